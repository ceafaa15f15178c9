//! What became of the points that were read.

use serde::{Deserialize, Serialize};

/// The points read, and those that are not vertices by the reason why.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PointCounts {
    /// All the points in the inputs, but for any that were skipped.
    pub read: u64,
    /// Flagged as withheld in their file.
    pub withheld: u64,
    /// Left out by an option, or for having no position or height.
    pub filtered: u64,
    /// Those by their reason.
    pub filtered_by: FilteredCounts,
    /// Merged into another point at the same x and y.
    pub duplicates: u64,
}

/// The points that were filtered out, each under the first of these reasons that applies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FilteredCounts {
    /// Rows or features with a blank or NaN coordinate.
    pub blank: u64,
    /// Rows that do not parse, if those were to be skipped.
    pub bad_row: u64,
    /// In none of the triangles of a surface that exists already.
    pub unused: u64,
    /// On those layers of a drawing that are flat at height 0, where others have heights.
    pub flat: u64,
    /// With a survey code that was not chosen.
    pub code: u64,
    /// Cells that a raster's alpha band hides.
    pub transparent: u64,
    /// Outside the box.
    pub bbox: u64,
    /// Of another class.
    pub class: u64,
    /// Other returns.
    pub returns: u64,
    /// Outside the range of heights.
    pub z_range: u64,
    /// At a height such as -9999 that stands for no data, though the file does not say so.
    pub no_data: u64,
    /// Below the top of the cloud, where only that was wanted.
    pub thinned: u64,
}

impl FilteredCounts {
    fn each(&mut self) -> [&mut u64; 12] {
        let Self {
            blank,
            bad_row,
            unused,
            flat,
            code,
            transparent,
            bbox,
            class,
            returns,
            z_range,
            no_data,
            thinned,
        } = self;
        [
            blank,
            bad_row,
            unused,
            flat,
            code,
            transparent,
            bbox,
            class,
            returns,
            z_range,
            no_data,
            thinned,
        ]
    }

    pub(crate) fn add(&mut self, mut other: Self) {
        self.each().into_iter().zip(other.each()).for_each(|(ours, theirs)| *ours += *theirs);
    }

    pub(crate) fn total(mut self) -> u64 {
        self.each().into_iter().map(|count| *count).sum()
    }
}

/// The inputs that could not affect the result, going by their headers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Skipped {
    /// The files of which nothing was read.
    pub files: u64,
    /// The points or cells of those, and of the unread nodes of COPC files.
    pub points: u64,
}
