//! The ready-made predicates, each with the stages that measure best for it.

use crate::polynomials::{Incircle, Insphere, Orient2d, Orient3d, Power2d, Power3d};
use crate::stages::{BigInt, Expansion, FixedPoint, Interval, Rectangle, StageA, StructuralZero};
use crate::{Polynomial, Sign};

/// The stages behind [`orient2d`].
pub type Orient2dStages = (StageA, StructuralZero, FixedPoint, Expansion, BigInt);
/// The stages behind [`incircle`].
pub type IncircleStages = (StageA, Rectangle, FixedPoint, Interval, Expansion, BigInt);
/// A good list for any polynomial, and the one behind the other ready-made predicates.
pub type DefaultStages = (StageA, StructuralZero, FixedPoint, Interval, Expansion, BigInt);

/// Positive if `a`, `b`, `c` turn counter-clockwise, negative if clockwise, zero if collinear.
#[inline]
pub fn orient2d(a: [f64; 2], b: [f64; 2], c: [f64; 2]) -> Sign {
    Orient2d::sign::<Orient2dStages>([a, b, c])
}

/// Positive if `d` is inside the circle through `a`, `b`, `c`, negative if outside, zero if on it.
/// That is for `a`, `b`, `c` counter-clockwise; otherwise the sign is reversed.
#[inline]
pub fn incircle(a: [f64; 2], b: [f64; 2], c: [f64; 2], d: [f64; 2]) -> Sign {
    Incircle::sign::<IncircleStages>([a, b, c, d])
}

/// Positive if `d` is below the plane through `a`, `b`, `c`, negative if above, zero if in it.
/// Above is the side from which `a`, `b`, `c` appear counter-clockwise.
#[inline]
pub fn orient3d(a: [f64; 3], b: [f64; 3], c: [f64; 3], d: [f64; 3]) -> Sign {
    Orient3d::sign::<DefaultStages>([a, b, c, d])
}

/// Positive if `e` is inside the sphere through `a`, `b`, `c`, `d`, negative if outside, zero if on
/// it. That is where [`orient3d`] of the four is positive; otherwise the sign is reversed.
#[inline]
pub fn insphere(a: [f64; 3], b: [f64; 3], c: [f64; 3], d: [f64; 3], e: [f64; 3]) -> Sign {
    Insphere::sign::<DefaultStages>([a, b, c, d, e])
}

/// The power test of regular triangulations, on points `[x, y, weight]`, where a weight is a
/// squared radius. Positive if `d` conflicts with the counter-clockwise triangle `a`, `b`, `c`.
/// With equal weights it is [`incircle`].
#[inline]
pub fn power2d(a: [f64; 3], b: [f64; 3], c: [f64; 3], d: [f64; 3]) -> Sign {
    Power2d::sign::<DefaultStages>([a, b, c, d])
}

/// The power test on points `[x, y, z, weight]`. With equal weights it is [`insphere`].
#[inline]
pub fn power3d(a: [f64; 4], b: [f64; 4], c: [f64; 4], d: [f64; 4], e: [f64; 4]) -> Sign {
    Power3d::sign::<DefaultStages>([a, b, c, d, e])
}
