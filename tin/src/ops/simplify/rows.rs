//! Exactly which nodes of a lattice are in a triangle, row by row.

use std::ops::Range;

use tin_predicates::Sign;

use crate::geometry::{Point, Segment, xy};
use crate::kernel::Kernel;
use crate::lattice::{AxisLines, Lattice};

/// Finds, row by row, which points of a rectangular grid are in a triangle or on its edge.
pub struct TriangleRows<'a> {
    lattice: &'a Lattice,
    /// The triangle's corners, from south to north.
    corners: [[f64; 2]; 3],
    /// Whether the triangle's middle corner, in y, is west of the edge between the other two.
    bulges_west: bool,
    /// The rows of the grid of points that lie within the triangle's range of y.
    pub all: Range<usize>,
}

impl<'a> TriangleRows<'a> {
    /// Prepares to find, row by row, which crossings of the grid lines of `lattice` are in the
    /// counter-clockwise triangle `corners`.
    #[inline]
    pub fn new(lattice: &'a Lattice, corners: [Point; 3]) -> Self {
        let mut corners = corners.map(|corner| xy(&corner));
        let mut bulges_west = false;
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

    /// Returns exactly the columns of the grid whose grid points in `row` are in the triangle or on
    /// its edge.
    #[inline(always)]
    pub fn columns(&self, row: usize, kernel: &mut impl Kernel) -> Range<usize> {
        let [xs, ys] = &self.lattice.lines;
        let [a, b, c] = self.corners;
        let y = ys.values[row];
        let short = if y <= b[1] && a[1] < b[1] { [a, b] } else { [b, c] };
        let [west, east] = if self.bulges_west { [short, [a, c]] } else { [[a, c], short] };
        let start = west_of(xs, west, y, kernel, |side| side == Sign::Positive);
        start..west_of(xs, east, y, kernel, |side| side != Sign::Negative).max(start)
    }
}

/// Returns how many grid points in a lattice's row at `y` are west of the edge that rises from `a`
/// to `b`. `xs` has the x of each column. `counts` is given a point's side of the edge, and says
/// whether that counts as west.
///
/// The x at which the edge crosses the row is rounded six times, each by at most 2⁻⁵³ of
/// `|a.x| + |b.x|` or by a subnormal, given that no difference overflows. Only the points that are
/// nearer to the crossing than that need an exact orientation test.
#[inline(always)]
fn west_of(
    xs: &AxisLines,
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
