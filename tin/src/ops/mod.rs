//! What is done with a mesh, or with one that grows. Each operation is one module.

mod canopy;
mod contour;
pub mod ground;
mod outline;
pub mod overlay;
mod raster;
mod rasterize;
mod sample;
mod simplify;

pub use canopy::Highest;
pub use contour::Contour;
pub use contour::pieces::{contour_pieces, joined_contours};
pub use outline::{OpenEdges, Outline};
pub use raster::Raster;
pub use sample::Sampler;
pub use simplify::Simplification;
