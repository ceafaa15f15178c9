//! The ready-made predicates, each with the stages that measure best for it.

use crate::polynomials::{Incircle, Insphere, Orient2d, Orient3d, Power2d, Power3d};
use crate::stages::{BigInt, Expansion, FixedPoint, Interval, Rectangle, StageA, StructuralZero};
use crate::{Polynomial, Sign};

/// The stages that [`orient2d`] tries, in order, to find its sign.
pub type Orient2dStages = (StageA, StructuralZero, FixedPoint, Expansion, BigInt);
/// The stages that [`incircle`] tries, in order, to find its sign.
pub type IncircleStages = (StageA, Rectangle, FixedPoint, Interval, Expansion, BigInt);
/// A list of stages that suits any polynomial. [`orient3d`], [`insphere`], [`power2d`] and
/// [`power3d`] use it.
pub type DefaultStages = (StageA, StructuralZero, FixedPoint, Interval, Expansion, BigInt);

/// Returns positive if `a`, `b`, `c` turn counter-clockwise, negative if they turn clockwise, and
/// zero if they are collinear.
#[inline]
pub fn orient2d(a: [f64; 2], b: [f64; 2], c: [f64; 2]) -> Sign {
    Orient2d::sign::<Orient2dStages>([a, b, c])
}

/// Returns positive if `d` is inside the circle through `a`, `b`, `c`, negative if outside, and
/// zero if on it. The sign is reversed if `a`, `b`, `c` turn clockwise.
#[inline]
pub fn incircle(a: [f64; 2], b: [f64; 2], c: [f64; 2], d: [f64; 2]) -> Sign {
    Incircle::sign::<IncircleStages>([a, b, c, d])
}

/// Returns positive if `d` is below the plane through `a`, `b`, `c`, negative if above, and zero if
/// in it. Above is the side from which `a`, `b`, `c` appear counter-clockwise.
#[inline]
pub fn orient3d(a: [f64; 3], b: [f64; 3], c: [f64; 3], d: [f64; 3]) -> Sign {
    Orient3d::sign::<DefaultStages>([a, b, c, d])
}

/// Returns positive if `e` is inside the sphere through `a`, `b`, `c`, `d`, negative if outside,
/// and zero if on it. The sign is reversed if [`orient3d`] of `a`, `b`, `c`, `d` is negative.
#[inline]
pub fn insphere(a: [f64; 3], b: [f64; 3], c: [f64; 3], d: [f64; 3], e: [f64; 3]) -> Sign {
    Insphere::sign::<DefaultStages>([a, b, c, d, e])
}

/// Returns the sign of the power test of regular (weighted Delaunay) triangulations. Each point is
/// `[x, y, weight]`, where a weight is a squared radius.
///
/// The sign is positive if `d` conflicts with the counter-clockwise triangle `a`, `b`, `c`, so that
/// inserting `d` would destroy the triangle. With equal weights the test is [`incircle`].
#[inline]
pub fn power2d(a: [f64; 3], b: [f64; 3], c: [f64; 3], d: [f64; 3]) -> Sign {
    Power2d::sign::<DefaultStages>([a, b, c, d])
}

/// Returns the sign of the power test of regular (weighted Delaunay) triangulations in space. Each
/// point is `[x, y, z, weight]`, where a weight is a squared radius.
///
/// The sign is positive if `e` conflicts with the tetrahedron `a`, `b`, `c`, `d`, whose
/// [`orient3d`] is positive. With equal weights the test is [`insphere`].
#[inline]
pub fn power3d(a: [f64; 4], b: [f64; 4], c: [f64; 4], d: [f64; 4], e: [f64; 4]) -> Sign {
    Power3d::sign::<DefaultStages>([a, b, c, d, e])
}
