//! The names that people give to a column or a field of heights and to its unit, and the values
//! that they write where there is no height.

use super::options::Z_FIELD;
use crate::crs::NamedUnit;
use crate::message::{Message, message};

/// Words, in lower case, that suggest heights when they are part of a field's name.
const WORDS: [&str; 14] = [
    "elev", "height", "hoehe", "höhe", "alti", "contour", "level", "cota", "depth", "hoogte",
    "quota", "ortho", "kote", "zref",
];
/// Words, in lower case, which show that a field with a name like that of heights holds something
/// else: the height of a pole, or the accuracy of a height.
const NOT_TERRAIN: [&str; 10] =
    ["instr", "antenna", "pole", "rod", "target", "rms", "sigma", "std", "acc", "above"];

/// Tells whether the name of a column or `field` suggests that it holds heights.
pub fn names_a_height(field: &str) -> bool {
    let name = field.to_lowercase();
    WORDS.iter().any(|word| name.contains(word))
        || name.starts_with("z_")
        || ["z", "h", "el", "ele", "alt", "rl"].contains(&&*name)
}

/// Returns the first of `fields` whose name suggests that it holds heights.
pub fn likeliest(fields: &[String]) -> Option<&String> {
    fields.iter().find(|field| names_a_height(field))
}

/// Tells whether the name of a column or `field` suggests that it holds depths.
pub fn names_a_depth(field: &str) -> bool {
    ["depth", "tiefe", "profond", "profund", "diepte"]
        .iter()
        .any(|it| field.to_lowercase().contains(it))
}

/// Tells whether a column called `other` is likelier to hold heights above sea level than the one
/// called `used`, or than the geometry's own z if `used` is `None`.
pub fn likelier_than(other: &str, used: Option<&str>) -> bool {
    let rank = |name: &str| {
        let name = name.to_lowercase();
        let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
        match () {
            () if has(&["ortho", "msl", "sea level"]) && !has(&["rms", "sigma", "std"]) => 4,
            () if has(&NOT_TERRAIN) || names_a_depth(&name) => 0,
            () if has(&["ellips", "hae"]) => 1,
            () if name.starts_with("elev") => 3,
            () => 2,
        }
    };
    rank(other) > used.map_or(2, rank).max(1)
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

/// Returns the unit of length that `heading` states, as it is spelled there: in brackets as in
/// `Elev (ft)`, or as its last word as in `ELEV_FT`.
pub fn unit_in(heading: &str) -> Option<String> {
    let candidates: Vec<&str> = match heading.split_once(['(', '[']) {
        Some((_, inner)) => [inner].into_iter().chain(inner.split([',', ' ', ';'])).collect(),
        None => heading.rsplit_once(['_', ' ']).map(|(_, last)| last).into_iter().collect(),
    };
    // "in" is more often a word than an inch, unless it stands alone in brackets.
    let is_a_unit = |text: &&str| {
        NamedUnit::called(text).is_some_and(|it| it.plural != "inches" || heading.ends_with("(in)"))
    };
    let unit = candidates.into_iter().find(is_a_unit)?;
    Some(unit.trim_matches([' ', ')', ']']).to_owned())
}

/// Tells whether `z` is a value that programs write for "no data": a run of nines, or the limit of
/// a type of number.
#[inline]
pub fn may_mean_no_data(z: f64) -> bool {
    let size = z.abs();
    if size < 998.99 {
        return false;
    }
    let is_nines = |power: f64| {
        (power - 1.01..power).contains(&size)
            && [1.0, 0.1, 0.01, 1e-3, 1e-4]
                .iter()
                .any(|less| (power - less - size).abs() < 6e-8 * power)
    };
    [1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9].into_iter().any(is_nines)
        || [32767.0, 32768.0, 65535.0, 2_147_483_647.0, 2_147_483_648.0].contains(&size)
        || (9.9e29..3.41e38).contains(&size)
        || size > 1.797e308
}

/// Tells whether `z`, a height that looks like a no-data value, is far from the range of the real
/// heights, which is from `low` to `high`.
pub fn is_far_from(z: f64, [low, high]: [f64; 2]) -> bool {
    let gap = (low - z).max(z - high);
    // Land that is flat at 999 has no other heights.
    if low > high {
        z.abs() > 1000.0 || z < 0.0
    } else {
        gap > 0.25 * z.abs() && gap > 0.1 * (high - low)
    }
}

/// Returns a test of which of some `values`, as a file stores them, stand for no data without being
/// declared so. Such a value must not be scaled, or it could not be recognised afterwards.
pub fn undeclared_no_data_among(
    values: &mut dyn Iterator<Item = f64>,
) -> impl Fn(f64) -> bool + use<> {
    let real = values.filter(|&value| !may_mean_no_data(value));
    let range =
        real.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], z| [low.min(z), high.max(z)]);
    move |value| may_mean_no_data(value) && is_far_from(value, range)
}
