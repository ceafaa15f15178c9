//! Ways to find the sign of a 2 by 2 integer determinant.

use super::Point;
use crate::polynomials::Orient2d;
use crate::{Polynomial, Sign};

/// Not exported, so that only checked points reach it.
pub trait Method {
    /// The sign of `u × v`, for parts below `2^(BITS + 1)`.
    fn sign(u: [i64; 2], v: [i64; 2]) -> Sign;
}

/// A method of orientation. Points that are too large for it are a compile error:
///
/// ```compile_fail,E0080
/// use tin_predicates::integer::{Determinant, Point, Widening64};
///
/// let origin = Point::<52>::new(0, 0).unwrap();
/// Widening64::orient2d(origin, origin, origin);
/// ```
pub trait Determinant: Method {
    /// The largest points that it takes.
    const BITS: u32;

    /// As [`orient2d`](crate::orient2d).
    #[inline]
    fn orient2d<const BITS: u32>(a: Point<BITS>, b: Point<BITS>, c: Point<BITS>) -> Sign {
        const { assert!(BITS <= Self::BITS, "these points are too large for this method") };
        Self::sign(b.seen_from(a), c.seen_from(a))
    }
}

/// Products in `i64`, for 30-bit coordinates.
#[derive(Clone, Copy, Debug)]
pub struct Widening64;

impl Determinant for Widening64 {
    const BITS: u32 = 30;
}

impl Method for Widening64 {
    #[inline]
    fn sign(u: [i64; 2], v: [i64; 2]) -> Sign {
        (u[0] * v[1]).cmp(&(u[1] * v[0])).into()
    }
}

/// Products in `i128`, for 62-bit coordinates.
#[derive(Clone, Copy, Debug)]
pub struct Widening128;

impl Determinant for Widening128 {
    const BITS: u32 = 62;
}

impl Method for Widening128 {
    #[inline]
    fn sign(u: [i64; 2], v: [i64; 2]) -> Sign {
        let (u, v) = (u.map(i128::from), v.map(i128::from));
        (u[0] * v[1]).cmp(&(u[1] * v[0])).into()
    }
}

/// The method of Avnaim, Boissonnat, Devillers, Preparata and Yvinec, for 62-bit coordinates. It
/// needs no number larger than its inputs.
#[derive(Clone, Copy, Debug)]
pub struct Avnaim;

impl Determinant for Avnaim {
    const BITS: u32 = 62;
}

impl Method for Avnaim {
    fn sign(u: [i64; 2], v: [i64; 2]) -> Sign {
        let (left, right) = (u[0].signum() * v[1].signum(), u[1].signum() * v[0].signum());
        if left != right || left == 0 {
            return left.cmp(&right).into();
        }
        Sign::from(left.cmp(&0)) * reduce(u.map(i64::unsigned_abs), v.map(i64::unsigned_abs))
    }
}

/// The sign of `u × v`, for positive parts.
///
/// Subtracting `u` from `v` keeps the product, so take `r = v − ku` with `0 ≤ r.x < u.x`. Its sign
/// is plain unless `r` is in one of the two quarters of `u`'s box that `u` runs through. From the
/// upper one, `u − r` is in the lower one, with the opposite product. Go on with that vector and
/// `u`: each round at least halves the parts.
fn reduce(mut u: [u64; 2], mut v: [u64; 2]) -> Sign {
    let mut sign = Sign::Positive;
    loop {
        let k = v[0] / u[0];
        let Some(y) = u[1].checked_mul(k).and_then(|rise| v[1].checked_sub(rise)) else {
            return -sign;
        };
        let mut r = [v[0] % u[0], y];
        match (2 * r[0] >= u[0], 2 * r[1] >= u[1]) {
            _ if r[1] >= u[1] => return sign,
            (false, true) => return sign,
            (true, false) => return -sign,
            (true, true) => (r, sign) = ([u[0] - r[0], u[1] - r[1]], -sign),
            (false, false) => {}
        }
        if r.contains(&0) {
            return sign * r[1].cmp(&r[0]).into();
        }
        (u, v, sign) = (r, u, -sign);
    }
}

/// [`Avnaim`] behind a floating-point filter, for 62-bit coordinates.
#[derive(Clone, Copy, Debug)]
pub struct FilteredAvnaim;

impl Determinant for FilteredAvnaim {
    const BITS: u32 = 62;
}

impl Method for FilteredAvnaim {
    /// Stage A's bound allows one rounding in each difference of coordinates. Here the conversion
    /// is that rounding, and subtracting the origin adds none.
    #[inline]
    fn sign(u: [i64; 2], v: [i64; 2]) -> Sign {
        let rounded = [u, v, [0, 0]].map(|vector| vector.map(|part| part as f64));
        Orient2d::stage_a(&rounded).sign().unwrap_or_else(|| Avnaim::sign(u, v))
    }
}
