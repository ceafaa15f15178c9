//! The last resort: binary fractions of unlimited range and precision.

use std::ops::{Add, Mul, Neg, Sub};

use num_traits::ToPrimitive;

use crate::float::decompose;
use crate::{ExactStage, Polynomial, Sign, Stage};

/// The stage `bigint`, which evaluates the polynomial in numbers of unlimited size. It decides
/// every call, so it can end a list of stages. It allocates.
#[derive(Clone, Copy, Debug, Default)]
pub struct BigInt;

impl<P: Polynomial> Stage<P> for BigInt {
    const NAME: &'static str = "bigint";

    fn try_sign(&mut self, args: &P::Args) -> Option<Sign> {
        Some(ExactStage::<P>::sign(self, args))
    }
}

impl<P: Polynomial> ExactStage<P> for BigInt {
    #[inline(never)]
    fn sign(&mut self, args: &P::Args) -> Sign {
        P::evaluate(args, Dyadic::new).sign()
    }
}

/// The number `integer · 2^exponent`. Every finite float is such a number, and their sums and
/// products are exact.
#[derive(Clone)]
pub(crate) struct Dyadic {
    integer: num_bigint::BigInt,
    exponent: i64,
}

impl Dyadic {
    /// Converts `x` exactly. Panics if `x` is not finite.
    pub(crate) fn new(x: f64) -> Self {
        assert!(x.is_finite(), "a predicate was given {x}; its arguments must be finite");
        let (integer, exponent) = if x == 0.0 { (0, 0) } else { decompose(x) };
        Self { integer: integer.into(), exponent: exponent.into() }
    }

    /// Returns the float nearest to `self / divisor`, with ties to even. `divisor` must not be
    /// zero.
    pub(crate) fn over(self, divisor: &Self) -> f64 {
        let shift = self.exponent - divisor.exponent;
        let (above, below) = (self.integer << shift.max(0), &divisor.integer << (-shift).max(0));
        num_rational::Ratio::new_raw(above, below).to_f64().expect("the divisor is not zero")
    }

    fn sign(&self) -> Sign {
        self.integer.cmp(&num_bigint::BigInt::ZERO).into()
    }
}

impl Add for Dyadic {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (fine, coarse) =
            if self.exponent < other.exponent { (self, other) } else { (other, self) };
        let aligned = coarse.integer << coarse.exponent.abs_diff(fine.exponent);
        Self { integer: aligned + fine.integer, exponent: fine.exponent }
    }
}

impl Mul for Dyadic {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self { integer: self.integer * other.integer, exponent: self.exponent + other.exponent }
    }
}

impl Neg for Dyadic {
    type Output = Self;

    fn neg(self) -> Self {
        Self { integer: -self.integer, ..self }
    }
}

impl Sub for Dyadic {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}
