//! The vector formats that GDAL writes: a `POLYGON Z` for each triangle.

use std::io;
use std::path::Path;

use gdal::errors::GdalError;
use gdal::vector::{
    Feature, Geometry, LayerAccess, LayerOptions, OGRFieldType, OGRwkbGeometryType,
};
use gdal::{Dataset, DriverManager};

use super::{Layer, gpkg, refusal};

pub fn shapefile(layer: &Layer, path: &Path) -> io::Result<()> {
    // A triangle takes 188 bytes, and most readers stop at 2 GiB.
    if layer.triangle_count > 11_000_000 {
        return Err(refusal("a shapefile holds about 11 million triangles; write .gpkg"));
    }
    write(layer, path, "ESRI Shapefile")
}

pub fn flatgeobuf(layer: &Layer, path: &Path) -> io::Result<()> {
    write(layer, path, "FlatGeobuf")
}

fn write(layer: &Layer, path: &Path, driver: &str) -> io::Result<()> {
    checked(path, |path| create(layer, path, driver).map(|()| layer.triangle_count))
}

/// Has `create` write a file, and say how many features it has.
pub fn checked(
    path: &Path,
    create: impl FnOnce(&Path) -> Result<u64, GdalError>,
) -> io::Result<()> {
    // Drivers give the file a lower-case extension, whatever they are told.
    let lower = path.with_extension(crate::read::extension(path));
    // Not every driver notices a full disk, so the file is read back.
    match crate::gdal::run(|| Ok::<_, GdalError>((create(&lower)?, count(&lower)?)))
        .map_err(failure)?
    {
        (written, found) if found == written => std::fs::rename(lower, path),
        (_, found) => Err(refusal(format!("only {found} features reached it; is the disk full?"))),
    }
}

pub fn failure(problem: String) -> io::Error {
    refusal(format!("GDAL failed ({problem}); is the disk full?"))
}

fn create(layer: &Layer, path: &Path, driver: &str) -> Result<(), GdalError> {
    let srs = layer.crs.map(crate::gdal::spatial_ref).transpose()?;
    let mut dataset = DriverManager::get_driver_by_name(driver)?.create_vector_only(path)?;
    let ty = OGRwkbGeometryType::wkbPolygon25D;
    let table = dataset.create_layer(LayerOptions {
        name: "triangles",
        srs: srs.as_ref(),
        ty,
        options: None,
    })?;
    let fields: Vec<_> = layer
        .attributes
        .iter()
        .map(|attribute| (attribute.name(), OGRFieldType::OFTReal))
        .collect();
    table.create_defn_fields(&fields)?;
    for triangle in layer.triangles() {
        let (corners, mut feature) = (layer.mesh.corners(triangle), Feature::new(table.defn())?);
        feature.set_geometry(Geometry::from_wkb(&gpkg::wkb(corners))?)?;
        for (index, attribute) in layer.attributes.iter().enumerate() {
            match attribute.of(corners, layer.height_scale) {
                value if value.is_finite() => feature.set_field_double(index, value)?,
                _ => feature.set_field_null(index)?,
            }
        }
        feature.create(&table)?;
    }
    dataset.close()
}

fn count(path: &Path) -> Result<u64, GdalError> {
    Ok(Dataset::open(path)?.layer(0)?.features().count() as u64)
}
