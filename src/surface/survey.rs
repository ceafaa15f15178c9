//! A surface's points and lines, once read, and their way to a mesh: whole, or in blocks on disk.

use std::path::PathBuf;
use std::time::Instant;

use tin_mesh::stream::{Part, Stream, Totals};
use tin_mesh::{Bounds, Builder, Constraints, Mesh, Point, Statistics, height_range};

use super::blunders;
use super::cloud::Cloud;
use super::existing::Kept;
use super::options::SurfaceOptions;
use super::points::{Points, Room};
use super::reading::Contents;
use super::spikes::Spikes;
use super::spill::Spill;
use super::stored::{Files, pipe};
use crate::crs::Crs;
use crate::error::Result;
use crate::formats::{Classes, Parts, Returns};
use crate::message::Message;
use crate::options::Options;
use crate::report::{CanopySummary, Pictures, Report, Skipped};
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
    /// The triangles of the inputs, if they had any.
    kept: Option<Kept>,
    skipped: Option<Skipped>,
    /// What was said of a point that is far from the others in plan, and of one in height.
    strays: [Option<Message>; 2],
    canopy: Option<CanopySummary>,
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
    let survey = Survey {
        options,
        observer: &observer,
        cloud,
        constraints,
        kept: None,
        skipped: None,
        strays: [None, None],
        canopy: None,
        seconds: 0.0,
    };
    let mut surface = survey.in_memory(points, None)?;
    surface.report.warnings = observer.warnings();
    Ok(surface)
}

impl<'a> Survey<'a> {
    /// `files` are those that the options' inputs stand for.
    pub fn read(
        options: &'a SurfaceOptions,
        files: &[PathBuf],
        room: Room,
        observer: &'a dyn Observer,
    ) -> Result<Self> {
        let start = Instant::now();
        let Contents { cloud, constraints, kept, skipped } =
            Contents::read(options, files, room, observer)?;
        // Above the ground, birds and wires are far from everything.
        let height = (cloud.is_ground() && options.canopy.is_none())
            .then(|| blunders::stray_height(&cloud))
            .flatten();
        let strays = [blunders::stray_position(&cloud), height];
        strays.iter().flatten().take(1).for_each(|warning| observer.warning(warning.clone()));
        Ok(Self {
            options,
            observer,
            cloud,
            constraints,
            kept,
            skipped,
            strays,
            canopy: None,
            seconds: start.elapsed().as_secs_f64(),
        })
    }

    /// The point that is far from all the others in plan, if there is one, and how to be rid of it.
    pub fn stray_position(&self) -> Option<Message> {
        self.strays[0].clone()
    }

    /// The same in height.
    pub fn stray_height(&self) -> Option<Message> {
        self.strays[1].clone().or_else(|| blunders::stray_height(&self.cloud))
    }

    /// The lowest and the highest point.
    pub fn heights(&self) -> [f64; 2] {
        self.cloud.points.heights()
    }

    /// Whether the files have a ground class, and other points are used too although the user chose none.
    pub fn has_unasked_vegetation(&self) -> bool {
        let filter = &self.options.read.filter;
        let has_ground = self.cloud.counts.classes().any(|(class, _)| class == 2);
        has_ground
            && !self.cloud.is_ground()
            && filter.classes == Classes::AllButNoise
            && filter.returns != Returns::First
    }

    pub fn warn(&self, problem: Message) {
        self.observer.warning(Message::from(self.name()).then(": ").then(problem));
    }

    /// Its files, as a message names them.
    pub fn name(&self) -> String {
        names(self.options.sources())
    }

    pub fn crs(&self) -> Option<&Crs> {
        self.cloud.crs.as_ref()
    }

    /// The metres in a unit of x, y and z.
    pub(super) fn metres(&self) -> [f64; 3] {
        self.cloud.metres()
    }

    /// The laser pulses that its points are from.
    pub(super) fn pulses(&self) -> u64 {
        self.cloud.counts.pulses()
    }

    pub(super) fn has_triangles(&self) -> bool {
        self.kept.is_some()
    }

    pub(super) fn take_points(&mut self) -> Points {
        std::mem::take(&mut self.cloud.points)
    }

    /// Gives back those that are at the top, after so many `seconds` in all.
    pub(super) fn set_top(
        &mut self,
        points: Points,
        thinned: u64,
        canopy: CanopySummary,
        seconds: f64,
    ) {
        (self.cloud.points, self.cloud.counts.filtered_by.thinned) = (points, thinned);
        (self.canopy, self.seconds) = (Some(canopy), seconds);
    }

    /// Whether its mesh will come in parts.
    pub fn is_on_disk(&self) -> bool {
        matches!(self.cloud.points, Points::Stored(..)) && !self.has_a_mesh()
    }

    /// Whether trimming may leave the surface much smaller than its extent.
    pub fn may_be_trimmed(&self) -> bool {
        self.options.max_edge.is_some() || self.options.boundary.is_some()
    }

    /// A box around all that the surface can cover.
    pub fn extent(&self) -> Bounds {
        self.extent_with(self.cloud.points.bounds())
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

    /// The whole mesh, of a survey that was read with [`Overflow::Refuse`](super::Overflow::Refuse).
    pub fn into_surface(mut self) -> Result<Surface> {
        let points = std::mem::take(&mut self.cloud.points).into_vec();
        self.in_memory(points, None)
    }

    /// Whether the inputs' own triangles are all of the surface.
    fn has_a_mesh(&self) -> bool {
        self.kept.as_ref().is_some_and(|kept| kept.mesh.is_some())
    }

    fn in_memory(mut self, points: Vec<Point>, pictures: Option<&Pictures>) -> Result<Surface> {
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
        let conflicts = [statistics.line_conflicts, apart];
        let lines = self.constraints.as_ref().and_then(|constraints| {
            blunders::lines_against_points(options, cloud, constraints, conflicts, heights)
        });
        let duplicates = blunders::duplicates(cloud, statistics.duplicate_conflicts);
        // Each of the other blunders makes spikes too.
        let is_explained = lines.is_some() || duplicates.is_some() || self.strays[1].is_some();
        let spikes =
            (!is_explained).then(|| blunders::lone_spikes(cloud, spikes, vertices)).flatten();
        [lines, duplicates, spikes]
            .into_iter()
            .flatten()
            .for_each(|warning| observer.warning(warning));
        blunders::lines(options, cloud, statistics)
            .iter()
            .for_each(|warning| observer.warn(warning));
    }

    fn report(&self, totals: Totals, triangulate: f64) -> Report {
        let points = self.cloud.counts.for_report();
        let mut report = Report::new(points, totals, self.constraints.is_some(), self.crs());
        report.reprojections = self.cloud.counts.reprojections.clone();
        (report.skipped, report.canopy) = (self.skipped, self.canopy);
        report.existing_triangles = self.kept.as_ref().map(|kept| kept.triangles);
        (report.seconds.read, report.seconds.triangulate) = (self.seconds, triangulate);
        report
    }
}
