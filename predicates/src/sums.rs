//! The exact sign of a sum of floats, by the four algorithms that Mörig and Schirra compare.
//!
//! ```
//! use tin_predicates::{Sign, sums};
//!
//! assert_eq!(sums::sign_k(&mut [1e300, 1e-300, -1e300]), Sign::Positive);
//! ```
//!
//! Each function is right for any finite terms, panics on others, and may overwrite the slice. The
//! proofs write `ε = 2⁻⁵³`, and rely on sums being exact where they underflow.

use std::collections::BinaryHeap;

use crate::Sign;
use crate::float::{fast_two_sum, next_power_of_two, power_of_two, two_sum};

/// Returns the exact sign of the sum of `terms`, by Ratschek and Rokne's ESSA on sorted lists. It
/// is the slowest algorithm in this module.
///
/// Each step cancels the largest positive term against the largest negative term. Let their
/// magnitudes be `a ≥ b`, and `u` the lesser of `a` and the least power of two that is at least
/// `b`. The step replaces `a − b` by `(a − u) + (u − b)`. `u − b` is exact by Sterbenz's lemma, as
/// `b ≤ u < 2b`. `a − u` is exact too: `a` does not outweigh all the terms of the other sign, so
/// its last place is no larger than `u`.
pub fn essa(terms: &mut [f64]) -> Sign {
    cancel::<SortedMagnitudes>(terms, |a, b| {
        let u = a.min(next_power_of_two(b));
        (a - u, u - b)
    })
}

/// Returns the exact sign of the sum of `terms`, by [`essa`] as Mörig and Schirra revised it: the
/// terms are kept in heaps, and two are cancelled by Dekker's error-free sum.
pub fn revised_essa(terms: &mut [f64]) -> Sign {
    cancel::<BinaryHeap<u64>>(terms, |a, b| fast_two_sum(a, -b))
}

/// A priority queue of positive floats. It holds their bits, which sort as the floats do.
trait MagnitudeQueue: From<Vec<u64>> {
    fn add(&mut self, bits: u64);
    /// Removes the largest float. Returns its bits and the number of floats before the removal, or
    /// `None` if the queue is empty.
    fn take_largest(&mut self) -> Option<(u64, usize)>;
}

/// The bits of positive floats, in a list that is kept in ascending order.
struct SortedMagnitudes(Vec<u64>);

impl From<Vec<u64>> for SortedMagnitudes {
    fn from(mut bits: Vec<u64>) -> Self {
        bits.sort_unstable();
        Self(bits)
    }
}

impl MagnitudeQueue for SortedMagnitudes {
    fn add(&mut self, bits: u64) {
        self.0.insert(self.0.partition_point(|&other| other < bits), bits);
    }

    fn take_largest(&mut self) -> Option<(u64, usize)> {
        self.0.pop().map(|bits| (bits, self.0.len() + 1))
    }
}

impl MagnitudeQueue for BinaryHeap<u64> {
    fn add(&mut self, bits: u64) {
        self.push(bits);
    }

    fn take_largest(&mut self) -> Option<(u64, usize)> {
        self.pop().map(|bits| (bits, self.len() + 1))
    }
}

/// Returns the exact sign of the sum of `terms`. Cancels the largest positive term against the
/// largest negative term, until one term outweighs all the terms of the other sign.
///
/// `subtract(a, b)` must give two floats whose sum is `a − b`, for `a ≥ b`. Their magnitudes add up
/// to less than `a + b`, so the loop ends, and nothing overflows.
fn cancel<M: MagnitudeQueue>(terms: &[f64], subtract: impl Fn(f64, f64) -> (f64, f64)) -> Sign {
    // Called only for its check that the terms are finite.
    largest_magnitude(terms);
    let side = |sign: f64| {
        terms.iter().filter(|&x| x * sign > 0.0).map(|x| x.abs().to_bits()).collect::<Vec<_>>()
    };
    let (mut positive, mut negative) = (M::from(side(1.0)), M::from(side(-1.0)));
    loop {
        let ((a, positives), (b, negatives)) =
            match (positive.take_largest(), negative.take_largest()) {
                (Some(a), Some(b)) => (a, b),
                (a, b) => return a.is_some().cmp(&b.is_some()).into(),
            };
        let (a, b) = (f64::from_bits(a), f64::from_bits(b));
        // A float that exceeds a rounded product exceeds the exact one.
        if a > b * negatives as f64 || b > a * positives as f64 {
            return Sign::of(a - b);
        }
        let (sign, (x, y)) = if a >= b { (1.0, subtract(a, b)) } else { (-1.0, subtract(b, a)) };
        for term in [sign * x, sign * y].into_iter().filter(|&term| term != 0.0) {
            if term > 0.0 { &mut positive } else { &mut negative }.add(term.abs().to_bits());
        }
    }
}

