//! Where the cells of `tin dem` come from: straight from a mesh, or through a scratch file.

use std::io;
use std::path::Path;

use tin_mesh::stream::Part;
use tin_mesh::{Bounds, Interpolation, Mesh, Raster, height_range};

use super::Dem;
use crate::formats::{Destination, Parts, RasterLayer, RasterWindow, TILE, WriteRaster, refusal};
use crate::store::cells::Cells;
use crate::store::paged::PagedSurface;
use crate::system::observer::check_cancelled;

/// The number of cells that are drawn or written at a time when memory is limited.
const WINDOW: usize = 1 << 19;

/// Where the heights of a raster's cells come from.
pub enum CellSource<'a> {
    /// A whole mesh, which is rasterised in strips as the file is written.
    Mesh(&'a Mesh),
    /// A scratch file, into which all the cells have been drawn.
    Stored(Cells),
}

impl<'a> CellSource<'a> {
    /// Returns the raster that covers `parts`, and the source of its cells. A whole mesh is used
    /// directly if the output is one file and its strips fit in memory. Otherwise the cells are
    /// drawn into a scratch file.
    pub fn of(dem: &Dem, parts: Parts<'a>, to: &Destination) -> io::Result<(Raster, Self)> {
        let raster_over = |bounds| dem.raster(bounds, to.crs).map_err(refusal);
        let (extent, whole) = match parts {
            Parts::Whole(mesh) => (Part::whole(mesh).bounds(), Some(mesh)),
            Parts::Streamed { extent, .. } => (extent, None),
        };
        let outer = raster_over(extent)?;
        let columns = outer.size()[0];
        let fits = dem.tile_size.is_none() && (!to.is_capped || TILE * columns <= WINDOW);
        if let Some(mesh) = whole.filter(|_| fits) {
            dem.check_heights(Part::whole(mesh).heights())?;
            return Ok((outer, Self::Mesh(mesh)));
        }
        if whole.is_none() && dem.interpolation() != Interpolation::Linear {
            // A cell's natural neighbours may be in several parts, so all are stored first.
            let surface = PagedSurface::new(parts, 0, to.scratch, to.observer)?;
            dem.check_heights(surface.heights)?;
            let raster = raster_over(surface.bounds())?;
            return Ok((raster, Self::of_pages(dem, &surface, raster, to)?));
        }

        let mut cells = Cells::new(to.scratch.file()?, outer, dem.resolution)?;
        let mut bounds = Bounds::EMPTY;
        let mut range = height_range([]);
        parts.each(&mut |part| {
            let [low, high] = part.heights();
            let covered = part.bounds();
            bounds = bounds.union(covered);
            range = [range[0].min(low), range[1].max(high)];
            dem.check_heights(range)?;
            cells.draw(part.mesh(), dem.interpolation(), covered, WINDOW, to.observer)
        })?;
        Ok((raster_over(bounds)?, Self::Stored(cells)))
    }

    /// Draws all the cells of `raster` from `surface` into a scratch file.
    pub fn of_pages(
        dem: &Dem,
        surface: &PagedSurface,
        raster: Raster,
        to: &Destination,
    ) -> io::Result<Self> {
        let mut cells = Cells::new(to.scratch.file()?, raster, dem.resolution)?;
        let [columns, rows] = raster.size();
        let side = WINDOW.isqrt();
        for (top, left) in (0..rows)
            .step_by(side)
            .flat_map(|top| (0..columns).step_by(side).map(move |left| (top, left)))
        {
            check_cancelled(to.observer)?;
            let window = raster.part([left, top], [side.min(columns - left), side.min(rows - top)]);
            cells.set(window, &surface.draw(window, dem.interpolation())?)?;
        }
        Ok(Self::Stored(cells))
    }

    /// Writes the cells of `raster`, which is the whole raster or one tile, to the file at `path`.
    /// Returns the number of cells that have a height.
    pub fn write(
        &mut self,
        dem: &Dem,
        raster: Raster,
        write: WriteRaster,
        to: &Destination,
        path: &Path,
    ) -> io::Result<u64> {
        let windows = self.windows(dem, raster, to.driver == "GTiff" && !dem.cog);
        let windows =
            &mut windows.map(|window| check_cancelled(to.observer).map_err(Into::into).and(window));
        write(to, RasterLayer { raster, style: dem.style(), windows }, path)
    }

    /// Returns the heights of the cells of `raster` in rectangular windows, for a writer to take
    /// one at a time. A window spans whole rows, except that cells from a scratch file come in
    /// windows of limited width if the output file `is_tiled`.
    fn windows(
        &mut self,
        dem: &Dem,
        raster: Raster,
        is_tiled: bool,
    ) -> Box<dyn Iterator<Item = io::Result<RasterWindow>> + '_> {
        let columns = raster.size()[0];
        match self {
            Self::Mesh(mesh) => {
                let window = move |(top, strip): (usize, Vec<f64>)| {
                    let heights = strip.into_iter().map(|z| z as f32).collect();
                    Ok(RasterWindow { corner: [0, top], columns, heights })
                };
                let strips = mesh.rasterize_by(dem.interpolation(), raster, TILE);
                Box::new((0..).step_by(TILE).zip(strips).map(window))
            }
            Self::Stored(cells) => {
                let width = if is_tiled { WINDOW / TILE } else { columns };
                Box::new(cells.windows(raster, [width, WINDOW.div_ceil(width)]))
            }
        }
    }
}
