//! The unfinished work of a cell, kept apart from the mesh that it came from.

use crate::build::blocks::Pending;
use crate::geometry::Point;
use crate::mesh::{Mesh, VertexId};

/// What is pending in a cell: the vertices and constraints that wait for neighbouring cells. It has
/// its own copy of the vertices, so that it can outlive the cell's mesh.
#[derive(Default)]
pub struct Border {
    pub(super) points: Vec<Point>,
    /// The number of each of `points` among the vertices of the whole mesh, or `UNNUMBERED` if it
    /// has no triangle in the output yet.
    pub(super) numbers: Vec<u64>,
    /// The pending work, whose vertex ids are indices in `points`.
    pub(super) pending: Pending,
}

impl Border {
    /// Copies the `pending` vertices out of `mesh`. `numbers` has the number in the output, or
    /// `UNNUMBERED`, of each vertex of the mesh.
    pub(super) fn new(mesh: &Mesh, numbers: &[u64], mut pending: Pending) -> Self {
        let ids = pending.vertices.clone();
        pending.renumber(|id| VertexId(ids.partition_point(|&other| other < id) as u32));
        Self {
            points: ids.iter().map(|&id| mesh.vertex(id)).collect(),
            numbers: ids.iter().map(|id| numbers[id.index()]).collect(),
            pending,
        }
    }

    pub(super) fn append(&mut self, mut other: Self) {
        other.pending.renumber(|id| VertexId(id.0 + self.points.len() as u32));
        self.points.extend(other.points);
        self.numbers.extend(other.numbers);
        self.pending.append(other.pending);
    }
}
