//! What a simplified mesh keeps whatever its tolerance: lines, and the outline of a mesh with gaps.

use crate::build::blocks::{Constraint, Pending};
use crate::build::constraints::winding::{self, RingId};
use crate::curve;
use crate::geometry::{Point, ascending, compare, xy};
use crate::mesh::{Mesh, VertexId};

/// The id given to each constrained edge of the original mesh, such as a breakline's, when it is
/// inserted as a constraint into the simplified mesh. It tells those edges from the outline.
const LINE: u32 = 0;
/// The id given to each edge of the original mesh's outline when it is inserted as a constraint
/// into the simplified mesh. It tells those edges from breaklines when the outside is trimmed off.
const OUTLINE: u32 = 1;

/// The vertices and edges that a simplified mesh keeps whatever its tolerance: the constrained
/// edges, and the outline of a mesh with gaps.
#[derive(Default)]
pub struct KeptEdges {
    /// The vertices at the ends of the edges that simplifying must keep, sorted along the Hilbert
    /// curve.
    pub vertices: Vec<Point>,
    /// The edges, as constraints to insert. Those of the outline have the surface on their left.
    pub edges: Pending,
}

impl KeptEdges {
    /// Returns the edges and vertices of `mesh` that simplifying must keep, and the mesh's other
    /// vertices, which it may drop.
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

    /// Cuts the simplified `mesh` back to the original mesh's outline, if that was kept, by
    /// removing the triangles and vertices outside it. `edges` are the edges that the constraints
    /// became, each with its constraint's id.
    pub fn trim(&self, mesh: &mut Mesh, edges: &[([VertexId; 2], u32)]) {
        let outline = self.edges.constraints.iter().filter(|edge| edge.id == OUTLINE);
        let rings: Vec<_> = outline.map(|edge| (edge.ends, RingId::Outline)).collect();
        if !rings.is_empty() {
            let edges = edges.iter().filter(|edge| edge.1 == OUTLINE);
            let edges = edges.map(|edge| (edge.0, RingId::Outline));
            let is_inside =
                winding::classify(mesh, edges, &rings, |at| at.is_inside(RingId::Outline));
            mesh.remove_triangles(|triangle, _| !is_inside[triangle.index()]);
            mesh.remove_unused_vertices();
        }
    }
}
