//! Natural-neighbour interpolation (Sibson).
//!
//! A position `p` that was inserted would take some area from the Voronoi cell of each of its natural
//! neighbours, and those areas weigh their heights. The neighbours are the corners of the *cavity*: the
//! triangles whose circles hold `p`, as far as they can be reached without crossing a constrained edge
//! or the outline. Towards either of those, the surface becomes the straight edge.
//!
//! The areas need no circumcentre. The Voronoi edge that is dual to an edge `ab` has the length
//! `|ab| k / 2`, where `k` is the sum of the cotangents of the two angles opposite to `ab`. On the
//! cavity's boundary, the angle at `p` stands in for the outer one, with a minus sign. With `p` as the
//! origin, the part that `a` loses has one side through `a / 2`. So it is a fan of triangles from there,
//! one for each such edge, with the area `k b·(b − a) / 8`.
//!
//! Exact signs choose the cavity, and it is gone through in an order that its coordinates alone decide.
//! So a height is the same to the last bit however the triangles are stored.

use tin_predicates::{Sign, incircle, orient2d};

use super::Mesh;
use super::interpolate::height_on;
use super::locate::{Place, place_in};
use super::topology::EdgeId;
use crate::exact_sum::ExactSum;
use crate::geometry::{Point, greatest, is_before, least, xy};

/// Triangles that lead to their neighbours.
pub trait Adjacent {
    /// Beside its ends, what it takes to cross an edge.
    type Edge: Copy;

    /// The triangle on the right of an edge, unless that is on the outline: its third corner, and its
    /// sides from the edge's start to there and from there to the edge's end.
    fn across(&mut self, edge: Self::Edge, ends: [Point; 2]) -> Option<(Point, [Self::Edge; 2])>;

    /// Whether an edge must not be crossed.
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

/// An edge that has the cavity on its left.
#[derive(Clone, Copy)]
struct Side<E> {
    edge: E,
    ends: [Point; 2],
    /// Of the angle opposite to it, on its left.
    cotangent: f64,
}

/// The search for natural neighbours, which keeps its memory from one position to the next.
pub struct Natural<S: Adjacent> {
    /// The triangles.
    pub surface: S,
    unvisited: Vec<Side<S::Edge>>,
}

impl<S: Adjacent> Natural<S> {
    /// Of these triangles.
    pub fn new(surface: S) -> Self {
        Self { surface, unvisited: Vec::new() }
    }

    /// The height at `p`, if that is in a counter-clockwise triangle or on its edge. Edge `i` is
    /// opposite to corner `i`. Where areas overflow or vanish, the height is the linear one.
    #[inline]
    pub fn height(&mut self, corners: [Point; 3], edges: [S::Edge; 3], p: [f64; 2]) -> Option<f64> {
        let (mut total, mut sum, mut range) = (0.0, 0.0, [f64::INFINITY, f64::NEG_INFINITY]);
        // Heights are summed above the first, so that those far from zero lose no digits.
        let mut base = None;
        self.visit(corners, edges, p, |[a, b], inner, outer| {
            let k = inner + outer.unwrap_or_else(|| -cotangents([[p[0], p[1], 0.0], a, b])[0]);
            let ([x, y], base) = ([b[0] - a[0], b[1] - a[1]], *base.get_or_insert(a[2]));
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

    /// The edges of the cavity's boundary, each with `p` strictly on its left. There are none if `p` is
    /// on a vertex, a constrained edge or the outline.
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

    /// Gives `take` each edge of the cavity once, with the cotangents on its left and on its right. One
    /// of the boundary has only the first.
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
            None | Some(Place::Corner(_)) => return,
            Some(Place::Interior) => {
                let first = usize::from(is_less(1, 0) & is_less(1, 2))
                    + 2 * usize::from(is_less(2, 0) & is_less(2, 1));
                let turned = [[0, 1, 2], [1, 2, 0], [2, 0, 1]][first];
                let ([a, b, c], [bc, ca, ab]) =
                    (turned.map(|i| corners[i]), turned.map(|i| edges[i]));
                let cotangent = enter(unvisited, [a, c], (b, [ab, bc]));
                unvisited.push(Side { edge: ca, ends: [c, a], cotangent });
            }
            Some(Place::Side(side)) => {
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
                let [first, second] = halves.map(|(ends, half)| enter(unvisited, ends, half));
                take(halves[1].0, first, Some(second));
            }
        }
        while let Some(Side { edge, ends: ends @ [a, b], cotangent }) = unvisited.pop() {
            // A cavity is star-shaped. Asking for that ends the search even if an edge is not Delaunay.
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
            take(ends, cotangent, beyond.map(|beyond| enter(unvisited, ends, beyond)));
        }
    }
}

/// Lists the other sides of the triangle on the right of an edge, and gives the cotangent opposite to that.
#[inline(always)]
fn enter<E>(
    unvisited: &mut Vec<Side<E>>,
    [a, b]: [Point; 2],
    (apex, [first, second]): (Point, [E; 2]),
) -> f64 {
    let [at_a, at_apex, at_b] = cotangents([a, apex, b]);
    unvisited.push(Side { edge: first, ends: [a, apex], cotangent: at_b });
    unvisited.push(Side { edge: second, ends: [apex, b], cotangent: at_a });
    at_apex
}

/// At the corners of a counter-clockwise triangle.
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
