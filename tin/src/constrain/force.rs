//! Making a segment between two vertices an edge, after Anglada.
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
//! Invariant: the mesh is the constrained Delaunay triangulation of the edges forced so far. No
//! segment crosses an earlier one, so the edges need no marks.

use tin_predicates::Sign;

use crate::kernel::is_in_circle;
use crate::topology::{Edge, EdgeId, Triangle, TriangleId, ends};
use crate::{Kernel, Mesh, VertexId, xy};

pub struct Forcer<'a, K> {
    mesh: &'a mut Mesh,
    pub kernel: K,
    /// An edge that starts at each vertex.
    outgoing: Vec<EdgeId>,
    cavity: Vec<TriangleId>,
    /// The cavity's edges right and left of the segment, each run counter-clockwise.
    sides: [Vec<EdgeId>; 2],
    fresh: Vec<Triangle>,
    /// Each rim edge's old place, its twin, and its new place among `fresh`.
    rim: Vec<[EdgeId; 3]>,
    /// Polygons yet to fill: a run of a side, and the edge among `fresh` that closes it.
    pending: Vec<(usize, usize, Option<EdgeId>)>,
}

/// How a segment leaves its first vertex.
enum Exit {
    Along(VertexId),
    Across(EdgeId),
}

impl<'a, K: Kernel> Forcer<'a, K> {
    pub fn new(mesh: &'a mut Mesh, kernel: K) -> Self {
        let mut outgoing = vec![EdgeId(0); mesh.vertices.len()];
        for (id, triangle) in (0..).map(TriangleId).zip(&mesh.triangles) {
            note(&mut outgoing, id, triangle);
        }
        let (cavity, sides, fresh, rim, pending) = Default::default();
        Self { mesh, kernel, outgoing, cavity, sides, fresh, rim, pending }
    }

    /// Shows `made` the edges from `a` to `b`: several if vertices lie exactly between them.
    pub fn force(&mut self, [mut a, b]: [VertexId; 2], mut made: impl FnMut([VertexId; 2])) {
        while a != b {
            let reached = match self.exit(a, b) {
                Exit::Along(next) => next,
                Exit::Across(edge) => {
                    let reached = self.carve(edge, [a, b]);
                    self.refill();
                    reached
                }
            };
            made([a, reached]);
            a = reached;
        }
    }

    /// The edge that was forced between two vertices.
    pub fn edge(&self, [a, b]: [VertexId; 2]) -> EdgeId {
        let (triangles, mut edge) = (&*self.mesh.triangles, self.outgoing[a.index()]);
        while ends(triangles, edge)[1] != b {
            edge = triangles[edge.previous()].twin;
        }
        edge
    }

    fn at(&self, vertex: VertexId) -> [f64; 2] {
        xy(&self.mesh.vertices[vertex.index()])
    }

    fn side(&mut self, [a, b]: [VertexId; 2], c: VertexId) -> Sign {
        if c == b { Sign::Zero } else { self.kernel.orient2d([a, b, c].map(|v| self.at(v))) }
    }

    /// Turns counter-clockwise about `a` until it passes the direction of `b`.
    fn exit(&mut self, a: VertexId, b: VertexId) -> Exit {
        let (mut edge, mut was_right) = (self.outgoing[a.index()], false);
        loop {
            let to = ends(&self.mesh.triangles, edge)[1];
            match (to != VertexId::INFINITE).then(|| self.side([a, b], to)) {
                Some(Sign::Zero) if (self.at(a) < self.at(to)) == (self.at(a) < self.at(b)) => {
                    return Exit::Along(to);
                }
                Some(Sign::Positive) if was_right => {
                    return Exit::Across(self.mesh.triangles[edge].twin.previous());
                }
                side => was_right = side == Some(Sign::Negative),
            }
            edge = self.mesh.triangles[edge.previous()].twin;
        }
    }

    /// Lists the cavity as far as the first vertex on the segment. Each `crossed` edge runs from
    /// the segment's right to its left.
    fn carve(&mut self, mut crossed: EdgeId, segment: [VertexId; 2]) -> VertexId {
        self.cavity.push(crossed.triangle());
        self.sides[0].push(crossed.previous());
        self.sides[1].push(crossed.next());
        loop {
            let entry = self.mesh.triangles[crossed].twin;
            let (apex, right, left) =
                (self.mesh.triangles[entry].apex, entry.next(), entry.previous());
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

    fn refill(&mut self) {
        let [right, left] = [0, 1].map(|side| self.fill(side));
        self.join(right, left);
        let triangles = &mut *self.mesh.triangles;
        let placed = |edge: EdgeId| edge.moved(|fresh| self.cavity[fresh.index()]);
        // An edge may hang into the cavity, and so be on the rim twice. Passing the new places
        // through the old triangles joins those two as well.
        self.rim.iter().for_each(|&[_, twin, new]| triangles[twin].twin = placed(new));
        self.rim.drain(..).for_each(|[old, _, new]| self.fresh[..][new].twin = triangles[old].twin);
        for (id, triangle) in self.cavity.drain(..).zip(self.fresh.drain(..)) {
            note(&mut self.outgoing, id, &triangle);
            triangles[id.index()] = triangle;
        }
    }

    /// Makes twins of two edges among `fresh`.
    fn join(&mut self, first: EdgeId, second: EdgeId) {
        for (edge, twin) in [(first, second), (second, first)] {
            self.fresh[..][edge].twin = twin.moved(|fresh| self.cavity[fresh.index()]);
        }
    }

    /// Puts on each closing edge the one triangle whose circle holds no other corner of its polygon.
    /// Returns the edge along the segment.
    fn fill(&mut self, side: usize) -> EdgeId {
        let mut run = std::mem::take(&mut self.sides[side]);
        let along = TriangleId(self.fresh.len() as u32).edges()[0];
        self.pending.push((0, run.len(), None));
        while let Some((start, end, closing)) = self.pending.pop() {
            if let (&[old], Some(new)) = (&run[start..end], closing) {
                self.rim.push([old, self.mesh.triangles[old].twin, new]);
                continue;
            }
            let corner = |forcer: &Self, edge: usize| ends(&forcer.mesh.triangles, run[edge])[0];
            let (a, b) = (ends(&self.mesh.triangles, run[end - 1])[1], corner(self, start));
            let mut best = start + 1;
            for other in start + 2..end {
                let points = [a, b, corner(self, best), corner(self, other)].map(|id| self.at(id));
                if is_in_circle(points, &mut self.kernel) {
                    best = other;
                }
            }
            let [base, b_to_c, c_to_a] = TriangleId(self.fresh.len() as u32).edges();
            self.fresh.push([corner(self, best), a, b].map(|apex| Edge { apex, twin: base }));
            closing.into_iter().for_each(|closing| self.join(closing, base));
            self.pending.extend([(start, best, Some(b_to_c)), (best, end, Some(c_to_a))]);
        }
        run.clear();
        self.sides[side] = run;
        along
    }
}

#[inline]
fn note(outgoing: &mut [EdgeId], id: TriangleId, triangle: &Triangle) {
    for (corner, edge) in triangle.iter().zip(id.edges()) {
        if let Some(outgoing) = outgoing.get_mut(corner.apex.index()) {
            *outgoing = edge.previous();
        }
    }
}
