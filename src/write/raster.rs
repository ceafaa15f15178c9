//! Elevation rasters, through GDAL: a tiled GeoTIFF written in windows, or a copy of a plain one.

use std::io;
use std::path::Path;

use gdal::errors::GdalError;
use gdal::raster::{Buffer, RasterCreationOptions};
use gdal::{Dataset, DriverManager};
use tin_mesh::{Bounds, Raster};

use super::cells::{Cells, Window};
use super::ogr::{failure, with_gdal};
use super::{Driver, Layer, Parts, refusal};
use crate::read::heights;
use crate::{Dem, Phase, RasterSummary};

/// The side of a tile, and so the rows in a strip.
const TILE: usize = 256;
/// Under a cap on memory, a window has no more cells than this.
const WINDOW: usize = 1 << 19;

pub fn write(
    layer: &Layer,
    parts: Parts,
    dem: Dem,
    driver: Driver,
    path: &Path,
) -> io::Result<RasterSummary> {
    let raster_over = |bounds| dem.raster(bounds, layer.crs).map_err(refusal);
    let (extent, whole) = match parts {
        Parts::Whole(mesh) => (Bounds::of(mesh.vertices()), Some(mesh)),
        Parts::Streamed { extent, .. } => (extent, None),
    };
    let outer = raster_over(extent)?;
    if let Some(mesh) = whole.filter(|_| !layer.is_capped || TILE * outer.size()[0] <= WINDOW) {
        check_heights(dem, heights(mesh.vertices())).map_err(refusal)?;
        let strips = (0..).step_by(TILE).zip(mesh.rasterize(outer, TILE)).map(|(top, strip)| {
            let heights = strip.into_iter().map(|z| z as f32).collect();
            Ok(Window { corner: [0, top], columns: outer.size()[0], heights })
        });
        return create(layer, outer, dem, driver, path, strips);
    }

    let mut cells = Cells::new(layer.scratch.file()?, outer, dem.resolution)?;
    let (mut bounds, mut range) = (Bounds::EMPTY, heights(&[]));
    parts.each(&mut |part| {
        let ([low, high], covered) =
            (heights(part.vertices().map(|vertex| vertex.2)), part.bounds());
        (bounds, range) = (bounds.union(covered), [range[0].min(low), range[1].max(high)]);
        check_heights(dem, range).map_err(refusal)?;
        cells.draw(part.mesh(), covered, WINDOW)
    })?;
    let raster = raster_over(bounds)?;
    let width = if driver.name == "GTiff" { WINDOW / TILE } else { raster.size()[0] };
    create(layer, raster, dem, driver, path, cells.windows(raster, [width, WINDOW.div_ceil(width)]))
}

fn create(
    layer: &Layer,
    raster: Raster,
    dem: Dem,
    driver: Driver,
    path: &Path,
    windows: impl Iterator<Item = io::Result<Window>>,
) -> io::Result<RasterSummary> {
    let [columns, rows] = raster.size().map(|cells| cells as u64);
    layer.observer.begin(Phase::Write, columns * rows);
    let (is_final, mut filled) = (driver.name == "GTiff", 0);
    let tiff = if is_final { path.to_owned() } else { path.with_extension("source.tif") };
    with_gdal(layer, || {
        let mut dataset = empty_tiff(layer, raster, dem, &tiff, is_final).map_err(failure)?;
        for window in windows {
            let Window { corner: [left, top], columns, mut heights } = window?;
            let empty = heights.iter_mut().filter(|z| z.is_nan()).map(|z| *z = dem.nodata).count();
            filled += (heights.len() - empty) as u64;
            layer.observer.advance(heights.len() as u64);
            let (corner, size) =
                ((left as isize, top as isize), (columns, heights.len() / columns));
            let mut band = dataset.rasterband(1).map_err(failure)?;
            band.write(corner, size, &mut Buffer::new(size, heights)).map_err(failure)?;
            dataset.flush_cache().map_err(failure)?;
        }
        dataset.close().and_then(|()| finish(&tiff, driver, path)).map_err(failure)
    })?;
    if filled == 0 {
        layer.warn("no cell's centre is on the surface; lower --resolution");
    }
    Ok(RasterSummary { columns, rows, filled })
}

/// One that is only to be copied has plain rows, which is how the other drivers read.
fn empty_tiff(
    layer: &Layer,
    raster: Raster,
    dem: Dem,
    path: &Path,
    is_final: bool,
) -> Result<Dataset, GdalError> {
    let threads = format!("NUM_THREADS={}", rayon::current_num_threads());
    let options = ["BIGTIFF=IF_SAFER", "TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=3", &threads];
    let options = RasterCreationOptions::from_iter(
        if is_final { &options } else { &options[..1] }.iter().copied(),
    );
    let ([columns, rows], [west, north]) = (raster.size(), raster.corner());
    let mut dataset = DriverManager::get_driver_by_name("GTiff")?
        .create_with_band_type_with_options::<f32, _>(path, columns, rows, 1, &options)?;
    dataset.set_geo_transform(&[west, dem.resolution, 0.0, north, 0.0, -dem.resolution])?;
    if let Some(crs) = layer.crs {
        dataset.set_spatial_ref(&crate::gdal::spatial_ref(crs)?)?;
    }
    dataset.rasterband(1)?.set_no_data_value(Some(dem.nodata.into()))?;
    Ok(dataset)
}

/// Makes the copy, if one is wanted. Not every driver notices a full disk, so the last cell is read back.
fn finish(tiff: &Path, driver: Driver, path: &Path) -> Result<(), GdalError> {
    if tiff != path {
        let driver = DriverManager::get_driver_by_name(driver.name)?;
        Dataset::open(tiff)?.create_copy(&driver, path, &Default::default())?.close()?;
    }
    let written = Dataset::open(path)?;
    let (columns, rows) = written.raster_size();
    let last = (columns as isize - 1, rows as isize - 1);
    written.rasterband(1)?.read_as::<f32>(last, (1, 1), (1, 1), None).map(drop)
}

fn check_heights(dem: Dem, [low, high]: [f64; 2]) -> Result<(), String> {
    let range = low as f32..=high as f32;
    if !(range.start().is_finite() && range.end().is_finite()) {
        return Err("the heights are too large for a raster's 32-bit numbers".to_owned());
    }
    match range.contains(&dem.nodata) {
        true => Err(format!(
            "the heights run from {low} to {high}; give a --nodata outside that, not {}",
            dem.nodata
        )),
        false => Ok(()),
    }
}
