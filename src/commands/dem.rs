//! `tin dem`: an elevation raster.

use std::io;
use std::path::{Path, PathBuf};

use tin_mesh::stream::Part;
use tin_mesh::{Bounds, Interpolation, Mesh, Raster, height_range};

use super::Command;
use super::operation::{Operation, Steps};
use super::outputs::ResultOptions;
use super::summary::summary;
use crate::crs::{Crs, Kind};
use crate::error::{Error, Result};
use crate::formats::{
    Cells, Destination, Format, Mosaic, Parts, RasterLayer, RasterStyle, TILE, Window, WriteRaster,
    Writer, is_of_a_mosaic, refusal,
};
use crate::message::{Message, message};
use crate::options::{Options, choices, options, positive};
use crate::report::{RasterSummary, Report};
use crate::surface::sheet::Sheet;
use crate::surface::{Canopy, SurfaceOptions, Survey, Thinning};
use crate::system::observer::{Observer, Phase, check_cancelled};

const MOST_CELLS: f64 = 1e10;
/// With this many columns, a strip of tiles takes 1.5 GB.
const MOST_COLUMNS: f64 = 5e5;
/// Under a cap on memory, a window has no more cells than this.
const WINDOW: usize = 1 << 19;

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
        above_ground: bool = ABOVE_GROUND();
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
    pub(super) fn operation(&self) -> Dem {
        let interpolation = if self.top.method == Method::Natural {
            Interpolation::Natural
        } else {
            Interpolation::Linear
        };
        Dem { interpolation, ..self.dem }
    }

    /// Breaklines belong to the ground if there is one, and the limits to the top.
    fn surface_options(&self) -> Result<SurfaceOptions> {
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
            let mut options = top.clone();
            (options.boundary, options.max_edge, options.max_error) = (None, None, None);
            (options.read.filter.classes, options.read.filter.returns, options.duplicates) =
                Default::default();
            (options.read.filter.code, options.read.filter.skip_code) = (None, None);
            options.choose_the_ground(&top.point_files(&())?, Message::default())?;
            (top.breaklines, top.drape, ground) = (Vec::new(), false, Some(Box::new(options)));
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

    fn folder(&self) -> Option<fn(&str) -> bool> {
        self.tile_size.map(|_| is_of_a_mosaic as _)
    }

    fn check_survey(&self, survey: &Survey) -> Result<()> {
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
        let (raster, mut heights) = self.rasterize(parts, &to)?;
        to.observer.begin(Phase::Write, raster.size().iter().map(|&n| n as u64).product());
        let style =
            RasterStyle { resolution: self.resolution, nodata: self.nodata, is_cog: self.cog };
        let is_tiled = to.driver == "GTiff" && !self.cog;
        let mut write_part = |raster: Raster, path: &Path| {
            let windows = &mut heights.windows(raster, is_tiled);
            write(&to, RasterLayer { raster, style, windows }, path)
        };
        let (filled, tiles) = match self.tile_size {
            Some(tile_size) => {
                Mosaic { raster, style, tile_size }.write(&to, staged, write_part)?
            }
            None => (write_part(raster, staged)?, 0),
        };
        if filled == 0 {
            to.warn(message!["no cell's centre is on the surface; lower ", RESOLUTION]);
        }
        let [columns, rows] = raster.size().map(|cells| cells as u64);
        Ok(RasterSummary { columns, rows, filled, tiles })
    }

    fn add_to_report(raster: RasterSummary, report: &mut Report) {
        report.raster = Some(raster);
    }
}

/// Where a raster's heights come from.
enum Heights<'a> {
    Mesh(&'a Mesh, Interpolation),
    Stored(Cells),
}

impl Heights<'_> {
    /// Whole rows, unless the file is in tiles and that would take too much memory.
    fn windows(
        &mut self,
        raster: Raster,
        is_tiled: bool,
    ) -> Box<dyn Iterator<Item = io::Result<Window>> + '_> {
        let columns = raster.size()[0];
        match self {
            Self::Mesh(mesh, interpolation) => {
                let window = move |(top, strip): (usize, Vec<f64>)| {
                    let heights = strip.into_iter().map(|z| z as f32).collect();
                    Ok(Window { corner: [0, top], columns, heights })
                };
                Box::new(
                    (0..)
                        .step_by(TILE)
                        .zip(mesh.rasterize_by(*interpolation, raster, TILE))
                        .map(window),
                )
            }
            Self::Stored(cells) => {
                let width = if is_tiled { WINDOW / TILE } else { columns };
                Box::new(cells.windows(raster, [width, WINDOW.div_ceil(width)]))
            }
        }
    }
}

