//! The block driver: from the contents of one cell to a mesh of its final triangles.
//!
//! The blocks depend on the points alone, so the threads change nothing, not even the numbering.

use std::sync::Mutex;

use rayon::prelude::*;

use super::gridded::GriddedBlock;
use super::partition::{HeightGaps, Partition};
use super::patch::{Patch, PatchContext, PatchFindings};
use super::pending::Pending;
use super::settings::BuildSettings;
use super::slots::Slots;
use crate::bounds::Bounds;
use crate::error::Error;
use crate::geometry::Point;
use crate::kernel::Kernel;
use crate::memory;
use crate::mesh::Mesh;
use crate::mesh::topology::{Triangle, TriangleId, VertexId, vacate};

/// The points are triangulated in blocks (small boxes of the plane), and each block leaves the
/// vertices near its sides unfinished. Those vertices are triangulated together once they come from
/// this number of blocks. Merging sooner would triangulate the same vertices more often, and later
/// would leave more of them to one thread.
const BLOCKS_PER_MERGE: usize = 8;

/// The number of points from a box of the plane that are triangulated as a trial, to see whether
/// triangulating the box alone would give any triangles that points outside it cannot change.
const PROBE: usize = 128;

/// The memory that a build needs for each point: two triangles of 24 bytes, and room to work in.
const BYTES_PER_POINT: usize = 64;

/// Triangulates the points in one box of the plane on all threads: it cuts the box into smaller
/// ones, triangulates each alone, and stitches the results together.
pub struct Driver<'a, F> {
    pub settings: BuildSettings<'a>,
    /// Makes the orientation and in-circle tests that a triangulation needs, for positions within a
    /// given box.
    pub kernel: F,
    /// Whether the mesh has constraints (segments that must become edges) anywhere, even outside
    /// the box being triangulated. The geometric tests that `kernel` makes must then be exact.
    pub has_constraints: bool,
}

/// The result of triangulating the points in one box of the plane, as far as that can be done
/// without the points outside it.
pub struct BuiltCell {
    /// The final triangles, which no other cell can change; there may be none. The mesh has the
    /// pending vertices too.
    pub mesh: Mesh,
    /// The vertices and other work that cannot be finished without the points of other cells (boxes
    /// of the plane). It is empty if this cell is the whole plane.
    pub pending: Pending,
    pub found: PatchFindings,
    /// The number of points that were merged into another at the same position.
    pub duplicates: usize,
    /// The positions where merged points disagreed on the height by more than the tolerance, each
    /// with the difference.
    pub gaps: HeightGaps,
}

/// The state of a box of the plane that is partly triangulated: the vertices and constraints that
/// are still unfinished, and the room that is left for their triangles.
struct PartialCell {
    pending: Pending,
    /// The cell's slots (entries in the mesh's array of triangles) that hold no finished triangle
    /// yet. Later merges fill them.
    free: Vec<TriangleId>,
    /// The number of separate triangulations of smaller cells whose unfinished vertices `pending`
    /// combines. It decides when those are worth triangulating together.
    patches: usize,
}

impl<K: Kernel, F: Fn(Bounds) -> K + Sync> Driver<'_, F> {
    /// Triangulates the `points` of `cell`, a box of the plane, by cutting it into smaller boxes
    /// that are triangulated in parallel. `work` has the constraints to insert and the positions to
    /// look up. What points outside the cell may still change is returned as pending.
    pub fn triangulate(
        &self,
        mut points: Vec<Point>,
        work: &Pending,
        cell: Bounds,
    ) -> Result<BuiltCell, Error> {
        check_points(&points)?;
        let count = points.len();
        let (partition, gaps) = Partition::new(&mut points, &self.settings)?;
        let duplicates = count - points.len();
        (self.settings.progress)(duplicates);

        let mut triangles = memory::zeroed((2 * points.len()).saturating_sub(2));
        let run = self.run(&points);
        let mut slots = Slots { start: 0, triangles: &mut triangles };
        let partial = run.cell(&partition, work.share_of(&cell), cell, true, &mut slots)?;
        if cell == Bounds::PLANE && !partial.free.is_empty() {
            return Err(Error::Inconsistent);
        }
        let found = run.into_found();
        Ok(BuiltCell { duplicates, gaps, ..partial.finish(points, triangles, found) })
    }

    /// Stitches together the smaller cells (boxes of the plane) within `cell`, by triangulating
    /// what they left `pending` because other cells could change it. Their finished triangles are
    /// in other meshes. The vertex ids in `pending` are indices in `points`.
    pub fn merge(
        &self,
        points: Vec<Point>,
        mut pending: Pending,
        cell: Bounds,
    ) -> Result<BuiltCell, Error> {
        check_points(&points)?;
        // Slot 0 stays vacant, and stands for all the triangles of those other meshes.
        let mut triangles = memory::zeroed(2 * points.len() + 1);
        vacate(&mut triangles[0]);
        pending.seams.iter_mut().for_each(|seam| seam.edge = TriangleId(0).edges()[0]);
        let run = self.run(&points);
        let mut slots = Slots { start: 0, triangles: &mut triangles };
        let partial = PartialCell { pending, free: slots.ids().skip(1).collect(), patches: 2 };
        let partial = run.merge(partial, cell, &mut slots)?;
        let found = run.into_found();
        Ok(partial.finish(points, triangles, found))
    }

    /// Returns the state that the threads share while they triangulate or merge one cell (a box of
    /// the plane), whose mesh has these `vertices`.
    fn run<'a>(&'a self, vertices: &'a [Point]) -> CellBuilder<'a, F> {
        let BuildSettings { progress, is_cancelled, .. } = self.settings;
        let kernel = &self.kernel;
        let has_constraints = self.has_constraints;
        let context = PatchContext { vertices, kernel, has_constraints, is_cancelled };
        CellBuilder { context, progress, found: Mutex::default() }
    }
}

