//! The formats that GDAL reads and writes for us.

mod checked;
mod read_lines;
mod read_raster;
mod read_vector;
mod rims;
mod vector_layer;
mod write_features;
mod write_mesh;
mod write_raster;

use gdal::vector::LayerAccess;
use gdal::{Dataset, Metadata};

pub use read_lines::read_lines;
pub use write_features::write_features;
pub use write_mesh::{write_flatgeobuf, write_shapefile};
pub use write_raster::write_raster;

use self::read_raster::Raster;
use self::read_vector::VectorSource;
use self::vector_layer::Vector;
use super::read::input::Input;
use super::read::options::LAYER;
use super::read::plan::ReadPlan;
use super::read::source::Source;
use crate::error::Result;
use crate::message::message;
use crate::system::gdal as calls;

/// The end of a sentence about a file that GDAL cannot open.
const LACKING: &str = match cfg!(feature = "bundled") {
    true => {
        "; this self-contained tin lacks KML, GML, GPX and other formats, so convert those with QGIS or ogr2ogr"
    }
    false => "",
};

/// Opens a raster or a vector layer as a source of points.
pub fn open(input: Input, plan: &ReadPlan) -> Result<Box<dyn Source>> {
    let unknown = |problem: String| {
        let why =
            if problem.contains("NULL pointer") { String::new() } else { format!(" ({problem})") };
        let known =
            ".las, .laz, a table, a drawing, a mesh, or a raster or vector file that GDAL can read";
        input.error(format!("is not {known} by itself{why}{LACKING}"))
    };
    let path = input.gdal_path()?;
    let wanted = input.layer.as_deref();
    let dataset = calls::run(|| calls::open(&path)).map_err(unknown)?;
    let variables = variables(&dataset);
    let is_vector =
        |wanted: &str| dataset.layers().any(|it| it.name().eq_ignore_ascii_case(wanted));
    if dataset.raster_count() > 0
        && wanted.is_none_or(|wanted| variables.is_empty() && !is_vector(wanted))
    {
        // A GeoPackage's only raster has a name too.
        let name = dataset.metadata_item("IDENTIFIER", "");
        let is_named =
            wanted.zip(name).is_some_and(|(wanted, name)| wanted.eq_ignore_ascii_case(&name));
        return Ok(Box::new(Raster::new(&input, dataset, is_named, plan)?));
    }
    if variables.is_empty() || wanted.map_or(dataset.layer_count() > 0, is_vector) {
        let of_points = ["waypoints", "route_points", "track_points"];
        let vector = Vector::new(&input, dataset, LAYER.into(), &of_points)?;
        return Ok(Box::new(VectorSource::new(vector, plan)));
    }
    let chosen =
        variables.iter().find(|it| wanted.is_some_and(|wanted| it.0.eq_ignore_ascii_case(wanted)));
    let Some((_, name)) =
        chosen.or(variables.first().filter(|_| variables.len() == 1 && wanted.is_none()))
    else {
        let names = variables.into_iter().map(|it| it.0).collect::<Vec<_>>().join(", ");
        return Err(input.error(match wanted {
            Some(wanted) => message!["has no variable ", wanted, "; ", LAYER, " takes ", names],
            None => message!["has several variables; choose one with ", LAYER, ": ", names],
        }));
    };
    let part = calls::run(|| calls::open_part(&dataset, name)).map_err(unknown)?;
    Ok(Box::new(Raster::new(&input, part, true, plan)?))
}

/// Lists the rasters in a file that has several, such as netCDF. Each has its short name, and the
/// name that GDAL opens it by.
fn variables(dataset: &Dataset) -> Vec<(String, String)> {
    let entries = dataset.metadata_domain("SUBDATASETS").unwrap_or_default();
    let names = entries.iter().filter_map(|entry| entry.split_once("_NAME=")).map(|it| it.1);
    let own = |name: &str| match name.strip_prefix("GTIFF_DIR:") {
        Some(rest) => rest.split(':').next().map(str::to_owned),
        None => name.rsplit(':').next().map(|last| last.trim_start_matches('/').to_owned()),
    };
    names.filter_map(|name| Some((own(name)?, name.to_owned()))).collect()
}
