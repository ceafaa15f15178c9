//! Removing the vertices that later ones have made needless.
//!
//! The hole round a vertex is filled by cutting off ears whose circles hold none of its other
//! corners. That is planned first, and done only if every sample stays within the limit.
//!
//! ```text
//!      c-----b           c-----b
//!     / \   / \         /  `.   \
//!    d----v----a  ==>  d------`--a     the ear a b c
//!     \ /   \ /         \       /
//!      e-----f           e-----f
//! ```

use tin_predicates::Sign;

use super::coarse::{Cancelled, Coarse, NONE, REMOVED, Samples};
use super::plane::Plane;
use crate::error::Error;
use crate::geometry::{Point, xy};
use crate::kernel::{Kernel, is_in_circle};
use crate::mesh::topology::{Edge, EdgeId, TriangleId, VertexId, link, vacate};

/// Filling a hole takes cubic time, and a vertex with more neighbours than this is seldom needless.
const MOST_NEIGHBOURS: usize = 12;
/// A vertex that is so many times the limit out is seldom needless after a neighbour has gone.
const ESSENTIAL: f64 = 2.0;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Due,
    Needless,
    /// Until a neighbour goes.
    Needed,
    /// It is not tried again.
    Essential,
}

/// One attempt, kept for its buffers.
#[derive(Default)]
pub struct Hole {
    /// The vertex's link, and where each edge of it starts.
    boundary: Vec<EdgeId>,
    corners: Vec<VertexId>,
    pub points: Vec<Point>,
    /// In the order of cutting. An ear's third side, from its last corner to its first, is new.
    pub ears: Vec<([usize; 3], Plane)>,
    /// The one that holds the vertex.
    pub centre_ear: usize,
}

impl Hole {
    /// Those of the old triangles.
    pub fn slots(&self) -> impl Iterator<Item = TriangleId> {
        self.boundary.iter().map(|edge| edge.triangle())
    }

    /// The one that an ear will take.
    pub fn slot(&self, ear: usize) -> TriangleId {
        self.boundary[ear].triangle()
    }

    /// The ear that holds a point of the hole, if the point is within the limit of it.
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

