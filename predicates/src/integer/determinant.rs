//! Ways to find the sign of a 2 by 2 integer determinant.

use super::Point;
use crate::polynomials::Orient2d;
use crate::{Polynomial, Sign};

/// The arithmetic by which a [`Determinant`] finds the exact orientation of three integer points.
/// The trait is not exported, so that only points whose coordinates have been checked to be small
/// enough reach it.
pub trait Method {
    /// Returns the sign of the cross product `u × v`. The components of `u` and `v` must be below
    /// `2^(BITS + 1)` in magnitude, where `BITS` is the method's [`Determinant::BITS`].
    fn sign(u: [i64; 2], v: [i64; 2]) -> Sign;
}

/// A method of finding the exact orientation of three integer points, as the sign of a 2 by 2
/// determinant. Points that are too large for the method are a compile error:
///
/// ```compile_fail,E0080
/// use tin_predicates::integer::{Determinant, Point, Widening64};
///
/// let origin = Point::<52>::new(0, 0).unwrap();
/// Widening64::orient2d(origin, origin, origin);
/// ```
pub trait Determinant: Method {
    /// The most bits that a coordinate's magnitude may have for this method.
    const BITS: u32;

    /// Returns positive if `a`, `b`, `c` turn counter-clockwise, negative if they turn clockwise,
    /// and zero if they are collinear.
    #[inline]
    fn orient2d<const BITS: u32>(a: Point<BITS>, b: Point<BITS>, c: Point<BITS>) -> Sign {
        const { assert!(BITS <= Self::BITS, "these points are too large for this method") };
        Self::sign(b.seen_from(a), c.seen_from(a))
    }
}

/// The way to tell whether three points turn left or right that multiplies in `i64`, for integer
/// coordinates of up to 30 bits.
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

/// The way to tell whether three points turn left or right that multiplies in `i128`, for integer
/// coordinates of up to 62 bits.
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

/// The left-or-right turn test of Avnaim, Boissonnat, Devillers, Preparata and Yvinec, for coordinates
/// of up to 62 bits. It needs no number larger than its inputs.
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

/// Returns the sign of the cross product `u × v`, for vectors whose components are all positive.
///
/// Subtracting `u` from `v` keeps the cross product, so take `r = v − ku` with `0 ≤ r.x < u.x`. The
/// sign of `u × r` is evident unless `r` is in one of the two quarters of `u`'s bounding box that
/// `u` runs through. If `r` is in the upper quarter, `u − r` is in the lower quarter, and has the
/// opposite cross product. Go on with the vector in the lower quarter and `u`: each round at least
/// halves the components.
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

/// The left-or-right turn test that tries a floating-point filter first, and [`Avnaim`] where the filter
/// is unsure. It takes coordinates of up to 62 bits.
#[derive(Clone, Copy, Debug)]
pub struct FilteredAvnaim;

impl Determinant for FilteredAvnaim {
    const BITS: u32 = 62;
}

impl Method for FilteredAvnaim {
    /// Returns the sign of the cross product `u × v`. It first tries Stage A, which evaluates it in
    /// floats with an error bound, and uses Avnaim's exact method if that is unsure.
    ///
    /// Stage A's error bound allows one rounding in each difference of coordinates. Here the
    /// conversion to `f64` is that rounding, and subtracting the origin adds none.
    #[inline]
    fn sign(u: [i64; 2], v: [i64; 2]) -> Sign {
        let rounded = [u, v, [0, 0]].map(|vector| vector.map(|part| part as f64));
        Orient2d::stage_a(&rounded).sign().unwrap_or_else(|| Avnaim::sign(u, v))
    }
}
