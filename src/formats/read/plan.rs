//! How the files of one surface are read: the user's options, and what was settled from them.

use std::ops::Deref;

use serde::{Deserialize, Serialize};
use tin_mesh::Bounds;

use super::filter::{Classes, Returns};
use super::options::{
    COLUMNS, FILL_VOIDS, LAYER, RETRIANGULATE, ReadOptions, SKIP_BAD_ROWS, Z_FIELD,
};
use crate::crs::{Crs, CrsOptions};
use crate::options::Declaration;

/// The settings that the reader of an input file gets: the user's options for reading, to which it
/// dereferences, and what the command adds, such as the purpose and the CRS to reproject to.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct ReadPlan {
    pub options: ReadOptions,
    pub purpose: Purpose,
    /// The CRS to give the points in, if that is not their own.
    pub target: Option<Target>,
    /// A box within which the reader must also report where each point is in the file, such as its
    /// line number. Those points are listed in `Batch::sought`.
    pub sought: Option<Bounds>,
    /// The codes whose points are to be joined into lines, as a list with commas. Those points are
    /// listed in `Batch::shots`.
    pub linework: Option<String>,
    /// Whether the same options for reading apply to the files of a second surface too, as when two
    /// surfaces are compared. An option that has no effect on this surface's files then causes no
    /// warning.
    pub is_shared: bool,
    /// Whether the option `z_field`, which names the field that holds heights, applies to the files
    /// of breaklines too. The files of points then need not have that field.
    pub may_lack_z_field: bool,
    /// Whether it is acceptable that the input files have no LiDAR classes although classes were
    /// chosen. That is so if the choice is meant for other files too, or if the command made it and
    /// not the user.
    pub may_lack_classes: bool,
    /// Whether the LiDAR classes to keep were chosen by the command as its default, and not by the
    /// user. Messages about the filter are worded accordingly.
    pub is_class_implied: bool,
    /// Whether the files are the reference that another surface is compared with. The user's
    /// corrections of unit and direction are then meant for that other surface.
    pub is_a_reference: bool,
    /// The metres in the unit of x and y that the user has assigned, with a CRS or alone.
    pub assigned_unit: Option<f64>,
    /// Whether the user has assigned a CRS that gives the unit of the heights.
    pub has_assigned_heights: bool,
    /// Whether z is a depth in the CRS that the user has assigned, or `None` if there is no such CRS.
    pub assigned_depths: Option<bool>,
}

/// The CRS to which the user asked to reproject the points.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Target {
    /// The CRS that the user says the inputs are in, in place of what they state.
    pub assigned: Option<Crs>,
    pub crs: Crs,
    /// Whether a less accurate transformation will do where the best one lacks its grid.
    pub may_be_rough: bool,
}

/// Why a command reads an input file. Some readers go by it in deciding what to give and what to
/// refuse.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
pub enum Purpose {
    /// The file's points are read to make a surface.
    #[default]
    Surface,
    /// The file is read to describe everything that it holds, as `tin info` does.
    Inventory,
    /// The file's own triangles are read in order to validate them, as `tin check` does.
    Triangles,
    /// Only the positions of the file's points are needed, so heights are optional.
    Positions,
    /// The file's points are to be written back as a cloud, with their classes.
    Cloud,
}

impl ReadPlan {
    pub fn new(options: ReadOptions, purpose: Purpose) -> Self {
        Self { options, purpose, ..Self::default() }
    }

    /// Lists the options for reading, such as the layer or the order of columns, that the user gave
    /// and that should affect some input file. The user is warned of any that no file makes use of.
    /// The filter's options are not listed, nor are options that are shared with a second surface.
    pub fn options_to_be_used(&self) -> Vec<Declaration> {
        let all = [
            (COLUMNS, self.columns.is_some()),
            (Z_FIELD, self.z_field.is_some() && !self.may_lack_z_field),
            (LAYER, self.layer.is_some()),
            (SKIP_BAD_ROWS, self.skip_bad_rows),
            (RETRIANGULATE, self.retriangulate),
            (FILL_VOIDS, self.fill_voids),
        ];
        let given = all.into_iter().filter(|&(_, is_given)| is_given && !self.is_shared);
        given.map(|(option, _)| option).collect()
    }

    /// Tells whether the user asked for classes, so that a file without any gets a warning.
    pub fn needs_classes(&self) -> bool {
        matches!(self.filter.classes, Classes::Only(_)) && !self.may_lack_classes
    }

    /// Tells whether the user asked for returns, so that a file without any gets a warning.
    pub fn needs_returns(&self) -> bool {
        self.filter.returns != Returns::All
    }

    /// Tells whether the lines of an input become breaklines, and not only points.
    pub fn keeps_lines(&self) -> bool {
        self.purpose == Purpose::Surface && !self.retriangulate
    }

    /// Tells whether the cells of a raster that have no data become holes.
    pub fn keeps_voids(&self) -> bool {
        self.purpose == Purpose::Surface && !self.fill_voids
    }

    /// Returns the plan with what the user's `coordinates` say about the inputs and the result.
    pub fn in_crs(self, coordinates: &CrsOptions) -> Self {
        let CrsOptions { crs: assigned, to_crs, allow_rough_transform, .. } = coordinates.clone();
        Self {
            assigned_unit: assigned.clone().or(coordinates.local()).as_ref().and_then(Crs::metres),
            has_assigned_heights: assigned.as_ref().is_some_and(Crs::has_vertical),
            assigned_depths: assigned.as_ref().map(Crs::has_depths),
            target: to_crs.map(|crs| Target { assigned, crs, may_be_rough: allow_rough_transform }),
            ..self
        }
    }
}

impl Deref for ReadPlan {
    type Target = ReadOptions;

    #[inline]
    fn deref(&self) -> &ReadOptions {
        &self.options
    }
}
