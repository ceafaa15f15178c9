//! Points in the folders of tasks: storing them, reading the inputs into such stores, finding those
//! of an area again, and cutting the plane into cells by where they are.

use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use serde::{Deserialize, Serialize};
use tin_mesh::stream::{CellTree, Chunk, Hull, Sample};
use tin_mesh::{Bounds, Point};

use super::driver::Driver;
use super::schedule::{Planned, TaskId};
use super::task::{Step, Task};
use crate::error::Result;
use crate::formats::{FileShare, ReadPlan, Selection};
use crate::lidar::tiling::{TileShare, Tiling};
use crate::store::chunks::{ChunkStore, ChunkTarget, ChunkWriter, StoredPoint};
use crate::store::files::StoreFiles;
use crate::surface::engine::StreamError;
use crate::surface::scan::{Scan, ScannedFile};
use crate::system::budget::Budget;
use crate::system::serial::paths;

/// The name of the file in which a task stores its points for later tasks to read.
const POINTS: &str = "points";
/// The name of the file that lists a task's chunks, which are the groups of nearby points that it
/// has stored.
const CHUNKS: &str = "chunks";
/// The name of the file in which a task saves those of its points that are on their convex hull. It
/// is written only if the surface has breaklines or a boundary, since only those need the hull.
pub const HULL: &str = "hull";
/// The name of the file in which a task that reads points saves what it found out about them, such
/// as their counts and extremes, as [`SurveyFacts`](crate::checks::facts::SurveyFacts).
pub const FACTS: &str = "facts";
/// The name of the file in which a reading task stores its input's own lines and voids.
pub const SHAPES: &str = "shapes";
/// The name of the file in which a reading task saves the points whose heights, such as -9999, may
/// stand for no data. A later task judges them against all the other heights.
pub const HELD_BACK: &str = "held";

/// The lower and the upper limit on the size, in points, at which a large file is divided among
/// reading tasks. The lower is no smaller than a chunk of LAZ, and at the upper the classes of one
/// task's points still take little memory.
const POINTS_IN_A_SHARE: [usize; 2] = [50_000, 8_000_000];

/// Roughly where in the plane the points that one task has stored lie. The coordinating process
/// uses it to cut the plane into cells, and to find which tasks have the points of an area.
#[derive(Deserialize, Serialize)]
pub struct Whereabouts {
    bounds: Bounds,
    /// The x and y of a few of the stored points, each with the number of stored points that it
    /// stands for. They show how dense the points are, so that the plane can be cut evenly.
    samples: Vec<([f64; 2], u64)>,
}

impl Task<'_> {
    /// Creates the file in this task's folder in which it stores points for later tasks.
    pub fn store_target(&self) -> Result<ChunkTarget> {
        StoreFiles::create(&self.own_path(POINTS))
            .map(ChunkTarget::File)
            .map_err(|it| self.failed(it))
    }

    /// Saves the list of the chunks in `store`, so that later tasks can read this task's points.
    /// Returns roughly where the points lie, in just enough detail to cut the plane into cells of
    /// `block_points` points.
    pub fn publish<T: StoredPoint>(
        &self,
        store: &ChunkStore<T>,
        block_points: usize,
    ) -> Result<Whereabouts> {
        self.save_list(CHUNKS, &store.chunks)?;
        let mut samples: Vec<([f64; 2], u64)> = Vec::new();
        for Sample { at, count } in store.chunks.iter().map(Chunk::sample) {
            match samples.last_mut().filter(|(_, last)| last + count <= block_points as u64 / 64) {
                Some((_, last)) => *last += count,
                None => samples.push((at, count)),
            }
        }
        Ok(Whereabouts { bounds: store.bounds(), samples })
    }

    /// Opens those chunks, or groups of nearby points, that the earlier tasks called `sources` have
    /// stored and that meet the box `within`. Each chunk's `file` is the index of its task in
    /// `sources`. It fails if the list of the chunks takes more memory than `budget` allows.
    pub fn open_store<T: StoredPoint>(
        &self,
        sources: &[String],
        within: Bounds,
        budget: Budget,
    ) -> Result<ChunkStore<T>> {
        let mut chunks = Vec::new();
        for (number, source) in (0..).zip(sources) {
            let near = self.list(source, CHUNKS, |chunk: &Chunk| chunk.bounds.meets(&within))?;
            chunks.extend(near.into_iter().map(|chunk| chunk.in_file(number)));
            budget.beside_chunks(chunks.len())?;
        }
        Ok(ChunkStore::shared(sources.iter().map(|it| self.path(it, POINTS)).collect(), chunks))
    }
}

