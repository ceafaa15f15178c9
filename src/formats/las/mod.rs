//! LAS 1.0 to 1.5, plain or compressed as LAZ or COPC.

mod copc;
mod envelope;
mod extra_bytes;
mod file;
mod header;
mod laz;
mod point_file;
mod record;
mod record_writer;
mod rewrite;
mod source;
mod write;

pub use copc::{INDEXED_COPY, original_of};
pub use file::LasFile;
pub use point_file::{Copies, PointFile};
pub use rewrite::Rewriting;
pub use write::{write_compressed, write_plain};
