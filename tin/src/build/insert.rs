//! Incremental insertion, after Bowyer and Watson: walk to the point, carve out the triangles whose
//! circumcircles hold it, and fan the cavity from it.
//!
//! Invariant: between insertions, the triangles in use are the Delaunay triangulation, with its
//! ghosts, of the points inserted so far.
//!
//! All indexing is checked and every loop is bounded, so a wrong kernel can only cause an error or
//! a wrong mesh.

use bytemuck::Zeroable;
use tin_predicates::Sign;

use super::schedule::insertion_order;
use crate::error::Error;
use crate::geometry::{Point, is_before, xy};
use crate::kernel::Kernel;
use crate::mesh::locate::Walker;
use crate::mesh::topology::{Edge, EdgeId, Triangle, TriangleId, VertexId};

/// The number of points that are inserted between two checks for cancellation.
const RUN: usize = 1 << 16;

/// The distinct positions to triangulate, in the order in which they are to be inserted. That order
/// is partly random, in rounds of growing size, which keeps the insertions quick.
pub struct InsertionRounds {
    /// The index that each of `points` had in the order that the positions were given in.
    pub order: Vec<u32>,
    pub points: Vec<[f64; 2]>,
}

impl InsertionRounds {
    /// Puts `count` positions, which `position` gives by index, into the partly random order in
    /// which they are to be inserted into a triangulation. They are best given sorted along a
    /// Hilbert curve.
    pub fn new(count: usize, position: impl Fn(usize) -> [f64; 2]) -> Self {
        let order = insertion_order(count);
        Self { points: order.iter().map(|&index| position(index as usize)).collect(), order }
    }

    /// Returns the Delaunay triangles of `self.points`, including the ghosts, which join each hull
    /// edge to a vertex at infinity. Insertion must start from a triangle, so the first position
    /// that is not on the line through the first two is moved into third place.
    pub fn triangulate(
        &mut self,
        kernel: &mut impl Kernel,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Box<[Triangle]>, Error> {
        let count = self.order.len();
        let Self { order, points } = self;
        let &[a, b, _, ..] = &points[..] else { return Err(Error::TooFewPoints(count)) };
        let third = (2..count).find(|&c| kernel.orient2d([a, b, points[c]]) != Sign::Zero);
        let third = third.ok_or(Error::Collinear(count))?;
        order[2..=third].rotate_right(1);
        points[2..=third].rotate_right(1);
        triangulate(points, kernel, is_cancelled)
    }
}

/// Returns the Delaunay triangles of the distinct `points`, which it inserts in their order. The
/// result includes the ghosts, which join each hull edge to a vertex at infinity. The first three
/// points must not be on one line.
#[inline(never)]
fn triangulate<K: Kernel>(
    points: &[[f64; 2]],
    kernel: &mut K,
    is_cancelled: &dyn Fn() -> bool,
) -> Result<Box<[Triangle]>, Error> {
    let is_clockwise = kernel.orient2d([points[0], points[1], points[2]]) == Sign::Negative;
    let mut triangles = bytemuck::zeroed_slice_box(2 * points.len() - 2);
    start(&mut triangles, if is_clockwise { [1, 0, 2] } else { [0, 1, 2] }.map(VertexId));
    let mut inserter =
        Inserter { points, triangles: &mut triangles, kernel, is_constrained: |_, _| false };
    // A cavity has at most as many edges as there are vertices, counting the infinite one.
    let mut stack = bytemuck::zeroed_slice_box(points.len() + 1);
    let mut last = TriangleId(0);
    for (run, first) in points[3..].chunks(RUN).zip((3..).step_by(RUN)) {
        if is_cancelled() {
            return Err(Error::Cancelled);
        }
        for (vertex, &p) in (first..).map(VertexId).zip(run) {
            // `ok_or` would make and drop an error for every point.
            let Some(made) = inserter.insert(last, vertex, p, &mut stack) else {
                return Err(Error::Inconsistent);
            };
            last = made;
        }
    }
    Ok(triangles)
}

/// Inserts one vertex at a time, into a mesh that may have constrained edges. It holds a stack for
/// the edges round the triangles that an insertion destroys, which is reused so that each insertion
/// need not allocate one.
#[derive(Default)]
pub struct VertexInserter(Box<[CavityEdge]>);

impl VertexInserter {
    /// Inserts the last of `points` into the triangulation `triangles`. The point must be in the
    /// triangle `containing` and on no constrained edge. Returns an edge opposite to the new
    /// vertex. The new triangles overwrite those that the point destroys, and two more are
    /// appended.
    #[inline]
    pub fn insert_last(
        &mut self,
        points: &[Point],
        triangles: &mut Vec<Triangle>,
        containing: TriangleId,
        kernel: &mut impl Kernel,
        is_constrained: impl Fn(VertexId, VertexId) -> bool,
    ) -> Result<EdgeId, Error> {
        if self.0.len() <= points.len() {
            self.0 = bytemuck::zeroed_slice_box(2 * points.len());
        }
        triangles.extend([Triangle::zeroed(); 2]);
        let vertex = VertexId(points.len() as u32 - 1);
        let mut inserter = Inserter { points, triangles, kernel, is_constrained };
        let new = inserter.carve(containing, vertex, xy(&points[vertex.index()]), &mut self.0);
        new.map(|triangle| triangle.edges()[0]).ok_or(Error::Inconsistent)
    }
}

/// Begins a triangulation by writing its first triangle, with these `corners`, at index 0 of
/// `triangles`. The ghost beyond its edge `i`, a triangle that joins that edge to a vertex at
/// infinity, goes at index `1 + i`.
fn start(triangles: &mut [Triangle], corners: [VertexId; 3]) {
    let ghost = |side: usize| TriangleId(1 + side as u32 % 3).edges();
    for (side, edge) in TriangleId(0).edges().into_iter().enumerate() {
        triangles[edge] = Edge { apex: corners[side], twin: ghost(side)[0] };
        triangles[1 + side] = [
            Edge { apex: VertexId::INFINITE, twin: edge },
            Edge { apex: corners[(side + 2) % 3], twin: ghost(side + 2)[2] },
            Edge { apex: corners[(side + 1) % 3], twin: ghost(side + 1)[1] },
        ];
    }
}

/// An edge on the boundary of the growing cavity, the triangles that a new point destroys. It runs
/// to `b` from where the edge before it ends.
#[derive(Clone, Copy, Zeroable)]
struct CavityEdge {
    b: VertexId,
    /// The same edge, running the other way, in the triangle outside the cavity (the triangles that
    /// the new point destroys).
    outer: EdgeId,
    /// The first edge of a free slot in the array of triangles. The slot is for the new triangle
    /// that will join this edge to the new point.
    slot: EdgeId,
    /// Whether the new point destroys the triangle outside this edge, which then joins the cavity.
    /// It does if it is in that triangle's circumcircle and the edge is not constrained.
    conflicts: bool,
}

/// Inserts `points` one at a time into the Delaunay triangulation `triangles`. Its methods return
/// `None` where the signs given by the geometric predicates in `kernel` contradict each other.
struct Inserter<'a, K, W, const D: usize> {
    points: &'a [[f64; D]],
    triangles: &'a mut [Triangle],
    kernel: &'a mut K,
    /// Tells whether the edge between two vertices is constrained, and so must be kept. The search
    /// for the triangles that a new point destroys never crosses such an edge.
    is_constrained: W,
}

