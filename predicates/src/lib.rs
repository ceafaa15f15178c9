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
//! decides nearly every call, and the last stage decides whatever is left. Write your own with
//! [`polynomial!`]. [`Staged`] runs a list of stages and counts what each did.
//!
//! Arguments must be finite. With an infinity or a NaN, a predicate panics or returns any sign.

extern crate self as tin_predicates;

mod ball;
pub mod batch;
mod defaults;
mod expansion;
mod float;
pub mod integer;
mod polygon;
mod polynomial;
pub mod polynomials;
mod segments;
mod sign;
mod staged;
pub mod stages;
pub mod sums;

pub use defaults::{
    DefaultStages, IncircleStages, Orient2dStages, incircle, insphere, orient2d, orient3d, power2d,
    power3d,
};
pub use polygon::{Location, Polygon, point_in_ring, point_in_ring_with};
pub use polynomial::{Arguments, Homogeneous, Number, Polynomial};
pub use segments::{Intersection, meeting_point, segment_intersection, segment_intersection_with};
pub use sign::Sign;
pub use staged::{Chain, ExactStage, Stage, StageCount, Staged};

/// The items that the expansion of `polynomial!` names. They are not part of the public interface.
#[doc(hidden)]
pub mod __private {
    pub use crate::float::greatest;
    pub use crate::polynomial::Estimate;
    pub use crate::stages::fixed_point::Lattice;
    pub use crate::{Arguments, Homogeneous, Number, Polynomial, Sign};
    pub use arrayvec::ArrayVec;
    pub use ethnum::I256;
    pub use tin_predicates_macros::generate;

    pub mod expansion {
        pub use crate::expansion::*;
    }
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/internals/predicates.md")]
struct Manual;
