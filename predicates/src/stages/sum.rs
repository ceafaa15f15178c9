//! Mörig and Schirra's exact stages: error-free transformations turn the polynomial into one long
//! sum of floats, and an algorithm from [`sums`] finds its sign.
//!
//! They decline where [`Expansion`](super::Expansion) does. They keep their buffers between calls,
//! so hold them in a [`Staged`](crate::Staged).

use std::cell::RefCell;
use std::marker::PhantomData;
use std::ops::{Add, Mul, Neg, Range, Sub};

use super::monomials::{Factor, monomials};
use crate::float::{two_product, two_sum};
use crate::polynomial::in_exact_range;
use crate::{Arguments, Polynomial, Sign, Stage, sums};

/// An algorithm that finds the exact sign of a sum of floats, for use in the stages [`Expanded`]
/// and [`Translated`].
pub trait Summation {
    /// The name under which a stage that uses this algorithm is listed in statistics.
    const NAME: &'static str;

    /// Returns the exact sign of the sum of `terms`, which it may overwrite.
    fn sign(terms: &mut [f64]) -> Sign;
}

macro_rules! summation {
    ($($Type:ident: $function:ident),*) => {$(
        #[doc = concat!("The [`Summation`] that calls [`sums::", stringify!($function), "`].")]
        #[derive(Clone, Copy, Debug, Default)]
        pub struct $Type;

        impl Summation for $Type {
            const NAME: &'static str = stringify!($function);

            fn sign(terms: &mut [f64]) -> Sign {
                sums::$function(terms)
            }
        }
    )*};
}

summation!(Essa: essa, RevisedEssa: revised_essa, SignK: sign_k, AccSign: acc_sign);

/// An exact stage that multiplies the polynomial `P` out into monomials, turns each into up to
/// `2^(degree − 1)` floats without error, and finds the sign of their sum by the algorithm `S`.
/// `incircle` makes up to 384 floats.
#[derive(Clone, Debug)]
pub struct Expanded<P, S> {
    /// The coefficient and factors of each term of the polynomial, once it is multiplied out. It is
    /// `None` if a coefficient does not fit an `i32`, and then `try_sign` always returns `None`.
    monomials: Option<Vec<(f64, Vec<Factor>)>>,
    /// The floats whose exact sum is the polynomial's value in the present call. The buffer is kept
    /// between calls to save allocating it again.
    terms: Vec<f64>,
    types: PhantomData<(P, S)>,
}

impl<P: Polynomial, S> Default for Expanded<P, S> {
    fn default() -> Self {
        Self { monomials: monomials::<P>(), terms: Vec::new(), types: PhantomData }
    }
}

impl<P: Polynomial, S: Summation> Stage<P> for Expanded<P, S> {
    const NAME: &'static str = S::NAME;

    fn try_sign(&mut self, args: &P::Args) -> Option<Sign> {
        let monomials = self.monomials.as_ref().filter(|_| in_exact_range::<P>(args))?;
        let terms = &mut self.terms;
        terms.clear();
        for (coefficient, factors) in monomials {
            let start = terms.len();
            terms.push(*coefficient);
            for factor in factors {
                let factor = match *factor {
                    Factor::Argument(index) => args.flat()[index],
                    Factor::Constant(bits) => f64::from_bits(bits),
                };
                for index in start..terms.len() {
                    let error;
                    (terms[index], error) = two_product(terms[index], factor);
                    terms.extend((error != 0.0).then_some(error));
                }
            }
        }
        Some(S::sign(terms))
    }
}

/// An exact stage that turns the polynomial, as it is written and without multiplying it out first,
/// into a sum of floats without error, and finds the sign of that sum by the algorithm `S`. The
/// difference of two arguments that are close is exact and stays a single float, which keeps the
/// sum short: `LiftedIncircle` then has 96 terms.
#[derive(Clone, Debug, Default)]
pub struct Translated<S> {
    /// The storage for one evaluation of the polynomial, in which each subexpression is a range of
    /// floats whose exact sum is its value. The buffer is kept between calls to save allocating it
    /// again.
    arena: RefCell<Vec<f64>>,
    summation: PhantomData<S>,
}

impl<P: Polynomial, S: Summation> Stage<P> for Translated<S> {
    const NAME: &'static str = S::NAME;

    fn try_sign(&mut self, args: &P::Args) -> Option<Sign> {
        if !in_exact_range::<P>(args) {
            return None;
        }
        self.arena.get_mut().clear();
        let sum =
            P::evaluate(args, |x| ArenaSum::new(&self.arena, |arena| keep(arena, [x, 0.0]))).range;
        Some(S::sign(&mut self.arena.get_mut()[sum]))
    }
}

/// The exact value of a subexpression of a polynomial, held as the sum of the non-zero floats
/// `arena[range]`. All the subexpressions of one evaluation share the buffer `arena`.
#[derive(Clone)]
struct ArenaSum<'a> {
    arena: &'a RefCell<Vec<f64>>,
    range: Range<usize>,
}

impl<'a> ArenaSum<'a> {
    /// Makes an exact sum from the floats that `append` adds to the end of `arena`, the buffer that
    /// all the subexpressions of one evaluation share.
    #[inline]
    fn new(arena: &'a RefCell<Vec<f64>>, append: impl FnOnce(&mut Vec<f64>)) -> Self {
        let mut floats = arena.borrow_mut();
        let start = floats.len();
        append(&mut floats);
        Self { arena, range: start..floats.len() }
    }
}

/// Appends the non-zero floats among `terms` to `arena`, the buffer that holds the terms of exact
/// sums. Zeros would only make the sums longer.
#[inline]
fn keep(arena: &mut Vec<f64>, terms: [f64; 2]) {
    arena.extend(terms.into_iter().filter(|&x| x != 0.0));
}

impl Add for ArenaSum<'_> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.arena, |arena| {
            match (&arena[self.range.clone()], &arena[other.range.clone()]) {
                (&[a], &[b]) => keep(arena, two_sum(a, b).into()),
                _ => [self.range, other.range]
                    .into_iter()
                    .for_each(|range| arena.extend_from_within(range)),
            }
        })
    }
}

impl Mul for ArenaSum<'_> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::new(self.arena, |arena| {
            for (i, j) in self.range.flat_map(|i| other.range.clone().map(move |j| (i, j))) {
                let product = two_product(arena[i], arena[j]);
                keep(arena, product.into());
            }
        })
    }
}

impl Neg for ArenaSum<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        Self::new(self.arena, |arena| self.range.for_each(|i| arena.push(-arena[i])))
    }
}

impl Sub for ArenaSum<'_> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}
