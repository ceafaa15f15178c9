//! A surface's points and lines, once read, and their way to a mesh: whole, or in blocks on disk.

use std::path::PathBuf;
use std::time::Instant;

use tin_mesh::stream::{Part, Stream, Totals};
use tin_mesh::{Bounds, Builder, Constraints, Mesh, Point};

use super::cloud::{Cloud, Overflow, Points, point_counts};
use super::constraint_inputs::ConstraintInputs;
use super::options::SurfaceOptions;
use super::spill::Spill;
use super::stored::{Files, pipe};
use crate::crs::Crs;
use crate::error::Result;
use crate::formats::Parts;
use crate::options::Options;
use crate::report::{Pictures, Report};
use crate::system::budget::Budget;
use crate::system::files::names;
use crate::system::observer::{Observer, Phase, Recorder, check_cancelled};
use crate::system::scratch::ScratchFile;

/// A [`Job`](crate::Job)'s mesh, in memory.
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

pub struct Survey<'a> {
    options: &'a SurfaceOptions,
    observer: &'a dyn Observer,
    cloud: Cloud,
    constraints: Option<Constraints>,
    /// The time that reading took.
    seconds: f64,
}

/// The surface of points and lines that are in memory already. The options' inputs only name them.
pub fn surface_of(
    options: &SurfaceOptions,
    points: Vec<Point>,
    constraints: Option<Constraints>,
    observer: &dyn Observer,
) -> Result<Surface> {
    options.check()?;
    let mut cloud = Cloud { crs: options.crs().cloned(), ..Cloud::default() };
    cloud.counts.read = points.len() as u64;
    let observer = Recorder::new(observer);
    let survey = Survey { options, observer: &observer, cloud, constraints, seconds: 0.0 };
    let mut surface = survey.in_memory(points, None)?;
    surface.report.warnings = observer.warnings();
    Ok(surface)
}

impl<'a> Survey<'a> {
    /// `files` are those that the options' inputs stand for.
    pub fn read(
        options: &'a SurfaceOptions,
        files: &[PathBuf],
        budget: Budget,
        overflow: Overflow,
        observer: &'a dyn Observer,
    ) -> Result<Self> {
        let start = Instant::now();
        let mut lines = ConstraintInputs::read(options, observer)?;
        let budget = budget.beside_lines(lines.vertex_count())?;
        let reading = lines.point_options()?;
        let cloud = match files.is_empty() && !options.breaklines.is_empty() {
            true => lines.without_points(),
            false => Cloud::read(files, &reading, options.crs(), budget, &overflow, observer)?,
        };
        let constraints = lines.into_constraints(&cloud)?;
        Ok(Self { options, observer, cloud, constraints, seconds: start.elapsed().as_secs_f64() })
    }

    /// Its files, as a message names them.
    pub fn name(&self) -> String {
        names(self.options.sources())
    }

    pub fn crs(&self) -> Option<&Crs> {
        self.cloud.crs.as_ref()
    }

    /// Whether trimming may leave the surface much smaller than its extent.
    pub fn may_be_trimmed(&self) -> bool {
        self.constraints.is_some()
    }

    /// A box around all that the surface can cover.
    pub fn extent(&self) -> Bounds {
        self.extent_with(self.cloud.bounds())
    }

    fn extent_with(&self, points: Bounds) -> Bounds {
        let Some(lines) = &self.constraints else { return points };
        let around = |lines: &[Vec<[f64; 2]>]| {
            let boxes = lines.iter().flatten().map(|&at| Bounds { min: at, max: at });
            boxes.fold(Bounds::EMPTY, Bounds::union)
        };
        let with_heights = lines.breaklines.iter().map(|line| Bounds::of(line));
        let all = with_heights.fold(points.union(around(&lines.draped)), Bounds::union);
        let limit = lines.boundary.iter().map(|polygon| around(polygon)).reduce(Bounds::union);
        limit.filter(|limit| limit.meets(&all)).map_or(all, |Bounds { min, max }| Bounds {
            min: [0, 1].map(|axis| min[axis].max(all.min[axis])),
            max: [0, 1].map(|axis| max[axis].min(all.max[axis])),
        })
    }

    /// Triangulates, and has `consume` go through the mesh. Its time is the report's time to write.
    pub fn triangulate<T>(
        mut self,
        pictures: Option<&Pictures>,
        consume: impl FnOnce(Parts) -> Result<T>,
    ) -> Result<(Report, T)> {
        let (start, observer) = (Instant::now(), self.observer);
        let (mut report, consumed, time) = match std::mem::take(&mut self.cloud.points) {
            Points::Stored(spill, budget) => {
                let extent = self.extent_with(spill.bounds());
                let (report, consumed) = self.on_disk(*spill, budget, extent, pictures, consume)?;
                (report, consumed, start.elapsed())
            }
            Points::InMemory(points) => {
                let Surface { mesh, report, .. } = self.in_memory(points, pictures)?;
                check_cancelled(observer)?;
                let (consumed, time) = (consume(Parts::Whole(&mesh))?, start.elapsed());
                pictures.inspect(|pictures| pictures.add(&Part::whole(&mesh)));
                (report, consumed, time)
            }
        };
        let seconds = &mut report.seconds;
        seconds.write = time.as_secs_f64() - seconds.triangulate - seconds.simplify;
        Ok((report, consumed))
    }

