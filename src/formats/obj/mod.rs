//! Wavefront OBJ, with z up and the CRS and origin in comments.

mod read;
mod write;

pub use write::write;

use super::read::drawing::DrawingFormat;

pub const FORMAT: DrawingFormat = DrawingFormat {
    name: "OBJ mesh",
    statements: read::statements,
    parse: read::parse,
    has_surfaces: true,
};
