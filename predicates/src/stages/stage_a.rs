//! The semi-static filter. Its bound is derived, and proved, in the generator's `stage_a` module.

use crate::{Polynomial, Sign, Stage};

/// `stage_a`: compares the rounded value with an error bound scaled to the size of its terms.
///
/// It costs about twice a plain evaluation and decides all but nearly degenerate calls. It never
/// returns zero, since a term that rounds to zero may have underflowed.
#[derive(Clone, Copy, Debug, Default)]
pub struct StageA;

impl<P: Polynomial> Stage<P> for StageA {
    const NAME: &'static str = "stage_a";

    #[inline(always)]
    fn try_sign(&mut self, args: &P::Args) -> Option<Sign> {
        P::stage_a(args).sign()
    }
}
