//! From sources and surface options to a mesh: in memory, on disk, or as a cluster's task.

pub mod blunders;
pub mod boundary;
pub mod cloud;
pub mod common_crs;
pub mod constraint_inputs;
pub mod existing;
pub mod filter_messages;
pub mod options;
pub mod placement;
pub mod points;
pub mod reading;
pub mod sites;
pub mod stored;
pub mod survey;
pub mod window;

pub use cloud::read_points;
pub use common_crs::CommonCrs;
pub(crate) use options::{BOUNDARY, INPUTS};
pub use options::{Canopy, SurfaceOptions, Thinning};
pub use placement::{misses, not_a_landscape};
pub use points::{Overflow, Room};
pub use stored::drain;
pub use survey::{Surface, Survey, over_vegetation, surface_of};
