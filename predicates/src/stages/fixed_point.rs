//! Exact evaluation in machine integers. The `fixed_point` module of `tin-predicates-macros`
//! chooses their widths.

use crate::float::{decompose, greatest, power_of_two};
use crate::{Polynomial, Sign, Stage};

/// The stage `fixed_point`, which scales the arguments to integers and evaluates the polynomial
/// exactly, in up to 256 bits and without loops.
///
/// It is the quickest exact stage. It decides when every argument is a multiple of `2⁻⁶¹` times the
/// power of two just above the largest, as the coordinates of a survey or a grid nearly always are.
/// Above degree 4, the arguments get fewer than 61 bits. It always declines on a polynomial that is
/// not homogeneous or has fractions in it.
#[derive(Clone, Copy, Debug, Default)]
pub struct FixedPoint;

impl<P: Polynomial> Stage<P> for FixedPoint {
    const NAME: &'static str = "fixed_point";

    #[inline(never)]
    fn try_sign(&mut self, args: &P::Args) -> Option<Sign> {
        P::fixed_point(args)
    }
}

/// The multiples of `step`, a power of two. Floats that are among them convert exactly to integers.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Lattice {
    step: f64,
    inverse: f64,
}

impl Lattice {
    /// Chooses the step by which `numbers` are scaled to integers: the smallest power of two for
    /// which each is less than `2^bits` steps from zero. Returns `None` if the step or its inverse
    /// would not be a normal float.
    #[inline(always)]
    pub fn new(numbers: &[f64], bits: i32) -> Option<Self> {
        // The significand is below 2⁵³.
        let exponent = decompose(greatest(numbers.iter().map(|x| x.abs()))).1 + 53 - bits;
        (exponent.abs() <= 1022)
            .then(|| Self { step: power_of_two(exponent), inverse: power_of_two(-exponent) })
    }

    /// Returns `x / step` if `x` is a multiple of the step, and otherwise `None`.
    ///
    /// Multiplying the integer by the step is exact, so comparing that product with `x` shows
    /// whatever the conversion lost to rounding or underflow.
    #[inline(always)]
    pub fn integer(self, x: f64) -> Option<i64> {
        let steps = (x * self.inverse) as i64;
        (steps as f64 * self.step == x).then_some(steps)
    }
}
