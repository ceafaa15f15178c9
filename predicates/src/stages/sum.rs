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

/// An algorithm for the exact sign of a sum, as [`Expanded`] and [`Translated`] take it.
pub trait Summation {
    /// The name in statistics of the stage that uses it.
    const NAME: &'static str;

    /// The exact sign of the sum. It may overwrite the terms.
    fn sign(terms: &mut [f64]) -> Sign;
}

macro_rules! summation {
    ($($Type:ident: $function:ident),*) => {$(
        #[doc = concat!("[`sums::", stringify!($function), "`] as a [`Summation`].")]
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

/// Sums the polynomial's monomials, each as up to `2^(degree − 1)` floats: 384 for `incircle`.
#[derive(Clone, Debug)]
pub struct Expanded<P, S> {
    monomials: Option<Vec<(f64, Vec<Factor>)>>,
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

/// Sums the polynomial as written, so that differences of near arguments stay single floats. The
/// lifted `incircle` then has 96 terms.
#[derive(Clone, Debug, Default)]
pub struct Translated<S> {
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
            P::evaluate(args, |x| Terms::new(&self.arena, |arena| keep(arena, (x, 0.0)))).range;
        Some(S::sign(&mut self.arena.get_mut()[sum]))
    }
}

/// A sum of non-zero floats, which are a stretch of the arena.
#[derive(Clone)]
struct Terms<'a> {
    arena: &'a RefCell<Vec<f64>>,
    range: Range<usize>,
}

impl<'a> Terms<'a> {
    /// The terms that `append` adds to the arena.
    #[inline]
    fn new(arena: &'a RefCell<Vec<f64>>, append: impl FnOnce(&mut Vec<f64>)) -> Self {
        let mut floats = arena.borrow_mut();
        let start = floats.len();
        append(&mut floats);
        Self { arena, range: start..floats.len() }
    }
}

#[inline]
fn keep(arena: &mut Vec<f64>, (high, low): (f64, f64)) {
    arena.extend([high, low].into_iter().filter(|&x| x != 0.0));
}

impl Add for Terms<'_> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.arena, |arena| {
            match (&arena[self.range.clone()], &arena[other.range.clone()]) {
                (&[a], &[b]) => keep(arena, two_sum(a, b)),
                _ => [self.range, other.range]
                    .into_iter()
                    .for_each(|range| arena.extend_from_within(range)),
            }
        })
    }
}

impl Mul for Terms<'_> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::new(self.arena, |arena| {
            for (i, j) in self.range.flat_map(|i| other.range.clone().map(move |j| (i, j))) {
                let product = two_product(arena[i], arena[j]);
                keep(arena, product);
            }
        })
    }
}

impl Neg for Terms<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        Self::new(self.arena, |arena| self.range.for_each(|i| arena.push(-arena[i])))
    }
}

impl Sub for Terms<'_> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}
