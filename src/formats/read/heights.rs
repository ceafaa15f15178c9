//! The names that people give to a column or a field of heights, and to its unit.

use super::options::Z_FIELD;
use crate::crs::unit_by_name;
use crate::message::{Message, message};

/// Words, in lower case, that suggest heights when they are part of a field's name.
const WORDS: [&str; 13] = [
    "elev", "height", "hoehe", "höhe", "alti", "contour", "level", "cota", "depth", "hoogte",
    "quota", "ortho", "kote",
];

/// Returns the first of `fields` whose name suggests that it holds heights.
pub fn likeliest(fields: &[String]) -> Option<&String> {
    let is_likely = |field: &&String| {
        let name = field.to_lowercase();
        WORDS.iter().any(|word| name.contains(word))
            || ["z", "h", "el", "ele", "alt", "rl"].contains(&&*name)
    };
    fields.iter().find(is_likely)
}

/// Returns the warning for a file whose heights are all 0, although `field` holds other values.
pub fn all_zero(field: &str) -> Message {
    message![
        "all its heights are 0, but its field ",
        field,
        " has others; use those with ",
        Z_FIELD.with(field)
    ]
}

/// Returns the length in metres of the unit that `heading` states in brackets, as in `Elev (ft)`.
pub fn unit_in(heading: &str) -> Option<f64> {
    unit_by_name(heading.split_once(['(', '['])?.1)
}