/// The settings for a cluster task that writes points to disk, for later tasks to triangulate.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct StoreSettings {
    /// The most points that one triangulating task of the run should get.
    pub block_points: usize,
    /// Whether the task must also save the convex hull of its points. The hull is needed only if
    /// the surface has breaklines or a boundary.
    pub needs_hull: bool,
}

/// A writer that stores a task's points in its folder, so that other tasks can triangulate them.
pub struct SharedPointWriter<'a> {
    task: &'a Task<'a>,
    settings: StoreSettings,
    writer: ChunkWriter<Point>,
    budget: Budget,
}

impl<'a> SharedPointWriter<'a> {
    /// Creates the file in which `task` stores its points, and returns a writer that keeps within
    /// the memory `budget`.
    pub fn new(task: &'a Task, settings: StoreSettings, budget: Budget) -> Result<Self> {
        let block_points = settings.block_points.min(budget.points_in_a_block());
        let writer = ChunkWriter::new(task.store_target()?, budget.points_at_once(), block_points);
        Ok(Self { task, settings, writer, budget })
    }

    pub fn add(&mut self, points: &[Point]) -> Result<()> {
        self.writer.add(points).map_err(|error| self.task.failed(error))?;
        self.budget.beside_chunks(self.writer.chunk_count()).map(drop)
    }

    pub fn finish(self) -> Result<Whereabouts> {
        let store = self.writer.finish().map_err(|error| self.task.failed(error))?;
        if self.settings.needs_hull {
            let hull = Hull::of(&store.chunks, &mut &store).map_err(|error| match error {
                StreamError::Io(error) => self.task.failed(error),
                StreamError::Mesh(_) => unreachable!("only reading a chunk can fail"),
            });
            self.task.save_list(HULL, &hull?.into_points())?;
        }
        self.task.publish(&store, self.settings.block_points)
    }
}

/// The cluster task that reads one input file of a surface, or one portion of it. It stores the
/// points for later tasks, and saves what it found out about them.
#[derive(Deserialize, Serialize)]
pub struct ReadPoints {
    /// The index of the file that this task reads, in the list of the surface's input files.
    pub number: usize,
    #[serde(with = "paths")]
    pub path: PathBuf,
    pub share: FileShare,
    pub reading: Arc<ReadPlan>,
    pub settings: StoreSettings,
}

impl Step for ReadPoints {
    /// Roughly where in the plane the stored points lie, and the seconds that reading them took.
    type Output = (Whereabouts, f64);

    fn run(self, task: &Task) -> Result<Self::Output> {
        let start = Instant::now();
        let mut writer = SharedPointWriter::new(task, self.settings, task.space().budget)?;
        let mut scan = Scan::new(&self.reading, 0, task.space());
        let selection = Selection { share: self.share, ..Selection::default() };
        let file = ScannedFile { number: self.number, path: &self.path, selection, claims: &[] };
        scan.read(file, |points| writer.add(points))?;
        task.save(FACTS, &scan.facts)?;
        task.save(SHAPES, &scan.shapes)?;
        task.create(HELD_BACK, |out| match scan.screen {
            Some(screen) => screen.release(|points| out.write_all(bytemuck::cast_slice(&points))),
            None => Ok(()),
        })?;
        Ok((writer.finish()?, start.elapsed().as_secs_f64()))
    }
}

/// A box of the plane, in the binary tree that divides a cluster's work among tasks.
#[derive(Deserialize, Serialize)]
pub struct TreeCell {
    pub bounds: Bounds,
    /// The indices, in the list of all cells, of the two halves into which this cell of the plane
    /// is cut. It is `None` if the cell is not divided.
    pub halves: Option<[usize; 2]>,
}

