//! How the files of one surface are read: the user's options, and what was settled from them.

use std::ops::Deref;

use serde::{Deserialize, Serialize};
use tin_mesh::Bounds;

use super::filter::{Classes, Returns};
use super::options::{COLUMNS, LAYER, RETRIANGULATE, ReadOptions, SKIP_BAD_ROWS, Z_FIELD};
use crate::crs::Crs;
use crate::options::Declaration;

/// Everything that a reader is told about how to read. It dereferences to the user's options.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct ReadPlan {
    pub options: ReadOptions,
    pub purpose: Purpose,
    /// The CRS to give the points in, if that is not their own.
    pub target: Option<Target>,
    /// A box whose points are to be listed with their places in the file, in `Batch::sought`.
    pub sought: Option<Bounds>,
    /// Whether the options are meant for the files of a second surface too, so that an option may
    /// well have no effect on this surface's files.
    pub is_shared: bool,
    /// Whether `z_field` is meant for the breaklines too, so that the points need not have it.
    pub may_lack_z_field: bool,
    /// Whether the chosen classes are meant for other files too, so that this surface's files need
    /// not have classes.
    pub may_lack_classes: bool,
    /// Whether the command chose the classes, and not its user.
    pub is_class_implied: bool,
}

/// The CRS to which the user asked to reproject the points.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Target {
    /// The CRS that the user says the inputs are in, in place of what they state.
    pub assigned: Option<Crs>,
    pub crs: Crs,
}

/// What a file is read for.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
pub enum Purpose {
    /// The file's points are read to make a surface.
    #[default]
    Surface,
    /// All that the file holds is to be listed.
    Inventory,
    /// The file's triangles are to be checked.
    Triangles,
    /// Only the positions of the file's points are needed, so heights are optional.
    Positions,
}

impl ReadPlan {
    pub fn new(options: ReadOptions, purpose: Purpose) -> Self {
        Self { options, purpose, ..Self::default() }
    }

    /// Lists the options that the user gave and that some file must make use of, or else the user
    /// is warned. The filter's options are not among them.
    pub fn options_to_be_used(&self) -> Vec<Declaration> {
        let all = [
            (COLUMNS, self.columns.is_some()),
            (Z_FIELD, self.z_field.is_some() && !self.may_lack_z_field),
            (LAYER, self.layer.is_some()),
            (SKIP_BAD_ROWS, self.skip_bad_rows),
            (RETRIANGULATE, self.retriangulate),
        ];
        let given = all.into_iter().filter(|&(_, is_given)| is_given && !self.is_shared);
        given.map(|(option, _)| option).collect()
    }

    /// Tells whether the user asked for classes or returns, which only a scanner's points have.
    pub fn needs_returns(&self) -> bool {
        (matches!(self.filter.classes, Classes::Only(_)) && !self.may_lack_classes)
            || self.filter.returns != Returns::All
    }
}

impl Deref for ReadPlan {
    type Target = ReadOptions;

    #[inline]
    fn deref(&self) -> &ReadOptions {
        &self.options
    }
}