    /// `None` if there is no ear to cut, which takes a kernel that is wrong.
    fn cut_ears(&mut self, kernel: &mut impl Kernel) -> Option<()> {
        let (points, mut left) = (&self.points, self.points.len());
        let mut next: [usize; MOST_NEIGHBOURS] = std::array::from_fn(|corner| corner + 1);
        next[left - 1] = 0;
        let (mut a, mut misses) = (0, 0);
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

/// An estimate, in plain floats, of how far a vertex would be from the surface without it. It spares
/// most of the work on vertices that must stay.
///
/// Of the triangles of neighbours that hold the vertex, the Delaunay one is the lowest on the lifting
/// paraboloid. So this exchanges a corner for the neighbour that is furthest below, until none is.
fn estimated_error(centre: Point, neighbours: &[Point]) -> f64 {
    let (mut ring, count) = ([[0.0; 4]; MOST_NEIGHBOURS], neighbours.len());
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
        for (other, &[x, y, _, lift]) in ring.iter().enumerate() {
            let depth = level + east * x + north * y - area * lift;
            lowest = std::hint::select_unpredictable(depth > lowest.0, (depth, other), lowest);
        }
        let new = lowest.1;
        if new == count {
            return (at_centre(2) / area).abs();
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

impl<S: Samples> Coarse<S> {
    /// Goes through the vertices in the order of their samples, and again where one has gone.
    pub fn prune(&mut self, is_cancelled: Cancelled) -> Result<(), Error> {
        let removable = (0..).zip(&self.sources).filter(|it| *it.1 != NONE);
        let mut order: Vec<u64> = removable.map(|(id, &it)| u64::from(it) << 32 | id).collect();
        order.sort();
        let mut opposite: Vec<EdgeId> = bytemuck::zeroed_vec(self.vertices.len());
        let first = self.sources.iter().take_while(|&&source| source == NONE).count();
        let removable = &mut opposite[first..];
        for (slot, triangle) in (0..).map(TriangleId).zip(&self.triangles) {
            for (edge, Edge { apex, .. }) in slot.edges().into_iter().zip(triangle) {
                let place = removable.get_mut(apex.index().wrapping_sub(first));
                place.into_iter().for_each(|place| *place = edge);
            }
        }
        let (mut states, mut hole) = (vec![State::Due; self.vertices.len()], Hole::default());
        let mut again = true;
        while std::mem::take(&mut again) {
            for keys in order.chunks(1 << 16) {
                if is_cancelled() {
                    return Err(Error::Cancelled);
                }
                for vertex in keys.iter().map(|&key| key as u32 as usize) {
                    if states[vertex] != State::Due {
                        continue;
                    }
                    states[vertex] = self.plan(&mut hole, vertex, opposite[vertex]);
                    if states[vertex] == State::Needless {
                        self.fill(&hole, &mut opposite);
                        let sample = std::mem::replace(&mut self.sources[vertex], REMOVED);
                        self.samples.set_height(sample, self.vertices[vertex][2]);
                        for corner in &hole.corners {
                            let state = &mut states[corner.index()];
                            *state = if *state == State::Essential { *state } else { State::Due };
                        }
                        again = true;
                    }
                }
            }
        }
        Ok(())
    }

    /// Judges the vertex that is opposite to `edge`. If it is needless, the samples have moved.
    fn plan(&mut self, hole: &mut Hole, vertex: usize, edge: EdgeId) -> State {
        let (centre, limit) = (self.vertices[vertex], self.limit);
        let Hole { boundary, corners, points, .. } = hole;
        boundary.clear();
        corners.clear();
        points.clear();
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for edge in link(&self.triangles, edge) {
            let corner = self.triangles[..][edge.next()].apex;
            let point = self.vertices.get(corner.index());
            let Some(&point @ [.., z]) = point.filter(|_| points.len() < MOST_NEIGHBOURS) else {
                return State::Needed;
            };
            (low, high) = (if z < low { z } else { low }, if z > high { z } else { high });
            boundary.push(edge);
            corners.push(corner);
            points.push(point);
        }
        let mut error = (centre[2] - high).max(low - centre[2]);
        if error <= limit {
            error = estimated_error(centre, points);
        }
        if error > limit {
            return if error > ESSENTIAL * limit { State::Essential } else { State::Needed };
        }
        let Self { samples, sources, kernel, .. } = self;
        let Some(ear) = hole.cut_ears(kernel).and_then(|()| hole.ear_for(centre, limit, kernel))
        else {
            return State::Needed;
        };
        hole.centre_ear = ear;
        if samples.move_in(hole, sources[vertex], limit, kernel) {
            State::Needless
        } else {
            State::Needed
        }
    }

    /// The ears take the slots of the old triangles, of which two are left vacant.
    fn fill(&mut self, hole: &Hole, opposite: &mut [EdgeId]) {
        let triangles = &mut self.triangles[..];
        // For each corner that is left, the twin of the hole's edge that starts there.
        let mut outer = [EdgeId(0); MOST_NEIGHBOURS];
        outer
            .iter_mut()
            .zip(&hole.boundary)
            .for_each(|(outer, &edge)| *outer = triangles[edge].twin);
        for (index, (&([a, b, c], _), slot)) in hole.ears.iter().zip(hole.slots()).enumerate() {
            let edges = slot.edges();
            let closing = (index + 1 == hole.ears.len()).then_some(outer[c]);
            for (edge, (corner, twin)) in
                edges.into_iter().zip([(a, Some(outer[b])), (b, closing), (c, Some(outer[a]))])
            {
                triangles[edge] = Edge { apex: hole.corners[corner], twin: twin.unwrap_or(edge) };
                twin.into_iter().for_each(|twin| triangles[twin].twin = edge);
                opposite[hole.corners[corner].index()] = edge;
            }
            outer[a] = edges[1];
        }
        hole.slots().skip(hole.ears.len()).for_each(|slot| vacate(&mut triangles[slot.index()]));
    }
}