/// The tasks that have stored the points of a cloud or a surface, each with roughly where its
/// points lie. The coordinating process uses it to find which tasks have the points of an area.
#[derive(Default)]
pub struct PointSources(Vec<PointSource>);

struct PointSource {
    id: TaskId,
    name: String,
    whereabouts: Whereabouts,
}

/// The ids and names of some cluster tasks that have stored points, such as those with points in
/// one area. A later task depends on them by the ids, and opens their files by the names.
#[derive(Default)]
pub struct SourceList {
    pub ids: Vec<TaskId>,
    pub names: Vec<String>,
}

impl PointSources {
    /// Adds a `task` that has stored points. `whereabouts` says roughly where in the plane they
    /// lie.
    pub fn add<S>(&mut self, task: &Planned<S>, whereabouts: Whereabouts) {
        self.0.push(PointSource { id: task.id, name: task.name.clone(), whereabouts });
    }

    /// Returns the bounding box of all the points that these cluster tasks have stored.
    pub fn bounds(&self) -> Bounds {
        self.0.iter().map(|source| source.whereabouts.bounds).fold(Bounds::EMPTY, Bounds::union)
    }

    /// Lists the tasks that have some point which may be in the box `area`.
    pub fn meeting(&self, area: Bounds) -> SourceList {
        let has_some = |it: &&PointSource| {
            !it.whereabouts.samples.is_empty() && it.whereabouts.bounds.meets(&area)
        };
        let (ids, names) =
            self.0.iter().filter(has_some).map(|it| (it.id, it.name.clone())).unzip();
        SourceList { ids, names }
    }
}

impl Driver<'_> {
    /// Lists the portions in which a file is read, one for each task. `divisible_points` is the
    /// number of the file's points, or 0 if it cannot be divided and is read as one portion.
    pub(super) fn shares_of(
        &self,
        divisible_points: u64,
    ) -> impl Iterator<Item = FileShare> + use<> {
        let most = self.block_points.clamp(POINTS_IN_A_SHARE[0], POINTS_IN_A_SHARE[1]);
        let count = divisible_points.div_ceil(most as u64).max(1) as usize;
        (0..count).map(move |number| FileShare { number, count })
    }

    /// Halves the plane repeatedly until each cell has no more than about `block_points` of the
    /// points of `sources`, and lists each cell after its two halves. The cuts follow samples that
    /// depend on the workers' memory, so the list is saved under `name` for a resumed run to reuse.
    pub(super) fn cell_tree(
        &mut self,
        name: &str,
        sources: &PointSources,
    ) -> Result<Vec<TreeCell>> {
        fn list(tree: &CellTree, cells: &mut Vec<TreeCell>) -> usize {
            let halves =
                tree.halves.as_deref().map(|both| both.each_ref().map(|it| list(it, cells)));
            cells.push(TreeCell { bounds: tree.cell, halves });
            cells.len() - 1
        }
        let block_points = self.block_points;
        self.schedule.folder().settled(name, || {
            let samples = sources.0.iter().flat_map(|source| &source.whereabouts.samples);
            let mut samples: Vec<_> = samples.map(|&(at, count)| Sample { at, count }).collect();
            let mut cells = Vec::new();
            list(&CellTree::new(Bounds::PLANE, &mut samples, block_points), &mut cells);
            cells
        })
    }

    /// Divides the square tiles of `tiling` among tasks, so that each task gets the tiles of one
    /// undivided cell from [`cell_tree`](Self::cell_tree). Returns each task's tiles, with those of
    /// the `sources` that have stored the points which the tiles need.
    pub(super) fn share_tiles(
        &mut self,
        sources: &PointSources,
        tiling: Tiling,
    ) -> Result<Vec<(TileShare, SourceList)>> {
        let all = sources.bounds();
        let leaves = self
            .cell_tree("cells-for-tiles", sources)?
            .into_iter()
            .filter(|it| it.halves.is_none());
        let shares = leaves.map(|cell| TileShare::new(tiling, cell.bounds, all));
        let shares = shares.filter(|share| share.reach().contains(share.reach().min));
        Ok(shares
            .map(|it| (it, sources.meeting(it.reach())))
            .filter(|(_, list)| !list.ids.is_empty())
            .collect())
    }
}
