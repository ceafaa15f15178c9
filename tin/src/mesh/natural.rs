//! Natural-neighbour interpolation (Sibson).
//!
//! A position `p` that was inserted would take some area from the Voronoi cell of each of its
//! natural neighbours, and those areas weigh their heights. The neighbours are the corners of the
//! *cavity*: the triangles whose circles hold `p`, as far as they can be reached without crossing a
//! constrained edge or the outline. Towards either of those, the surface becomes the straight edge.
//!
//! The areas need no circumcentre. The Voronoi edge that is dual to an edge `ab` has the length
//! `|ab| k / 2`, where `k` is the sum of the cotangents of the two angles opposite to `ab`. On the
//! cavity's boundary, the angle at `p` stands in for the outer one, with a minus sign. With `p` as
//! the origin, the part that `a` loses has one side through `a / 2`. So it is a fan of triangles
//! from there, one for each such edge, with the area `k b·(b − a) / 8`.
//!
//! Exact signs choose the cavity, and it is gone through in an order that its coordinates alone
//! decide. So a height is the same to the last bit however the triangles are stored.

use tin_predicates::{Sign, incircle, orient2d};

use super::Mesh;
use super::interpolate::height_on;
use super::locate::{PlaceInTriangle, place_in};
use super::topology::EdgeId;
use crate::exact_sum::ExactSum;
use crate::geometry::{Point, greatest, is_before, least, xy};

/// A triangulation in which one can step across an edge to the neighbouring triangle.
pub trait Adjacent {
    /// A handle to a directed edge: whatever, besides the edge's ends, it takes to cross it.
    type Edge: Copy;

    /// Steps across `edge`, which runs between `ends`, to the triangle on its right. Returns that
    /// triangle's third corner, and its sides from the edge's start to that corner and from there
    /// to the edge's end. Returns `None` if `edge` is on the outline.
    fn across(&mut self, edge: Self::Edge, ends: [Point; 2]) -> Option<(Point, [Self::Edge; 2])>;

    /// Returns whether `edge`, which runs between `ends`, is constrained and so must not be
    /// crossed.
    fn is_constrained(&self, edge: Self::Edge, ends: [Point; 2]) -> bool;
}

impl Adjacent for &Mesh {
    type Edge = EdgeId;

    #[inline(always)]
    fn across(&mut self, edge: EdgeId, _: [Point; 2]) -> Option<(Point, [EdgeId; 2])> {
        let twin = self.twin(edge)?;
        Some((self.vertex(self.triangles[twin].apex), [twin.next(), twin.previous()]))
    }

    #[inline(always)]
    fn is_constrained(&self, edge: EdgeId, _: [Point; 2]) -> bool {
        !self.constrained.is_empty() && Mesh::is_constrained(self, edge)
    }
}

/// A directed edge that the search for a position's natural neighbours has yet to look across. On
/// its left is the cavity as far as it has been found: the triangles that inserting the position as
/// a vertex would destroy.
#[derive(Clone, Copy)]
struct CavitySide<E> {
    edge: E,
    ends: [Point; 2],
    /// The cotangent of the angle opposite to the edge, in the triangle on its left. The areas that
    /// weigh the heights in natural-neighbour interpolation are computed from such cotangents.
    cotangent: f64,
}

/// A natural-neighbour interpolator, which keeps its memory from one position to the next.
pub struct Natural<S: Adjacent> {
    /// The triangles whose heights are interpolated.
    pub surface: S,
    /// The stack of edges that the search for a position's natural neighbours has yet to look
    /// across. Each borders the triangles found so far whose circumcircles hold the position.
    unvisited: Vec<CavitySide<S::Edge>>,
}

impl<S: Adjacent> Natural<S> {
    /// Returns an interpolator over the triangles of `surface`.
    pub fn new(surface: S) -> Self {
        Self { surface, unvisited: Vec::new() }
    }

    /// Returns the natural-neighbour height at `p`, or `None` if `p` is neither in the
    /// counter-clockwise triangle `corners` nor on its edge. `edges[i]` is the side opposite to
    /// `corners[i]`. Where areas overflow or vanish, the height is the linear one.
    #[inline]
    pub fn height(&mut self, corners: [Point; 3], edges: [S::Edge; 3], p: [f64; 2]) -> Option<f64> {
        let mut total = 0.0;
        let mut sum = 0.0;
        let mut range = [f64::INFINITY, f64::NEG_INFINITY];
        // Heights are summed above the first, so that those far from zero lose no digits.
        let mut base = None;
        self.visit(corners, edges, p, |[a, b], inner, outer| {
            let k = inner + outer.unwrap_or_else(|| -cotangents([[p[0], p[1], 0.0], a, b])[0]);
            let [x, y] = [b[0] - a[0], b[1] - a[1]];
            let base = *base.get_or_insert(a[2]);
            let along = |end: Point| k * ((end[0] - p[0]) * x + (end[1] - p[1]) * y);
            let weights = [along(b), -along(a)];
            total += k * (x * x + y * y);
            sum += weights[0] * (a[2] - base) + weights[1] * (b[2] - base);
            range = [least(range[0], a[2]), greatest(range[1], a[2])];
        });
        match base
            .map(|base| base + sum / total)
            .filter(|z| z.is_finite() && (1e-200..f64::INFINITY).contains(&total))
        {
            Some(z) => Some(least(greatest(z, range[0]), range[1]) + 0.0),
            None => height_on(corners, p),
        }
    }

