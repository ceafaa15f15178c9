//! The cells of an elevation raster: which they are, whether that is sensible, and their summary.

use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};
use tin_mesh::{Bounds, Raster};

use super::{COG, Dem, HEIGHT_RANGE, NODATA, RESOLUTION, TILE_SIZE};
use crate::checks::account::SurveyAccount;
use crate::crs::{Crs, Kind};
use crate::error::{Error, Result};
use crate::formats::{
    Destination, Format, Mosaic, RasterStyle, WriteRaster, Writer, Z_RANGE, refusal,
};
use crate::message::{Message, message};
use crate::report::RasterSummary;
use crate::report::words::counted;
use crate::system::observer::Observer;

/// The size beyond which a raster is taken to be a mistake.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct RasterLimits {
    pub columns: f64,
    pub cells: f64,
}

impl RasterLimits {
    /// The largest raster that is made on a single machine rather than a cluster. At this many
    /// columns, one row of a GeoTIFF's internal tiles takes 1.5 GB of memory.
    pub const ONE_MACHINE: Self = Self { columns: 5e5, cells: 1e10 };
}

/// Returns the summary of a `raster` of which `filled` cells have a height, and warns if none has.
pub(crate) fn summarise(
    raster: Raster,
    filled: u64,
    tiles: usize,
    to: &Destination,
) -> RasterSummary {
    if filled == 0 {
        to.warn(message!["no cell's centre is on the surface; lower ", RESOLUTION]);
    }
    let [columns, rows] = raster.size().map(|cells| cells as u64);
    RasterSummary { columns, rows, filled, tiles: tiles as u64 }
}

impl Dem {
    /// Chooses the format of the output at `path`, which is a folder if the raster is cut into tiles.
    pub(crate) fn writer(&self, path: &Path) -> Result<Writer<WriteRaster>> {
        let Some(size) = self.tile_size else {
            let writer = Format::raster_writer(path)?;
            return match self.cog && writer.driver != "GTiff" {
                true => Err(Error::usage(Message::about(path, message![COG, " is only for .tif"]))),
                false => Ok(writer),
            };
        };
        let cells = size / self.resolution;
        if !(1.0..1e12).contains(&cells.round()) || (cells - cells.round()).abs() > 1e-9 * cells {
            let resolution = RESOLUTION.with(self.resolution);
            let problem = " must be a whole number of cells, and so a multiple of ";
            return Err(Error::usage(message![TILE_SIZE.with(size), problem, resolution]));
        }
        if Format::of(path).is_some() {
            let problem =
                message!["with ", TILE_SIZE, " the output is a folder; leave out the extension"];
            return Err(Error::usage(Message::about(path, problem)));
        }
        Format::raster_writer(&path.join("tile.tif"))
    }

    /// Refuses a `survey` whose raster would be beyond the `limits`, and names a stray point if that
    /// is the cause. It warns if the survey takes in vegetation.
    pub(crate) fn check_survey(
        &self,
        survey: &SurveyAccount,
        limits: RasterLimits,
        observer: &dyn Observer,
    ) -> Result<()> {
        survey.warn_of_vegetation(observer);
        let counts = &survey.facts.counts;
        if self.above_ground && counts.filtered_by.z_range > counts.read / 100 {
            let problem = format!(
                " left out {} by their elevation; to limit their height above the ground, use ",
                counted(counts.filtered_by.z_range, "point")
            );
            survey.warn(message![Z_RANGE, problem, HEIGHT_RANGE], observer);
        }
        if self.height_range.is_some_and(|[low, _]| survey.points.heights[1] < low) {
            let problem = ", which is of heights above the ground; for elevations, use ";
            return Err(Error::data(message![
                survey.plan.name(),
                ": no point is within ",
                HEIGHT_RANGE,
                problem,
                Z_RANGE
            ]));
        }
        if survey.plan.may_be_trimmed() {
            return Ok(());
        }
        let extent = survey.extent();
        let Err(problem) = self.raster_within(extent, survey.crs.as_ref(), limits) else {
            return Ok(());
        };
        let is_too_large =
            (0..2).any(|axis| extent.max[axis] - extent.min[axis] > 100.0 * self.resolution);
        Err(Error::data(match survey.stray_position.clone().filter(|_| is_too_large) {
            Some(stray) => message!["the raster would be far too large: ", stray],
            None => message![survey.plan.name(), ": ", problem],
        }))
    }

    pub(crate) fn style(&self) -> RasterStyle {
        RasterStyle { resolution: self.resolution, nodata: self.nodata, is_cog: self.cog }
    }

    /// Returns the division of `raster` into tiles, or `None` if the output is one file.
    pub(crate) fn mosaic(&self, raster: Raster) -> Option<Mosaic> {
        self.tile_size.map(|tile_size| Mosaic { raster, style: self.style(), tile_size })
    }

    /// Returns the raster that covers `bounds`, or a message if it would have absurdly few cells,
    /// or too many for one machine.
    pub(crate) fn raster(&self, bounds: Bounds, crs: Option<&Crs>) -> Result<Raster, Message> {
        self.raster_within(bounds, crs, RasterLimits::ONE_MACHINE)
    }

    /// Returns the raster that covers `bounds`, or a message if it would have absurdly few cells,
    /// or more than `limits` allow.
    pub(crate) fn raster_within(
        &self,
        bounds: Bounds,
        crs: Option<&Crs>,
        limits: RasterLimits,
    ) -> Result<Raster, Message> {
        let resolution = self.resolution;
        let extent = [0, 1].map(|axis| bounds.max[axis] - bounds.min[axis]);
        let [columns, rows] = extent.map(|length| (length / resolution).ceil().max(1.0));
        let in_degrees = crs.is_some_and(|crs| crs.kind() == Kind::Geographic);
        let is_coarse = columns * rows < if in_degrees && resolution >= 0.1 { 25.0 } else { 2.0 };
        let is_fine = columns * rows > limits.cells || columns > limits.columns;
        Raster::covering(bounds, resolution).filter(|_| !is_coarse && !is_fine).ok_or_else(|| {
            let unit = if in_degrees { "degrees" } else { "the unit of x and y" };
            let gigabytes = columns * rows * 4e-9;
            let better = extent[0].max(extent[1]) / 1000.0;
            message![
                RESOLUTION.with(resolution),
                format!(" would make a raster of {columns} by {rows} cells, "),
                if is_coarse {
                    "which is too coarse; ".to_owned()
                } else {
                    format!("{gigabytes:.1} GB; ")
                },
                format!("it is in {unit}, so try about {better:.0e}")
            ]
        })
    }

    /// Checks that the heights from `low` to `high` fit in 32-bit floats, and that the no-data
    /// value is not among them.
    pub(crate) fn check_heights(&self, [low, high]: [f64; 2]) -> io::Result<()> {
        let range = low as f32..=high as f32;
        if !(range.start().is_finite() && range.end().is_finite()) {
            return Err(refusal("the heights are too large for a raster's 32-bit numbers"));
        }
        match range.contains(&self.nodata) {
            true => Err(refusal(message![
                format!("the heights run from {low} to {high}; give a "),
                NODATA,
                format!(" outside that, not {}", self.nodata)
            ])),
            false => Ok(()),
        }
    }
}
