//! Elevation rasters, through GDAL: a tiled GeoTIFF written in windows, or a copy of a plain one.

use std::io;
use std::path::Path;
use std::sync::mpsc::{Receiver, sync_channel};

use gdal::errors::GdalError;
use gdal::raster::{Buffer, RasterCreationOptions};
use gdal::{Dataset, DriverManager};
use tin_mesh::Raster;

use super::checked::{check_crs_file, creation_options, failure, unreadable, with_gdal};
use crate::formats::write::destination::Destination;
use crate::formats::write::products::{RasterLayer, RasterStyle, RasterWindow};
use crate::system::gdal as calls;

/// Returns the number of cells that have a height.
pub fn write_raster(to: &Destination, layer: RasterLayer, path: &Path) -> io::Result<u64> {
    let driver = if layer.style.is_cog { "COG" } else { to.driver };
    let (is_final, threads) =
        (driver == "GTiff", &format!("NUM_THREADS={}", rayon::current_num_threads()));
    let tiff = &if is_final { path.to_owned() } else { path.with_extension("source.tif") };
    let RasterLayer { raster, style, windows } = layer;
    let write = move |windows: Receiver<io::Result<RasterWindow>>| {
        let (mut dataset, mut filled) =
            (empty_tiff(to, raster, style, tiff, (is_final, threads)).map_err(failure)?, 0);
        for window in windows {
            let RasterWindow { corner: [left, top], columns, mut heights } = window?;
            let empty =
                heights.iter_mut().filter(|z| z.is_nan()).map(|z| *z = style.nodata).count();
            filled += (heights.len() - empty) as u64;
            to.observer.advance(heights.len() as u64);
            let (corner, size) =
                ((left as isize, top as isize), (columns, heights.len() / columns));
            let mut band = dataset.rasterband(1).map_err(failure)?;
            band.write(corner, size, &mut Buffer::new(size, heights)).map_err(failure)?;
            dataset.flush_cache().map_err(failure)?;
        }
        dataset.close().and_then(|()| copy(tiff, driver, threads, path)).map_err(failure)?;
        if is_final { Ok(filled) } else { std::fs::remove_file(tiff).map(|()| filled) }
    };
    // One window is made while the one before it is compressed and written.
    let filled = std::thread::scope(|scope| {
        let (sender, receiver) = sync_channel(0);
        let writer = std::thread::Builder::new()
            .spawn_scoped(scope, || with_gdal(to, || write(receiver)))?;
        // If the writer has stopped, it has the reason.
        for window in windows {
            if sender.send(window).is_err() {
                break;
            }
        }
        drop(sender);
        writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })?;
    calls::run(|| read_back(path)).map_err(unreadable)?;
    check_crs_file(to, path)?;
    Ok(filled)
}

/// One that is only to be copied has plain rows, which is how the other drivers read.
fn empty_tiff(
    to: &Destination,
    raster: Raster,
    RasterStyle { resolution, nodata, .. }: RasterStyle,
    path: &Path,
    (is_final, threads): (bool, &str),
) -> Result<Dataset, GdalError> {
    let options =
        ["BIGTIFF=IF_SAFER", "TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=3", "ZLEVEL=1", threads];
    let options = RasterCreationOptions::from_iter(
        if is_final { &options } else { &options[..1] }.iter().copied(),
    );
    let ([columns, rows], [west, north]) = (raster.size(), raster.corner());
    let mut dataset = DriverManager::get_driver_by_name("GTiff")?
        .create_with_band_type_with_options::<f32, _>(path, columns, rows, 1, &options)?;
    dataset.set_geo_transform(&[west, resolution, 0.0, north, 0.0, -resolution])?;
    if let Some(crs) = to.crs {
        dataset.set_spatial_ref(&crs.spatial_ref()?)?;
    }
    dataset.rasterband(1)?.set_no_data_value(Some(nodata.into()))?;
    Ok(dataset)
}

/// Makes the copy, if one is wanted.
fn copy(tiff: &Path, driver: &str, threads: &str, path: &Path) -> Result<(), GdalError> {
    if tiff != path {
        let of_cog = [
            "BIGTIFF=IF_SAFER",
            "COMPRESS=DEFLATE",
            "PREDICTOR=YES",
            "RESAMPLING=AVERAGE",
            threads,
        ];
        let options = creation_options(driver, if driver == "COG" { &of_cog } else { &[] });
        let driver = DriverManager::get_driver_by_name(driver)?;
        Dataset::open(tiff)?.create_copy(&driver, path, &options)?.close()?;
    }
    Ok(())
}

/// Not every driver notices a full disk, so the last cell is read back.
fn read_back(path: &Path) -> Result<(), GdalError> {
    let written = Dataset::open(path)?;
    let (columns, rows) = written.raster_size();
    let last = (columns as isize - 1, rows as isize - 1);
    written.rasterband(1)?.read_as::<f32>(last, (1, 1), (1, 1), None).map(drop)
}
