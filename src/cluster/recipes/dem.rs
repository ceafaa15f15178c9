//! `dem` on a cluster: the nodes store their triangles as pages, and each block's cell then draws the
//! tiles that start in it.

use std::collections::HashSet;
use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};
use tin_mesh::{Bounds, Interpolation, Raster};

use crate::checks::facts::PointExtent;
use crate::cluster::driver::{Driver, OnCluster, OpenedInputs, OutputPlace};
use crate::cluster::folder::{RECORDS_PREFIX, names_in};
use crate::cluster::node_inputs::{NodeProduct, raster_limits};
use crate::cluster::nodes::BuiltMesh;
use crate::cluster::pages::SharedPages;
use crate::cluster::task::{Step, Task};
use crate::commands::dem::cells::CellSource;
use crate::commands::dem::raster::{RasterLimits, summarise};
use crate::commands::dem::{Dem, DemCommand, FREEZE_DISTANCE};
use crate::commands::operation::{Operation, SourcePlan};
use crate::crs::{Crs, metres_per_height};
use crate::error::{Error, Result};
use crate::formats::{
    Destination, Format, Mosaic, MosaicTile, WriteRaster, is_named_as_in_a_mosaic, is_of_a_mosaic,
};
use crate::message::{Message, message};
use crate::plan::FilesRead;
use crate::report::RasterSummary;
use crate::system::observer::Observer;

/// The number of cells along a side of a tile, unless the user gives the tiles' size.
const TILE_CELLS: f64 = 2000.0;
/// The margin round a tile, in raster cells, within which stored triangles are first opened to find
/// the natural neighbours of its cells. It is widened if that is not enough.
const FIRST_MARGIN: f64 = 200.0;

impl OnCluster for DemCommand {
    type ClusterPlan = SourcePlan;

    fn plan_for_a_cluster(&self, observer: &dyn Observer) -> Result<(SourcePlan, FilesRead)> {
        let output = self.output().unwrap_or(Path::new(""));
        if Format::of(output).is_some() {
            let problem = "a cluster writes a folder of tiles with a VRT; leave out the extension";
            return Err(Error::usage(Message::about(output, problem)));
        }
        self.check_combination()?;
        tiled(self.dem).writer(output)?;
        let source = self.plan_surface(observer)?;
        if let Some(canopy) = &source.canopy {
            canopy.choice(1.0, no_spacing)?;
        }
        let files_read = source.files_read();
        Ok((source, files_read))
    }

    fn follow_recipe(&self, plan: SourcePlan, mut driver: Driver) -> Result<String> {
        let dem = tiled(self.dem);
        let place = place_for_tiles(self.output().unwrap_or(Path::new("")))?;
        let SourcePlan { surface, mut canopy } = plan;
        let surface = driver.open_surface(surface)?;
        let ground = canopy.as_mut().and_then(|canopy| canopy.ground.take());
        let ground = ground.map(|ground| driver.open_surface(ground)).transpose()?;
        let inputs = OpenedInputs { breaklines: &self.surface.breaklines, ..surface.as_inputs() };
        driver.resume(place, inputs, |driver| {
            let mut survey = driver.read_survey(&surface, "")?;
            if let Some(canopy) = &canopy {
                let ground = ground.as_ref().map(|ground| {
                    let survey = driver.read_survey(ground, "ground-")?;
                    driver.build_mesh(survey, NodeProduct::Ground)
                });
                let choice = canopy.choice(metres_per_height(survey.crs.as_ref()), no_spacing)?;
                driver.take_the_top(
                    &mut survey,
                    &surface.plan,
                    choice,
                    canopy.limits,
                    ground.transpose()?.as_ref(),
                )?;
            }
            let mut mesh = driver.build_mesh(survey, NodeProduct::Raster(dem))?;
            mesh.report.raster = Some(draw(dem, &mesh, driver)?);
            Ok(mesh.report)
        })
    }
}

