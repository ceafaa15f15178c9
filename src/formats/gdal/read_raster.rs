//! A raster's cells as points at their centres, through GDAL.

use std::path::PathBuf;

use gdal::errors::GdalError;
use gdal::raster::{ColorInterpretation, GdalDataType, RasterBand};
use gdal::{Dataset, Metadata};
use tin_mesh::{Bounds, Point};

use super::rims::{RimFinder, mark};
use crate::crs::Stated;
use crate::error::{Error, Result};
use crate::formats::read::batch::{Batch, Place};
use crate::formats::read::contents::{BAND, Contents, HeightChoice, Omissions, Statements, Up};
use crate::formats::read::heights::{may_mean_no_data, names_a_depth, undeclared_no_data_among};
use crate::formats::read::input::Input;
use crate::formats::read::options::{FILL_VOIDS, LAYER, Z_FIELD};
use crate::formats::read::plan::{Purpose, ReadPlan};
use crate::formats::read::source::{Claim, Sink, Source};
use crate::formats::read::z_fields::ZFields;
use crate::message::message;
use crate::options::Declaration;
use crate::report::listed;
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
    /// The number of the band that gives the heights, from 1.
    band: usize,
    /// Whether the user chose the band.
    is_band_chosen: bool,
}

impl Raster {
    pub fn new(input: &Input, dataset: Dataset, is_a_layer: bool, plan: &ReadPlan) -> Result<Self> {
        let (path, (columns, rows)) = (&input.path, dataset.raster_size());
        if columns > MOST_COLUMNS || columns as u64 * rows as u64 > MOST_CELLS {
            return Err(Error::input(
                path,
                format!(
                    "has {columns} by {rows} cells, which is too many; cut it with gdal_translate"
                ),
            ));
        }
        let beside = input.is_packed().then(|| input.crs_beside());
        let mut raster = Self {
            path: path.clone(),
            dataset,
            is_a_layer,
            beside,
            band: 1,
            is_band_chosen: false,
        };
        raster.choose_the_band(&plan.z_fields(&input.name()), plan)?;
        Ok(raster)
    }

    /// Lists the bands that could hold heights, each with its number and with its description if it
    /// has one.
    fn bands(&self) -> Vec<(usize, Option<String>)> {
        let described = |number| {
            let band = self.dataset.rasterband(number).ok()?;
            let is_alpha =
                number > 1 && band.color_interpretation() == ColorInterpretation::AlphaBand;
            (!is_alpha)
                .then(|| (number, band.description().ok().filter(|it| !it.trim().is_empty())))
        };
        (1..=self.dataset.raster_count()).filter_map(described).collect()
    }

    /// Takes the band that `wanted` names by its number or its description. Without one, the first
    /// band stays, but a surface is not made of a colour image.
    fn choose_the_band(&mut self, wanted: &ZFields, plan: &ReadPlan) -> Result<()> {
        let bands = self.bands();
        let named = |name: &&str| {
            bands.iter().find(|(number, text)| {
                number.to_string() == **name
                    || text.as_ref().is_some_and(|it| it.eq_ignore_ascii_case(name))
            })
        };
        if let Some(&(number, _)) = wanted.names.iter().find_map(named) {
            self.band = number;
            self.is_band_chosen = true;
            return Ok(());
        }
        if wanted.is_required && bands.len() > 1 && !plan.is_shared {
            return Err(Error::input(
                &self.path,
                wanted.lacking(&listed(bands.iter().map(band_name))),
            ));
        }
        let is_an_image = self.dataset.rasterband(1).is_ok_and(|band| {
            use ColorInterpretation::{BlueBand, PaletteIndex, RedBand};
            band.band_type() == GdalDataType::UInt8
                && [RedBand, BlueBand, PaletteIndex].contains(&band.color_interpretation())
        });
        if is_an_image && plan.purpose != Purpose::Inventory {
            return Err(Error::input(
                &self.path,
                message![
                    "is a colour image, and not a grid of heights; if its colours encode heights, as in Terrain-RGB, ",
                    "decode them first with gdal_calc, and if one band does hold heights, name it, as in ",
                    Z_FIELD.with(1)
                ],
            ));
        }
        Ok(())
    }

