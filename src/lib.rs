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
//! [`Job`] is the pipeline behind `tin build`, and takes inputs of any size. To work on the mesh
//! between reading and writing, use [`Job::surface`] and [`Job::write`]. For points already in memory,
//! use [`mesh`]; for exact signs alone, [`predicates`].

mod budget;
mod check;
mod cluster;
mod crossings;
mod crs;
mod error;
#[cfg(feature = "gdal")]
mod gdal;
mod info;
mod job;
mod machine;
mod observer;
mod output;
mod product;
mod read;
mod report;
mod scratch;
mod shaping;
mod stored;
mod survey;
mod write;

pub use tin_mesh as mesh;
pub use tin_predicates as predicates;

pub use budget::parse_size;
pub use check::check;
pub use crossings::{CrossingsJob, CrossingsReport, CrossingsSeconds, Device};
pub use crs::Crs;
pub use error::{Error, ErrorKind, Result};
pub use info::Info;
pub use job::{Job, Surface};
pub use observer::{Observer, Phase};
pub use product::{ContourSummary, Contours, Dem, Product, RasterSummary};
pub use read::{Classes, Columns, Filter, ReadOptions, Returns, class_name};
pub use report::{DiskSummary, MeshSummary, PointCounts, Report, Seconds};
pub use write::{Attribute, discard_unfinished_files};

/// What the `tin` program and the Python package share with this crate. Not part of the public interface.
#[doc(hidden)]
pub mod __private {
    pub use crate::cluster::{CrsParts, Node, Spilled, build_node, spill, survey};
    pub use crate::observer::Recorder;
    pub use crate::read::read_points;
    pub use crate::report::{ReportFormat, html};
    pub use crate::survey::surface_of;
    pub use crate::write::{PointSet, Record, StagedFile, write_points};
}
