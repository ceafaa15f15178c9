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

use crate::topology::{Edge, EdgeId, Triangle, TriangleId, VertexId, ends, first_finite};
use crate::{Error, Kernel, Point, is_before, xy};

/// A walk takes about three steps. After this many it is lost.
const QUICK_STEPS: usize = 32;

/// The first point that is not on the line through the first two.
pub fn first_turn(points: &[[f64; 2]], kernel: &mut impl Kernel) -> Result<usize, Error> {
    let &[a, b, _, ..] = points else { return Err(Error::TooFewPoints(points.len())) };
    let turn = (2..points.len()).find(|&c| kernel.orient2d([a, b, points[c]]) != Sign::Zero);
    turn.ok_or(Error::Collinear(points.len()))
}

/// Inserts distinct points in their order. The first three must not be on one line.
#[inline(never)]
pub fn triangulate<K: Kernel>(
    points: &[[f64; 2]],
    kernel: &mut K,
) -> Result<Box<[Triangle]>, Error> {
    let is_clockwise = kernel.orient2d([points[0], points[1], points[2]]) == Sign::Negative;
    let mut triangles = bytemuck::zeroed_slice_box(2 * points.len() - 2);
    start(&mut triangles, if is_clockwise { [1, 0, 2] } else { [0, 1, 2] }.map(VertexId));
    Inserter { points, triangles: &mut triangles, kernel, is_wall: |_, _| false }.insert(3, &[])?;
    Ok(triangles)
}

/// Inserts the last vertices into the triangulation of the others. Each has a triangle that is near.
pub fn extend(
    vertices: &[Point],
    near: &[TriangleId],
    triangles: &mut Box<[Triangle]>,
    kernel: &mut impl Kernel,
) -> Result<(), Error> {
    let mut grown = std::mem::take(triangles).into_vec();
    grown.reserve_exact(2 * near.len());
    grown.resize(2 * vertices.len() - 2, Zeroable::zeroed());
    *triangles = grown.into();
    Inserter { points: vertices, triangles, kernel, is_wall: |_, _| false }
        .insert(vertices.len() - near.len(), near)
}

/// Inserts one vertex at a time, into a mesh that may have forced edges.
pub struct Carver(Box<[RimEdge]>);

impl Carver {
    pub fn new(most_vertices: usize) -> Self {
        Self(bytemuck::zeroed_slice_box(most_vertices + 1))
    }

    /// The last vertex is in `holder`, and on no forced edge. Returns an edge opposite to it. The new
    /// triangles take the slots of the old ones, and two more.
    #[inline]
    pub fn insert_last(
        &mut self,
        points: &[Point],
        triangles: &mut Vec<Triangle>,
        holder: TriangleId,
        kernel: &mut impl Kernel,
        is_wall: impl Fn(VertexId, VertexId) -> bool,
    ) -> Result<EdgeId, Error> {
        triangles.extend([Triangle::zeroed(); 2]);
        let vertex = VertexId(points.len() as u32 - 1);
        let mut inserter = Inserter { points, triangles, kernel, is_wall };
        let new = inserter.carve(holder, vertex, xy(&points[vertex.index()]), &mut self.0);
        new.map(|triangle| triangle.edges()[0]).ok_or(Error::Inconsistent)
    }
}

/// Triangle 0, and ghost `1 + i` beyond its edge `i`.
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

/// An edge of the growing cavity. It runs to `b` from where the one before it ends.
#[derive(Clone, Copy, Zeroable)]
struct RimEdge {
    b: VertexId,
    /// Its twin, outside the cavity.
    outer: EdgeId,
    /// The first edge of a free triangle, for the one that will stand on it.
    slot: EdgeId,
    /// Whether the triangle outside must go too.
    conflicts: bool,
}

/// Its methods return `None` where the kernel's signs cannot all be true.
struct Inserter<'a, K, W, const D: usize> {
    points: &'a [[f64; D]],
    triangles: &'a mut [Triangle],
    kernel: &'a mut K,
    /// Whether an edge is forced, so that no cavity grows across it.
    is_wall: W,
}

