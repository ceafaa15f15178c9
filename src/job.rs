//! The pipeline: claim the outputs, read, triangulate, write, and only then put files in place.

use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use tin_mesh::{Bounds, Builder, Constraints, Duplicates, Mesh, Point};

use crate::Product;
use crate::observer::Recorder;
use crate::product::Writer;
use crate::read::{self, Cloud};
use crate::report::{FailureMap, ReportFormat, page};
use crate::shaping::Shaping;
use crate::write::StagedFile;
use crate::{
    Attribute, Crs, Error, MeshSummary, Observer, Phase, PointCounts, ReadOptions, Report, Result,
};

/// Point files to one mesh, and that mesh to a file if wanted.
///
/// It runs on rayon's current thread pool. The mesh does not depend on the number of threads.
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
}

/// The result of a [`Job`].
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

    /// Does the job. If it fails, no file has been created or changed.
    pub fn run(&self, observer: &dyn Observer) -> Result<Surface> {
        let output =
            self.output.as_deref().map(|path| Writer::of(path, self).map(|writer| (path, writer)));
        let output = output.transpose()?;
        let report_format = self.report.as_deref().map(ReportFormat::of).transpose()?;
        let inputs = read::expand(&self.inputs)?;
        let lines =
            self.breaklines.iter().chain(&self.boundary).map(|name| read::file_and_layer(name).0);
        let protected = read::with_crs_files(inputs.iter().map(PathBuf::as_path).chain(lines));
        let stage = |path, companions| {
            StagedFile::with_companions(path, companions, self.overwrite, &protected)
        };
        let output_file = output.as_ref().map(|(path, writer)| stage(*path, writer.companions()));
        let mut output_file = output_file.transpose()?;
        let mut report_file = self.report.as_deref().map(|path| stage(path, &[])).transpose()?;

        let observer = Recorder::new(observer);
        let (mut surface, failures) =
            self.build(&inputs, report_format == Some(ReportFormat::Html), &observer)?;
        if let Some((file, (path, writer))) = output_file.as_mut().zip(output) {
            let start = Instant::now();
            file.write_at(|staged| writer.write(&mut surface, self, [staged, path], &observer))?;
            surface.report.seconds.write = start.elapsed().as_secs_f64();
        }
        surface.report.warnings = observer.warnings();
        if let Some(file) = &mut report_file {
            let text = match &failures {
                Some(failures) => page::render(self.sources(), &surface, failures),
                None => surface.report.to_json(),
            };
            file.write(|file| file.write_all(text.as_bytes()))?;
        }
        [output_file, report_file].into_iter().flatten().try_for_each(StagedFile::commit)?;
        Ok(surface)
    }

    fn build(
        &self,
        inputs: &[PathBuf],
        map_failures: bool,
        observer: &dyn Observer,
    ) -> Result<(Surface, Option<FailureMap>)> {
        let start = Instant::now();
        let mut shaping = Shaping::read(self, observer)?;
        let options = shaping.point_options(self, observer)?;
        let cloud = match inputs.is_empty() && !self.breaklines.is_empty() {
            true => shaping.without_points(self, observer),
            false => Cloud::read(inputs, &options, self.crs.as_ref(), observer)?,
        };
        let constraints = shaping.into_constraints(self, &cloud, observer)?;
        let Cloud { points, tally, crs } = cloud;
        Attribute::check(&self.attributes, crs.as_ref())?;
        let area = || extent(&points, constraints.as_ref());
        // Trimming may leave a smaller area, which is checked when it is known.
        if self.product != Product::Mesh
            && self.boundary.is_none()
            && self.max_edge.is_none()
            && self.breaklines.is_empty()
        {
            let refuse =
                |problem| Error::data(format!("{}: {problem}", read::names(self.sources())));
            self.product.check(area(), crs.as_ref()).map_err(refuse)?;
        }
        let read = start.elapsed();

        observer.begin(Phase::Triangulate, points.len() as u64);
        let progress = |points: usize| observer.advance(points as u64);
        let mut builder = Builder::new().duplicates(self.duplicates).progress(&progress);
        let failures = map_failures.then(|| FailureMap::new(area()));
        let record = failures.as_ref().map(|map| |position| map.add(position));
        if let Some(record) = &record {
            builder = builder.failures(record);
        }
        let built = match &constraints {
            Some(constraints) => builder.build_constrained(points, constraints),
            None => builder.build(points),
        };
        let (mut mesh, mut statistics) =
            built.map_err(|error| self.explain(&error, tally.filtered))?;
        if let Some(worst) = statistics.effects.worst_conflict {
            observer.warn(&format!(
                "{}: lines disagree on the height in {} places, most by {:.3} at {}, {}; each has the middle height",
                read::names(&self.breaklines), statistics.effects.conflicts, worst.gap, worst.at[0], worst.at[1]
            ));
        }
        let triangulate = start.elapsed() - read;

        let mut simplification = None;
        if let Some(max_error) = self.max_error {
            observer.begin(Phase::Simplify, mesh.vertices().len() as u64);
            let (simplified, done) =
                mesh.simplified(max_error, progress).map_err(|error| self.explain(&error, 0))?;
            statistics.predicates.add(done.predicates.clone());
            (mesh, simplification) = (simplified, Some(done));
        }
        let simplify =
            self.max_error.map_or(0.0, |_| (start.elapsed() - read - triangulate).as_secs_f64());

        let points = PointCounts {
            read: tally.read,
            withheld: tally.withheld,
            filtered: tally.filtered,
            duplicates: statistics.duplicates as u64,
        };
        let summary = MeshSummary {
            vertices: mesh.vertices().len() as u64,
            triangles: mesh.triangle_count() as u64,
            fingerprint: mesh.fingerprint(),
        };
        let mut report = Report::new(points, summary, statistics.predicates);
        report.constraints = constraints.map(|_| statistics.effects);
        (report.simplification, report.seconds.simplify) = (simplification, simplify);
        report.crs = crs.as_ref().map(Crs::to_string);
        report.seconds.read = read.as_secs_f64();
        report.seconds.triangulate = triangulate.as_secs_f64();
        Ok((Surface { mesh, crs, report }, failures))
    }

    /// The files that the surface is named after.
    fn sources(&self) -> &[PathBuf] {
        if self.inputs.is_empty() { &self.breaklines } else { &self.inputs }
    }

    fn explain(&self, error: &tin_mesh::Error, filtered: u64) -> Error {
        use tin_mesh::Error::{EdgesTooLong, OutOfMemory, OutsideBoundary};
        let remedy = match (error, &self.boundary, filtered) {
            (OutOfMemory(_), ..) => read::KEEP_FEWER.to_owned(),
            (OutsideBoundary, Some(boundary), _) => {
                format!(
                    "check the CRS of {}, and that its x and y are not swapped",
                    boundary.display()
                )
            }
            (OutsideBoundary, None, _) => "widen --bbox".to_owned(),
            (EdgesTooLong, ..) => "raise --max-edge, which is in the unit of x and y".to_owned(),
            (_, _, 0) => "add more points or inputs".to_owned(),
            (_, _, n) => format!("--class, --returns and --bbox left out {n} more"),
        };
        Error::data(format!("{}: {error}; {remedy}", read::names(self.sources())))
    }
}

/// A box around all that the surface can cover.
fn extent(points: &[Point], constraints: Option<&Constraints>) -> Bounds {
    let lines = constraints.into_iter().flat_map(|constraints| {
        let draped = constraints.draped.iter().flatten().map(|&at| Bounds { min: at, max: at });
        constraints.breaklines.iter().map(|line| Bounds::of(line)).chain(draped)
    });
    lines.fold(Bounds::of(points), Bounds::union)
}
