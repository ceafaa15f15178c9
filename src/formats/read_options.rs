//! The options that say how to read a file of points.

use std::ffi::OsStr;
use std::str::FromStr;

use super::filter::Filter;
use crate::error::Error;
use crate::message::Message;
use crate::options::{Declaration, Kind, Options, Value, options, text};

options! {
    /// How to read the inputs, and which of their points to keep.
    #[derive(Clone, Debug, Default)]
    #[non_exhaustive]
    pub struct ReadOptions as "Reading" {
        /// Order of the columns in a text file, such as pnezd or penzd.
        columns: Option<Columns> = COLUMNS("LETTERS").if_unset("by the header, else xyz");
        /// Column or attribute that holds the height.
        z_field: Option<String> = Z_FIELD("NAME").if_unset("z, or the geometry's own");
        /// Layer to read, of a vector file that has several.
        layer: Option<String> = LAYER("NAME");
    }
    groups {
        /// Which points to keep.
        filter: Filter;
    }
    internal {
        /// Whether `z_field` is meant for other files too, so that this one need not have it.
        may_lack_z_field: bool;
    }
}

impl ReadOptions {
    /// Its own options that are set, and that no other kind of file has used.
    pub(crate) fn given(&self) -> Vec<Declaration> {
        let has_z_field = self.z_field.is_some() && !self.may_lack_z_field;
        let all = [
            (COLUMNS, self.columns.is_some()),
            (Z_FIELD, has_z_field),
            (LAYER, self.layer.is_some()),
        ];
        all.into_iter().filter_map(|(option, is_given)| is_given.then_some(option)).collect()
    }
}

/// The same without the filter's options, for a command that keeps every point.
pub struct Unfiltered(pub ReadOptions);

impl Options for Unfiltered {
    fn declarations() -> Vec<Declaration> {
        let (mut all, filter) = (ReadOptions::declarations(), Filter::declarations());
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
/// `x` or `e` is the easting, `y` or `n` the northing, and `z` or `h` the height. `p` (point
/// number), `d` (description), `i`, `r`, `g`, `b`, `c` and `_` are passed over.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Columns(pub(crate) Roles);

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
            Some(roles) => Ok(Self(trimmed(roles))),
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
