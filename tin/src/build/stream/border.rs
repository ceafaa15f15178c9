//! The unfinished work of a cell, kept apart from the mesh that it came from.

use crate::build::blocks::Pending;
use crate::geometry::Point;
use crate::mesh::holes::Contacts;
use crate::mesh::{Mesh, VertexId};

/// The unfinished work of a cell of the plane: the vertices and constraints whose triangles depend
/// on neighbouring cells. It has its own copy of the vertices, so that it can outlive the cell's
/// mesh.
#[derive(Default)]
pub struct Border {
    pub(super) points: Vec<Point>,
    /// The number of each of `points` among the vertices of the whole mesh, or `UNNUMBERED` if it
    /// has no triangle in the output yet.
    pub(super) numbers: Vec<u64>,
    /// The work that the cell left unfinished for a larger cell. Its vertex ids are indices in
    /// `points`.
    pub(super) pending: Pending,
    /// What counting the holes needs to know of the finished triangles. Its ids too are indices in `points`.
    pub(super) contacts: Contacts,
}

impl Border {
    /// Makes a cell's border from its unfinished work, `pending`, by copying the vertices that it
    /// refers to out of `mesh`. `numbers` has the number in the output, or `UNNUMBERED`, of each
    /// vertex of the mesh.
    pub(super) fn new(
        mesh: &Mesh,
        numbers: &[u64],
        mut pending: Pending,
        mut contacts: Contacts,
    ) -> Self {
        let ids = pending.vertices.clone();
        let new_id = |id| VertexId(ids.partition_point(|&other| other < id) as u32);
        pending.renumber(new_id);
        contacts.vertices_mut().for_each(|id| *id = new_id(*id));
        Self {
            points: ids.iter().map(|&id| mesh.vertex(id)).collect(),
            numbers: ids.iter().map(|id| numbers[id.index()]).collect(),
            pending,
            contacts,
        }
    }

    pub(super) fn append(&mut self, mut other: Self) {
        other.pending.renumber(|id| VertexId(id.0 + self.points.len() as u32));
        other.contacts.vertices_mut().for_each(|id| id.0 += self.points.len() as u32);
        self.contacts.joined.extend(other.contacts.joined);
        self.contacts.open.extend(other.contacts.open);
        self.points.extend(other.points);
        self.numbers.extend(other.numbers);
        self.pending.append(other.pending);
    }
}
