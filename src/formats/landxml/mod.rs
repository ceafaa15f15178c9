//! LandXML: surfaces and survey points, with the northing first.

mod elements;
mod figures;
mod header;
mod points;
mod read;
mod source_data;
mod write;

pub use write::write;

use super::read::drawing::DrawingFormat;

pub const FORMAT: DrawingFormat = DrawingFormat {
    name: "LandXML",
    statements: header::statements,
    parse: read::parse,
    has_surfaces: true,
};

/// Whether a file is LandXML, judging by its first bytes, `start`, which may be in UTF-16.
pub fn is_landxml(start: &[u8]) -> bool {
    let letters: Vec<u8> = start.iter().copied().filter(|&byte| byte != 0).collect();
    memchr::memmem::find(&letters, b"LandXML").is_some()
}
