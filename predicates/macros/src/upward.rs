//! Arithmetic on error bounds that never comes out too small.

use std::ops::{Add, Mul};

/// A non-negative number whose sums and products are rounded upwards, so that a bound computed with
/// it is never too small.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct UpperBound(pub f64);

pub const ZERO: UpperBound = UpperBound(0.0);
/// The unit roundoff `ε = 2⁻⁵³`: the largest relative error of one rounding.
pub const EPSILON: UpperBound = UpperBound(f64::EPSILON / 2.0);
/// The factor that makes room in a bound for one rounding, up or down. It is at least `1 + ε` and
/// at least `1 / (1 − ε)`, where `ε = 2⁻⁵³`.
pub const ONE_ROUNDING: UpperBound = UpperBound(1.0 + f64::EPSILON);

impl UpperBound {
    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    /// Returns this bound enlarged to allow for `count` more roundings, each up or down.
    pub fn widened(self, count: u32) -> Self {
        (0..count).fold(self, |bound, _| bound * ONE_ROUNDING)
    }
}

impl Add for UpperBound {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let sum = self.0 + other.0;
        Self(if self == ZERO || other == ZERO { sum } else { sum.next_up() })
    }
}

impl Mul for UpperBound {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        if self == ZERO || other == ZERO { ZERO } else { Self((self.0 * other.0).next_up()) }
    }
}

/// Returns `2ⁿ`, for `n` from −1022 to 1023: the range of normal numbers.
pub const fn power_of_two(n: i32) -> f64 {
    assert!(-1022 <= n && n <= 1023);
    f64::from_bits(((n + 1023) as u64) << 52)
}