impl<K: Kernel, W: Fn(VertexId, VertexId) -> bool, const D: usize> Inserter<'_, K, W, D> {
    /// Inserts `vertex` at the position `p`, which it finds by walking from the triangle `near`.
    /// Returns a triangle of the new vertex, or `None` if the signs of the geometric predicates
    /// contradict each other. `stack` is scratch space.
    #[inline(always)]
    fn insert(
        &mut self,
        near: TriangleId,
        vertex: VertexId,
        p: [f64; 2],
        stack: &mut [CavityEdge],
    ) -> Option<TriangleId> {
        let mut walker =
            Walker { points: self.points, triangles: self.triangles, kernel: &mut *self.kernel };
        let first = walker.walk(near, p)?;
        self.carve(first, vertex, p, stack)
    }

    /// Replaces the cavity of `p`, the triangles whose circumcircles hold it, by a fan round
    /// `vertex`. Returns a new triangle, or `None` if the kernel's signs contradict each other.
    ///
    /// The cavity grows depth-first from `first`, which holds `p`, so that its boundary comes out
    /// counter-clockwise. The boundary edge from `a` to `b` gives way to two others, or gets its
    /// triangle:
    ///
    /// ```text
    ///        c                   c                      c
    ///       / \                 / \                    / \
    ///      /   \     conflict  /   \       none       /   \
    ///     b-----a      ==>    b     a       ==>      b-----a
    ///                                                 \slot/
    ///        p                   p                      p
    /// ```
    ///
    /// An edge is tested when it joins the boundary, not when its turn comes. Two tests then
    /// overlap, and a mispredicted branch on the second finds its answer ready.
    #[inline(always)]
    fn carve(
        &mut self,
        first: TriangleId,
        vertex: VertexId,
        p: [f64; 2],
        stack: &mut [CavityEdge],
    ) -> Option<TriangleId> {
        let [x, y, z] = self.triangles[first.index()];
        // Each vertex brings two slots of its own.
        let [head, second, third] =
            [first.0, 2 * vertex.0 - 2, 2 * vertex.0 - 1].map(|slot| TriangleId(slot).edges()[0]);
        let mut edge = self.test([y.apex, z.apex], x.twin, head, p);
        stack[2] = self.test([z.apex, x.apex], y.twin, second, p);
        stack[1] = self.test([x.apex, y.apex], z.twin, third, p);
        // The bottom of the stack closes the ring.
        stack[0].slot = head;
        let (mut top, mut a, mut previous) = (2, y.apex, head);
        for _ in 0..2 * stack.len() {
            let CavityEdge { b, outer, slot, conflicts } = edge;
            if conflicts {
                let c = self.triangles[outer].apex;
                let [near, far] =
                    [outer.next(), outer.previous()].map(|edge| self.triangles[edge].twin);
                edge = self.test([a, c], near, slot, p);
                top += 1;
                *stack.get_mut(top)? = self.test([c, b], far, outer.triangle().edges()[0], p);
                continue;
            }
            edge = stack[top];
            self.triangles[outer].twin = slot;
            self.triangles[slot.triangle().index()] = [
                Edge { apex: vertex, twin: outer },
                Edge { apex: a, twin: EdgeId(edge.slot.0 + 2) },
                Edge { apex: b, twin: EdgeId(previous.0 + 1) },
            ];
            if top == 0 {
                self.triangles[first.index()][2].twin = EdgeId(slot.0 + 1);
                return Some(slot.triangle());
            }
            (top, a, previous) = (top - 1, b, slot);
        }
        None
    }

    /// Returns the edge from `a` to `b` on the boundary of the cavity, the triangles that the new
    /// point `p` destroys, having tested whether `p` also destroys the triangle `b a c` beyond it.
    /// `outer` is the edge's twin in that triangle, and `slot` is the first edge of a free triangle
    /// slot, for the new triangle on this edge.
    #[inline(always)]
    fn test(
        &mut self,
        [a, b]: [VertexId; 2],
        outer: EdgeId,
        slot: EdgeId,
        p: [f64; 2],
    ) -> CavityEdge {
        let corners = [b, a, self.triangles[outer].apex];
        let conflicts = if corners.iter().all(|corner| corner.index() < self.points.len()) {
            let [b, a, c] = corners.map(|corner| xy(&self.points[corner.index()]));
            match self.kernel.incircle([b, a, c, p]) {
                Sign::Zero => tie_conflicts(self.points, corners, p),
                sign => sign == Sign::Positive,
            }
        } else {
            ghost_conflicts(self.points, corners, p, self.kernel)
        };
        CavityEdge { b, outer, slot, conflicts: conflicts && !(self.is_constrained)(a, b) }
    }
}

