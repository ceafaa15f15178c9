//! What the generator makes of a polynomial, and the macro that calls it.

use std::fmt::Debug;
use std::ops::{Add, Mul, Neg, Sub};

use crate::{Chain, Sign};

/// Defines polynomials, and generates from each all that the stages need.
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
/// from each other are grouped by themselves. `#[group(ax, bx)]` declares a group, and
/// `#[group(aw, bw, degree = 2)]` one whose members count as squares; either implies `#[fpg]`.
#[macro_export]
macro_rules! polynomial {
    ($($definitions:tt)*) => {
        $crate::__private::generate! { $crate; $($definitions)* }
    };
}

/// A polynomial over `f64` arguments. Only [`polynomial!`] may implement it.
pub trait Polynomial: Sized {
    /// The arguments of one call.
    type Args: Arguments;

    /// The constant by which Stage A multiplies the magnitude of the terms to bound the error.
    const STAGE_A_FACTOR: f64;

    /// The exact sign by the stages `C`, uncounted. [`Staged`](crate::Staged) counts.
    #[inline(always)]
    fn sign<C: Chain<Self> + Default>(args: Self::Args) -> Sign {
        C::default().run(args, |_| ())
    }

    /// The value over a number type of your choice, to which `convert` takes each argument and
    /// each constant. With `|x| x`, this is plain floating-point evaluation.
    #[inline(always)]
    fn evaluate<T: Number>(args: &Self::Args, convert: impl Fn(f64) -> T) -> T {
        Self::evaluate_with(|index| convert(args.flat()[index]), &convert)
    }

    /// The value over arguments that need not be floats, numbered in the order written.
    fn evaluate_with<T: Number>(argument: impl Fn(usize) -> T, constant: impl Fn(f64) -> T) -> T;

    /// The least and greatest non-zero magnitude of an argument at which error-free
    /// transformations neither underflow nor overflow.
    #[doc(hidden)]
    const EXACT_RANGE: Option<[f64; 2]>;

    #[doc(hidden)]
    fn stage_a(args: &Self::Args) -> Estimate;

    /// The exact sign, for arguments within `EXACT_RANGE`.
    #[doc(hidden)]
    fn expansion(args: &Self::Args) -> Sign;

    /// The same, if every difference of two arguments is a float.
    #[doc(hidden)]
    fn stage_b(args: &Self::Args) -> Option<Sign>;

    #[doc(hidden)]
    fn fixed_point(args: &Self::Args) -> Option<Sign>;
}

/// A polynomial marked `#[fpg]`, which the stage [`Fpg`](crate::stages::Fpg) can run on.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no FPG filter",
    note = "put `#[fpg]` on it, inside `polynomial!`"
)]
pub trait Homogeneous: Polynomial {
    /// The error bound for arguments, or differences of them, of magnitude at most 1.
    const FPG_FACTOR: f64;

    /// The limits on that magnitude. Below the first, the bound stops shrinking, to cover
    /// underflow. Above the second, the filter declines.
    const FPG_RANGE: [f64; 2];

    #[doc(hidden)]
    fn fpg(args: &Self::Args) -> Option<Sign>;
}

/// Whether every argument is zero or within the polynomial's `EXACT_RANGE`.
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
    /// All the floats, in order.
    fn flat(&self) -> &[f64];

    /// Arguments whose float number `i` is `float(i)`.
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

/// A rounded value, whose sign is right if its magnitude exceeds `bound`.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub value: f64,
    pub bound: f64,
}

impl Estimate {
    /// Declines on NaN and on an infinite bound, which is how the filters notice overflow.
    #[inline(always)]
    pub fn sign(self) -> Option<Sign> {
        let sign = if self.value > 0.0 { Sign::Positive } else { Sign::Negative };
        (self.value.abs() > self.bound).then_some(sign)
    }
}
