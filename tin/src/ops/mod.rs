//! What is done with a finished mesh. Each operation is one module, and knows nothing of the others.

mod contour;
mod rasterize;
mod sample;
mod simplify;

pub use contour::Contour;
pub use contour::pieces::{contour_pieces, joined_contours};
pub use rasterize::Raster;
pub use sample::Sampler;
pub use simplify::Simplification;
