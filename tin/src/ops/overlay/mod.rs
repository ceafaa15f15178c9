//! The volume between two surfaces, by overlaying their triangles.
//!
//! Exact predicates decide which two triangles share an area. Over that convex *piece* the
//! difference is linear, so its volume has a closed form. A piece depends on its two triangles
//! alone, and the pieces are summed without rounding. So no order, page or thread can change a
//! digit.

mod general_position;
mod page;
mod piece;
mod regions;
mod sieve;
mod sums;

pub use page::Page;
pub use regions::{Region, Regions};
pub use sums::{Overlay, Volume, Zones};
