//! Where a position is in an untrimmed mesh, and the surface's height there.
//!
//! A height depends on the surface alone, and not on the way that the walk took.

use tin_predicates::{DefaultStages, Polynomial, Sign, polynomial};

use crate::hash::mix;
use crate::topology::{EdgeId, TriangleId, corners, ends};
use crate::{Kernel, Mesh, Point, VertexId, xy};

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
    mesh: &'a Mesh,
    pub kernel: K,
    /// Never a ghost.
    pub last: TriangleId,
    steps: u64,
}

impl<'a, K: Kernel> Walker<'a, K> {
    pub fn new(mesh: &'a Mesh, kernel: K) -> Self {
        Self { mesh, kernel, last: crate::topology::first_finite(&mesh.triangles), steps: 0 }
    }

    /// Crosses any edge that hides `p`. In a constrained mesh a fixed choice could go round in a
    /// circle, so the first edge tried is drawn at random.
    pub fn locate(&mut self, p: [f64; 2]) -> Place {
        let triangles = &*self.mesh.triangles;
        let mut entry = None;
        'walk: loop {
            let (edges, ids) = (self.last.edges(), corners(&triangles[self.last.index()]));
            let at = self.mesh.corners(ids).map(|corner| xy(&corner));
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
        let Mesh { vertices, triangles, .. } = self.mesh;
        let edge = |edge| ends(triangles, edge).map(|vertex| vertices[vertex.index()]);
        match place {
            Place::Vertex(vertex) => vertices[vertex.index()][2],
            Place::Edge(on) => height_along(edge(on), p),
            Place::Triangle(inside) => {
                height_within(self.mesh.corners(corners(&triangles[inside.index()])), p)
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

/// Offsets from `origin`, scaled alike so that their products neither overflow nor vanish.
fn offsets<const N: usize>(origin: &Point, positions: [[f64; 2]; N]) -> [[f64; 2]; N] {
    let halves = positions.map(|at| [0, 1].map(|axis| 0.5 * at[axis] - 0.5 * origin[axis]));
    let largest = halves.as_flattened().iter().fold(f64::MIN_POSITIVE, |most, x| most.max(x.abs()));
    let power_of_two = f64::from_bits(largest.to_bits() >> 52 << 52);
    halves.map(|offset| offset.map(|x| x / power_of_two))
}

/// The height of a segment's point that is nearest to `p`.
pub fn height_along([a, b]: [Point; 2], p: [f64; 2]) -> f64 {
    let (a, b) = if xy(&a) < xy(&b) { (a, b) } else { (b, a) };
    if p == xy(&a) || p == xy(&b) {
        return if p == xy(&a) { a[2] } else { b[2] };
    }
    let [[x, y], [u, v]] = offsets(&a, [xy(&b), p]);
    let share = (x * u + y * v) / (x * x + y * y);
    blend([a[2], b[2]], [1.0 - share, share])
}

fn height_within(mut corners: [Point; 3], p: [f64; 2]) -> f64 {
    corners.sort_unstable_by(|a, b| a.partial_cmp(b).expect("finite"));
    let [a, b, c] = offsets(&[p[0], p[1], 0.0], corners.map(|corner| xy(&corner)));
    let area = |u: [f64; 2], v: [f64; 2]| (u[0] * v[1] - u[1] * v[0]).abs();
    match [area(b, c), area(c, a), area(a, b)] {
        // Only rounding in a sliver leaves so little, and its outer corners are its long edge.
        areas if areas.iter().sum::<f64>() < 1e-14 => height_along([corners[0], corners[2]], p),
        areas => blend(corners.map(|corner| corner[2]), areas),
    }
}

/// A weighted mean, which stays between the heights whatever the rounding.
fn blend<const N: usize>(heights: [f64; N], weights: [f64; N]) -> f64 {
    let total: f64 = weights.iter().sum();
    let mean: f64 = heights.iter().zip(weights).map(|(z, weight)| z * (weight / total)).sum();
    let [low, high] = [f64::min, f64::max].map(|pick| heights.into_iter().fold(heights[0], pick));
    mean.max(low).min(high) + 0.0
}
