//! The pipeline: claim the outputs, read, triangulate, write, and only then put files in place.

use std::io::Write;
use std::path::{Path, PathBuf};

use tin_mesh::{Duplicates, Mesh};

use crate::budget::Budget;
use crate::observer::{Recorder, check_cancelled};
use crate::output::Output;
use crate::read::{self, Overflow};
use crate::report::{Pictures, ReportFormat, page};
use crate::scratch::Scratch;
use crate::survey::Survey;
use crate::write::{Parts, StagedFile};
use crate::{Attribute, Crs, Error, Observer, Product, ReadOptions, Report, Result};

/// Point files to one mesh, and that mesh to a file if wanted.
///
/// It runs on rayon's current thread pool. The mesh depends on neither the number of threads nor
/// the cap on memory.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Job {
    /// LAS, LAZ, COPC or text files, folders of those, or `-` for text on standard input. With the
    /// `gdal` feature, also rasters and vector layers.
    pub inputs: Vec<PathBuf>,
    /// How to read them, and which points to keep.
    pub read: ReadOptions,
    /// The height where points share x and y.
    pub duplicates: Duplicates,
    /// A CRS to assign in place of the inputs' own. Coordinates are not transformed.
    pub crs: Option<Crs>,
    /// Vector files, as `FILE` or `FILE:LAYER`, whose lines and rings become edges. With any of
    /// these, `inputs` may be empty. They need the `gdal` feature, as `boundary` does.
    pub breaklines: Vec<PathBuf>,
    /// Whether breaklines take the surface's heights even if they have their own.
    pub drape: bool,
    /// A vector file whose polygons limit the surface.
    pub boundary: Option<PathBuf>,
    /// Triangles with a longer edge, in plan, are dropped.
    pub max_edge: Option<f64>,
    /// Keeps few vertices, such that every point stays within this vertical distance of the surface.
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

/// A [`Job`]'s mesh, in memory.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Surface {
    /// The triangulation.
    pub mesh: Mesh,
    /// The coordinate reference system, if one is known.
    pub crs: Option<Crs>,
    /// The account of the job.
    pub report: Report,
}