/// Returns the exact sign of the sum of `terms`, which it may overwrite. The algorithm is SignK:
/// compensated summation, repeated until the compensation cannot change the sign.
///
/// A pass turns the terms into their rounded sum and its `n` rounding errors, without loss. Adding
/// up the errors is off by less than `2nε` times the computed sum of their magnitudes, and the last
/// addition keeps its sign. Each pass shrinks the errors by a factor of about `nε`.
pub fn sign_k(mut terms: &mut [f64]) -> Sign {
    if may_overflow(terms) {
        return revised_essa(terms);
    }
    loop {
        let mut sum = 0.0;
        // The number of non-zero rounding errors, which are moved to the front of `terms`.
        let mut errors = 0;
        // The sum of the rounding errors, and the sum of their magnitudes.
        let (mut correction, mut magnitude) = (0.0, 0.0);
        for index in 0..terms.len() {
            let error;
            (sum, error) = two_sum(sum, terms[index]);
            terms[errors] = error;
            errors += usize::from(error != 0.0);
            correction += error;
            magnitude += error.abs();
        }
        let estimate = sum + correction;
        if errors == 0 || estimate.abs() > errors as f64 * f64::EPSILON * magnitude {
            return Sign::of(estimate);
        }
        // The first addition, to zero, has no error, which leaves a slot free for the sum.
        terms[errors] = sum;
        terms = &mut terms[..=errors];
    }
}

/// Returns the exact sign of the sum of `terms`, which it may overwrite. The algorithm is AccSign:
/// Rump, Ogita and Oishi's AccSum, stopped as soon as the sign is known.
///
/// For `n` terms, take `2ᴹ ≥ n + 2`, and let `σ` be a power of two at least `2ᴹ` times every term.
/// Then `(σ + x) − σ` splits a term `x` exactly into a multiple of `εσ` and a remainder of at most
/// `εσ`. The multiples add up exactly, and the remainders to less than `2ᴹεσ`, which is the next
/// `σ`. A total of multiples that reaches the next `σ` has the sum's sign, and a smaller total is
/// still exact.
pub fn acc_sign(terms: &mut [f64]) -> Sign {
    if may_overflow(terms) {
        return revised_essa(terms);
    }
    let headroom = (terms.len() + 2).next_power_of_two() as f64;
    let mut total = 0.0;
    let mut sigma = 0.0;
    loop {
        // With nothing carried over, skip straight to the largest remainder.
        if total == 0.0 {
            match largest_magnitude(terms) {
                0.0 => return Sign::Zero,
                largest => sigma = headroom * next_power_of_two(largest),
            }
        }
        let mut multiples = 0.0;
        for term in terms.iter_mut() {
            let multiple = (sigma + *term) - sigma;
            *term -= multiple;
            multiples += multiple;
        }
        total += multiples;
        // Among the subnormals nothing is rounded, so there is no remainder.
        if sigma <= f64::MIN_POSITIVE {
            return Sign::of(total);
        }
        sigma *= headroom * (f64::EPSILON / 2.0);
        if total.abs() >= sigma {
            return Sign::of(total);
        }
    }
}

/// Returns whether a partial sum of `terms` could overflow, or the large power of two that
/// [`acc_sign`] adds to each term to split it. Callers then find the sum's sign by
/// [`revised_essa`], which never overflows.
fn may_overflow(terms: &[f64]) -> bool {
    largest_magnitude(terms) * (terms.len() + 2) as f64 > power_of_two(1020)
}

/// Returns the largest magnitude among `terms`, and panics if a term is not finite. It compares
/// bits, in whose order infinity and NaN come last.
fn largest_magnitude(terms: &[f64]) -> f64 {
    let largest = f64::from_bits(terms.iter().map(|x| x.abs().to_bits()).max().unwrap_or(0));
    assert!(largest.is_finite(), "the terms of a sum must be finite");
    largest
}
