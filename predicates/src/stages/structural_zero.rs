//! Proves that a polynomial is zero by comparing its arguments, with no arithmetic.

use std::ops::{Add, Mul, Neg, Sub};

use crate::{Polynomial, Sign, Stage};

/// The stage `structural_zero`, which proves that the polynomial is zero where every term has a
/// zero factor: a difference `a − b` of equal arguments, or an argument that is zero. Points on one
/// grid line are the usual case.
#[derive(Clone, Copy, Debug, Default)]
pub struct StructuralZero;

impl<P: Polynomial> Stage<P> for StructuralZero {
    const NAME: &'static str = "structural_zero";

    #[inline]
    fn try_sign(&mut self, args: &P::Args) -> Option<Sign> {
        P::evaluate(args, KnownValue::Exactly).is_zero().then_some(Sign::Zero)
    }
}

/// What is known of a subexpression's value without arithmetic. Which variant a subexpression has
/// depends on the polynomial alone, so the tag compiles away.
#[derive(Clone, Copy)]
enum KnownValue {
    /// The subexpression is known to equal this float, because it is an argument or a constant of
    /// the polynomial, perhaps negated.
    Exactly(f64),
    /// The subexpression is the result of arithmetic that has not been carried out. It is proved to
    /// be zero if the flag is true, and its value is unknown otherwise.
    Zero(bool),
}

impl KnownValue {
    #[inline(always)]
    fn is_zero(self) -> bool {
        match self {
            Self::Exactly(x) => x == 0.0,
            Self::Zero(proved) => proved,
        }
    }
}

impl Sub for KnownValue {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        match (self, other) {
            (Self::Exactly(a), Self::Exactly(b)) => Self::Zero(a == b),
            _ => Self::Zero(self.is_zero() & other.is_zero()),
        }
    }
}

impl Mul for KnownValue {
    type Output = Self;

    #[inline(always)]
    #[expect(clippy::suspicious_arithmetic_impl, reason = "one zero factor is enough")]
    fn mul(self, other: Self) -> Self {
        Self::Zero(self.is_zero() | other.is_zero())
    }
}

impl Neg for KnownValue {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        if let Self::Exactly(x) = self { Self::Exactly(-x) } else { self }
    }
}

impl Add for KnownValue {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self - -other
    }
}
