//! Elevation rasters, through GDAL: a tiled GeoTIFF written in windows, or a copy of a plain one.

use std::io;
use std::path::Path;
use std::sync::mpsc::{Receiver, sync_channel};

use gdal::errors::GdalError;
use gdal::raster::{Buffer, RasterCreationOptions};
use gdal::{Dataset, DriverManager};
use tin_mesh::Raster;

use super::checked::{check_crs_file, creation_options, failure, unreadable, with_gdal};
use crate::crs::Stated;
use crate::formats::write::destination::Destination;
use crate::formats::write::products::{RasterLayer, RasterStyle, RasterWindow};
use crate::system::gdal as calls;

/// Writes the raster `layer` to `path`, and returns the number of cells that have a height.
pub fn write_raster(to: &Destination, layer: RasterLayer, path: &Path) -> io::Result<u64> {
    let driver = if layer.style.is_cog { "COG" } else { to.driver };
    let is_final = driver == "GTiff";
    let threads = &format!("NUM_THREADS={}", rayon::current_num_threads());
    let tiff = &if is_final { path.to_owned() } else { path.with_extension("source.tif") };
    let RasterLayer { raster, style, windows } = layer;
    let write = move |windows: Receiver<io::Result<RasterWindow>>| {
        let mut dataset =
            empty_tiff(to, raster, style, tiff, is_final, threads).map_err(failure)?;
        let mut filled = 0;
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
        // Sending fails only if the writer has stopped, and joining it then gives its error.
        for window in windows {
            if sender.send(window).is_err() {
                break;
            }
        }
        drop(sender);
        writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })?;
    calls::run(|| read_back(to, path)).map_err(unreadable)?;
    check_crs_file(to, path)?;
    Ok(filled)
}

/// Creates an empty GeoTIFF at `path`, which is tiled and compressed if it `is_final`. A file that
/// will be copied to another format has plain rows, because the other drivers read by rows.
/// `threads` is GDAL's `NUM_THREADS=` option.
fn empty_tiff(
    to: &Destination,
    raster: Raster,
    RasterStyle { resolution, nodata, .. }: RasterStyle,
    path: &Path,
    is_final: bool,
    threads: &str,
) -> Result<Dataset, GdalError> {
    let options =
        ["BIGTIFF=IF_SAFER", "TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=3", "ZLEVEL=1", threads];
    let options = RasterCreationOptions::from_iter(
        if is_final { &options } else { &options[..1] }.iter().copied(),
    );
    let [columns, rows] = raster.size();
    let [west, north] = raster.corner();
    let mut dataset = DriverManager::get_driver_by_name("GTiff")?
        .create_with_band_type_with_options::<f32, _>(path, columns, rows, 1, &options)?;
    dataset.set_geo_transform(&[west, resolution, 0.0, north, 0.0, -resolution])?;
    if let Some(crs) = to.crs {
        dataset.set_spatial_ref(&crs.spatial_ref()?)?;
    }
    dataset.rasterband(1)?.set_no_data_value(Some(nodata.into()))?;
    Ok(dataset)
}

/// Copies `tiff` to `path` in the format of `driver`, unless the two paths are the same.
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

/// Checks that the last cell of the raster can be read, because not every driver notices a full
/// disk. Also warns if the file has not kept the unit or the datum of its heights.
fn read_back(to: &Destination, path: &Path) -> Result<(), GdalError> {
    let written = Dataset::open(path)?;
    to.warn_if_heights_lose_their_meaning(Stated::from_gdal(&written.projection()).crs.as_ref());
    let (columns, rows) = written.raster_size();
    let last = (columns as isize - 1, rows as isize - 1);
    written.rasterband(1)?.read_as::<f32>(last, (1, 1), (1, 1), None).map(drop)
}
