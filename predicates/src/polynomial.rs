//! The macro `polynomial!`, and the traits that it implements for each polynomial.

use std::fmt::Debug;
use std::ops::{Add, Mul, Neg, Sub};

use crate::{Chain, Sign};

/// Defines polynomials, and generates for each the code that the [predicate stages](crate::stages)
/// need to find its exact sign.
///
/// ```
/// use tin_predicates::stages::{BigInt, Expansion, StageA};
/// use tin_predicates::{Polynomial, Sign, polynomial};
///
/// polynomial! {
///     fn norm(x, y) { square(x) + square(y) }
///
///     /// Positive if `p` is nearer to `a` than to `b`.
///     pub struct Nearer([ax, ay], [bx, by], [px, py]) {
///         let to_a = norm(ax - px, ay - py);
///         norm(bx - px, by - py) - to_a
///     }
/// }
///
/// let points = [[0.1, 0.0], [0.3, 0.0], [0.2, 1e300]];
/// assert_eq!(Nearer::sign::<(StageA, Expansion, BigInt)>(points), Sign::Negative);
/// ```
///
/// A body holds `let` bindings and one expression, made of names, literals, `+ - *`, `square(x)`,
/// `det([[a, b], [c, d]])` of any order up to 8, and calls of helpers. A helper may call those
/// written before it. A decimal literal means its nearest `f64`.
///
/// Parameters that are all points of one dimension are passed as `[[f64; D]; K]`. Any other list
/// is passed flat, as `[f64; N]`.
///
/// `#[fpg]` on a polynomial adds the filter [`Fpg`](crate::stages::Fpg), for which it must be
/// homogeneous. That filter bounds each *group* of arguments as one. Arguments that are subtracted
/// from each other are put in one group automatically. `#[group(ax, bx)]` declares a group, and
/// `#[group(aw, bw, degree = 2)]` declares a group whose members count as squares. Either attribute
/// implies `#[fpg]`.
#[macro_export]
macro_rules! polynomial {
    ($($definitions:tt)*) => {
        $crate::__private::generate! { $crate; $($definitions)* }
    };
}

/// A polynomial over `f64` arguments. Only [`polynomial!`] may implement it.
pub trait Polynomial: Sized {
    /// The arguments of one evaluation: an array of points or of floats.
    type Args: Arguments;

    /// The constant by which the filter [`StageA`](crate::stages::StageA) multiplies the magnitude
    /// of the polynomial's terms, to bound the rounding error of its value.
    const STAGE_A_FACTOR: f64;

    /// Returns the exact sign of the polynomial at `args`, found by trying the stages `C` in order.
    /// To count what each stage does, use [`Staged`](crate::Staged).
    #[inline(always)]
    fn sign<C: Chain<Self> + Default>(args: Self::Args) -> Sign {
        C::default().run(args, |_| ())
    }

    /// Evaluates the polynomial at `args` in the number type `T`. `convert` turns each argument and
    /// each constant into a `T`; with `|x| x`, this is plain floating-point evaluation.
    #[inline(always)]
    fn evaluate<T: Number>(args: &Self::Args, convert: impl Fn(f64) -> T) -> T {
        Self::evaluate_with(|index| convert(args.flat()[index]), &convert)
    }

    /// Evaluates the polynomial at arguments that need not be floats. `argument(i)` gives argument
    /// `i`, counted from 0 in the order of the definition, and `constant` turns a literal into a
    /// `T`.
    fn evaluate_with<T: Number>(argument: impl Fn(usize) -> T, constant: impl Fn(f64) -> T) -> T;

    /// The least and greatest non-zero magnitude that the arguments may have if the polynomial is
    /// to be evaluated in exact sums of floats without underflow or overflow, or `None` if there is
    /// no such range.
    #[doc(hidden)]
    const EXACT_RANGE: Option<[f64; 2]>;

    /// Evaluates the polynomial at `args` in floats. Returns the rounded value, with the error
    /// bound that its magnitude must exceed for its sign to be certain.
    #[doc(hidden)]
    fn stage_a(args: &Self::Args) -> Estimate;

    /// Returns the exact sign of the polynomial at `args`, by arithmetic on expansions, which are
    /// exact sums of floats. Each argument must be zero or have a magnitude within `EXACT_RANGE`.
    #[doc(hidden)]
    fn expansion(args: &Self::Args) -> Sign;

