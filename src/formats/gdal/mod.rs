//! The formats that GDAL reads and writes for us.

mod checked;
mod read_lines;
mod read_raster;
mod read_vector;
mod write_features;
mod write_mesh;
mod write_raster;

use std::path::Path;

pub use read_lines::{read_lines, transform};
pub use write_features::write_features;
pub use write_mesh::{write_flatgeobuf, write_shapefile};
pub use write_raster::write_raster;

use self::read_raster::Raster;
use self::read_vector::Vector;
use super::read_options::{LAYER, ReadOptions};
use super::source::Source;
use crate::error::{Error, Result};
use crate::system::gdal as calls;

/// A raster or a vector layer, as points.
pub fn open(path: &Path, options: &ReadOptions) -> Result<Box<dyn Source>> {
    let unknown = |problem: String| {
        let why =
            if problem.contains("NULL pointer") { String::new() } else { format!(" ({problem})") };
        let known = ".las, .laz, a table of text, or a raster or vector file that GDAL can read";
        Error::input(path, format!("is not {known} by itself{why}"))
    };
    calls::require_utf_8(path)?;
    let dataset = calls::run(|| calls::open(path)).map_err(unknown)?;
    if dataset.raster_count() > 0 && options.layer.is_none() {
        return Ok(Box::new(Raster::new(path, dataset)?));
    }
    Ok(Box::new(Vector::new(path, dataset, options.layer.as_deref(), LAYER.into())?))
}