    /// Offers `batch` the cells of the window that has this `corner` and `size`, and marks in `rims`
    /// those that have a height. Returns the number of the others.
    fn read_window(
        &self,
        corner @ [left, top]: [usize; 2],
        size: (usize, usize),
        transform: [f64; 6],
        plan: &ReadPlan,
        batch: &mut Batch,
        rims: &mut RimFinder,
    ) -> Result<u64> {
        let damaged = |problem| {
            let problem =
                format!("cannot be read from row {} on ({problem}); copy it again", top + 1);
            Error::input(&self.path, problem)
        };
        let heights = calls::run(|| self.window(corner, size)).map_err(damaged)?;
        let transparent = calls::run(|| self.transparent(corner, size)).map_err(damaged)?;
        batch.points.reserve(heights.len());
        let mut voids = 0;
        for (row, heights) in (top..).zip(heights.chunks(size.0)) {
            let bits = rims.row(row);
            for (column, &z) in (left..).zip(heights) {
                let place = Place::Cell { row: row + 1, column: column + 1 };
                if transparent.get((row - top) * size.0 + column - left) == Some(&true) {
                    batch.count_transparent(place);
                    voids += 1;
                    continue;
                } else if z.is_nan() {
                    voids += 1;
                    continue;
                }
                let point = centre(transform, column, row, z);
                if !point.iter().all(|x| x.is_finite()) {
                    let problem = format!("the cell in {place} is not finite; mark it as no-data");
                    return Err(Error::input(&self.path, problem));
                }
                // A height such as -9999 may yet be left out, and is then a hole too. If it stays,
                // the rim round it drops no triangle.
                if !may_mean_no_data(z) {
                    mark(bits, column);
                    batch.cells += 1;
                }
                batch.offer(point, None, place, plan);
            }
        }
        Ok(voids)
    }

    /// Returns the raster's contents, given the number of its `voids`.
    fn contents(&self, voids: u64) -> Contents {
        let (columns, rows) = self.dataset.raster_size();
        let long_name = self
            .dataset
            .rasterband(self.band)
            .ok()
            .and_then(|it| it.metadata_item("long_name", ""));
        let (used, others): (Vec<_>, Vec<_>) =
            self.bands().into_iter().partition(|it| it.0 == self.band);
        Contents {
            statements: self.statements(),
            points: columns as u64 * rows as u64 - voids,
            lines: 0,
            outlines: 0,
            faces: 0,
            voids,
            classes: None,
            codes: None,
            heights: HeightChoice {
                noun: BAND,
                used: long_name.filter(|name| names_a_depth(name)).or(used.first().map(band_name)),
                is_chosen: self.is_band_chosen,
                others: others.iter().map(band_name).collect(),
            },
            is_single_precision: false,
            hidden: Omissions::NONE,
            passed_over: Omissions::NONE,
            not_understood: Omissions::NONE,
        }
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

    /// Returns the heights in a window of the chosen band, with NaN for the cells that GDAL masks.
    fn window(&self, [left, top]: [usize; 2], size: (usize, usize)) -> Result<Vec<f64>, GdalError> {
        let band = self.dataset.rasterband(self.band)?;
        let corner = (left as isize, top as isize);
        let values = band.read_as::<f64>(corner, size, size, None)?;
        let mask = band.open_mask_band()?.read_as::<u8>(corner, size, size, None)?;
        let (scale, offset) = (band.scale().unwrap_or(1.0), band.offset().unwrap_or(0.0));
        // Beside a mask of its own, GDAL's mask does not cover the band's no-data value.
        let declared = band.no_data_value().unwrap_or(f64::NAN);
        let is_declared = |value: f64| value == declared || value == f64::from(declared as f32);
        let cells = values.data().iter().zip(mask.data());
        let mut heights: Vec<f64> = cells
            .map(|(&value, &mask)| if mask == 0 || is_declared(value) { f64::NAN } else { value })
            .collect();
        if [scale, offset] != [1.0, 0.0] {
            let is_no_data = undeclared_no_data_among(&mut heights.iter().copied());
            heights.iter_mut().filter(|z| !is_no_data(**z)).for_each(|z| *z = *z * scale + offset);
        }
        Ok(heights)
    }
}

impl Source for Raster {
    fn format(&self) -> String {
        let (columns, rows) = self.dataset.raster_size();
        format!("{} raster, {columns} by {rows} cells", self.dataset.driver().short_name())
    }

