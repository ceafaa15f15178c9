//! The warnings and errors that follow from the account of a survey. One machine and a cluster ask for
//! them in the order in which they stand here.

use super::filters::warn_of_skipped_points;
use tin_mesh::stream::MeshTotals;
use tin_mesh::{Conflicts, Statistics};

use super::account::SurveyAccount;
use super::blunders;
use super::filters::{nothing_from_one, nothing_left, warn_of_unused_codes};
use super::overlaps;
use super::placement::not_a_landscape;
use super::placement::{not_a_map, stretched_map};
use super::spikes::Suspects;
use crate::crs::{Kind, TO_CRS};
use crate::error::{Error, Result};
use crate::formats::BED;
use crate::formats::{CLASS, GROUND, Z_RANGE};
use crate::message::{Message, message};
use crate::plan::SurfacePlan;
use crate::plan::TRIM;
use crate::report::words::{counted, exact};
use crate::system::files::names;
use crate::system::observer::Observer;

/// A map whose areas differ from those on the ground by more than this share gets a warning from
/// every command. The maps of whole continents stay within it.
const GROSS_STRETCH: f64 = 0.15;

/// The number of triangles that trimming may take from even a small survey without a warning.
const MANY_PEELED: u64 = 30;

impl SurveyAccount {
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
        warn_of_skipped_points(files, &facts.counts, &reading.filter, observer);
        let strays = facts.extremes.in_plan();
        let bulk = strays.map_or(facts.counts.bounds, |strays| strays.bulk_in_plan());
        let problem = match self.plan.is_of_a_written_cloud {
            true => not_a_landscape(self.crs.as_ref(), bulk),
            false => not_a_map(self.crs.as_ref(), Some(bulk)),
        };
        if let Some(problem) = problem {
            // The coordinates that the warning quotes are then not those in the files.
            let when = match self.plan.coordinates.to_crs {
                Some(_) => message!["after ", TO_CRS, ", "],
                None => Message::default(),
            };
            observer.warning(message![names(files), ": ", when, problem]);
        }
        self.warn_of_a_stretched_map(GROSS_STRETCH, observer);
        if let Some(problem) = blunders::normalised(self) {
            self.warn(problem, observer);
        }
        Ok(())
    }

    /// Warns of a point that is far from all the others in plan, or else of one in height.
    pub fn judge_strays(&mut self, observer: &dyn Observer) {
        // Above the ground, birds and wires are far from everything.
        self.stray_height = self
            .is_meant_as_ground()
            .then(|| blunders::stray_height(self).or_else(|| blunders::stray_zero(self)))
            .flatten();
        self.stray_position = blunders::stray_position(self);
        if let Some(warning) = self.stray_position.as_ref().or(self.stray_height.as_ref()) {
            observer.warning(warning.clone());
        }
    }

    /// Warns if two of the inputs cover the same ground at different heights.
    pub fn judge_overlaps(&self, observer: &dyn Observer) {
        if let Some(warning) =
            self.is_meant_as_ground().then(|| overlaps::disagreement(self)).flatten()
        {
            observer.warning(warning);
        }
    }

    /// Warns if the survey's map projection makes its areas too large or too small by more than the
    /// share `limit`.
    pub fn warn_of_a_stretched_map(&self, limit: f64, observer: &dyn Observer) {
        let stretch =
            self.crs.as_ref().and_then(|crs| stretched_map(crs, self.points.bounds, limit));
        if let Some(problem) = stretch {
            self.warn(problem, observer);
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
        let has_a_bed = self.facts.counts.classes().any(|(class, _)| class == BED);
        let problem = match self.facts.has_ground() {
            _ if has_a_bed => message![
                "the surface takes in the water, and any trees and buildings; for the ground and the bed alone, add ",
                CLASS.with(if self.facts.has_ground() {
                    format!("{GROUND},{BED}")
                } else {
                    BED.to_string()
                })
            ],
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

    /// Warns if there are large gaps between the input files, which the mesh spans without any
    /// points, or if trimming took a large share of the triangles. `totals` describes the whole mesh.
    pub fn judge_coverage(&self, totals: &MeshTotals, observer: &dyn Observer) {
        let peeled = totals.statistics.effects.peeled as u64;
        if peeled > MANY_PEELED && 3 * peeled > totals.triangles {
            let share = 100 * peeled / (peeled + totals.triangles);
            let problem = format!(
                " took {share} % of the triangles, and so eats into the survey; give a length above the spacing of the points"
            );
            self.warn(message![TRIM, problem], observer);
        }
        let has_area = self.crs.as_ref().is_none_or(|crs| crs.kind() != Kind::Geographic);
        // The tiles that were passed over are not among the facts.
        if has_area
            && self.skipped.is_none()
            && let Some(warning) = blunders::gaps_between_tiles(self, totals.area())
        {
            observer.warning(warning);
        }
    }
}
