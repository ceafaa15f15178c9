//! Borders of districts, as on a map of counties.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// The number of segments in one winding border of the synthetic map of counties. A border joins
/// two neighbouring corners of the grid that the map is made from.
const DETAIL: usize = 128;

/// Returns `count` segments, roughly within the unit square, that resemble a map of counties. They
/// form winding borders between the corners of a grid, each corner moved at random.
pub fn map(count: usize, seed: u64) -> Vec<[[f64; 2]; 2]> {
    let mut random = Pcg64::seed_from_u64(seed);
    let side = (count.div_ceil(2 * DETAIL)).isqrt() + 1;
    let mut corner = |n: usize| {
        [n % (side + 1), n / (side + 1)]
            .map(|i| (i as f64 + random.random_range(-0.3..0.3)) / side as f64)
    };
    let corners: Vec<[f64; 2]> = (0..(side + 1) * (side + 1)).map(&mut corner).collect();
    let mut segments = Vec::new();
    for start in (0..side * (side + 1)).filter(|n| n % (side + 1) < side) {
        for end in [start + 1, start + side + 1] {
            wind([corners[start], corners[end]], DETAIL, &mut random, &mut segments);
        }
    }
    segments.truncate(count);
    segments
}

/// Appends to `segments` a winding line from `a` to `b` in `parts` segments, where `parts` is a
/// power of two. It pushes the midpoint aside at random, and then does the same to each half.
fn wind(
    [a, b]: [[f64; 2]; 2],
    parts: usize,
    random: &mut Pcg64,
    segments: &mut Vec<[[f64; 2]; 2]>,
) {
    if parts == 1 {
        return segments.push([a, b]);
    }
    let aside = random.random_range(-0.2..0.2);
    let middle =
        [a[0].midpoint(b[0]) - aside * (b[1] - a[1]), a[1].midpoint(b[1]) + aside * (b[0] - a[0])];
    wind([a, middle], parts / 2, random, segments);
    wind([middle, b], parts / 2, random, segments);
}
