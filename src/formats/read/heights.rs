//! The names that people give to a column or a field of heights, and to its unit.

use super::options::Z_FIELD;
use crate::crs::unit_by_name;
use crate::message::{Message, message};

/// Parts of such names, in lower case.
const WORDS: [&str; 13] = [
    "elev", "height", "hoehe", "höhe", "alti", "contour", "level", "cota", "depth", "hoogte",
    "quota", "ortho", "kote",
];

/// The likeliest of some fields to hold heights.
pub fn likeliest(fields: &[String]) -> Option<&String> {
    let is_likely = |field: &&String| {
        let name = field.to_lowercase();
        WORDS.iter().any(|word| name.contains(word))
            || ["z", "h", "el", "ele", "alt", "rl"].contains(&&*name)
    };
    fields.iter().find(is_likely)
}

/// The warning for a file whose heights are all 0, though this field has others.
pub fn all_zero(field: &str) -> Message {
    message![
        "all its heights are 0, but its field ",
        field,
        " has others; use those with ",
        Z_FIELD.with(field)
    ]
}

/// The metres in the unit that a heading states in brackets, as in `Elev (ft)`.
pub fn unit_in(heading: &str) -> Option<f64> {
    unit_by_name(heading.split_once(['(', '['])?.1)
}
