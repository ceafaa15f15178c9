//! All that is known of a survey once it has been read, and every warning that follows from that.
//!
//! One machine keeps an account beside the points. A cluster stores it, and the tasks that need to
//! judge the whole survey load it. Both call the same methods in the same order.

use serde::{Deserialize, Serialize};
use tin_mesh::stream::MeshTotals;
use tin_mesh::{Bounds, Conflicts, Constraints, Statistics};

use super::blunders;
use super::facts::{PointExtent, SurveyFacts};
use super::filters::{nothing_from_one, nothing_left, warn_of_unused_codes};
use super::origin::Origins;
use super::placement::not_a_map;
use super::spikes::{SpikeFinder, Suspects};
use crate::crs::{Crs, Kind};
use crate::error::{Error, Result};
use crate::formats::{CLASS, GROUND, Z_RANGE};
use crate::message::{Message, message};
use crate::plan::SurfacePlan;
use crate::report::words::{counted, exact, short, suffix};
use crate::report::{CanopySummary, Skipped, SurveySummary};
use crate::system::files::names;
use crate::system::observer::Observer;

/// A survey that has been read, without its points.
#[derive(Deserialize, Serialize)]
pub struct SurveyAccount {
    pub plan: SurfacePlan,
    pub facts: SurveyFacts,
    pub crs: Option<Crs>,
    /// The lines and limits that the mesh must keep to, if there are any.
    pub constraints: Option<Constraints>,
    /// The extent of the points that are to be triangulated. For a canopy, those are only the
    /// points at its top.
    pub points: PointExtent,
    /// The input that was not read, if the surface is wanted in only a part of the survey.
    pub skipped: Option<Skipped>,
    /// The number of the inputs' own triangles that are kept, if they had any.
    pub existing_triangles: Option<u64>,
    /// The way in which the top of the cloud was taken, if it was.
    pub canopy: Option<CanopySummary>,
    /// The warning about the point that is furthest from the others in plan, if any is stray.
    pub stray_position: Option<Message>,
    /// The warning about the point that is furthest from the others in height, if any is stray and
    /// the points are meant to be the ground.
    stray_height: Option<Message>,
}

impl SurveyAccount {
    /// Opens an account with no verdict on the `facts`, which need not come from files.
    pub fn new(plan: SurfacePlan, facts: SurveyFacts, crs: Option<Crs>) -> Self {
        Self {
            points: facts.extent(),
            plan,
            facts,
            crs,
            constraints: None,
            skipped: None,
            existing_triangles: None,
            canopy: None,
            stray_position: None,
            stray_height: None,
        }
    }

    /// Warns of the points that were left out without being asked for, and of a place or a CRS that
    /// is not plausible. It fails if no point is left, unless some files are still unread.
    pub fn judge_reading(&self, observer: &dyn Observer) -> Result<()> {
        let Self { plan: SurfacePlan { files, reading, .. }, facts, .. } = self;
        if let Some(first) = facts.first_without_data {
            let count = counted(facts.counts.filtered_by.no_data, "point");
            observer.warning(message![
                format!("{}: the height {} is taken to mean no data, ", self.origins().of(first), exact(first[2])),
                format!("since it is far from all the others; that leaves out {count}; if it is real, give a "),
                Z_RANGE,
                " that holds it"
            ]);
        }
        if self.points.is_empty() {
            let problem = message![names(files), ": ", nothing_left(&facts.counts, reading)];
            return if self.skipped.is_some() { Ok(()) } else { Err(Error::data(problem)) };
        }
        for file in &facts.files {
            // A tile that is outside the box is no surprise.
            if let Some(counts) =
                file.counts_if_empty.as_ref().filter(|it| it.filtered_by.bbox == 0)
            {
                observer.warn_of(&files[file.number], nothing_from_one(counts, reading));
            }
        }
        warn_of_unused_codes(files, &facts.counts, &reading.filter, observer);
        let strays = facts.extremes.in_plan();
        let bulk = strays.map_or(facts.counts.bounds, |strays| strays.bulk_in_plan());
        if let Some(problem) = not_a_map(self.crs.as_ref(), Some(bulk)) {
            observer.warning(message![names(files), ": ", problem]);
        }
        Ok(())
    }

    /// Warns of a point that is far from all the others in plan, or else of one in height.
    pub fn judge_strays(&mut self, observer: &dyn Observer) {
        // Above the ground, birds and wires are far from everything.
        self.stray_height =
            self.is_meant_as_ground().then(|| blunders::stray_height(self)).flatten();
        self.stray_position = blunders::stray_position(self);
        if let Some(warning) = self.stray_position.as_ref().or(self.stray_height.as_ref()) {
            observer.warning(warning.clone());
        }
    }

    /// Returns the warning about the point that is furthest from the others in height, if any is
    /// stray, whether or not the points are meant to be the ground.
    pub fn stray_height(&self) -> Option<Message> {
        self.stray_height.clone().or_else(|| blunders::stray_height(self))
    }

