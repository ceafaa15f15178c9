//! Linear interpolation. A height depends on the segment or triangle, not on its corners' order.

use super::locate::{Location, PlaceInTriangle, place_in};
use super::topology::{Triangle, VertexId, corners, ends};
use crate::exact_sum::ExactSum;
use crate::geometry::{Point, greatest, is_before, least, xy};

/// How the heights between vertices are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Interpolation {
    /// Linear interpolation on the plane of the triangle that holds the position.
    #[default]
    Linear,
    /// Natural-neighbour interpolation (Sibson). The surface is smooth except at the vertices, and
    /// never overshoots. It is straight along constrained edges and the outline, and takes no
    /// heights from across them.
    Natural,
}

/// The vertex, edge or triangle that a position is on, given by its vertices. Unlike a
/// [`Location`], it stays valid when the triangles are moved or dropped.
#[derive(Clone, Copy)]
pub enum Simplex {
    Vertex(VertexId),
    Edge([VertexId; 2]),
    Triangle([VertexId; 3]),
}

impl Simplex {
    /// Returns the vertex, edge or triangle at `location` among `triangles`, with each vertex id
    /// mapped by `rename`.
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

    /// Returns the height of this vertex, of this edge's point that is nearest to `p`, or of this
    /// triangle at `p`, which must then be inside it. The ids are indices in `vertices`.
    pub fn height(self, vertices: &[Point], p: [f64; 2]) -> f64 {
        let point = |id: VertexId| vertices[id.index()];
        match self {
            Self::Vertex(id) => point(id)[2],
            Self::Edge(ends) => height_along(ends.map(point), p),
            Self::Triangle(corners) => height_within(corners.map(point), p),
        }
    }
}

/// Returns the height at `p` of the counter-clockwise triangle `corners`, or `None` if `p` is
/// neither in it nor on its edge. Triangles that share an edge agree on it to the last bit.
pub fn height_on(corners: [Point; 3], p: [f64; 2]) -> Option<f64> {
    let orient2d = |[a, b, c]: [[f64; 2]; 3]| tin_predicates::orient2d(a, b, c);
    Some(match place_in(corners.map(|corner| xy(&corner)), p, orient2d)? {
        PlaceInTriangle::Corner(corner) => corners[corner][2],
        PlaceInTriangle::Side(side) => height_along([1, 2].map(|end| corners[(side + end) % 3]), p),
        PlaceInTriangle::Interior => height_within(corners, p),
    })
}

/// A counter-clockwise triangle, prepared to give the heights of [`height_on`] quickly at many
/// positions.
pub struct Facet<'a> {
    corners: &'a [Point; 3],
    /// The corners in lexicographic order, as [`height_within`] sorts them.
    sorted: [Point; 3],
    /// The orientation of the triangle's corners in the order of `sorted`: 1 for counter-clockwise
    /// and −1 for clockwise. Signed areas are multiplied by it, to be positive inside the triangle.
    turn: f64,
    /// Whether the corners are far enough from overflow and underflow for heights to be
    /// interpolated in plain floats, without scaling.
    is_moderate: bool,
}

/// Returns whether the coordinate `x` is zero or of moderate size. Halving and scaling such
/// coordinates, their differences, and products of two differences are all exact or rounded alike:
/// nothing overflows or comes near underflow.
#[inline(always)]
fn is_moderate(x: f64) -> bool {
    (x == 0.0) | ((1e-30 < x.abs()) & (x.abs() < 1e30))
}

/// Returns whether `x` is not zero, but subnormal or nearly so, where halving may lose a digit.
#[inline(always)]
fn is_tiny(x: &f64) -> bool {
    (*x != 0.0) & (x.abs() < 4.0 * f64::MIN_POSITIVE)
}

impl<'a> Facet<'a> {
    #[inline(always)]
    pub fn new(corners: &'a [Point; 3]) -> Self {
        let [ab, bc, ca] =
            [(0, 1), (1, 2), (2, 0)].map(|(p, q)| is_before(xy(&corners[p]), xy(&corners[q])));
        let first = usize::from(!ab & bc) + 2 * usize::from(!bc & ca);
        let last = usize::from(ab & !bc) + 2 * usize::from(bc & !ca);
        let sorted = [first, 3 - first - last, last].map(|corner| corners[corner]);
        let is_moderate = corners
            .iter()
            .fold(true, |all, &[x, y, z]| all & is_moderate(x) & is_moderate(y) & !is_tiny(&z));
        Self { corners, sorted, turn: if ab ^ bc ^ ca { -1.0 } else { 1.0 }, is_moderate }
    }

