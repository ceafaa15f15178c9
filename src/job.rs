//! The pipeline: claim the outputs, read, triangulate, write, and only then put files in place.

use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use tin_mesh::{Bounds, Builder, Duplicates, Mesh};

use crate::observer::Recorder;
use crate::read::{self, Cloud};
use crate::report::{FailureMap, ReportFormat, page};
use crate::write::{Format, Layer, StagedFile};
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
    /// Where to write the mesh. Its extension picks the format: `.gpkg`, `.ply`, `.obj`, `.glb`,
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
            self.output.as_deref().map(|path| Format::of(path, self).map(|format| (path, format)));
        let output = output.transpose()?;
        let report_format = self.report.as_deref().map(ReportFormat::of).transpose()?;
        let inputs = read::expand(&self.inputs)?;
        let crs_files = inputs.iter().filter_map(|input| read::crs_file(input));
        let protected: Vec<PathBuf> = inputs.iter().cloned().chain(crs_files).collect();
        let stage = |path, companions| {
            StagedFile::with_companions(path, companions, self.overwrite, &protected)
        };
        let mut mesh_file =
            output.map(|(path, format)| stage(path, format.companions)).transpose()?;
        let mut report_file = self.report.as_deref().map(|path| stage(path, &[])).transpose()?;

        let observer = Recorder::new(observer);
        let (mut surface, failures) =
            self.build(&inputs, report_format == Some(ReportFormat::Html), &observer)?;
        if let Some((file, (path, format))) = mesh_file.as_mut().zip(output) {
            let start = Instant::now();
            observer.begin(Phase::Write, surface.report.mesh.triangles);
            let layer = Layer::new(&surface, self, path, &observer);
            file.write_at(|staged| (format.write)(&layer, staged))?;
            surface.report.seconds.write = start.elapsed().as_secs_f64();
        }
        surface.report.warnings = observer.warnings();
        if let Some(file) = &mut report_file {
            let text = match &failures {
                Some(failures) => page::render(&self.inputs, &surface, failures),
                None => surface.report.to_json(),
            };
            file.write(|file| file.write_all(text.as_bytes()))?;
        }
        [mesh_file, report_file].into_iter().flatten().try_for_each(StagedFile::commit)?;
        Ok(surface)
    }

    fn build(
        &self,
        inputs: &[PathBuf],
        map_failures: bool,
        observer: &dyn Observer,
    ) -> Result<(Surface, Option<FailureMap>)> {
        let start = Instant::now();
        let Cloud { points, tally, crs } =
            Cloud::read(inputs, &self.read, self.crs.as_ref(), observer)?;
        Attribute::check(&self.attributes, crs.as_ref())?;
        let read = start.elapsed();

        observer.begin(Phase::Triangulate, points.len() as u64);
        let progress = |points: usize| observer.advance(points as u64);
        let mut builder = Builder::new().duplicates(self.duplicates).progress(&progress);
        let failures = map_failures.then(|| FailureMap::new(Bounds::of(&points)));
        let record = failures.as_ref().map(|map| |position| map.add(position));
        if let Some(record) = &record {
            builder = builder.failures(record);
        }
        let (mesh, statistics) = builder.build(points).map_err(|error| {
            let remedy = match (&error, tally.filtered) {
                (tin_mesh::Error::OutOfMemory(_), _) => read::KEEP_FEWER.to_owned(),
                (_, 0) => "add more points or inputs".to_owned(),
                (_, n) => format!("--class, --returns and --bbox left out {n} more"),
            };
            Error::data(format!("{}: {error}; {remedy}", read::names(&self.inputs)))
        })?;
        let triangulate = start.elapsed() - read;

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
        report.crs = crs.as_ref().map(Crs::to_string);
        report.seconds.read = read.as_secs_f64();
        report.seconds.triangulate = triangulate.as_secs_f64();
        Ok((Surface { mesh, crs, report }, failures))
    }
}