/// Returns `dem` with a default tile size if it has none, since a cluster always writes a raster in
/// tiles.
fn tiled(dem: Dem) -> Dem {
    Dem { tile_size: dem.tile_size.or(Some(TILE_CELLS * dem.resolution)), ..dem }
}

/// Returns the error that asks the user for a freeze distance. It is called in place of measuring
/// the spacing of the laser pulses, for which no task of a cluster sees enough of the cloud.
fn no_spacing() -> Result<f64> {
    let remedy = "; run `tin dem` on one tile, and use the distance in its summary";
    Err(Error::usage(message!["on a cluster, spike-free needs a ", FREEZE_DISTANCE, remedy]))
}

/// Checks that the folder at `path` can take the tiles of a raster. Other programs name their tiles
/// alike, so a file that is named like a tile is refused, unless the folder also has the tiles'
/// index or the hidden folder of a cluster's run.
fn place_for_tiles(path: &Path) -> Result<OutputPlace<'_>> {
    let has_records =
        names_in(path).is_ok_and(|all| all.iter().any(|it| it.starts_with(RECORDS_PREFIX)));
    let is_ours = is_of_a_mosaic(path);
    let is_foreign = |name: &str| is_named_as_in_a_mosaic(name) && !is_ours(name) && !has_records;
    let foreign = |name: &str| is_foreign(name).then_some("which tin did not write");
    OutputPlace::folder(path, Box::new(is_named_as_in_a_mosaic), foreign)
}

/// Has the cluster's workers draw the elevation raster of `mesh` as tiles, and then write the VRT
/// file that joins the tiles. Returns the raster's summary for the report.
fn draw(dem: Dem, mesh: &BuiltMesh, driver: &mut Driver) -> Result<RasterSummary> {
    let limits = raster_limits(mesh.has_strays);
    let mosaic = MosaicPlan { dem, extent: mesh.extent, limits, crs: mesh.crs.clone() };
    let add = |(number, &cell): (usize, &Bounds)| {
        let step = DrawTiles { mosaic: mosaic.clone(), mesh: mesh.name.clone(), cell };
        driver.schedule.add(format!("tiles-{number:05}"), step, vec![mesh.all_files])
    };
    let tasks: Vec<_> = mesh.block_cells.iter().enumerate().map(add).collect();
    let mut drawn = DrawnTiles::default();
    for more in driver.schedule.outputs("writing", &tasks)? {
        drawn.names.extend(more.names);
        drawn.filled += more.filled;
    }
    let step = IndexTiles { mosaic, drawn };
    driver
        .schedule
        .run_one("summing up", "mosaic".to_owned(), step, Vec::new())
        .map(|(_, summary)| summary)
}

/// The settings that fix a whole elevation raster's grid of cells and its division into tiles.
/// Every task that writes tiles gets a copy, so that all of them work out the same division.
#[derive(Clone, Deserialize, Serialize)]
struct MosaicPlan {
    dem: Dem,
    /// The range of x, y and z of the whole mesh from which the raster is drawn.
    extent: PointExtent,
    limits: RasterLimits,
    crs: Option<Crs>,
}

impl MosaicPlan {
    /// Works out how the whole raster is divided into tiles, and checks its size and heights. It
    /// then calls `work` with that division, the function that writes a tile, and the destination
    /// of the tiles.
    fn with_mosaic<T>(
        &self,
        task: &Task,
        work: impl FnOnce(Mosaic, WriteRaster, &Destination) -> io::Result<T>,
    ) -> Result<T> {
        let writer = self.dem.writer(Path::new("tiles"))?;
        let raster = self.dem.raster_within(self.extent.bounds, self.crs.as_ref(), self.limits);
        let raster =
            raster.map_err(|problem| Error::data(Message::about(task.folder(), problem)))?;
        let mosaic = self.dem.mosaic(raster).expect("a cluster's raster has a size of tiles");
        let to = Destination::new(task.folder(), writer.driver, self.crs.as_ref(), task.space());
        let checked = self.dem.check_heights(self.extent.heights);
        checked.and_then(|()| work(mosaic, writer.write, &to)).map_err(|error| task.failed(error))
    }
}

