//! A mesh in parts, from more points than memory holds. It is what the `tin` crate shares with this
//! one, and not part of the public interface.
//!
//! The caller stores the points in [`Chunk`]s. A [`Stream`] cuts the plane into cells that fit in
//! memory, gives one at a time to the block driver, hands over its final triangles as a [`Part`],
//! and keeps only its border. Two neighbours' borders are then merged in the same way. Together the
//! parts are exactly the mesh that [`Builder::build_constrained`] gives.

mod border;
mod cells;
mod chunks;
mod handover;
mod hull;
mod nodes;
mod part;

use std::borrow::Cow;

pub use cells::CellTree;
pub use chunks::{Chunk, PointStore, Sample};
pub use handover::Handover;
pub use hull::Hull;
pub use nodes::CellTask;
pub use part::{MeshTotals, Part};

pub use super::pipeline::passes;
pub use super::unread::Unread;

use self::border::Border;
use self::cells::LoadedCell;
use self::part::UNNUMBERED;
use super::blocks::{Pending, holds_some};
use super::builder::Builder;
use super::constraints::Constraints;
use super::pass::Pass;
use super::pipeline;
use super::runner::PointSource;
use crate::bounds::Bounds;
use crate::error::Error;
use crate::geometry::{Point, spans_the_plane};
use crate::mesh::Mesh;
use crate::mesh::holes::Contacts;

/// An edge that clipping adds takes about as much memory as this number of points do while they are
/// triangulated. It is used to lower the number of points that are loaded at once.
const POINTS_PER_EDGE: usize = 4;

/// A callback that is given each finished part of a mesh, unless the part has no triangles.
pub type PartSink<'a, E> = dyn FnMut(&Part) -> Result<(), E> + 'a;

/// A build from stored points, which hands the mesh over in parts and never holds it whole.
pub struct Stream<'a, S> {
    pub builder: Builder<'a>,
    pub constraints: &'a Constraints,
    pub store: S,
    /// The most points that should be loaded and triangulated together, as one cell of the plane. A
    /// cell's points are estimated from one sample position of each stored chunk.
    pub block: usize,
    /// The most points that may be in memory at once.
    pub room: usize,
}

impl<S: PointStore> Stream<'_, S> {
    /// Triangulates all the points of `chunks`, and gives the mesh to `sink` a part at a time.
    /// Returns the totals of the whole mesh.
    pub fn build(
        &mut self,
        chunks: &[Chunk],
        sink: &mut PartSink<S::Error>,
    ) -> Result<MeshTotals, S::Error> {
        let settings = self.builder.settings;
        let constraints = self.constraints;
        let mut run = StoredSource::new(self, chunks, sink);
        let statistics = pipeline::run(settings, constraints, &mut run)?;
        match run.totals.triangles {
            0 => Err(statistics.effects.nothing_left().into()),
            _ => Ok(MeshTotals { statistics, ..run.totals }),
        }
    }

    /// Returns the indices of some `unread` boxes (the extents of tiles, say, that are not loaded
    /// yet) whose points may change the surface of the stored points in `chunks` inside the
    /// boundary polygons. [`Builder::needs`] does the same for points in memory.
    pub fn needs(&mut self, chunks: &[Chunk], unread: &Unread) -> Result<Vec<usize>, S::Error> {
        let settings = self.builder.settings;
        let constraints = self.constraints;
        let sink = &mut |_: &Part| Ok(());
        unread.needed_by(settings, constraints, &mut StoredSource::new(self, chunks, sink))
    }

    /// Runs `node`, one task of a distributed build: one cell of the plane in one pass over the
    /// points. Returns what the task for the enclosing cell needs, and the totals of the task's own
    /// triangles, whose statistics are only the counts of predicate calls.
    ///
    /// `sink` gets triangles only in the last pass, and their vertices are numbered within this
    /// task alone.
    pub fn node(
        &mut self,
        node: CellTask,
        sink: &mut PartSink<S::Error>,
    ) -> Result<(Handover, MeshTotals), S::Error> {
        let cell = node.cell;
        let chunks = node.chunks;
        node.run(self.builder.settings, self.constraints, |halves, pass| {
            let mut run = StoredSource::new(self, chunks, sink);
            run.begin(pass);
            let mut inherited = 0;
            let border = match halves {
                Some([mut low, mut high]) => {
                    // Each half numbered its vertices from 0. Those that have a triangle already
                    // get this node's first numbers, so that its part can tell them from new ones.
                    let numbers = low.border.numbers.iter_mut().chain(&mut high.border.numbers);
                    for number in numbers.filter(|number| **number != UNNUMBERED) {
                        *number = inherited;
                        inherited += 1;
                    }
                    run.totals.vertices = inherited;
                    pass.findings = low.findings;
                    pass.findings.append(high.findings);
                    run.merge(cell, [low.border, high.border], pass)?
                }
                None => run.cell(cell, chunks.iter().collect(), pass)?,
            };
            run.totals.vertices -= inherited;
            let mut findings = std::mem::take(&mut pass.findings);
            let mut totals = if pass.is_last { run.totals } else { MeshTotals::default() };
            totals.statistics.predicates = std::mem::take(&mut findings.statistics.predicates);
            Ok((Handover { border, findings }, totals))
        })
    }
}

/// Supplies points that are stored in chunks to the passes of a build, a cell of the plane at a
/// time. It holds the state of one call of a [`Stream`].
struct StoredSource<'r, 's, 'k, S: PointStore> {
    stream: &'r mut Stream<'s, S>,
    chunks: &'r [Chunk],
    sink: &'r mut PartSink<'k, S::Error>,
    totals: MeshTotals,
    /// The most points that may be in memory at once in the current pass over the points. It is the
    /// stream's limit, less an allowance for the edges that clipping adds.
    room: usize,
}

