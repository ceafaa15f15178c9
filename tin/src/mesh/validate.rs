//! The integrity check of a mesh, with exact predicates and none of the builder's code.
//!
//! Suppose that twins agree, that every triangle turns counter-clockwise, and that the hull is
//! convex and goes round once. Then the triangles cover the hull's interior exactly once. If every
//! edge is also locally Delaunay, the whole triangulation is, by Delaunay's lemma.

use tin_predicates::{Sign, incircle, orient2d};

use super::Mesh;
use super::topology::{EdgeId, VertexId, edges, is_ghost};
use crate::geometry::xy;

/// What is wrong with a mesh, and where.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{what}, at {at:?}")]
pub struct Fault {
    what: &'static str,
    at: Vec<[f64; 2]>,
}

impl Mesh {
    /// Checks exactly that the mesh is the canonical Delaunay triangulation of its vertices, apart
    /// from its constrained edges, and returns the first fault if it is not. In a mesh with holes
    /// or a concave outline, it checks only each triangle and its neighbours. A mesh that was built
    /// with exact predicates always passes.
    pub fn validate(&self) -> Result<(), Fault> {
        let mut used = vec![false; self.vertices.len()];
        let mut leftmost_corners = Vec::new();
        let is_absent =
            |edge: &EdgeId| self.has_gaps && is_ghost(&self.triangles[edge.triangle().index()]);
        for edge in edges(&self.triangles).filter(|edge| !is_absent(edge)) {
            let twin = self.triangles[edge].twin;
            let ([a, b, c], [from, to, d]) = (self.ends_and_apex(edge), self.ends_and_apex(twin));
            let quad = [a, b, c, d].map(|vertex| self.vertices.get(vertex.index()).map(xy));
            let fault = |what| Fault { what, at: quad.into_iter().flatten().collect() };
            if !is_absent(&twin) && (self.triangles[twin].twin, from, to) != (edge, b, a) {
                return Err(fault("neighbours disagree about an edge"));
            }
            check_edge(quad, self.is_constrained(edge)).map_err(fault)?;
            if let Some(used) = used.get_mut(a.index()) {
                *used = true;
            }
            if let [None, Some(corner), Some(after), Some(before)] = quad
                && corner < before
                && corner < after
            {
                leftmost_corners.push(corner);
            }
        }
        if leftmost_corners.len() != 1 && !self.has_gaps {
            return Err(Fault { what: "the hull does not go round once", at: leftmost_corners });
        }
        match used.iter().position(|used| !used) {
            Some(i) => {
                Err(Fault { what: "a vertex has no triangle", at: vec![xy(&self.vertices[i])] })
            }
            None => Ok(()),
        }
    }

    fn ends_and_apex(&self, edge: EdgeId) -> [VertexId; 3] {
        [edge.next(), edge.previous(), edge].map(|edge| self.triangles[edge].apex)
    }
}

/// Checks one edge, and says what is wrong with it. `quad` is `[a, b, c, d]`: the edge runs from
/// `a` to `b`, with the corner `c` on its left and `d` on its right. `None` is the infinite vertex.
fn check_edge(quad: [Option<[f64; 2]>; 4], is_constrained: bool) -> Result<(), &'static str> {
    match quad {
        [Some(a), Some(b), Some(c), _] if orient2d(a, b, c) != Sign::Positive => {
            Err("a triangle is flat or clockwise")
        }
        [Some(a), Some(b), Some(c), Some(d)] if !is_constrained => match incircle(a, b, c, d) {
            Sign::Positive => Err("an edge is not Delaunay"),
            Sign::Zero if [a, b].iter().any(|end| *end > c && *end > d) => {
                Err("a tie is broken the wrong way")
            }
            _ => Ok(()),
        },
        // Ghosts follow the hull clockwise, here from `d` through `b` to `c`.
        [None, Some(b), Some(c), Some(d)] => match orient2d(d, b, c) {
            Sign::Positive => Err("the hull is not convex"),
            Sign::Zero if (d < b) != (b < c) => Err("the hull doubles back"),
            _ => Ok(()),
        },
        _ => Ok(()),
    }
}
