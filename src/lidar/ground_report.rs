//! The report of `tin ground`, and its page.

use std::path::PathBuf;

use maud::html;
use serde::{Deserialize, Serialize};
use tin_mesh::Counts;
use tin_predicates::StageCount;

use super::doubts::DoubtSummary;
use super::ground_picture::Hillshade;
use crate::report::fields::{Outcome, by_name, predicates};
use crate::report::html::{breakdown, clipped, file_names, page, timings, warnings};

use crate::report::words::{grouped, short, suffix};

/// The result of a [`GroundJob`](crate::GroundJob).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct GroundReport {
    pub(crate) format_version: u32,
    /// The numbers of points, by how they were classified.
    pub points: ClassCounts,
    /// The least and the greatest z of the points that were classified as ground, if any were.
    pub ground_heights: Option<[f64; 2]>,
    /// The areas where the ground that was found cannot be trusted.
    pub doubts: DoubtSummary,
    /// The name of the unit of z, if it is known.
    pub vertical_unit: Option<String>,
    /// The number of files that were written.
    pub files: u64,
    /// Whether the points went through scratch files.
    pub is_on_disk: bool,
    /// The CRS of the points, if they have one.
    pub crs: Option<String>,
    /// The counts of the geometric tests that finding the ground took.
    #[serde(serialize_with = "predicates")]
    pub predicates: Counts,
    /// The time that each step took.
    pub seconds: GroundSeconds,
    /// The warnings that the job gave.
    pub warnings: Vec<String>,
}

/// The numbers of a cloud's points, by how they were classified.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
#[non_exhaustive]
pub struct ClassCounts {
    /// The number of points and rows that were read, which is the sum of the other counts.
    pub read: u64,
    /// The number of points that were classified as ground (class 2).
    pub ground: u64,
    /// The number of points that were classified as low noise (class 7).
    pub low_noise: u64,
    /// The number of points that were classified as the deck of a bridge (class 17).
    pub bridge: u64,
    /// The number of points that were classified as high noise (class 18).
    pub high_noise: u64,
    /// The number of points that were judged to be neither ground, nor noise, nor a deck.
    pub not_ground: u64,
    /// The number of points that were left alone, because their class was not to be reclassified.
    pub other_classes: u64,
    /// The number of points that were left alone, because they are flagged as withheld.
    pub withheld: u64,
    /// The number of rows of input text tables that were blank or could not be parsed. They give no
    /// point, and so are left out of the output.
    pub filtered: u64,
}

/// The time that each step of a [`GroundJob`](crate::GroundJob) took.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct GroundSeconds {
    /// The seconds spent reading and storing the points.
    pub read: f64,
    /// The seconds spent finding the ground.
    pub classify: f64,
    /// The seconds spent writing the points with their new classes.
    pub write: f64,
}

impl Outcome for GroundReport {
    fn predicates(&self) -> Vec<(&'static str, &[StageCount])> {
        by_name(&self.predicates)
    }

    fn set_warnings(&mut self, warnings: Vec<String>) {
        self.warnings = warnings;
    }
}

impl ClassCounts {
    /// Adds to each of these counts of points the same count from `other`, which covers another
    /// part of the cloud.
    pub(crate) fn merge(&mut self, other: Self) {
        self.read += other.read;
        self.ground += other.ground;
        self.low_noise += other.low_noise;
        self.bridge += other.bridge;
        self.high_noise += other.high_noise;
        self.not_ground += other.not_ground;
        self.other_classes += other.other_classes;
        self.withheld += other.withheld;
        self.filtered += other.filtered;
    }

    /// Lists the counts that add up to `read`, leaving out those that are zero. Each comes with its
    /// wording for a sentence, such as "low noise", and its label for a table, such as "Low noise".
    pub(crate) fn in_words(&self) -> impl Iterator<Item = (u64, &'static str, &'static str)> {
        let all = [
            (self.ground, "ground", "Ground"),
            (self.not_ground, "not ground", "Not ground"),
            (self.low_noise, "low noise", "Low noise"),
            (self.high_noise, "high noise", "High noise"),
            (self.bridge, "on bridges", "On bridges"),
            (self.other_classes, "in other classes", "Other classes"),
            (self.withheld, "withheld", "Withheld"),
            (self.filtered, "in blank or bad rows", "Blank or bad rows"),
        ];
        all.into_iter().filter(|part| part.0 > 0)
    }
}

impl GroundReport {
    pub(crate) fn height_in_words(&self, z: f64) -> String {
        short(z) + &suffix(&self.vertical_unit)
    }

    pub(crate) fn page(&self, inputs: &[PathBuf], picture: Hillshade) -> String {
        let points = self.points;
        let GroundSeconds { read, classify, write } = self.seconds;
        let share = |count: u64| count as f64 / points.read as f64;
        let rows: Vec<_> = points
            .in_words()
            .map(|(count, _, label)| (label, share(count), grouped(count)))
            .collect();
        let content = html! {
            dl.figures {
                div { dt { "Ground points" } dd { (grouped(points.ground)) } }
                div { dt { "Share of all" } dd { (format!("{:.1} %", 100.0 * share(points.ground))) } }
                @if let Some([low, high]) = self.ground_heights {
                    div { dt { "Lowest ground" } dd { (self.height_in_words(low)) } }
                    div { dt { "Highest ground" } dd { (self.height_in_words(high)) } }
                }
            }
            dl.facts { dt { "CRS" } dd { (clipped(self.crs.as_deref().unwrap_or("none"))) } }
            (warnings(&self.warnings))
            (picture.into_section(|z| self.height_in_words(z)))
            .pair {
                (breakdown("Every point accounted for", &rows, ("Read", grouped(points.read))))
                (timings(&[("Reading", read), ("Classifying", classify), ("Writing", write)]))
            }
        };
        page("Ground classification", &file_names(inputs), &content)
    }
}
