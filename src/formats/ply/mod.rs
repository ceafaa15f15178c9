//! PLY, the Stanford polygon format.

mod elements;
mod read;
mod write;

pub use read::open;
pub use write::write;
