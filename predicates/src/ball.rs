//! Interval arithmetic on *balls*: intervals held as a midpoint and a radius. The same rules run on
//! one float, on a SIMD vector of floats, and on the variables of an OpenCL kernel being written.
//!
//! Rust cannot switch the rounding mode. Instead, each operation measures its rounding error with
//! an error-free transformation and adds it to the radius. That is as tight as directed rounding,
//! and an exact computation keeps a radius of zero, so the filter can prove a zero.
//!
//! Invariant: the exact value is within `radius` of `middle`, or else `radius` is infinite or NaN.
//! An overflow makes the measured error infinite or NaN, and either spreads to the result.

use std::ops::{Add, Mul, Neg, Sub};

use crate::float::{power_of_two, two_product, two_sum};
use crate::{Number, Sign};

/// The factor `1 + 8ε`, with `ε = 2⁻⁵³`, by which the radius of each newly computed interval is
/// multiplied, so that the interval is sure to hold the exact value. It outweighs the at most six
/// roundings made in computing that radius.
const WIDENING: f64 = 1.0 + 4.0 * f64::EPSILON;
/// The least magnitude of a product whose rounding error is sure to be measured exactly. A product
/// this large has its lowest bit above `2⁻¹⁰⁷⁴`, so its error is a float.
const MEASURABLE: f64 = power_of_two(-960);
/// The amount added to the radius of the interval that holds a product, if the product may have
/// underflowed. It is more than `2⁻¹⁰¹³`, the error of a product below [`MEASURABLE`], plus the
/// underflow of the radius's own terms.
const UNDERFLOW: f64 = power_of_two(-1000);

/// A number type that rounds as `f64` does, such as a SIMD vector of floats, so that a [`Ball`], an
/// interval round an exact value, can be made of it. Its methods `if_zero` and `if_less` choose
/// between two values in place of a branch, and return `otherwise` if they compare a NaN.
pub trait Real: Number + Copy {
    /// Converts the float `value` to this number type. The value of `self` is not used: it supplies
    /// only what making a number needs, such as the SIMD instruction set.
    fn constant(self, value: f64) -> Self;
    fn abs(self) -> Self;
    /// Returns the rounded product `self · other` and its rounding error.
    fn two_product(self, other: Self) -> (Self, Self);
    /// Returns `then` if `self` is zero, and else `otherwise`.
    fn if_zero(self, then: Self, otherwise: Self) -> Self;
    /// Returns `then` if `self < other`, and else `otherwise`.
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self;
}

impl Real for f64 {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn abs(self) -> Self {
        f64::abs(self)
    }

    #[inline(always)]
    fn two_product(self, other: Self) -> (Self, Self) {
        two_product(self, other)
    }

    #[inline(always)]
    fn if_zero(self, then: Self, otherwise: Self) -> Self {
        if self == 0.0 { then } else { otherwise }
    }

    #[inline(always)]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        if self < other { then } else { otherwise }
    }
}

/// An interval, `middle ± radius`, that holds the exact value of a computation. After an overflow
/// the radius is infinite or NaN.
#[derive(Clone, Copy)]
pub struct Ball<T> {
    middle: T,
    radius: T,
}

/// The table that turns the code from [`Ball::verdict`], 0 to 3, into the sign that all the numbers
/// in an interval share. `None` means that no sign is certain.
pub const VERDICTS: [Option<Sign>; 4] =
    [Some(Sign::Negative), Some(Sign::Zero), Some(Sign::Positive), None];

impl<T: Real> Ball<T> {
    /// Returns the interval of radius zero that holds only `middle`, for a value with no rounding
    /// error.
    #[inline(always)]
    pub fn exact(middle: T) -> Self {
        Self { middle, radius: middle.constant(0.0) }
    }

    /// Returns the sign that all the numbers in this interval share, as an index into [`VERDICTS`]:
    /// 0 for negative, 1 for zero, 2 for positive, and 3 if no sign is certain.
    #[inline(always)]
    pub fn verdict(self) -> T {
        let Self { middle, radius } = self;
        let not_positive = radius.if_less(-middle, middle.constant(0.0), middle.constant(3.0));
        let not_zero = radius.if_less(middle, middle.constant(2.0), not_positive);
        self.reach().if_zero(middle.constant(1.0), not_zero)
    }

    /// Returns `|middle| + radius`, the distance from zero to the far end of this interval. The
    /// result is zero only if the interval holds nothing but zero.
    #[inline(always)]
    fn reach(self) -> T {
        self.middle.abs() + self.radius
    }
}

/// Adds two intervals, giving one that holds the exact sum. For exact values `a` and `b` in
/// intervals of radii `r₁` and `r₂`, `|(a + b) − middle| ≤ r₁ + r₂ + |error|`, where `middle` is
/// the rounded sum of the midpoints and `error` its rounding error. The new radius is that bound,
/// enlarged a little to cover its own roundings. Where the enlargement is lost to underflow, the
/// bound was itself summed exactly.
impl<T: Real> Add for Ball<T> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (middle, error) = two_sum(self.middle, other.middle);
        let radius = self.radius + other.radius + error.abs();
        Self { middle, radius: radius * middle.constant(WIDENING) }
    }
}

/// Multiplies two intervals, giving one that holds the exact product. For exact values `a` and `b`
/// in the intervals `m₁ ± r₁` and `m₂ ± r₂`, `|a·b − middle| ≤ |m₁|r₂ + r₁(|m₂| + r₂) + |error|`,
/// where `middle` is the rounded `m₁m₂` and `error` its rounding error. [`UNDERFLOW`] is added to
/// the radius unless no underflow can occur.
impl<T: Real> Mul for Ball<T> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let (middle, error) = self.middle.two_product(other.middle);
        let spread = self.middle.abs() * other.radius + self.radius * other.reach();
        let (none, some) = (middle.constant(0.0), middle.constant(UNDERFLOW));
        let of_exact_factors = middle.abs().if_less(middle.constant(MEASURABLE), some, none);
        let of_non_zeros = (self.radius + other.radius).if_zero(of_exact_factors, some);
        let underflow = self.reach().if_zero(none, other.reach().if_zero(none, of_non_zeros));
        Self { middle, radius: (spread + error.abs() + underflow) * middle.constant(WIDENING) }
    }
}

impl<T: Real> Neg for Ball<T> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { middle: -self.middle, ..self }
    }
}

impl<T: Real> Sub for Ball<T> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}
