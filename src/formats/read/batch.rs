//! The points that a reader hands over, and the counts of the points that it leaves out.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use tin_mesh::{Bounds, Point, RimCell, joined_ranges};

use super::field_codes::Shot;
use super::filter::ReturnInfo;
use super::patterns::UsedPatterns;
pub use super::place::{Entity, Place};
use super::plan::{Purpose, ReadPlan};
use crate::crs::Reprojection;
use crate::report::words::counted;
use crate::report::{FilteredCounts, PointCounts};
use crate::system::observer::Observer;
use crate::system::serial;

/// The greatest number of a survey's distinct codes that are counted. A column with more is likely
/// to hold intensities or remarks.
pub const MOST_CODES: usize = 5000;

/// The points of a survey that have one code.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct CodeCount {
    /// The number of points that have the code.
    pub points: u64,
    /// The lowest and the highest height of those points.
    pub heights: [f64; 2],
}

impl CodeCount {
    /// Adds this count to that of `code` in `all`, unless the code is new and `all` is full.
    pub(crate) fn add_to(self, all: &mut BTreeMap<String, Self>, code: &str) {
        if let Some(known) = all.get_mut(code) {
            known.points += self.points;
            known.heights = joined_ranges(known.heights, self.heights);
        } else if all.len() < MOST_CODES {
            all.insert(code.to_owned(), self);
        }
    }
}

/// The counts of the points that were read, whether they were kept or not.
#[derive(Clone, Deserialize, Serialize)]
pub struct ReadCounts {
    pub read: u64,
    pub withheld: u64,
    pub filtered_by: FilteredCounts,
    /// The box around the points that are not withheld.
    pub bounds: Bounds,
    #[serde(with = "serial::array")]
    by_class: [u64; 256],
    /// The number of kept points that are not their pulse's first return, and the number that are
    /// not its last.
    inner_returns: [u64; 2],
    /// The location in its file, such as a line number, of the first point that was left out for
    /// having a blank coordinate or for being a transparent raster cell. A warning quotes it.
    first_missing: Option<Place>,
    /// Whether some of the blank points are rows of zeros from a scanner.
    has_rows_of_zeros: bool,
    first_bad_row: Option<Place>,
    /// The codes that the filter has tested, up to `MOST_CODES` of them, each with its points. It
    /// is `None` if the filter has tested no point by its code.
    pub codes: Option<BTreeMap<String, CodeCount>>,
    pub used_patterns: UsedPatterns,
    /// The number of points that each item in the user's list of points to skip has matched, by the
    /// item's index. It is `None` if there is no such list, or no point has a name.
    pub skipped_points: Option<BTreeMap<usize, u64>>,
    /// The reprojections that were applied to the points, each once, in order of name.
    pub reprojections: Vec<Reprojection>,
}

impl Default for ReadCounts {
    fn default() -> Self {
        let (read, withheld, filtered_by, first_missing, first_bad_row, codes) = Default::default();
        Self {
            read,
            withheld,
            filtered_by,
            bounds: Bounds::EMPTY,
            by_class: [0; 256],
            inner_returns: [0; 2],
            first_missing,
            has_rows_of_zeros: false,
            first_bad_row,
            codes,
            used_patterns: [0; 2],
            skipped_points: None,
            reprojections: Vec::new(),
        }
    }
}

impl ReadCounts {
    pub fn add(&mut self, other: &Self) {
        self.read += other.read;
        self.withheld += other.withheld;
        self.filtered_by.add(other.filtered_by);
        self.bounds = self.bounds.union(other.bounds);
        self.by_class.iter_mut().zip(other.by_class).for_each(|(count, more)| *count += more);
        self.inner_returns = [0, 1].map(|end| self.inner_returns[end] + other.inner_returns[end]);
        self.first_missing = self.first_missing.take().or_else(|| other.first_missing.clone());
        self.has_rows_of_zeros |= other.has_rows_of_zeros;
        self.first_bad_row = self.first_bad_row.take().or_else(|| other.first_bad_row.clone());
        self.add_reprojections(other.reprojections.clone());
        self.used_patterns =
            [0, 1].map(|list| self.used_patterns[list] | other.used_patterns[list]);
        if let Some(more) = &other.skipped_points {
            let matches = self.skipped_points.get_or_insert_default();
            more.iter().for_each(|(&item, count)| *matches.entry(item).or_default() += count);
        }
        if let Some(more) = &other.codes {
            let codes = self.codes.get_or_insert_default();
            more.iter().for_each(|(code, count)| count.add_to(codes, code));
        }
    }

