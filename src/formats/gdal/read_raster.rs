//! A raster's cells as points at their centres, through GDAL.

use std::path::PathBuf;

use gdal::Dataset;
use gdal::errors::GdalError;
use gdal::raster::{ColorInterpretation, RasterBand};
use tin_mesh::{Bounds, Point};

use crate::crs::{Stated, unit_by_name};
use crate::error::{Error, Result};
use crate::formats::read::batch::{Batch, Place};
use crate::formats::read::input::Input;
use crate::formats::read::options::LAYER;
use crate::formats::read::plan::ReadPlan;
use crate::formats::read::source::{Claim, Sink, Source};
use crate::options::Declaration;
use crate::system::files;
use crate::system::gdal as calls;
use crate::system::observer::Observer;

/// The approximate number of cells that are read at a time.
const WINDOW: usize = 1 << 17;
const MOST_COLUMNS: usize = 1 << 24;
/// The most cells that a raster may have. More would take hours to read, even if all were empty.
const MOST_CELLS: u64 = 20_000_000_000;

pub struct Raster {
    path: PathBuf,
    dataset: Dataset,
    /// The CRS that a `.prj` file beside the raster states, if the raster is gzipped or in a zip
    /// archive. It is read separately, because GDAL does not look beside an archive.
    beside: Option<Stated>,
    /// Whether the raster is a named layer of its file, so that the layer option applies to it.
    is_a_layer: bool,
}

impl Raster {
    pub fn new(input: &Input, dataset: Dataset, is_a_layer: bool) -> Result<Self> {
        let (path, (columns, rows)) = (&input.path, dataset.raster_size());
        if columns > MOST_COLUMNS || columns as u64 * rows as u64 > MOST_CELLS {
            return Err(Error::input(
                path,
                format!(
                    "has {columns} by {rows} cells, which is too many; cut it with gdal_translate"
                ),
            ));
        }
        Ok(Self {
            path: path.clone(),
            dataset,
            is_a_layer,
            beside: input.is_packed().then(|| input.crs_beside()),
        })
    }

    fn alpha_band(&self) -> Option<RasterBand<'_>> {
        let bands =
            (2..=self.dataset.raster_count()).filter_map(|n| self.dataset.rasterband(n).ok());
        bands.into_iter().find(|band| band.color_interpretation() == ColorInterpretation::AlphaBand)
    }

    /// Returns whether each cell of a window is transparent, or nothing if there is no alpha band.
    fn transparent(
        &self,
        [left, top]: [usize; 2],
        size: (usize, usize),
    ) -> Result<Vec<bool>, GdalError> {
        let Some(band) = self.alpha_band() else { return Ok(Vec::new()) };
        let alpha = band.read_as::<f32>((left as isize, top as isize), size, size, None)?;
        Ok(alpha.data().iter().map(|&alpha| alpha == 0.0).collect())
    }

    /// Returns the heights in a window of the first band, with NaN for the cells that GDAL masks.
    fn window(&self, [left, top]: [usize; 2], size: (usize, usize)) -> Result<Vec<f64>, GdalError> {
        let band = self.dataset.rasterband(1)?;
        let corner = (left as isize, top as isize);
        let values = band.read_as::<f64>(corner, size, size, None)?;
        let mask = band.open_mask_band()?.read_as::<u8>(corner, size, size, None)?;
        let (scale, offset) = (band.scale().unwrap_or(1.0), band.offset().unwrap_or(0.0));
        Ok(values
            .data()
            .iter()
            .zip(mask.data())
            .map(|(value, &mask)| if mask == 0 { f64::NAN } else { value * scale + offset })
            .collect())
    }
}

impl Source for Raster {
    fn format(&self) -> String {
        let (columns, rows) = self.dataset.raster_size();
        format!("{} raster, {columns} by {rows} cells", self.dataset.driver().short_name())
    }

    fn crs(&self) -> Stated {
        let wkt = calls::run(|| Ok::<_, GdalError>(self.dataset.projection())).unwrap_or_default();
        let unit = self.dataset.rasterband(1).ok().and_then(|band| unit_by_name(&band.unit()));
        let beside = self.beside.clone().filter(|_| wkt.is_empty());
        beside.unwrap_or_else(|| Stated::from_gdal(&wkt)).with_height_unit(unit)
    }