impl PartialCell {
    /// Makes the cell's mesh from `vertices` and `triangles`. It marks the unused entries of
    /// `triangles` as vacant. An edge where a finished triangle has no neighbour yet (a seam) gets
    /// one of those as its neighbour.
    fn finish(
        self,
        vertices: Vec<Point>,
        mut triangles: Box<[Triangle]>,
        found: PatchFindings,
    ) -> BuiltCell {
        self.free.iter().for_each(|slot| vacate(&mut triangles[slot.index()]));
        for seam in &self.pending.seams {
            triangles[seam.edge].twin = self.free[0].edges()[0];
        }
        let constrained = found.edges.iter().map(|&(ends, _)| ends);
        let mesh = Mesh::from_parts(vertices, triangles, constrained, !self.free.is_empty());
        BuiltCell { mesh, pending: self.pending, found, duplicates: 0, gaps: Vec::new() }
    }
}

/// The state that all the threads share while they triangulate one cell (a box of the plane), or
/// stitch together the smaller cells within it.
struct CellBuilder<'a, F> {
    context: PatchContext<'a, F>,
    progress: &'a (dyn Fn(usize) + Sync),
    found: Mutex<PatchFindings>,
}

impl<K: Kernel, F: Fn(Bounds) -> K + Sync> CellBuilder<'_, F> {
    /// Triangulates `cell`, a box that `partition` halves again and again, and stores in `slots`
    /// the triangles that no point outside it can change. What its halves leave unfinished is
    /// triangulated here if that pays, or if `is_root` says that no larger cell will do it.
    fn cell(
        &self,
        partition: &Partition,
        work: Pending,
        cell: Bounds,
        is_root: bool,
        slots: &mut Slots,
    ) -> Result<PartialCell, Error> {
        let Some(split) = &partition.split else {
            let has_no_work = work.constraints.is_empty() && work.queries.is_empty();
            return match partition.gridded.as_ref().filter(|_| has_no_work) {
                Some(gridded) => self.gridded(gridded, partition.points, cell, is_root, slots),
                None => self.block(partition.points, work, cell, slots),
            };
        };
        let ([low, high], [low_cell, high_cell]) = (&split.halves, split.cut.halves(cell));
        let [mut low_slots, mut high_slots] = slots.split(low.points);
        let (first, second) = rayon::join(
            || self.cell(low, work.share_of(&low_cell), low_cell, false, &mut low_slots),
            || self.cell(high, work.share_of(&high_cell), high_cell, false, &mut high_slots),
        );
        let (mut both, second) = (first?, second?);
        both.pending.append(second.pending);
        both.free.extend(second.free);
        both.patches += second.patches;
        // Where most vertices are pending, as on a circle, another patch would not make them fewer.
        let is_worthwhile =
            both.patches >= BLOCKS_PER_MERGE && both.pending.vertices.len() < partition.points / 2;
        if is_worthwhile || is_root { self.merge(both, cell, slots) } else { Ok(both) }
    }

    /// Triangulates a block, a `cell` that is not cut further, whose `count` vertices start at
    /// `slots.start`. If that would finish hardly any triangles, all the vertices are left pending,
    /// to be triangulated with those of other blocks.
    fn block(
        &self,
        count: usize,
        work: Pending,
        cell: Bounds,
        slots: &mut Slots,
    ) -> Result<PartialCell, Error> {
        let vertices = (slots.start as u32..).map(VertexId).take(count).collect();
        let all = Pending { vertices, ..work };
        let patch = match self.is_promising(&all.vertices, cell)? {
            true => self.patch(&all, cell)?,
            false => None,
        };
        let (pending, free) = match patch {
            Some(patch) => slots.store_block(patch),
            None => (all, slots.ids().collect()),
        };
        (self.progress)(count);
        Ok(PartialCell { pending, free, patches: 1 })
    }

    /// Triangulates the `count` points of the box `cell`, which lie on a grid of columns and rows.
    /// Most triangles come straight from the grid's squares, with no geometric test, and are stored
    /// in `slots`. Returns what is still unfinished.
    fn gridded(
        &self,
        gridded: &GriddedBlock,
        count: usize,
        cell: Bounds,
        is_root: bool,
        slots: &mut Slots,
    ) -> Result<PartialCell, Error> {
        if (self.context.is_cancelled)() {
            return Err(Error::Cancelled);
        }
        let (pending, free, squares) = gridded.store(count, cell, slots);
        self.found.lock().expect("appending does not panic").counts.lattice_cells += squares;
        (self.progress)(count);
        // The holes are filled here, on all threads, if they have more vertices than the sides.
        let has_holes = pending.vertices.len() > 12 * count.isqrt();
        let partial = PartialCell { pending, free, patches: 1 };
        if is_root || has_holes { self.merge(partial, cell, slots) } else { Ok(partial) }
    }

    /// Returns whether the `vertices` in the box `cell` are worth triangulating apart from those of
    /// other boxes, by trying a sample of them. Points on a circle or on two lines are not, since a
    /// point outside the box could change every one of their triangles.
    fn is_promising(&self, vertices: &[VertexId], cell: Bounds) -> Result<bool, Error> {
        let step = vertices.len() / PROBE;
        if cell == Bounds::PLANE || step < 16 {
            return Ok(true);
        }
        let vertices = vertices.iter().copied().step_by(step).take(PROBE).collect();
        let probe = self.patch(&Pending { vertices, ..Pending::default() }, cell)?;
        Ok(probe
            .is_some_and(|probe| 50 * probe.finality.pending.len() < 49 * probe.triangles.len()))
    }

    /// Triangulates the vertices in `below`, which the smaller boxes within `cell` left unfinished.
    /// It stores in `slots` the triangles that no point outside `cell` can change, and returns what
    /// is still unfinished.
    fn merge(
        &self,
        below: PartialCell,
        cell: Bounds,
        slots: &mut Slots,
    ) -> Result<PartialCell, Error> {
        let Some(patch) = self.patch(&below.pending, cell)? else { return Ok(below) };
        let (pending, free) = slots.store_merge(patch, &below.pending.seams, below.free)?;
        Ok(PartialCell { pending, free, patches: 1 })
    }

    /// Triangulates the vertices and constraints of `pending`, the unfinished work in `cell`, and
    /// records what is found besides triangles, such as the constrained edges. Returns `None` if
    /// the vertices span no area, so that they must wait for other cells.
    fn patch(&self, pending: &Pending, cell: Bounds) -> Result<Option<Patch>, Error> {
        let mut found = PatchFindings::default();
        let patch = Patch::new(&self.context, pending, cell, &mut found);
        self.found.lock().expect("appending does not panic").append(found);
        patch
    }

    fn into_found(self) -> PatchFindings {
        let mut found = self.found.into_inner().expect("appending does not panic");
        found.edges.par_sort_unstable();
        found.edges.dedup();
        found
    }
}

/// Returns an error if `points` are not all finite, or are too many for one mesh or for the memory.
pub fn check_points(points: &[Point]) -> Result<(), Error> {
    if points.len() > Mesh::MAX_POINTS {
        return Err(Error::TooManyPoints(points.len()));
    }
    if !memory::is_available(points.len().saturating_mul(BYTES_PER_POINT)) {
        return Err(Error::OutOfMemory(points.len()));
    }
    // Without a branch for each number, so that it takes vector instructions.
    let is_finite = |numbers: &[f64]| numbers.iter().fold(true, |all, x| all & x.is_finite());
    if points.as_flattened().par_chunks(1 << 14).all(is_finite) {
        return Ok(());
    }
    match points.iter().position(|point| !is_finite(point)) {
        Some(index) => Err(Error::NotFinite { index, point: points[index] }),
        None => Ok(()),
    }
}
