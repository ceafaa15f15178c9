//! Arithmetic on error bounds that never comes out too small.

use std::ops::{Add, Mul};

/// A non-negative number whose sums and products are rounded upwards.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct Up(pub f64);

pub const ZERO: Up = Up(0.0);
/// `ε`, the unit roundoff.
pub const EPSILON: Up = Up(f64::EPSILON / 2.0);
/// At least `1 + ε`, and at least `1 / (1 − ε)`.
pub const ONE_ROUNDING: Up = Up(1.0 + f64::EPSILON);

impl Up {
    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    /// This bound with room for `count` roundings, up or down.
    pub fn widened(self, count: u32) -> Self {
        (0..count).fold(self, |bound, _| bound * ONE_ROUNDING)
    }
}

impl Add for Up {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let sum = self.0 + other.0;
        Self(if self == ZERO || other == ZERO { sum } else { sum.next_up() })
    }
}

impl Mul for Up {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        if self == ZERO || other == ZERO { ZERO } else { Self((self.0 * other.0).next_up()) }
    }
}

/// `2ⁿ`, for `n` in the range of normal numbers.
pub const fn power_of_two(n: i32) -> f64 {
    assert!(-1022 <= n && n <= 1023);
    f64::from_bits(((n + 1023) as u64) << 52)
}
