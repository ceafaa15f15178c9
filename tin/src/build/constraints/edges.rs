//! Inserting a constraint: making the segment between two vertices an edge, after Anglada.
//!
//! The triangles that it crosses are removed, and the polygon on each side is filled again:
//!
//! ```text
//!       l1----l2              l1----l2
//!      / | \  | \            /   \    \
//!     a--|--\-|--b   ==>    a----------b
//!      \ |   \| /            \   /    /
//!       r1----r2              r1----r2
//! ```
//!
//! Invariant: the mesh is the constrained Delaunay triangulation of the constraints so far. No
//! segment crosses an earlier one, so the edges need no marks.

use tin_predicates::Sign;

use crate::kernel::{Kernel, is_in_circle};
use crate::mesh::topology::{Edge, EdgeId, Triangle, TriangleId, VertexId, ends};

/// Makes segments between vertices into edges of a triangulation. It keeps its buffers from one
/// segment to the next.
pub struct ConstraintInserter<'a, K> {
    points: &'a [[f64; 2]],
    triangles: &'a mut [Triangle],
    kernel: &'a mut K,
    /// An edge that starts at each vertex.
    outgoing: Vec<EdgeId>,
    /// The triangles that the segment being inserted crosses, which are replaced so that it can
    /// become an edge.
    cavity: Vec<TriangleId>,
    /// The edges round the triangles that the segment being inserted crosses: those on the right of
    /// the segment, and those on its left. Each list is counter-clockwise.
    sides: [Vec<EdgeId>; 2],
    /// The new triangles on either side of the segment being inserted. They will overwrite the
    /// triangles that it crosses, which are listed in `cavity`.
    created: Vec<Triangle>,
    /// The edges round the triangles that the segment being inserted crosses. Each is given as its
    /// old id, its twin, and its new id among `created`.
    boundary: Vec<[EdgeId; 3]>,
    /// The polygons beside the segment being inserted that are yet to be filled with triangles.
    /// Each is the start and end of a range of edges in one of `sides`, and the edge among
    /// `created` that closes the polygon, or `None` if the segment itself does.
    polygons: Vec<(usize, usize, Option<EdgeId>)>,
}

/// How a segment that is being inserted into a triangulation leaves its first vertex: along an
/// existing edge, or through a triangle.
enum SegmentExit {
    /// The segment that is being inserted runs along an existing edge, to this vertex.
    Along(VertexId),
    /// The segment that is being inserted enters a triangle at its first vertex, and crosses this
    /// edge, which is opposite to that vertex.
    Across(EdgeId),
}

impl<'a, K: Kernel> ConstraintInserter<'a, K> {
    pub fn new(points: &'a [[f64; 2]], triangles: &'a mut [Triangle], kernel: &'a mut K) -> Self {
        let mut outgoing = vec![EdgeId(0); points.len()];
        for (id, triangle) in (0..).map(TriangleId).zip(&*triangles) {
            note_outgoing(&mut outgoing, id, triangle);
        }
        let (cavity, sides, created, boundary, polygons) = Default::default();
        Self { points, triangles, kernel, outgoing, cavity, sides, created, boundary, polygons }
    }

    /// Makes the segment between the vertices `a` and `b` into edges of the triangulation, and
    /// calls `made` with the ends of each. There are several if vertices lie exactly between `a`
    /// and `b`. The inserter's geometric predicates must be exact.
    pub fn insert_constraint(
        &mut self,
        [mut a, b]: [VertexId; 2],
        mut made: impl FnMut([VertexId; 2]),
    ) {
        while a != b {
            let reached = match self.exit(a, b) {
                SegmentExit::Along(next) => next,
                SegmentExit::Across(edge) => {
                    let reached = self.trace_cavity(edge, [a, b]);
                    self.refill();
                    reached
                }
            };
            made([a, reached]);
            a = reached;
        }
    }

    /// Returns the edge from `a` to `b`, or `None` if they are not joined.
    pub fn edge(&self, [a, b]: [VertexId; 2]) -> Option<EdgeId> {
        let first = self.outgoing[a.index()];
        let turn =
            |edge: &EdgeId| Some(self.triangles[edge.previous()].twin).filter(|&e| e != first);
        let mut round = std::iter::successors(Some(first), turn).take(self.points.len());
        round.find(|&edge| ends(self.triangles, edge)[1] == b)
    }

    fn at(&self, vertex: VertexId) -> [f64; 2] {
        self.points[vertex.index()]
    }

    /// Returns the side of the line from `a` to `b` that `c` is on: positive for the left.
    fn side(&mut self, [a, b]: [VertexId; 2], c: VertexId) -> Sign {
        if c == b { Sign::Zero } else { self.kernel.orient2d([a, b, c].map(|v| self.at(v))) }
    }

