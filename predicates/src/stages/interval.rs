//! The dynamic filter, one call at a time.

use crate::ball::{Ball, VERDICTS};
use crate::{Polynomial, Sign, Stage};

/// `interval`: evaluates over intervals, and decides if the result's points all have one sign.
#[derive(Clone, Copy, Debug, Default)]
pub struct Interval;

impl<P: Polynomial> Stage<P> for Interval {
    const NAME: &'static str = "interval";

    #[inline(never)]
    fn try_sign(&mut self, args: &P::Args) -> Option<Sign> {
        VERDICTS[P::evaluate(args, Ball::exact).verdict() as usize]
    }
}
