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
    /// Appends the float `component` to the terms of the exact sum that this buffer holds, even if
    /// it is zero.
    fn push(&mut self, component: f64);
    /// Removes all the terms of the exact sum that this buffer holds, which leaves the number zero.
    fn clear(&mut self);

    /// Appends the float `component` to the terms of the exact sum that this buffer holds, unless
    /// it is zero. Such a sum must have no zero terms.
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

/// Returns the sign of `e`, an expansion: a list of floats that stands for their exact sum. The
/// last float is the largest, and so decides the sign.
#[inline]
pub fn sign(e: &[f64]) -> Sign {
    e.last().map_or(Sign::Zero, |&largest| Sign::of(largest))
}

/// Writes the float `x` to `out` as an expansion: a list of floats that stands for their exact sum.
/// The list is empty if `x` is zero.
#[inline]
pub fn single(x: f64, out: &mut impl ComponentBuffer) {
    out.keep(x);
}

/// Writes `a + b`, without rounding, to `out` as an expansion: a list of floats that stands for
/// their exact sum.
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

/// Writes `−e` to `out`. Both are expansions: lists of floats that stand for their exact sums.
#[inline]
pub fn negation(e: &[f64], out: &mut impl ComponentBuffer) {
    out.extend(e.iter().map(|x| -x));
}

/// Writes `e + f`, without rounding, to `out`. All three are expansions: lists of floats that stand
/// for their exact sums.
#[inline]
pub fn sum(e: &[f64], f: &[f64], out: &mut impl ComponentBuffer) {
    merge(e, f, 1.0, out);
}

/// Writes `e − f`, without rounding, to `out`. All three are expansions: lists of floats that stand
/// for their exact sums.
#[inline]
pub fn difference(e: &[f64], f: &[f64], out: &mut impl ComponentBuffer) {
    merge(e, f, -1.0, out);
}

/// Writes `e + f_sign·f` to `out`, where `f_sign` is 1 or −1. `e`, `f` and `out` are expansions:
/// lists of floats that stand for their exact sums. It adds the floats up in order of magnitude,
/// and keeps each rounding error.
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

/// Writes `e · factor`, without rounding, to `out`. `e` and `out` are expansions: lists of floats
/// that stand for their exact sums.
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

/// Writes `e · f`, without rounding, to `out`. All three are expansions: lists of floats that stand
/// for their exact sums.
#[inline]
pub fn product(e: &[f64], f: &[f64], out: &mut impl ComponentBuffer) {
    let (long, short) = if e.len() < f.len() { (f, e) } else { (e, f) };
    match short {
        [] => {}
        [factor] => scale(long, *factor, out),
        _ => long_product(long, short, out),
    }
}

/// Writes `long · short` to `out`. All three are expansions: lists of floats that stand for their
/// exact sums. It multiplies `long` by each float of `short`, and adds up the results. It is never
/// inlined, so that its scratch space is not part of every caller's stack frame.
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
