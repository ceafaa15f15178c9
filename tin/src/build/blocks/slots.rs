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

/// The run of the mesh's triangle slots that one cell owns: two for each of its points.
pub struct Slots<'a> {
    /// The id of the cell's first vertex, which is also half the id of its first slot.
    pub start: usize,
    pub triangles: &'a mut [Triangle],
}

impl Slots<'_> {
    /// Divides the slots between the two halves of the cell. `points` is the number of points in
    /// the first half.
    pub fn split(&mut self, points: usize) -> [Slots<'_>; 2] {
        let (low, high) = self.triangles.split_at_mut(2 * points);
        [
            Slots { start: self.start, triangles: low },
            Slots { start: self.start + points, triangles: high },
        ]
    }

    /// Returns the id in the mesh of each of these slots.
    pub fn ids(&self) -> impl Iterator<Item = TriangleId> + use<> {
        (2 * self.start as u32..).map(TriangleId).take(self.triangles.len())
    }

    /// Stores `patch`, the triangulation of a block, in the block's slots. Returns what is still
    /// pending, and the slots that hold no final triangle.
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

    /// Stores the final triangles of `patch` in slots that are `free`, and joins them to the
    /// triangles across `seams`, the seams that the patch was given. Returns what is still pending,
    /// and the slots that are still free.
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
