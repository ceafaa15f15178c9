//! Meyer and Pion's filter. Its bound is derived, and proved, in the generator's `fpg` module.

use crate::{Homogeneous, Sign, Stage};

/// `fpg`: compares the rounded value with a constant scaled by the size of each group of arguments.
///
/// Its bound takes fewer operations than [`StageA`](super::StageA)'s on large polynomials, and is
/// looser. It proves a zero where all the differences along one axis vanish.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fpg;

impl<P: Homogeneous> Stage<P> for Fpg {
    const NAME: &'static str = "fpg";

    #[inline(always)]
    fn try_sign(&mut self, args: &P::Args) -> Option<Sign> {
        P::fpg(args)
    }
}
