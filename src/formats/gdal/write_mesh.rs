//! The vector formats that GDAL writes: a `POLYGON Z` for each triangle.

use std::io;
use std::path::Path;

use gdal::errors::GdalError;
use gdal::vector::{
    Feature, Geometry, LayerAccess, LayerOptions, OGRFieldType, OGRwkbGeometryType,
};
use gdal::{Dataset, DriverManager};
use tin_mesh::Point;

use super::checked::{checked, failure};
use crate::crs::Crs;
use crate::formats::gpkg;
use crate::formats::write::attributes::Measurer;
use crate::formats::write::destination::{Destination, Parts, refusal};
use crate::message::message;
use crate::system::resources::MEMORY;

/// The most triangles in a shapefile. Each takes 188 bytes, and most readers stop at 2 GiB.
const MOST_SHAPES: u64 = 11_000_000;
/// The most triangles for which a FlatGeobuf gets a spatial index when memory is capped. GDAL
/// builds the index in memory, at about 250 bytes a triangle.
const MOST_INDEXED_UNDER_A_CAP: usize = 50_000;

pub fn write_shapefile(to: &Destination, parts: Parts, path: &Path) -> io::Result<()> {
    write(to, parts, path, None, MOST_SHAPES)
}

pub fn write_flatgeobuf(to: &Destination, parts: Parts, path: &Path) -> io::Result<()> {
    let is_indexed = matches!(parts, Parts::Whole(mesh) if !to.is_capped || mesh.triangle_count() <= MOST_INDEXED_UNDER_A_CAP);
    if !is_indexed {
        to.warn(message![
            "gets no spatial index, which could exceed ",
            MEMORY,
            "; a .gpkg always has one"
        ]);
    }
    let options = (!is_indexed).then_some(&["SPATIAL_INDEX=NO"][..]);
    write(to, parts, path, options, u64::MAX)
}

fn write(
    to: &Destination,
    parts: Parts,
    path: &Path,
    options: Option<&[&str]>,
    most: u64,
) -> io::Result<()> {
    checked(to, path, |path| {
        let driver = DriverManager::get_driver_by_name(to.driver).map_err(failure)?;
        let mut dataset = driver.create_vector_only(path).map_err(failure)?;
        let mut count = 0;
        let table = create_table(to, &mut dataset, options).map_err(failure)?;
        let mut measurer = to.ground.measurer();
        parts.each(&mut |part| {
            count += part.mesh().triangle_count() as u64;
            if count > most {
                return Err(refusal("a shapefile holds about 11 million triangles; write .gpkg"));
            }
            let add = |triangle| add(to, &mut measurer, &table, part.mesh().corners(triangle));
            to.triangles(part).try_for_each(add).map_err(failure)
        })?;
        dataset.close().map(|()| count).map_err(failure)
    })
}

fn create_table<'a>(
    to: &Destination,
    dataset: &'a mut Dataset,
    options: Option<&[&str]>,
) -> Result<gdal::vector::Layer<'a>, GdalError> {
    let srs = to.crs.map(Crs::spatial_ref).transpose()?;
    let ty = OGRwkbGeometryType::wkbPolygon25D;
    let table =
        dataset.create_layer(LayerOptions { name: "triangles", srs: srs.as_ref(), ty, options })?;
    let fields = to.attributes.iter().map(|attribute| (attribute.name(), OGRFieldType::OFTReal));
    table.create_defn_fields(&fields.collect::<Vec<_>>()).map(|()| table)
}

fn add(
    to: &Destination,
    measurer: &mut Measurer,
    table: &gdal::vector::Layer,
    corners: [Point; 3],
) -> Result<(), GdalError> {
    let mut feature = Feature::new(table.defn())?;
    feature.set_geometry(Geometry::from_wkb(&gpkg::wkb(corners))?)?;
    for (index, attribute) in to.attributes.iter().enumerate() {
        match measurer.value(*attribute, corners) {
            value if value.is_finite() => feature.set_field_double(index, value)?,
            _ => feature.set_field_null(index)?,
        }
    }
    feature.create(table)
}
