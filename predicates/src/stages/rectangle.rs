//! A stage for the commonest tie in gridded data: four points at the corners of a rectangle. It is
//! the only stage that is written for one particular polynomial.

use crate::polynomials::{Incircle, LiftedIncircle};
use crate::{Sign, Stage};

/// The stage `rectangle`, which proves that `incircle` is zero for the corners of an axis-aligned
/// rectangle, in any order.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rectangle;

impl Stage<Incircle> for Rectangle {
    const NAME: &'static str = "rectangle";

    /// Returns zero if `points` pair up by equal x and also by equal y, and otherwise `None`.
    ///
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