    pub fn add_reprojections(&mut self, more: Vec<Reprojection>) {
        self.reprojections.extend(more);
        self.reprojections.sort_by_cached_key(Reprojection::in_words);
        self.reprojections.dedup();
    }

    pub fn kept(&self) -> u64 {
        self.read - self.withheld - self.filtered_by.total()
    }

    /// Estimates from their return numbers how many pulses the kept points come from. The result is
    /// at least 1.
    pub fn pulses(&self) -> u64 {
        self.kept().saturating_sub(self.inner_returns[0].min(self.inner_returns[1])).max(1)
    }

    /// Lists each class that occurs among the points that are not withheld, with its count.
    pub fn classes(&self) -> impl Iterator<Item = (u8, u64)> {
        (0..=u8::MAX).zip(self.by_class).filter(|&(_, count)| count > 0)
    }

    /// Returns the counts for a report, with `duplicates` left at 0.
    pub fn for_report(&self) -> PointCounts {
        let Self { read, withheld, filtered_by, .. } = *self;
        PointCounts { read, withheld, filtered: filtered_by.total(), filtered_by, duplicates: 0 }
    }

    /// Warns of the blank points, transparent cells and bad rows that were left out of the file at
    /// `path`. The counts must be those of that file alone.
    pub fn warn_of_blanks(&self, path: &Path, observer: &dyn Observer) {
        let noun = match self.first_missing {
            Some(Place::Line(_) | Place::Row(_)) => "row",
            _ => "point",
        };
        let what = match self.filtered_by {
            FilteredCounts { blank: 0, transparent, .. } => {
                counted(transparent, "transparent cell")
            }
            FilteredCounts { blank, .. } if self.has_rows_of_zeros => {
                format!(
                    "{} at 0 0 0, which a scanner writes where it got no return",
                    counted(blank, noun)
                )
            }
            FilteredCounts { blank, .. } => {
                format!("{} with a blank or NaN coordinate", counted(blank, noun))
            }
        };
        if let Some(first) = &self.first_missing {
            observer.warn_of(path, format!("left out {what}, starting at {first}"));
        }
        self.warn_of_bad_rows(path, observer);
    }

    pub fn warn_of_bad_rows(&self, path: &Path, observer: &dyn Observer) {
        if let Some(first) = &self.first_bad_row {
            let rows = counted(self.filtered_by.bad_row, "bad row");
            observer.warn_of(path, format!("left out {rows}, starting at {first}"));
        }
    }
}

/// What a reader hands on from one stretch of an input file: the points that passed the filter, the
/// counts of all that were read, and any ready-made triangles.
#[derive(Default)]
pub struct Batch {
    pub points: Vec<Point>,
    pub counts: ReadCounts,
    /// The triangles that were read, if the input is already a triangulated surface. Their corners
    /// are also counted and filtered as points, and go into `points`.
    pub faces: Vec<[Point; 3]>,
    /// The segments of the breaklines that an input with ready-made triangles states. They may be
    /// edges of the triangles in `faces`.
    pub edges: Vec<[Point; 2]>,
    /// The file's lines that have heights. Their vertices are offered as points too.
    pub lines: Vec<Vec<Point>>,
    /// The points that have codes which are to be joined into lines, in the order of the file. They
    /// are listed whether or not the filter keeps them.
    pub shots: Vec<Shot>,
    /// The cells of a raster that have a height, and are next to one without or to the raster's
    /// edge. Each is its centre, followed by those of the cells in the next column and the next row.
    pub rims: Vec<[Point; 3]>,
    /// The cells of a raster that are next to a void or to its edge, converted to the form that a
    /// mesh takes. Readers fill `rims`, and `OpenFile` converts those and moves them here.
    pub rim_cells: Vec<RimCell>,
    /// The number of a raster's cells that surely have a height, whatever the filter keeps.
    pub cells: u64,
    /// The class and the return numbers of each of `points`. They are listed only for a file that
    /// has those, is not LAS, and is to be written back as a cloud.
    pub infos: Vec<ReturnInfo>,
    /// The kept points that lie in the box `ReadPlan::sought`, each with its location in the file,
    /// such as a line number, so that a message or a table can say where it came from.
    pub sought: Vec<(Point, Place)>,
    /// Which part of the input file these points come from, as an index into the list of stated
    /// extents that `Source::claims` returns.
    pub claim: usize,
}

