//! What a job writes of its surface: the mesh, an elevation raster or contours.

use std::io;
use std::path::Path;

use serde::Serialize;
use tin_mesh::{Bounds, Point, Raster};

use crate::crs::Kind;
use crate::write::{FeatureFormat, Format, Layer, RasterFormat};
use crate::{Crs, Error, Job, Observer, Phase, Result, Surface};

const MOST_CELLS: f64 = 1e10;
/// With this many columns, a strip of tiles takes 1.5 GB.
const MOST_COLUMNS: f64 = 5e5;
const MOST_LEVELS: f64 = 1e4;

/// What [`Job::output`] gets. All but the mesh need the `gdal` feature.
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
    fn raster(self, bounds: Bounds, crs: Option<&Crs>) -> Result<Raster, String> {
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

    fn check_heights(self, [low, high]: [f64; 2]) -> Result<(), String> {
        let range = low as f32..=high as f32;
        if !(range.start().is_finite() && range.end().is_finite()) {
            return Err("the heights are too large for a raster's 32-bit numbers".to_owned());
        }
        match range.contains(&self.nodata) {
            true => Err(format!(
                "the heights run from {low} to {high}; give a --nodata outside that, not {}",
                self.nodata
            )),
            false => Ok(()),
        }
    }
}

impl Contours {
    /// With a level at 0.
    pub fn new(interval: f64) -> Self {
        Self { interval, base: 0.0 }
    }

    /// Each is rounded as it would be written, so that three steps of 0.1 give 0.3.
    fn levels(self, [low, high]: [f64; 2]) -> Result<Vec<f64>, String> {
        let Self { interval, base } = self;
        let [first, last] = [low, high].map(|z| ((z - base) / interval).round());
        if !(0.0..=MOST_LEVELS).contains(&(last - first)) || interval <= 0.0 {
            let count = last - first;
            return Err(format!(
                "--interval {interval} would make {count} levels between {low} and {high}; give a larger one"
            ));
        }
        let decimals = |x: f64| x.to_string().split_once('.').map_or(0, |(_, digits)| digits.len());
        let decimals = decimals(interval).max(decimals(base));
        let level = |step: u32| {
            format!("{:.decimals$}", base + (first + f64::from(step)) * interval).parse::<f64>()
        };
        let levels = (0..=(last - first) as u32).flat_map(level).map(|level| level + 0.0);
        let mut levels: Vec<f64> =
            levels.filter(|level| (low..=high.next_up()).contains(level)).collect();
        levels.dedup();
        Ok(levels)
    }
}

/// A job's product, in the format that its path asks for.
pub enum Writer {
    Mesh(&'static Format),
    Dem(Dem, RasterFormat),
    Contours(Contours, FeatureFormat),
}

impl Writer {
    pub fn of(path: &Path, job: &Job) -> Result<Self> {
        if job.product != Product::Mesh && (job.origin.is_some() || !job.attributes.is_empty()) {
            return Err(Error::usage("an origin and attributes are only for a mesh"));
        }
        let writer = match job.product {
            Product::Mesh => return Format::of(path, job).map(Self::Mesh),
            Product::Dem(dem) => Self::Dem(dem, RasterFormat::of(path)?),
            Product::Contours(contours) => Self::Contours(contours, FeatureFormat::of(path)?),
        };
        match cfg!(feature = "gdal") {
            true => Ok(writer),
            false => Err(Error::output(path, format!("writing this {}", crate::error::NEEDS_GDAL))),
        }
    }

    pub fn companions(&self) -> &'static [&'static str] {
        match self {
            Self::Mesh(format) => format.companions,
            Self::Dem(_, format) => format.companions,
            Self::Contours(_, format) => format.companions,
        }
    }

    /// Writes to `staged` what will be at `path`, and notes it in the report.
    pub fn write(
        &self,
        surface: &mut Surface,
        job: &Job,
        [staged, path]: [&Path; 2],
        observer: &dyn Observer,
    ) -> io::Result<()> {
        let Surface { mesh, crs, report } = &mut *surface;
        match *self {
            Self::Mesh(format) => {
                observer.begin(Phase::Write, report.mesh.triangles);
                (format.write)(&Layer::new(surface, job, path, observer), staged)?;
            }
            Self::Dem(dem, format) => {
                let raster = dem
                    .raster(Bounds::of(mesh.vertices()), crs.as_ref())
                    .map_err(io::Error::other)?;
                dem.check_heights(heights(mesh.vertices())).map_err(io::Error::other)?;
                let [columns, rows] = raster.size().map(|cells| cells as u64);
                observer.begin(Phase::Write, rows);
                let filled = format.write(staged, mesh, raster, dem, crs.as_ref(), observer)?;
                if filled == 0 {
                    observer.warn(&format!(
                        "{}: no cell's centre is on the surface; lower --resolution",
                        path.display()
                    ));
                }
                report.raster = Some(RasterSummary { columns, rows, filled });
            }
            Self::Contours(contours, format) => {
                let range = heights(mesh.vertices());
                let levels = contours.levels(range).map_err(io::Error::other)?;
                observer.begin(Phase::Write, levels.len() as u64);
                let (mut summary, mut done) =
                    (ContourSummary { levels: levels.len() as u64, ..Default::default() }, 0);
                let lines = mesh.contours(&levels).inspect(|line| {
                    (summary.lines, summary.vertices) =
                        (summary.lines + 1, summary.vertices + line.points.len() as u64);
                    let below = levels.partition_point(|&level| level < line.level) as u64;
                    observer.advance(below - std::mem::replace(&mut done, below));
                });
                format.write_contours(staged, crs.as_ref(), lines)?;
                if summary.lines == 0 {
                    let ([low, high], path) = (range, path.display());
                    observer.warn(&format!("{path}: has no lines, since the heights run from {low} to {high}; lower --interval"));
                }
                report.contours = Some(summary);
            }
        }
        Ok(())
    }
}

impl Product {
    /// Refuses a raster that would be absurd over this area, before any work is spent on it.
    pub(crate) fn check(self, bounds: Bounds, crs: Option<&Crs>) -> Result<(), String> {
        match self {
            Self::Dem(dem) => dem.raster(bounds, crs).map(drop),
            _ => Ok(()),
        }
    }
}

/// The lowest and the highest.
pub fn heights(points: &[Point]) -> [f64; 2] {
    let heights = points.iter().map(|point| point[2]);
    heights.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], z| [low.min(z), high.max(z)])
}