impl<S: PointStore> PointSource for StoredSource<'_, '_, '_, S> {
    type Error = S::Error;

    fn surely_spans_the_plane(&self) -> bool {
        spans_the_plane(&self.chunks.iter().map(Chunk::sample).collect::<Vec<_>>())
    }

    fn hull_candidates(&mut self) -> Result<Vec<Point>, S::Error> {
        hull::hull_candidates(self.chunks, &mut self.stream.store)
    }

    fn triangulate(&mut self, pass: &mut Pass) -> Result<(), S::Error> {
        self.begin(pass);
        self.cell(Bounds::PLANE, self.chunks.iter().collect(), pass).map(drop)
    }
}

impl<'r, 's, 'k, S: PointStore> StoredSource<'r, 's, 'k, S> {
    fn new(
        stream: &'r mut Stream<'s, S>,
        chunks: &'r [Chunk],
        sink: &'r mut PartSink<'k, S::Error>,
    ) -> Self {
        Self { room: stream.room, stream, chunks, sink, totals: MeshTotals::default() }
    }

    /// Prepares for `pass`, one triangulation of all the points: resets the mesh's totals, and sets
    /// how many points may be in memory at once.
    fn begin(&mut self, pass: &Pass) {
        self.totals = MeshTotals::default();
        // The caller has allowed for the lines, and not for the edges that clipping adds.
        let room = self.stream.room.saturating_sub(POINTS_PER_EDGE * pass.cut_edges());
        self.room = room.max(self.stream.room / 4);
    }

    /// Triangulates, for `pass`, the stored points that `chunks` have in the box `cell`, which is
    /// halved as often as it takes to fit in memory. Returns the cell's border: the vertices and
    /// constraints whose triangles cannot be finished without the neighbouring cells.
    fn cell(
        &mut self,
        cell: Bounds,
        mut chunks: Vec<&Chunk>,
        pass: &mut Pass,
    ) -> Result<Border, S::Error> {
        chunks.retain(|chunk| holds_some(&cell, &chunk.bounds));
        let Stream { builder, store, block, room, .. } = self.stream;
        let block = if self.room < *room { (*block).min(self.room / 5 * 4) } else { *block };
        match cells::load(store, &chunks, cell, [block, self.room], &builder.settings)? {
            LoadedCell::Points { points, merged } => {
                self.totals.blocks += 1;
                pass.findings.statistics.duplicates += merged;
                if pass.scans(&points) {
                    return Ok(Border::default());
                }
                let (mesh, pending) = pass.block(points, cell)?;
                let numbers = vec![UNNUMBERED; mesh.vertices().len()];
                self.hand_over(mesh, numbers, Contacts::default(), pending, pass)
            }
            LoadedCell::TooMany(cut) => {
                let [low, high] = cut.halves(cell);
                let low = self.cell(low, chunks.clone(), pass)?;
                let high = self.cell(high, chunks, pass)?;
                self.merge(cell, [low, high], pass)
            }
        }
    }

    /// Joins the two halves of the box `cell` by triangulating their borders together. A border is
    /// the vertices and constraints whose triangles a cell could not finish alone. Returns the
    /// border of `cell`.
    fn merge(
        &mut self,
        cell: Bounds,
        [mut both, high]: [Border; 2],
        pass: &mut Pass,
    ) -> Result<Border, S::Error> {
        if pass.scans(&[]) {
            return Ok(Border::default());
        }
        // A border's point comes with a seam and a number, and takes twice the memory of a block's.
        let count = both.points.len() + high.points.len();
        if count.saturating_sub(pass.added_vertices()) > self.stream.room / 2 {
            return Err(Error::BorderTooLarge(count).into());
        }
        self.totals.largest_border = count.max(self.totals.largest_border);
        both.append(high);
        let (mesh, pending) = pass.merge(both.points, both.pending, cell)?;
        self.hand_over(mesh, both.numbers, both.contacts, pending, pass)
    }

    /// Ends the work on one cell of the plane, and returns its border: the `pending` work that
    /// waits for neighbouring cells, with its vertices copied out of `mesh`. In the last pass over
    /// the points it also numbers the vertices that have their first triangle, and gives `mesh` to
    /// the sink as a part of the output. `numbers` has each vertex's number in the output so far,
    /// or `UNNUMBERED`, and `contacts` is what the earlier parts have settled among the vertices.
    fn hand_over(
        &mut self,
        mut mesh: Mesh,
        mut numbers: Vec<u64>,
        mut contacts: Contacts,
        pending: Pending,
        pass: &mut Pass,
    ) -> Result<Border, S::Error> {
        if !pass.is_last {
            return Ok(Border::new(&mesh, &numbers, pending, contacts));
        }
        let before = self.totals.vertices;
        for (number, is_used) in numbers.iter_mut().zip(mesh.used_vertices()) {
            if is_used && *number == UNNUMBERED {
                *number = self.totals.vertices;
                self.totals.vertices += 1;
            }
        }
        if pass.may_leave_holes() {
            self.totals.holes += contacts.add(&mesh, &pending.vertices);
        }
        let border = Border::new(&mesh, &numbers, pending, contacts);
        let unnumbered = |numbers: &[u64]| numbers.iter().filter(|&&n| n == UNNUMBERED).count();
        pass.findings.statistics.effects.trimmed_vertices +=
            unnumbered(&numbers) - unnumbered(&border.numbers);

        pass.add_z_offset(&mut mesh);
        let part = Part { mesh: Cow::Owned(mesh), numbers, before };
        if part.mesh().triangle_count() > 0 {
            self.totals.add(&part);
            (self.sink)(&part)?;
        }
        Ok(border)
    }
}
