//! Exactly which nodes of a lattice are in a triangle, row by row.

use std::ops::Range;

use tin_predicates::Sign;

use crate::geometry::{Point, Segment, xy};
use crate::kernel::Kernel;
use crate::lattice::{Lattice, Lines};

/// The nodes of a closed triangle.
pub struct Rows<'a> {
    lattice: &'a Lattice,
    /// From south to north.
    corners: [[f64; 2]; 3],
    /// Whether the middle corner is west of the edge between the others.
    bulges_west: bool,
    pub all: Range<usize>,
}

impl<'a> Rows<'a> {
    /// The corners are counter-clockwise.
    #[inline]
    pub fn new(lattice: &'a Lattice, corners: [Point; 3]) -> Self {
        let (mut corners, mut bulges_west) = (corners.map(|corner| xy(&corner)), false);
        for low in [0, 1, 0] {
            if corners[low][1] > corners[low + 1][1] {
                corners.swap(low, low + 1);
                bulges_west = !bulges_west;
            }
        }
        let [south, north] = [corners[0][1], corners[2][1].next_up()];
        let all = lattice.lines[1].below(south)..lattice.lines[1].below(north);
        Self { lattice, corners, bulges_west, all }
    }

    #[inline(always)]
    pub fn columns(&self, row: usize, kernel: &mut impl Kernel) -> Range<usize> {
        let ([xs, ys], [a, b, c]) = (&self.lattice.lines, self.corners);
        let y = ys.values[row];
        let short = if y <= b[1] && a[1] < b[1] { [a, b] } else { [b, c] };
        let [west, east] = if self.bulges_west { [short, [a, c]] } else { [[a, c], short] };
        let start = west_of(xs, west, y, kernel, |side| side == Sign::Positive);
        start..west_of(xs, east, y, kernel, |side| side != Sign::Negative).max(start)
    }
}

/// The number of a row's nodes whose side of a rising edge counts as west of it.
///
/// The crossing is rounded six times, each by at most 2⁻⁵³ of `|a.x| + |b.x|` or by a subnormal, given
/// that no difference overflows. Only the nodes that are nearer than that take a predicate.
#[inline(always)]
fn west_of(
    xs: &Lines,
    [a, b]: Segment,
    y: f64,
    kernel: &mut impl Kernel,
    counts: impl Fn(Sign) -> bool,
) -> usize {
    let x = a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]);
    let doubt = 8.0 * f64::EPSILON * (a[0].abs() + b[0].abs()) + f64::MIN_POSITIVE;
    let sure = xs.below(x - doubt);
    let (west, east) = (a[0].min(b[0]), a[0].max(b[0]));
    let mut side = |x: f64| match x {
        _ if x < west => Sign::Positive,
        _ if x > east => Sign::Negative,
        _ if west == east || [x, y] == a || [x, y] == b => Sign::Zero,
        _ => kernel.orient2d([a, b, [x, y]]),
    };
    sure + xs.values[sure..].iter().take_while(|&&at| at <= x + doubt && counts(side(at))).count()
}
