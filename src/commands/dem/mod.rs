//! `tin dem`: an elevation raster.

pub(crate) mod cells;
pub(crate) mod raster;

use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use tin_mesh::Interpolation;

use self::cells::CellSource;
use self::raster::{RasterLimits, summarise};
use super::operation::{Operation, SourcePlan};
use crate::checks::account::SurveyAccount;
use crate::error::{Error, Result};
use crate::formats::{
    CLASS, Classes, Destination, GROUND, MosaicTile, Parts, WriteRaster, Writer, is_of_a_mosaic,
};
use crate::formats::{Z_RANGE, is_a_range};
use crate::lidar::canopy::{CanopyPlan, Thinning};
use crate::lidar::top::HeightLimits;
use crate::message::message;
use crate::options::results::ResultOptions;
use crate::options::{Declaration, Options, choices, options, positive};
use crate::plan::{SurfaceOptions, SurfacePlan};
use crate::report::{RasterSummary, Report};
use crate::surface::SurfaceUse;
use crate::system::observer::{Observer, Phase};
use crate::system::staged_file::IsOwn;

options! {
    /// The options of `tin dem`.
    pub struct DemCommand {
        /// Write the raster to this file: .tif, .asc, .img, .bil, .gpkg or .nc. For a raster in
        /// tiles, name a folder.
        output: Option<PathBuf> = OUTPUT("DEM").short('o').required();
    }
    groups {
        /// The cells of the raster, and how each gets its height.
        dem: Dem;
        /// Where the report goes, and whether existing files may be replaced.
        results: ResultOptions;
        /// The inputs, and how they become a surface.
        surface: SurfaceOptions;
    }
}

options! {
    /// The options of an elevation raster.
    ///
    /// ```
    /// // A canopy height model with cells of half a metre.
    /// let mut dem = tin::Dem::new(0.5);
    /// dem.method = tin::DemMethod::SpikeFree;
    /// dem.above_ground = true;
    /// ```
    #[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
    #[non_exhaustive]
    pub struct Dem {
        /// Cell size, in the unit of x and y.
        resolution: f64 = RESOLUTION("SIZE").required() where positive;
        /// No-data value, for the cells that are off the surface; may be nan.
        nodata: f32 = NODATA("Z").default("-9999");
        /// Cut the raster into GeoTIFF tiles of this width, in the unit of x and y. The output is
        /// then a folder, with a VRT that joins the tiles.
        tile_size: Option<f64> = TILE_SIZE("SIZE") where positive;
        /// Write a cloud-optimised GeoTIFF (COG), with overviews if it is large.
        cog: bool = COG();
        /// How the cells get their heights. linear: from flat triangles through all the points.
        /// natural: smoothly, by natural neighbours. maximum: the height of the cell's highest point.
        /// highest: from triangles through those points. spike-free: from the points that are not under a closed canopy.
        method: DemMethod = METHOD("METHOD").default("linear");
        /// Give heights above the ground (class 2) instead of elevations, as for a canopy height
        /// model.
        above_ground: bool = ABOVE_GROUND();
        /// Limit the heights above the ground, as in 0,50. Higher points are left out, and lower ones count
        /// as ground.
        height_range: Option<[f64; 2]> = HEIGHT_RANGE("MIN,MAX") where is_a_range;
        /// Width of the narrowest gap in the canopy that spike-free keeps, in the unit of x and y.
        freeze_distance: Option<f64> = FREEZE_DISTANCE("LENGTH")
            .if_unset("3.5 times the pulse spacing, and at least a cell") where positive;
    }
}

/// Which points make the surface of an elevation raster, and how it runs between them.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum DemMethod {
    /// All the points make the surface, with flat triangles between them.
    #[default]
    Linear,
    /// All the points make the surface, which runs smoothly between them by natural neighbours.
    Natural,
    /// The highest point in each cell makes the surface.
    Highest,
    /// The points that are not under a closed canopy make the surface.
    SpikeFree,
    /// Each cell has the height of its highest point. A cell without points is interpolated.
    Maximum,
}

choices!(DemMethod {
    "linear" => Linear, "natural" => Natural, "highest" => Highest, "spike-free" => SpikeFree, "maximum" => Maximum,
});

impl Dem {
    /// Makes the options of a raster with cells of the size `resolution`, linear heights, and -9999
    /// for no data.
    pub fn new(resolution: f64) -> Self {
        Self { resolution, ..Self::defaults() }
    }

    pub(crate) fn interpolation(&self) -> Interpolation {
        match self.method {
            DemMethod::Natural => Interpolation::Natural,
            _ => Interpolation::Linear,
        }
    }

    /// Returns an option that is set here and that needs a point cloud, so that it cannot be
    /// applied to a finished mesh. Returns `None` if there is no such option.
    pub(crate) fn option_for_a_cloud(&self) -> Option<Declaration> {
        let is_thinned =
            matches!(self.method, DemMethod::Highest | DemMethod::SpikeFree | DemMethod::Maximum);
        self.above_ground.then_some(ABOVE_GROUND).or(is_thinned.then_some(METHOD))
    }

