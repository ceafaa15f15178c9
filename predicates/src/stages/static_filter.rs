//! Filters with one error bound for all the calls whose arguments lie in given ranges.
//!
//! The bound comes from evaluating the polynomial over [`Enclosure`]s. The range of a difference
//! depends on the data's extent, not on the size of its coordinates, so a far origin costs nothing.

use std::marker::PhantomData;
use std::ops::{Add, Mul, Neg, Sub};

use crate::polynomial::Estimate;
use crate::{Arguments, Polynomial, Sign, Stage};

/// The stage `static` for a caller who guarantees the ranges of the arguments. It evaluates the
/// polynomial in floats, and compares the value with one error bound that is computed in advance.
///
/// Unlike every other stage, **it may give a wrong sign** if an argument is outside its range.
/// [`Static`] checks the ranges.
#[derive(Clone, Copy, Debug)]
pub struct UncheckedStatic<P> {
    bound: f64,
    polynomial: PhantomData<P>,
}

impl<P: Polynomial> UncheckedStatic<P> {
    /// Returns a filter for calls in which each argument lies between the corresponding floats of
    /// `min` and `max`. For other calls the filter may give a wrong sign.
    pub fn new(min: P::Args, max: P::Args) -> Self {
        let exact = |low, high| Enclosure { low, high, error: 0.0 };
        let value = P::evaluate_with(|i| exact(min.flat()[i], max.flat()[i]), |c| exact(c, c));
        Self { bound: value.error, polynomial: PhantomData }
    }
}

impl<P: Polynomial> Stage<P> for UncheckedStatic<P> {
    const NAME: &'static str = "static";

    #[inline(always)]
    fn try_sign(&mut self, args: &P::Args) -> Option<Sign> {
        Estimate { value: P::evaluate(args, |x| x), bound: self.bound }.sign()
    }
}

/// The stage `static`, which compares the rounded value with one error bound, computed in advance
/// for given ranges of the arguments. It declines a call that is outside those ranges.
#[derive(Clone, Copy, Debug)]
pub struct Static<P: Polynomial> {
    min: P::Args,
    max: P::Args,
    filter: UncheckedStatic<P>,
}

impl<P: Polynomial> Static<P> {
    /// Returns a filter for calls in which each argument lies between the corresponding floats of
    /// `min` and `max`. The filter declines other calls.
    pub fn new(min: P::Args, max: P::Args) -> Self {
        Self { min, max, filter: UncheckedStatic::new(min, max) }
    }

    /// Returns whether each of `args` is within the range that the error bound was computed for.
    #[inline(always)]
    fn covers(&self, args: &P::Args) -> bool {
        let ranges = self.min.flat().iter().zip(self.max.flat());
        args.flat()
            .iter()
            .zip(ranges)
            .fold(true, |all, (x, (min, max))| all & (min <= x) & (x <= max))
    }
}

impl<P: Polynomial> Stage<P> for Static<P> {
    const NAME: &'static str = UncheckedStatic::<P>::NAME;

    #[inline(always)]
    fn try_sign(&mut self, args: &P::Args) -> Option<Sign> {
        self.filter.try_sign(args).filter(|_| self.covers(args))
    }
}

/// The stage `almost_static`: a [`Static`] filter that widens its ranges, and computes its error
/// bound again, whenever an argument falls outside them.
///
/// Keep it in a [`Staged`](crate::Staged), so that it remembers the ranges between calls. One far
/// outlier loosens the bound for good.
#[derive(Clone, Copy, Debug)]
pub struct AlmostStatic<P: Polynomial>(Static<P>);

impl<P: Polynomial> Default for AlmostStatic<P> {
    fn default() -> Self {
        Self(Static::new(
            P::Args::from_fn(|_| f64::INFINITY),
            P::Args::from_fn(|_| f64::NEG_INFINITY),
        ))
    }
}

impl<P: Polynomial> AlmostStatic<P> {
    /// Widens the range that is allowed for each argument of the polynomial to include `args`, and
    /// computes the bound on the rounding error again for the new ranges.
    #[cold]
    fn widen(&mut self, args: P::Args) {
        let Static { min, max, .. } = self.0;
        self.0 = Static::new(
            P::Args::from_fn(|i| min.flat()[i].min(args.flat()[i])),
            P::Args::from_fn(|i| max.flat()[i].max(args.flat()[i])),
        );
    }
}

impl<P: Polynomial> Stage<P> for AlmostStatic<P> {
    const NAME: &'static str = "almost_static";

    #[inline(always)]
    fn try_sign(&mut self, args: &P::Args) -> Option<Sign> {
        if !self.0.covers(args) {
            self.widen(*args);
        }
        self.0.filter.try_sign(args)
    }
}

/// Bounds on one subexpression, over all arguments in their ranges: its rounded value lies in
/// `low..=high`, and within `error` of its exact value.
///
/// Rounding is monotonic, so the same rounded operation on the ends bounds the result. If an end
/// overflows, `error` is infinite or NaN from then on, and the filter decides nothing.
#[derive(Clone, Copy)]
struct Enclosure {
    low: f64,
    high: f64,
    error: f64,
}

impl Enclosure {
    /// Returns the greatest magnitude that the subexpression's rounded value can have, given that
    /// it lies in `low..=high`.
    fn size(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    /// Returns the bounds on the value and the error of one floating-point operation, whose rounded
    /// result lies in `low..=high`, and whose operands contribute the error `carried`.
    ///
    /// It adds one rounding, `ε·size + η`, to `carried`, where `ε = 2⁻⁵³` and `η = 2⁻¹⁰⁷⁵`. The
    /// factor `1 + 8ε` and the smallest normal number outweigh the at most six roundings and four
    /// underflows made in computing the error.
    fn rounded(low: f64, high: f64, carried: f64) -> Self {
        let rounding = f64::EPSILON / 2.0 * Self { low, high, error: 0.0 }.size();
        Self {
            low,
            high,
            error: (carried + rounding) * (1.0 + 4.0 * f64::EPSILON) + f64::MIN_POSITIVE,
        }
    }
}

impl Add for Enclosure {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::rounded(self.low + other.low, self.high + other.high, self.error + other.error)
    }
}

/// Finds the bounds on the value and the rounding error of a product from those of its factors. For
/// rounded values `x̂` and `ŷ` within `e₁` and `e₂` of the exact `x` and `y`,
/// `|x̂ŷ − xy| ≤ |x̂|e₂ + e₁(|ŷ| + e₂)`.
impl Mul for Enclosure {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let [a, b, c, d] = [
            self.low * other.low,
            self.low * other.high,
            self.high * other.low,
            self.high * other.high,
        ];
        let carried = self.size() * other.error + self.error * (other.size() + other.error);
        Self::rounded(a.min(b).min(c).min(d), a.max(b).max(c).max(d), carried)
    }
}

impl Neg for Enclosure {
    type Output = Self;

    fn neg(self) -> Self {
        Self { low: -self.high, high: -self.low, ..self }
    }
}

impl Sub for Enclosure {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}
