//! A job's points and lines, once read, and their way to a mesh: whole, or in blocks on disk.

use std::path::PathBuf;
use std::time::Instant;

use tin_mesh::stream::{Part, Stream, Totals};
use tin_mesh::{Bounds, Builder, Constraints, Point};

use crate::budget::Budget;
use crate::observer::{Recorder, check_cancelled};
use crate::output::Output;
use crate::read::{self, Cloud, Overflow, Spill};
use crate::report::Pictures;
use crate::scratch::ScratchFile;
use crate::shaping::Shaping;
use crate::stored::{Files, drain, pipe};
use crate::write::Parts;
use crate::{Attribute, Crs, Error, Job, Observer, Phase, Product, Report, Result, Surface};

pub struct Survey<'a> {
    job: &'a Job,
    observer: &'a dyn Observer,
    budget: Budget,
    cloud: Cloud,
    constraints: Option<Constraints>,
    seconds: f64,
}

/// [`Job::surface`] for points and lines that are in memory already. The job's inputs only name them.
pub fn surface_of(
    job: &Job,
    points: Vec<Point>,
    constraints: Option<Constraints>,
    observer: &dyn Observer,
) -> Result<Surface> {
    let (budget, observer) = (job.check()?, Recorder::new(observer));
    let mut cloud = Cloud { points, crs: job.crs.clone(), ..Cloud::default() };
    cloud.tally.read = cloud.points.len() as u64;
    let mut surface = Survey { job, observer: &observer, budget, cloud, constraints, seconds: 0.0 }
        .into_surface(None)?;
    surface.report.warnings = observer.warnings();
    Ok(surface)
}

impl<'a> Survey<'a> {
    pub fn read(
        job: &'a Job,
        inputs: &[PathBuf],
        (budget, overflow): (Budget, Overflow),
        observer: &'a dyn Observer,
    ) -> Result<Self> {
        let start = Instant::now();
        let mut shaping = Shaping::read(job, observer)?;
        let budget = budget.beside_lines(shaping.vertex_count())?;
        let options = shaping.point_options(job, observer)?;
        let cloud = match inputs.is_empty() && !job.breaklines.is_empty() {
            true => shaping.without_points(job, observer),
            false => Cloud::read(inputs, &options, job.crs.as_ref(), (budget, overflow), observer)?,
        };
        let constraints = shaping.into_constraints(job, &cloud, observer)?;
        Attribute::check(&job.attributes, cloud.crs.as_ref())?;
        let survey = Self { job, observer, budget, cloud, constraints, seconds: 0.0 };
        // An absurd raster is refused now, unless trimming may leave a smaller area.
        if let (Product::Dem(dem), None) = (job.product, &survey.constraints) {
            let refuse =
                |problem| Error::data(format!("{}: {problem}", read::names(job.sources())));
            dem.raster(survey.extent(), survey.crs()).map_err(refuse)?;
        }
        Ok(Self { seconds: start.elapsed().as_secs_f64(), ..survey })
    }

    pub fn crs(&self) -> Option<&Crs> {
        self.cloud.crs.as_ref()
    }

    /// A box around all that the surface can cover.
    pub fn extent(&self) -> Bounds {
        let Some(lines) = &self.constraints else { return self.cloud.bounds() };
        let around = |lines: &[Vec<[f64; 2]>]| {
            let boxes = lines.iter().flatten().map(|&at| Bounds { min: at, max: at });
            boxes.fold(Bounds::EMPTY, Bounds::union)
        };
        let with_heights = lines.breaklines.iter().map(|line| Bounds::of(line));
        let all =
            with_heights.fold(self.cloud.bounds().union(around(&lines.draped)), Bounds::union);
        let limit = lines.boundary.iter().map(|polygon| around(polygon)).reduce(Bounds::union);
        limit.filter(|limit| limit.meets(&all)).map_or(all, |Bounds { min, max }| Bounds {
            min: [0, 1].map(|axis| min[axis].max(all.min[axis])),
            max: [0, 1].map(|axis| max[axis].min(all.max[axis])),
        })
    }

