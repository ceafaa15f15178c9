//! Work on a [`Tiling`], shared out by the cells of a tree. A task reads the points that the tiles of
//! its cell need, and so gives for them what one machine would.

use std::fs::File;
use std::io::{self, Write};
use std::time::Instant;

use serde::{Deserialize, Serialize};
use tin_mesh::{Point, xy};

use super::spill::{CHUNKS, POINTS, PointSample, Sources, Spilled, Store, report_of_reading};
use super::{Area, Task};
use crate::checks::strays::Extremes;
use crate::error::{Error, Result};
use crate::lidar::canopy::Choice;
use crate::lidar::classify::{Classification, Classifier};
use crate::lidar::heights::OFF_THE_SURFACE;
use crate::lidar::tiling::{Share, Tiling};
use crate::report::{CanopySummary, PointCounts};
use crate::store::probes::{NewProbes, Probe, Probes};
use crate::surface::options::SurfaceOptions;
use crate::surface::points::{Overflow, Room};
use crate::system::files::names;
use crate::system::scratch::read_at;

/// For each point of a cell, its number in its source, and below that its class as one byte.
const CLASSES: &str = "classes";

#[derive(Deserialize)]
pub struct Cells {
    cells: Vec<Area>,
    /// The box round all the points.
    pub all: Area,
}

impl Cells {
    /// For each, a box round the points that it needs. `None` if it has no tile.
    pub fn reaches(&self, tiling: Tiling) -> Vec<Option<Area>> {
        let reach = |cell: &Area| Share::new(tiling, cell.bounds(), self.all.bounds()).reach();
        self.cells.iter().map(reach).map(Area::of).collect()
    }
}

#[derive(Deserialize)]
pub struct Cell {
    cell: Area,
    pub all: Area,
    /// The tasks whose points are in its reach.
    sources: Vec<String>,
    block: usize,
}

impl Cell {
    fn share(&self, tiling: Tiling) -> Share {
        Share::new(tiling, self.cell.bounds(), self.all.bounds())
    }
}

/// Stores the points of a cloud with their notes and their numbers.
pub fn store_probes(probes: &Probes, block: usize, task: &Task) -> Result<PointSample> {
    task.create(POINTS, |out| probes.export(out))?;
    task.save(CHUNKS, &probes.chunks).map(|()| PointSample::of(&probes.chunks, block))
}

/// Where a cell's file has the classes of one source: so many, after so many others.
#[derive(Deserialize, Serialize)]
pub struct Section {
    task: String,
    start: u64,
    count: usize,
}

/// Each section has the name of its source.
pub fn classify(
    classifier: &Classifier,
    options: &SurfaceOptions,
    task: &Task,
) -> Result<(Classification, Vec<Section>)> {
    let (cell, scratch): (Cell, _) = (task.arguments()?, task.scratch(options)?);
    let (share, failed) = (cell.share(classifier.tiling), |error| task.failed(error));
    let (reach, mut sections) = (share.reach(), Vec::<Section>::new());
    let sources = Sources::new(task, &cell.sources, reach, options.budget(0))?;
    let is_needed = |probe: &Probe| reach.contains(xy(&probe.point));
    let mut probes = NewProbes::new(&scratch, sources.budget.share(1, 3).bytes());
    sources.each(|_, read: Vec<Probe>| {
        read.into_iter().filter(is_needed).try_for_each(|it| probes.add(it.point, it.note))
    })?;
    let probes = probes.finish().map_err(failed)?;
    let threads = classifier.threads(sources.budget, probes.memory())?;
    let found = classifier.run(
        (&probes, &names(&options.inputs)),
        (threads, Some(share)),
        None,
        task.observer,
    );
    let (found, mut notes, mut start) = (found.map_err(failed)?, probes.notes(), 0);

    let write = |out: &mut io::BufWriter<File>| {
        Ok(sources.each(|source, mut read: Vec<Probe>| {
            read.retain(is_needed);
            let own = read
                .iter()
                .zip(notes(read.len())?)
                .filter(|(probe, _)| share.owns(xy(&probe.point)));
            let classes: Vec<u64> = own
                .map(|(probe, note)| u64::from(probe.place) << 8 | u64::from(note as u8))
                .collect();
            match sections.last_mut().filter(|last| last.task == cell.sources[source]) {
                Some(last) => last.count += classes.len(),
                None => sections.push(Section {
                    task: cell.sources[source].clone(),
                    start,
                    count: classes.len(),
                }),
            }
            start += classes.len() as u64;
            out.write_all(bytemuck::cast_slice(&classes))
        })?)
    };
    task.create(CLASSES, write)?;
    sections.retain(|section| section.count > 0);
    Ok((found, sections))
}

/// Those of a source's points, in order, from all its sections. Each has the name of its cell.
pub fn classes(sections: &[Section], task: &Task) -> Result<Vec<u8>> {
    let mut classes = vec![0; sections.iter().map(|section| section.count).sum()];
    for &Section { task: ref cell, start, count } in sections {
        let path = task.path(cell, CLASSES);
        let mut read = || {
            let mut file = File::open(&path)?;
            for done in (0..count).step_by(super::BATCH) {
                let mut batch = vec![0_u64; super::BATCH.min(count - done)];
                read_at(&mut file, start + done as u64, &mut batch)?;
                for entry in batch {
                    *classes.get_mut((entry >> 8) as usize).ok_or(io::ErrorKind::InvalidData)? =
                        entry as u8;
                }
            }
            Ok(())
        };
        read().map_err(|error| Error::reading(&path, &error))?;
    }
    Ok(classes)
}

/// Stores those points of a cell that are at the top.
pub fn thin(choice: Choice, options: &SurfaceOptions, task: &Task) -> Result<Spilled> {
    let (cell, scratch, start): (Cell, _, _) =
        (task.arguments()?, &task.scratch(options)?, Instant::now());
    let (share, failed) = (cell.share(choice.tiling()), |error| task.failed(error));
    let (reach, mut own) = (share.reach(), 0);
    let sources = Sources::new(task, &cell.sources, reach, options.budget(0))?;
    let mut probes = NewProbes::new(scratch, sources.budget.share(1, 3).bytes());
    sources.each(|_, read: Vec<Point>| {
        own += read.iter().filter(|&point| share.owns(xy(point))).count() as u64;
        read.into_iter()
            .filter(|point| reach.contains(xy(point)))
            .try_for_each(|it| probes.add(it, OFF_THE_SURFACE))
    })?;
    let room = Room { budget: sources.budget.share(1, 2), scratch, overflow: Overflow::Spill };
    let (top, kept) = choice.of_share(
        (&probes.finish().map_err(failed)?, share),
        room,
        &options.inputs[0],
        task.observer,
    )?;

    let (mut store, mut extremes) =
        (Store::new(task, sources.budget, cell.block)?, Extremes::default());
    top.each(|points| {
        extremes.add(points);
        Ok(store.add(points)?)
    })
    .map_err(failed)?;
    let mut counts = PointCounts { filtered: own - kept, ..PointCounts::default() };
    counts.filtered_by.thinned = counts.filtered;
    let mut report = report_of_reading(counts, start);
    report.canopy =
        Some(CanopySummary { is_above_ground: false, freeze_distance: choice.freeze_distance() });
    Ok(Spilled {
        report,
        whereabouts: store.finish(&extremes, options)?,
        is_ground: false,
        has_ground: false,
    })
}
