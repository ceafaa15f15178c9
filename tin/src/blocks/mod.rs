//! Triangulating in blocks: the one mechanism behind threads, disk and clusters.
//!
//! `cut` divides the plane into cells, and each cell's points are triangulated alone. `fates` finds
//! that most of its triangles are final: no point of another cell can disturb them. The vertices of
//! the others are its border, and the borders of neighbouring cells are triangulated together, and
//! so on up to the whole plane. The tie rule makes the pieces fit exactly.
//!
//! In memory, `partition` makes the cells, each is a `patch`, and `stitch` joins them into one mesh.
//! The cells depend on the points alone, so the threads change nothing, not even the numbering.
//! [`stream`](crate::stream) hands each cell's final triangles over instead.

mod cut;
mod fates;
mod partition;
mod patch;
mod stitch;

pub use cut::{Cut, holds, holds_some};
pub use fates::{Fate, Fates};
pub use partition::Partition;
pub use stitch::Stitcher;