    fn statements(&self) -> Statements {
        let wkt = calls::run(|| Ok::<_, GdalError>(self.dataset.projection())).unwrap_or_default();
        let beside = self.beside.clone().filter(|_| wkt.is_empty());
        let band = self.dataset.rasterband(self.band).ok();
        let unit = band.as_ref().map(RasterBand::unit).filter(|unit| !unit.trim().is_empty());
        // These items are the attributes of a netCDF variable, by the CF conventions.
        let item = |key| band.as_ref()?.metadata_item(key, "");
        let is_down = match item("positive") {
            Some(direction) => direction.eq_ignore_ascii_case("down"),
            None => item("standard_name").is_some_and(|it| {
                it == "depth"
                    || ["depth_below_", "sea_floor_depth"].iter().any(|start| it.starts_with(start))
            }),
        };
        Statements {
            crs: beside.unwrap_or_else(|| Stated::from_gdal(&wkt)),
            plan_unit: None,
            height_unit: unit
                .filter(|unit| !["unknown", "unspecified"].contains(&&*unit.to_lowercase())),
            vertical_datum: item("vertical_datum"),
            up: if is_down { Up::AgainstZ } else { Up::Z },
        }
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
        let all: &[_] = &[LAYER, FILL_VOIDS, Z_FIELD];
        &all[usize::from(!self.is_a_layer)..2 + usize::from(self.is_band_chosen)]
    }

    fn read(
        self: Box<Self>,
        plan: &ReadPlan,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<Contents> {
        let warn = |note: &str| observer.warn_of(&self.path, note);
        let transform = self.dataset.geo_transform().unwrap_or_else(|_| {
            warn("it is not georeferenced, so x and y are measured in cells");
            [0.0, 1.0, 0.0, 0.0, 0.0, -1.0]
        });
        let (columns, rows) = self.dataset.raster_size();
        let block = self.dataset.rasterband(self.band).map_or((1, 1), |band| band.block_size());
        let (width, height) = window_size(columns.max(1), [block.0.max(1), block.1.max(1)]);
        let bytes_a_cell = files::size(&self.path) as f64 / (columns * rows) as f64;
        let mut rims = RimFinder::new(columns);
        let mut voids = 0;
        for top in (0..rows).step_by(height) {
            for left in (0..columns).step_by(width) {
                let size = (width.min(columns - left), height.min(rows - top));
                let mut batch = Batch::default();
                voids +=
                    self.read_window([left, top], size, transform, plan, &mut batch, &mut rims)?;
                if left + size.0 == columns {
                    let end = if top + size.1 == rows { rows } else { top + size.1 - 1 };
                    rims.finish_above(end, |column, row| {
                        let steps = [[0, 0], [1, 0], [0, 1]];
                        let cell = steps.map(|[across, down]| {
                            centre(transform, column + across, row + down, 0.0)
                        });
                        batch.rims.extend(plan.keeps_voids().then_some(cell));
                    });
                }
                sink(batch)?;
                observer.advance((bytes_a_cell * (size.0 * size.1) as f64) as u64);
            }
        }
        Ok(self.contents(voids))
    }
}

/// Names a band, given its number and its description, as `--z-field` takes it.
fn band_name((number, description): &(usize, Option<String>)) -> String {
    description.clone().unwrap_or_else(|| number.to_string())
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