    /// Finds how the segment from `a` to `b` leaves `a`, by turning counter-clockwise about `a`
    /// until it passes the direction of `b`.
    fn exit(&mut self, a: VertexId, b: VertexId) -> SegmentExit {
        let mut edge = self.outgoing[a.index()];
        let mut was_right = false;
        loop {
            let to = ends(self.triangles, edge)[1];
            match (to != VertexId::INFINITE).then(|| self.side([a, b], to)) {
                Some(Sign::Zero) if (self.at(a) < self.at(to)) == (self.at(a) < self.at(b)) => {
                    return SegmentExit::Along(to);
                }
                Some(Sign::Positive) if was_right => {
                    return SegmentExit::Across(self.triangles[edge].twin.previous());
                }
                side => was_right = side == Some(Sign::Negative),
            }
            edge = self.triangles[edge.previous()].twin;
        }
    }

    /// Lists the triangles that `segment` crosses in `self.cavity`, and their outer edges in
    /// `self.sides`. It starts at the edge `crossed`, which runs from the segment's right to its
    /// left. It stops at the first vertex on the segment, and returns that.
    fn trace_cavity(&mut self, mut crossed: EdgeId, segment: [VertexId; 2]) -> VertexId {
        self.cavity.push(crossed.triangle());
        self.sides[0].push(crossed.previous());
        self.sides[1].push(crossed.next());
        loop {
            let entry = self.triangles[crossed].twin;
            let (apex, right, left) = (self.triangles[entry].apex, entry.next(), entry.previous());
            self.cavity.push(entry.triangle());
            let side = self.side(segment, apex);
            if side != Sign::Positive {
                self.sides[0].push(right);
            }
            if side != Sign::Negative {
                self.sides[1].push(left);
            }
            crossed = match side {
                Sign::Positive => right,
                Sign::Negative => left,
                Sign::Zero => {
                    self.sides[1].reverse();
                    return apex;
                }
            };
        }
    }

    /// Replaces the triangles that the segment being inserted crosses, which are listed in
    /// `self.cavity`, by new ones on either side of it, so that the segment becomes an edge.
    fn refill(&mut self) {
        let [right, left] = [0, 1].map(|side| self.fill(side));
        self.join(right, left);
        let triangles = &mut *self.triangles;
        let placed = |edge: EdgeId| edge.moved(|created| self.cavity[created.index()]);
        // An edge may hang into the cavity, and so be on its boundary twice. Passing the new places
        // through the old triangles joins those two as well.
        self.boundary.iter().for_each(|&[_, twin, new]| triangles[twin].twin = placed(new));
        self.boundary
            .drain(..)
            .for_each(|[old, _, new]| self.created[..][new].twin = triangles[old].twin);
        for (id, triangle) in self.cavity.drain(..).zip(self.created.drain(..)) {
            note_outgoing(&mut self.outgoing, id, &triangle);
            triangles[id.index()] = triangle;
        }
    }

    /// Makes twins of `first` and `second`, which are edges of the new triangles in `self.created`.
    fn join(&mut self, first: EdgeId, second: EdgeId) {
        for (edge, twin) in [(first, second), (second, first)] {
            self.created[..][edge].twin = twin.moved(|created| self.cavity[created.index()]);
        }
    }

    /// Triangulates the polygon left empty on one `side` of the segment that is being inserted, 0
    /// for the right and 1 for the left, into `self.created`. On each edge that closes a polygon it
    /// puts the one triangle whose circumcircle holds no other corner of that polygon. Returns the
    /// new edge along the segment.
    fn fill(&mut self, side: usize) -> EdgeId {
        let mut run = std::mem::take(&mut self.sides[side]);
        let along = TriangleId(self.created.len() as u32).edges()[0];
        self.polygons.push((0, run.len(), None));
        while let Some((start, end, closing)) = self.polygons.pop() {
            if let (&[old], Some(new)) = (&run[start..end], closing) {
                self.boundary.push([old, self.triangles[old].twin, new]);
                continue;
            }
            let corner = |inserter: &Self, edge: usize| ends(inserter.triangles, run[edge])[0];
            let (a, b) = (ends(self.triangles, run[end - 1])[1], corner(self, start));
            let mut best = start + 1;
            for other in start + 2..end {
                let points = [a, b, corner(self, best), corner(self, other)].map(|id| self.at(id));
                if is_in_circle(points, self.kernel) {
                    best = other;
                }
            }
            let [base, b_to_c, c_to_a] = TriangleId(self.created.len() as u32).edges();
            self.created.push([corner(self, best), a, b].map(|apex| Edge { apex, twin: base }));
            if let Some(closing) = closing {
                self.join(closing, base);
            }
            self.polygons.extend([(start, best, Some(b_to_c)), (best, end, Some(c_to_a))]);
        }
        run.clear();
        self.sides[side] = run;
        along
    }
}

/// Updates `outgoing`, which holds one edge that starts at each vertex, with the edges of
/// `triangle`. `id` is the triangle's index in the mesh. A corner at the infinite vertex, which
/// stands for all that is outside the hull, is skipped.
#[inline]
fn note_outgoing(outgoing: &mut [EdgeId], id: TriangleId, triangle: &Triangle) {
    for (corner, edge) in triangle.iter().zip(id.edges()) {
        if let Some(outgoing) = outgoing.get_mut(corner.apex.index()) {
            *outgoing = edge.previous();
        }
    }
}
