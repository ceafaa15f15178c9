//! The vector formats that GDAL writes: a `POLYGON Z` for each triangle.

use std::fmt::Display;
use std::io;
use std::path::Path;

use gdal::errors::GdalError;
use gdal::vector::{
    Feature, Geometry, LayerAccess, LayerOptions, OGRFieldType, OGRwkbGeometryType,
};
use gdal::{Dataset, DriverManager};
use tin_mesh::Point;

use super::{Layer, Parts, gpkg, refusal};

/// A triangle takes 188 bytes in a shapefile, and most readers stop at 2 GiB.
const MOST_SHAPES: u64 = 11_000_000;
/// GDAL makes a FlatGeobuf's index in memory, at about 250 bytes a triangle.
const MOST_INDEXED_UNDER_A_CAP: usize = 50_000;

pub fn shapefile(layer: &Layer, parts: Parts, path: &Path) -> io::Result<()> {
    write(layer, parts, path, ("ESRI Shapefile", None), MOST_SHAPES)
}

pub fn flatgeobuf(layer: &Layer, parts: Parts, path: &Path) -> io::Result<()> {
    let is_indexed = matches!(parts, Parts::Whole(mesh) if !layer.is_capped || mesh.triangle_count() <= MOST_INDEXED_UNDER_A_CAP);
    if !is_indexed {
        layer.warn("gets no spatial index, which could exceed --memory; a .gpkg always has one");
    }
    let options = (!is_indexed).then_some(&["SPATIAL_INDEX=NO"][..]);
    write(layer, parts, path, ("FlatGeobuf", options), u64::MAX)
}

fn write(
    layer: &Layer,
    parts: Parts,
    path: &Path,
    (driver, options): (&str, Option<&[&str]>),
    most: u64,
) -> io::Result<()> {
    checked(layer, path, |path| {
        let driver = DriverManager::get_driver_by_name(driver).map_err(failure)?;
        let (mut dataset, mut count) = (driver.create_vector_only(path).map_err(failure)?, 0);
        let table = create_table(layer, &mut dataset, options).map_err(failure)?;
        parts.each(&mut |part| {
            count += part.mesh().triangle_count() as u64;
            if count > most {
                return Err(refusal("a shapefile holds about 11 million triangles; write .gpkg"));
            }
            let add = |triangle| add(layer, &table, part.mesh().corners(triangle));
            layer.triangles(part).try_for_each(add).map_err(failure)
        })?;
        dataset.close().map(|()| count).map_err(failure)
    })
}

/// Has `create` write a file, and say how many features it has.
pub fn checked(
    layer: &Layer,
    path: &Path,
    create: impl FnOnce(&Path) -> io::Result<u64>,
) -> io::Result<()> {
    // Drivers give the file a lower-case extension, whatever they are told.
    let lower = path.with_extension(crate::read::extension(path));
    // Not every driver notices a full disk, so the file is read back.
    match with_gdal(layer, || Ok((create(&lower)?, count(&lower).map_err(failure)?)))? {
        (written, found) if found == written => std::fs::rename(lower, path),
        (_, found) => Err(refusal(format!("only {found} features reached it; is the disk full?"))),
    }
}

/// Runs calls that write a layer. A failure that GDAL logged comes before their own.
pub fn with_gdal<T>(layer: &Layer, calls: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    crate::gdal::require_utf_8(layer.path).map_err(io::Error::other)?;
    crate::gdal::run(|| Ok::<_, GdalError>(calls())).map_err(failure)?
}

pub fn failure(problem: impl Display) -> io::Error {
    refusal(format!("GDAL failed ({problem}); is the disk full?"))
}

fn create_table<'a>(
    layer: &Layer,
    dataset: &'a mut Dataset,
    options: Option<&[&str]>,
) -> Result<gdal::vector::Layer<'a>, GdalError> {
    let srs = layer.crs.map(crate::gdal::spatial_ref).transpose()?;
    let ty = OGRwkbGeometryType::wkbPolygon25D;
    let table =
        dataset.create_layer(LayerOptions { name: "triangles", srs: srs.as_ref(), ty, options })?;
    let fields = layer.attributes.iter().map(|attribute| (attribute.name(), OGRFieldType::OFTReal));
    table.create_defn_fields(&fields.collect::<Vec<_>>()).map(|()| table)
}

fn add(layer: &Layer, table: &gdal::vector::Layer, corners: [Point; 3]) -> Result<(), GdalError> {
    let mut feature = Feature::new(table.defn())?;
    feature.set_geometry(Geometry::from_wkb(&gpkg::wkb(corners))?)?;
    for (index, attribute) in layer.attributes.iter().enumerate() {
        match attribute.of(corners, layer.height_scale) {
            value if value.is_finite() => feature.set_field_double(index, value)?,
            _ => feature.set_field_null(index)?,
        }
    }
    feature.create(table)
}

fn count(path: &Path) -> Result<u64, GdalError> {
    Ok(Dataset::open(path)?.layer(0)?.features().count() as u64)
}
