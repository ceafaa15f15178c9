//! Stitching the final triangles of patches into the one array of a mesh.
//!
//! A cell with `n` points owns a run of `2n` slots; the last cell has two fewer, as the mesh does.
//! A block's final triangles keep their places in its run. Those of the patches above go into the
//! slots that are left, and the patch of the whole plane fills them exactly.

use super::finality::TriangleStatus;
use super::patch::Patch;
use super::pending::{Pending, Seam};
use crate::error::Error;
use crate::mesh::topology::{EdgeId, Triangle, TriangleId};

/// The stretch of the mesh's triangle array that one cell of the plane owns, so that cells can be
/// filled in parallel. It has two slots for each of the cell's points, except that the last cell
/// has two slots fewer.
pub struct Slots<'a> {
    /// The id in the mesh of the first vertex of the cell of the plane that owns this stretch of
    /// the triangle array. Twice this is the id of the stretch's first triangle.
    pub start: usize,
    pub triangles: &'a mut [Triangle],
}

impl Slots<'_> {
    /// Divides this cell's stretch of the mesh's triangle array between the two halves of the cell.
    /// `points` is the number of points in the first half, which gets two slots for each.
    pub fn split(&mut self, points: usize) -> [Slots<'_>; 2] {
        let (low, high) = self.triangles.split_at_mut(2 * points);
        [
            Slots { start: self.start, triangles: low },
            Slots { start: self.start + points, triangles: high },
        ]
    }

    /// Returns the triangle id of each place in this stretch of the mesh's triangle array.
    pub fn ids(&self) -> impl Iterator<Item = TriangleId> + use<> {
        (2 * self.start as u32..).map(TriangleId).take(self.triangles.len())
    }

    /// Stores `patch`, the triangulation of a block (a cell of the plane that is not divided
    /// further), in the block's slots of the mesh's triangle array. Returns the work that is left
    /// for a larger cell, and the slots that hold no finished triangle and so may be used again.
    pub fn store_block(&mut self, patch: Patch) -> (Pending, Vec<TriangleId>) {
        let first = 2 * self.start as u32;
        let slot = |triangle: TriangleId| TriangleId(first + triangle.0);
        for (place, triangle) in self.triangles.iter_mut().zip(&patch.triangles) {
            *place = patch.renumbered(triangle, slot);
        }
        let pending = patch.finality.pending.iter().copied().map(slot);
        let free = pending.chain(self.ids().skip(patch.triangles.len())).collect();
        (patch.into_pending(slot), free)
    }

    /// Stores the finished triangles of `patch`, the triangulation that joins two halves of a cell,
    /// in the `free` slots of the mesh's triangle array. It links them to the halves' finished
    /// triangles across the edges `seams`, which must be those that `patch` was built with. Returns
    /// the work that is left for a larger cell, and the slots that are still free.
    pub fn store_merge(
        &mut self,
        patch: Patch,
        seams: &[Seam],
        free: Vec<TriangleId>,
    ) -> Result<(Pending, Vec<TriangleId>), Error> {
        let mut free = free.into_iter();
        let take = |&status: &TriangleStatus| {
            if status == TriangleStatus::Final { free.next() } else { Some(TriangleId(0)) }
        };
        let slots = patch.finality.all.iter().map(take).collect::<Option<Vec<_>>>();
        let slots = slots.ok_or(Error::Inconsistent)?;
        let slot = |triangle: TriangleId| slots[triangle.index()];
        for (index, triangle) in patch.triangles.iter().enumerate() {
            if patch.finality.all[index] == TriangleStatus::Final {
                self.triangles[slots[index].index() - 2 * self.start] =
                    patch.renumbered(triangle, slot);
            }
        }
        let mut still_seams = Vec::new();
        for (&edge, &seam) in patch.seams.iter().zip(seams) {
            let beyond = patch.triangles[edge].twin;
            match patch.finality.of(beyond) {
                TriangleStatus::Final => self.make_twins(seam.edge, beyond.moved(slot)),
                TriangleStatus::Pending => still_seams.push(seam),
                TriangleStatus::Covered => return Err(Error::Inconsistent),
            }
        }
        let mut pending = patch.into_pending(slot);
        pending.seams.extend(still_seams);
        Ok((pending, free.collect()))
    }

    #[inline(always)]
    pub fn make_twins(&mut self, a: EdgeId, b: EdgeId) {
        let edges = self.triangles.as_flattened_mut();
        edges[a.index() - 6 * self.start].twin = b;
        edges[b.index() - 6 * self.start].twin = a;
    }
}
