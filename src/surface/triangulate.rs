//! Triangulating a survey: whole in memory, or in blocks on disk.

use std::time::Instant;

use tin_mesh::stream::{MeshTotals, Part, PartSink};
use tin_mesh::{Constraints, Mesh, Point, Simplification, Statistics};

use super::engine::{Engine, Piped, stream};
use super::survey::{Surface, Survey};
use crate::checks::problems::ProblemSearch;
use crate::checks::spikes::{SpikeFinder, Suspects};
use crate::error::Result;
use crate::formats::Parts;
use crate::report::{Findings, Pictures, Report, Seconds};
use crate::store::chunks::ChunkStore;
use crate::store::points::Points;
use crate::system::budget::Budget;
use crate::system::observer::{Phase, check_cancelled};

impl Survey<'_> {
    /// Triangulates the survey, and has `consume` go through the mesh. The time that `consume`
    /// takes is reported as the time to write. The mesh is also painted on the `pictures`, if there
    /// are any.
    pub fn triangulate<T>(
        mut self,
        pictures: Option<&Pictures>,
        consume: impl FnOnce(Parts) -> Result<T>,
    ) -> Result<(Report, T)> {
        let start = Instant::now();
        let observer = self.observer;
        let (mut report, consumed, time) = match std::mem::take(&mut self.points) {
            Points::Stored(store, budget) if self.given_mesh.is_none() => {
                let (report, consumed) = self.on_disk(&store, budget, pictures, consume)?;
                (report, consumed, start.elapsed())
            }
            points => {
                let points = if self.given_mesh.is_some() { Vec::new() } else { points.into_vec() };
                let Surface { mesh, report, .. } = self.in_memory(points, pictures)?;
                check_cancelled(observer)?;
                let consumed = consume(Parts::Whole(&mesh))?;
                let time = start.elapsed();
                if let Some(pictures) = pictures {
                    pictures.add(&Part::whole(&mesh));
                }
                (report, consumed, time)
            }
        };
        let seconds = &mut report.seconds;
        seconds.write = time.as_secs_f64() - seconds.triangulate - seconds.simplify;
        Ok((report, consumed))
    }

    /// Triangulates the survey in memory, and returns the whole mesh. The survey must have been
    /// read for a use that has `needs_whole_mesh` set.
    pub fn into_surface(mut self) -> Result<Surface> {
        let points = std::mem::take(&mut self.points).into_vec();
        self.in_memory(points, None)
    }

    fn in_memory(mut self, points: Vec<Point>, pictures: Option<&Pictures>) -> Result<Surface> {
        let given = self.given_mesh.take();
        let account = &self.account;
        if let Some(max_error) = account.plan.max_error
            && account.constraints.is_none()
            && account.existing_triangles.is_none()
            && !account.plan.lists_problems
        {
            return self.simplified(points, max_error);
        }
        let start = Instant::now();
        self.observer.begin(Phase::Triangulate, points.len() as u64);
        let search = ProblemSearch::of(account);
        let engine = Engine { problems: search.as_ref(), ..Engine::new(account, self.observer) };
        let built = engine.with_builder(pictures, |builder| match (given, &account.constraints) {
            (Some(mesh), _) => {
                let mut statistics = Statistics::default();
                statistics.duplicates =
                    account.facts.counts.kept() as usize - mesh.vertices().len();
                Ok((mesh, statistics))
            }
            (None, Some(constraints)) => builder.build_constrained(points, constraints),
            (None, None) => builder.build(points),
        });
        let (mut mesh, statistics) = built.map_err(|error| engine.explain(&error))?;
        let mut seconds =
            Seconds { triangulate: start.elapsed().as_secs_f64(), ..Seconds::default() };
        let suspects = suspects_of(&mesh, self.spike_finder());
        account.judge_heights(&statistics, suspects, mesh.vertices().len() as u64, self.observer);

        search.iter().for_each(|search| search.add_part(&Part::whole(&mesh)));

        let mut simplification = None;
        if let Some(max_error) = account.plan.max_error {
            let start = Instant::now();
            self.observer.begin(Phase::Simplify, mesh.vertices().len() as u64);
            let simplified =
                engine.with_builder(None, |builder| builder.simplify(&mesh, max_error));
            let (simplified, done) = simplified.map_err(|error| engine.explain(&error))?;
            mesh = simplified;
            simplification = Some(done);
            seconds.simplify = start.elapsed().as_secs_f64();
        }
        Ok(self.into_finished(mesh, statistics, simplification, search, seconds))
    }

    /// Simplifies `points` that have no lines, without ever making their full mesh.
    fn simplified(self, points: Vec<Point>, max_error: f64) -> Result<Surface> {
        let start = Instant::now();
        self.observer.begin(Phase::Simplify, points.len() as u64);
        let engine = Engine::new(&self.account, self.observer);
        let built =
            engine.with_builder(None, |builder| builder.build_simplified(points, max_error));
        let (mesh, statistics, done) = built.map_err(|error| engine.explain(&error))?;
        let triangulate = statistics.triangulating.as_secs_f64();
        let simplify = start.elapsed().as_secs_f64() - triangulate;
        let suspects = suspects_of(&mesh, self.spike_finder().map(SpikeFinder::among_summits));
        let vertices = mesh.vertices().len() + done.removed_vertices;
        self.account.judge_heights(&statistics, suspects, vertices as u64, self.observer);
        let seconds = Seconds { triangulate, simplify, ..Seconds::default() };
        Ok(self.into_finished(mesh, statistics, Some(done), None, seconds))
    }

    fn on_disk<T>(
        self,
        store: &ChunkStore<Point>,
        budget: Budget,
        pictures: Option<&Pictures>,
        consume: impl FnOnce(Parts) -> Result<T>,
    ) -> Result<(Report, T)> {
        self.observer.begin(Phase::Triangulate, store.count);
        let none = Constraints::default();
        let constraints = self.account.constraints.as_ref().unwrap_or(&none);
        let mut finder = self.spike_finder();
        let search = ProblemSearch::of(&self.account);
        let engine =
            Engine { problems: search.as_ref(), ..Engine::new(&self.account, self.observer) };
        let piped = engine.with_builder(pictures, |builder| {
            let mut stream = stream(builder, constraints, store, budget)?;
            let build = |sink: &mut PartSink<_>| {
                stream.build(&store.chunks, &mut |part| {
                    if let Some(pictures) = pictures {
                        pictures.add(part);
                    }
                    if let Some(finder) = &mut finder {
                        finder.add(part);
                    }
                    search.iter().for_each(|search| search.add_part(part));
                    sink(part)
                })
            };
            engine.pipe(self.account.extent(), build, consume)
        });
        let Piped { built: totals, consumed, building_seconds } = piped?;
        let suspects = finder.map(|finder| finder.suspects).unwrap_or_default();
        self.account.judge_heights(&totals.statistics, suspects, totals.vertices, self.observer);
        let seconds = Seconds { triangulate: building_seconds, ..Seconds::default() };
        Ok((self.report(totals, search, seconds), consumed))
    }

    fn spike_finder(&self) -> Option<SpikeFinder> {
        Some(self.account.blunder_search()?.spike_finder(self.account.constraints.as_ref()))
    }

    /// Makes the report for a finished `mesh` in memory, from its `statistics`, its
    /// `simplification`, the `search` for suspect places and the `seconds` taken. Returns the mesh with
    /// that report and its CRS.
    fn into_finished(
        self,
        mesh: Mesh,
        mut statistics: Statistics,
        simplification: Option<Simplification>,
        search: Option<ProblemSearch>,
        seconds: Seconds,
    ) -> Surface {
        if let Some(done) = &simplification {
            statistics.predicates.add(done.predicates.clone());
        }
        let mut report = self.report(MeshTotals::of(&mesh, statistics), search, seconds);
        report.simplification = simplification;
        Surface { mesh, crs: self.account.crs, report }
    }

    fn report(
        &self,
        totals: MeshTotals,
        search: Option<ProblemSearch>,
        seconds: Seconds,
    ) -> Report {
        let account = &self.account;
        account.judge_coverage(&totals, self.observer);
        let findings = Findings {
            crs: account.crs.clone(),
            lines: account.coded_lines.clone(),
            problems: search.map(|search| search.finish(account)).unwrap_or_default(),
        };
        let seconds = Seconds { read: self.read_seconds, ..seconds };
        let mut report = Report::new(account.summary(), totals, seconds);
        report.findings = findings;
        report
    }
}

/// Returns the vertices of a whole `mesh` that may be spikes. Without a `finder` there are none.
fn suspects_of(mesh: &Mesh, finder: Option<SpikeFinder>) -> Suspects {
    let Some(mut finder) = finder else { return Suspects::default() };
    finder.add(&Part::whole(mesh));
    finder.suspects
}
