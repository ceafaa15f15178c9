//! Exact evaluation in floats. The generator's `range` module derives, and proves, its limits.

use crate::polynomial::in_exact_range;
use crate::{Polynomial, Sign, Stage};

/// `expansion`: Shewchuk's Stage D, exact arithmetic on sums of floats with zeros eliminated.
///
/// It declines only where an argument is so small or large that a component could underflow or
/// overflow: for `incircle`, outside about 1e-65 to 1e71. It works in at most 256 KiB of stack, and
/// allocates only for a polynomial whose worst case needs more.
#[derive(Clone, Copy, Debug, Default)]
pub struct Expansion;

impl<P: Polynomial> Stage<P> for Expansion {
    const NAME: &'static str = "expansion";

    // Out of line, so that the stages before it do not pay for its large stack frame.
    #[inline(never)]
    fn try_sign(&mut self, args: &P::Args) -> Option<Sign> {
        in_exact_range::<P>(args).then(|| P::expansion(args))
    }
}

/// `stage_b`: the same with shorter expansions, where every difference of two arguments is a
/// float. That is so for coordinates within a factor of two of each other.
#[derive(Clone, Copy, Debug, Default)]
pub struct StageB;

impl<P: Polynomial> Stage<P> for StageB {
    const NAME: &'static str = "stage_b";

    #[inline(never)]
    fn try_sign(&mut self, args: &P::Args) -> Option<Sign> {
        if in_exact_range::<P>(args) { P::stage_b(args) } else { None }
    }
}
