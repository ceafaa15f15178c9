//! Turns point clouds into exact Delaunay terrain meshes.
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # let (points, mesh) = (folder.path().join("points.xyz"), folder.path().join("mesh.gpkg"));
//! # std::fs::write(&points, "0 0 1\n1 0 2\n0 1 3\n1 1 4\n")?;
//! let mut job = tin::Job::new([points]);
//! job.output = Some(mesh);
//! let report = job.run(&())?;
//! assert_eq!(report.mesh.triangles, 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Job`] does what `tin build`, `tin dem` and `tin contours` do, on inputs of any size. To work on
//! the mesh between reading and writing, use [`Job::surface`] and [`Job::write`]. For points already in
//! memory, use [`mesh`]; for exact signs alone, [`predicates`].

mod checks;
mod cluster;
mod commands;
mod crs;
mod earthworks;
mod error;
mod formats;
mod job;
mod lidar;
mod message;
mod options;
mod report;
mod store;
mod surface;
mod system;

pub use tin_mesh as mesh;
pub use tin_predicates as predicates;

pub use commands::check::check;
pub use commands::contours::Contours;
pub use commands::crossings::Device;
pub use commands::dem::Dem;
pub use commands::info::Info;
pub use crs::{Crs, Reprojection};
pub use error::{Error, ErrorKind, Result};
pub use formats::{
    Attribute, Classes, Columns, Filter, LayerInfo, ReadOptions, Returns, class_name,
};
pub use job::{CrossingsJob, Job, Product};
pub use message::OptionUse;
pub use report::{
    ContourSummary, CrossingsReport, CrossingsSeconds, DiskSummary, FilteredCounts, MeshSummary,
    PointCounts, RasterSummary, Report, Seconds, Skipped, TerrainSummary,
};
pub use surface::Surface;
pub use system::observer::{Observer, Phase};
pub use system::resources::parse_size;
pub use system::staged_file::discard_unfinished_files;

/// What the `tin` program and the Python package share with this crate. Not part of the public interface.
#[doc(hidden)]
pub mod __private {
    pub use crate::cluster::commands as cluster;
    pub use crate::commands::*;
    pub use crate::formats::{Unfiltered, stored_file};
    pub use crate::message::Message;
    pub use crate::options::{Declaration, Kind, Options};
    pub use crate::report::{CanopySummary, HeightSummary, Outcome, ReportFormat, html};
    pub use crate::surface::{SurfaceOptions, read_points, surface_of};
    pub use crate::system::observer::Recorder;
    pub use crate::system::staged_file::StagedFile;
}
