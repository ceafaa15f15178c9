//! Shewchuk's arithmetic on expansions: exact sums of floats.
//!
//! Invariant: an expansion's components are non-zero, rise in magnitude and are strongly
//! non-overlapping, so zero is the empty expansion and the last component has the sum's sign. Under
//! rounding to even, theorem 13 and corollary 22 of Shewchuk (1997) show that the sum and the
//! scaling below keep this invariant. The caller rules out underflow and overflow, and passes an
//! empty `out` with room for the worst case.

use std::ops::Deref;

use arrayvec::ArrayVec;

use crate::Sign;
use crate::float::{fast_two_sum, two_product, two_sum};

/// Storage for the components of an expansion, an exact sum of floats: on the stack or on the heap.
pub trait ComponentBuffer: Default + Deref<Target = [f64]> + Extend<f64> {
    /// Appends `component`, even if it is zero.
    fn push(&mut self, component: f64);
    /// Removes all components, which leaves the expansion of zero.
    fn clear(&mut self);

    /// Appends `component`, unless it is zero.
    #[inline(always)]
    fn keep(&mut self, component: f64) {
        if component != 0.0 {
            self.push(component);
        }
    }
}

impl<const N: usize> ComponentBuffer for ArrayVec<f64, N> {
    #[inline(always)]
    fn push(&mut self, component: f64) {
        self.push(component);
    }

    #[inline(always)]
    fn clear(&mut self) {
        self.clear();
    }
}

impl ComponentBuffer for Vec<f64> {
    #[inline]
    fn push(&mut self, component: f64) {
        self.push(component);
    }

    #[inline]
    fn clear(&mut self) {
        self.clear();
    }
}

/// Returns the sign of the expansion `e`, which is the sign of its last and largest component.
#[inline]
pub fn sign(e: &[f64]) -> Sign {
    e.last().map_or(Sign::Zero, |&largest| Sign::of(largest))
}

/// Writes the float `x` to `out` as an expansion.
#[inline]
pub fn single(x: f64, out: &mut impl ComponentBuffer) {
    out.keep(x);
}

/// Writes the exact sum `a + b` to `out` as an expansion.
#[inline]
pub fn pair(a: f64, b: f64, out: &mut impl ComponentBuffer) {
    let (sum, error) = two_sum(a, b);
    out.keep(error);
    out.keep(sum);
}

/// Returns whether `a − b` is a float, so that computing it rounds nothing.
#[inline]
pub fn subtracts_exactly(a: f64, b: f64) -> bool {
    two_sum(a, -b).1 == 0.0
}

/// Writes the expansion `−e` to `out`.
#[inline]
pub fn negation(e: &[f64], out: &mut impl ComponentBuffer) {
    out.extend(e.iter().map(|x| -x));
}

/// Writes the exact sum of the expansions `e` and `f` to `out`.
#[inline]
pub fn sum(e: &[f64], f: &[f64], out: &mut impl ComponentBuffer) {
    merge(e, f, 1.0, out);
}

/// Writes the exact difference `e − f` of two expansions to `out`.
#[inline]
pub fn difference(e: &[f64], f: &[f64], out: &mut impl ComponentBuffer) {
    merge(e, f, -1.0, out);
}

/// Writes the expansion `e + f_sign·f` to `out`, where `f_sign` is 1 or −1. Adds the components up
/// in order of magnitude, and keeps each rounding error.
#[inline]
fn merge(mut e: &[f64], mut f: &[f64], f_sign: f64, out: &mut impl ComponentBuffer) {
    let mut total = 0.0;
    loop {
        let next = match (e, f) {
            ([x, rest @ ..], _) if f.first().is_none_or(|y| x.abs() < y.abs()) => {
                e = rest;
                *x
            }
            (_, [y, rest @ ..]) => {
                f = rest;
                f_sign * y
            }
            _ => return out.keep(total),
        };
        let (sum, error) = two_sum(total, next);
        out.keep(error);
        total = sum;
    }
}

/// Writes the exact product of the expansion `e` and the float `factor` to `out`.
#[inline]
fn scale(e: &[f64], factor: f64, out: &mut impl ComponentBuffer) {
    let Some((&smallest, rest)) = e.split_first() else { return };
    let (mut total, error) = two_product(smallest, factor);
    out.keep(error);
    for &component in rest {
        let (high, low) = two_product(component, factor);
        let (partial, error) = two_sum(total, low);
        out.keep(error);
        let (sum, error) = fast_two_sum(high, partial);
        out.keep(error);
        total = sum;
    }
    out.keep(total);
}

/// Writes the exact product of the expansions `e` and `f` to `out`.
#[inline]
pub fn product(e: &[f64], f: &[f64], out: &mut impl ComponentBuffer) {
    let (long, short) = if e.len() < f.len() { (f, e) } else { (e, f) };
    match short {
        [] => {}
        [factor] => scale(long, *factor, out),
        _ => long_product(long, short, out),
    }
}

/// Writes the product of two expansions to `out`, by scaling `long` by each component of `short`
/// and summing. It is kept out of line, so that its scratch space is not part of every caller's
/// frame.
#[inline(never)]
fn long_product<B: ComponentBuffer>(long: &[f64], short: &[f64], out: &mut B) {
    let (mut term, mut spare) = (B::default(), B::default());
    // The running total changes buffers at each step; start so that it ends in `out`.
    let (mut total, mut next) =
        if short.len() % 2 == 1 { (out, &mut spare) } else { (&mut spare, out) };
    scale(long, short[0], total);
    for &factor in &short[1..] {
        term.clear();
        scale(long, factor, &mut term);
        next.clear();
        sum(total, &term, next);
        std::mem::swap(&mut total, &mut next);
    }
}
