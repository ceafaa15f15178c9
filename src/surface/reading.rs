//! Reading a surface's lines, and as many of its points as it needs.
//!
//! If the surface is wanted only within a boundary or at some places, an attempt reads some tiles and
//! asks whether the triangles there are final. If they are not, the next attempt reads more. Only the
//! last attempt's warnings are given.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::Instant;

use tin_mesh::stream::Unread;
use tin_mesh::{Constraints, Point};

use super::engine::{Engine, stream};
use super::existing::ExistingTriangles;
use super::lines::SurfaceLines;
use super::own_shapes::OwnShapes;
use super::scan::{Scan, ScannedFile};
use super::shaping::{PastedSurfaces, add_shaping};
use super::survey::{SurfaceUse, Survey};
use super::window::{Focus, Window};
use crate::checks::account::SurveyAccount;
use crate::checks::common_crs::CommonCrs;
use crate::checks::facts::SurveyFacts;
use crate::checks::headers::Headers;
use crate::error::{Error, Result};
use crate::formats::{Selection, stored_file};
use crate::plan::SurfacePlan;
use crate::store::points::{Overflow, PointCollector, Points};
use crate::system::files::size;
use crate::system::observer::{Observer, Phase, Recorder};
use crate::system::workspace::Workspace;

/// Reads the points of a surface from its files. It may take several attempts, each reading more of
/// the files than the last, and this holds what stays the same between them.
struct SurveyReader<'a> {
    plan: &'a SurfacePlan,
    usage: &'a SurfaceUse<'a>,
    common: CommonCrs,
    space: Workspace<'a>,
}

/// The result of one attempt at reading enough of a surface's files: the points, any triangles, and
/// what is known about them. The breaklines and the boundary are not added yet.
struct Attempt {
    account: SurveyAccount,
    points: Points,
    existing: ExistingTriangles,
    shapes: OwnShapes,
    /// The first file that was found to have points outside the extent in its header, if the
    /// headers were relied on to skip some input. All the input must then be read.
    false_header: Option<PathBuf>,
}

impl<'a> Survey<'a> {
    /// Reads and checks all that `plan` needs, for a surface that will be put to this `usage`.
    pub fn read(plan: &SurfacePlan, usage: &SurfaceUse, space: Workspace<'a>) -> Result<Self> {
        let start = Instant::now();
        let observer = space.observer;
        let lines = SurfaceLines::read(plan, observer)?;
        let plan = &lines.plan_for_the_points(plan, observer)?;
        let pasted = &PastedSurfaces::read(plan, space)?;
        let held_vertices = lines.vertex_count() + pasted.vertex_count();
        let mut survey = if plan.files.is_empty() && !plan.breaklines.is_empty() {
            let (lines, crs) = lines.without_points(plan, observer);
            let account = SurveyAccount::new(plan.clone(), SurveyFacts::default(), crs);
            usage.budget(plan, space.budget).beside_lines(held_vertices)?;
            Survey::new(account, Points::default(), observer).with_lines(
                lines,
                OwnShapes::default(),
                ExistingTriangles::default(),
                pasted,
            )?
        } else {
            let budget = usage.budget(plan, space.budget).beside_lines(held_vertices)?;
            let headers = Headers::read(&plan.files, &plan.reading, observer)?;
            let common = CommonCrs::of_surface(plan, &headers, observer)?;
            let reader = SurveyReader { plan, usage, common, space: Workspace { budget, ..space } };
            reader.read_enough(lines, pasted)?.observed_by(observer)
        };
        survey.account.judge_strays(observer);
        survey.account.judge_overlaps(observer);
        survey.read_seconds = start.elapsed().as_secs_f64();
        Ok(survey)
    }

    /// Adds the breaklines and the boundary in `lines`, the inputs' own lines and voids in `shapes`,
    /// their own triangles in `existing`, and the `pasted` surfaces.
    fn with_lines(
        mut self,
        lines: SurfaceLines,
        shapes: OwnShapes,
        existing: ExistingTriangles,
        pasted: &PastedSurfaces,
    ) -> Result<Self> {
        self.boundary = lines.constrain(&mut self.account, self.observer)?;
        shapes.constrain(&mut self.account, self.observer);
        add_shaping(&mut self.account, pasted, self.observer)?;
        if let Some(kept) = existing.keep(&mut self.account.constraints, self.observer)? {
            self.account.existing_triangles = Some(kept.triangles);
            self.account.ends_of_kept_edges = kept.points_on_edges;
            self.given_mesh = kept.mesh;
        }
        Ok(self)
    }

    /// Triangulates the points read so far as a trial, and returns the indices of some `unread`
    /// boxes (skipped tiles or parts of files) whose points may change the surface where it is
    /// wanted. An empty list means that no more needs to be read.
    fn needs(&mut self, unread: &Unread) -> Result<Vec<usize>> {
        let none = Constraints::default();
        let constraints = self.account.constraints.as_ref().unwrap_or(&none);
        let engine = Engine::for_a_trial(&self.account.plan, self.observer);
        engine.with_builder(None, |builder| match &mut self.points {
            Points::InMemory(points) => {
                builder.needs(points, constraints, unread).map_err(|error| engine.explain(&error))
            }
            Points::Stored(store, budget) => {
                let needed =
                    stream(builder, constraints, store, *budget)?.needs(&store.chunks, unread);
                needed.map_err(|error| engine.explain_stream(error))
            }
        })
    }
}

