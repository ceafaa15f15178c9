//! Elevation rasters, through GDAL: a tiled GeoTIFF written in strips, or a copy of that.
#![cfg_attr(not(feature = "gdal"), expect(dead_code, unused_variables))]

use std::io;
use std::path::Path;

use tin_mesh::{Mesh, Raster};

use crate::{Crs, Dem, Error, Observer, Result};

/// The side of a tile, and so the rows in a strip.
const TILE: usize = 256;

#[derive(Clone, Copy)]
pub struct RasterFormat {
    extension: &'static str,
    driver: &'static str,
    /// With the statistics and overviews that other programs add, which would outlive the data.
    pub companions: &'static [&'static str],
}

const FORMATS: [RasterFormat; 7] = [
    RasterFormat { extension: "tif", driver: "GTiff", companions: &["tif.aux.xml", "tif.ovr"] },
    RasterFormat { extension: "tiff", driver: "GTiff", companions: &["tiff.aux.xml", "tiff.ovr"] },
    RasterFormat { extension: "asc", driver: "AAIGrid", companions: &["prj", "asc.aux.xml"] },
    RasterFormat { extension: "img", driver: "HFA", companions: &["ige", "img.aux.xml"] },
    RasterFormat {
        extension: "bil",
        driver: "EHdr",
        companions: &["hdr", "prj", "stx", "bil.aux.xml"],
    },
    RasterFormat { extension: "gpkg", driver: "GPKG", companions: &["gpkg.aux.xml"] },
    RasterFormat { extension: "nc", driver: "netCDF", companions: &["nc.aux.xml"] },
];

impl RasterFormat {
    pub fn of(path: &Path) -> Result<Self> {
        let extension = crate::read::extension(path);
        FORMATS.into_iter().find(|format| format.extension == extension).ok_or_else(|| {
            let known = FORMATS.map(|format| format.extension).join(", .");
            Error::usage(format!("{}: a raster must end in one of .{known}", path.display()))
        })
    }

    /// Returns the number of cells with a height.
    pub fn write(
        self,
        path: &Path,
        mesh: &Mesh,
        raster: Raster,
        dem: Dem,
        crs: Option<&Crs>,
        observer: &dyn Observer,
    ) -> io::Result<u64> {
        #[cfg(not(feature = "gdal"))]
        return Err(super::refusal(format!("this format {}", crate::error::NEEDS_GDAL)));
        #[cfg(feature = "gdal")]
        crate::gdal::run(|| {
            let tiff = if self.driver == "GTiff" {
                path.to_owned()
            } else {
                path.with_extension("source.tif")
            };
            let filled = write_tiff(&tiff, mesh, raster, dem, crs, observer)?;
            let written = gdal::Dataset::open(&tiff)?;
            if tiff != path {
                let driver = gdal::DriverManager::get_driver_by_name(self.driver)?;
                written.create_copy(&driver, path, &Default::default())?.close()?;
            }
            Ok::<_, gdal::errors::GdalError>(filled)
        })
        .map_err(super::ogr::failure)
    }
}

#[cfg(feature = "gdal")]
fn write_tiff(
    path: &Path,
    mesh: &Mesh,
    raster: Raster,
    dem: Dem,
    crs: Option<&Crs>,
    observer: &dyn Observer,
) -> gdal::errors::Result<u64> {
    use gdal::raster::{Buffer, RasterCreationOptions};

    let threads = format!("NUM_THREADS={}", rayon::current_num_threads());
    let options = ["TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=3", "BIGTIFF=IF_SAFER", &threads];
    let ([columns, rows], [west, north]) = (raster.size(), raster.corner());
    let mut dataset = gdal::DriverManager::get_driver_by_name("GTiff")?
        .create_with_band_type_with_options::<f32, _>(
            path,
            columns,
            rows,
            1,
            &RasterCreationOptions::from_iter(options),
        )?;
    dataset.set_geo_transform(&[west, dem.resolution, 0.0, north, 0.0, -dem.resolution])?;
    if let Some(crs) = crs {
        dataset.set_spatial_ref(&crate::gdal::spatial_ref(crs)?)?;
    }
    dataset.rasterband(1)?.set_no_data_value(Some(dem.nodata.into()))?;
    let mut filled = 0;
    for (top, strip) in (0..).step_by(TILE).zip(mesh.rasterize(raster, TILE)) {
        filled += strip.iter().filter(|z| !z.is_nan()).count() as u64;
        let size = (columns, strip.len() / columns);
        let cells =
            strip.into_iter().map(|z| if z.is_nan() { dem.nodata } else { z as f32 }).collect();
        dataset.rasterband(1)?.write((0, top), size, &mut Buffer::new(size, cells))?;
        dataset.flush_cache()?;
        observer.advance(size.1 as u64);
    }
    dataset.close().map(|()| filled)
}
