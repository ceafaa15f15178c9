//! A raster's cells as points at their centres, through GDAL.

use std::path::{Path, PathBuf};

use gdal::Dataset;
use gdal::errors::GdalError;

use super::{Batch, Options, PointFile, Sink};
use crate::crs::Stated;
use crate::{Error, Observer, Result};

/// Cells read at a time.
const STRIP: usize = 1 << 20;
/// More cells than this would take hours, even if all were empty.
const MOST_CELLS: u64 = 20_000_000_000;

pub struct Raster {
    path: PathBuf,
    dataset: Dataset,
}

impl Raster {
    pub fn new(path: &Path, dataset: Dataset) -> Result<Self> {
        let (columns, rows) = dataset.raster_size();
        if columns > 16 * STRIP || columns as u64 * rows as u64 > MOST_CELLS {
            return Err(Error::input(
                path,
                format!(
                    "has {columns} by {rows} cells, which is too many; cut it with gdal_translate"
                ),
            ));
        }
        Ok(Self { path: path.to_owned(), dataset })
    }

    /// The heights in some rows of the first band. GDAL's mask knows every kind of no-data.
    fn strip(&self, first: usize, rows: usize) -> Result<Vec<f64>, GdalError> {
        let band = self.dataset.rasterband(1)?;
        let (corner, size) = ((0, first as isize), (band.size().0, rows));
        let (values, mask) = (
            band.read_as::<f64>(corner, size, size, None)?,
            band.open_mask_band()?.read_as::<u8>(corner, size, size, None)?,
        );
        let (scale, offset) = (band.scale().unwrap_or(1.0), band.offset().unwrap_or(0.0));
        Ok(values
            .data()
            .iter()
            .zip(mask.data())
            .map(|(value, &mask)| if mask == 0 { f64::NAN } else { value * scale + offset })
            .collect())
    }
}

impl PointFile for Raster {
    fn format(&self) -> String {
        let (columns, rows) = self.dataset.raster_size();
        format!("{} raster, {columns} by {rows} cells", self.dataset.driver().short_name())
    }

    fn crs(&self) -> Stated {
        Stated::from_wkt(
            &crate::gdal::run(|| Ok::<_, GdalError>(self.dataset.projection())).unwrap_or_default(),
        )
    }

    fn read(
        self: Box<Self>,
        options: &Options,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<()> {
        let warn = |note: &str| observer.warn(&format!("{}: {note}", self.path.display()));
        if self.dataset.raster_count() > 1 {
            warn("it has several bands, and the first is taken as heights");
        }
        let [x0, x_by_column, x_by_row, y0, y_by_column, y_by_row] =
            self.dataset.geo_transform().unwrap_or_else(|_| {
                warn("it is not georeferenced, so x and y count its cells");
                [0.0, 1.0, 0.0, 0.0, 0.0, -1.0]
            });
        let (columns, rows) = self.dataset.raster_size();
        let (each, size) = ((STRIP / columns.max(1)).max(1), super::size(&self.path));
        for first in (0..rows).step_by(each) {
            let damaged = |problem| {
                Error::input(
                    &self.path,
                    format!("cannot be read from row {} on ({problem}); copy it again", first + 1),
                )
            };
            let count = each.min(rows - first);
            let heights = crate::gdal::run(|| self.strip(first, count)).map_err(damaged)?;
            let mut batch = Batch::default();
            for (index, &z) in heights.iter().enumerate().filter(|(_, z)| !z.is_nan()) {
                let (column, row) = (index % columns, first + index / columns);
                let (u, v) = (column as f64 + 0.5, row as f64 + 0.5);
                let point =
                    [x0 + u * x_by_column + v * x_by_row, y0 + u * y_by_column + v * y_by_row, z];
                if !point.iter().all(|x| x.is_finite()) {
                    let problem = format!(
                        "the cell in row {}, column {} is not finite; mark it as no-data",
                        row + 1,
                        column + 1
                    );
                    return Err(Error::input(&self.path, problem));
                }
                batch.offer(point, None, &options.filter);
            }
            sink(batch)?;
            observer.advance((size as f64 * count as f64 / rows as f64) as u64);
        }
        Ok(())
    }
}
