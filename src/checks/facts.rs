//! What reading the points of a survey has shown. The facts of some files, or of some shares of a
//! file, merge into those that reading all of them at once would have given.

use serde::{Deserialize, Serialize};
use tin_mesh::{Bounds, Point, height_range, joined_ranges};

use super::no_data::stands_for_none;
use super::strays::Extremes;
use crate::formats::{
    EXTRA_DIMENSION, FileAccount, Filter, GROUND, ON_THE_GROUND, ReadCounts, is_far_from,
};
use crate::report::InputSummary;

/// What is known of a survey's points, without the points themselves.
#[derive(Default, Deserialize, Serialize)]
pub struct SurveyFacts {
    pub counts: ReadCounts,
    /// What the files held besides their points, and how that was used.
    pub inputs: InputSummary,
    /// The number of the kept points whose height is exactly 0.
    pub(super) zeros: u64,
    /// The name of an extra dimension of a LAS file that seems to hold heights and was not used.
    pub(super) other_dimension: Option<String>,
    /// The files that were read, in their order.
    pub files: Vec<FileFacts>,
    /// The points with the lowest and highest x, y and z among those that the filter kept. They
    /// give the survey's extent, and show whether any point lies far from the rest.
    pub(super) extremes: Extremes,
    /// The lowest and highest height, leaving aside values such as -9999 that programs write for
    /// "no data". Such a value is taken for missing data only if it is far from this range. It is
    /// `None` if the heights are not screened for such values.
    pub real_heights: Option<[f64; 2]>,
    /// The first point that was left out because its height is a value that stands for "no data",
    /// such as -9999.
    pub(super) first_without_data: Option<Point>,
}

/// What is known of one file of a survey.
#[derive(Deserialize, Serialize)]
pub struct FileFacts {
    /// The index of this file in the list of the surface's input files, `SurfacePlan::files`.
    pub number: usize,
    /// The box round the file's points, including those that the filter left out.
    pub bounds: Bounds,
    /// The number of the file's points that the filter kept.
    pub kept: u64,
    /// Whether the file has lines or triangles of its own.
    pub(super) has_edges: bool,
    /// The counts of the points that were read from this file and left out. They are stored only if
    /// none of its points was kept, so that a warning can say why.
    pub(super) counts_if_empty: Option<Box<ReadCounts>>,
}

impl SurveyFacts {
    /// Takes account of `points` that passed the user's filter, by updating the survey's outermost
    /// points in x, y and z.
    pub fn add_points(&mut self, points: &[Point]) {
        self.extremes.add(points);
        self.zeros += points.iter().filter(|point| point[2] == 0.0).count() as u64;
    }

    /// Adds the `counts` and the `account` from reading the input file whose index is `number`. A file that is read
    /// in several parts may be added once for each part, in consecutive calls.
    pub fn add_file(&mut self, number: usize, counts: ReadCounts, account: FileAccount) {
        let FileAccount { contents, summary } = account;
        self.inputs.add(summary);
        if contents.heights.noun == EXTRA_DIMENSION && contents.heights.used.is_none() {
            self.other_dimension =
                self.other_dimension.take().or(contents.heights.others.first().cloned());
        }
        let has_edges = contents.lines + contents.faces > 0;
        let kept = counts.kept();
        self.counts.add(&counts);
        let bounds = counts.bounds;
        let counts_if_empty = (counts.kept() == 0).then(|| Box::new(counts));
        self.push(FileFacts { number, bounds, kept, has_edges, counts_if_empty });
    }

    /// Adds `next`, the facts of the input that directly follows this one's: later files, or later
    /// parts of a file that is read in parts. The result is as if all had been read at once.
    pub fn merge(&mut self, next: Self) {
        self.counts.add(&next.counts);
        self.inputs.add(next.inputs);
        self.zeros += next.zeros;
        self.other_dimension = self.other_dimension.take().or(next.other_dimension);
        next.files.into_iter().for_each(|file| self.push(file));
        self.extremes.add(&next.extremes.points());
        self.real_heights =
            self.real_heights.into_iter().chain(next.real_heights).reduce(joined_ranges);
        self.first_without_data = self.first_without_data.or(next.first_without_data);
    }

    fn push(&mut self, file: FileFacts) {
        let Some(last) = self.files.last_mut().filter(|last| last.number == file.number) else {
            return self.files.push(file);
        };
        last.bounds = last.bounds.union(file.bounds);
        last.kept += file.kept;
        match (&mut last.counts_if_empty, file.counts_if_empty) {
            (Some(counts), Some(more)) => counts.add(&more),
            (counts, _) => *counts = None,
        }
    }

    /// Decides on the `suspects`: points that were set aside during reading because their heights,
    /// such as -9999, may stand for "no data". Those far from the real heights are removed from the
    /// list and counted, and the rest are taken account of as kept points. Call it once the facts
    /// of all the files are merged.
    pub fn judge_suspects(&mut self, suspects: &mut Vec<Point>) {
        let real = self.real_heights.expect("only a screen holds points back");
        for point in suspects.extract_if(.., |point| is_far_from(point[2], real)) {
            self.first_without_data.get_or_insert(point);
            self.counts.filtered_by.no_data += 1;
        }
        self.add_points(suspects);
    }

    /// Tells whether the height `z` stands for "no data": it is a value such as -9999 that programs
    /// write for that, and is far from this survey's real heights.
    pub fn means_no_data(&self, z: f64) -> bool {
        self.real_heights.is_some_and(|real| stands_for_none(z, real))
    }

    /// Returns the box and the range of heights of the points that were not filtered out.
    pub fn extent(&self) -> PointExtent {
        PointExtent::of(&self.extremes.points())
    }

    /// Tells whether all that `filter` keeps is meant to be the ground, and not trees and buildings
    /// too.
    pub fn is_ground(&self, filter: &Filter) -> bool {
        let mut kept = self.counts.classes().filter(|&(class, _)| filter.keeps_class(class));
        kept.all(|(class, _)| class == GROUND || ON_THE_GROUND.contains(&class))
    }

    /// Tells whether the survey's points have LAS classes, as LiDAR points do, even if only class
    /// 0.
    pub fn is_lidar(&self) -> bool {
        self.counts.classes().next().is_some()
    }

    /// Tells whether any point of the survey's files is in LAS class 2, which is the ground.
    pub fn has_ground(&self) -> bool {
        self.counts.classes().any(|(class, _)| class == GROUND)
    }
}

/// The box round some points, and the range of their heights.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct PointExtent {
    pub bounds: Bounds,
    /// The lowest and the highest z.
    pub heights: [f64; 2],
}

impl Default for PointExtent {
    fn default() -> Self {
        Self::of(&[])
    }
}

impl PointExtent {
    pub fn of(points: &[Point]) -> Self {
        Self { bounds: Bounds::of(points), heights: height_range(points) }
    }

    /// Tells whether this is the extent of no points at all.
    pub fn is_empty(&self) -> bool {
        self.heights[0] > self.heights[1]
    }

    /// Returns the extent that covers both `self` and `other`.
    pub fn union(self, other: Self) -> Self {
        Self {
            bounds: self.bounds.union(other.bounds),
            heights: joined_ranges(self.heights, other.heights),
        }
    }
}
