//! `Job` and `CrossingsJob`, which offer four commands to programs in Rust as flat structs. The
//! other commands' own structs are public as they are.

use std::path::PathBuf;

use tin_mesh::{Duplicates, Mesh};

use crate::commands::build::BuildCommand;
use crate::commands::contours::{Contours, ContoursCommand};
use crate::commands::crossings::{CrossingsCommand, Device};
use crate::commands::dem::{Dem, DemCommand};
use crate::commands::operation::Operation;
use crate::commands::run::Run;
use crate::crs::{Crs, CrsOptions, Units};
use crate::error::{Error, Result};
use crate::formats::{ATTRIBUTES, Attribute, FolderOptions, MeshOptions, ORIGIN, ReadOptions};
use crate::message::message;
use crate::options::results::ResultOptions;
use crate::plan::SurfaceOptions;
use crate::report::{CrossingsReport, Report};
use crate::surface::Surface;
use crate::system::observer::Observer;
use crate::system::resources::{MemorySize, Resources};

/// A job that triangulates point files into one mesh, and can write the mesh, a raster or contours
/// to a file.
///
/// It runs on rayon's current thread pool. The mesh depends on neither the number of threads nor
/// the cap on memory.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Job {
    /// The inputs: point clouds, tables, drawings or meshes, as `FILE` or `FILE:LAYER`; folders or
    /// archives of those; or `-` for text on standard input. With the `gdal` feature, rasters and
    /// vector layers are read too.
    pub inputs: Vec<PathBuf>,
    /// Whether the subfolders of a folder are searched too.
    pub recursive: bool,
    /// How to read the inputs, and which points to keep.
    pub read: ReadOptions,
    /// The rule that chooses the height where several points share x and y.
    pub duplicates: Duplicates,
    /// A CRS to assign in place of the inputs' own. Coordinates are not transformed.
    pub crs: Option<Crs>,
    /// A CRS to reproject all the inputs to. It needs the `gdal` feature.
    pub to_crs: Option<Crs>,
    /// Whether reprojecting may use a less accurate transformation, if the best one needs a grid
    /// that is not installed.
    pub allow_rough_transform: bool,
    /// The unit of x, y and z for inputs that have no CRS, such as a survey in a site's own
    /// coordinates.
    pub units: Option<Units>,
    /// Vector files, as `FILE` or `FILE:LAYER`, whose lines and rings become edges of the mesh. If
    /// there are any, `inputs` may be empty. All formats but DXF and LandXML need the `gdal`
    /// feature.
    pub breaklines: Vec<PathBuf>,
    /// Whether breaklines are laid on the surface of the points, and so take their heights from it,
    /// even if they have heights of their own.
    pub drape: bool,
    /// The codes of the survey points that are joined into breaklines, as a list with commas in which
    /// `*` is any text.
    pub linework: Option<String>,
    /// Where to write the lines that were joined from codes.
    pub linework_to: Option<PathBuf>,
    /// Where to write every suspect place, such as a spike, as `.csv` or as a layer of points.
    pub problems: Option<PathBuf>,
    /// The distance within which a vertex of a line or of the boundary is moved onto a point.
    pub snap: Option<f64>,
    /// Vector files whose polygons are made flat, at their own heights or at the level of their shore.
    pub flatten: Vec<PathBuf>,
    /// The length above which an edge on the outside is peeled off with its triangle.
    pub trim: Option<f64>,
    /// Surfaces that are laid over that of the inputs, the lowest first.
    pub paste: Vec<PathBuf>,
    /// An amount that is added to every height of the finished surface.
    pub z_offset: Option<f64>,
    /// A vector file whose polygons limit the surface, or a box spelled as `MINX,MINY,MAXX,MAXY`.
    pub boundary: Option<PathBuf>,
    /// The longest edge, in plan, that a triangle may have. Triangles with a longer one are
    /// dropped.
    pub max_edge: Option<f64>,
    /// A tolerance for simplifying the mesh: every point stays within this vertical distance of it.
    pub max_error: Option<f64>,
    /// Whether points that lie on a grid are triangulated as if they were scattered. That is slower
    /// and gives the same mesh, so it is only of use for gathering statistics of the geometric
    /// tests.
    pub no_lattice: bool,
    /// What to write to `output`.
    pub product: Product,
    /// Where to write the product. Its extension picks the format. For a mesh: `.gpkg`, `.ply`,
    /// `.obj`, `.glb`, `.xml` (LandXML), `.dxf` or `.geojson`; with the `gdal` feature also `.shp`
    /// or `.fgb`.
    pub output: Option<PathBuf>,
    /// The values to compute and write with each triangle of a mesh: any of its slope, aspect and
    /// area.
    pub attributes: Vec<Attribute>,
    /// A point to subtract from every vertex of a mesh that is written as `.obj` or `.glb`, to keep
    /// its coordinates small. The point is recorded in the file.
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
    /// The greatest number of points to triangulate at once, when a mesh is built on disk one block
    /// (a rectangle of the plane) at a time. Tests set it low to get many blocks from few points.
    #[doc(hidden)]
    pub block_points: Option<usize>,
}

/// What a job writes to [`Job::output`]. A raster needs the `gdal` feature, and so do contours in
/// any format but DXF.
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
    /// The triangles of the mesh.
    #[default]
    Mesh,
    /// A raster of the heights at the centres of cells: `.tif`, `.asc`, `.img`, `.bil`, `.gpkg` or
    /// `.nc`.
    Dem(Dem),
    /// Lines of equal height: `.gpkg`, `.shp`, `.fgb`, `.geojson` or `.dxf`.
    Contours(Contours),
}