/// The tiles of a raster that one or more cluster tasks have written, from which the index of the
/// tiles is made. Empty tiles are not written, and so are not listed.
#[derive(Default, Deserialize, Serialize)]
pub struct DrawnTiles {
    names: HashSet<String>,
    /// The number of raster cells in these tiles that have a height.
    filled: u64,
}

/// The cluster task that draws and writes those tiles of a raster whose north-west corners lie in
/// one box of the plane.
#[derive(Deserialize, Serialize)]
pub struct DrawTiles {
    mosaic: MosaicPlan,
    /// The name of the `ConcludeMesh` task, by which the mesh's stored triangles are found.
    mesh: String,
    cell: Bounds,
}

impl Step for DrawTiles {
    type Output = DrawnTiles;

    fn run(self, task: &Task) -> Result<DrawnTiles> {
        let pages = SharedPages::open(task, &self.mesh)?;
        let Bounds { min, max } = self.cell;
        let starts_here = |tile: &MosaicTile| {
            (0..2).all(|axis| (min[axis]..max[axis]).contains(&tile.raster.corner()[axis]))
        };
        self.mosaic.with_mosaic(task, |mosaic, write, to| {
            let mut tiles = mosaic.tiles(starts_here)?;
            let write_tile =
                |raster, path: &Path| match draw_tile(&self.mosaic.dem, raster, &pages, to)? {
                    Some(mut cells) => cells.write(&self.mosaic.dem, raster, write, to, path),
                    None => Ok(0),
                };
            let filled = MosaicTile::write_all(&mut tiles, &task.results(), write_tile)?;
            Ok(DrawnTiles { names: tiles.into_iter().map(|tile| tile.name).collect(), filled })
        })
    }
}

/// Draws the cells of the tile `raster` from the stored triangles in `pages`, or returns `None` if
/// those do not reach the tile. A cell's natural neighbours may be beyond the tile, and across a
/// lake far beyond, so it opens ever wider areas until no triangle that it needs is missing.
fn draw_tile(
    dem: &Dem,
    raster: Raster,
    pages: &SharedPages,
    to: &Destination,
) -> io::Result<Option<CellSource<'static>>> {
    let [columns, rows] = raster.size();
    let tile = Bounds { min: raster.centre(0, rows - 1), max: raster.centre(columns - 1, 0) };
    let mut margin = if dem.interpolation() == Interpolation::Linear { 0.0 } else { FIRST_MARGIN };
    loop {
        let width = margin * dem.resolution;
        let surface = pages
            .part(Bounds { min: tile.min.map(|x| x - width), max: tile.max.map(|x| x + width) })?;
        if !surface.bounds().meets(&tile) {
            return Ok(None);
        }
        let cells = CellSource::of_pages(dem, &surface, raster, to)?;
        if !surface.lacks_pages() {
            return Ok(Some(cells));
        }
        if margin.is_infinite() {
            return Err(io::ErrorKind::InvalidData.into());
        }
        margin = if margin < raster_limits(false).columns { 8.0 * margin } else { f64::INFINITY };
    }
}

/// The cluster task that writes the VRT file (a GDAL virtual raster) which shows all the tiles of
/// an elevation raster as one raster.
#[derive(Deserialize, Serialize)]
pub struct IndexTiles {
    mosaic: MosaicPlan,
    drawn: DrawnTiles,
}

impl Step for IndexTiles {
    type Output = RasterSummary;

    fn run(self, task: &Task) -> Result<RasterSummary> {
        let DrawnTiles { names, filled } = self.drawn;
        self.mosaic.with_mosaic(task, |mosaic, _, to| {
            mosaic.write_index(
                &mosaic.tiles(|tile| names.contains(&tile.name))?,
                to,
                &task.results(),
            )?;
            Ok(summarise(mosaic.raster, filled, names.len(), to))
        })
    }
}
