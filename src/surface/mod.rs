//! From sources and surface options to a mesh: in memory, on disk, or as a cluster's task.

mod blunders;
mod boundary;
mod cloud;
mod common_crs;
mod constraint_inputs;
mod existing;
mod no_data;
mod options;
mod origin;
mod points;
mod reading;
mod spikes;
mod spill;
mod stored;
mod strays;
mod survey;
pub mod task;
mod window;

pub use cloud::read_points;
pub(crate) use options::MAX_ERROR;
pub use options::SurfaceOptions;
pub use points::{Overflow, Room};
pub use stored::drain;
pub use survey::{Surface, Survey, surface_of};
