//! The area that two triangles share, and the difference of their heights over it.
//!
//! The smaller triangle is clipped by the sides of the larger. Its corners carry their barycentric
//! weights in the larger, which are linear, and so are interpolated as the position is. A weight
//! has its exact sign. So at a shared vertex the difference is that of the two heights, and in a
//! sliver it stays between those at the corners.

use tin_predicates::Sign;

use crate::geometry::{Point, Segment, greatest, twice_area, xy};
use crate::kernel::Kernel;

/// A convex polygon. Each corner has `D` numbers: x and y from a local origin, a height, and any
/// other values to interpolate. There is room for ten corners, the most that seven cuts leave of a
/// triangle.
#[derive(Clone, Copy)]
pub struct ConvexPolygon<const D: usize> {
    corners: [[f64; D]; 10],
    count: usize,
}

impl<const D: usize> ConvexPolygon<D> {
    const EMPTY: Self = Self { corners: [[0.0; D]; 10], count: 0 };

    #[inline(always)]
    fn corners(&self) -> &[[f64; D]] {
        &self.corners[..self.count]
    }

    /// Appends `corner`, or replaces the last corner if the polygon is full. That happens only
    /// where rounding has bent the polygon, and the extra corner is then all but on top of the
    /// last.
    #[inline(always)]
    fn push(&mut self, corner: [f64; D]) {
        self.count = self.count.min(self.corners.len() - 1) + 1;
        self.corners[self.count - 1] = corner;
    }

    /// Writes into `kept` the part of the polygon where `value`, a linear function of a corner, is
    /// not negative.
    #[inline(always)]
    fn clip(&self, value: impl Fn(&[f64; D]) -> f64, kept: &mut Self) {
        kept.count = 0;
        let Some(mut from) = self.corners().last().map(|last| (last, value(last))) else { return };
        for to in self.corners().iter().map(|corner| (corner, value(corner))) {
            if (from.1 < 0.0 && to.1 > 0.0) || (from.1 > 0.0 && to.1 < 0.0) {
                let share = from.1 / (from.1 - to.1);
                kept.push(std::array::from_fn(|k| from.0[k] + share * (to.0[k] - from.0[k])));
            }
            if to.1 >= 0.0 {
                kept.push(*to.0);
            }
            from = to;
        }
    }
}

/// The area that a triangle of the first surface shares with one of the second. The heights of its
/// corners are those of the first surface less those of the second.
#[derive(Clone, Copy)]
pub struct OverlapPiece {
    /// The position that the x and y of the polygon's corners are measured from.
    origin: [f64; 2],
    polygon: ConvexPolygon<3>,
}

/// Returns, for each side of `outer`, the orientation of each corner of `inner` against it:
/// positive for inside. Returns `None` if some side has no corner strictly inside it, so that the
/// triangles share no area.
#[inline(always)]
fn signs(
    outer: &[Point; 3],
    inner: &[Point; 3],
    kernel: &mut impl Kernel,
) -> Option<[[Sign; 3]; 3]> {
    let mut all = [[Sign::Zero; 3]; 3];
    for (side, signs) in all.iter_mut().enumerate() {
        let [a, b] = [xy(&outer[(side + 1) % 3]), xy(&outer[(side + 2) % 3])];
        for (sign, p) in signs.iter_mut().zip(inner) {
            *sign = kernel.orient2d([a, b, xy(p)]);
        }
        if !signs.contains(&Sign::Positive) {
            return None;
        }
    }
    Some(all)
}

/// Clips one triangle by another. It keeps its polygons from one pair to the next, so that they are
/// not cleared each time.
pub struct Clipper {
    steps: [ConvexPolygon<6>; 2],
    piece: OverlapPiece,
}

impl Clipper {
    pub fn new() -> Self {
        Self {
            steps: [ConvexPolygon::EMPTY; 2],
            piece: OverlapPiece { origin: [0.0; 2], polygon: ConvexPolygon::EMPTY },
        }
    }

