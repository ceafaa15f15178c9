//! Shewchuk's Stage A, a semi-static filter. Its bound is derived, and proved, in the `stage_a`
//! module of `tin-predicates-macros`.

use crate::{Polynomial, Sign, Stage};

/// The stage `stage_a`, which evaluates the polynomial in floats. It accepts the sign if the
/// rounded value exceeds an error bound that is scaled to the size of the polynomial's terms.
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
