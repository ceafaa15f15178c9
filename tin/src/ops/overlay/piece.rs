//! The area that two triangles share, and the difference of their heights over it.
//!
//! The smaller triangle is clipped by the sides of the larger. Its corners carry their barycentric
//! weights in that one, which are linear, and so are interpolated as the position is. A weight has its
//! exact sign. So at a shared vertex the difference is that of the two heights, and in a sliver it
//! stays between those at the corners.

use tin_predicates::Sign;

use crate::geometry::{Point, Segment, twice_area, xy};
use crate::kernel::Kernel;

/// A convex polygon. Each corner is x and y from the origin, a height, and what else is interpolated.
/// Seven cuts leave a triangle with ten corners at most.
#[derive(Clone, Copy)]
pub struct Polygon<const D: usize> {
    corners: [[f64; D]; 10],
    count: usize,
}

impl<const D: usize> Polygon<D> {
    const EMPTY: Self = Self { corners: [[0.0; D]; 10], count: 0 };

    #[inline(always)]
    fn corners(&self) -> &[[f64; D]] {
        &self.corners[..self.count]
    }

    /// Rounding can bend it, and any corner too many is then all but on top of the last.
    #[inline(always)]
    fn push(&mut self, corner: [f64; D]) {
        self.count = self.count.min(self.corners.len() - 1) + 1;
        self.corners[self.count - 1] = corner;
    }

    /// Makes `kept` the part where a linear function is not negative.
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

/// What two triangles share. Its heights are those of the first less those of the second.
#[derive(Clone, Copy)]
pub struct Piece {
    origin: [f64; 2],
    polygon: Polygon<3>,
}

/// For each side of `outer`, the sides of it that the corners of `inner` are on. `None` if one has
/// none of them inside.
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

/// Room for the steps of clipping, so that it is not cleared for each piece.
pub struct Clipper {
    steps: [Polygon<6>; 2],
    piece: Piece,
}

impl Clipper {
    pub fn new() -> Self {
        Self {
            steps: [Polygon::EMPTY; 2],
            piece: Piece { origin: [0.0; 2], polygon: Polygon::EMPTY },
        }
    }

    /// `None` unless they share an area. `sign` is -1 if `small` is of the second surface, and else 1.
    #[inline(always)]
    pub fn piece(
        &mut self,
        [small, large]: [&[Point; 3]; 2],
        sign: f64,
        kernel: &mut impl Kernel,
    ) -> Option<&Piece> {
        // Two convex sets are apart just if a line along a side of one of them separates them.
        let sides = signs(large, small, kernel)?;
        signs(small, large, kernel)?;
        let (origin, [mut polygon, mut spare]) = (xy(&small[0]), self.steps.each_mut());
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
            let total = a + b + c + f64::from_bits(1);
            *to = [x, y, sign * (z - (b / total * rises[0] + c / total * rises[1]))];
        }
        (self.piece.origin, self.piece.polygon.count) = (origin, polygon.count);
        Some(&self.piece)
    }
}

impl Polygon<3> {
    /// Its area, and the volume up to its heights.
    #[inline(always)]
    fn measure(&self) -> [f64; 2] {
        let (a, mut area, mut volume) = (&self.corners[0], 0.0, 0.0);
        for next in 2..self.count {
            let (b, c) = (&self.corners[next - 1], &self.corners[next]);
            let twice = twice_area(xy(a), xy(b), xy(c));
            (area, volume) = (area + twice, volume + twice * (a[2] + b[2] + c[2]));
        }
        [0.5 * area, volume / 6.0]
    }
}

impl Piece {
    /// Its area and volume, or else those of its cut and of its fill, which is negative.
    #[inline(always)]
    pub fn measure(&self, mut take: impl FnMut([f64; 2])) {
        let heights = || self.polygon.corners().iter().map(|corner| corner[2]);
        if !(heights().any(|z| z > 0.0) && heights().any(|z| z < 0.0)) {
            return take(self.polygon.measure());
        }
        let mut part = Polygon::EMPTY;
        for sign in [1.0, -1.0] {
            self.polygon.clip(|corner| sign * corner[2], &mut part);
            take(part.measure());
        }
    }

    /// Its part in a counter-clockwise triangle.
    pub fn within(&self, triangle: &[Point; 3]) -> Self {
        let [a, b, c] = triangle.map(|[x, y, _]| [x - self.origin[0], y - self.origin[1]]);
        let mut part = *self;
        for (from, to) in [(a, b), (b, c), (c, a)] {
            let whole = part.polygon;
            whole.clip(|corner| twice_area(from, to, xy(corner)), &mut part.polygon);
        }
        part
    }

    /// Where its cut or fill ends inside it or along a side. A height within `level` of zero is zero.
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
