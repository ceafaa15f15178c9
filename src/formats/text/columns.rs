//! Finds which column holds which coordinate from the names in the header.

use crate::crs::{NamedUnit, known_datum_in};
use crate::formats::read::column_order::{Roles, trimmed};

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
        "orthometricheight",
        "orthoheight",
        "orthoht",
        "ellipsoidalheight",
        "ellipsoidheight",
    ],
];

/// Returns `heading` in lower case, without its unit, punctuation, or filler as in `POINT_X` and `X
/// coord`.
fn plain(heading: &str) -> String {
    let heading = heading.to_lowercase();
    let before_unit = heading.split(['(', '[']).next().unwrap_or_default();
    let words = before_unit.split(|c: char| !c.is_alphanumeric());
    let filler = ["point", "pos", "coord", "coordinate", "utm", "deg", "dd"];
    let is_filler = |word: &&str| {
        filler.contains(word) || NamedUnit::called(word).is_some() || known_datum_in(word).is_some()
    };
    let name: String = words.filter(|word| !is_filler(word)).collect();
    name.strip_suffix("coord").unwrap_or(&name).to_owned()
}

pub fn names_an_axis(heading: &str) -> bool {
    NAMES.iter().any(|names| names.contains(&plain(heading).as_str()))
}

/// Works out from a table's `headings` which columns hold x, y and z. Returns the axis of each
/// column, or what is wrong with the headings. `height` names the column of z in place of the usual
/// names. If several columns could hold an axis, the one with the most usual name is taken, except
/// that a column for which `is_filled` is true comes before an empty one.
pub fn by_headings(
    headings: &[String],
    height: Option<&str>,
    is_filled: impl Fn(usize) -> bool,
) -> Result<Roles, String> {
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
            None => {
                let named =
                    || names.iter().filter_map(|name| plain.iter().position(|it| it == name));
                named().find(|&column| is_filled(column)).or(named().next())
            }
        };
        match column {
            Some(column)
                if plain.iter().filter(|&heading| *heading == plain[column]).count() > 1 =>
            {
                return Err(format!("has two columns named {}", headings[column]));
            }
            Some(column) if roles[column].is_some() => {
                return Err(format!(
                    "has {} as x or y, so that column cannot be the height too",
                    headings[column]
                ));
            }
            Some(column) => roles[column] = Some(axis),
            None if axis < 2 => return Err(format!("names no column for {}", ["x", "y"][axis])),
            None => {}
        }
    }
    Ok(trimmed(roles))
}
