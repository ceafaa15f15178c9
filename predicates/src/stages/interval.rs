//! The filter that uses interval arithmetic, on one call at a time.

use crate::ball::{Ball, VERDICTS};
use crate::{Polynomial, Sign, Stage};

/// The stage `interval`, which evaluates the polynomial in interval arithmetic. It decides if all
/// the numbers in the resulting interval have one sign.
#[derive(Clone, Copy, Debug, Default)]
pub struct Interval;

impl<P: Polynomial> Stage<P> for Interval {
    const NAME: &'static str = "interval";

    #[inline(never)]
    fn try_sign(&mut self, args: &P::Args) -> Option<Sign> {
        VERDICTS[P::evaluate(args, Ball::exact).verdict() as usize]
    }
}
