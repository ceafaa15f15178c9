//! The block driver: from the contents of one cell to a mesh of its final triangles.
//!
//! The blocks depend on the points alone, so the threads change nothing, not even the numbering.

use std::sync::Mutex;

use rayon::prelude::*;

use super::gridded::Gridded;
use super::partition::{Gaps, Partition};
use super::patch::{Context, Found, Patch};
use super::pending::Pending;
use super::settings::Settings;
use super::slots::Slots;
use crate::bounds::Bounds;
use crate::error::Error;
use crate::geometry::Point;
use crate::kernel::Kernel;
use crate::memory;
use crate::mesh::Mesh;
use crate::mesh::topology::{Triangle, TriangleId, VertexId, vacate};

/// What is pending is merged once it belongs to so many blocks. Merging sooner would triangulate the
/// same vertices more often, and later would leave more of them to one thread.
const BLOCKS_PER_MERGE: usize = 8;

/// The size of a block's sample.
const PROBE: usize = 128;

/// Two triangles of 24 bytes, and room to work in.
const BYTES_PER_POINT: usize = 64;

pub struct Driver<'a, F> {
    pub settings: Settings<'a>,
    /// Makes a kernel for the positions within a box.
    pub kernel: F,
    /// Whether any cell has constraints. If so, the kernel must be exact.
    pub has_constraints: bool,
}

/// A cell, as far as it can be triangulated alone.
pub struct Built {
    /// The final triangles, of which there may be none. It has the pending vertices too.
    pub mesh: Mesh,
    /// Nothing, if the cell is the whole plane.
    pub pending: Pending,
    pub found: Found,
    /// The points that were merged into another.
    pub duplicates: usize,
    /// Where those disagreed on the height by more than the tolerance.
    pub gaps: Gaps,
}

/// The state of a cell between two patches.
struct Partial {
    pending: Pending,
    free: Vec<TriangleId>,
    /// The patches whose pending parts these are.
    patches: usize,
}

impl<K: Kernel, F: Fn(Bounds) -> K + Sync> Driver<'_, F> {
    /// Triangulates a cell's points in blocks, with the constraints and queries of `work`.
    pub fn triangulate(
        &self,
        mut points: Vec<Point>,
        work: &Pending,
        cell: Bounds,
    ) -> Result<Built, Error> {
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
        Ok(Built { duplicates, gaps, ..partial.finish(points, triangles, found) })
    }

    /// Triangulates what smaller cells left pending, whose final triangles are in other meshes.
    /// Its ids are positions in `points`.
    pub fn merge(
        &self,
        points: Vec<Point>,
        mut pending: Pending,
        cell: Bounds,
    ) -> Result<Built, Error> {
        check_points(&points)?;
        // Slot 0 stays vacant, and stands for all the triangles of those other meshes.
        let mut triangles = memory::zeroed(2 * points.len() + 1);
        vacate(&mut triangles[0]);
        pending.seams.iter_mut().for_each(|seam| seam.edge = TriangleId(0).edges()[0]);
        let run = self.run(&points);
        let mut slots = Slots { start: 0, triangles: &mut triangles };
        let partial = Partial { pending, free: slots.ids().skip(1).collect(), patches: 2 };
        let partial = run.merge(partial, cell, &mut slots)?;
        let found = run.into_found();
        Ok(partial.finish(points, triangles, found))
    }

    fn run<'a>(&'a self, vertices: &'a [Point]) -> CellBuilder<'a, F> {
        let Settings { progress, is_cancelled, .. } = self.settings;
        let (kernel, has_constraints) = (&self.kernel, self.has_constraints);
        let context = Context { vertices, kernel, has_constraints, is_cancelled };
        CellBuilder { context, progress, found: Mutex::default() }
    }
}

impl Partial {
    /// Vacates the free slots, and puts one of them beyond each seam.
    fn finish(self, vertices: Vec<Point>, mut triangles: Box<[Triangle]>, found: Found) -> Built {
        self.free.iter().for_each(|slot| vacate(&mut triangles[slot.index()]));
        for seam in &self.pending.seams {
            triangles[seam.edge].twin = self.free[0].edges()[0];
        }
        let constrained = found.edges.iter().map(|&(ends, _)| ends);
        let mesh = Mesh::from_parts(vertices, triangles, constrained, !self.free.is_empty());
        Built { mesh, pending: self.pending, found, duplicates: 0, gaps: Vec::new() }
    }
}

/// One call of the driver.
struct CellBuilder<'a, F> {
    context: Context<'a, F>,
    progress: &'a (dyn Fn(usize) + Sync),
    found: Mutex<Found>,
}

impl<K: Kernel, F: Fn(Bounds) -> K + Sync> CellBuilder<'_, F> {
    fn cell(
        &self,
        partition: &Partition,
        work: Pending,
        cell: Bounds,
        is_root: bool,
        slots: &mut Slots,
    ) -> Result<Partial, Error> {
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

    fn block(
        &self,
        count: usize,
        work: Pending,
        cell: Bounds,
        slots: &mut Slots,
    ) -> Result<Partial, Error> {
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
        Ok(Partial { pending, free, patches: 1 })
    }

    fn gridded(
        &self,
        gridded: &Gridded,
        count: usize,
        cell: Bounds,
        is_root: bool,
        slots: &mut Slots,
    ) -> Result<Partial, Error> {
        if (self.context.is_cancelled)() {
            return Err(Error::Cancelled);
        }
        let (pending, free, squares) = gridded.store(count, cell, slots);
        self.found.lock().expect("appending does not panic").counts.lattice_cells += squares;
        (self.progress)(count);
        // The holes are filled here, on all threads, if they have more vertices than the sides.
        let has_holes = pending.vertices.len() > 12 * count.isqrt();
        let partial = Partial { pending, free, patches: 1 };
        if is_root || has_holes { self.merge(partial, cell, slots) } else { Ok(partial) }
    }

    /// Whether a block is worth triangulating alone. On a circle or on two lines it is not, since
    /// nothing would be final. A sample tells.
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

    fn merge(&self, below: Partial, cell: Bounds, slots: &mut Slots) -> Result<Partial, Error> {
        let Some(patch) = self.patch(&below.pending, cell)? else { return Ok(below) };
        let (pending, free) = slots.store_merge(patch, &below.pending.seams, below.free)?;
        Ok(Partial { pending, free, patches: 1 })
    }

    fn patch(&self, pending: &Pending, cell: Bounds) -> Result<Option<Patch>, Error> {
        let mut found = Found::default();
        let patch = Patch::new(&self.context, pending, cell, &mut found);
        self.found.lock().expect("appending does not panic").append(found);
        patch
    }

    fn into_found(self) -> Found {
        let mut found = self.found.into_inner().expect("appending does not panic");
        found.edges.par_sort_unstable();
        found.edges.dedup();
        found
    }
}

/// Refuses points that are not finite, or are too many for one mesh or for the memory.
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
