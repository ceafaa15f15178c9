//! `dem`: the nodes store their triangles, and each cell of the tree then draws the tiles that start in it.

use std::collections::HashSet;
use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use tin_mesh::{Bounds, Interpolation, Raster};

use super::{Extent, Listing, OnCluster, Task, json, surface_step};
use crate::cluster::task::pages::Pages;
use crate::cluster::task::{Area, nodes, tiles};
use crate::commands::dem::heights::Heights;
use crate::commands::dem::{Dem, DemCommand, FREEZE_DISTANCE, summarise};
use crate::commands::operation::Operation;
use crate::crs::Crs;
use crate::error::{Error, Result};
use crate::formats::{Destination, Format, Mosaic, MosaicTile, WriteRaster};
use crate::lidar::canopy::{Choice, refuse_depths};
use crate::message::{Message, message};
use crate::report::RasterSummary;
use crate::surface::{SurfaceOptions, Thinning};
use crate::system::files::names;
use crate::system::observer::Observer;

/// The cells along the side of a tile, unless the user says.
const TILE_CELLS: f64 = 2000.0;
/// The most columns, which is GDAL's limit, and the most cells.
const LIMITS: [f64; 2] = [2e9, 1e14];

impl OnCluster for DemCommand {
    fn list(&self, observer: &dyn Observer) -> Result<Listing> {
        if Format::of(&self.output).is_some() {
            let problem = "a cluster writes a folder of tiles with a VRT; leave out the extension";
            return Err(Error::usage(Message::about(&self.output, problem)));
        }
        self.choice(&self.surface_options()?, 1.0)?;
        self.tiled().writer(&self.output).and_then(|_| Listing::new(&self.surface, observer))
    }

    fn step(&self, name: &str, task: &Task) -> Result<Value> {
        let options = task.options(&self.surface_options()?);
        let crs = task.crs()?;
        refuse_depths(crs.as_ref().filter(|_| options.canopy.is_some()), &names(&options.inputs))?;
        let choice = self.choice(&options, crs.map_or(1.0, |crs| crs.metres_at(0.0)[2]))?;
        match (name, choice) {
            ("reach", Some(choice)) => {
                json(Ok(task.arguments::<tiles::Cells>()?.reaches(choice.tiling())))
            }
            ("thin", Some(choice)) => json(tiles::thin(choice, &options, task)),
            ("lines", _) => {
                // A wrong resolution is found before the work, unless a stray point has first to be told of.
                let prepared = nodes::prepare(&options, task)?;
                if let Some(extent) = prepared.extent.filter(|_| !prepared.has_strays) {
                    self.raster(extent, false, task.crs()?.as_ref())?;
                }
                json(Ok(prepared))
            }
            ("tiles", _) => json(self.draw(task)),
            ("mosaic", _) => json(self.index(task)),
            _ => surface_step(name, &options, task),
        }
    }
}

/// The tiles that are not empty, and the cells in them that have a height.
#[derive(Deserialize, Serialize)]
struct Drawn {
    tiles: HashSet<String>,
    filled: u64,
}

impl DemCommand {
    fn tiled(&self) -> Dem {
        let tile_size = self.dem.tile_size.or(Some(TILE_CELLS * self.dem.resolution));
        Dem { tile_size, ..self.operation() }
    }

    /// `metres` are those in a unit of z.
    fn choice(&self, options: &SurfaceOptions, metres: f64) -> Result<Option<Choice>> {
        let Some(canopy) = &options.canopy else { return Ok(None) };
        if let Thinning::SpikeFree { freeze_distance: None, .. } = canopy.thinning {
            let problem = "on a cluster, spike-free needs a ";
            let remedy = "; run `tin dem` on one tile, and use the distance in its summary";
            return Err(Error::usage(message![problem, FREEZE_DISTANCE, remedy]));
        }
        Ok(Choice::new(canopy.thinning, self.top.freeze_distance, metres))
    }

