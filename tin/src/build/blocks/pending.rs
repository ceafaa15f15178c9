//! What is left to do in a cell.

use super::cut::{holds, holds_some};
use crate::bounds::Bounds;
use crate::geometry::{Segment, compare};
use crate::mesh::{EdgeId, VertexId};

/// The unfinished work of a cell of the plane: the vertices, constraints and queries (positions
/// whose heights are wanted) that still wait for other cells. In a cell that is not divided, all of
/// them start as unfinished. Vertex ids are those of the mesh that is being stitched together.
#[derive(Clone, Default)]
pub struct Pending {
    /// The vertices that may get more triangles once neighbouring cells of the plane are joined on.
    /// They are in rising order of id, and so along the Hilbert curve.
    pub vertices: Vec<VertexId>,
    /// The edges between the finished triangles, which no further point can change, and the area
    /// that is still to be triangulated.
    pub seams: Vec<Seam>,
    /// The constraint segments that must still be inserted when this cell of the plane is joined to
    /// its neighbours: those that leave the cell, and those beside a triangle that may yet be
    /// destroyed.
    pub constraints: Vec<Constraint>,
    /// The positions at which the surface's height is wanted, and that have not yet been found in a
    /// finished triangle. They are in their order along the Hilbert curve.
    pub queries: Vec<[f64; 2]>,
}

/// An edge with a finished triangle on its left and none yet on its right. The triangles of a
/// larger cell of the plane will be joined on there.
#[derive(Clone, Copy)]
pub struct Seam {
    pub ends: [VertexId; 2],
    /// The edge's id in the finished triangle on its left. Its link to the triangle on its right,
    /// which does not exist yet, is still to be set.
    pub edge: EdgeId,
}

/// A segment that the triangulation must contain, as one edge or several. Its ends are vertices,
/// and it crosses no other such segment.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct Constraint {
    /// The caller's number for the constraint, which the edges that it becomes keep.
    pub id: u32,
    pub ends: Segment,
}

impl Pending {
    /// Returns the part of this unfinished triangulation work that concerns the box `cell`: the
    /// constraint segments whose boxes meet it, and the positions in it whose heights are wanted.
    /// The result's lists of vertices and of seams (edges of finished triangles) are empty.
    pub fn share_of(&self, cell: &Bounds) -> Self {
        let is_near = |c: &&Constraint| holds_some(cell, &Bounds::around(c.ends.into_iter()));
        Self {
            constraints: self.constraints.iter().filter(is_near).copied().collect(),
            queries: self.queries.iter().filter(|&query| holds(cell, query)).copied().collect(),
            ..Self::default()
        }
    }

    /// Adds `other`, the unfinished work of the neighbouring cell, so that the two cells can be
    /// triangulated together. Its vertices must have higher ids than those here.
    pub fn append(&mut self, other: Self) {
        self.vertices.extend(other.vertices);
        self.seams.extend(other.seams);
        self.queries.extend(other.queries);
        // A constraint that passes through both cells is in both lists.
        self.constraints.extend(other.constraints);
        self.constraints.sort_by(compare);
        self.constraints.dedup();
    }

    /// Replaces the id of every unfinished vertex, also at the ends of the seams, by what `new_id`
    /// gives for it. `new_id` must keep the order of the ids.
    pub fn renumber(&mut self, new_id: impl Fn(VertexId) -> VertexId) {
        let ends = self.seams.iter_mut().flat_map(|seam| &mut seam.ends);
        self.vertices.iter_mut().chain(ends).for_each(|id| *id = new_id(*id));
    }

    /// Returns the ends of the seams, the edges between the finished triangles and the area still
    /// to be triangulated. These are the unfinished vertices that have a finished triangle already.
    /// Each comes twice or more.
    pub fn seam_vertices(&self) -> impl Iterator<Item = VertexId> {
        self.seams.iter().flat_map(|seam| seam.ends)
    }
}