    /// Returns the exact sign of the polynomial at `args`, as `expansion` does but with shorter
    /// sums of floats, since it holds each difference of two arguments as one float. Returns `None`
    /// if such a difference would be rounded. Each argument must be zero or have a magnitude within
    /// `EXACT_RANGE`.
    #[doc(hidden)]
    fn stage_b(args: &Self::Args) -> Option<Sign>;

    /// Returns the exact sign at `args` by integer arithmetic, or `None` if the polynomial or the
    /// arguments cannot be scaled to machine integers.
    #[doc(hidden)]
    fn fixed_point(args: &Self::Args) -> Option<Sign>;
}

/// A polynomial marked `#[fpg]`, which the stage [`Fpg`](crate::stages::Fpg) can run on.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no FPG filter",
    note = "put `#[fpg]` on it, inside `polynomial!`"
)]
pub trait Homogeneous: Polynomial {
    /// The FPG filter's bound on the rounding error when the arguments, or the differences of them
    /// that the polynomial takes, are at most 1 in magnitude. The filter scales it to the actual
    /// magnitudes.
    const FPG_FACTOR: f64;

    /// The lower and upper limit on the magnitudes by which the FPG filter scales its error bound.
    /// Below the lower limit the bound stops shrinking, to cover underflow. Above the upper limit
    /// the filter declines.
    const FPG_RANGE: [f64; 2];

    /// Returns the exact sign of the polynomial at `args` if Meyer and Pion's floating-point
    /// filter, FPG, can prove it from an error bound, and otherwise `None`.
    #[doc(hidden)]
    fn fpg(args: &Self::Args) -> Option<Sign>;
}

/// Returns whether each of `args` is zero or has a magnitude within `P::EXACT_RANGE`, so that the
/// polynomial `P` can be evaluated in exact sums of floats without underflow or overflow.
#[inline]
pub(crate) fn in_exact_range<P: Polynomial>(args: &P::Args) -> bool {
    let Some([low, high]) = P::EXACT_RANGE else { return false };
    let fits = |x: f64| (x == 0.0) | ((low <= x.abs()) & (x.abs() <= high));
    args.flat().iter().fold(true, |all, &x| all & fits(x))
}

/// A type that a polynomial can be evaluated over.
pub trait Number:
    Clone + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Neg<Output = Self>
{
}

impl<T: Clone + Add<Output = T> + Sub<Output = T> + Mul<Output = T> + Neg<Output = T>> Number
    for T
{
}

/// The arguments of a polynomial: an array of floats or of points.
pub trait Arguments: Copy + Debug {
    /// Returns all the arguments' floats as one slice, point after point.
    fn flat(&self) -> &[f64];

    /// Builds the arguments whose float at index `i` of [`Self::flat`] is `float(i)`.
    fn from_fn(float: impl FnMut(usize) -> f64) -> Self;
}

impl<const N: usize> Arguments for [f64; N] {
    #[inline(always)]
    fn flat(&self) -> &[f64] {
        self
    }

    #[inline]
    fn from_fn(float: impl FnMut(usize) -> f64) -> Self {
        std::array::from_fn(float)
    }
}

impl<const D: usize, const K: usize> Arguments for [[f64; D]; K] {
    #[inline(always)]
    fn flat(&self) -> &[f64] {
        self.as_flattened()
    }

    #[inline]
    fn from_fn(mut float: impl FnMut(usize) -> f64) -> Self {
        std::array::from_fn(|point| std::array::from_fn(|axis| float(point * D + axis)))
    }
}

/// A polynomial's rounded `value`, whose sign is right if its magnitude exceeds `bound`.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub value: f64,
    pub bound: f64,
}

impl Estimate {
    /// Returns the sign of `value` if its magnitude exceeds `bound`, and otherwise `None`. A NaN or
    /// an infinite bound gives `None` too, which is how the filters notice overflow.
    #[inline(always)]
    pub fn sign(self) -> Option<Sign> {
        let sign = if self.value > 0.0 { Sign::Positive } else { Sign::Negative };
        (self.value.abs() > self.bound).then_some(sign)
    }
}
