//! Intervals held as a midpoint and a radius, over one float, a vector of them or kernel source.
//!
//! Rust cannot switch the rounding mode. Instead, each operation measures its rounding error with
//! an error-free transformation and adds it to the radius. That is as tight as directed rounding,
//! and an exact computation keeps a radius of zero, so the filter can prove a zero.
//!
//! Invariant: the exact value is within `radius` of `middle`, or else `radius` is infinite or NaN.
//! An overflow makes the measured error one of those, and both spread to the result.

use std::ops::{Add, Mul, Neg, Sub};

use crate::float::{power_of_two, two_product, two_sum};
use crate::{Number, Sign};

/// `1 + 8ε`, which outweighs the at most six roundings on the way to a radius.
const WIDENING: f64 = 1.0 + 4.0 * f64::EPSILON;
/// A product this large has its lowest bit above `2⁻¹⁰⁷⁴`, so its error is a float.
const MEASURABLE: f64 = power_of_two(-960);
/// More than the error of a smaller product, `2⁻¹⁰¹³`, plus the underflow of a radius's terms.
const UNDERFLOW: f64 = power_of_two(-1000);

/// Arithmetic that rounds as `f64` does. A comparison with NaN takes `otherwise`.
pub trait Real: Number + Copy {
    /// A constant of the same kind as `self`.
    fn constant(self, value: f64) -> Self;
    fn abs(self) -> Self;
    /// The rounded product and its error.
    fn two_product(self, other: Self) -> (Self, Self);
    fn if_zero(self, then: Self, otherwise: Self) -> Self;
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

#[derive(Clone, Copy)]
pub struct Ball<T> {
    middle: T,
    radius: T,
}

/// What [`Ball::verdict`] means, by its value.
pub const VERDICTS: [Option<Sign>; 4] =
    [Some(Sign::Negative), Some(Sign::Zero), Some(Sign::Positive), None];

impl<T: Real> Ball<T> {
    #[inline(always)]
    pub fn exact(middle: T) -> Self {
        Self { middle, radius: middle.constant(0.0) }
    }

    /// The sign of all the ball's points, as an index into [`VERDICTS`].
    #[inline(always)]
    pub fn verdict(self) -> T {
        let Self { middle, radius } = self;
        let not_positive = radius.if_less(-middle, middle.constant(0.0), middle.constant(3.0));
        let not_zero = radius.if_less(middle, middle.constant(2.0), not_positive);
        self.reach().if_zero(middle.constant(1.0), not_zero)
    }

    /// Zero only for an exact zero.
    #[inline(always)]
    fn reach(self) -> T {
        self.middle.abs() + self.radius
    }
}

/// `|(a + b) − middle| ≤ r₁ + r₂ + |error|`. Where widening that sum is lost to underflow, the sum
/// was itself exact.
impl<T: Real> Add for Ball<T> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (middle, error) = two_sum(self.middle, other.middle);
        let radius = self.radius + other.radius + error.abs();
        Self { middle, radius: radius * middle.constant(WIDENING) }
    }
}

/// `|a·b − middle| ≤ |m₁|r₂ + r₁(|m₂| + r₂) + |error|`, plus `UNDERFLOW` unless none can occur.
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
