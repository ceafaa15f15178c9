//! Points, positions and segments. A *point* has a height, and a *position* has only x and y.

use tin_predicates::{Sign, orient2d};

/// x, y and height.
pub type Point = [f64; 3];

/// The x and y of two ends.
pub type Segment = [[f64; 2]; 2];

/// Anything that has an x and a y, and so can be sorted and partitioned.
pub trait Position: Copy {
    /// Axis 0 is x, and axis 1 is y.
    fn coordinate(&self, axis: usize) -> f64;
}

impl<const D: usize> Position for [f64; D] {
    #[inline(always)]
    fn coordinate(&self, axis: usize) -> f64 {
        self[axis & 1]
    }
}

/// A position with a label, such as a vertex's id.
impl<T: Copy> Position for ([f64; 2], T) {
    #[inline(always)]
    fn coordinate(&self, axis: usize) -> f64 {
        self.0.coordinate(axis)
    }
}

/// Its x and y.
#[inline(always)]
pub fn xy(item: &impl Position) -> [f64; 2] {
    [item.coordinate(0), item.coordinate(1)]
}

/// Unlike `f64::min`, this takes one instruction. If either is NaN, it is the second.
#[inline(always)]
pub fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The same for `f64::max`.
#[inline(always)]
pub fn greatest(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Twice the signed area of a triangle, rounded.
#[inline(always)]
pub fn twice_area(a: [f64; 2], b: [f64; 2], p: [f64; 2]) -> f64 {
    (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0])
}

/// The lexicographic order, without branches.
#[inline(always)]
pub fn is_before(p: [f64; 2], q: [f64; 2]) -> bool {
    (p[0] < q[0]) | ((p[0] == q[0]) & (p[1] < q[1]))
}

/// The lexicographic order of finite coordinates, for sorting.
#[inline]
pub fn compare<T: PartialOrd>(a: &T, b: &T) -> std::cmp::Ordering {
    a.partial_cmp(b).expect("coordinates are finite")
}

/// An edge's ends with the lesser first, so that it is the same in either direction.
#[inline(always)]
pub fn ascending<T: PartialOrd>([a, b]: [T; 2]) -> [T; 2] {
    if a < b { [a, b] } else { [b, a] }
}

/// Whether some three of the points are not collinear.
pub fn spans_the_plane(points: &[impl Position]) -> bool {
    let mut positions = points.iter().map(xy);
    let Some(a) = positions.next() else { return false };
    let Some(b) = positions.find(|&b| b != a) else { return false };
    positions.any(|c| orient2d(a, b, c) != Sign::Zero)
}

/// A segment's length, or infinity. Unlike `hypot`, which is the platform's, this takes only operations
/// that IEEE 754 defines to the last bit, so a mesh may depend on it.
#[inline]
pub fn length([a, b]: Segment) -> f64 {
    let (x, y) = ((b[0] - a[0]).abs(), (b[1] - a[1]).abs());
    // A power of two, by which the squares neither overflow nor vanish.
    let unit = f64::from_bits(x.max(y).clamp(f64::MIN_POSITIVE, f64::MAX).to_bits() >> 52 << 52);
    let (x, y) = (x / unit, y / unit);
    (x * x + y * y).sqrt() * unit
}

/// Whether a triangle has an edge that is longer than `limit` in plan.
#[inline]
pub fn has_longer_edge([a, b, c]: [Point; 3], limit: f64) -> bool {
    [(a, b), (b, c), (c, a)].iter().any(|(from, to)| {
        let at_most = (to[0] - from[0]).abs() + (to[1] - from[1]).abs();
        at_most > limit && length([xy(from), xy(to)]) > limit
    })
}

/// The lowest and the highest z. Without points, the first is infinity and the second its negative.
pub fn height_range<'a>(points: impl IntoIterator<Item = &'a Point>) -> [f64; 2] {
    let heights = points.into_iter().map(|point| point[2]);
    let widen = |[low, high]: [f64; 2], z| [least(z, low), greatest(z, high)];
    heights.fold([f64::INFINITY, f64::NEG_INFINITY], widen)
}

/// A triangle's upward normal, once its heights are multiplied by `height_scale`. It leans downhill,
/// and its length is twice the area.
pub fn normal([a, b, c]: [Point; 3], height_scale: f64) -> [f64; 3] {
    let [u, v] = [b, c].map(|p| [p[0] - a[0], p[1] - a[1], (p[2] - a[2]) * height_scale]);
    // In a sliver, rounding could make it point down.
    [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], (u[0] * v[1] - u[1] * v[0]).abs()]
}

/// The distance in plan between points of moderate size.
#[inline]
pub fn distance(a: &Point, b: &Point) -> f64 {
    let (x, y) = (b[0] - a[0], b[1] - a[1]);
    (x * x + y * y).sqrt()
}
