//! The hole that removing a vertex leaves.
//!
//! It is filled by cutting off ears whose circles hold none of its other corners.
//!
//! ```text
//!      c-----b           c-----b
//!     / \   / \         /  `.   \
//!    d----v----a  ==>  d------`--a     the ear a b c
//!     \ /   \ /         \       /
//!      e-----f           e-----f
//! ```

use tin_predicates::Sign;

use super::plane::Plane;
use crate::geometry::{Point, xy};
use crate::kernel::{Kernel, is_in_circle};
use crate::mesh::topology::{EdgeId, TriangleId, VertexId};

/// A vertex with more neighbours than this is not tried for removal. Filling its hole takes cubic
/// time, and such a vertex can seldom be spared.
pub const MOST_NEIGHBOURS: usize = 12;

/// The polygon that removing one vertex would leave, and the triangles that would fill it. One
/// value is reused for every attempt, to keep its buffers.
#[derive(Default)]
pub struct Hole {
    /// The edges round the hole, counter-clockwise. Each is opposite to the vertex to be removed,
    /// in one of that vertex's triangles.
    pub boundary: Vec<EdgeId>,
    /// The corners of the hole, counter-clockwise: the vertex at which each edge of `boundary`
    /// starts.
    pub corners: Vec<VertexId>,
    /// The x, y and height of each corner of the hole, in the order of `corners`.
    pub points: Vec<Point>,
    /// The triangles that would fill the hole left by a vertex, in the order in which they were cut
    /// off the polygon as ears. Each has three indices in `corners`, and its plane. Its side from
    /// the last corner to the first is a new edge, except in the last ear.
    pub ears: Vec<([usize; 3], Plane)>,
    /// The index in `ears` of the new triangle that covers the position of the vertex to be
    /// removed.
    pub centre_ear: usize,
}

impl Hole {
    /// Returns the ids of the triangles round the vertex to be removed. Removing it would free
    /// their places in the mesh's array of triangles.
    pub fn slots(&self) -> impl Iterator<Item = TriangleId> {
        self.boundary.iter().map(|edge| edge.triangle())
    }

    /// Returns the place in the mesh's array of triangles that the new triangle `self.ears[ear]`
    /// will take. It is that of one of the old triangles round the removed vertex.
    pub fn slot(&self, ear: usize) -> TriangleId {
        self.boundary[ear].triangle()
    }

    /// Returns the index of the ear, or new triangle, that holds `point`, a point in the hole.
    /// Returns `None` if `point` is vertically further than `limit` from that triangle.
    #[inline]
    pub fn ear_for(&self, point: Point, limit: f64, kernel: &mut impl Kernel) -> Option<usize> {
        let at = |corner: usize| xy(&self.points[corner]);
        for (ear, ([a, b, c], plane)) in self.ears.iter().enumerate() {
            let mut is_left = |from: &usize, to: &usize| {
                kernel.orient2d([at(*from), at(*to), xy(&point)]) != Sign::Negative
            };
            if is_left(c, a) && is_left(a, b) & is_left(b, c) {
                return (plane.error(point) <= limit).then_some(ear);
            }
        }
        None
    }

    /// Triangulates the hole that removing a vertex would leave, into `self.ears`, by cutting off
    /// one ear (a triangle of three consecutive corners) at a time. Returns `None` if at some step
    /// no ear can be cut, which happens only if the geometric predicates in `kernel` give wrong
    /// signs.
    pub fn cut_ears(&mut self, kernel: &mut impl Kernel) -> Option<()> {
        let points = &self.points;
        let mut left = self.points.len();
        let mut next: [usize; MOST_NEIGHBOURS] = std::array::from_fn(|corner| corner + 1);
        next[left - 1] = 0;
        let mut a = 0;
        let mut misses = 0;
        self.ears.clear();
        while left >= 3 {
            let ear @ [_, b, c] = [a, next[a], next[next[a]]];
            let [p, q, r] = ear.map(|corner| xy(&points[corner]));
            let others = std::iter::successors(Some(next[c]), |&other| Some(next[other]));
            let is_ear = kernel.orient2d([p, q, r]) == Sign::Positive
                && !others
                    .take(left - 3)
                    .any(|it| is_in_circle([p, q, r, xy(&points[it])], kernel));
            if is_ear {
                self.ears.push((ear, Plane::new(ear.map(|corner| points[corner]))));
                (next[a], left, misses, a) = (c, left - 1, 0, c);
            } else {
                (a, misses) = (b, misses + 1);
                (misses < left).then_some(())?;
            }
        }
        Some(())
    }
}

/// Estimates, in plain floats, how far the vertex `centre` would be from the surface if it were
/// removed. `neighbours` are the vertices round it, counter-clockwise. This spares most of the work
/// on vertices that must stay. It returns 0 where it cannot tell.
///
/// Of the triangles of neighbours that hold the vertex, the Delaunay one is the lowest on the
/// lifting paraboloid. So this exchanges a corner for the neighbour that is furthest below, until
/// none is.
pub fn estimated_error(centre: Point, neighbours: &[Point]) -> f64 {
    let mut ring = [[0.0; 4]; MOST_NEIGHBOURS];
    let count = neighbours.len();
    for (offset, point) in ring.iter_mut().zip(neighbours) {
        let [x, y, z] = [0, 1, 2].map(|axis| point[axis] - centre[axis]);
        *offset = [x, y, z, x * x + y * y];
    }
    let ring = &ring[..count];
    let cross = |a: usize, b: usize| ring[a][0] * ring[b][1] - ring[a][1] * ring[b][0];
    let half = (2..count - 1).filter(|&other| cross(0, other) > 0.0).count();
    let mut corners = [0, half + 1, half + 2];
    for _ in 0..count {
        let [a, b, c] = corners.map(|corner| ring[corner]);
        let weights = [1, 2, 0].map(|side| cross(corners[side], corners[(side + 1) % 3]));
        let area: f64 = weights.iter().sum();
        let at_centre =
            |axis: usize| weights[0] * a[axis] + weights[1] * b[axis] + weights[2] * c[axis];
        let slope = |i: usize| a[3] * (b[i] - c[i]) + b[3] * (c[i] - a[i]) + c[3] * (a[i] - b[i]);
        let (level, east, north) = (at_centre(3), slope(1), -slope(0));
        let mut lowest = (1e-9 * level, count);
        let mut on_the_circle = 0;
        for (other, &[x, y, _, lift]) in ring.iter().enumerate() {
            let depth = level + east * x + north * y - area * lift;
            on_the_circle += u32::from(depth > -1e-9 * level);
            lowest = std::hint::select_unpredictable(depth > lowest.0, (depth, other), lowest);
        }
        let new = lowest.1;
        if new == count {
            // In a tie, as on a lattice, the Delaunay triangle may be another than this one.
            return if on_the_circle > 3 { 0.0 } else { (at_centre(2) / area).abs() };
        }
        // The corners stay in the ring's order. The new one replaces a neighbour in that order.
        let [a, b, c] = corners;
        let [before, after, opposite] = match new {
            _ if a < new && new < b => [a, b, c],
            _ if b < new && new < c => [b, c, a],
            _ => [c, a, b],
        };
        corners = [new, opposite, if cross(opposite, new) >= 0.0 { after } else { before }];
        corners.sort_unstable();
    }
    0.0
}
