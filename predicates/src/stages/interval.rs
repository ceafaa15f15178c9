//! The dynamic filter, on intervals held as a midpoint and a radius.
//!
//! Rust cannot switch the rounding mode. Instead, each operation measures its rounding error with
//! an error-free transformation and adds it to the radius. That is as tight as directed rounding,
//! and an exact computation keeps a radius of zero, so the filter can prove a zero.
//!
//! Invariant: the exact value is within `radius` of `middle`, or else `radius` is infinite or NaN.
//! An overflow makes the measured error one of those, and both spread to the result.

use std::ops::{Add, Mul, Neg, Sub};

use crate::float::{power_of_two, two_product, two_sum};
use crate::polynomial::Estimate;
use crate::{Polynomial, Sign, Stage};

/// `interval`: evaluates over intervals, and decides if the result's points all have one sign.
#[derive(Clone, Copy, Debug, Default)]
pub struct Interval;

impl<P: Polynomial> Stage<P> for Interval {
    const NAME: &'static str = "interval";

    #[inline(never)]
    fn try_sign(&mut self, args: &P::Args) -> Option<Sign> {
        let ball = P::evaluate(args, |middle| Ball { middle, radius: 0.0 });
        let estimate = Estimate { value: ball.middle, bound: ball.radius };
        if ball.is_zero() { Some(Sign::Zero) } else { estimate.sign() }
    }
}

/// `1 + 8ε`, which outweighs the at most six roundings on the way to a radius.
const WIDENING: f64 = 1.0 + 4.0 * f64::EPSILON;
/// A product this large has its lowest bit above `2⁻¹⁰⁷⁴`, so `two_product` measures its error.
const MEASURABLE: f64 = power_of_two(-960);
/// More than the error of a smaller product, `2⁻¹⁰¹³`, plus the underflow of a radius's terms.
const UNDERFLOW: f64 = power_of_two(-1000);

#[derive(Clone, Copy)]
struct Ball {
    middle: f64,
    radius: f64,
}

impl Ball {
    #[inline(always)]
    fn is_zero(self) -> bool {
        (self.middle == 0.0) & (self.radius == 0.0)
    }
}

/// `|(a + b) − middle| ≤ r₁ + r₂ + |error|`. Where widening that sum is lost to underflow, the sum
/// was itself exact.
impl Add for Ball {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (middle, error) = two_sum(self.middle, other.middle);
        Self { middle, radius: (self.radius + other.radius + error.abs()) * WIDENING }
    }
}

/// `|a·b − middle| ≤ |m₁|r₂ + r₁(|m₂| + r₂) + |error|`, plus `UNDERFLOW` unless none can occur.
impl Mul for Ball {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let (middle, error) = two_product(self.middle, other.middle);
        let spread =
            self.middle.abs() * other.radius + self.radius * (other.middle.abs() + other.radius);
        let measured = (self.radius + other.radius == 0.0) & (middle.abs() >= MEASURABLE);
        let underflow = if measured | self.is_zero() | other.is_zero() { 0.0 } else { UNDERFLOW };
        Self { middle, radius: (spread + error.abs() + underflow) * WIDENING }
    }
}

impl Neg for Ball {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { middle: -self.middle, ..self }
    }
}

impl Sub for Ball {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}
