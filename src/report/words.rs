//! Numbers, counts and places in words, for messages, summaries and pages alike.

use tin_mesh::Bounds;

/// Formats `count` with commas between the thousands.
pub fn grouped(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// Formats `count` and `noun`, which gets an s unless the count is 1.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

/// Formats `x` with two decimals, or with five if its size is below 1. A very small or very large
/// number gets an exponent.
pub fn short(x: f64) -> String {
    match x.abs() {
        0.0 | 1.0..1e12 => format!("{x:.2}"),
        1e-3..1.0 => format!("{x:.5}"),
        _ => format!("{x:.3e}"),
    }
}

/// Formats a range as "`low` to `high`". Both ends have two decimals, unless both are below 1 in
/// size or one is very large.
pub fn range(low: f64, high: f64) -> String {
    match low.abs().max(high.abs()) {
        1.0..1e12 => format!("{low:.2} to {high:.2}"),
        _ => format!("{} to {}", short(low), short(high)),
    }
}

/// Formats `x` to twelve significant digits, which hide the rounding of a LAS file's scale and
/// offset.
pub fn exact(x: f64) -> String {
    let rounded: f64 = format!("{x:.11e}").parse().unwrap_or(x);
    if rounded == 0.0 || (1e-6..1e15).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// Formats a box as an option takes it: west, south, east and north, with commas between.
pub fn box_in_words(Bounds { min, max }: Bounds) -> String {
    [min, max].as_flattened().iter().map(|&x| coordinate(x, min)).collect::<Vec<_>>().join(",")
}

/// Formats a position with all the digits that its file is likely to have.
pub fn place([x, y]: [f64; 2]) -> String {
    format!("{}, {}", exact(x), exact(y))
}

/// Formats the position `at` just precisely enough to find it on a map.
pub fn rough_place(at: [f64; 2]) -> String {
    at.map(|x| coordinate(x, at)).join(", ")
}

/// Formats the coordinate `x` to about a centimetre: with two decimals, or with up to seven if the
/// nearby position `[east, north]` could be in degrees.
fn coordinate(x: f64, [east, north]: [f64; 2]) -> String {
    let rounded = format!("{x:.7}");
    match east.abs() <= 360.0 && north.abs() <= 90.0 && !rounded.ends_with("00000") {
        true => rounded.trim_end_matches('0').to_owned(),
        false => format!("{x:.2}"),
    }
}

/// Returns the text that follows a number in `unit`, such as " m". It is empty if the unit is
/// unknown.
pub fn suffix(unit: &Option<String>) -> String {
    match unit.as_deref() {
        None => String::new(),
        Some("metre") => " m".to_owned(),
        Some("foot") => " ft".to_owned(),
        Some("US survey foot") => " US survey ft".to_owned(),
        Some("degree") => " degrees".to_owned(),
        Some(name) => format!(" ({name})"),
    }
}