    /// Returns the triangle's height at `p`, or `None` if `p` is outside it. The result is that of
    /// [`height_on`] to the last bit, and is quicker where `p` is well inside.
    #[inline(always)]
    pub fn height(&self, p: [f64; 2]) -> Option<f64> {
        let (areas, size) = areas(&self.sorted, p);
        let [a, b, c] = areas.map(|area| self.turn * area);
        let doubt = 4.0 * f64::EPSILON * size;
        let is_inside = (a > doubt) & (b > doubt) & (c > doubt) & (16_384.0 * (a + b + c) > size);
        match is_inside & self.is_moderate & is_moderate(p[0]) & is_moderate(p[1]) {
            true => Some(blend(self.sorted.map(|corner| corner[2]), [a, b, c])),
            false => height_on(*self.corners, p),
        }
    }
}

/// Returns twice the signed area that `p` makes with the side opposite to each of `corners`, and
/// the sum of the sizes of the six products in those areas. Each area is off by under 2⁻⁵⁰ of that
/// sum, or by a subnormal. After an overflow the sum is not finite.
#[inline(always)]
fn areas(corners: &[Point; 3], p: [f64; 2]) -> ([f64; 3], f64) {
    let [a, b, c] = corners.map(|corner| [corner[0] - p[0], corner[1] - p[1]]);
    let products = [(b, c), (c, a), (a, b)].map(|(u, v)| [u[0] * v[1], u[1] * v[0]]);
    let size = products.as_flattened().iter().map(|x| x.abs()).sum();
    (products.map(|[first, second]| first - second), size)
}

/// Returns true only if `p` is outside the counter-clockwise triangle `corners`. It is a filter
/// without branches, and returns false where rounding leaves a doubt.
#[inline(always)]
pub fn is_surely_outside(corners: &[Point; 3], p: [f64; 2]) -> bool {
    let ([a, b, c], size) = areas(corners, p);
    let limit = -4.0 * f64::EPSILON * size - f64::MIN_POSITIVE;
    (a < limit) | (b < limit) | (c < limit)
}

/// Returns the offsets of `positions` from `origin`, all scaled by one power of two so that their
/// products neither overflow nor vanish.
fn offsets<const N: usize>(origin: &Point, positions: [[f64; 2]; N]) -> [[f64; 2]; N] {
    let halves = positions.map(|at| [0, 1].map(|axis| 0.5 * at[axis] - 0.5 * origin[axis]));
    let largest = halves.as_flattened().iter().fold(f64::MIN_POSITIVE, |most, x| most.max(x.abs()));
    let power_of_two = f64::from_bits(largest.to_bits() >> 52 << 52);
    halves.map(|offset| offset.map(|x| x / power_of_two))
}

/// Returns the height of the point nearest to `p` on the segment from `a` to `b`.
pub fn height_along([a, b]: [Point; 2], p: [f64; 2]) -> f64 {
    let (a, b) = if xy(&a) < xy(&b) { (a, b) } else { (b, a) };
    if p == xy(&a) || p == xy(&b) {
        return if p == xy(&a) { a[2] } else { b[2] };
    }
    let [[x, y], [u, v]] = offsets(&a, [xy(&b), p]);
    let share = (x * u + y * v) / (x * x + y * y);
    blend([a[2], b[2]], [1.0 - share, share])
}

/// Returns the height of the triangle `corners` at `p`, which must be inside it.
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
    let is_normal = total > 1e-200 && !corners.as_flattened().iter().chain(&p).any(is_tiny);
    let weights =
        if 16_384.0 * total > size && is_normal { areas } else { exact_weights(corners, p) };
    blend(corners.map(|corner| corner[2]), weights)
}

/// Returns the barycentric coordinates of `p` in the triangle `corners`, from exact areas. It is
/// for slivers, where rounded areas are not accurate enough.
#[cold]
fn exact_weights(corners: [Point; 3], p: [f64; 2]) -> [f64; 3] {
    let [a, b, c] = corners.map(|corner| xy(&corner));
    let whole = ExactSum::twice_area([a, b, c]);
    [[p, b, c], [a, p, c], [a, b, p]].map(|part| ExactSum::twice_area(part).share_of(&whole))
}

/// Returns the mean of `heights` with these `weights`. It stays between the lowest and the highest
/// of the heights, whatever the rounding.
#[inline(always)]
fn blend<const N: usize>(heights: [f64; N], weights: [f64; N]) -> f64 {
    let total: f64 = weights.iter().sum();
    let mean: f64 = heights.iter().zip(weights).map(|(z, weight)| z * (weight / total)).sum();
    // A mean that is NaN gives the lowest.
    let (low, high) = (
        heights.into_iter().fold(heights[0], least),
        heights.into_iter().fold(heights[0], greatest),
    );
    least(greatest(mean, low), high) + 0.0
}