impl<'a> SurveyReader<'a> {
    /// Reads the input files, and adds `lines` and `pasted` to them. If the surface is wanted only in
    /// some area or at some positions, it starts with the tiles there, and tries again with more
    /// until no skipped tile can change the result.
    fn read_enough(&self, lines: SurfaceLines, pasted: &PastedSurfaces) -> Result<Survey<'a>> {
        let observer = self.space.observer;
        let focus = Focus::of(self.plan, &lines, self.usage.places, self.common.crs.as_ref());
        let mut window = Window::new(self.plan, &focus)?;
        while window.is_partial() {
            let held = Recorder::holding_back(observer);
            let Attempt { account, points, existing, shapes, false_header } =
                self.attempt(&window, &held)?;
            if let Some(path) = false_header {
                let problem = "has points outside the extent in its header, so all the inputs are read; \
                               `lasinfo -repair` mends that";
                observer.warn_of(&path, problem);
                break;
            }
            // The outline of a surface that exists already depends on which other points there are.
            if existing.has_faces() {
                break;
            }
            let needed = match (account.points.is_empty(), window.unread()) {
                (true, None) => break,
                (true, Some(unread)) => focus.nearest_of(&unread),
                (false, unread) => {
                    let mut survey = Survey::new(account, points, &held).with_lines(
                        lines.clone(),
                        shapes,
                        existing,
                        pasted,
                    )?;
                    let needed = unread.map(|unread| survey.needs(&focus.narrowed(unread)));
                    let needed = needed.transpose()?.unwrap_or_default();
                    if needed.is_empty() {
                        held.messages().into_iter().for_each(|warning| observer.warning(warning));
                        return Ok(survey.observed_by(observer));
                    }
                    needed
                }
            };
            window.add(&needed);
        }
        let Attempt { account, points, existing, shapes, .. } =
            self.attempt(&Window::default(), observer)?;
        Survey::new(account, points, observer).with_lines(lines, shapes, existing, pasted)
    }

    /// Reads the points of the files, and of the parts of files, that `window` selects. The result
    /// has at least one point, unless `window` skips some of the input.
    fn attempt(&self, window: &Window, observer: &dyn Observer) -> Result<Attempt> {
        let SurfacePlan { files, reading, .. } = self.plan;
        let space = Workspace { observer, ..self.space };
        let wanted =
            || files.iter().enumerate().filter(|&(number, _)| window.reads_some_of(number));
        let stored: BTreeSet<&Path> = wanted().map(|(_, path)| stored_file(path)).collect();
        observer.begin(Phase::Read, stored.into_iter().map(size).sum());

        // The top of a cloud is far fewer points than the cloud, and only they have to fit.
        let overflow =
            if self.plan.is_for_the_top { Overflow::Spill } else { self.usage.overflow(self.plan) };
        let mut collector = PointCollector::new(space, overflow);
        let mut scan = Scan::new(reading, space.budget.faces(), space);
        let mut false_header = None;
        for (number, path) in wanted() {
            let selection = Selection {
                claims: window.claims_read(number),
                decoded: self.usage.decoded.get(path).cloned(),
                ..Selection::default()
            };
            let file = ScannedFile { number, path, selection, claims: &window.claims(number) };
            if !scan.read(file, |points| collector.add(points, path))? {
                false_header.get_or_insert_with(|| path.clone());
            }
        }

        let Scan { mut facts, screen, mut existing, shapes, .. } = scan;
        let first_file = files.first().map_or(Path::new(""), PathBuf::as_path);
        let failed = |error| Error::writing(first_file, error);
        if let Some(screen) = screen.filter(|_| !facts.files.is_empty()) {
            let released = screen.release(|mut suspects| {
                facts.judge_suspects(&mut suspects);
                Ok(collector.add(&suspects, first_file)?)
            });
            released.map_err(failed)?;
        }
        existing
            .retain(|corner| reading.filter.keeps_place(corner) && !facts.means_no_data(corner[2]));
        facts.counts.bounds = facts.counts.bounds.union(window.skipped_bounds());
        let mut account =
            SurveyAccount::new(self.plan.clone(), facts, self.common.announce(observer));
        account.skipped = window.skipped();
        account.judge_reading(observer)?;
        let mut points = collector.finish().map_err(failed)?;
        match &mut points {
            Points::Stored(_, budget) => *budget = shapes.budget_beside(*budget)?,
            Points::InMemory(_) => shapes.budget_beside(space.budget).map(|_| ())?,
        }
        Ok(Attempt { account, points, existing, shapes, false_header })
    }
}

/// Returns the points of the files of `plan`, in their order, whether or not they have triangles.
pub fn read_points(plan: &SurfacePlan, space: Workspace) -> Result<Vec<Point>> {
    let usage =
        &SurfaceUse { needs_whole_mesh: Some("a benchmark".into()), ..SurfaceUse::default() };
    let headers = Headers::read(&plan.files, &plan.reading, space.observer)?;
    let common = CommonCrs::of_surface(plan, &headers, space.observer)?;
    let reader = SurveyReader { plan, usage, common, space };
    Ok(reader.attempt(&Window::default(), space.observer)?.points.into_vec())
}