    /// Refuses options of the raster that do not go with each other, or with the surface `options`.
    fn check_with(&self, options: &SurfaceOptions) -> Result<()> {
        if self.freeze_distance.is_some() && self.method != DemMethod::SpikeFree {
            let problem = message![FREEZE_DISTANCE, " is only for ", METHOD.with("spike-free")];
            return Err(Error::usage(problem));
        }
        if self.height_range.is_some() && !self.above_ground {
            return Err(Error::usage(message![
                HEIGHT_RANGE,
                " needs ",
                ABOVE_GROUND,
                "; for a range of elevations, use ",
                Z_RANGE
            ]));
        }
        if let Some(option) = self.option_for_a_cloud().filter(|_| options.inputs.is_empty()) {
            return Err(Error::usage(message![
                option,
                " needs a point cloud; give one as an input"
            ]));
        }
        if self.above_ground && options.read.filter.classes == Classes::Only(vec![GROUND]) {
            let problem = " would measure the ground from itself; leave out one of them";
            return Err(Error::usage(message![
                ABOVE_GROUND,
                " with ",
                CLASS.with(GROUND),
                problem
            ]));
        }
        Ok(())
    }

    /// Resolves the surface `options` into a plan of what is read and triangulated for this raster.
    /// If the raster is of the top of a cloud or of heights above the ground, the plan also says
    /// how those points are chosen and measured.
    fn plan_surface(
        &self,
        options: &SurfaceOptions,
        observer: &dyn Observer,
    ) -> Result<SourcePlan> {
        if self.option_for_a_cloud().is_none() {
            return Ok(SourcePlan {
                surface: SurfacePlan::alone(options, observer)?,
                canopy: None,
            });
        }
        let thinning = match self.method {
            DemMethod::Linear | DemMethod::Natural => Thinning::None,
            DemMethod::Highest => Thinning::Highest,
            DemMethod::Maximum => Thinning::Maximum,
            DemMethod::SpikeFree => Thinning::SpikeFree { freeze_distance: self.freeze_distance },
        };
        let (surface, ground) = SurfacePlan::top_and_ground(options, self.above_ground, observer)?;
        let limits = HeightLimits {
            range: self.height_range,
            needs_the_ground: self.above_ground && options.max_edge.is_some(),
        };
        Ok(SourcePlan {
            surface,
            canopy: Some(CanopyPlan { thinning, cell: self.resolution, ground, limits }),
        })
    }
}

impl Operation for DemCommand {
    const ABOUT: &str = "Make an elevation raster (DEM, DTM or DSM)";
    const EXAMPLE: &str = "tin dem tiles/*.laz --class 2 --resolution 0.5 -o ground.tif";
    type Write = WriteRaster;
    type Summary = RasterSummary;

    fn surface(&self) -> &SurfaceOptions {
        &self.surface
    }

    fn results(&self) -> &ResultOptions {
        &self.results
    }

    fn output(&self) -> Option<&Path> {
        self.output.as_deref()
    }

    fn check_combination(&self) -> Result<()> {
        self.dem.check_with(&self.surface)
    }

    fn plan_surface(&self, observer: &dyn Observer) -> Result<SourcePlan> {
        self.dem.plan_surface(&self.surface, observer)
    }

    fn usage(&self) -> SurfaceUse<'static> {
        // Natural neighbours need the mesh's index.
        let bytes_per_point =
            if self.dem.interpolation() == Interpolation::Linear { 32 } else { 64 };
        SurfaceUse { bytes_per_point, ..SurfaceUse::default() }
    }

    fn writer(&self, path: &Path) -> Result<Writer<WriteRaster>> {
        self.dem.writer(path)
    }

    fn folder(&self, path: &Path) -> Option<Box<IsOwn>> {
        self.dem.tile_size.map(|_| Box::new(is_of_a_mosaic(path)) as _)
    }

    fn check_survey(&self, survey: &SurveyAccount, observer: &dyn Observer) -> Result<()> {
        self.dem.check_survey(survey, RasterLimits::ONE_MACHINE, observer)
    }

    fn apply(
        &self,
        parts: Parts,
        write: WriteRaster,
        to: Destination,
        staged: &Path,
    ) -> io::Result<RasterSummary> {
        let dem = &self.dem;
        let (raster, mut cells) = CellSource::of(dem, parts, &to)?;
        to.observer.begin(Phase::Write, raster.size().iter().map(|&n| n as u64).product());
        let Some(mosaic) = dem.mosaic(raster) else {
            return Ok(summarise(raster, cells.write(dem, raster, write, &to, staged)?, 0, &to));
        };
        let mut tiles = mosaic.tiles(|_| true)?;
        std::fs::create_dir(staged)?;
        let write_tile = |raster, path: &Path| cells.write(dem, raster, write, &to, path);
        let filled = MosaicTile::write_all(&mut tiles, staged, write_tile)?;
        mosaic.write_index(&tiles, &to, staged)?;
        Ok(summarise(raster, filled, tiles.len(), &to))
    }

    fn add_to_report(raster: RasterSummary, report: &mut Report) {
        report.raster = Some(raster);
    }
}
