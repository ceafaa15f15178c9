//! Storing points where other tasks find them: as chunks, with an index.

use std::fs::File;
use std::io;
use std::path::Path;
use std::time::Instant;

use bytemuck::Pod;
use serde::{Deserialize, Serialize};
use tin_mesh::stream::{Chunk, Hull, Sample, Totals};
use tin_mesh::{Bounds, Point};

use super::{Area, Task};
use crate::checks::strays::Extremes;
use crate::error::{Error, Result};
use crate::report::{PointCounts, Report};
use crate::store::spill::Spill;
use crate::surface::cloud::Cloud;
use crate::surface::options::SurfaceOptions;
use crate::surface::stored::Files;
use crate::surface::window::Window;
use crate::system::budget::Budget;
use crate::system::observer::check_cancelled;
use crate::system::scratch::read_at;

pub const POINTS: &str = "points";
pub const CHUNKS: &str = "chunks";
/// The points that are outermost along each axis, and with lines those on the hull.
pub const OUTER: &str = "outer";

#[derive(Deserialize)]
pub struct Piece {
    /// Its number among the shares of its input, and how many those are.
    pub share: [usize; 2],
    /// The points in a block of the tree.
    pub block: usize,
}

/// Where stored points are, for the tree.
#[derive(Serialize)]
pub struct PointSample {
    area: Option<Area>,
    /// The x and y of each, and the number of points that it stands for.
    samples: Vec<(f64, f64, u64)>,
}

impl PointSample {
    pub fn of(chunks: &[Chunk], block: usize) -> Self {
        let mut samples: Vec<(f64, f64, u64)> = Vec::new();
        for Sample { at: [x, y], count } in chunks.iter().map(Chunk::sample) {
            match samples.last_mut().filter(|last| last.2 + count <= block as u64 / 64) {
                Some(last) => last.2 += count,
                None => samples.push((x, y, count)),
            }
        }
        let bounds = chunks.iter().map(|chunk| chunk.bounds).fold(Bounds::EMPTY, Bounds::union);
        Self { area: Area::of(bounds), samples }
    }
}

#[derive(Serialize)]
pub struct Spilled {
    /// Of reading alone.
    pub report: Report,
    #[serde(flatten)]
    pub whereabouts: PointSample,
    pub is_ground: bool,
    pub has_ground: bool,
}

/// Points on their way to a task's folder.
pub struct Store<'a> {
    task: &'a Task<'a>,
    spill: Spill<File>,
    budget: Budget,
    block: usize,
}

impl<'a> Store<'a> {
    pub fn new(task: &'a Task, budget: Budget, block: usize) -> Result<Self> {
        let file = File::create_new(task.own.join(POINTS)).map_err(|error| task.failed(error))?;
        let spill = Spill::new(file, Vec::new(), budget.room(), block.min(budget.block()));
        Ok(Self { task, spill, budget, block })
    }

    pub fn add(&mut self, points: &[Point]) -> Result<()> {
        self.spill.add(points).map_err(|error| self.task.failed(error))?;
        self.budget.beside_chunks(self.spill.chunks.len()).map(drop)
    }

    pub fn finish(mut self, extremes: &Extremes, options: &SurfaceOptions) -> Result<PointSample> {
        self.spill.finish().map_err(|error| self.task.failed(error))?;
        let (Spill { file, chunks, .. }, mut outer) = (&self.spill, extremes.points());
        if options.has_lines() {
            let hull = Hull::of(chunks, &mut Files::new(&mut |_| Ok(file)));
            outer.extend(hull.map_err(|error| self.task.explain(error, options))?.into_points());
        }
        self.task.save(CHUNKS, chunks)?;
        self.task.save(OUTER, &outer)?;
        Ok(PointSample::of(chunks, self.block))
    }
}

/// The options have one input.
pub fn spill(options: &SurfaceOptions, task: &Task) -> Result<Spilled> {
    let (Piece { share, block }, start) = (task.arguments()?, Instant::now());
    let (mut store, mut reading) =
        (Store::new(task, options.budget(0), block)?, options.read.clone());
    reading.share = Some(share);
    let cloud = Cloud::scan(
        (&options.inputs, &Window::default()),
        &reading,
        (share[1] == 1, 0),
        &task.scratch(options)?,
        task.observer,
        &mut |points: &[Point], _: &Path| store.add(points),
    )?;
    let whereabouts = store.finish(&cloud.extremes, options)?;
    let report = report_of_reading(cloud.counts.for_report(), start);
    Ok(Spilled {
        report,
        whereabouts,
        is_ground: cloud.is_ground(),
        has_ground: cloud.has_ground(),
    })
}

pub fn report_of_reading(points: PointCounts, start: Instant) -> Report {
    let mut report = Report::new(points, Totals::default(), false, None);
    report.seconds.read = start.elapsed().as_secs_f64();
    report
}

/// The chunks of some earlier tasks that meet a box. A chunk's file is its task's place among them.
pub struct Sources<'a> {
    task: &'a Task<'a>,
    names: &'a [String],
    pub chunks: Vec<Chunk>,
    /// What is left beside them.
    pub budget: Budget,
}

impl<'a> Sources<'a> {
    pub fn new(
        task: &'a Task,
        names: &'a [String],
        within: Bounds,
        budget: Budget,
    ) -> Result<Self> {
        let mut chunks = Vec::new();
        for (number, name) in (0..).zip(names) {
            let near = task.list((name, CHUNKS), |chunk: &Chunk| chunk.bounds.meets(&within))?;
            chunks.extend(near.into_iter().map(|chunk| chunk.in_file(number)));
            budget.beside_chunks(chunks.len())?;
        }
        Ok(Self { task, names, budget: budget.beside_chunks(chunks.len())?, chunks })
    }

    pub fn open(&self, number: u32) -> io::Result<File> {
        let path = self.task.path(&self.names[number as usize], POINTS);
        File::open(&path).map_err(|error| Error::reading(&path, &error).into())
    }

    /// Gives `take` what each chunk holds, after the place of its task.
    pub fn each<T: Pod>(
        &self,
        mut take: impl FnMut(usize, Vec<T>) -> io::Result<()>,
    ) -> Result<()> {
        let mut of_one = |chunks: &[Chunk]| {
            let mut file = self.open(chunks[0].file)?;
            chunks.iter().try_for_each(|chunk| {
                check_cancelled(self.task.observer)?;
                let mut items = vec![T::zeroed(); chunk.count as usize];
                read_at(&mut file, chunk.start, &mut items)?;
                take(chunk.file as usize, items)
            })
        };
        self.chunks
            .chunk_by(|a, b| a.file == b.file)
            .try_for_each(&mut of_one)
            .map_err(|error| self.task.failed(error))
    }
}