impl Batch {
    /// Tells whether the batch is large enough to be handed on.
    pub fn is_full(&self) -> bool {
        self.counts.read.max(self.faces.len() as u64) >= 1 << 16
    }

    /// Counts `point` as read, and adds it to the batch if it is not withheld and passes the filter
    /// of `plan`. The point must be finite. `info` has a LiDAR point's class and return number, and
    /// `place` is the point's location in its file.
    #[inline(always)]
    pub fn offer(&mut self, point: Point, info: Option<ReturnInfo>, place: Place, plan: &ReadPlan) {
        let counts = &mut self.counts;
        let position = [point[0], point[1]];
        let filter = &plan.filter;
        counts.read += 1;
        if let Some(info) = info {
            if info.withheld {
                counts.withheld += 1;
                return;
            }
            counts.by_class[usize::from(info.class)] += 1;
        }
        counts.bounds = counts.bounds.union(Bounds::of(&[point]));
        let by = &mut counts.filtered_by;
        if filter.bbox.is_some_and(|bbox| !bbox.contains(position)) {
            by.bbox += 1;
        } else if info.is_some_and(|info| !filter.keeps_class(info.class)) {
            by.class += 1;
        } else if info.is_some_and(|info| !filter.keeps_return(info)) {
            by.returns += 1;
        } else if filter.z_range.is_some_and(|[low, high]| point[2] < low || point[2] > high) {
            by.z_range += 1;
        } else {
            self.points.push(point);
            if let Some(ReturnInfo { number, of, .. }) = info {
                counts.inner_returns[0] += u64::from(number > 1);
                counts.inner_returns[1] += u64::from(number < of);
            }
            if plan.sought.is_some_and(|sought| sought.contains(position)) {
                self.sought.push((point, place));
            }
        }
    }

    /// Counts the finite `point` of a file that is not LAS, and keeps it if it passes the filter of
    /// `plan`. If the cloud is to be written back, its class and returns in `info` are kept with it.
    #[inline(always)]
    pub fn offer_classified(
        &mut self,
        point: Point,
        info: Option<ReturnInfo>,
        place: Place,
        plan: &ReadPlan,
    ) {
        // A cloud that is written back keeps its withheld points.
        if let Some(info) = info.filter(|_| plan.purpose == Purpose::Cloud) {
            self.infos.push(info);
            self.offer(point, None, place, plan);
        } else {
            self.offer(point, info, place, plan);
        }
    }

    /// Counts a scanner's row of zeros at `place`, which stands for a pulse that did not return.
    pub fn count_no_return(&mut self, place: Place) {
        self.counts.has_rows_of_zeros = true;
        self.count_blank(place);
    }

    /// Counts a point that is left out because an existing surface's triangles do not use it.
    pub fn count_unused(&mut self) {
        self.counts.filtered_by.unused += 1;
        self.counts.read += 1;
    }

    /// Counts `count` points that are left out because their layers are drawn flat at height 0.
    pub fn count_flat(&mut self, count: u64) {
        self.counts.filtered_by.flat += count;
        self.counts.read += count;
    }

    /// Counts `count` rows that do not parse, of which the first is at `first`.
    pub fn count_bad_rows(&mut self, count: u64, first: Place) {
        self.counts.filtered_by.bad_row += count;
        self.counts.read += count;
        self.counts.first_bad_row.get_or_insert(first);
    }

    /// Counts a row or feature that lacks a coordinate.
    pub fn count_blank(&mut self, place: Place) {
        self.counts.filtered_by.blank += 1;
        self.count_missing(place);
    }

    #[cfg(feature = "gdal")]
    pub fn count_transparent(&mut self, place: Place) {
        self.counts.filtered_by.transparent += 1;
        self.count_missing(place);
    }

    fn count_missing(&mut self, place: Place) {
        self.counts.read += 1;
        self.counts.first_missing.get_or_insert(place);
    }
}
