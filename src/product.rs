//! What a job writes of its surface: the mesh, an elevation raster or contours.

use serde::Serialize;
use tin_mesh::{Bounds, Raster};

use crate::Crs;
use crate::crs::Kind;

const MOST_CELLS: f64 = 1e10;
/// With this many columns, a strip of tiles takes 1.5 GB.
const MOST_COLUMNS: f64 = 5e5;

/// What [`Job::output`](crate::Job::output) gets. All but the mesh need the `gdal` feature.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let (points, dem) = (folder.path().join("points.xyz"), folder.path().join("dem.tif"));
/// # std::fs::write(&points, "0 0 1\n8 0 2\n0 8 3\n8 8 4\n")?;
/// let mut job = tin::Job::new([points]);
/// (job.product, job.output) = (tin::Product::Dem(tin::Dem::new(0.5)), Some(dem));
/// # #[cfg(feature = "gdal")]
/// assert_eq!(job.run(&())?.raster.unwrap().filled, 16 * 16);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Product {
    /// The triangles.
    #[default]
    Mesh,
    /// Heights at the centres of cells: `.tif`, `.asc`, `.img`, `.bil`, `.gpkg` or `.nc`.
    Dem(Dem),
    /// Lines of equal height: `.gpkg`, `.shp`, `.fgb`, `.geojson` or `.dxf`.
    Contours(Contours),
}

/// The options of an elevation raster.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dem {
    /// The side of a cell, in the unit of x and y.
    pub resolution: f64,
    /// The value of cells off the surface.
    pub nodata: f32,
}

/// The options of contours.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contours {
    /// The height between levels.
    pub interval: f64,
    /// One of the levels.
    pub base: f64,
}

/// The raster that was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct RasterSummary {
    /// Its width in cells.
    pub columns: u64,
    /// Its height in cells.
    pub rows: u64,
    /// The cells that have a height.
    pub filled: u64,
}

/// The contours that were written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ContourSummary {
    /// The levels within the range of heights.
    pub levels: u64,
    /// The connected lines.
    pub lines: u64,
    /// Their vertices.
    pub vertices: u64,
}

impl Dem {
    /// With -9999 for no data.
    pub fn new(resolution: f64) -> Self {
        Self { resolution, nodata: -9999.0 }
    }

    /// The cells over an area, unless they are absurdly many or few.
    pub(crate) fn raster(self, bounds: Bounds, crs: Option<&Crs>) -> Result<Raster, String> {
        let (resolution, extent) =
            (self.resolution, [0, 1].map(|axis| bounds.max[axis] - bounds.min[axis]));
        let [columns, rows] = extent.map(|length| (length / resolution).ceil().max(1.0));
        let in_degrees = crs.is_some_and(|crs| crs.kind() == Kind::Geographic);
        let is_coarse = columns * rows < if in_degrees && resolution >= 0.1 { 25.0 } else { 2.0 };
        let is_fine = columns * rows > MOST_CELLS || columns > MOST_COLUMNS;
        Raster::covering(bounds, resolution).filter(|_| !is_coarse && !is_fine).ok_or_else(|| {
            let unit = if in_degrees { "degrees" } else { "the unit of x and y" };
            format!(
                "--resolution {resolution} would make a raster of {columns} by {rows} cells, {:.1} GB; it is in \
                 {unit}, so try about {:.0e}",
                columns * rows * 4e-9,
                extent[0].max(extent[1]) / 1000.0
            )
        })
    }
}

impl Contours {
    /// With a level at 0.
    pub fn new(interval: f64) -> Self {
        Self { interval, base: 0.0 }
    }
}
