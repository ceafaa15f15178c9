//! PLY, the Stanford polygon format.

mod read;
mod write;

pub use read::read;
pub use write::write;
