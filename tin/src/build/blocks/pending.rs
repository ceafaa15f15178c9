//! What is left to do in a cell.

use super::cut::{holds, holds_some};
use crate::bounds::Bounds;
use crate::geometry::{Segment, compare};
use crate::mesh::{EdgeId, VertexId};

/// The vertices, constraints and queries of a cell that still wait for other cells. A block starts
/// with all of its own pending. Ids are those of the mesh that is being stitched together.
#[derive(Clone, Default)]
pub struct Pending {
    /// The vertices that may get more triangles, in rising order, and so along the curve.
    pub vertices: Vec<VertexId>,
    /// The edges between them and the final triangles.
    pub seams: Vec<Seam>,
    /// The constraints that leave the cell, and those that have a pending triangle on a side.
    pub constraints: Vec<Constraint>,
    /// The positions that have not yet been located in a final triangle, along the curve.
    pub queries: Vec<[f64; 2]>,
}

/// An edge with a final triangle on its left and none yet on its right.
#[derive(Clone, Copy)]
pub struct Seam {
    pub ends: [VertexId; 2],
    /// The edge in that final triangle, whose twin is still to be set.
    pub edge: EdgeId,
}

/// A segment that must become edges. Its ends are vertices, and it crosses no other constraint.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct Constraint {
    /// The caller's number for it, which its parts keep.
    pub id: u32,
    pub ends: Segment,
}

impl Pending {
    /// The constraints and queries that may concern a cell.
    pub fn share_of(&self, cell: &Bounds) -> Self {
        let is_near = |c: &&Constraint| holds_some(cell, &Bounds::around(c.ends.into_iter()));
        Self {
            constraints: self.constraints.iter().filter(is_near).copied().collect(),
            queries: self.queries.iter().filter(|&query| holds(cell, query)).copied().collect(),
            ..Self::default()
        }
    }

    /// Adds what is pending in the next cell, whose vertices have higher ids.
    pub fn append(&mut self, other: Self) {
        self.vertices.extend(other.vertices);
        self.seams.extend(other.seams);
        self.queries.extend(other.queries);
        // A constraint that passes through both cells is in both lists.
        self.constraints.extend(other.constraints);
        self.constraints.sort_by(compare);
        self.constraints.dedup();
    }

    /// Gives the vertices new ids, which must keep their order.
    pub fn renumber(&mut self, new_id: impl Fn(VertexId) -> VertexId) {
        let ends = self.seams.iter_mut().flat_map(|seam| &mut seam.ends);
        self.vertices.iter_mut().chain(ends).for_each(|id| *id = new_id(*id));
    }

    /// The pending vertices that have a final triangle already. Each comes twice or more.
    pub fn seam_vertices(&self) -> impl Iterator<Item = VertexId> {
        self.seams.iter().flat_map(|seam| seam.ends)
    }
}
