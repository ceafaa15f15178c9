//! Points, triangles, cells and traces in files, for when they do not fit in memory or must reach
//! another machine.
//!
//! Points of every kind are in a [`chunks::ChunkStore`], and triangles in a
//! [`paged::PagedSurface`]. Either is in memory, in a scratch file, or in the files of a cluster's
//! tasks.

pub mod cells;
pub mod chunks;
pub mod files;
pub mod paged;
pub mod points;
pub mod probes;
pub mod terrain;
pub mod traces;