    /// Warns if the surface takes in trees and buildings, although the user chose no classes. It is
    /// for a command whose result is meant to be of the ground.
    pub fn warn_of_vegetation(&self, observer: &dyn Observer) {
        let is_ground = self.facts.is_ground(&self.plan.reading.filter);
        if is_ground || !self.plan.takes_any_point() || self.plan.is_for_the_top {
            return;
        }
        let problem = match self.facts.has_ground() {
            true => message![
                "the surface takes in trees and buildings too; for the ground alone, add ",
                CLASS.with(GROUND)
            ],
            false => message![
                "has no ground class, so the surface takes in any trees and buildings; \
                 classify it with `tin ground`, or if you want those too, add ",
                CLASS.with("all")
            ],
        };
        self.warn(problem, observer);
    }

    /// Returns the settings for searching the mesh for odd heights. Returns `None` where odd
    /// heights are no blunders: for points that came from no file, for inputs whose own triangles
    /// are kept, and for a surface that is not meant to be the ground.
    pub fn blunder_search(&self) -> Option<BlunderSearch> {
        let is_surveyed = !self.facts.files.is_empty() && self.existing_triangles.is_none();
        (is_surveyed && self.is_meant_as_ground()).then(|| BlunderSearch { metres: self.metres() })
    }

    /// Warns of the heights that disagree in a whole mesh, given the `statistics` of building it,
    /// the `suspects` for spikes, and the number of its `vertices`.
    pub fn judge_heights(
        &self,
        statistics: &Statistics,
        suspects: Suspects,
        vertices: u64,
        observer: &dyn Observer,
    ) {
        let mut outliers = suspects.judge(vertices, self.metres()[2]);
        // A stray height is a spike too, and has had its warning.
        if self.stray_height.is_some() {
            outliers.spikes = Conflicts::default();
        }
        for warning in blunders::of_the_mesh(self, statistics, outliers, vertices) {
            observer.warning(warning);
        }
    }

    /// Warns if the tiles leave out much of the whole mesh, which has these `totals`.
    pub fn judge_coverage(&self, totals: &MeshTotals, observer: &dyn Observer) {
        let has_area = self.crs.as_ref().is_none_or(|crs| crs.kind() != Kind::Geographic);
        // The tiles that were passed over are not among the facts.
        if has_area
            && self.skipped.is_none()
            && let Some(warning) = blunders::gaps_between_tiles(self, totals.area())
        {
            observer.warning(warning);
        }
    }

    /// Gives a warning about the survey as a whole.
    pub fn warn(&self, problem: Message, observer: &dyn Observer) {
        observer.warning(message![self.plan.name(), ": ", problem]);
    }

    /// Returns the part of the report that is known before the points are triangulated.
    pub fn summary(&self) -> SurveySummary {
        SurveySummary {
            points: self.facts.counts.for_report(),
            skipped: self.skipped,
            existing_triangles: self.existing_triangles,
            has_constraints: self.constraints.is_some(),
            canopy: self.canopy,
            crs: self.crs.clone(),
            reprojections: self.facts.counts.reprojections.clone(),
        }
    }

    /// Returns a box round all that the surface can cover.
    pub fn extent(&self) -> Bounds {
        let Some(lines) = &self.constraints else { return self.points.bounds };
        let around = |lines: &[Vec<[f64; 2]>]| Bounds::around(lines.iter().flatten().copied());
        let with_heights = lines.breaklines.iter().map(|line| Bounds::of(line));
        let all = with_heights.fold(self.points.bounds.union(around(&lines.draped)), Bounds::union);
        let limit = lines.boundary.iter().map(|polygon| around(polygon)).reduce(Bounds::union);
        limit.filter(|limit| limit.meets(&all)).map_or(all, |limit| limit.intersection(all))
    }

    /// Returns the metres in a unit of x, of y and of z, or 1 where that is not known.
    pub fn metres(&self) -> [f64; 3] {
        let Bounds { min, max } = self.facts.counts.bounds;
        self.crs.as_ref().map_or([1.0; 3], |crs| crs.metres_at(min[1].midpoint(max[1])))
    }

    fn is_meant_as_ground(&self) -> bool {
        self.facts.is_ground(&self.plan.reading.filter) && !self.plan.is_for_the_top
    }

    pub(super) fn origins(&self) -> Origins<'_> {
        Origins { plan: &self.plan, files: &self.facts.files }
    }

    pub(super) fn height_in_words(&self, height: f64) -> String {
        let [_, unit] = self.crs.as_ref().map(Crs::unit_names).unwrap_or_default();
        format!("{}{}", short(height), suffix(&unit))
    }
}

/// The scale at which a mesh is searched for odd heights while it is built.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct BlunderSearch {
    /// The metres in a unit of x, of y and of z.
    metres: [f64; 3],
}

impl BlunderSearch {
    /// The difference, in metres, beyond which two heights of one place are in conflict.
    const DISAGREEMENT: f64 = 1.0;

    /// Returns the difference, in the unit of z, beyond which two heights of one place are in
    /// conflict.
    pub fn height_tolerance(self) -> f64 {
        Self::DISAGREEMENT / self.metres[2]
    }

    /// Starts the search for spikes in a mesh that keeps to `constraints`.
    pub fn spike_finder(self, constraints: Option<&Constraints>) -> SpikeFinder {
        let on_lines = constraints.iter().flat_map(|it| it.breaklines.iter().flatten());
        SpikeFinder::new(self.metres, on_lines.map(tin_mesh::xy).collect())
    }
}
