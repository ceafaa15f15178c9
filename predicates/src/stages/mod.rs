//! The stages. Each is right for every finite argument, or declines.

mod bigint;
mod expansion;
mod interval;
mod rectangle;
mod stage_a;

pub use bigint::BigInt;
pub use expansion::Expansion;
pub use interval::Interval;
pub use rectangle::Rectangle;
pub use stage_a::StageA;
