//! The integrity check of a mesh, with exact predicates and none of the builder's code.
//!
//! Suppose that twins agree, that every triangle turns counter-clockwise, and that the rim is
//! convex and goes round once. Then the triangles cover the rim's interior exactly once. If every
//! edge is also locally Delaunay, the whole triangulation is, by Delaunay's lemma.

use tin_predicates::{Sign, incircle, orient2d};

use crate::topology::{EdgeId, edges};
use crate::{Mesh, VertexId, xy};

/// What is wrong with a mesh, and where.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{what}, at {at:?}")]
pub struct Fault {
    what: &'static str,
    at: Vec<[f64; 2]>,
}

impl Mesh {
    /// Checks exactly that this is the canonical Delaunay triangulation of its vertices, but for
    /// the edges that lines made. Of a trimmed mesh, it checks each triangle and its neighbours.
    /// A mesh that was built with exact predicates always is.
    pub fn validate(&self) -> Result<(), Fault> {
        let mut used = vec![false; self.vertices.len()];
        let mut leftmost_corners = Vec::new();
        let is_dropped =
            |edge: &EdgeId| self.is_trimmed && self.triangles[*edge].apex == VertexId::INFINITE;
        for edge in edges(&self.triangles).filter(|edge| !is_dropped(edge)) {
            let twin = self.twin(edge);
            let ([a, b, c], [from, to, d]) = (self.ends_and_apex(edge), self.ends_and_apex(twin));
            let quad = [a, b, c, d].map(|vertex| self.vertices.get(vertex.index()).map(xy));
            let fault = |what| Fault { what, at: quad.into_iter().flatten().collect() };
            if self.twin(twin) != edge || ((from, to) != (b, a) && !is_dropped(&twin)) {
                return Err(fault("neighbours disagree about an edge"));
            }
            let is_forced = self.forced.binary_search(&[a.min(b), a.max(b)]).is_ok();
            check_edge(quad, is_forced).map_err(fault)?;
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
        if leftmost_corners.len() != 1 && !self.is_trimmed {
            return Err(Fault { what: "the rim does not go round once", at: leftmost_corners });
        }
        match used.iter().position(|used| !used) {
            Some(i) => {
                Err(Fault { what: "a vertex has no triangle", at: vec![xy(&self.vertices[i])] })
            }
            None => Ok(()),
        }
    }

    fn twin(&self, edge: EdgeId) -> EdgeId {
        self.triangles[edge].twin
    }

    fn ends_and_apex(&self, edge: EdgeId) -> [VertexId; 3] {
        [edge.next(), edge.previous(), edge].map(|edge| self.triangles[edge].apex)
    }
}

/// The edge from `a` to `b`, with `c` on its left and `d` on its right. `None` is infinite.
fn check_edge(quad: [Option<[f64; 2]>; 4], is_forced: bool) -> Result<(), &'static str> {
    match quad {
        [Some(a), Some(b), Some(c), _] if orient2d(a, b, c) != Sign::Positive => {
            Err("a triangle is flat or clockwise")
        }
        [Some(a), Some(b), Some(c), Some(d)] if !is_forced => match incircle(a, b, c, d) {
            Sign::Positive => Err("an edge is not Delaunay"),
            Sign::Zero if [a, b].iter().any(|end| *end > c && *end > d) => {
                Err("a tie is broken the wrong way")
            }
            _ => Ok(()),
        },
        // Ghosts follow the rim clockwise, here from `d` through `b` to `c`.
        [None, Some(b), Some(c), Some(d)] => match orient2d(d, b, c) {
            Sign::Positive => Err("the rim is not convex"),
            Sign::Zero if (d < b) != (b < c) => Err("the rim doubles back"),
            _ => Ok(()),
        },
        _ => Ok(()),
    }
}