    /// Returns the area that the triangles `small` and `large` share, or `None` if they share none.
    /// `sign` is 1 if `small` is of the first surface, and −1 if it is of the second.
    #[inline(always)]
    pub fn piece(
        &mut self,
        [small, large]: [&[Point; 3]; 2],
        sign: f64,
        kernel: &mut impl Kernel,
    ) -> Option<&OverlapPiece> {
        // Two convex sets are apart just if a line along a side of one of them separates them.
        let sides = signs(large, small, kernel)?;
        signs(small, large, kernel)?;
        let origin = xy(&small[0]);
        let [mut polygon, mut spare] = self.steps.each_mut();
        polygon.count = 3;
        for (corner, p) in small.iter().enumerate() {
            let weight = |side: usize| {
                let area =
                    twice_area(xy(&large[(side + 1) % 3]), xy(&large[(side + 2) % 3]), xy(p));
                f64::from(sides[side][corner] as i8) * (area.abs() + f64::MIN_POSITIVE)
            };
            polygon.corners[corner] = [
                p[0] - origin[0],
                p[1] - origin[1],
                p[2] - large[0][2],
                weight(0),
                weight(1),
                weight(2),
            ];
        }
        for side in (0..3).filter(|&side| sides[side].contains(&Sign::Negative)) {
            polygon.clip(|corner| corner[3 + side], spare);
            std::mem::swap(&mut polygon, &mut spare);
        }
        let rises = [large[1][2] - large[0][2], large[2][2] - large[0][2]];
        for (to, &[x, y, z, a, b, c]) in
            self.piece.polygon.corners.iter_mut().zip(polygon.corners())
        {
            let [a, b, c] = [a, b, c].map(|weight| if weight > 0.0 { weight } else { 0.0 });
            // At a corner of the larger triangle one weight is the whole total, however thin that is.
            let total = greatest(a + b + c, f64::MIN_POSITIVE);
            *to = [x, y, sign * (z - (b / total * rises[0] + c / total * rises[1]))];
        }
        (self.piece.origin, self.piece.polygon.count) = (origin, polygon.count);
        Some(&self.piece)
    }
}

impl ConvexPolygon<3> {
    /// Returns the polygon's area, and the signed volume between zero and its heights.
    #[inline(always)]
    fn measure(&self) -> [f64; 2] {
        let a = &self.corners[0];
        let mut area = 0.0;
        let mut volume = 0.0;
        for next in 2..self.count {
            let (b, c) = (&self.corners[next - 1], &self.corners[next]);
            let twice = twice_area(xy(a), xy(b), xy(c));
            (area, volume) = (area + twice, volume + twice * (a[2] + b[2] + c[2]));
        }
        [0.5 * area, volume / 6.0]
    }
}

impl OverlapPiece {
    /// Calls `take` with the area of this overlap of two triangles, and the signed volume between
    /// them. If the first triangle is partly above the second (cut) and partly below (fill), `take`
    /// is called twice: for the cut, and for the fill, whose volume is negative.
    #[inline(always)]
    pub fn measure(&self, mut take: impl FnMut([f64; 2])) {
        let heights = || self.polygon.corners().iter().map(|corner| corner[2]);
        if !(heights().any(|z| z > 0.0) && heights().any(|z| z < 0.0)) {
            return take(self.polygon.measure());
        }
        let mut part = ConvexPolygon::EMPTY;
        for sign in [1.0, -1.0] {
            self.polygon.clip(|corner| sign * corner[2], &mut part);
            take(part.measure());
        }
    }

    /// Returns the part of this overlap of two triangles that is inside a third, the
    /// counter-clockwise `triangle`.
    pub fn within(&self, triangle: &[Point; 3]) -> Self {
        let [a, b, c] = triangle.map(|[x, y, _]| [x - self.origin[0], y - self.origin[1]]);
        let mut part = *self;
        for (from, to) in [(a, b), (b, c), (c, a)] {
            let whole = part.polygon;
            whole.clip(|corner| twice_area(from, to, xy(corner)), &mut part.polygon);
        }
        part
    }

    /// Returns the daylight line of this overlap of two triangles: the segment, inside it or along
    /// a side, where the two are equally high and so cut or fill ends. A difference in height
    /// within `level` of zero counts as zero. Returns `None` if there is no such line, or the
    /// difference is zero all over.
    pub fn daylight(&self, level: f64) -> Option<Segment> {
        let height = |corner: &Point| if corner[2].abs() < level { 0.0 } else { corner[2] };
        let corners = self.polygon.corners();
        corners.iter().find(|corner| height(corner) != 0.0)?;
        let sides = corners.iter().zip(corners.iter().cycle().skip(1));
        let mut zeros = sides.filter_map(|(a, b)| {
            let (from, to) = (height(a), height(b));
            let share =
                if from == 0.0 { 0.0 } else { (from * to < 0.0).then(|| from / (from - to))? };
            Some([0, 1].map(|axis| self.origin[axis] + (a[axis] + share * (b[axis] - a[axis]))))
        });
        let first = zeros.next()?;
        let reach = |p: &[f64; 2]| (p[0] - first[0]).abs() + (p[1] - first[1]).abs();
        Some([first, zeros.max_by(|p, q| reach(p).total_cmp(&reach(q)))?])
    }
}
