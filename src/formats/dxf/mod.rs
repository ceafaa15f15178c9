//! DXF, in text or binary, with the CRS in a `.prj` beside it, as CAD programs and ArcGIS expect.
//!
//! The `dxf` crate holds all of a drawing in memory to write it, which a large mesh does not allow,
//! and brings an image library along. Only the entities matter here, so they are read directly.

mod blocks;
mod entities;
mod hatch;
mod labels;
mod read;
mod records;
mod sections;
mod text;
mod write;

pub use write::{write, write_features};

use super::read::contents::{Statements, Up};
use super::read::drawing::DrawingFormat;

/// The reader of DXF drawings. The unit in a drawing's header is not read, because drawings keep
/// the unit of their template whatever they hold.
pub const FORMAT: DrawingFormat = DrawingFormat {
    name: "DXF drawing",
    statements: |input| {
        let crs = input.crs_beside();
        Ok(Statements { crs, plan_unit: None, height_unit: None, vertical_datum: None, up: Up::Z })
    },
    parse: read::parse,
    has_surfaces: false,
};
