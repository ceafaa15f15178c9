//! Whether two definitions mean the same, in whatever dialect each is written.

use super::definition::{
    BASE, DATUM, ELLIPSOID, METHOD, VERTICAL_DATUM, code, is_depth, is_length, kind, letters, unit,
};
use super::units::close;
use super::wkt::Node;

/// The verdict on two CRSs. That on the whole is the least of those on its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Agreement {
    Different,
    /// They differ only in a datum's name, which may be just spelling.
    Doubtful,
    Same,
}

impl From<bool> for Agreement {
    fn from(same: bool) -> Self {
        if same { Self::Same } else { Self::Different }
    }
}

pub fn horizontal(a: &Node, b: &Node) -> Agreement {
    if both(a, b, code, |a, b| a == b) == Some(true) {
        return Agreement::Same;
    }
    // WGS 84 and GRS 80 differ in the ninth digit of their flattening.
    let ellipsoid = |crs: &Node| crs.find(ELLIPSOID).and_then(|e| e.number(1).zip(e.number(2)));
    let same_ellipsoid = |a: (f64, f64), b: (f64, f64)| close(a.0, b.0) && (a.1 - b.1).abs() < 5e-7;
    let same_shape = same_projection(a, b) && both(a, b, ellipsoid, same_ellipsoid).unwrap_or(true);
    Agreement::from(same_shape).min(datums(a, b, DATUM, BASE))
}

pub fn vertical(a: &Node, b: &Node) -> Agreement {
    Agreement::from(is_depth(a) == is_depth(b)).min(datums(a, b, VERTICAL_DATUM, &[]))
}

/// Whether the kind, the unit and the projection are the same, whatever the codes say.
pub fn same_projection(a: &Node, b: &Node) -> bool {
    let (ours, theirs) = (parameters(a), parameters(b));
    kind(a) == kind(b)
        && both(a, b, unit, close).unwrap_or(true)
        && projection_family(a) == projection_family(b)
        && ours.len() == theirs.len()
        && ours.iter().zip(&theirs).all(|(a, b)| a.0 == b.0 && close(a.1, b.1))
}

/// By the datums' codes, else by those of the systems that they define, else by name.
fn datums(a: &Node, b: &Node, datum: &[&str], system: &[&str]) -> Agreement {
    let by_code = |keywords| both(a, b, |crs| crs.find(keywords).and_then(code), |a, b| a == b);
    if let Some(same) = by_code(datum).or_else(|| by_code(system)) {
        return same.into();
    }
    let [a, b] = [a, b].map(|crs| crs.find(datum).map_or("unknown", Node::name));
    let plain = |name: &str| {
        letters(name.trim_start_matches("D_")).replace("datum", "").replace("ensemble", "")
    };
    match (marks(a), marks(b)) {
        _ if plain(a) == plain(b) || [a, b].contains(&"unknown") => Agreement::Same,
        (a, b) if a.is_empty() || b.is_empty() => Agreement::Doubtful,
        (a, b) => (a == b).into(),
    }
}

/// What tells datums apart under any spelling: their years, to two digits, and the two adjustments
/// of NAD83 that have none. `D_NAD_1983_2011` has the marks of `NAD83 (... System 2011)`.
fn marks(name: &str) -> Vec<String> {
    let name = name.to_lowercase();
    let name = name.split("geoid").next().unwrap_or_default();
    let years = name.split(|c: char| !c.is_ascii_digit()).filter(|digits| digits.len() >= 2);
    let mut marks: Vec<String> = years.map(|year| year[year.len() - 2..].to_owned()).collect();
    for spellings in [["harn", "highaccuracy"], ["csrs", "canadianspatial"]] {
        if spellings.iter().any(|spelling| letters(name).contains(spelling)) {
            marks.push(spellings[0].to_owned());
        }
    }
    marks.sort();
    marks.dedup();
    marks
}

/// Compares a property, if both have it.
fn both<T>(
    a: &Node,
    b: &Node,
    get: impl Fn(&Node) -> Option<T>,
    same: impl Fn(T, T) -> bool,
) -> Option<bool> {
    Some(same(get(a)?, get(b)?))
}

/// The meaning of the first of these words that the name holds.
fn classify(name: &str, words: &[(&str, &'static str)]) -> Option<&'static str> {
    let name = letters(name);
    words.iter().find(|(word, _)| name.contains(word)).map(|&(_, meaning)| meaning)
}

/// The dialects spell a projection differently, but each has a word that gives it away.
fn projection_family(crs: &Node) -> Option<String> {
    const WORDS: &[(&str, &str)] = &[
        ("albers", "albers"),
        ("conformal", "conformal conic"),
        ("stereographic", "stereographic"),
        ("transversemercator", "transverse mercator"),
        ("gausskruger", "transverse mercator"),
        ("mercator", "mercator"),
        ("skeworthomorphic", "mercator"),
        ("azimuthal", "azimuthal"),
        ("krovak", "krovak"),
        ("cassini", "cassini"),
        ("polyconic", "polyconic"),
        ("cylindricalequalarea", "equal-area cylinder"),
        ("behrmann", "equal-area cylinder"),
    ];
    let name = crs.find(METHOD)?.name();
    Some(classify(name, WORDS).map_or_else(|| letters(name), str::to_owned))
}

/// The projection's distinct parameters by role, in metres and radians, in order. The dialects
/// differ in which defaults they leave out, and in which they repeat under a second name.
fn parameters(crs: &Node) -> Vec<(&'static str, f64)> {
    const ROLES: &[(&str, &str)] = &[
        ("easting", "easting"),
        ("northing", "northing"),
        ("scalefactor", "scale"),
        ("azimuth", "azimuth"),
        ("colatitude", "azimuth"),
        ("longitude", "longitude"),
        ("meridian", "longitude"),
        ("latitude", "latitude"),
        ("parallel", "latitude"),
    ];
    let angle = crs.child(BASE).and_then(unit).unwrap_or(1_f64.to_radians());
    let read = |parameter: &Node| {
        let role = classify(parameter.name(), ROLES)?;
        let value = |implied: f64| Some(parameter.number(1)? * unit(parameter).unwrap_or(implied));
        let value = match role {
            "scale" => value(1.0).filter(|&scale| scale != 1.0)?,
            _ if is_length(parameter) => value(unit(crs).unwrap_or(1.0))?,
            _ => value(angle)?.rem_euclid(std::f64::consts::TAU),
        };
        (value != 0.0).then_some((role, value))
    };
    let listed = crs.child(&["CONVERSION"]).unwrap_or(crs).children();
    let mut values: Vec<_> =
        listed.filter(|node| node.is(&["PARAMETER"])).filter_map(read).collect();
    values.sort_by(|a, b| a.0.cmp(b.0).then(a.1.total_cmp(&b.1)));
    values.dedup_by(|a, b| a.0 == b.0 && close(a.1, b.1));
    values
}