    /// One that is huge for the sake of a stray point is refused, as on one machine.
    fn raster(&self, bounds: Bounds, has_strays: bool, crs: Option<&Crs>) -> Result<Raster> {
        let raster = match has_strays {
            true => self.dem.raster(bounds, crs),
            false => self.dem.raster_within(bounds, crs, LIMITS),
        };
        raster.map_err(|problem| Error::data(message![names(&self.surface.inputs), ": ", problem]))
    }

    /// Has `work` use the mosaic of the whole surface.
    fn with_mosaic<T>(
        &self,
        task: &Task,
        work: impl FnOnce(Mosaic, (WriteRaster, &Destination)) -> io::Result<T>,
    ) -> Result<T> {
        let (dem, extent, crs): (_, Extent, _) = (self.tiled(), task.arguments()?, task.crs()?);
        let (writer, scratch) = (dem.writer(Path::new("tiles"))?, task.scratch(&self.surface)?);
        let raster = self.raster(extent.bounds(), task.agreed.has_strays, crs.as_ref())?;
        let to =
            Destination::new(task.folder(), writer.driver, crs.as_ref(), &scratch, task.observer);
        let mosaic = dem.mosaic(raster).expect("it has a size of tiles");
        dem.check_heights(extent.heights())
            .and_then(|()| work(mosaic, (writer.write, &to)))
            .map_err(|error| task.failed(error))
    }

    fn draw(&self, task: &Task) -> Result<Drawn> {
        #[derive(Deserialize)]
        struct Arguments {
            cell: Area,
        }
        #[cfg(feature = "gdal")]
        crate::system::gdal::limit_cache();
        let (Bounds { min, max }, pages) =
            (task.arguments::<Arguments>()?.cell.bounds(), Pages::open(task)?);
        let starts_here = |tile: &MosaicTile| {
            (0..2).all(|axis| (min[axis]..max[axis]).contains(&tile.raster.corner()[axis]))
        };
        self.with_mosaic(task, |mosaic, writer| {
            let mut tiles = mosaic.tiles(starts_here)?;
            let write = |raster, path: &Path| self.draw_tile(raster, &pages, writer, path);
            let filled = MosaicTile::write_all(&mut tiles, &self.output, write)?;
            Ok(Drawn { tiles: tiles.into_iter().map(|tile| tile.name).collect(), filled })
        })
    }

    /// Natural neighbours may be beyond the tile, and across a lake far beyond.
    fn draw_tile(
        &self,
        raster: Raster,
        pages: &Pages,
        writer: (WriteRaster, &Destination),
        path: &Path,
    ) -> io::Result<u64> {
        let (dem, [columns, rows]) = (self.tiled(), raster.size());
        let (min, max) = (raster.centre(0, rows - 1), raster.centre(columns - 1, 0));
        let mut margin =
            if dem.interpolation == Interpolation::Linear { 0.0 } else { 200.0 * dem.resolution };
        loop {
            let sheet = pages
                .sheet(Bounds { min: min.map(|x| x - margin), max: max.map(|x| x + margin) })?;
            if !sheet.bounds().meets(&Bounds { min, max }) {
                return Ok(0);
            }
            let mut heights = Heights::of_sheet(&dem, &sheet, raster, writer.1)?;
            if !sheet.lacks_pages() {
                return heights.write(&dem, raster, writer, path);
            }
            if margin.is_infinite() {
                return Err(io::ErrorKind::InvalidData.into());
            }
            margin = if margin < LIMITS[0] * dem.resolution { 8.0 * margin } else { f64::INFINITY };
        }
    }

    fn index(&self, task: &Task) -> Result<RasterSummary> {
        let Drawn { tiles, filled } = task.arguments()?;
        self.with_mosaic(task, |mosaic, (_, to)| {
            mosaic.write_index(
                &mosaic.tiles(|tile| tiles.contains(&tile.name))?,
                to,
                &self.output,
            )?;
            Ok(summarise(mosaic.raster, filled, tiles.len(), to))
        })
    }
}
