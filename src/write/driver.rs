//! The formats of rasters, contours and crossings, all of which GDAL writes.

use std::path::Path;

use super::SHAPEFILE_PARTS;
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub struct Driver {
    extension: &'static str,
    /// GDAL's.
    #[cfg_attr(not(feature = "gdal"), expect(dead_code))]
    pub name: &'static str,
    /// With the statistics and overviews that other programs add, which would outlive the data.
    pub companions: &'static [&'static str],
}

const fn driver(
    extension: &'static str,
    name: &'static str,
    companions: &'static [&'static str],
) -> Driver {
    Driver { extension, name, companions }
}

const RASTERS: &[Driver] = &[
    driver("tif", "GTiff", &["tif.aux.xml", "tif.ovr"]),
    driver("tiff", "GTiff", &["tiff.aux.xml", "tiff.ovr"]),
    driver("asc", "AAIGrid", &["prj", "asc.aux.xml"]),
    driver("img", "HFA", &["ige", "img.aux.xml"]),
    driver("bil", "EHdr", &["hdr", "prj", "stx", "bil.aux.xml"]),
    driver("gpkg", "GPKG", &["gpkg.aux.xml"]),
    driver("nc", "netCDF", &["nc.aux.xml"]),
];

const FEATURES: &[Driver] = &[
    driver("gpkg", "GPKG", &[]),
    driver("shp", "ESRI Shapefile", SHAPEFILE_PARTS),
    driver("fgb", "FlatGeobuf", &[]),
    driver("geojson", "GeoJSON", &[]),
    driver("dxf", "DXF", &["prj"]),
];

impl Driver {
    pub fn of_raster(path: &Path) -> Result<Self> {
        Self::among(RASTERS, "a raster", path)
    }

    pub fn of_features(path: &Path) -> Result<Self> {
        Self::among(FEATURES, "the output", path)
    }

    fn among(drivers: &[Self], what: &str, path: &Path) -> Result<Self> {
        let extension = crate::read::extension(path);
        match drivers.iter().find(|driver| driver.extension == extension) {
            Some(&driver) if cfg!(feature = "gdal") => Ok(driver),
            Some(_) => {
                Err(Error::output(path, format!("writing this {}", crate::error::NEEDS_GDAL)))
            }
            None => {
                let known: Vec<&str> = drivers.iter().map(|driver| driver.extension).collect();
                Err(Error::usage(format!(
                    "{}: {what} must end in one of .{}",
                    path.display(),
                    known.join(", .")
                )))
            }
        }
    }
}
