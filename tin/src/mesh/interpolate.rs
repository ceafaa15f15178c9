//! Linear interpolation. A height depends on the segment or triangle, not on its corners' order.

use super::locate::{Location, Place, place_in};
use super::topology::{Triangle, VertexId, corners, ends};
use crate::exact_sum::ExactSum;
use crate::geometry::{Point, xy};

/// The vertex, edge or triangle that a position is on, by its vertices. Unlike a [`Location`], it
/// outlives the triangles.
#[derive(Clone, Copy)]
pub enum Simplex {
    Vertex(VertexId),
    Edge([VertexId; 2]),
    Triangle([VertexId; 3]),
}

impl Simplex {
    /// `rename` gives the id that each vertex of `triangles` is to have.
    pub fn at(
        location: Location,
        triangles: &[Triangle],
        rename: impl Fn(VertexId) -> VertexId,
    ) -> Self {
        match location {
            Location::Vertex(id) => Self::Vertex(rename(id)),
            Location::Edge(id) => Self::Edge(ends(triangles, id).map(rename)),
            Location::Triangle(id) => Self::Triangle(corners(&triangles[id.index()]).map(rename)),
        }
    }

    /// The height of its point that is nearest to `p`.
    pub fn height(self, vertices: &[Point], p: [f64; 2]) -> f64 {
        let point = |id: VertexId| vertices[id.index()];
        match self {
            Self::Vertex(id) => point(id)[2],
            Self::Edge(ends) => height_along(ends.map(point), p),
            Self::Triangle(corners) => height_within(corners.map(point), p),
        }
    }
}

/// The height of a counter-clockwise triangle at `p`, if that is in it or on its edge. Triangles
/// that share an edge agree on it to the last bit.
#[inline]
pub fn height_on(corners: [Point; 3], p: [f64; 2]) -> Option<f64> {
    let orient2d = |[a, b, c]: [[f64; 2]; 3]| tin_predicates::orient2d(a, b, c);
    Some(match place_in(corners.map(|corner| xy(&corner)), p, orient2d)? {
        Place::Corner(corner) => corners[corner][2],
        Place::Side(side) => height_along([1, 2].map(|end| corners[(side + end) % 3]), p),
        Place::Interior => height_within(corners, p),
    })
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

/// The height of a triangle at `p`, which is inside it.
fn height_within(mut corners: [Point; 3], p: [f64; 2]) -> f64 {
    corners.sort_unstable_by(|a, b| a.partial_cmp(b).expect("finite"));
    let [a, b, c] = offsets(&[p[0], p[1], 0.0], corners.map(|corner| xy(&corner)));
    let products = [(b, c), (c, a), (a, b)].map(|(u, v)| [u[0] * v[1], u[1] * v[0]]);
    let areas = products.map(|[first, second]| (first - second).abs());
    // An offset is rounded once and a product once more, so an area is off by under 2⁻⁵⁰ of its two
    // products. Here that is under 2⁻³⁶ of the whole. The second test rules out underflow, and
    // coordinates so small that halving them loses a digit.
    let (total, size): (f64, f64) =
        (areas.iter().sum(), products.as_flattened().iter().map(|x| x.abs()).sum());
    let is_tiny = |x: &f64| *x != 0.0 && x.abs() < 4.0 * f64::MIN_POSITIVE;
    let is_normal = total > 1e-200 && !corners.as_flattened().iter().chain(&p).any(is_tiny);
    let weights =
        if 16_384.0 * total > size && is_normal { areas } else { exact_weights(corners, p) };
    blend(corners.map(|corner| corner[2]), weights)
}

/// The barycentric coordinates of `p`, for a sliver.
#[cold]
fn exact_weights(corners: [Point; 3], p: [f64; 2]) -> [f64; 3] {
    let twice_area = |[a, b, c]: [[f64; 2]; 3]| {
        let mut sum = ExactSum::default();
        [[a, b], [b, c], [c, a]].into_iter().for_each(|edge| sum.add_cross_product(edge));
        sum
    };
    let [a, b, c] = corners.map(|corner| xy(&corner));
    let whole = twice_area([a, b, c]);
    [[p, b, c], [a, p, c], [a, b, p]].map(|part| twice_area(part).share_of(&whole))
}

/// A weighted mean, which stays between the heights whatever the rounding.
fn blend<const N: usize>(heights: [f64; N], weights: [f64; N]) -> f64 {
    let total: f64 = weights.iter().sum();
    let mean: f64 = heights.iter().zip(weights).map(|(z, weight)| z * (weight / total)).sum();
    let [low, high] = [f64::min, f64::max].map(|pick| heights.into_iter().fold(heights[0], pick));
    mean.max(low).min(high) + 0.0
}
