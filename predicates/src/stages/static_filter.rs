//! Filters with one error bound for all the calls whose arguments lie in given ranges.
//!
//! The bound comes from evaluating the polynomial over [`Enclosure`]s. The range of a difference is
//! that of the data's extent, not of its coordinates, so a far origin costs nothing.

use std::marker::PhantomData;
use std::ops::{Add, Mul, Neg, Sub};

use crate::polynomial::Estimate;
use crate::{Arguments, Polynomial, Sign, Stage};

/// `static`: a plain evaluation and one comparison, for a caller who guarantees the ranges.
///
/// Unlike every other stage, **it may give a wrong sign** if an argument is outside its range.
/// [`Static`] checks.
#[derive(Clone, Copy, Debug)]
pub struct UncheckedStatic<P> {
    bound: f64,
    polynomial: PhantomData<P>,
}

impl<P: Polynomial> UncheckedStatic<P> {
    /// A filter for calls in which each argument lies between its place in `min` and in `max`.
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

/// `static`: one error bound for given ranges of the arguments. It declines outside them.
#[derive(Clone, Copy, Debug)]
pub struct Static<P: Polynomial> {
    min: P::Args,
    max: P::Args,
    filter: UncheckedStatic<P>,
}

impl<P: Polynomial> Static<P> {
    /// A filter for calls in which each argument lies between its place in `min` and in `max`.
    pub fn new(min: P::Args, max: P::Args) -> Self {
        Self { min, max, filter: UncheckedStatic::new(min, max) }
    }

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

/// `almost_static`: a static filter whose ranges widen to take in the arguments as they arrive.
///
/// Keep it in a [`Staged`](crate::Staged), so that it remembers them. One far outlier loosens the
/// bound for good.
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

/// A rounded value lies in `low..=high`, and within `error` of the exact one.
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
    fn size(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    /// Adds one rounding, `ε·size + η`, to the operands' error. The factor `1 + 8ε` and the smallest
    /// normal number outweigh the at most six roundings and four underflows on the way here.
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

/// `|x̂ŷ − xy| ≤ |x̂|e₂ + e₁(|ŷ| + e₂)`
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