/// Breaks the tie where the new point `p` is exactly on the circumcircle of the triangle `corners`,
/// named `b a c`, and returns whether `p` destroys that triangle. The four points are a convex
/// quadrilateral with diagonals `a b` and `c p`. The largest point, by x and then y, counts as
/// raised infinitesimally above the lifting paraboloid, which makes the diagonal that avoids it the
/// Delaunay one.
#[cold]
#[inline(never)]
fn tie_conflicts<const D: usize>(points: &[[f64; D]], corners: [VertexId; 3], p: [f64; 2]) -> bool {
    let [b, a, c] = corners.map(|corner| xy(&points[corner.index()]));
    (is_before(c, a) & is_before(p, a)) | (is_before(c, b) & is_before(p, b))
}

/// Returns whether the new point `p` destroys the ghost triangle `corners`, which joins a hull edge
/// to a vertex at infinity. It does if `p` is strictly beyond that edge, or on the edge between its
/// ends: that region counts as the ghost's circumdisk.
#[cold]
#[inline(never)]
fn ghost_conflicts<const D: usize>(
    points: &[[f64; D]],
    corners: [VertexId; 3],
    p: [f64; 2],
    kernel: &mut impl Kernel,
) -> bool {
    match corners.map(|corner| points.get(corner.index()).map(xy)) {
        [Some(from), Some(to), None]
        | [None, Some(from), Some(to)]
        | [Some(to), None, Some(from)] => match kernel.orient2d([from, to, p]) {
            Sign::Zero => (from < p) == (p < to),
            side => side == Sign::Positive,
        },
        _ => false,
    }
}
