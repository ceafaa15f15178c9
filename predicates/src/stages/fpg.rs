//! Meyer and Pion's FPG filter. Its bound is derived, and proved, in the `fpg` module of
//! `tin-predicates-macros`.

use crate::{Homogeneous, Sign, Stage};

/// The stage `fpg`, which is Meyer and Pion's filter. It accepts the sign of the rounded value if
/// that value exceeds an error bound: a constant, scaled by the largest magnitude in each group of
/// arguments, such as the differences in x.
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
