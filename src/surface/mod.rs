//! From sources and surface options to a mesh: in memory, on disk, or as a cluster's task.

mod cloud;
mod common_crs;
mod constraint_inputs;
mod options;
mod spill;
mod stored;
mod survey;
pub mod task;

pub use cloud::{Overflow, read_points};
pub(crate) use options::MAX_ERROR;
pub use options::SurfaceOptions;
pub use stored::drain;
pub use survey::{Surface, Survey, surface_of};