impl<K: Kernel, W: Fn(VertexId, VertexId) -> bool, const D: usize> Inserter<'_, K, W, D> {
    #[inline(always)]
    fn insert(&mut self, known: usize, near: &[TriangleId]) -> Result<(), Error> {
        // A cavity has at most as many rim edges as there are vertices, counting the infinite one.
        let mut stack = bytemuck::zeroed_slice_box(self.points.len() + 1);
        let mut last = first_finite(self.triangles);
        for (vertex, p) in (known as u32..).map(VertexId).zip(self.points[known..].iter().map(xy)) {
            if let Some(&hint) = near.get(vertex.index() - known) {
                // Its slot may have been used again, further off.
                let distance = |triangle: TriangleId| {
                    let corner = self.position(self.triangles[triangle.index()][0].apex);
                    corner.map_or(f64::INFINITY, |[x, y]| (x - p[0]).abs() + (y - p[1]).abs())
                };
                last = if distance(hint) < distance(last) { hint } else { last };
            }
            let first = self.walk(last, p, None).or_else(|| self.walk_straight(last, p));
            let first = first.ok_or(Error::Inconsistent)?;
            last = self.carve(first, vertex, p, &mut stack).ok_or(Error::Inconsistent)?;
        }
        Ok(())
    }

    /// `None` for the infinite vertex.
    #[inline(always)]
    fn position(&self, vertex: VertexId) -> Option<[f64; 2]> {
        self.points.get(vertex.index()).map(xy)
    }

    /// A triangle in conflict with `p`: one that holds it, or a ghost whose hull edge it is beyond.
    /// In a Delaunay triangulation, crossing any edge that hides `p` never revisits a triangle.
    ///
    /// Where two edges hide `p`, taking the first is quickest, but among slivers it can stray far.
    /// So that walk soon gives up. One that is given an `origin`, the first corner of `from`,
    /// keeps to the line from there to `p`.
    #[inline(always)]
    fn walk(
        &mut self,
        from: TriangleId,
        p: [f64; 2],
        origin: Option<[f64; 2]>,
    ) -> Option<TriangleId> {
        let hull = self.triangles[from.index()].iter().find(|edge| edge.apex == VertexId::INFINITE);
        let mut entry = hull.map_or(from.edges()[1], |hull| hull.twin);
        let [a, b] = ends(self.triangles, entry);
        let (mut a, mut b) = (self.position(a)?, self.position(b)?);
        // From here on, `entry` runs from `a` to `b` and `p` is not on its right.
        if self.kernel.orient2d([a, b, p]) == Sign::Negative {
            (entry, a, b) = (self.triangles[entry].twin, b, a);
        }
        for _ in 0..if origin.is_some() { self.triangles.len() } else { QUICK_STEPS } {
            let Some(c) = self.position(self.triangles[entry].apex) else {
                return Some(entry.triangle());
            };
            let exits = [entry.next(), entry.previous()].map(|edge| self.triangles[edge].twin);
            let mut hides = |from, to| self.kernel.orient2d([from, to, p]) == Sign::Negative;
            if hides(b, c) && origin.is_none_or(|origin| !hides(c, a) || hides(origin, c)) {
                (entry, a) = (exits[0], c);
            } else if hides(c, a) {
                (entry, b) = (exits[1], c);
            } else {
                return Some(entry.triangle());
            }
        }
        None
    }

    #[cold]
    #[inline(never)]
    fn walk_straight(&mut self, from: TriangleId, p: [f64; 2]) -> Option<TriangleId> {
        self.walk(from, p, self.position(self.triangles[from.index()][0].apex))
    }

    /// Grows the cavity depth-first from `first`, so that its rim comes out counter-clockwise, and
    /// returns a new triangle. The rim edge from `a` to `b` gives way to two others, or gets its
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
    /// An edge is tested when it joins the rim, not when its turn comes. Two tests then overlap, and
    /// a mispredicted branch on the second finds its answer ready.
    #[inline(always)]
    fn carve(
        &mut self,
        first: TriangleId,
        vertex: VertexId,
        p: [f64; 2],
        stack: &mut [RimEdge],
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
            let RimEdge { b, outer, slot, conflicts } = edge;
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

    /// Tests the triangle `b a c` beyond the rim edge from `a` to `b`.
    #[inline(always)]
    fn test(&mut self, [a, b]: [VertexId; 2], outer: EdgeId, slot: EdgeId, p: [f64; 2]) -> RimEdge {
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
        RimEdge { b, outer, slot, conflicts: conflicts && !(self.is_wall)(a, b) }
    }
}

/// In a tie the four points are a convex quadrilateral with diagonals `a b` and `c p`. Lifting the
/// largest point infinitesimally makes the diagonal that avoids it the Delaunay one.
#[cold]
#[inline(never)]
fn tie_conflicts<const D: usize>(points: &[[f64; D]], corners: [VertexId; 3], p: [f64; 2]) -> bool {
    let [b, a, c] = corners.map(|corner| xy(&points[corner.index()]));
    (is_before(c, a) & is_before(p, a)) | (is_before(c, b) & is_before(p, b))
}

/// A ghost's circumdisk is the open half-plane beyond its hull edge, and that edge's interior.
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
