//! The stages: ways to find the sign of a polynomial. Each gives the exact sign, or declines and
//! leaves the call to the next stage in its list.
//!
//! | kind | stages |
//! |---|---|
//! | error-bound filters | [`StageA`], [`Fpg`], [`Static`], [`AlmostStatic`], [`UncheckedStatic`], [`Interval`] |
//! | proofs of zero | [`StructuralZero`], [`Rectangle`] |
//! | exact, on some arguments | [`FixedPoint`], [`StageB`] |
//! | exact, short of underflow and overflow | [`Expansion`], [`Translated`], [`Expanded`] |
//! | exact | [`BigInt`] |

pub(crate) mod bigint;
mod expansion;
pub(crate) mod fixed_point;
mod fpg;
mod interval;
mod monomials;
mod rectangle;
mod stage_a;
mod static_filter;
mod structural_zero;
mod sum;

pub use bigint::BigInt;
pub use expansion::{Expansion, StageB};
pub use fixed_point::FixedPoint;
pub use fpg::Fpg;
pub use interval::Interval;
pub use rectangle::Rectangle;
pub use stage_a::StageA;
pub use static_filter::{AlmostStatic, Static, UncheckedStatic};
pub use structural_zero::StructuralZero;
pub use sum::{AccSign, Essa, Expanded, RevisedEssa, SignK, Summation, Translated};
