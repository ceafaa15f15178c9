//! The points that a reader hands over, and the count of those that it does not.

use std::fmt;
use std::path::Path;

use tin_mesh::{Bounds, Point};

use super::filter::{Filter, ReturnInfo};
use crate::report::words::counted;
use crate::report::{FilteredCounts, PointCounts};
use crate::system::observer::Observer;

/// Where a point is in its file. All but a feature's id count from 1.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "gdal"), expect(dead_code))]
pub enum Place {
    /// Within its batch.
    Point(u64),
    Line(u64),
    Feature(u64),
    Cell {
        row: usize,
        column: usize,
    },
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Point(number) => write!(f, "point {number}"),
            Self::Line(number) => write!(f, "line {number}"),
            Self::Feature(id) => write!(f, "feature {id}"),
            Self::Cell { row, column } => write!(f, "row {row}, column {column}"),
        }
    }
}

/// The count of points read, whether kept or not.
#[derive(Clone)]
pub struct ReadCounts {
    pub read: u64,
    pub withheld: u64,
    pub filtered_by: FilteredCounts,
    /// The box around the points that are not withheld.
    pub bounds: Bounds,
    by_class: [u64; 256],
    /// The first that is blank or transparent.
    first_missing: Option<Place>,
}

impl Default for ReadCounts {
    fn default() -> Self {
        let (read, withheld, filtered_by, first_missing) = Default::default();
        Self {
            read,
            withheld,
            filtered_by,
            bounds: Bounds::EMPTY,
            by_class: [0; 256],
            first_missing,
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
        self.first_missing = self.first_missing.or(other.first_missing);
    }

    pub fn kept(&self) -> u64 {
        self.read - self.withheld - self.filtered_by.total()
    }

    /// Each class that occurs among the points that are not withheld, with its count.
    pub fn classes(&self) -> impl Iterator<Item = (u8, u64)> {
        (0..=u8::MAX).zip(self.by_class).filter(|&(_, count)| count > 0)
    }

    /// The counts for a report, but for the duplicates.
    pub fn for_report(&self) -> PointCounts {
        let Self { read, withheld, filtered_by, .. } = *self;
        PointCounts { read, withheld, filtered: filtered_by.total(), filtered_by, duplicates: 0 }
    }

    /// Of the counts of one file.
    pub fn warn_of_blanks(&self, path: &Path, observer: &dyn Observer) {
        let what = match self.filtered_by {
            FilteredCounts { blank: 0, transparent, .. } => {
                counted(transparent, "transparent cell")
            }
            FilteredCounts { blank, .. } => {
                format!("{} with a blank or NaN coordinate", counted(blank, "row"))
            }
        };
        if let Some(first) = self.first_missing {
            observer.warn_of(path, format!("left out {what}, starting at {first}"));
        }
    }
}

/// The points kept from a stretch of a file.
#[derive(Default)]
pub struct Batch {
    pub points: Vec<Point>,
    pub counts: ReadCounts,
    /// Those at the position that the filter seeks.
    pub sought: Vec<(Point, Place)>,
}

impl Batch {
    /// Counts a finite point, and keeps it if the filter does.
    #[inline(always)]
    pub fn offer(&mut self, point: Point, info: Option<ReturnInfo>, place: Place, filter: &Filter) {
        let (counts, position) = (&mut self.counts, [point[0], point[1]]);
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
            if filter.sought == Some(position) {
                self.sought.push((point, place));
            }
        }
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
