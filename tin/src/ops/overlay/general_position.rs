//! A quick way through pairs of triangles in general position: many at once, and without a branch.
//!
//! The *piece* of a pair is the area that its two triangles share. Its outline is made of each
//! side's stretch inside the other triangle. Area and volume are sums over those stretches, which
//! need no order. The two sides at a crossing each compute it separately, so this is only for
//! corners that are well clear of all sides.

use pulp::{Arch, Simd, WithSimd};

use crate::geometry::{Point, greatest, least, twice_area, xy};

/// The number of pairs of triangles in a batch.
pub const BATCH: usize = 64;
/// The number of orientation tests (on which side of a line a point lies) that measuring the
/// overlap of two triangles settles: six corners against three sides each. It is used in the
/// statistics.
pub const SIGNS: u64 = 18;
/// The threshold for measuring the overlap of two triangles in plain floats. Each corner must make,
/// with each side of the other triangle, a triangle whose doubled area exceeds this fraction of the
/// square of the pair's size (a bound on its width and height). Rounding is under 2⁻⁵⁰ of that
/// square, so the area's sign is right, and a crossing of two sides moves by under 2⁻³¹ of a side.
const CLEAR: f64 = 1.0 / (1 << 18) as f64;
/// The overlap of two triangles is measured in plain floats only if twice the area of each exceeds
/// this fraction of the square of the pair's size (a bound on its width and height). The plane of a
/// thinner triangle cannot be extended accurately to the other's corners.
const STOUT: f64 = 1.0 / (1 << 12) as f64;

/// A batch of pairs of triangles whose overlaps are measured together. Each quantity has an array
/// of its own, so that the compiler takes several pairs in an instruction.
pub struct PairBatch {
    /// The x, y and z of five of the six corners of each pair of triangles, as offsets from the
    /// remaining one, which is the first corner of the first triangle.
    coordinates: [[[f64; BATCH]; 3]; 5],
    /// The size of each pair: at least the width and the height of the box round its two triangles.
    sizes: [f64; BATCH],
    /// Four measures of the overlap of each pair of triangles: the area and the volume between them
    /// where the first triangle is not below the second, and then the area and the negative volume
    /// where it is below. The first measure is NaN if plain floats cannot be trusted for the pair,
    /// so that it must be measured with exact predicates.
    pub measures: [[f64; BATCH]; 4],
}

impl PairBatch {
    pub fn new() -> Self {
        let zeros = [0.0; BATCH];
        Self { coordinates: [[zeros; 3]; 5], sizes: zeros, measures: [zeros; 4] }
    }

    /// Stores a pair of triangles at `place` in the batch. `size` must be at least the width and
    /// the height of the box round both.
    #[inline(always)]
    pub fn set(&mut self, place: usize, [[origin, b, c], [d, e, f]]: [&[Point; 3]; 2], size: f64) {
        for (coordinates, corner) in self.coordinates.iter_mut().zip([b, c, d, e, f]) {
            (0..3).for_each(|axis| coordinates[axis][place] = corner[axis] - origin[axis]);
        }
        self.sizes[place] = size;
    }

    /// Measures the overlap of every pair of triangles in the batch, and stores the areas and
    /// volumes in `self.measures`. The results are the same to the last bit on any processor.
    pub fn measure(&mut self) {
        Arch::new().dispatch(self);
    }
}

impl WithSimd for &mut PairBatch {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        for place in 0..BATCH {
            let all = &self.coordinates;
            let first = [[0.0; 3], corner(&all[0], place), corner(&all[1], place)];
            let second = [corner(&all[2], place), corner(&all[3], place), corner(&all[4], place)];
            let [a, b, c, d] = &mut self.measures;
            [a[place], b[place], c[place], d[place]] = measure(&first, &second, self.sizes[place]);
        }
    }
}

#[inline(always)]
fn corner([x, y, z]: &[[f64; BATCH]; 3], place: usize) -> Point {
    [x[place], y[place], z[place]]
}

/// Returns twice the signed area that `p` makes with the side opposite to each of the corners `a`,
/// `b` and `c`.
#[inline(always)]
fn weights([a, b, c]: &[Point; 3], p: &Point) -> [f64; 3] {
    let (a, b, c, p) = (xy(a), xy(b), xy(c), xy(p));
    [twice_area(b, c, p), twice_area(c, a, p), twice_area(a, b, p)]
}

