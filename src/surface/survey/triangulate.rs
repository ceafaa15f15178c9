//! A survey's way to a mesh: whole, or in blocks on disk.

use std::time::Instant;

use tin_mesh::stream::{Part, Stream, Totals};
use tin_mesh::{Bounds, Builder, Constraints, Point, Statistics, height_range};

use super::{Surface, Survey};
use crate::checks::spikes::Spikes;
use crate::error::Result;
use crate::formats::Parts;
use crate::report::{Pictures, Report};
use crate::store::spill::Spill;
use crate::surface::blunders;
use crate::surface::points::Points;
use crate::surface::stored::{Files, pipe};
use crate::system::budget::Budget;
use crate::system::observer::{Phase, check_cancelled};
use crate::system::scratch::ScratchFile;

impl Survey<'_> {
    /// Triangulates, and has `consume` go through the mesh. Its time is the report's time to write.
    pub fn triangulate<T>(
        mut self,
        pictures: Option<&Pictures>,
        consume: impl FnOnce(Parts) -> Result<T>,
    ) -> Result<(Report, T)> {
        let (start, observer) = (Instant::now(), self.observer);
        let (mut report, consumed, time) = match std::mem::take(&mut self.cloud.points) {
            Points::Stored(spill, budget) if !self.has_a_mesh() => {
                let extent = self.extent_with(spill.bounds());
                let (report, consumed) = self.on_disk(*spill, budget, extent, pictures, consume)?;
                (report, consumed, start.elapsed())
            }
            points => {
                let points = if self.has_a_mesh() { Vec::new() } else { points.into_vec() };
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

    /// The whole mesh, of a survey that was read with [`Overflow::Refuse`](crate::surface::Overflow::Refuse).
    pub fn into_surface(mut self) -> Result<Surface> {
        let points = std::mem::take(&mut self.cloud.points).into_vec();
        self.in_memory(points, None)
    }

    /// Whether the inputs' own triangles are all of the surface.
    pub(crate) fn has_a_mesh(&self) -> bool {
        self.kept.as_ref().is_some_and(|kept| kept.mesh.is_some())
    }

    pub(crate) fn in_memory(
        mut self,
        points: Vec<Point>,
        pictures: Option<&Pictures>,
    ) -> Result<Surface> {
        let (options, observer, start) = (self.options, self.observer, Instant::now());
        if let Some(max_error) =
            options.max_error.filter(|_| self.constraints.is_none() && self.kept.is_none())
        {
            return self.simplified(points, max_error);
        }
        observer.begin(Phase::Triangulate, points.len() as u64);
        let mut spikes = self.spikes();
        let heights = height_range(if self.constraints.is_some() { &points[..] } else { &[] });
        let given = self.kept.as_mut().and_then(|kept| kept.mesh.take());
        let built = self.with_builder(pictures, |builder| match (given, &self.constraints) {
            (Some(mesh), _) => {
                let mut statistics = Statistics::default();
                statistics.duplicates = self.cloud.counts.kept() as usize - mesh.vertices().len();
                Ok((mesh, statistics))
            }
            (None, Some(constraints)) => builder.build_constrained(points, constraints),
            (None, None) => builder.build(points),
        });
        let (mut mesh, mut statistics) = built
            .map_err(|error| options.explain(&error, self.cloud.counts.filtered_by.total()))?;
        let triangulate = start.elapsed().as_secs_f64();
        spikes.iter_mut().for_each(|spikes| spikes.add(&Part::whole(&mesh)));
        self.warn_of_blunders(&statistics, spikes, mesh.vertices().len() as u64, heights);
        let start = Instant::now();

        let (mut simplification, mut simplify) = (None, 0.0);
        if let Some(max_error) = options.max_error {
            observer.begin(Phase::Simplify, mesh.vertices().len() as u64);
            let simplified = self.with_builder(None, |builder| builder.simplify(&mesh, max_error));
            let (simplified, done) = simplified.map_err(|error| options.explain(&error, 0))?;
            statistics.predicates.add(done.predicates.clone());
            (mesh, simplification) = (simplified, Some(done));
            simplify = start.elapsed().as_secs_f64();
        }
        let mut report = self.report(Totals::of(&mesh, statistics), triangulate);
        (report.simplification, report.seconds.simplify) = (simplification, simplify);
        Ok(Surface { mesh, crs: self.cloud.crs, report })
    }

    /// Without lines, the full mesh is never made.
    fn simplified(self, points: Vec<Point>, max_error: f64) -> Result<Surface> {
        let (start, filtered) = (Instant::now(), self.cloud.counts.filtered_by.total());
        self.observer.begin(Phase::Simplify, points.len() as u64);
        let built = self.with_builder(None, |builder| builder.build_simplified(points, max_error));
        let (mesh, mut statistics, done) =
            built.map_err(|error| self.options.explain(&error, filtered))?;
        let triangulate = statistics.triangulating.as_secs_f64();
        let simplify = start.elapsed().as_secs_f64() - triangulate;
        let mut spikes = self.spikes().map(Spikes::among_summits);
        spikes.iter_mut().for_each(|spikes| spikes.add(&Part::whole(&mesh)));
        let count = mesh.vertices().len() + done.removed_vertices;
        self.warn_of_blunders(&statistics, spikes, count as u64, height_range([]));
        statistics.predicates.add(done.predicates.clone());
        let mut report = self.report(Totals::of(&mesh, statistics), triangulate);
        (report.simplification, report.seconds.simplify) = (Some(done), simplify);
        Ok(Surface { mesh, crs: self.cloud.crs, report })
    }

    fn on_disk<T>(
        self,
        Spill { file, chunks, count, heights, .. }: Spill<ScratchFile>,
        budget: Budget,
        extent: Bounds,
        pictures: Option<&Pictures>,
        consume: impl FnOnce(Parts) -> Result<T>,
    ) -> Result<(Report, T)> {
        let budget = budget.beside_chunks(chunks.len())?;
        self.observer.begin(Phase::Triangulate, count);
        let (none, mut only, mut spikes) = (Constraints::default(), Some(file), self.spikes());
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
                    spikes.iter_mut().for_each(|spikes| spikes.add(part));
                    sink(part)
                })
            };
            let explain =
                |error| self.options.explain(&error, self.cloud.counts.filtered_by.total());
            pipe(extent, build, explain, consume)
        })?;
        self.warn_of_blunders(&totals.statistics, spikes, totals.vertices, heights);
        Ok((self.report(totals, time.as_secs_f64()), consumed))
    }

    fn with_builder<T>(&self, pictures: Option<&Pictures>, build: impl FnOnce(Builder) -> T) -> T {
        let observer = self.observer;
        let (progress, is_cancelled) =
            (|points: usize| observer.advance(points as u64), || observer.is_cancelled());
        let mut builder = self.options.builder().progress(&progress).cancel_when(&is_cancelled);
        if self.is_checked() {
            builder = builder.height_tolerance(blunders::DISAGREEMENT / self.cloud.metres()[2]);
        }
        match pictures {
            Some(pictures) => build(builder.failures(&|position| pictures.failures.add(position))),
            None => build(builder),
        }
    }

    /// Whether the points are from files and are meant to be the ground, so that odd heights are blunders.
    /// A surface that exists already is as its maker meant it.
    fn is_checked(&self) -> bool {
        !self.cloud.origins.files.is_empty()
            && self.cloud.is_ground()
            && self.kept.is_none()
            && self.canopy.is_none()
    }

    fn spikes(&self) -> Option<Spikes> {
        let lines = self.constraints.iter().flat_map(|it| it.breaklines.iter().flatten());
        self.is_checked()
            .then(|| Spikes::new(self.cloud.metres(), lines.map(|&[x, y, _]| [x, y]).collect()))
    }

    /// `heights` are the lowest and the highest of the points, if there are lines.
    fn warn_of_blunders(
        &self,
        statistics: &Statistics,
        spikes: Option<Spikes>,
        vertices: u64,
        heights: [f64; 2],
    ) {
        let Self { options, cloud, observer, .. } = self;
        let [spikes, apart] = spikes.map(|it| it.finish(vertices)).unwrap_or_default();
        // A stray height is a spike too, and has had its warning.
        let spikes = if self.strays[1].is_some() { Default::default() } else { spikes };
        let surface = (*options, cloud, self.constraints.as_ref());
        for warning in
            blunders::of_the_mesh(surface, statistics, ([spikes, apart], vertices), heights)
        {
            observer.warning(warning);
        }
    }

    fn report(&self, totals: Totals, triangulate: f64) -> Report {
        let points = self.cloud.counts.for_report();
        let mut report = Report::new(points, totals, self.constraints.is_some(), self.crs());
        report.reprojections = self.cloud.counts.reprojections.clone();
        (report.skipped, report.canopy) = (self.skipped, self.canopy);
        report.existing_triangles = self.kept.as_ref().map(|kept| kept.triangles);
        (report.seconds.read, report.seconds.triangulate) = (self.seconds, triangulate);
        // What a window passed over is not among the files.
        let area =
            report.terrain.as_ref().and_then(|it| it.area).filter(|_| self.skipped.is_none());
        if let Some(warning) =
            area.and_then(|it| blunders::gaps_between_tiles(self.options, &self.cloud, it))
        {
            self.observer.warning(warning);
        }
        report
    }
}
