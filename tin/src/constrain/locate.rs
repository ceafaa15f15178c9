//! Where a position is in an untrimmed mesh, and the surface's height there.
//!
//! A height depends on the surface alone, and not on the way that the walk took.

use tin_predicates::{DefaultStages, Polynomial, Sign, polynomial};

use crate::hash::mix;
use crate::height::{height_along, height_within};
use crate::topology::{EdgeId, Triangle, TriangleId, corners, ends, first_finite};
use crate::{Kernel, Point, VertexId, xy};

polynomial! {
    /// Positive if `p` lies ahead of `a`, looking towards `b`.
    struct Ahead([ax, ay], [bx, by], [px, py]) {
        (bx - ax) * (px - ax) + (by - ay) * (py - ay)
    }
}

pub enum Place {
    Vertex(VertexId),
    Edge(EdgeId),
    Triangle(TriangleId),
    /// Beyond this hull edge of a ghost.
    Outside(EdgeId),
}

/// Finds positions, each from where the last one was.
pub struct Walker<'a, K> {
    vertices: &'a [Point],
    triangles: &'a [Triangle],
    pub kernel: K,
    /// Never a ghost.
    pub last: TriangleId,
    steps: u64,
}

impl<'a, K: Kernel> Walker<'a, K> {
    pub fn new(vertices: &'a [Point], triangles: &'a [Triangle], kernel: K) -> Self {
        Self { vertices, triangles, kernel, last: first_finite(triangles), steps: 0 }
    }

    /// Crosses any edge that hides `p`. In a constrained mesh a fixed choice could go round in a
    /// circle, so the first edge tried is drawn at random.
    pub fn locate(&mut self, p: [f64; 2]) -> Place {
        let triangles = self.triangles;
        let mut entry = None;
        'walk: loop {
            let (edges, ids) = (self.last.edges(), corners(&triangles[self.last.index()]));
            let at = ids.map(|corner| xy(&self.vertices[corner.index()]));
            if let Some(corner) = at.iter().position(|&corner| corner == p) {
                return Place::Vertex(ids[corner]);
            }
            self.steps += 1;
            let (first, mut place) = (mix(self.steps) as usize % 3, Place::Triangle(self.last));
            for side in (first..first + 3).filter(|side| Some(edges[side % 3]) != entry) {
                let edge = edges[side % 3];
                match self.kernel.orient2d([at[(side + 1) % 3], at[(side + 2) % 3], p]) {
                    Sign::Positive => {}
                    Sign::Zero => place = Place::Edge(edge),
                    Sign::Negative => {
                        let twin = triangles[edge].twin;
                        if triangles[twin].apex == VertexId::INFINITE {
                            return Place::Outside(twin);
                        }
                        (self.last, entry) = (twin.triangle(), Some(twin));
                        continue 'walk;
                    }
                }
            }
            return place;
        }
    }

    /// Outside the hull, the height of its nearest point.
    pub fn height(&mut self, place: Place, p: [f64; 2]) -> f64 {
        let Self { vertices, triangles, .. } = *self;
        let edge = |edge| ends(triangles, edge).map(|vertex| vertices[vertex.index()]);
        match place {
            Place::Vertex(vertex) => vertices[vertex.index()][2],
            Place::Edge(on) => height_along(edge(on), p),
            Place::Triangle(inside) => {
                height_within(corners(&triangles[inside.index()]).map(|id| vertices[id.index()]), p)
            }
            Place::Outside(mut rim) => {
                let is_past = |a: Point, b: Point| {
                    Ahead::sign::<DefaultStages>([xy(&b), xy(&a), p]) != Sign::Positive
                };
                // Go round the hull while `p` is past an edge's end, and then back likewise.
                loop {
                    let [a, b] = edge(rim);
                    if !is_past(a, b) {
                        break;
                    }
                    rim = triangles[rim.next()].twin.next();
                    if is_past(edge(rim)[1], b) {
                        return b[2];
                    }
                }
                loop {
                    let [a, b] = edge(rim);
                    if !is_past(b, a) {
                        self.last = triangles[rim].twin.triangle();
                        return height_along([a, b], p);
                    }
                    rim = triangles[rim.previous()].twin.previous();
                    if is_past(edge(rim)[0], a) {
                        return a[2];
                    }
                }
            }
        }
    }
}
