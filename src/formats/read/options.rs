//! The options that say how to read a file of points.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::PathBuf;
use std::sync::Arc;

use super::column_order::Columns;
use super::filter::Filter;
use crate::crs::Crs;
use crate::error::Error;
use crate::message::Message;
use crate::options::{Declaration, Options, options};

options! {
    /// How to read the inputs, and which of their points to keep.
    #[derive(Clone, Debug, Default)]
    #[non_exhaustive]
    pub struct ReadOptions as "Reading" {
        /// Order of the columns in a text file, such as pnezd or penzd.
        columns: Option<Columns> = COLUMNS("LETTERS").if_unset("by the header, else xyz");
        /// Column or attribute that holds the height; for several files, a list such as ELEV,CONT or FILE=NAME.
        z_field: Option<String> = Z_FIELD("NAME").if_unset("z, or the geometry's own").repeatable();
        /// Layer, sheet, surface or variable to read, also as FILE:LAYER; of a drawing, several such as TOPO*,SPOT.
        layer: Option<String> = LAYER("NAME").repeatable();
        /// Count and leave out the rows of a table that are not points, in place of stopping.
        skip_bad_rows: bool = SKIP_BAD_ROWS();
        /// Take only the vertices of an input that has triangles.
        retriangulate: bool = RETRIANGULATE();
    }
    groups {
        /// Which points to keep.
        filter: Filter;
    }
    internal {
        /// Whether `z_field` is meant for other files too, so that this one need not have it.
        may_lack_z_field: bool;
        /// The files of another surface that these options are for too.
        shared_with: Arc<[PathBuf]>;
        purpose: Purpose;
        /// The CRS to give the points in, if not their own.
        target: Option<Target>;
        /// Whether each of the pieces that the file claims is to be read. Empty for all.
        wanted: Vec<bool>;
        /// Which of how many equal shares to read, of a file that is divisible.
        share: Option<[usize; 2]>;
        /// The LAZ files that need not be decoded again.
        decoded: Arc<HashMap<PathBuf, Decoded>>;
    }
}

/// The point records of a LAZ file, in runs.
pub type Decoded = Arc<[Vec<u8>]>;

/// Where the user asked for the points to be reprojected.
#[derive(Clone, Debug)]
pub struct Target {
    /// In place of the inputs' own.
    pub assigned: Option<Crs>,
    pub crs: Crs,
}

/// What a file is read for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purpose {
    #[default]
    Surface,
    /// To list all that it holds.
    Inventory,
    /// To check its triangles.
    Triangles,
    /// For its positions, so that heights are optional.
    Positions,
}

impl ReadOptions {
    /// Its own options that are set, and that no other kind of file has used.
    pub(crate) fn given(&self) -> Vec<Declaration> {
        let has_z_field = self.z_field.is_some() && !self.may_lack_z_field;
        let all = [
            (COLUMNS, self.columns.is_some()),
            (Z_FIELD, has_z_field),
            (LAYER, self.layer.is_some()),
            (SKIP_BAD_ROWS, self.skip_bad_rows),
            (RETRIANGULATE, self.retriangulate),
        ];
        all.into_iter().filter(|it| it.1 && self.shared_with.is_empty()).map(|it| it.0).collect()
    }
}

/// The same without the filter's options, for a command that keeps every point.
pub struct Unfiltered(pub ReadOptions);

impl Options for Unfiltered {
    fn declarations() -> Vec<Declaration> {
        let mut all = ReadOptions::declarations();
        let filter = [Filter::declarations(), vec![RETRIANGULATE]].concat();
        all.retain(|option| filter.iter().all(|other| other.name != option.name));
        all
    }

    fn defaults() -> Self {
        Self(ReadOptions::defaults())
    }

    fn set(&mut self, name: &str, text: &OsStr) -> Option<Result<(), Message>> {
        self.0.set(name, text)
    }

    fn check(&self) -> Result<(), Error> {
        self.0.check()
    }
}
