//! From a plan to a mesh: whole in memory, or in blocks on disk.
//!
//! [`Survey::read`] reads what a plan names, and [`Survey::triangulate`] hands the mesh to a command.
//! A cluster uses the same `scan`, `lines` and `engine`, a task at a time.

pub mod boundary;
pub mod engine;
pub mod existing;
pub mod lines;
mod linework;
pub mod own_shapes;
mod reading;
pub mod scan;
pub mod shaping;
mod survey;
mod triangulate;
mod water;
mod window;

pub use reading::read_points;
pub use survey::{Surface, SurfaceUse, Survey};
pub use window::WantedPlaces;
