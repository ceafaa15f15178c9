//! What a simplified mesh keeps whatever its tolerance: lines, and the outline of a mesh with gaps.

use crate::build::blocks::{Constraint, Pending};
use crate::build::constraints::winding::{self, Ring};
use crate::curve;
use crate::geometry::{Point, ascending, compare, xy};
use crate::mesh::{Mesh, VertexId};

/// The ids of the two kinds of constraint.
const LINE: u32 = 0;
const OUTLINE: u32 = 1;

#[derive(Default)]
pub struct Kept {
    /// Along the curve.
    pub vertices: Vec<Point>,
    /// The outline has the surface on its left.
    pub edges: Pending,
}

impl Kept {
    /// Also returns the other vertices.
    pub fn of(mesh: &Mesh) -> (Self, Vec<Point>) {
        let at = |id: VertexId| xy(&mesh.vertex(id));
        let outline = if mesh.has_gaps { mesh.outline() } else { Vec::new() };
        let outline: Vec<_> = outline.into_iter().map(|edge| mesh.ends(edge)).collect();
        let mut is_fixed = vec![false; mesh.vertices.len()];
        let ends = mesh.constrained.iter().chain(&outline).flatten();
        ends.for_each(|end| is_fixed[end.index()] = true);
        let (mut vertices, mut others) = (Vec::new(), Vec::with_capacity(is_fixed.len()));
        for (&vertex, is_fixed) in mesh.vertices.iter().zip(is_fixed) {
            if is_fixed { vertices.push(vertex) } else { others.push(vertex) }
        }
        curve::sort(&mut vertices);
        // In an order and direction that do not depend on the mesh's numbering.
        let lines = mesh
            .constrained
            .iter()
            .map(|ends| Constraint { id: LINE, ends: ascending(ends.map(at)) });
        let outline = outline.iter().map(|ends| Constraint { id: OUTLINE, ends: ends.map(at) });
        let mut constraints: Vec<Constraint> = lines.chain(outline).collect();
        constraints.sort_unstable_by(compare);
        (Self { vertices, edges: Pending { constraints, ..Pending::default() } }, others)
    }

    /// Removes what is outside the outline. `edges` are those that the constraints became.
    pub fn trim(&self, mesh: &mut Mesh, edges: &[([VertexId; 2], u32)]) {
        let outline = self.edges.constraints.iter().filter(|edge| edge.id == OUTLINE);
        let rings: Vec<_> = outline.map(|edge| (edge.ends, Ring::Outline)).collect();
        if !rings.is_empty() {
            let edges = edges.iter().filter(|edge| edge.1 == OUTLINE);
            let edges = edges.map(|edge| (edge.0, Ring::Outline));
            let is_inside =
                winding::classify(mesh, edges, &rings, |at| at.is_inside(Ring::Outline));
            mesh.remove_triangles(|triangle, _| !is_inside[triangle.index()]);
            mesh.remove_unused_vertices();
        }
    }
}
