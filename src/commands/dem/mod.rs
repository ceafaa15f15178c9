//! `tin dem`: an elevation raster.

pub(crate) mod heights;

use std::io;
use std::path::{Path, PathBuf};

use tin_mesh::{Bounds, Interpolation, Raster};

use self::heights::Heights;
use super::Command;
use super::operation::{Operation, Steps};
use super::outputs::ResultOptions;
use super::summary::summary;
use crate::crs::{Crs, Kind};
use crate::error::{Error, Result};
use crate::formats::GROUND;
use crate::formats::{
    CLASS, Classes, Destination, Format, Mosaic, MosaicTile, Parts, RasterStyle, WriteRaster,
    Writer, is_of_a_mosaic, refusal,
};
use crate::message::{Message, message};
use crate::options::{Options, choices, options, positive};
use crate::report::{RasterSummary, Report};
use crate::surface::{Canopy, SurfaceOptions, Survey, Thinning};
use crate::system::observer::{Observer, Phase};
use crate::system::staged_file::IsOwn;

const MOST_CELLS: f64 = 1e10;
/// With this many columns, a strip of tiles takes 1.5 GB.
const MOST_COLUMNS: f64 = 5e5;

options! {
    /// `tin dem`.
    pub struct DemCommand {
        /// Write the raster to this file: .tif, .asc, .img, .bil, .gpkg or .nc; or its tiles to this folder.
        output: PathBuf = OUTPUT("DEM").short('o').required();
    }
    groups {
        dem: Dem;
        top: TopOptions;
        results: ResultOptions;
        surface: SurfaceOptions;
    }
}

options! {
    /// The options of an elevation raster.
    #[derive(Clone, Copy, Debug, PartialEq)]
    #[non_exhaustive]
    pub struct Dem {
        /// Cell size, in the unit of x and y.
        resolution: f64 = RESOLUTION("SIZE").required() where positive;
        /// Value of the cells that are off the surface; may be nan.
        nodata: f32 = NODATA("Z").default("-9999");
        /// Write a folder of GeoTIFF tiles of this width, in the unit of x and y, and a VRT of them all.
        tile_size: Option<f64> = TILE_SIZE("SIZE") where positive;
        /// Write a cloud-optimised GeoTIFF (COG), with overviews if it is large.
        cog: bool = COG();
    }
    internal {
        interpolation: Interpolation;
    }
}

