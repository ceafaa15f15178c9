//! The commands as plain structs, for programs in Rust.

use std::path::PathBuf;

use tin_mesh::{Duplicates, Mesh};

use crate::commands::Command;
use crate::commands::contours::Contours;
use crate::commands::crossings::{CrossingsCommand, Device};
use crate::commands::dem::Dem;
use crate::commands::operation::Steps;
use crate::commands::outputs::ResultOptions;
use crate::crs::Crs;
use crate::error::{Error, Result};
use crate::formats::{ATTRIBUTES, Attribute, MeshOptions, ORIGIN, ReadOptions};
use crate::message::message;
use crate::options::Options;
use crate::report::{CrossingsReport, Report};
use crate::surface::{Surface, SurfaceOptions};
use crate::system::observer::Observer;
use crate::system::resources::{Resources, Size};
use crate::system::staged_file::FileOptions;

/// Point files to one mesh, and that mesh to a file if wanted.
///
/// It runs on rayon's current thread pool. The mesh depends on neither the number of threads nor
/// the cap on memory.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Job {
    /// Point clouds, tables, drawings or meshes, as `FILE` or `FILE:LAYER`; folders or archives of those;
    /// or `-` for text on standard input. With the `gdal` feature, also rasters and vector layers.
    pub inputs: Vec<PathBuf>,
    /// Whether the subfolders of a folder are searched too.
    pub recursive: bool,
    /// How to read them, and which points to keep.
    pub read: ReadOptions,
    /// The height where points share x and y.
    pub duplicates: Duplicates,
    /// A CRS to assign in place of the inputs' own. Coordinates are not transformed.
    pub crs: Option<Crs>,
    /// A CRS to reproject all the inputs to. It needs the `gdal` feature.
    pub to_crs: Option<Crs>,
    /// Vector files, as `FILE` or `FILE:LAYER`, whose lines and rings become edges. With any of
    /// these, `inputs` may be empty. All but DXF and LandXML need the `gdal` feature.
    pub breaklines: Vec<PathBuf>,
    /// Whether breaklines take the surface's heights even if they have their own.
    pub drape: bool,
    /// A vector file whose polygons limit the surface.
    pub boundary: Option<PathBuf>,
    /// Triangles with a longer edge, in plan, are dropped.
    pub max_edge: Option<f64>,
    /// Simplifies the mesh, such that every point stays within this vertical distance of it.
    pub max_error: Option<f64>,
    /// What to write to `output`.
    pub product: Product,
    /// Where to write the product. Its extension picks the format. For a mesh: `.gpkg`, `.ply`, `.obj`, `.glb`,
    /// `.xml` (LandXML), `.dxf` or `.geojson`; with the `gdal` feature also `.shp` or `.fgb`.
    pub output: Option<PathBuf>,
    /// Values to write with each triangle.
    pub attributes: Vec<Attribute>,
    /// A point to subtract from the coordinates, in `.obj` and `.glb`, where it is recorded.
    pub origin: Option<[f64; 3]>,
    /// Where to write the [`Report`], as `.json`, or with pictures as `.html`.
    pub report: Option<PathBuf>,
    /// Whether existing files may be replaced. An input never is.
    pub overwrite: bool,
    /// A cap on memory, in bytes, in place of what the machine can spare. Points that do not fit go
    /// through scratch files. See [`parse_size`](crate::parse_size).
    pub memory: Option<u64>,
    /// The folder for scratch files, in place of the output's.
    pub scratch: Option<PathBuf>,
    /// The most points in a block on disk, so that tests can have many blocks.
    #[doc(hidden)]
    pub block_points: Option<usize>,
}

/// What [`Job::output`] gets. All but a mesh, and contours in DXF, need the `gdal` feature.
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

/// Calls a method of the steps for a job's product.
macro_rules! steps {
    ($job:ident.$method:ident($($argument:expr),*)) => {{
        let (surface, output) = (&$job.surface_options(), $job.output.as_deref());
        let (results, mesh) = (&result_options(&$job.report, $job.overwrite), $job.mesh_options()?);
        match &$job.product {
            Product::Mesh => Steps { operation: &mesh, surface, output, results }.$method($($argument),*),
            Product::Dem(operation) => Steps { operation, surface, output, results }.$method($($argument),*),
            Product::Contours(operation) => Steps { operation, surface, output, results }.$method($($argument),*),
        }
    }};
}

