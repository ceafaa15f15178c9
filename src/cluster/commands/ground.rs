//! `ground`: the points are stored, each cell of a tree classifies its tiles, and each input is written
//! back with the classes that it gathers from those.

use std::io;
use std::time::Instant;

use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    Agreed, Listing, OnCluster, Task, agree_on_clouds, json, open_cloud, outputs, surface_step,
};
use crate::cluster::task::Area;
use crate::cluster::task::spill::Piece;
use crate::cluster::task::tiles::{self, Cell, Cells, Section};
use crate::commands::ground::{GroundCommand, require_points_to_classify};
use crate::commands::write_back::{Targets, require_points};
use crate::crs::Crs;
use crate::error::Result;
use crate::formats::Copies;
use crate::lidar::classify::{Classification, Classifier};
use crate::lidar::ground_report::ClassCounts;
use crate::lidar::ground_report::GroundReport;
use crate::options::Options;
use crate::system::observer::{Observer, check_cancelled};

impl OnCluster for GroundCommand {
    fn list(&self, observer: &dyn Observer) -> Result<Listing> {
        self.check()?;
        Listing::new(&self.surface, observer)?.written_back(
            &self.output,
            (&self.surface, &self.results),
            observer,
        )
    }

    fn step(&self, name: &str, task: &Task) -> Result<Value> {
        match name {
            "agree" => {
                let cloud_crs = agree_on_clouds(&self.surface, task)?.map(Crs::into_parts);
                json(Ok(Agreed { cloud_crs, ..Agreed::default() }))
            }
            "spill" => self.store(task),
            "reach" => json(self.reaches(task)),
            "classify" => self.classify_cell(task),
            "write" => json(self.write_back(task)),
            _ => surface_step(name, &self.surface, task),
        }
    }
}

impl GroundCommand {
    fn store(&self, task: &Task) -> Result<Value> {
        let (Piece { share, block }, start) = (task.arguments()?, Instant::now());
        let scratch = &task.scratch(&self.surface)?;
        let copies = Copies::new(scratch);
        let clouds = open_cloud(&self.surface, Some(share), (&copies, 0), task)?;
        let (probes, counts) =
            self.probe(&clouds, (self.surface.budget(0), scratch), task.observer)?;
        let mut result = json(tiles::store_probes(&probes, block, task))?;
        let mut report =
            GroundReport::new(ClassCounts { not_ground: 0, ..counts }, clouds.crs.as_ref());
        (report.is_on_disk, report.seconds.read) = (true, start.elapsed().as_secs_f64());
        (result["report"], result["judged"]) = (json!(report), json!(counts.not_ground));
        Ok(result)
    }

    fn reaches(&self, task: &Task) -> Result<Vec<Option<Area>>> {
        #[derive(Deserialize)]
        struct Counts {
            read: u64,
            judged: u64,
        }
        let Counts { read, judged } = task.arguments()?;
        require_points(read, &self.surface.inputs)?;
        let (cells, crs): (Cells, _) = (task.arguments()?, task.cloud_crs()?);
        require_points_to_classify(
            &self.surface.inputs,
            judged,
            (crs.as_ref(), cells.all.bounds()),
            task.observer,
        )?;
        Ok(cells.reaches(Classifier::new(&self.ground, crs.as_ref(), cells.all.bounds())?.tiling))
    }

    fn classify_cell(&self, task: &Task) -> Result<Value> {
        let (Cell { all, .. }, crs, start) = (task.arguments()?, task.cloud_crs()?, Instant::now());
        let classifier = Classifier::new(&self.ground, crs.as_ref(), all.bounds())?;
        let (Classification { points, heights, predicates }, sections) =
            tiles::classify(&classifier, &self.surface, task)?;
        let mut report = GroundReport::new(points, crs.as_ref());
        (report.ground_heights, report.predicates) =
            ((points.ground > 0).then_some(heights), predicates);
        report.seconds.classify = start.elapsed().as_secs_f64();
        Ok(json!({"report": report, "sections": sections}))
    }

    fn write_back(&self, task: &Task) -> Result<GroundReport> {
        #[derive(Deserialize)]
        struct Arguments {
            /// Those of each share of the input.
            sections: Vec<Vec<Section>>,
        }
        let (Arguments { sections }, start) = (task.arguments()?, Instant::now());
        let scratch = task.scratch(&self.surface)?;
        let copies = Copies::new(&scratch);
        let clouds = open_cloud(&self.surface, None, (&copies, 0), task)?;
        let mut targets = Targets::claim(&self.output, &self.surface.inputs, &outputs()?, &())?;
        let (mut shares, mut ready) = (sections.iter(), Vec::new().into_iter());
        let mut next = |count: usize| {
            let mut classes: Vec<u8> = ready.by_ref().take(count).collect();
            while classes.len() < count {
                let share = shares
                    .next()
                    .ok_or_else(|| io::Error::other("an input grew while it was read"))?;
                ready = tiles::classes(share, task)?.into_iter();
                classes.extend(ready.by_ref().take(count - classes.len()));
            }
            Ok(classes)
        };
        clouds.write(&mut targets, task.observer, |file| {
            file.with_classes(&mut |points| next(points.len()))
        })?;
        check_cancelled(task.observer).and_then(|()| targets.staged.commit())?;
        let mut report = GroundReport::new(ClassCounts::default(), clouds.crs.as_ref());
        (report.files, report.seconds.write) = (1, start.elapsed().as_secs_f64());
        Ok(report)
    }
}
