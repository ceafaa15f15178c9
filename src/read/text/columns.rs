//! Which column holds which coordinate: by the user's word, or by the header's.

use std::str::FromStr;

use crate::Error;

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

fn trimmed(mut roles: Roles) -> Roles {
    while roles.last() == Some(&None) {
        roles.pop();
    }
    roles
}

/// Each axis's names, best first. Projected coordinates come before degrees.
const NAMES: [&[&str]; 3] = [
    &[
        "x",
        "easting",
        "eastings",
        "east",
        "e",
        "rechtswert",
        "ostwert",
        "este",
        "lon",
        "long",
        "lng",
        "longitude",
    ],
    &[
        "y",
        "northing",
        "northings",
        "north",
        "n",
        "hochwert",
        "nordwert",
        "norte",
        "lat",
        "latitude",
    ],
    &[
        "z",
        "elevation",
        "elev",
        "height",
        "h",
        "altitude",
        "alt",
        "level",
        "rl",
        "el",
        "ele",
        "höhe",
        "hoehe",
        "cota",
    ],
];

/// A heading in lower case, without its unit, punctuation, or filler as in `POINT_X` and `X coord`.
fn plain(heading: &str) -> String {
    let heading = heading.to_lowercase();
    let before_unit = heading.split(['(', '[']).next().unwrap_or_default();
    let words = before_unit.split(|c: char| !c.is_alphanumeric());
    let filler = ["point", "pos", "coord", "coordinate", "utm", "m", "ft", "usft", "deg", "dd"];
    let name: String = words.filter(|word| !filler.contains(word)).collect();
    name.strip_suffix("coord").unwrap_or(&name).to_owned()
}

pub fn names_an_axis(heading: &str) -> bool {
    NAMES.iter().any(|names| names.contains(&plain(heading).as_str()))
}

/// The roles that the headings give, or what is missing. `height` overrides the names for z.
pub fn by_headings(headings: &[String], height: Option<&str>) -> Result<Roles, String> {
    let plain: Vec<String> = headings.iter().map(|heading| plain(heading)).collect();
    let mut roles = vec![None; headings.len()];
    for (axis, names) in NAMES.into_iter().enumerate() {
        let column = match height.filter(|_| axis == 2) {
            Some(name) => {
                let column = headings
                    .iter()
                    .position(|heading| heading.to_lowercase() == name.to_lowercase());
                Some(column.ok_or(format!("has no column named {name}"))?)
            }
            None => names.iter().find_map(|name| plain.iter().position(|heading| heading == name)),
        };
        match column {
            Some(column)
                if plain.iter().filter(|&heading| *heading == plain[column]).count() > 1 =>
            {
                return Err(format!("has two columns named {}", headings[column]));
            }
            Some(column) if roles[column].is_some() => {
                return Err(format!("has {} as x or y", headings[column]));
            }
            Some(column) => roles[column] = Some(axis),
            None if axis < 2 => return Err(format!("names no column for {}", ["x", "y"][axis])),
            None => {}
        }
    }
    Ok(trimmed(roles))
}
