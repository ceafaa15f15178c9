//! The order of a table's columns, as the user gives it.

use std::ffi::OsStr;
use std::str::FromStr;

use crate::error::Error;
use crate::message::Message;
use crate::options::{Kind, Value, text};
use serde::{Deserialize, Serialize};

/// The axis that each column holds, if any: 0 for x, 1 for y, 2 for z. The list ends at the last
/// column that holds a coordinate.
pub type Roles = Vec<Option<usize>>;

/// The order of a table's columns, one letter each, as in `xyz`, `pnezd` or `penzd`.
///
/// `x` or `e` is the easting, `y` or `n` the northing, and `z` or `h` the height. `d` is the code
/// or description. `c` is the LiDAR class, which is read if classes are asked for. `p` is the
/// point's number or name. `i`, `r`, `g`, `b` and `_` are passed over.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct Columns {
    pub(crate) roles: Roles,
    pub(crate) descriptions: Vec<usize>,
    /// The column that has the letter `c`, which holds LiDAR classes if any are asked for.
    pub(crate) class: Option<usize>,
    /// The column that has the letter `p`, which holds the points' numbers or names.
    pub(crate) name: Option<usize>,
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
                let class = columns.clone().position(|it| matches!(it.1, 'c' | 'C'));
                let name = columns.clone().position(|it| matches!(it.1, 'p' | 'P'));
                let descriptions = columns.filter(|it| matches!(it.1, 'd' | 'D')).map(|it| it.0);
                Ok(Self {
                    roles: trimmed(roles),
                    descriptions: descriptions.collect(),
                    class,
                    name,
                })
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

/// Returns `roles` without the columns after the last one that holds a coordinate.
pub fn trimmed(mut roles: Roles) -> Roles {
    while roles.last() == Some(&None) {
        roles.pop();
    }
    roles
}
