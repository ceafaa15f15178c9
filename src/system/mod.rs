//! The machine: memory, files, progress and cancelling. It knows nothing of geometry.

pub mod budget;
pub mod files;
#[cfg(feature = "gdal")]
pub mod gdal;
mod machine;
pub mod observer;
pub mod panics;
#[cfg(feature = "gdal")]
pub mod proj;
pub mod resources;
pub mod scratch;
pub mod serial;
pub mod staged_file;
pub mod text;
pub mod workspace;
