//! All that is known of a survey once it has been read. The `verdicts` follow from it.
//!
//! One machine keeps an account beside the points. A cluster stores it, and the tasks that need to
//! judge the whole survey load it.

use serde::{Deserialize, Serialize};
use tin_mesh::{Bounds, Constraints};

use super::facts::{PointExtent, SurveyFacts};
use super::origin::Origins;
use super::spikes::SpikeFinder;
use crate::crs::Crs;
use crate::message::{Message, message};
use crate::plan::SurfacePlan;
use crate::report::words::{short, suffix};
use crate::report::{CanopySummary, Skipped, SurveySummary};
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
    /// The number of the inputs' points that are also vertices of constraints from the inputs
    /// themselves, and so reach the builder twice.
    pub points_on_own_lines: u64,
    /// The way in which the top of the cloud was taken, if it was.
    pub canopy: Option<CanopySummary>,
    /// The warning about the point that is furthest from the others in plan, if any is stray.
    pub stray_position: Option<Message>,
    /// The warning about the point that is furthest from the others in height, if any is stray and
    /// the points are meant to be the ground.
    pub(super) stray_height: Option<Message>,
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
            points_on_own_lines: 0,
            canopy: None,
            stray_position: None,
            stray_height: None,
        }
    }

    /// Returns the settings for searching the mesh for odd heights. Returns `None` where odd
    /// heights are no blunders: for points that came from no file, for inputs whose own triangles
    /// are kept, and for a surface that is not meant to be the ground.
    pub fn blunder_search(&self) -> Option<BlunderSearch> {
        let is_surveyed = !self.facts.files.is_empty() && self.existing_triangles.is_none();
        (is_surveyed && self.is_meant_as_ground()).then(|| BlunderSearch { metres: self.metres() })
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
            points_on_own_lines: self.points_on_own_lines,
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
        let [_, y] = self.facts.counts.bounds.centre();
        self.crs.as_ref().map_or([1.0; 3], |crs| crs.metres_at(y))
    }

    pub(super) fn is_meant_as_ground(&self) -> bool {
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
