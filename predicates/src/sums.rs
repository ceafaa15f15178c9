//! The exact sign of a sum of floats, by the four algorithms that Mörig and Schirra compare.
//!
//! ```
//! use tin_predicates::{Sign, sums};
//!
//! assert_eq!(sums::sign_k(&mut [1e300, 1e-300, -1e300]), Sign::Positive);
//! ```
//!
//! Each is right for any finite terms, panics on others, and may overwrite the slice. The proofs
//! write `ε = 2⁻⁵³`, and rely on sums being exact where they underflow.

use std::collections::BinaryHeap;

use crate::Sign;
use crate::float::{fast_two_sum, next_power_of_two, power_of_two, two_sum};

/// Ratschek and Rokne's ESSA, on sorted lists. It is the slowest of the four.
///
/// With `u` the lesser of `a` and the power of two just above `b`, it replaces `a − b` by
/// `(a − u) + (u − b)`. The second is exact by Sterbenz's lemma, as `b ≤ u < 2b`. The first is too,
/// since `a` does not dominate, so its last place is no larger than `u`.
pub fn essa(terms: &mut [f64]) -> Sign {
    cancel::<Sorted>(terms, |a, b| {
        let u = a.min(next_power_of_two(b));
        (a - u, u - b)
    })
}

/// ESSA as Mörig and Schirra revised it: on heaps, and cancelling by Dekker's sum.
pub fn revised_essa(terms: &mut [f64]) -> Sign {
    cancel::<BinaryHeap<u64>>(terms, |a, b| fast_two_sum(a, -b))
}

/// Positive floats by their bits, which sort as they do.
trait Magnitudes: From<Vec<u64>> {
    fn add(&mut self, bits: u64);
    /// Removes the largest, and says how many there were.
    fn take_largest(&mut self) -> Option<(u64, usize)>;
}

struct Sorted(Vec<u64>);

impl From<Vec<u64>> for Sorted {
    fn from(mut bits: Vec<u64>) -> Self {
        bits.sort_unstable();
        Self(bits)
    }
}

impl Magnitudes for Sorted {
    fn add(&mut self, bits: u64) {
        self.0.insert(self.0.partition_point(|&other| other < bits), bits);
    }

    fn take_largest(&mut self) -> Option<(u64, usize)> {
        self.0.pop().map(|bits| (bits, self.0.len() + 1))
    }
}

impl Magnitudes for BinaryHeap<u64> {
    fn add(&mut self, bits: u64) {
        self.push(bits);
    }

    fn take_largest(&mut self) -> Option<(u64, usize)> {
        self.pop().map(|bits| (bits, self.len() + 1))
    }
}

/// Cancels the largest positive term against the largest negative one, until one term outweighs all
/// those of the other sign. `subtract(a, b)` gives two floats whose sum is `a − b`, for `a ≥ b`.
/// Their magnitudes add up to less than `a + b`, so this ends, and nothing overflows.
fn cancel<M: Magnitudes>(terms: &[f64], subtract: impl Fn(f64, f64) -> (f64, f64)) -> Sign {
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

/// SignK: compensated summation, repeated until the compensation cannot change the sign.
///
/// A pass turns the terms into their rounded sum and its `n` rounding errors, without loss. Adding
/// up the errors is off by less than `2nε` times the computed sum of their magnitudes, and the last
/// addition keeps its sign. Each pass shrinks the errors by a factor of about `nε`.
pub fn sign_k(mut terms: &mut [f64]) -> Sign {
    if may_overflow(terms) {
        return revised_essa(terms);
    }
    loop {
        let (mut sum, mut errors, mut correction, mut magnitude) = (0.0, 0, 0.0, 0.0);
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
        // The first addition, to zero, has no error, which leaves room.
        terms[errors] = sum;
        terms = &mut terms[..=errors];
    }
}

/// AccSign: Rump, Ogita and Oishi's AccSum, stopped as soon as the sign is known.
///
/// With `2ᴹ ≥ n + 2` and `σ` a power of two at least `2ᴹ` times every term, `(σ + x) − σ` splits
/// `x` exactly into a multiple of `εσ` and a rest of at most `εσ`. The multiples add up exactly,
/// and the rests to less than `2ᴹεσ`: the next `σ`. A total that reaches it has the sum's sign,
/// and one that does not is still exact.
pub fn acc_sign(terms: &mut [f64]) -> Sign {
    if may_overflow(terms) {
        return revised_essa(terms);
    }
    let headroom = (terms.len() + 2).next_power_of_two() as f64;
    let (mut total, mut sigma) = (0.0, 0.0);
    loop {
        // With nothing carried over, skip straight to the largest rest.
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
        // Among the subnormals nothing is rounded, so there is no rest.
        if sigma <= f64::MIN_POSITIVE {
            return Sign::of(total);
        }
        sigma *= headroom * (f64::EPSILON / 2.0);
        if total.abs() >= sigma {
            return Sign::of(total);
        }
    }
}

/// Whether a partial sum, or AccSign's `σ`, could overflow. ESSA never does, and stands in.
fn may_overflow(terms: &[f64]) -> bool {
    largest_magnitude(terms) * (terms.len() + 2) as f64 > power_of_two(1020)
}

/// The comparison is of bits, in which infinity and NaN come last.
fn largest_magnitude(terms: &[f64]) -> f64 {
    let largest = f64::from_bits(terms.iter().map(|x| x.abs().to_bits()).max().unwrap_or(0));
    assert!(largest.is_finite(), "the terms of a sum must be finite");
    largest
}
