//! From sources and surface options to a mesh: in memory, on disk, or as a cluster's task.

mod blunders;
mod boundary;
mod canopy;
pub mod classify;
mod cloud;
mod common_crs;
mod constraint_inputs;
mod existing;
pub mod heights;
mod no_data;
mod options;
mod origin;
mod points;
pub mod probes;
mod reading;
pub mod reference;
pub mod sheet;
mod spikes;
mod spill;
mod stored;
mod strays;
mod survey;
pub mod task;
mod tiling;
mod window;
pub mod zones;

pub use canopy::read_survey;
pub use cloud::read_points;
pub use common_crs::{CommonCrs, not_a_landscape};
pub use constraint_inputs::boundary_zones;
pub(crate) use options::INPUTS;
pub use options::{Canopy, SurfaceOptions, Thinning};
pub use points::{Overflow, Room};
pub use stored::drain;
pub use survey::{Surface, Survey, surface_of};
