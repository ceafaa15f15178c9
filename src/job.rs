//! The pipeline: claim the outputs, read, triangulate, write, and only then put files in place.

use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use tin_mesh::{Bounds, Builder, Duplicates, Mesh};

use crate::observer::Recorder;
use crate::read::{self, Cloud};
use crate::report::{FailureMap, ReportFormat, page};
use crate::write::{self, Layer, StagedFile};
use crate::{
    Attribute, Crs, Error, MeshSummary, Observer, Phase, PointCounts, ReadOptions, Report, Result,
};

/// Point files to one mesh, and that mesh to a file if wanted.
///
/// It runs on rayon's current thread pool. The mesh does not depend on the number of threads.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Job {
    /// LAS, LAZ, COPC or `x y z` text files.
    pub inputs: Vec<PathBuf>,
    /// How to read them, and which points to keep.
    pub read: ReadOptions,
    /// The height where points share x and y.
    pub duplicates: Duplicates,
    /// A CRS to assign in place of the inputs' own. Coordinates are not transformed.
    pub crs: Option<Crs>,
    /// Where to write the mesh. Its extension picks the format: `.gpkg`.
    pub output: Option<PathBuf>,
    /// Values to write with each triangle.
    pub attributes: Vec<Attribute>,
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
        let output = self.output.as_deref().map(|path| write::format(path).map(|f| (path, f)));
        let output = output.transpose()?;
        let report_format = self.report.as_deref().map(ReportFormat::of).transpose()?;
        let stage = |path| StagedFile::create(path, self.overwrite, &self.inputs);
        let mut mesh_file = output.map(|(path, _)| stage(path)).transpose()?;
        let mut report_file = self.report.as_deref().map(stage).transpose()?;

        let observer = Recorder::new(observer);
        let (mut surface, failures) =
            self.build(report_format == Some(ReportFormat::Html), &observer)?;
        if let Some((file, (_, format))) = mesh_file.as_mut().zip(output) {
            let start = Instant::now();
            observer.begin(Phase::Write, surface.report.mesh.triangles);
            let layer = Layer::new(&surface.mesh, surface.crs.as_ref(), &self.attributes);
            file.write(|file| format(&layer, file, &observer))?;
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
        map_failures: bool,
        observer: &dyn Observer,
    ) -> Result<(Surface, Option<FailureMap>)> {
        let start = Instant::now();
        let Cloud { points, tally, crs } =
            Cloud::read(&self.inputs, &self.read, self.crs.as_ref(), observer)?;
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
            let remedy = match tally.filtered {
                0 => "add more points or inputs".to_owned(),
                n => format!("--class, --returns and --bbox left out {n} more"),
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
