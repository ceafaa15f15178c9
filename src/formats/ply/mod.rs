//! PLY, the Stanford polygon format.

mod read;
mod write;

pub use read::open;
pub use write::write;
