//! Exact evaluation in machine integers. The generator's `fixed_point` module sizes them.

use crate::float::{decompose, greatest, power_of_two};
use crate::{Polynomial, Sign, Stage};

/// `fixed_point`: scales the arguments to integers, and evaluates in up to 256 bits, without loops.
///
/// It is the quickest exact stage. It decides when every argument is a multiple of `2⁻⁶¹` of the
/// largest, as the coordinates of a survey or a grid nearly always are; above degree 4 the integers
/// are shorter. It always declines on a polynomial that is not homogeneous or has fractions in it.
#[derive(Clone, Copy, Debug, Default)]
pub struct FixedPoint;

impl<P: Polynomial> Stage<P> for FixedPoint {
    const NAME: &'static str = "fixed_point";

    #[inline(never)]
    fn try_sign(&mut self, args: &P::Args) -> Option<Sign> {
        P::fixed_point(args)
    }
}

/// The multiples of a power of two.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Lattice {
    step: f64,
    inverse: f64,
}

impl Lattice {
    /// The finest lattice on which no number is `2^bits` steps from zero.
    #[inline(always)]
    pub fn new(numbers: &[f64], bits: i32) -> Option<Self> {
        // The significand is below 2⁵³.
        let exponent = decompose(greatest(numbers.iter().map(|x| x.abs()))).1 + 53 - bits;
        (exponent.abs() <= 1022)
            .then(|| Self { step: power_of_two(exponent), inverse: power_of_two(-exponent) })
    }

    /// The steps from zero to `x`, if it is on the lattice. The way back to `x` is exact, so
    /// whatever the way there lost, to rounding or underflow, shows.
    #[inline(always)]
    pub fn integer(self, x: f64) -> Option<i64> {
        let steps = (x * self.inverse) as i64;
        (steps as f64 * self.step == x).then_some(steps)
    }
}
