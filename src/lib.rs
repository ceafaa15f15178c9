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
//! | to do this | use |
//! |---|---|
//! | make a mesh, a raster or contours from files of any size | [`Job`] |
//! | classify the ground, or measure heights above it | [`GroundJob`], [`HeightJob`] |
//! | measure volumes, profiles or the accuracy at check points | [`VolumeJob`], [`ProfileJob`], [`SampleJob`] |
//! | see what a file holds, or check a mesh from any program | [`Info`], [`check`] |
//! | find where lines cross, or write synthetic points | [`CrossingsJob`], [`GenerateJob`] |
//! | work on the mesh between reading and writing | [`Job::surface`], [`Job::write`] |
//! | do the same to a mesh or a cloud in memory | [`SurfaceView`], [`classify_ground`] |
//! | triangulate points in memory, or find exact signs alone | [`mesh`], [`predicates`] |
//!
//! The serialised form of a report is stable. That of the options is not, and serves only to send
//! them to a process of the same version.

mod checks;
mod cluster;
mod commands;
mod crs;
mod earthworks;
mod error;
mod formats;
mod in_memory;
mod job;
mod lidar;
mod message;
mod options;
mod plan;
mod report;
mod store;
mod surface;
mod system;

pub use tin_mesh as mesh;
pub use tin_predicates as predicates;

pub use commands::check::check;
pub use commands::contours::Contours;
pub use commands::crossings::Device;
pub use commands::dem::{Dem, DemMethod};
pub use commands::generate::{GenerateJob, GenerateReport, SyntheticKind};
pub use commands::ground::{GroundJob, GroundOptions, Steepness};
pub use commands::height::HeightJob;
pub use commands::info::Info;
pub use commands::profile::ProfileJob;
pub use commands::sample::SampleJob;
pub use commands::volume::VolumeJob;
pub use crs::{Crs, CrsOptions, Reprojection, Units};
pub use earthworks::accuracy::{Accuracy, CheckPointError, SampledPoint};
pub use earthworks::profile_report::{
    Profile, ProfilePoint, ProfileReport, ProfileSeconds, ProfileSummary,
};
pub use earthworks::sample_report::{SampleReport, SampleSummary};
pub use earthworks::volume_report::{
    Earthwork, NamedEarthwork, Uncovered, VolumeReport, VolumeSeconds,
};
pub use error::{Error, ErrorKind, Result};
pub use formats::{
    Attribute, Classes, CodeCount, Columns, Filter, FolderOptions, HeightUnit, LayerInfo,
    ReadOptions, Returns, Vertical, class_name,
};
pub use in_memory::{SurfaceView, classify_ground};
pub use job::{CrossingsJob, Job, Product};
pub use lidar::doubts::DoubtSummary;
pub use lidar::ground_report::{ClassCounts, GroundReport, GroundSeconds};
pub use message::OptionUse;
pub use options::results::ResultOptions;
pub use plan::{ReferenceOptions, SurfaceOptions};
pub use report::{
    CanopySummary, ContourSummary, CrossingsReport, CrossingsSeconds, DiskSummary, FilteredCounts,
    HeightSummary, InputSummary, LineCut, LineworkSummary, MeshSummary, PointCounts, RasterSummary,
    Report, Seconds, Skipped, TerrainSummary,
};
pub use surface::Surface;
pub use system::observer::{Observer, Phase};
pub use system::resources::{MemorySize, Resources, parse_size};
pub use system::staged_file::discard_unfinished_files;

/// What the `tin` program and the Python package share with this crate. Not part of the public interface.
#[doc(hidden)]
#[allow(missing_docs)]
pub mod __private {
    pub use crate::cluster::front as cluster;
    pub use crate::commands::build::BuildCommand;
    pub use crate::commands::check::CheckCommand;
    pub use crate::commands::contours::ContoursCommand;
    pub use crate::commands::crossings::CrossingsCommand;
    pub use crate::commands::dem::DemCommand;
    pub use crate::commands::info::InfoCommand;
    pub use crate::commands::operation::Operation;
    pub use crate::commands::run::{Command, Run};
    pub use crate::formats::{MOST_CODES, Unfiltered, every_format};
    pub use crate::in_memory::{picture, read_points, surface_of};
    pub use crate::message::Message;
    pub use crate::options::{Declaration, Kind, Options};
    pub use crate::report::{Outcome, ReportFormat, html, tallied};
    pub use crate::system::observer::Recorder;
    pub use crate::system::staged_file::StagedFile;
}