/// Where the corners of one triangle of a pair lie against the other triangle.
struct CornersInOther {
    /// For each corner of one triangle, and then each side of the other triangle, twice the signed
    /// area that the corner makes with the side. These are the corners' barycentric weights,
    /// unscaled.
    weights: [[f64; 3]; 3],
    /// Twice the area of the triangle that the corners are measured against, which is what each
    /// corner's three `weights` add up to.
    whole: f64,
    /// The height of each corner of one triangle above the plane of the triangle that it is
    /// overlaid with.
    above: [f64; 3],
}

/// The ends of the part of a triangle's side that is inside the other triangle of a pair. An end's
/// z is the first triangle's height there less the second's. If no part is inside, both ends are
/// the origin.
type Stretch = [Point; 2];

impl CornersInOther {
    #[inline(always)]
    fn new([a, b, c]: &[Point; 3], other: &[Point; 3]) -> Self {
        let weights = [weights(other, a), weights(other, b), weights(other, c)];
        let whole = weights[0][0] + weights[0][1] + weights[0][2];
        let mut above = [a[2], b[2], c[2]];
        let share = 1.0 / whole;
        for (above, [u, v, w]) in above.iter_mut().zip(weights) {
            *above -= (u * other[0][2] + v * other[1][2] + w * other[2][2]) * share;
        }
        Self { weights, whole, above }
    }

    /// Returns two measures of how one triangle's corners lie against the other triangle, which
    /// tell whether plain floats can be trusted for the pair. Both are twice the area that a corner
    /// makes with a side. The first is how near any corner comes to the line of a side. The second
    /// is the least, over the sides, of how far inside it the innermost corner is: negative if a
    /// side separates the triangles.
    #[inline(always)]
    fn clearances(&self) -> [f64; 2] {
        let [a, b, c] = &self.weights;
        let mut nearest = f64::INFINITY;
        let mut innermost = f64::INFINITY;
        for side in 0..3 {
            nearest = least(nearest, least(least(a[side].abs(), b[side].abs()), c[side].abs()));
            innermost = least(innermost, greatest(greatest(a[side], b[side]), c[side]));
        }
        [nearest, innermost]
    }

    /// Clips one side of the triangle `own` to the other triangle of the pair, and returns the ends
    /// of what is left. The side is the one that starts at the corner `FROM`. `sign` is 1 if `own`
    /// is the first triangle of the pair and −1 if it is the second, so that each z is the first's
    /// height less the second's.
    #[inline(always)]
    fn stretch<const FROM: usize>(&self, own: &[Point; 3], sign: f64) -> Stretch {
        let to = (FROM + 1) % 3;
        let before = self.weights[FROM];
        let after = self.weights[to];
        let mut drops = [1.0; 3];
        for side in 0..3 {
            drops[side] =
                if before[side] * after[side] < 0.0 { before[side] - after[side] } else { 1.0 };
        }
        // One division for three.
        let all = 1.0 / (drops[0] * drops[1] * drops[2]);
        let mut start = 0.0;
        let mut end = 1.0;
        for side in 0..3 {
            let share = before[side] * (all * drops[(side + 1) % 3] * drops[(side + 2) % 3]);
            let [enters, leaves] = [
                if after[side] > 0.0 { share } else { 1.0 },
                if before[side] > 0.0 { share } else { 0.0 },
            ];
            start = greatest(start, if before[side] > 0.0 { 0.0 } else { enters });
            end = least(end, if after[side] > 0.0 { 1.0 } else { leaves });
        }
        let a = [own[FROM][0], own[FROM][1], sign * self.above[FROM]];
        let b = [own[to][0], own[to][1], sign * self.above[to]];
        [
            either(end > start, between(a, b, start), [0.0; 3]),
            either(end > start, between(a, b, end), [0.0; 3]),
        ]
    }
}

#[inline(always)]
fn between(a: Point, b: Point, share: f64) -> Point {
    [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])]
}

#[inline(always)]
fn either(is_first: bool, a: Point, b: Point) -> Point {
    [
        if is_first { a[0] } else { b[0] },
        if is_first { a[1] } else { b[1] },
        if is_first { a[2] } else { b[2] },
    ]
}

/// Repeats a block for each index from 0 to 5, unrolled whatever the compiler thinks of its length.
macro_rules! each_of_six {
    (|$index:ident| $body:block) => {
        each_of_six!($index, $body, 0 1 2 3 4 5)
    };
    ($index:ident, $body:block, $($number:literal)*) => {$({
        let $index: usize = $number;
        $body
    })*};
}

