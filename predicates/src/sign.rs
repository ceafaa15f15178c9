//! The result of a predicate.

use std::cmp::Ordering;
use std::ops::{Mul, Neg};

/// The sign of a real number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(i8)]
pub enum Sign {
    /// The number is below zero.
    Negative = -1,
    /// The number is exactly zero.
    Zero = 0,
    /// The number is above zero.
    Positive = 1,
}

impl Sign {
    /// Returns the sign of `number`. Both zeros and NaN give [`Sign::Zero`].
    #[inline]
    pub fn of(number: f64) -> Self {
        number.partial_cmp(&0.0).map_or(Self::Zero, Self::from)
    }
}

/// Converts `a.cmp(&b)` to the sign of `a − b`.
impl From<Ordering> for Sign {
    #[inline]
    fn from(ordering: Ordering) -> Self {
        match ordering {
            Ordering::Less => Self::Negative,
            Ordering::Equal => Self::Zero,
            Ordering::Greater => Self::Positive,
        }
    }
}

impl Neg for Sign {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self::Zero.cmp(&self).into()
    }
}

impl Mul for Sign {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        (self as i8 * other as i8).cmp(&0).into()
    }
}
