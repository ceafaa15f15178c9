//! The options that say how to read a file of points.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use super::filter::Filter;
use super::input::{Input, file_and_layer, stored_file};
use crate::crs::Crs;
use crate::error::Error;
use crate::message::{Message, message};
use crate::options::{Declaration, Kind, Options, Value, options, text};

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

/// The fields that may hold one file's heights.
#[derive(Default)]
pub struct ZFields<'a> {
    /// The first that it has is used.
    pub names: Vec<&'a str>,
    /// Whether it must have one, since they are not meant for other files.
    pub is_required: bool,
    /// Whether it was named together with this file.
    pub is_its_own: bool,
}

impl ZFields<'_> {
    /// The problem of a file that has none of them, but these.
    pub fn lacking(&self, fields: &str) -> Message {
        let problem = format!("has no field {}; ", self.names[0]);
        match fields.is_empty() {
            true => message![problem, "it has no fields at all, so leave out ", Z_FIELD],
            false => message![problem, Z_FIELD, " takes ", fields],
        }
    }
}

impl ReadOptions {
    /// `z_field` is a list of `NAME` and `FILE=NAME`, or one name that has a comma or a sign in it.
    pub(crate) fn z_fields(&self, name: &Path) -> ZFields<'_> {
        let Some(list) = self.z_field.as_deref() else { return ZFields::default() };
        let items = || list.split(',').map(str::trim);
        let mut pairs = items().filter_map(|item| item.rsplit_once('='));
        if let Some((_, field)) = pairs.find(|pair| is_named(name, pair.0)) {
            return ZFields { names: vec![field], is_required: true, is_its_own: true };
        }
        let mut names: Vec<&str> = items().filter(|item| !item.contains('=')).collect();
        let is_required = names == [list] && !self.may_lack_z_field;
        names.extend(Some(list).filter(|_| !names.is_empty() && names != [list]));
        ZFields { names, is_required, is_its_own: false }
    }

    /// Refuses a `FILE=NAME` that is for none of these inputs.
    pub(crate) fn check_z_fields<'a>(
        &self,
        inputs: impl Iterator<Item = &'a PathBuf> + Clone,
    ) -> Result<(), Error> {
        let items = self.z_field.iter().flat_map(|list| list.split(','));
        let mut files = items.filter_map(|item| item.trim().rsplit_once('=')).map(|pair| pair.0);
        match files.find(|file| !inputs.clone().any(|input| is_named(input, file))) {
            Some(file) => Err(Error::usage(message![
                Z_FIELD,
                format!(
                    " names the file {file}, which is not among the inputs or breaklines; check its spelling"
                )
            ])),
            None => Ok(()),
        }
    }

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
        all.into_iter().filter_map(|(option, is_given)| is_given.then_some(option)).collect()
    }
}

/// Whether the user may mean an input by this name. An archive and its data go by either name.
fn is_named(input: &Path, file: &str) -> bool {
    let inner = Input::of(input, None).map_or_else(|_| input.to_owned(), |input| input.path);
    let own = [input, file_and_layer(input).0, stored_file(input), &inner];
    own.iter().any(|it| it.ends_with(file) || it.ends_with(file_and_layer(file.as_ref()).0))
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

/// For each column up to the last that matters, the axis that it holds.
pub type Roles = Vec<Option<usize>>;

/// The order of a table's columns, one letter each, as in `xyz`, `pnezd` or `penzd`.
///
/// `x` or `e` is the easting, `y` or `n` the northing, and `z` or `h` the height. `d` is the code
/// or description. `p` (point number), `i`, `r`, `g`, `b`, `c` and `_` are passed over.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Columns {
    pub(crate) roles: Roles,
    pub(crate) descriptions: Vec<usize>,
}

impl FromStr for Columns {
    type Err = Error;

    fn from_str(letters: &str) -> Result<Self, Error> {
        let role = |letter: char| match letter.to_ascii_lowercase() {
            'x' | 'e' => Some(Some(0)),
            'y' | 'n' => Some(Some(1)),
            'z' | 'h' => Some(Some(2)),
            'p' | 'd' | 'i' | 'r' | 'g' | 'b' | 'c' | '_' => Some(None),
            _ => None,
        };
        let roles: Option<Roles> =
            letters.chars().filter(|&letter| letter != ',').map(role).collect();
        let count = |roles: &Roles, axis| roles.iter().filter(|&&role| role == Some(axis)).count();
        match roles
            .filter(|roles| matches!([0, 1, 2].map(|axis| count(roles, axis)), [1, 1, 0 | 1]))
        {
            Some(roles) => {
                let columns = letters.chars().filter(|&letter| letter != ',').enumerate();
                let descriptions = columns.filter(|it| matches!(it.1, 'd' | 'D')).map(|it| it.0);
                Ok(Self { roles: trimmed(roles), descriptions: descriptions.collect() })
            }
            None => Err(Error::usage(
                "give one letter a column, with x or e, and y or n, once each: xyz, pnezd, penzd, or _xy_z to skip some",
            )),
        }
    }
}

impl Value for Columns {
    const KIND: Kind = Kind::Text;

    fn parse(value: &OsStr) -> Result<Self, Message> {
        Ok(text(value)?.parse::<Self>()?)
    }
}

/// Without the columns after the last that matters.
pub fn trimmed(mut roles: Roles) -> Roles {
    while roles.last() == Some(&None) {
        roles.pop();
    }
    roles
}