/// Converts the `Job` `$job` to the options of the command that makes its kind of output (a mesh, a
/// raster or contours), and evaluates `$work` with those bound to `$command`. `$report` is the
/// optional path of the report. It is a macro because the three commands have different types.
macro_rules! with_command {
    ($job:expr, $report:expr, |$command:ident| $work:expr) => {{
        let surface = $job.surface_options();
        let output = $job.output.clone();
        let results = ResultOptions { report: $report, overwrite: $job.overwrite };
        let mesh = $job.mesh_options()?;
        match $job.product {
            Product::Mesh => {
                let $command = BuildCommand { output, mesh, results, surface };
                $work
            }
            Product::Dem(dem) => {
                let $command = DemCommand { output, dem, results, surface };
                $work
            }
            Product::Contours(contours) => {
                let $command = ContoursCommand { output, contours, results, surface };
                $work
            }
        }
    }};
}

impl Job {
    /// Makes a job for `inputs` with the default options, which writes nothing.
    pub fn new(inputs: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self { inputs: inputs.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// Triangulates the inputs, and writes the job's output and report if it has any. If memory is
    /// short, the points are kept on disk and triangulated one rectangle of the plane at a time. If
    /// it fails, no file has been created or changed.
    pub fn run(&self, observer: &dyn Observer) -> Result<Report> {
        with_command!(self, self.report.clone(), |command| Run::perform(&command, observer))
    }

    /// Does the first half of [`run`](Self::run): reads and triangulates in memory, and writes
    /// nothing.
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
        with_command!(self, None, |command| command.surface_in_memory(observer))
    }

    /// Does the second half of [`run`](Self::run): writes the `product` of any `mesh` to `output`,
    /// if there is one. The mesh is taken as it is, so a [`Dem`]'s options for the top of a cloud
    /// count only in [`surface`](Self::surface).
    pub fn write(&self, mesh: &Mesh, crs: Option<&Crs>, observer: &dyn Observer) -> Result<()> {
        with_command!(self, None, |command| command.write_mesh(mesh, crs, observer))
    }

    fn surface_options(&self) -> SurfaceOptions {
        SurfaceOptions {
            inputs: self.inputs.clone(),
            breaklines: self.breaklines.clone(),
            drape: self.drape,
            snap: self.snap,
            flatten: self.flatten.clone(),
            trim: self.trim,
            paste: self.paste.clone(),
            z_offset: self.z_offset,
            linework: self.linework.clone(),
            linework_to: self.linework_to.clone(),
            problems: self.problems.clone(),
            boundary: self.boundary.clone(),
            max_edge: self.max_edge,
            max_error: self.max_error,
            duplicates: self.duplicates,
            no_lattice: self.no_lattice,
            read: self.read.clone(),
            folders: FolderOptions { recursive: self.recursive },
            coordinates: CrsOptions {
                crs: self.crs.clone(),
                to_crs: self.to_crs.clone(),
                allow_rough_transform: self.allow_rough_transform,
                units: self.units,
            },
            resources: Resources {
                memory: self.memory.map(MemorySize),
                scratch: self.scratch.clone(),
                block_points: self.block_points,
            },
        }
    }

    /// Returns the job's `attributes` and `origin`, which apply only to writing a mesh. Fails if
    /// either is set and the job writes a raster or contours. Without an output they are ignored.
    fn mesh_options(&self) -> Result<MeshOptions> {
        let options = MeshOptions { attributes: self.attributes.clone(), origin: self.origin };
        if self.output.is_none() {
            return Ok(MeshOptions::default());
        }
        if self.product != Product::Mesh && options.given().count() > 0 {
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

/// A job that finds where the lines of two vector layers, called red and blue, cross or touch. It
/// finds every pair of a red and a blue segment that share a point, and needs the `gdal` feature.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CrossingsJob {
    /// The red and the blue lines or polygons, as `FILE` or `FILE:LAYER`. Blue is reprojected to
    /// red's CRS.
    pub layers: [PathBuf; 2],
    /// The device that runs the intersection tests.
    pub device: Device,
    /// Where to write a point for each pair of segments that cross or touch: `.gpkg`, `.shp`,
    /// `.fgb`, `.geojson` or `.dxf`.
    pub output: Option<PathBuf>,
    /// Where to write the report, as `.json` or `.html`.
    pub report: Option<PathBuf>,
    /// Whether existing files may be replaced. An input never is.
    pub overwrite: bool,
}

impl CrossingsJob {
    /// Makes a job that finds where the lines of the vector layer `red` meet those of the layer
    /// `blue`. It has the default options, and so writes nothing.
    pub fn new(red: impl Into<PathBuf>, blue: impl Into<PathBuf>) -> Self {
        Self { layers: [red.into(), blue.into()], ..Self::default() }
    }

    /// Does the job. If it fails, no file has been created or changed.
    pub fn run(&self, observer: &dyn Observer) -> Result<CrossingsReport> {
        let Self { layers: [red, blue], device, output, report, overwrite } = self.clone();
        let results = ResultOptions { report, overwrite };
        Run::perform(&CrossingsCommand { red, blue, output, device, results }, observer)
    }
}
