//! What is pending in a cell, apart from the mesh that it came from.

use crate::build::blocks::Pending;
use crate::geometry::Point;
use crate::mesh::{Mesh, VertexId};

/// What is pending in a cell, with its own copy of the vertices.
#[derive(Default)]
pub struct Border {
    pub(super) points: Vec<Point>,
    /// Each point's number in the output, or `UNNUMBERED`.
    pub(super) numbers: Vec<u64>,
    /// Its ids are positions in `points`.
    pub(super) pending: Pending,
}

impl Border {
    /// `numbers` has one for each of the mesh's vertices.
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