    /// Returns the boundary of the cavity of `p`: the triangles that inserting `p` would destroy.
    /// Each edge has `p` strictly on its left. `corners` and `edges` are of a triangle that holds
    /// `p`. The list is empty if `p` is on a vertex, a constrained edge or the outline.
    pub(crate) fn boundary(
        &mut self,
        corners: [Point; 3],
        edges: [S::Edge; 3],
        p: [f64; 2],
    ) -> Vec<[Point; 2]> {
        let mut found = Vec::new();
        self.visit(corners, edges, p, |ends, _, outer| {
            found.extend(outer.is_none().then_some(ends))
        });
        found
    }

    /// Calls `take` once for each edge of the cavity of `p`: the triangles that inserting `p` would
    /// destroy. `take` gets the edge's ends, and the cotangents of the opposite angles on its left
    /// and on its right. The second is `None` on the cavity's boundary. `corners` and `edges` are
    /// of a triangle that holds `p`.
    #[inline(always)]
    fn visit(
        &mut self,
        corners: [Point; 3],
        edges: [S::Edge; 3],
        p: [f64; 2],
        mut take: impl FnMut([Point; 2], f64, Option<f64>),
    ) {
        let Self { surface, unvisited } = self;
        let is_less = |i: usize, j: usize| is_before(xy(&corners[i]), xy(&corners[j]));
        match place_in(corners.map(|it| xy(&it)), p, |[a, b, c]| orient2d(a, b, c)) {
            None | Some(PlaceInTriangle::Corner(_)) => return,
            Some(PlaceInTriangle::Interior) => {
                let first = usize::from(is_less(1, 0) & is_less(1, 2))
                    + 2 * usize::from(is_less(2, 0) & is_less(2, 1));
                let turned = [[0, 1, 2], [1, 2, 0], [2, 0, 1]][first];
                let ([a, b, c], [bc, ca, ab]) =
                    (turned.map(|i| corners[i]), turned.map(|i| edges[i]));
                let cotangent = enter(unvisited, [a, c], b, [ab, bc]);
                unvisited.push(CavitySide { edge: ca, ends: [c, a], cotangent });
            }
            Some(PlaceInTriangle::Side(side)) => {
                let (edge, ends) = (edges[side], [1, 2].map(|end| corners[(side + end) % 3]));
                let other =
                    surface.across(edge, ends).filter(|_| !surface.is_constrained(edge, ends));
                let Some(other) = other else { return };
                let own = (corners[side], [1, 2].map(|next| edges[(side + next) % 3]));
                // Either triangle may be the one that was given.
                let mut halves = [([ends[1], ends[0]], own), (ends, other)];
                if is_before(xy(&ends[0]), xy(&ends[1])) {
                    halves.reverse();
                }
                let [first, second] =
                    halves.map(|(ends, (apex, sides))| enter(unvisited, ends, apex, sides));
                take(halves[1].0, first, Some(second));
            }
        }
        while let Some(CavitySide { edge, ends: ends @ [a, b], cotangent }) = unvisited.pop() {
            // A cavity is star-shaped. Asking for that ends the search even if an edge is not
            // Delaunay.
            let is_in_the_cavity = |&(apex, _): &(Point, _)| {
                let [a, apex, b] = [xy(&a), xy(&apex), xy(&b)];
                incircle(a, apex, b, p) == Sign::Positive
                    && orient2d(a, apex, p) == Sign::Positive
                    && orient2d(apex, b, p) == Sign::Positive
            };
            let beyond = surface
                .across(edge, ends)
                .filter(is_in_the_cavity)
                .filter(|_| !surface.is_constrained(edge, ends));
            let outer = beyond.map(|(apex, sides)| enter(unvisited, ends, apex, sides));
            take(ends, cotangent, outer);
        }
    }
}

/// Extends the search for a position's natural neighbours into the triangle `a apex b`, on the
/// right of the edge from `a` to `b`. Pushes its other sides, `first` and `second`, onto the stack
/// `unvisited`, and returns the cotangent of its angle at `apex`.
#[inline(always)]
fn enter<E>(
    unvisited: &mut Vec<CavitySide<E>>,
    [a, b]: [Point; 2],
    apex: Point,
    [first, second]: [E; 2],
) -> f64 {
    let [at_a, at_apex, at_b] = cotangents([a, apex, b]);
    unvisited.push(CavitySide { edge: first, ends: [a, apex], cotangent: at_b });
    unvisited.push(CavitySide { edge: second, ends: [apex, b], cotangent: at_a });
    at_apex
}

/// Returns the cotangent of the angle at each of the `corners` of a counter-clockwise triangle.
#[inline(always)]
fn cotangents(corners @ [a, b, c]: [Point; 3]) -> [f64; 3] {
    let [u, v, w] = [(a, b), (b, c), (c, a)].map(|(from, to)| [to[0] - from[0], to[1] - from[1]]);
    let (first, second) = (w[0] * u[1], w[1] * u[0]);
    // The area is off by under 2⁻⁵⁰ of its two products, and so here by under 2⁻³⁶ of itself.
    let is_stout = 16_384.0 * (first - second) > first.abs() + second.abs();
    let scale = -1.0 / if is_stout { first - second } else { twice_area_of_a_sliver(corners) };
    [(w, u), (u, v), (v, w)].map(|(p, q)| (p[0] * q[0] + p[1] * q[1]) * scale)
}

#[cold]
#[inline(never)]
fn twice_area_of_a_sliver(corners: [Point; 3]) -> f64 {
    ExactSum::twice_area(corners.map(|corner| xy(&corner))).value()
}