    /// Triangulates, and writes the output if there is one.
    pub fn write(
        mut self,
        output: Option<&mut Output>,
        pictures: Option<&Pictures>,
    ) -> Result<Report> {
        let (observer, crs) = (self.observer, self.cloud.crs.clone());
        let write = |parts: Parts| match output {
            Some(output) => output.write(parts, crs.as_ref(), observer).map(Some),
            None => drain(parts).map(|()| None),
        };
        let start = Instant::now();
        let (mut report, written, end) = match self.cloud.spill.is_some() {
            true => {
                let (extent, spill) = (self.extent(), self.cloud.spill.take().expect("it is some"));
                let (report, written) = self.stream(spill, extent, pictures, write)?;
                (report, written, start.elapsed())
            }
            false => {
                let Surface { mesh, report, .. } = self.into_surface(pictures)?;
                check_cancelled(observer)?;
                let (written, end) = (write(Parts::Whole(&mesh))?, start.elapsed());
                pictures.inspect(|pictures| pictures.add(&Part::whole(&mesh)));
                (report, written, end)
            }
        };
        if let Some(written) = written {
            (report.raster, report.contours) = written;
            report.seconds.write =
                end.as_secs_f64() - report.seconds.triangulate - report.seconds.simplify;
        }
        Ok(report)
    }

    pub fn into_surface(mut self, pictures: Option<&Pictures>) -> Result<Surface> {
        let (job, observer, start) = (self.job, self.observer, Instant::now());
        let points = std::mem::take(&mut self.cloud.points);
        observer.begin(Phase::Triangulate, points.len() as u64);
        let progress = |points: usize| observer.advance(points as u64);
        let built = self.with_builder(pictures, |builder| match &self.constraints {
            Some(constraints) => builder.progress(&progress).build_constrained(points, constraints),
            None => builder.progress(&progress).build(points),
        });
        let (mut mesh, mut statistics) =
            built.map_err(|error| job.explain(&error, self.cloud.tally.filtered))?;
        let triangulate = start.elapsed().as_secs_f64();

        let (mut simplification, mut simplify) = (None, 0.0);
        if let Some(max_error) = job.max_error {
            observer.begin(Phase::Simplify, mesh.vertices().len() as u64);
            let (simplified, done) =
                mesh.simplified(max_error, progress).map_err(|error| job.explain(&error, 0))?;
            statistics.predicates.add(done.predicates.clone());
            (mesh, simplification) = (simplified, Some(done));
            simplify = start.elapsed().as_secs_f64() - triangulate;
        }
        let mut report = self.report(Totals::of(&mesh, statistics), triangulate);
        (report.simplification, report.seconds.simplify) = (simplification, simplify);
        Ok(Surface { mesh, crs: self.cloud.crs, report })
    }

    fn stream<T>(
        self,
        spill: Spill<ScratchFile>,
        extent: Bounds,
        pictures: Option<&Pictures>,
        write: impl FnOnce(Parts) -> Result<T>,
    ) -> Result<(Report, T)> {
        let (observer, budget) = (self.observer, self.budget.beside_chunks(spill.chunks.len())?);
        observer.begin(Phase::Triangulate, spill.count);
        let (none, chunks) = (Constraints::default(), &spill.chunks);
        let (totals, written, time) = self.with_builder(pictures, |builder| {
            let mut only = Some(spill.file);
            let open = &mut |_| Ok(only.take().expect("there is one file, which stays open"));
            let progress = |points: usize| observer.advance(points as u64);
            let mut stream = Stream {
                builder: builder.progress(&progress),
                constraints: self.constraints.as_ref().unwrap_or(&none),
                store: Files::new(open, observer),
                block: budget.block(),
                room: budget.room(),
            };
            let build = |sink: &mut tin_mesh::stream::Sink<_>| {
                stream.build(chunks, &mut |part| {
                    pictures.inspect(|pictures| pictures.add(part));
                    sink(part)
                })
            };
            pipe((self.job, self.cloud.tally.filtered), extent, build, write)
        })?;
        Ok((self.report(totals, time.as_secs_f64()), written))
    }

    fn with_builder<T>(&self, pictures: Option<&Pictures>, build: impl FnOnce(Builder) -> T) -> T {
        let builder = Builder::new().duplicates(self.job.duplicates);
        match pictures {
            Some(pictures) => build(builder.failures(&|position| pictures.failures.add(position))),
            None => build(builder),
        }
    }

    fn report(&self, totals: Totals, triangulate: f64) -> Report {
        let effects = totals.statistics.effects;
        if let Some(worst) = effects.worst_conflict {
            let lines = if self.job.breaklines.is_empty() {
                &self.job.inputs
            } else {
                &self.job.breaklines
            };
            self.observer.warn(&format!(
                "{}: lines disagree on the height in {} places, most by {:.3} at {}, {}; each has the middle height",
                read::names(lines), effects.conflicts, worst.gap, worst.at[0], worst.at[1]
            ));
        }
        let mut report =
            Report::new(&self.cloud.tally, totals, self.constraints.is_some(), self.crs());
        (report.seconds.read, report.seconds.triangulate) = (self.seconds, triangulate);
        report
    }
}
