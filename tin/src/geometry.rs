//! Points, positions and segments. A *point* has a height, and a *position* has only x and y.

use tin_predicates::{Sign, orient2d};

/// A point's x, y and height.
pub type Point = [f64; 3];

/// A line segment in the plane, as the x and y of its two ends.
pub type Segment = [[f64; 2]; 2];

/// Anything that has an x and a y, and so can be sorted and partitioned.
pub trait Position: Copy {
    /// Returns x if `axis` is 0, and y if it is 1.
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

/// Returns the x and y of `item`, without any height or label.
#[inline(always)]
pub fn xy(item: &impl Position) -> [f64; 2] {
    [item.coordinate(0), item.coordinate(1)]
}

/// Returns the lesser of `a` and `b`, or `b` if either is NaN. Unlike `f64::min`, this takes one
/// instruction.
#[inline(always)]
pub fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// Returns the greater of `a` and `b`, or `b` if either is NaN. Unlike `f64::max`, this takes one
/// instruction.
#[inline(always)]
pub fn greatest(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Returns twice the signed area of the triangle `a b p`, which is positive if the triangle is
/// counter-clockwise. The result is rounded, so its sign may be wrong near zero.
#[inline(always)]
pub fn twice_area(a: [f64; 2], b: [f64; 2], p: [f64; 2]) -> f64 {
    (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0])
}

/// Returns whether `p` comes before `q`, ordered by x and then by y. It takes no branch.
#[inline(always)]
pub fn is_before(p: [f64; 2], q: [f64; 2]) -> bool {
    (p[0] < q[0]) | ((p[0] == q[0]) & (p[1] < q[1]))
}

/// Compares `a` and `b` for sorting; arrays and tuples compare lexicographically. It panics if a
/// NaN leaves them unordered.
#[inline]
pub fn compare<T: PartialOrd>(a: &T, b: &T) -> std::cmp::Ordering {
    a.partial_cmp(b).expect("coordinates are finite")
}

/// Returns a key by which a position or a point can be looked up. Equal coordinates have equal keys, 0 and
/// -0 included.
pub fn key<const D: usize>(coordinates: [f64; D]) -> [u64; D] {
    coordinates.map(|x| (x + 0.0).to_bits())
}

/// Returns an edge's ends `a` and `b` with the lesser first, so that both directions of the edge
/// give the same pair.
#[inline(always)]
pub fn ascending<T: PartialOrd>([a, b]: [T; 2]) -> [T; 2] {
    if a < b { [a, b] } else { [b, a] }
}

/// Returns whether some three of `points` are not on one line.
pub fn spans_the_plane(points: &[impl Position]) -> bool {
    let mut positions = points.iter().map(xy);
    let Some(a) = positions.next() else { return false };
    let Some(b) = positions.find(|&b| b != a) else { return false };
    positions.any(|c| orient2d(a, b, c) != Sign::Zero)
}

/// Returns the length of the segment from `a` to `b`, or infinity if that overflows. Unlike
/// `hypot`, which is the platform's, this takes only operations that IEEE 754 defines to the last
/// bit, so a mesh may depend on it.
#[inline]
pub fn length([a, b]: Segment) -> f64 {
    let (x, y) = ((b[0] - a[0]).abs(), (b[1] - a[1]).abs());
    // Dividing by this power of two keeps the squares from overflowing or vanishing.
    let unit = f64::from_bits(x.max(y).clamp(f64::MIN_POSITIVE, f64::MAX).to_bits() >> 52 << 52);
    let (x, y) = (x / unit, y / unit);
    (x * x + y * y).sqrt() * unit
}

/// Returns whether the triangle `a b c` has an edge that is longer than `limit` in plan.
#[inline]
pub fn has_longer_edge([a, b, c]: [Point; 3], limit: f64) -> bool {
    [(a, b), (b, c), (c, a)].iter().any(|(from, to)| {
        let at_most = (to[0] - from[0]).abs() + (to[1] - from[1]).abs();
        at_most > limit && length([xy(from), xy(to)]) > limit
    })
}

/// Returns the lowest and the highest z of `points`, or `[∞, −∞]` if there are none.
pub fn height_range<'a>(points: impl IntoIterator<Item = &'a Point>) -> [f64; 2] {
    let heights = points.into_iter().map(|point| point[2]);
    let widen = |[low, high]: [f64; 2], z| [least(z, low), greatest(z, high)];
    heights.fold([f64::INFINITY, f64::NEG_INFINITY], widen)
}

/// Returns the least range that holds both `a` and `b`. Each is a lowest and a highest value.
#[inline]
pub fn joined_ranges(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0].min(b[0]), a[1].max(b[1])]
}

/// Returns the upward normal of the counter-clockwise triangle `a b c`, once its heights are
/// multiplied by `height_scale`. The normal leans downhill, and its length is twice the area.
pub fn normal([a, b, c]: [Point; 3], height_scale: f64) -> [f64; 3] {
    let [u, v] = [b, c].map(|p| [p[0] - a[0], p[1] - a[1], (p[2] - a[2]) * height_scale]);
    // The z is made positive, since in a sliver rounding could make the normal point down.
    [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], (u[0] * v[1] - u[1] * v[0]).abs()]
}

/// Returns the distance in plan from `a` to `b`. Unlike [`length`], it does not guard against the
/// squares overflowing or vanishing.
#[inline]
pub fn distance(a: &Point, b: &Point) -> f64 {
    let (x, y) = (b[0] - a[0], b[1] - a[1]);
    (x * x + y * y).sqrt()
}
