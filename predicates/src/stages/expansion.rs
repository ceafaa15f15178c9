//! Exact evaluation in expansions, which are sums of floats. The `range` module of
//! `tin-predicates-macros` derives, and proves, the range of arguments in which it is exact.

use crate::polynomial::in_exact_range;
use crate::{Polynomial, Sign, Stage};

/// The stage `expansion`, which is Shewchuk's Stage D: it evaluates the polynomial exactly, holding
/// each value as a sum of non-zero floats, its components.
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

/// The stage `stage_b`, which evaluates the polynomial exactly as [`Expansion`] does, with shorter
/// sums of floats.
///
/// It declines where [`Expansion`] does, and also unless every difference of two arguments that the
/// polynomial takes is a float. Coordinates within a factor of two of each other have such
/// differences.
#[derive(Clone, Copy, Debug, Default)]
pub struct StageB;

impl<P: Polynomial> Stage<P> for StageB {
    const NAME: &'static str = "stage_b";

    #[inline(never)]
    fn try_sign(&mut self, args: &P::Args) -> Option<Sign> {
        if in_exact_range::<P>(args) { P::stage_b(args) } else { None }
    }
}
