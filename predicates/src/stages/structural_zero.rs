//! Zeros that equal arguments prove, with no arithmetic.

use std::ops::{Add, Mul, Neg, Sub};

use crate::{Polynomial, Sign, Stage};

/// `structural_zero`: proves zero where every term has a factor `a − b` with `a == b`, or an
/// argument that is zero. Points on one grid line are the usual case.
#[derive(Clone, Copy, Debug, Default)]
pub struct StructuralZero;

impl<P: Polynomial> Stage<P> for StructuralZero {
    const NAME: &'static str = "structural_zero";

    #[inline]
    fn try_sign(&mut self, args: &P::Args) -> Option<Sign> {
        P::evaluate(args, Known::Exactly).is_zero().then_some(Sign::Zero)
    }
}

/// What is known of a value. The variant depends on the polynomial alone, so it compiles away.
#[derive(Clone, Copy)]
enum Known {
    Exactly(f64),
    /// Zero if true, and otherwise unknown.
    Zero(bool),
}

impl Known {
    #[inline(always)]
    fn is_zero(self) -> bool {
        match self {
            Self::Exactly(x) => x == 0.0,
            Self::Zero(proved) => proved,
        }
    }
}

impl Sub for Known {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        match (self, other) {
            (Self::Exactly(a), Self::Exactly(b)) => Self::Zero(a == b),
            _ => Self::Zero(self.is_zero() & other.is_zero()),
        }
    }
}

impl Mul for Known {
    type Output = Self;

    #[inline(always)]
    #[expect(clippy::suspicious_arithmetic_impl, reason = "one zero factor is enough")]
    fn mul(self, other: Self) -> Self {
        Self::Zero(self.is_zero() | other.is_zero())
    }
}

impl Neg for Known {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        if let Self::Exactly(x) = self { Self::Exactly(-x) } else { self }
    }
}

impl Add for Known {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self - -other
    }
}
