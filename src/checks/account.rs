//! All that is known of a survey once it has been read. The `verdicts` follow from it.
//!
//! One machine keeps an account beside the points. A cluster stores it, and the tasks that need to
//! judge the whole survey load it.

use serde::{Deserialize, Serialize};
use tin_mesh::{Bounds, Constraints};

use super::facts::{PointExtent, SurveyFacts};
use super::origin::Origins;
use super::spikes::SpikeFinder;
use super::two_surfaces::gap_between;
use crate::crs::Crs;
use crate::message::{Message, message};
use crate::plan::SurfacePlan;
use crate::report::words::{short, suffix};
use crate::report::{
    CanopySummary, CodedLine, InputSummary, LineworkSummary, Skipped, SurveySummary,
};
use crate::system::observer::Observer;

/// All that is known of a survey, the points and lines of one surface, once its files have been
/// read. It does not hold the points, so a cluster can store it. The warnings about the survey and
/// the first part of the report are made from it.
#[derive(Deserialize, Serialize)]
pub struct SurveyAccount {
    pub plan: SurfacePlan,
    pub facts: SurveyFacts,
    pub crs: Option<Crs>,
    /// The lines and limits that the mesh must keep to, if there are any.
    pub constraints: Option<Constraints>,
    /// The box and the range of heights of the points that are to be triangulated. For a canopy, a
    /// surface over the tops of trees and buildings, those are only the points at the top of the
    /// cloud.
    pub points: PointExtent,
    /// The number of files and points that were not read because they cannot affect the result, if
    /// the surface is wanted in only a part of the survey.
    pub skipped: Option<Skipped>,
    /// The number of triangles that are taken over from input files that already hold a mesh, or
    /// `None` if the inputs had no triangles.
    pub existing_triangles: Option<u64>,
    /// The number of the inputs' points that are also ends of kept edges of their triangles, and so
    /// reach the builder twice.
    pub ends_of_kept_edges: u64,
    /// The number of the inputs' points that are also vertices of the inputs' own breaklines, and
    /// so reach the builder twice.
    pub points_on_own_lines: u64,
    /// The number of triangles that the surfaces which are pasted over this one have.
    pub pasted_triangles: u64,
    /// What joining the points' codes into lines gave, if that was asked for.
    pub linework: Option<LineworkSummary>,
    /// The lines that were joined from the points' codes.
    pub coded_lines: Vec<CodedLine>,
    /// How the top of the point cloud was made into a surface, if the surface is a canopy: one over
    /// the tops of trees and buildings.
    pub canopy: Option<CanopySummary>,
    /// The warning about the point that is furthest from the others in x and y, if any lies so far
    /// out that it is likely to be a mistake.
    pub stray_position: Option<Message>,
    /// The warning about the point that is furthest from the others in height, if any lies so far
    /// out that it is likely to be a mistake, and the points are meant to be the ground.
    pub(super) stray_height: Option<Message>,
}

impl SurveyAccount {
    /// Returns the account of a survey from its `plan`, the `facts` of its points and its `crs`, as
    /// yet with no constraints and no warnings about stray points. The points need not come from
    /// files.
    pub fn new(plan: SurfacePlan, facts: SurveyFacts, crs: Option<Crs>) -> Self {
        Self {
            points: facts.extent(),
            plan,
            facts,
            crs,
            constraints: None,
            skipped: None,
            existing_triangles: None,
            ends_of_kept_edges: 0,
            points_on_own_lines: 0,
            pasted_triangles: 0,
            linework: None,
            coded_lines: Vec::new(),
            canopy: None,
            stray_position: None,
            stray_height: None,
        }
    }

    /// Returns the settings for searching the mesh for heights that are likely to be mistakes, such
    /// as spikes. Returns `None` where odd heights are not taken for mistakes: for points that came
    /// from no file, for inputs whose own triangles are kept, and for a surface that is not meant
    /// to be the ground.
    pub fn blunder_search(&self) -> Option<BlunderSearch> {
        let is_surveyed = !self.facts.files.is_empty() && self.existing_triangles.is_none();
        (is_surveyed && self.is_meant_as_ground()).then(|| BlunderSearch { metres: self.metres() })
    }

    /// Gives a warning about the survey as a whole.
    pub fn warn(&self, problem: Message, observer: &dyn Observer) {
        observer.warning(message![self.plan.name(), ": ", problem]);
    }

    /// Returns the gap in metres between a range of `heights` and those of the points. It is 0 if they
    /// overlap, or if there are no points.
    pub fn gap_to(&self, heights: [f64; 2]) -> f64 {
        match self.points.is_empty() {
            true => 0.0,
            false => gap_between(heights, self.points.heights) * self.metres()[2],
        }
    }

    /// Returns the part of the report that is known before the points are triangulated.
    pub fn summary(&self) -> SurveySummary {
        SurveySummary {
            points: self.facts.counts.for_report(),
            skipped: self.skipped,
            existing_triangles: self.existing_triangles,
            ends_of_kept_edges: self.ends_of_kept_edges,
            points_on_own_lines: self.points_on_own_lines,
            inputs: InputSummary {
                options_not_applied: self.plan.options_not_applied.clone(),
                flattened: self.constraints.as_ref().map_or(0, |it| it.shaping.water.len() as u64),
                pasted_triangles: self.pasted_triangles,
                ..self.facts.inputs.clone()
            },
            linework: self.linework.clone(),
            has_constraints: self.constraints.is_some(),
            canopy: self.canopy,
            crs: self.crs.clone(),
            reprojections: self.facts.counts.reprojections.clone(),
        }
    }

    /// Returns a box in x and y that contains the whole surface: the box round its points and
    /// lines, cut down to the box of the boundary polygons if that meets it.
    pub fn extent(&self) -> Bounds {
        let Some(lines) = &self.constraints else { return self.points.bounds };
        let around = |lines: &[Vec<[f64; 2]>]| Bounds::around(lines.iter().flatten().copied());
        let with_heights = lines.breaklines.iter().map(|line| Bounds::of(line));
        let all = with_heights.fold(self.points.bounds.union(around(&lines.draped)), Bounds::union);
        let all = lines
            .shaping
            .patch
            .iter()
            .fold(all, |all, patch| all.union(Bounds::of(patch.vertices())));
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

/// The settings for searching a mesh, while it is built, for heights that are likely to be
/// mistakes. It holds the size of the survey's units, since the search's limits are in metres.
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

    /// Returns a finder of spikes, which are vertices far above or below the points round them. It
    /// is told the vertices of the breaklines in `constraints`, so that it can report those
    /// separately.
    pub fn spike_finder(self, constraints: Option<&Constraints>) -> SpikeFinder {
        let on_lines = constraints.iter().flat_map(|it| it.breaklines.iter().flatten());
        SpikeFinder::new(self.metres, on_lines.map(tin_mesh::xy).collect())
    }
}
