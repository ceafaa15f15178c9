//! A quick way through a pair of triangles in general position, with hardly a branch.
//!
//! The outline of their piece is made of each side's stretch inside the other triangle. Area and
//! volume are sums over those, which need no order. The two sides at a crossing find it apart, so this
//! is only for corners that are well clear of all sides.

use crate::geometry::Point;

/// The signs that it decides for a pair.
pub const SIGNS: u64 = 18;
/// Twice the least area that a corner makes with a side, in squares of the pair's size. Rounding is
/// under 2⁻⁵⁰ of that square, so the sign is right, and a crossing moves by under 2⁻³² of a side.
const CLEAR: f64 = 1.0 / (1 << 18) as f64;
/// The same for a whole triangle, whose plane is carried beyond it.
const STOUT: f64 = 1.0 / (1 << 12) as f64;

pub enum Verdict {
    Apart,
    /// Their piece's area, and its volume: that of the first above the second, which it does not cross.
    Piece([f64; 2]),
    Unsure,
}

/// A value at corners 0, 1, 2 and 0 again, which fills a vector register.
type Lanes = [f64; 4];

#[inline(always)]
fn lanes(value: impl Fn(usize) -> f64) -> Lanes {
    [value(0), value(1), value(2), value(3)]
}

/// The same at the next corner.
#[inline(always)]
fn next([a, b, c, _]: Lanes) -> Lanes {
    [b, c, a, b]
}

#[inline(always)]
fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn greatest(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// A triangle's x, y and z, from an origin.
#[derive(Clone, Copy)]
struct Corners([Lanes; 3]);

impl Corners {
    #[inline(always)]
    fn new([a, b, c]: &[Point; 3], origin: &Point) -> Self {
        let along = |axis: usize| lanes(|lane| [a, b, c, a][lane][axis] - origin[axis]);
        Self([along(0), along(1), along(2)])
    }

    /// For each side, twice the area that the other's corners make with it. Side `i` starts at corner `i`.
    #[inline(always)]
    fn areas(&self, Self([u, v, _]): &Self) -> [Lanes; 3] {
        let Self([x, y, _]) = self;
        let of = |i: usize| {
            lanes(|k| (x[i + 1] - x[i]) * (v[k] - y[i]) - (y[i + 1] - y[i]) * (u[k] - x[i]))
        };
        [of(0), of(1), of(2)]
    }

    /// For each side's stretch inside the other triangle, what it adds to twice the area, and the
    /// heights above the other at its start, at its end and at the side's own start. Also twice the other's area.
    #[inline(always)]
    fn stretches(&self, other: &Self, areas: &[Lanes; 3]) -> ([Lanes; 4], f64) {
        let (Self([x, y, z]), heights) = (*self, other.0[2]);
        let (mut start, mut end) = ([0.0; 4], [1.0; 4]);
        for &from in areas {
            let to = next(from);
            let share = lanes(|k| from[k] / (from[k] - to[k]));
            start = lanes(|k| {
                greatest(
                    start[k],
                    if from[k] > 0.0 {
                        0.0
                    } else if to[k] > 0.0 {
                        share[k]
                    } else {
                        1.0
                    },
                )
            });
            end = lanes(|k| {
                least(
                    end[k],
                    if to[k] > 0.0 {
                        1.0
                    } else if from[k] > 0.0 {
                        share[k]
                    } else {
                        0.0
                    },
                )
            });
        }
        let whole = areas[0][0] + areas[1][0] + areas[2][0];
        let above = lanes(|k| {
            z[k] - (areas[0][k] * heights[2] + areas[1][k] * heights[0] + areas[2][k] * heights[1])
                / whole
        });
        let (next_x, next_y, next_above) = (next(x), next(y), next(above));
        let twice =
            lanes(|k| greatest(end[k] - start[k], 0.0) * (x[k] * next_y[k] - y[k] * next_x[k]));
        let at = |share: Lanes| {
            lanes(|k| {
                if end[k] > start[k] {
                    above[k] + share[k] * (next_above[k] - above[k])
                } else {
                    0.0
                }
            })
        };
        ([twice, at(start), at(end), above], whole)
    }
}

/// `size` is at least the width and the height of a box round both.
#[inline(always)]
pub fn measure([first, second]: [&[Point; 3]; 2], size: f64) -> Verdict {
    let (a, b) = (Corners::new(first, &first[0]), Corners::new(second, &first[0]));
    let (of_b, of_a, clear) = (a.areas(&b), b.areas(&a), CLEAR * size * size);
    let (mut is_apart, mut nearest) = (false, [f64::INFINITY; 4]);
    for areas in of_b.iter().chain(&of_a) {
        is_apart |= (areas[0] < -clear) & (areas[1] < -clear) & (areas[2] < -clear);
        nearest = lanes(|k| least(nearest[k], areas[k].abs()));
    }
    // Within these, nothing overflows, and what underflows does not count.
    let is_moderate = (1e-50 < size) & (size < 1e50);
    if is_apart & is_moderate {
        return Verdict::Apart;
    }
    if !(is_moderate & (nearest[0] > clear) & (nearest[1] > clear) & (nearest[2] > clear)) {
        return Verdict::Unsure;
    }
    let ([twice_a, start_a, end_a, above], whole_b) = a.stretches(&b, &of_a);
    let ([twice_b, start_b, end_b, _], whole_a) = b.stretches(&a, &of_b);
    // Each stretch makes a triangle with the origin, which is the first corner of `a`.
    let sixfold = lanes(|k| {
        twice_a[k] * (above[0] + start_a[k] + end_a[k])
            + twice_b[k] * (above[0] - start_b[k] - end_b[k])
    });
    let twice = lanes(|k| twice_a[k] + twice_b[k]);
    let highest = lanes(|k| greatest(greatest(start_a[k], end_a[k]), -least(start_b[k], end_b[k])));
    let lowest = lanes(|k| least(least(start_a[k], end_a[k]), -greatest(start_b[k], end_b[k])));
    let is_cut = greatest(greatest(highest[0], highest[1]), highest[2]) > 0.0;
    let is_fill = least(least(lowest[0], lowest[1]), lowest[2]) < 0.0;
    match (is_cut & is_fill) | (least(whole_a, whole_b) < STOUT * size * size) {
        true => Verdict::Unsure,
        false => Verdict::Piece([
            0.5 * (twice[0] + twice[1] + twice[2]),
            (sixfold[0] + sixfold[1] + sixfold[2]) / 6.0,
        ]),
    }
}
