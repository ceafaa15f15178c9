//! `height`: the nodes store the ground's triangles, and each input is measured on those near it.

use serde::Deserialize;
use serde_json::Value;
use tin_mesh::Bounds;

use super::{
    Agreed, Listing, OnCluster, Task, agree_on_clouds, json, open_cloud, outputs, surface_step,
};
use crate::cluster::task::headers::{self, Kinds};
use crate::cluster::task::pages::Pages;
use crate::commands::height::{HeightCommand, check_crs};
use crate::commands::write_back::Targets;
use crate::crs::Crs;
use crate::error::Result;
use crate::formats::{Copies, expand};
use crate::lidar::heights::{OFF_THE_SURFACE, OutlineHeights, measure_on};
use crate::options::Options;
use crate::report::HeightSummary;
use crate::store::probes::NewProbes;
use crate::system::files::names;
use crate::system::observer::{Observer, check_cancelled};

impl OnCluster for HeightCommand {
    fn list(&self, observer: &dyn Observer) -> Result<Listing> {
        self.check()?;
        let is_recursive = self.surface.folders.recursive && !self.ground.is_empty();
        let ground = expand(&self.ground, is_recursive, observer)?;
        let listing = Listing { ground, ..Listing::new(&self.surface, observer)? };
        listing.written_back(&self.output, (&self.surface, &self.results), observer)
    }

    fn step(&self, name: &str, task: &Task) -> Result<Value> {
        match name {
            "agree" => json(self.agree_on_the_ground(task)),
            "agree-on-clouds" => {
                let crs = agree_on_clouds(&self.surface, task)?;
                check_crs(
                    (&names(&self.ground), task.crs()?.as_ref()),
                    (&self.surface.inputs, crs.as_ref()),
                )?;
                json(Ok(crs.map(Crs::into_parts)))
            }
            "write" => json(self.write_back(task)),
            "judge" => json(self.judge(task)),
            _ => surface_step(name, &task.options(&self.surface), task),
        }
    }
}

impl HeightCommand {
    /// The inputs are the ground's files.
    fn agree_on_the_ground(&self, task: &Task) -> Result<Agreed> {
        let firsts = task.arguments::<Kinds>()?.firsts(&self.surface.inputs);
        let (mut options, _) = self.ground_options(&firsts, task.observer)?;
        options.inputs = self.surface.inputs.clone();
        headers::agree(&options, task)
    }

    fn write_back(&self, task: &Task) -> Result<HeightSummary> {
        let (scratch, budget) = (task.scratch(&self.surface)?, self.surface.budget(0));
        let copies = Copies::new(&scratch);
        let clouds = open_cloud(&self.surface, None, (&copies, budget.share(1, 3).bytes()), task)?;
        self.refuse_normalised(&clouds)?;
        let mut targets = Targets::claim(&self.output, &self.surface.inputs, &outputs()?, &())?;
        let probes = NewProbes::new(&scratch, budget.share(1, 3).bytes());
        let (probes, pages) =
            (clouds.probe(probes, |_| OFF_THE_SURFACE, task.observer)?, Pages::open(task)?);
        measure_on(&pages.sheet(probes.bounds())?, &probes).map_err(|error| task.failed(error))?;
        let (beyond, mut notes) =
            (OutlineHeights::of_outline(pages.outline(Bounds::PLANE)?), probes.notes());
        let heights = self.write(
            &clouds,
            &mut targets,
            &beyond,
            |points| notes(points.len()),
            task.observer,
        )?;
        check_cancelled(task.observer).and_then(|()| targets.staged.commit()).map(|()| heights)
    }

    /// Warns by the sum of all the summaries.
    fn judge(&self, task: &Task) -> Result<()> {
        #[derive(Deserialize)]
        #[serde(remote = "HeightSummary")]
        struct Fields {
            points: u64,
            filtered: u64,
            outside: u64,
            below: u64,
            min: f32,
            max: f32,
            files: u64,
        }
        #[derive(Deserialize)]
        struct Sum(#[serde(with = "Fields")] HeightSummary);
        self.warn_of_odd_heights(
            task.arguments::<Sum>()?.0,
            task.cloud_crs()?.as_ref(),
            task.observer,
        );
        Ok(())
    }
}