impl Job {
    /// A job with the default options, which writes nothing.
    pub fn new(inputs: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self { inputs: inputs.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// Does the job, in blocks on disk if memory is short. If it fails, no file has been created
    /// or changed.
    pub fn run(&self, observer: &dyn Observer) -> Result<Report> {
        steps!(self.run(observer))
    }

    /// The first half of [`run`](Self::run): reads and triangulates in memory, and writes nothing.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let (points, light) = (folder.path().join("points.xyz"), folder.path().join("light.glb"));
    /// # std::fs::write(&points, "0 0 1\n2 0 1\n0 2 1\n2 2 1\n1 1 1.01\n")?;
    /// let mut job = tin::Job::new([points]);
    /// let tin::Surface { mesh, crs, .. } = job.surface(&())?;
    /// let (mesh, _) = mesh.simplified(0.1, |_| ())?;
    /// job.output = Some(light);
    /// job.write(&mesh, crs.as_ref(), &())?;
    /// # assert!(mesh.triangle_count() == 2 && job.output.unwrap().exists());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn surface(&self, observer: &dyn Observer) -> Result<Surface> {
        steps!(self.surface(observer))
    }

    /// The second half: writes the `product` of any mesh to `output`, if there is one.
    pub fn write(&self, mesh: &Mesh, crs: Option<&Crs>, observer: &dyn Observer) -> Result<()> {
        steps!(self.write_mesh(mesh, crs, observer))
    }

    fn surface_options(&self) -> SurfaceOptions {
        let Self { inputs, read, duplicates, crs, breaklines, drape, boundary, scratch, .. } =
            self.clone();
        let mut options = SurfaceOptions::defaults();
        (options.inputs, options.read, options.duplicates) = (inputs, read, duplicates);
        (options.breaklines, options.drape, options.boundary) = (breaklines, drape, boundary);
        (options.max_edge, options.max_error) = (self.max_edge, self.max_error);
        (options.assigned.crs, options.assigned.to_crs) = (crs, self.to_crs.clone());
        options.folders.recursive = self.recursive;
        options.resources =
            Resources { memory: self.memory.map(Size), scratch, block_points: self.block_points };
        options
    }

    fn mesh_options(&self) -> Result<MeshOptions> {
        let options = MeshOptions { attributes: self.attributes.clone(), origin: self.origin };
        if self.product != Product::Mesh && self.output.is_some() && options.given().count() > 0 {
            return Err(Error::usage(message![
                ORIGIN,
                " and ",
                ATTRIBUTES,
                " are only for a mesh"
            ]));
        }
        Ok(options)
    }
}

fn result_options(report: &Option<PathBuf>, overwrite: bool) -> ResultOptions {
    ResultOptions { report: report.clone(), files: FileOptions { overwrite } }
}

/// Finds every pair of a red and a blue segment that share a point. It needs the `gdal` feature.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CrossingsJob {
    /// The red and the blue lines or polygons, as `FILE` or `FILE:LAYER`. Blue is reprojected to
    /// red's CRS.
    pub layers: [PathBuf; 2],
    /// What runs the intersection tests.
    pub device: Device,
    /// Where to write a point for each pair: `.gpkg`, `.shp`, `.fgb`, `.geojson` or `.dxf`.
    pub output: Option<PathBuf>,
    /// Where to write the report, as `.json` or `.html`.
    pub report: Option<PathBuf>,
    /// Whether existing files may be replaced. An input never is.
    pub overwrite: bool,
}

impl CrossingsJob {
    /// A job with the default options, which writes nothing.
    pub fn new(red: impl Into<PathBuf>, blue: impl Into<PathBuf>) -> Self {
        Self { layers: [red.into(), blue.into()], ..Self::default() }
    }

    /// Does the job. If it fails, no file has been created or changed.
    pub fn run(&self, observer: &dyn Observer) -> Result<CrossingsReport> {
        let Self { layers: [red, blue], device, output, report, overwrite } = self.clone();
        let results = result_options(&report, overwrite);
        CrossingsCommand { red, blue, output, device, results }.run(observer)
    }
}
