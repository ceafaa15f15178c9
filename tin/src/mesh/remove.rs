//! Removing triangles, and the vertices that they leave behind. A triangle's slot stays, vacant.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rayon::prelude::*;

use super::topology::{TriangleId, VertexId, corners, is_ghost, vacate};
use super::{DerivedValues, Mesh};
use crate::geometry::Point;

impl Mesh {
    /// Removes each triangle for whose id and corners `is_unwanted` is true. Returns how many went.
    pub(crate) fn remove_triangles(
        &mut self,
        is_unwanted: impl Fn(TriangleId, [Point; 3]) -> bool + Sync,
    ) -> usize {
        let vertices = &self.vertices;
        let unwanted = self.triangles.par_iter_mut().enumerate().filter(|(slot, triangle)| {
            let points = || corners(triangle).map(|corner| vertices[corner.index()]);
            !is_ghost(triangle) && is_unwanted(TriangleId(*slot as u32), points())
        });
        let count = unwanted.map(|(_, triangle)| vacate(triangle)).count();
        (self.has_gaps, self.derived) = (self.has_gaps || count > 0, DerivedValues::default());
        count
    }

    /// Returns, for each vertex, whether it is a corner of some triangle.
    pub(crate) fn used_vertices(&self) -> Vec<bool> {
        let is_used: Vec<AtomicBool> = self.vertices.iter().map(|_| false.into()).collect();
        self.par_triangles().for_each(|corners| {
            corners.iter().for_each(|id| is_used[id.index()].store(true, Relaxed));
        });
        is_used.into_iter().map(AtomicBool::into_inner).collect()
    }

    /// Removes the vertices that have no triangle, and returns how many went. The others keep their
    /// order, and are renumbered.
    pub(crate) fn remove_unused_vertices(&mut self) -> usize {
        if !self.has_gaps {
            return 0;
        }
        let is_used = self.used_vertices();
        let vertices = &mut self.vertices;
        let mut kept = 0;
        let mut new_ids = vec![VertexId::INFINITE; vertices.len()];
        for old in (0..vertices.len()).filter(|&old| is_used[old]) {
            (vertices[kept], new_ids[old]) = (vertices[old], VertexId(kept as u32));
            kept += 1;
        }
        let renumber = |id: &mut VertexId| *id = *new_ids.get(id.index()).unwrap_or(id);
        self.triangles.par_iter_mut().for_each(|triangle| match is_ghost(triangle) {
            true => vacate(triangle),
            false => triangle.iter_mut().for_each(|edge| renumber(&mut edge.apex)),
        });
        self.constrained.as_flattened_mut().iter_mut().for_each(renumber);
        self.constrained.retain(|ends| !ends.contains(&VertexId::INFINITE));
        vertices.drain(kept..).count()
    }
}