options! {
    /// Which surface of a cloud is wanted.
    pub struct TopOptions {
        /// Use all the points, with flat triangles (linear) or smoothly by natural neighbours (natural); or
        /// the highest in each cell; or those that are not under a closed canopy (spike-free).
        method: Method = METHOD("METHOD").default("linear");
        /// Give heights above the ground of class 2, as for a canopy height model.
        above_ground: bool = ABOVE_GROUND().not_on_cluster();
        /// For spike-free, the width of the narrowest gap to keep, in the unit of x and y.
        freeze_distance: Option<f64> = FREEZE_DISTANCE("LENGTH").if_unset("3.5 times the pulse spacing, and at least a cell") where positive;
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
/// The points that make the surface.
pub enum Method {
    /// All.
    #[default]
    Linear,
    /// All, by natural neighbours.
    Natural,
    /// One in each cell.
    Highest,
    /// Those that are not under a closed canopy.
    SpikeFree,
}

choices!(Method { "linear" => Linear, "natural" => Natural, "highest" => Highest, "spike-free" => SpikeFree });

impl DemCommand {
    pub(crate) fn operation(&self) -> Dem {
        let interpolation = if self.top.method == Method::Natural {
            Interpolation::Natural
        } else {
            Interpolation::Linear
        };
        Dem { interpolation, ..self.dem }
    }

    /// Breaklines belong to the ground if there is one, and a boundary to the top.
    pub(crate) fn surface_options(&self) -> Result<SurfaceOptions> {
        self.check()?;
        let TopOptions { method, above_ground, freeze_distance } = self.top;
        if freeze_distance.is_some() && method != Method::SpikeFree {
            return Err(Error::usage(message![
                FREEZE_DISTANCE,
                " is only for ",
                METHOD.with("spike-free")
            ]));
        }
        let (mut top, mut ground) = (self.surface.clone(), None);
        if above_ground {
            if matches!(&top.read.filter.classes, Classes::Only(classes) if classes[..] == [GROUND])
            {
                let problem = " would measure the ground from itself; leave out one of them";
                return Err(Error::usage(message![
                    ABOVE_GROUND,
                    " with ",
                    CLASS.with(GROUND),
                    problem
                ]));
            }
            let mut options = top.clone();
            (options.boundary, options.max_error) = (None, None);
            (options.read.filter.classes, options.read.filter.returns, options.duplicates) =
                Default::default();
            (options.read.filter.code, options.read.filter.skip_code) = (None, None);
            options.choose_the_ground(&top.point_files(&())?, Message::default())?;
            top.read.shared_with = std::mem::take(&mut top.breaklines).into();
            (top.drape, ground) = (false, Some(Box::new(options)));
        }
        let thinning = match method {
            Method::Linear | Method::Natural => Thinning::None,
            Method::Highest => Thinning::Highest(self.dem.resolution),
            Method::SpikeFree => Thinning::SpikeFree { freeze_distance, cell: self.dem.resolution },
        };
        if above_ground || !matches!(thinning, Thinning::None) {
            if top.inputs.is_empty() {
                let option = if above_ground { ABOVE_GROUND } else { METHOD };
                return Err(Error::usage(message![
                    option,
                    " needs a point cloud; give one as an input"
                ]));
            }
            top.canopy = Some(Canopy { thinning, ground });
        }
        Ok(top)
    }
}

impl Command for DemCommand {
    const ABOUT: &str = "Make an elevation raster (DEM, DTM or DSM)";
    const EXAMPLE: &str = "tin dem tiles/*.laz --class 2 --resolution 0.5 -o ground.tif";
    type Report = Report;

    fn run(&self, observer: &dyn Observer) -> Result<Report> {
        let (Self { output, results, .. }, surface) = (self, &self.surface_options()?);
        Steps { operation: &self.operation(), surface, output: Some(output), results }.run(observer)
    }

    fn summary(&self, report: &Report) -> Message {
        summary(&self.surface, Some(&self.output), report)
    }
}

impl Operation for Dem {
    type Write = WriteRaster;
    type Summary = RasterSummary;

    fn bytes_per_point(&self) -> u64 {
        // Natural neighbours need the mesh's index.
        if self.interpolation == Interpolation::Linear { 32 } else { 64 }
    }

    fn writer(&self, path: &Path) -> Result<Writer<WriteRaster>> {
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

    fn folder(&self, path: &Path) -> Option<Box<IsOwn>> {
        self.tile_size.map(|_| Box::new(is_of_a_mosaic(path)) as _)
    }

    fn check_survey(&self, survey: &Survey) -> Result<()> {
        survey.warn_of_vegetation();
        if !survey.may_be_trimmed() {
            let raster = self.raster(survey.extent(), survey.crs());
            let Bounds { min, max } = survey.extent();
            let is_too_large = (0..2).any(|axis| max[axis] - min[axis] > 100.0 * self.resolution);
            raster.map_err(|problem| match survey.stray_position().filter(|_| is_too_large) {
                Some(stray) => Error::data(message!["the raster would be far too large: ", stray]),
                None => Error::data(message![survey.name(), ": ", problem]),
            })?;
        }
        Ok(())
    }

    fn apply(
        &self,
        parts: Parts,
        write: WriteRaster,
        to: Destination,
        staged: &Path,
    ) -> io::Result<RasterSummary> {
        let (raster, mut heights) = Heights::of(self, parts, &to)?;
        to.observer.begin(Phase::Write, raster.size().iter().map(|&n| n as u64).product());
        let (filled, tiles) = match self.mosaic(raster) {
            Some(mosaic) => {
                let mut tiles = mosaic.tiles(|_| true)?;
                std::fs::create_dir(staged)?;
                let write = |raster, path: &Path| heights.write(self, raster, (write, &to), path);
                let filled = MosaicTile::write_all(&mut tiles, staged, write)?;
                mosaic.write_index(&tiles, &to, staged).map(|()| (filled, tiles.len()))?
            }
            None => (heights.write(self, raster, (write, &to), staged)?, 0),
        };
        Ok(summarise(raster, filled, tiles, &to))
    }

    fn add_to_report(raster: RasterSummary, report: &mut Report) {
        report.raster = Some(raster);
    }
}

/// `filled` cells have a height.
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
    /// With -9999 for no data.
    pub fn new(resolution: f64) -> Self {
        Self { resolution, ..Self::defaults() }
    }

    pub(crate) fn style(&self) -> RasterStyle {
        RasterStyle { resolution: self.resolution, nodata: self.nodata, is_cog: self.cog }
    }

    pub(crate) fn mosaic(&self, raster: Raster) -> Option<Mosaic> {
        self.tile_size.map(|tile_size| Mosaic { raster, style: self.style(), tile_size })
    }

    /// The cells over an area, unless they are absurdly many or few.
    pub(crate) fn raster(&self, bounds: Bounds, crs: Option<&Crs>) -> Result<Raster, Message> {
        self.raster_within(bounds, crs, [MOST_COLUMNS, MOST_CELLS])
    }

    pub(crate) fn raster_within(
        &self,
        bounds: Bounds,
        crs: Option<&Crs>,
        [most_columns, most_cells]: [f64; 2],
    ) -> Result<Raster, Message> {
        let (resolution, extent) =
            (self.resolution, [0, 1].map(|axis| bounds.max[axis] - bounds.min[axis]));
        let [columns, rows] = extent.map(|length| (length / resolution).ceil().max(1.0));
        let in_degrees = crs.is_some_and(|crs| crs.kind() == Kind::Geographic);
        let is_coarse = columns * rows < if in_degrees && resolution >= 0.1 { 25.0 } else { 2.0 };
        let is_fine = columns * rows > most_cells || columns > most_columns;
        Raster::covering(bounds, resolution).filter(|_| !is_coarse && !is_fine).ok_or_else(|| {
            let unit = if in_degrees { "degrees" } else { "the unit of x and y" };
            let (gigabytes, better) = (columns * rows * 4e-9, extent[0].max(extent[1]) / 1000.0);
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
