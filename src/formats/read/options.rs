//! The options that say how to read a file of points.

use std::ffi::OsStr;

use serde::{Deserialize, Serialize};

use super::column_order::Columns;
use super::filter::Filter;
use crate::error::Error;
use crate::message::Message;
use crate::options::{Declaration, Options, options};

options! {
    /// How to read the inputs, and which of their points to keep.
    #[derive(Clone, Debug, Default, Deserialize, Serialize)]
    #[non_exhaustive]
    pub struct ReadOptions as "Reading" {
        /// Order of the columns in a text file, such as pnezd or penzd.
        columns: Option<Columns> = COLUMNS("LETTERS").if_unset("by the header, else xyz");
        /// Column or attribute that holds the height. For several files, give a list such as
        /// ELEV,CONT or FILE=NAME.
        z_field: Option<String> = Z_FIELD("NAME").if_unset("z, or the geometry's own").repeatable();
        /// Layer, sheet, surface or variable to read, which FILE:LAYER also selects. A drawing
        /// takes a list, such as TOPO*,SPOT.
        layer: Option<String> = LAYER("NAME").repeatable();
        /// Skip and count the rows of a table that are not points, instead of stopping.
        skip_bad_rows: bool = SKIP_BAD_ROWS();
        /// Take only the vertices of an input that has triangles.
        retriangulate: bool = RETRIANGULATE();
    }
    groups {
        /// Which points to keep.
        filter: Filter;
    }
}

/// Tells whether `option` is one of the [`ReadOptions`] that leave points out. A command that keeps
/// every point does not offer those.
pub fn leaves_points_out(option: &Declaration) -> bool {
    option.name == RETRIANGULATE.name || Filter::declares(option)
}

/// The [`ReadOptions`] of a command that keeps every point. It declares no option that leaves
/// points out.
pub struct Unfiltered(pub ReadOptions);

impl Options for Unfiltered {
    fn declarations() -> Vec<Declaration> {
        let mut all = ReadOptions::declarations();
        all.retain(|option| !leaves_points_out(option));
        all
    }

    fn defaults() -> Self {
        Self(ReadOptions::defaults())
    }

    fn set(&mut self, name: &str, text: &OsStr) -> Option<Result<(), Message>> {
        self.0.set(name, text)
    }

    fn is_given(&self, name: &str) -> bool {
        self.0.is_given(name)
    }

    fn check(&self) -> Result<(), Error> {
        self.0.check()
    }
}