    fn claims(&self) -> Vec<Claim> {
        let (columns, rows) = self.dataset.raster_size();
        let claim = self.dataset.geo_transform().ok().and_then(|transform| {
            let corners = [0, columns.checked_sub(1)?]
                .map(|it| [0, rows.max(1) - 1].map(|row| centre(transform, it, row, 0.0)));
            Claim::new(Bounds::of(corners.as_flattened()), [0.0; 2], columns as u64 * rows as u64)
        });
        claim.into_iter().collect()
    }

    fn takes(&self, _: &ReadPlan) -> &'static [Declaration] {
        if self.is_a_layer { &[LAYER] } else { &[] }
    }

    fn read(
        self: Box<Self>,
        plan: &ReadPlan,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<()> {
        let warn = |note: &str| observer.warn_of(&self.path, note);
        if self.dataset.raster_count() > 1 + usize::from(self.alpha_band().is_some()) {
            warn("it has several bands, and the first is taken as heights");
        }
        let transform = self.dataset.geo_transform().unwrap_or_else(|_| {
            warn("it is not georeferenced, so x and y are measured in cells");
            [0.0, 1.0, 0.0, 0.0, 0.0, -1.0]
        });
        let (columns, rows) = self.dataset.raster_size();
        let block = self.dataset.rasterband(1).map_or((1, 1), |band| band.block_size());
        let (width, height) = window_size(columns.max(1), [block.0.max(1), block.1.max(1)]);
        let bytes_a_cell = files::size(&self.path) as f64 / (columns * rows) as f64;
        let across = |first| (0..columns).step_by(width).map(move |left| [left, first]);
        for corner @ [left, first] in (0..rows).step_by(height).flat_map(across) {
            let damaged = |problem| {
                Error::input(
                    &self.path,
                    format!("cannot be read from row {} on ({problem}); copy it again", first + 1),
                )
            };
            let size = (width.min(columns - left), height.min(rows - first));
            let heights = calls::run(|| self.window(corner, size)).map_err(damaged)?;
            let transparent = calls::run(|| self.transparent(corner, size)).map_err(damaged)?;
            let mut batch = Batch { points: Vec::with_capacity(heights.len()), ..Batch::default() };
            let mut next = (left, first);
            for (index, &z) in heights.iter().enumerate() {
                let (column, row) = next;
                next = if column + 1 < left + size.0 { (column + 1, row) } else { (left, row + 1) };
                let place = Place::Cell { row: row + 1, column: column + 1 };
                if transparent.get(index) == Some(&true) {
                    batch.count_transparent(place);
                    continue;
                } else if z.is_nan() {
                    continue;
                }
                let point = centre(transform, column, row, z);
                if !point.iter().all(|x| x.is_finite()) {
                    let problem = format!("the cell in {place} is not finite; mark it as no-data");
                    return Err(Error::input(&self.path, problem));
                }
                batch.offer(point, None, place, plan);
            }
            sink(batch)?;
            observer.advance((bytes_a_cell * heights.len() as f64) as u64);
        }
        Ok(())
    }
}

/// Returns the centre of a cell, at the height `z`. Rounding keeps the order of numbers, so the
/// four corner cells have the least and the greatest x and y of the raster.
#[inline(always)]
fn centre(transform: [f64; 6], column: usize, row: usize, z: f64) -> Point {
    let [x0, x_by_column, x_by_row, y0, y_by_column, y_by_row] = transform;
    let (u, v) = (f64::from(column as u32) + 0.5, f64::from(row as u32) + 0.5);
    [x0 + u * x_by_column + v * x_by_row, y0 + u * y_by_column + v * y_by_row, z]
}

/// Returns the width and height of the windows (rectangles of cells) in which to read a raster that
/// is `columns` wide and is stored in blocks of `wide` by `high` cells. A window is made of whole
/// blocks, so that each is decoded once, unless the blocks are very large.
fn window_size(columns: usize, [wide, high]: [usize; 2]) -> (usize, usize) {
    let width = ((WINDOW / high / wide).max(1) * wide).min(columns);
    let height = (WINDOW / width / high).max(1) * high;
    (width, height.min(16 * WINDOW / width).max(1))
}