impl Job {
    /// A job with the default options, which writes nothing.
    pub fn new(inputs: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self { inputs: inputs.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// Does the job, in blocks on disk if memory is short. If it fails, no file has been created
    /// or changed.
    pub fn run(&self, observer: &dyn Observer) -> Result<Report> {
        let budget = self.check()?;
        let writer = Output::writer(self)?;
        let report_format = self.report.as_deref().map(ReportFormat::of).transpose()?;
        let inputs = read::expand(&self.inputs)?;
        let mut output = writer.map(|writer| Output::claim(self, writer, &inputs)).transpose()?;
        let report_file = self.report.as_deref().map(|path| self.claim(path, &[], &inputs));
        let (mut report_file, scratch) = (report_file.transpose()?, Scratch::of(self));
        let overflow = match (self.max_error, self.product) {
            (Some(_), _) => Overflow::Refuse("--max-error"),
            (_, Product::Contours(_)) => Overflow::Refuse("tracing contours"),
            _ => Overflow::Spill(&scratch),
        };

        let observer = Recorder::new(observer);
        let (mut report, pictures) = budget.run(|| {
            let survey = Survey::read(self, &inputs, (budget, overflow), &observer)?;
            let pictures = (report_format == Some(ReportFormat::Html))
                .then(|| Pictures::new(survey.extent(), survey.crs()));
            let report = survey.write(output.as_mut(), pictures.as_ref())?;
            Ok::<_, Error>((report, pictures))
        })?;
        report.warnings = observer.warnings();
        if let Some(file) = &mut report_file {
            let text = match pictures {
                Some(pictures) => page::render(self.sources(), &report, pictures),
                None => report.to_json(),
            };
            file.write(|file| file.write_all(text.as_bytes()))?;
        }
        check_cancelled(&observer)?;
        output
            .map(|output| output.file)
            .into_iter()
            .chain(report_file)
            .try_for_each(StagedFile::commit)?;
        Ok(report)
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
        let (budget, inputs) = (self.check()?, read::expand(&self.inputs)?);
        let (observer, room) =
            (Recorder::new(observer), (budget, Overflow::Refuse("a mesh in memory")));
        let mut surface =
            budget.run(|| Survey::read(self, &inputs, room, &observer)?.into_surface(None))?;
        surface.report.warnings = observer.warnings();
        Ok(surface)
    }

    /// The second half: writes the `product` of any mesh to `output`, if there is one.
    pub fn write(&self, mesh: &Mesh, crs: Option<&Crs>, observer: &dyn Observer) -> Result<()> {
        self.check()?;
        let Some(writer) = Output::writer(self)? else { return Ok(()) };
        Attribute::check(&self.attributes, crs)?;
        let mut output = Output::claim(self, writer, &read::expand(&self.inputs)?)?;
        output.write(Parts::Whole(mesh), crs, observer)?;
        check_cancelled(observer).and_then(|()| output.file.commit())
    }

    /// Refuses options that are wrong whatever the files hold.
    pub(crate) fn check(&self) -> Result<Budget> {
        let step = match self.product {
            Product::Mesh => ("", None),
            Product::Dem(dem) => ("--resolution", Some(dem.resolution)),
            Product::Contours(contours) => ("--interval", Some(contours.interval)),
        };
        for (flag, length) in [("--max-edge", self.max_edge), ("--max-error", self.max_error), step]
        {
            if length.is_some_and(|length| !(length > 0.0 && length.is_finite())) {
                return Err(Error::usage(format!("{flag} must be a number above 0")));
            }
        }
        if self.read.filter.bbox.is_some_and(|bbox| !(0..2).all(|i| bbox.min[i] < bbox.max[i])) {
            return Err(Error::usage("--bbox is the south-west corner and then the north-east"));
        }
        if self.origin.is_some_and(|origin| !origin.iter().all(|x| x.is_finite())) {
            return Err(Error::usage("--origin must be three finite numbers"));
        }
        if let Some(folder) = &self.scratch {
            Scratch::of(self).file().map_err(|error| Error::writing(folder, error))?;
        }
        Budget::of(self)
    }

    /// Stages a file, unless it or a companion is one that the job reads.
    pub(crate) fn claim(
        &self,
        path: &Path,
        companions: &[&str],
        inputs: &[PathBuf],
    ) -> Result<StagedFile> {
        let lines =
            self.breaklines.iter().chain(&self.boundary).map(|name| read::file_and_layer(name).0);
        let protected = read::with_crs_files(inputs.iter().map(PathBuf::as_path).chain(lines));
        StagedFile::with_companions(path, companions, self.overwrite, &protected)
    }

    /// The files that the surface is named after.
    pub(crate) fn sources(&self) -> &[PathBuf] {
        if self.inputs.is_empty() { &self.breaklines } else { &self.inputs }
    }

    /// Adds the files and a remedy. The filters left out so many points.
    pub(crate) fn explain(&self, error: &tin_mesh::Error, filtered: u64) -> Error {
        use tin_mesh::Error::{
            BorderTooLarge, Crowded, EdgesTooLong, NotFinite, OutOfMemory, OutsideBoundary,
        };
        let remedy = match (error, &self.boundary, filtered) {
            (OutOfMemory(_), ..) => format!("lower --memory, or {}", read::KEEP_FEWER),
            (BorderTooLarge(_), ..) => "raise --memory".to_owned(),
            (Crowded(_), ..) => "raise --memory, or use --duplicates lowest".to_owned(),
            (OutsideBoundary, Some(boundary), _) => {
                format!(
                    "check the CRS of {}, and that its x and y are not swapped",
                    boundary.display()
                )
            }
            (OutsideBoundary, None, _) => "widen --bbox".to_owned(),
            (EdgesTooLong, ..) => "raise --max-edge, which is in the unit of x and y".to_owned(),
            (NotFinite { .. }, ..) => "leave it out".to_owned(),
            (_, _, 0) => "add more points or inputs".to_owned(),
            (_, _, n) => format!("--class, --returns and --bbox left out {n} more"),
        };
        Error::data(format!("{}: {error}; {remedy}", read::names(self.sources())))
    }
}