/// Returns the area and volume of cut (where the first triangle is the higher), and then of fill,
/// over the overlap of two triangles. `stretches` are the parts of their six sides that bound the
/// overlap. The first number is NaN if they cannot be found this way.
///
/// Each stretch makes a triangle with `hub`, a point of the overlap. The hub moves onto the
/// daylight line, where the difference in height is zero, if there is one, so that the line itself
/// adds nothing to either side.
#[inline(always)]
fn sum(stretches: [Stretch; 6], mut hub: Point) -> [f64; 4] {
    let mut shares = [0.0; 6];
    let mut has_fill = false;
    let mut has_cut = false;
    each_of_six!(|i| {
        let [a, b] = stretches[i];
        let is_crossed = (a[2] < 0.0) != (b[2] < 0.0);
        shares[i] = if is_crossed { a[2] / (a[2] - b[2]) } else { 1.0 };
        let [x, y, _] = between(a, b, shares[i]);
        hub = either(is_crossed, [x, y, 0.0], hub);
        (has_fill, has_cut) = (has_fill | (a[2] < 0.0), has_cut | (a[2] > 0.0));
    });
    let mut sums = [0.0; 4];
    each_of_six!(|i| {
        let [a, b] = stretches[i];
        let share = shares[i];
        let twice = (a[0] - hub[0]) * (b[1] - hub[1]) - (a[1] - hub[1]) * (b[0] - hub[0]);
        let (near, far) = (twice * share, twice - twice * share);
        let is_crossed = (a[2] < 0.0) != (b[2] < 0.0);
        let (near_volume, far_volume) =
            (near * (hub[2] + a[2] + if is_crossed { 0.0 } else { b[2] }), far * b[2]);
        let is_fill = a[2] < 0.0;
        sums[0] += if is_fill { far } else { near };
        sums[1] += if is_fill { far_volume } else { near_volume };
        sums[2] += if is_fill { near } else { far };
        sums[3] += if is_fill { near_volume } else { far_volume };
    });
    // Where the daylight line goes right through two corners, no stretch need cross it.
    let is_split_unseen = has_fill & has_cut & (hub[2] != 0.0);
    [
        if is_split_unseen { f64::NAN } else { 0.5 * sums[0] },
        sums[1] * (1.0 / 6.0),
        0.5 * sums[2],
        sums[3] * (1.0 / 6.0),
    ]
}

/// Measures the overlap of two triangles in plain floats. Returns the area and the volume between
/// them where `first` is not below `second`, and then where it is. The first number is NaN if
/// rounding makes this unsafe, as when a corner is nearly in line with a side, so that the pair
/// must be measured with exact predicates. `size` is at least the width and the height of the box
/// round both.
#[inline(always)]
fn measure(first: &[Point; 3], second: &[Point; 3], size: f64) -> [f64; 4] {
    let (a, b) = (CornersInOther::new(first, second), CornersInOther::new(second, first));
    let stretches = [
        a.stretch::<0>(first, 1.0),
        a.stretch::<1>(first, 1.0),
        a.stretch::<2>(first, 1.0),
        b.stretch::<0>(second, -1.0),
        b.stretch::<1>(second, -1.0),
        b.stretch::<2>(second, -1.0),
    ];
    // The hub is otherwise any end, so that it is on the piece.
    let mut hub = [0.0; 3];
    each_of_six!(|i| {
        let [start, end] = stretches[i];
        hub = either((start[0] != end[0]) | (start[1] != end[1]), start, hub);
    });
    let [cut_area, cut, fill_area, fill] = sum(stretches, hub);
    // Within these sizes, a product of three weights neither overflows nor underflows.
    let is_moderate = (1e-30 < size) & (size < 1e30);
    let clear = CLEAR * size * size;
    let ([near_a, inner_a], [near_b, inner_b]) = (a.clearances(), b.clearances());
    let is_apart = is_moderate & (least(inner_a, inner_b) < -clear);
    let is_stout = least(a.whole, b.whole) > STOUT * size * size;
    let is_sure = is_moderate & is_stout & (least(near_a, near_b) > clear);
    let cut_area = if is_sure { cut_area } else { f64::NAN };
    [if is_apart { 0.0 } else { cut_area }, cut, if is_apart { 0.0 } else { fill_area }, fill]
}