    /// The whole mesh, of a survey that was read with [`Overflow::Refuse`].
    pub fn into_surface(mut self) -> Result<Surface> {
        let points = std::mem::take(&mut self.cloud.points).into_vec();
        self.in_memory(points, None)
    }

    fn in_memory(self, points: Vec<Point>, pictures: Option<&Pictures>) -> Result<Surface> {
        let (options, observer, start) = (self.options, self.observer, Instant::now());
        observer.begin(Phase::Triangulate, points.len() as u64);
        let built = self.with_builder(pictures, |builder| match &self.constraints {
            Some(constraints) => builder.build_constrained(points, constraints),
            None => builder.build(points),
        });
        let (mut mesh, mut statistics) =
            built.map_err(|error| options.explain(&error, self.cloud.counts.filtered))?;
        let triangulate = start.elapsed().as_secs_f64();

        let (mut simplification, mut simplify) = (None, 0.0);
        if let Some(max_error) = options.max_error {
            observer.begin(Phase::Simplify, mesh.vertices().len() as u64);
            let simplified = self.with_builder(None, |builder| builder.simplify(&mesh, max_error));
            let (simplified, done) = simplified.map_err(|error| options.explain(&error, 0))?;
            statistics.predicates.add(done.predicates.clone());
            (mesh, simplification) = (simplified, Some(done));
            simplify = start.elapsed().as_secs_f64() - triangulate;
        }
        let mut report = self.report(Totals::of(&mesh, statistics), triangulate);
        (report.simplification, report.seconds.simplify) = (simplification, simplify);
        Ok(Surface { mesh, crs: self.cloud.crs, report })
    }

    fn on_disk<T>(
        self,
        Spill { file, chunks, count, .. }: Spill<ScratchFile>,
        budget: Budget,
        extent: Bounds,
        pictures: Option<&Pictures>,
        consume: impl FnOnce(Parts) -> Result<T>,
    ) -> Result<(Report, T)> {
        let budget = budget.beside_chunks(chunks.len())?;
        self.observer.begin(Phase::Triangulate, count);
        let (none, mut only) = (Constraints::default(), Some(file));
        let (totals, consumed, time) = self.with_builder(pictures, |builder| {
            let open = &mut |_| Ok(only.take().expect("there is one file, which stays open"));
            let mut stream = Stream {
                builder,
                constraints: self.constraints.as_ref().unwrap_or(&none),
                store: Files::new(open),
                block: budget.block(),
                room: budget.room(),
            };
            let build = |sink: &mut tin_mesh::stream::Sink<_>| {
                stream.build(&chunks, &mut |part| {
                    pictures.inspect(|pictures| pictures.add(part));
                    sink(part)
                })
            };
            let explain = |error| self.options.explain(&error, self.cloud.counts.filtered);
            pipe(extent, build, explain, consume)
        })?;
        Ok((self.report(totals, time.as_secs_f64()), consumed))
    }

    fn with_builder<T>(&self, pictures: Option<&Pictures>, build: impl FnOnce(Builder) -> T) -> T {
        let observer = self.observer;
        let (progress, is_cancelled) =
            (|points: usize| observer.advance(points as u64), || observer.is_cancelled());
        let builder = self.options.builder().progress(&progress).cancel_when(&is_cancelled);
        match pictures {
            Some(pictures) => build(builder.failures(&|position| pictures.failures.add(position))),
            None => build(builder),
        }
    }

    fn report(&self, totals: Totals, triangulate: f64) -> Report {
        let effects = totals.statistics.effects;
        if let Some(worst) = effects.worst_conflict {
            let SurfaceOptions { inputs, breaklines, .. } = self.options;
            self.observer.warn(&format!(
                "{}: lines disagree on the height in {} places, most by {:.3} at {}, {}; each has the middle height",
                names(if breaklines.is_empty() { inputs } else { breaklines }),
                effects.conflicts, worst.gap, worst.at[0], worst.at[1]
            ));
        }
        let points = point_counts(&self.cloud.counts);
        let mut report = Report::new(points, totals, self.constraints.is_some(), self.crs());
        (report.seconds.read, report.seconds.triangulate) = (self.seconds, triangulate);
        report
    }
}