impl Dem {
    /// With -9999 for no data.
    pub fn new(resolution: f64) -> Self {
        Self { resolution, ..Self::defaults() }
    }

    /// Straight from a whole mesh if its strips fit and make one file, and otherwise through a scratch file.
    fn rasterize<'a>(
        &self,
        parts: Parts<'a>,
        to: &Destination,
    ) -> io::Result<(Raster, Heights<'a>)> {
        let raster_over = |bounds| self.raster(bounds, to.crs).map_err(refusal);
        let (extent, whole) = match parts {
            Parts::Whole(mesh) => (Part::whole(mesh).bounds(), Some(mesh)),
            Parts::Streamed { extent, .. } => (extent, None),
        };
        let outer = raster_over(extent)?;
        let columns = outer.size()[0];
        let fits = self.tile_size.is_none() && (!to.is_capped || TILE * columns <= WINDOW);
        if let Some(mesh) = whole.filter(|_| fits) {
            self.check_heights(Part::whole(mesh).heights())?;
            return Ok((outer, Heights::Mesh(mesh, self.interpolation)));
        }

        let mut cells = Cells::new(to.scratch.file()?, outer, self.resolution)?;
        if whole.is_none() && self.interpolation != Interpolation::Linear {
            return Ok((self.draw_across_parts(parts, &mut cells, to)?, Heights::Stored(cells)));
        }
        let (mut bounds, mut range) = (Bounds::EMPTY, height_range([]));
        parts.each(&mut |part| {
            let ([low, high], covered) = (part.heights(), part.bounds());
            (bounds, range) = (bounds.union(covered), [range[0].min(low), range[1].max(high)]);
            self.check_heights(range)?;
            cells.draw(part.mesh(), self.interpolation, covered, WINDOW)
        })?;
        Ok((raster_over(bounds)?, Heights::Stored(cells)))
    }

    /// A cell's natural neighbours may be in several parts, so all are stored first.
    fn draw_across_parts(
        &self,
        parts: Parts,
        cells: &mut Cells,
        to: &Destination,
    ) -> io::Result<Raster> {
        let sheet = Sheet::new(parts, 0, to.scratch)?;
        self.check_heights(sheet.heights)?;
        let raster = self.raster(sheet.bounds(), to.crs).map_err(refusal)?;
        let ([columns, rows], side) = (raster.size(), WINDOW.isqrt());
        for (top, left) in (0..rows)
            .step_by(side)
            .flat_map(|top| (0..columns).step_by(side).map(move |left| (top, left)))
        {
            check_cancelled(to.observer)?;
            let window = raster.part([left, top], [side.min(columns - left), side.min(rows - top)]);
            cells.set(window, &sheet.draw(window, self.interpolation)?)?;
        }
        Ok(raster)
    }

    /// The cells over an area, unless they are absurdly many or few.
    pub(super) fn raster(&self, bounds: Bounds, crs: Option<&Crs>) -> Result<Raster, Message> {
        let (resolution, extent) =
            (self.resolution, [0, 1].map(|axis| bounds.max[axis] - bounds.min[axis]));
        let [columns, rows] = extent.map(|length| (length / resolution).ceil().max(1.0));
        let in_degrees = crs.is_some_and(|crs| crs.kind() == Kind::Geographic);
        let is_coarse = columns * rows < if in_degrees && resolution >= 0.1 { 25.0 } else { 2.0 };
        let is_fine = columns * rows > MOST_CELLS || columns > MOST_COLUMNS;
        Raster::covering(bounds, resolution).filter(|_| !is_coarse && !is_fine).ok_or_else(|| {
            let unit = if in_degrees { "degrees" } else { "the unit of x and y" };
            let (gigabytes, better) = (columns * rows * 4e-9, extent[0].max(extent[1]) / 1000.0);
            message![
                RESOLUTION.with(resolution),
                format!(" would make a raster of {columns} by {rows} cells, {gigabytes:.1} GB; "),
                format!("it is in {unit}, so try about {better:.0e}")
            ]
        })
    }

    fn check_heights(&self, [low, high]: [f64; 2]) -> io::Result<()> {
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
