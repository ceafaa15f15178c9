//! The one hand-written stage: the commonest tie of gridded data.

use crate::polynomials::{Incircle, LiftedIncircle};
use crate::{Sign, Stage};

/// `rectangle`: proves `incircle` zero for the corners of an axis-aligned rectangle, in any order.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rectangle;

impl Stage<Incircle> for Rectangle {
    const NAME: &'static str = "rectangle";

    /// Suppose that the four points fall into two pairs of equal x, and into two pairs of equal y.
    /// If the pairings differ, the points are a rectangle's corners, which lie on a circle. If they
    /// are the same, two points coincide. Either way the determinant is zero.
    #[inline]
    fn try_sign(&mut self, points: &[[f64; 2]; 4]) -> Option<Sign> {
        let paired = |axis: usize| {
            let [a, b, c, d] = points.map(|point| point[axis]);
            ((a == b) & (c == d)) | ((a == c) & (b == d)) | ((a == d) & (b == c))
        };
        (paired(0) & paired(1)).then_some(Sign::Zero)
    }
}

impl Stage<LiftedIncircle> for Rectangle {
    const NAME: &'static str = <Self as Stage<Incircle>>::NAME;

    #[inline]
    fn try_sign(&mut self, points: &[[f64; 2]; 4]) -> Option<Sign> {
        Stage::<Incircle>::try_sign(self, points)
    }
}
