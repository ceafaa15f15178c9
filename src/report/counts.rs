//! What became of the points that were read.

use serde::{Deserialize, Serialize};

/// The number of points that were read, and the numbers that did not become vertices, by reason.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PointCounts {
    /// All the points in the inputs, except any that were skipped without being read.
    pub read: u64,
    /// The points that are flagged as withheld in their file.
    pub withheld: u64,
    /// The points that were left out by an option, or for having no position or height.
    pub filtered: u64,
    /// The `filtered` points, counted by reason.
    pub filtered_by: FilteredCounts,
    /// The points that were merged into another point at the same x and y.
    pub duplicates: u64,
}

/// The numbers of input points that were left out of the surface, by reason. Each point is counted
/// only under the first of these reasons that applies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FilteredCounts {
    /// Rows or features with a blank or NaN coordinate.
    pub blank: u64,
    /// Rows that do not parse, if the job was told to skip such rows.
    pub bad_row: u64,
    /// Points of an input that is already triangulated, such as a LandXML surface, that are in none
    /// of its triangles.
    pub unused: u64,
    /// Points on the layers of a drawing that are flat at height 0, when other layers have heights.
    pub flat: u64,
    /// The number of points that were left out by the options that choose or skip survey codes. A
    /// code is the surveyor's label for what a point marks, such as a kerb or a tree.
    pub code: u64,
    /// Survey points that were left out by their numbers or names.
    pub point: u64,
    /// Cells that a raster's alpha band hides.
    pub transparent: u64,
    /// Points outside the bounding box that was given.
    pub bbox: u64,
    /// The number of points that were left out because their LiDAR class, such as ground or
    /// building, is not one that the user asked for.
    pub class: u64,
    /// The number of points that were left out because their kind of LiDAR return, such as the
    /// first or the last echo of a pulse, is not one that the user asked for.
    pub returns: u64,
    /// Points outside the range of elevations that was given.
    pub z_range: u64,
    /// Points of a canopy that are over the range of heights above the ground that was given, or over a gap
    /// that the limit on edges left in the ground.
    pub height: u64,
    /// Points at a height such as -9999 that stands for no data, though the file does not say so.
    pub no_data: u64,
    /// Points that were dropped for lying below the top of the cloud, when a surface of only the
    /// treetops, roofs and open ground was wanted.
    pub thinned: u64,
}

impl FilteredCounts {
    fn each(&mut self) -> [&mut u64; 14] {
        let Self {
            blank,
            bad_row,
            unused,
            flat,
            code,
            point,
            transparent,
            bbox,
            class,
            returns,
            z_range,
            height,
            no_data,
            thinned,
        } = self;
        [
            blank,
            bad_row,
            unused,
            flat,
            code,
            point,
            transparent,
            bbox,
            class,
            returns,
            z_range,
            height,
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

/// The inputs that were not read, because their headers show that they cannot affect the result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Skipped {
    /// The number of files of which no point was read.
    pub files: u64,
    /// The number of points or raster cells that were not read: those in the skipped files, and
    /// those in the skipped octree nodes of COPC (cloud-optimised LAZ) files.
    pub points: u64,
}
