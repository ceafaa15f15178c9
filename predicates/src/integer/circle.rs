//! The exact in-circle test for points with any `i32` coordinates.

use std::num::Wrapping;

use super::no_constant;
use crate::float::power_of_two;
use crate::polynomials::Incircle;
use crate::{Polynomial, Sign};

/// Returns the exact sign of an in-circle determinant of `i32` points. `rounded` is its value in
/// floats, and `wrapped` computes it modulo `2¹²⁸`.
///
/// The determinant's terms are below `2¹³²`, which is too much for an `i128`, but `rounded` is
/// within `2⁸⁵` of the determinant. So a rounded value beyond `2¹⁰⁰` has the right sign. Short of
/// that, the determinant fits an `i128`, and arithmetic modulo `2¹²⁸` finds it.
#[inline]
fn sign(rounded: f64, wrapped: impl FnOnce() -> Wrapping<i128>) -> Sign {
    if rounded.abs() > power_of_two(100) { Sign::of(rounded) } else { wrapped().0.cmp(&0).into() }
}

/// Returns positive if `d` is inside the circle through `a`, `b`, `c`, negative if outside, and
/// zero if on it. The sign is reversed if `a`, `b`, `c` turn clockwise. This is
/// [`incircle`](crate::incircle) for any `i32` coordinates.
#[inline]
pub fn incircle(a: [i32; 2], b: [i32; 2], c: [i32; 2], d: [i32; 2]) -> Sign {
    let points = [a, b, c, d];
    let argument = |index: usize| points.as_flattened()[index];
    let estimate = Incircle::stage_a(&points.map(|point| point.map(f64::from)));
    let wrapped = || Incircle::evaluate_with(|index| Wrapping(argument(index).into()), no_constant);
    estimate.sign().unwrap_or_else(|| sign(estimate.value, wrapped))
}

/// A circle through three `i32` points, prepared once so that many points can be tested against it.
///
/// ```
/// use tin_predicates::integer::Circle;
///
/// let circle = Circle::through([5, 0], [0, 5], [-5, 0]).expect("not on one line");
/// assert!(circle.contains([3, -4]) && !circle.strictly_contains([3, -4]));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Circle {
    origin: [i32; 2],
    /// The coefficients of `x`, `y` and `x² + y²` in a polynomial that is positive inside the
    /// circle, with `x` and `y` measured from `origin`.
    coefficients: [i128; 3],
    /// The `coefficients`, rounded to floats.
    rounded: [f64; 3],
}

impl Circle {
    /// Returns the circle through `a`, `b` and `c`, which may turn either way, or `None` if they
    /// are on one line.
    pub fn through(a: [i32; 2], b: [i32; 2], c: [i32; 2]) -> Option<Self> {
        let [[bx, by, b2], [cx, cy, c2]] = [b, c].map(|point| {
            let [x, y] = offset(point, a).map(i128::from);
            [x, y, x * x + y * y]
        });
        let area = bx * cy - by * cx;
        let coefficients = [b2 * cy - c2 * by, c2 * bx - b2 * cx, -area].map(|n| n * area.signum());
        (area != 0).then(|| Self {
            origin: a,
            coefficients,
            rounded: coefficients.map(|n| n as f64),
        })
    }

    /// Returns positive if `point` is inside the circle, negative if outside, and zero if on it.
    #[inline]
    pub fn side(&self, point: [i32; 2]) -> Sign {
        fn value<T: crate::Number + Copy>([p, q, r]: [T; 3], [x, y]: [T; 2]) -> T {
            p * x + q * y + r * (x * x + y * y)
        }
        let offset = offset(point, self.origin);
        let wrapped = || value(self.coefficients.map(Wrapping), offset.map(|n| Wrapping(n.into())));
        sign(value(self.rounded, offset.map(|n| n as f64)), wrapped)
    }

    /// Returns whether `point` is inside or on the circle.
    #[inline]
    pub fn contains(&self, point: [i32; 2]) -> bool {
        self.side(point) >= Sign::Zero
    }

    /// Returns whether `point` is inside the circle, and not on it.
    #[inline]
    pub fn strictly_contains(&self, point: [i32; 2]) -> bool {
        self.side(point) > Sign::Zero
    }
}

/// Returns `point − origin`, in integers wide enough not to overflow.
#[inline]
fn offset(point: [i32; 2], origin: [i32; 2]) -> [i64; 2] {
    [0, 1].map(|axis| i64::from(point[axis]) - i64::from(origin[axis]))
}
