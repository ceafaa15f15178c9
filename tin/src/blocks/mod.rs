//! Triangulating in blocks, which fit the cache and run in parallel.
//!
//! `partition` cuts the plane into cells. Each cell's points are triangulated alone, as a `patch`.
//! Most of its triangles are final: no point of another cell can disturb them. The vertices of the
//! others are its border, and the borders of neighbouring cells make a patch of their own, and so
//! on up to the whole plane. The tie rule makes the pieces fit exactly. `stitch` joins them up.
//!
//! The cells depend on the points alone, so the threads change nothing, not even the numbering.

mod partition;
mod patch;
mod stitch;

pub use partition::Partition;
pub use stitch::Stitcher;
