//! Geometric predicates whose sign is exact for every finite `f64`.
//!
//! ```
//! use tin_predicates::{Sign, orient2d};
//!
//! assert_eq!(orient2d([0.0, 0.0], [1.0, 0.0], [0.0, 1.0]), Sign::Positive);
//! assert_eq!(orient2d([0.5, 0.5], [12.0, 12.0], [24.0, 24.0]), Sign::Zero);
//! ```
//!
//! A predicate is the sign of a [`Polynomial`], found by a list of [`stages`]. A cheap filter
//! decides nearly every call, and the last stage decides whatever is left. [`Staged`] runs such a
//! list and counts what each stage did.
//!
//! Arguments must be finite. With an infinity or a NaN, a predicate panics or returns any sign.

extern crate self as tin_predicates;

#[expect(missing_docs, reason = "public only to generated code")]
mod expansion;
mod float;
mod polynomial;
pub mod polynomials;
mod sign;
mod staged;
pub mod stages;

pub use polynomial::{Arguments, Number, Polynomial};
pub use sign::Sign;
pub use staged::{Chain, ExactStage, Stage, StageCount, Staged};

use polynomials::{Incircle, Orient2d};
use stages::{BigInt, Expansion, Interval, Rectangle, StageA};

/// The stages behind [`orient2d`].
pub type Orient2dStages = (StageA, Expansion, BigInt);
/// The stages behind [`incircle`].
pub type IncircleStages = (StageA, Rectangle, Interval, Expansion, BigInt);

/// Positive if `a`, `b`, `c` turn counter-clockwise, negative if clockwise, zero if collinear.
#[inline]
pub fn orient2d(a: [f64; 2], b: [f64; 2], c: [f64; 2]) -> Sign {
    Orient2d::sign::<Orient2dStages>([a, b, c])
}

/// Positive if `d` is inside the circle through `a`, `b`, `c`, negative if outside, zero if on it.
/// That is for `a`, `b`, `c` counter-clockwise; otherwise the sign is reversed.
#[inline]
pub fn incircle(a: [f64; 2], b: [f64; 2], c: [f64; 2], d: [f64; 2]) -> Sign {
    Incircle::sign::<IncircleStages>([a, b, c, d])
}

/// What generated code needs. Not part of the public interface.
#[doc(hidden)]
pub mod __private {
    pub use crate::polynomial::Estimate;
    pub use crate::{Arguments, Number, Polynomial, Sign};
    pub use arrayvec::ArrayVec;
    pub use tin_predicates_macros::generate;

    pub mod expansion {
        pub use crate::expansion::*;
    }
}
