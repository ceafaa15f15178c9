//! What a WKT tree means, in WKT 1, WKT 2 or Esri's dialect, and whether two mean the same.

use super::wkt::Node;

pub const COMPOUND: &[&str] = &["COMPD_CS", "COMPOUNDCRS"];
pub const VERTICAL: &[&str] = &["VERT_CS", "VERTCS", "VERTCRS", "VERTICALCRS"];
pub const VERTICAL_DATUM: &[&str] = &["VERT_DATUM", "VDATUM", "VERTICALDATUM", "ENSEMBLE", "DATUM"];
pub const IDENTIFIER: &[&str] = &["AUTHORITY", "ID"];
pub const UNIT: &[&str] = &["UNIT", "LENGTHUNIT", "ANGLEUNIT", "SCALEUNIT"];
const DATUM: &[&str] = &["DATUM", "GEODETICDATUM", "TRF", "ENSEMBLE"];
const ELLIPSOID: &[&str] = &["SPHEROID", "ELLIPSOID"];
const METHOD: &[&str] = &["PROJECTION", "METHOD"];
const BASE: &[&str] = &["GEOGCS", "BASEGEOGCRS", "BASEGEODCRS", "GEOGCRS", "GEODCRS"];

/// What x and y are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Projected,
    Geographic,
    Geocentric,
    Local,
}

/// The kind of a horizontal CRS, if the node is one and has the parts that it needs.
pub fn kind(crs: &Node) -> Option<Kind> {
    let is_cartesian =
        crs.child(&["CS"]).is_some_and(|cs| cs.name().eq_ignore_ascii_case("cartesian"));
    let kind = match crs.keyword.as_str() {
        "PROJCS" | "PROJCRS" | "PROJECTEDCRS" => crs.find(METHOD).map(|_| Kind::Projected)?,
        "GEOCCS" => Kind::Geocentric,
        "GEODCRS" | "GEODETICCRS" if is_cartesian => Kind::Geocentric,
        "GEOGCS" | "GEOGCRS" | "GEOGRAPHICCRS" | "GEODCRS" | "GEODETICCRS" => Kind::Geographic,
        "LOCAL_CS" | "ENGCRS" | "ENGINEERINGCRS" => return Some(Kind::Local),
        _ => return None,
    };
    crs.find(ELLIPSOID).map(|_| kind)
}

pub fn is_wkt2(crs: &Node) -> bool {
    crs.keyword.ends_with("CRS")
}

/// The EPSG code that the node gives itself. GeoTIFF's "user-defined" leaks into WKT, and is none.
pub fn code(node: &Node) -> Option<u32> {
    let is_epsg = |id: &&Node| id.is(IDENTIFIER) && id.name().eq_ignore_ascii_case("epsg");
    node.children().find(is_epsg)?.text(1).parse().ok().filter(|&code| code != 0 && code != 32767)
}

/// The size of the first axis's unit, in metres or radians.
pub fn unit(crs: &Node) -> Option<f64> {
    let unit = crs.child(UNIT).or_else(|| crs.child(&["AXIS"])?.child(UNIT))?;
    let (name, size) = (letters(unit.name()), unit.number(1)?);
    // Some LAS writers give feet a size of 1.
    match super::epsg::LENGTH_UNITS.iter().find(|unit| letters(unit.name) == name) {
        Some(known) if size == 1.0 => Some(known.metres),
        _ => Some(size),
    }
}

/// Equal as far as definitions are usually written out. The two feet differ by 200 times this.
pub fn close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-8 * a.abs().max(b.abs())
}

/// Whether coordinates in one horizontal CRS can be taken as coordinates in the other.
pub fn same_horizontal(a: &Node, b: &Node) -> bool {
    if kind(a) != kind(b) || !both(a, b, unit, close).unwrap_or(true) {
        return false;
    }
    if both(a, b, code, |a, b| a == b) == Some(true) {
        return true;
    }
    // WGS 84 and GRS 80 differ in the ninth digit of their flattening.
    let ellipsoid = |crs: &Node| crs.find(ELLIPSOID).and_then(|e| e.number(1).zip(e.number(2)));
    let same_ellipsoid = |a: (f64, f64), b: (f64, f64)| close(a.0, b.0) && (a.1 - b.1).abs() < 5e-7;
    let (ours, theirs) = (parameters(a), parameters(b));
    same_datum_code(a, b).unwrap_or(true)
        && both(a, b, ellipsoid, same_ellipsoid).unwrap_or(true)
        && projection_family(a) == projection_family(b)
        && ours.len() == theirs.len()
        && ours.iter().zip(&theirs).all(|(&a, &b)| close(a, b))
}

/// Whether the datums are the same by code, or failing that by name.
pub fn same_datum(a: &Node, b: &Node) -> bool {
    let name = |crs: &Node| {
        let name = crs.find(DATUM).map_or("", |datum| datum.name().trim_start_matches("D_"));
        letters(name).replace("datum", "").replace("ensemble", "")
    };
    both(a, b, code, |a, b| a == b) == Some(true)
        || same_datum_code(a, b).unwrap_or_else(|| name(a) == name(b))
}

pub fn same_vertical(a: &Node, b: &Node) -> bool {
    let datum = |crs: &Node| crs.find(VERTICAL_DATUM).and_then(code);
    let same_datum = both(a, b, datum, |a, b| a == b).or_else(|| both(a, b, code, |a, b| a == b));
    both(a, b, unit, close).unwrap_or(true) && same_datum.unwrap_or(true)
}

fn same_datum_code(a: &Node, b: &Node) -> Option<bool> {
    let by = |keywords| both(a, b, |crs| crs.find(keywords).and_then(code), |a, b| a == b);
    by(DATUM).or_else(|| by(BASE))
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

/// The dialects spell a projection differently, but share its distinguishing word.
fn projection_family(crs: &Node) -> Option<String> {
    let name = letters(crs.find(METHOD)?.name()).replace("gausskruger", "transversemercator");
    let words = [
        "albers",
        "conformal",
        "stereographic",
        "transversemercator",
        "mercator",
        "azimuthal",
        "krovak",
    ];
    Some(words.into_iter().find(|word| name.contains(word)).map_or(name.clone(), str::to_owned))
}

/// The distinct values of the projection's parameters, in metres and radians, in order. The dialects
/// name them differently, and differ in which defaults of 0 and 1 they leave out.
fn parameters(crs: &Node) -> Vec<f64> {
    let angle = crs.child(BASE).and_then(unit).unwrap_or(1_f64.to_radians());
    let value = |parameter: &Node| {
        let implied = match letters(parameter.name()) {
            name if name.contains("scale") => 1.0,
            _ if is_length(parameter) => unit(crs).unwrap_or(1.0),
            _ => angle,
        };
        Some(parameter.number(1)? * unit(parameter).unwrap_or(implied))
    };
    let listed = crs.child(&["CONVERSION"]).unwrap_or(crs).children();
    let mut values: Vec<f64> =
        listed.filter(|node| node.is(&["PARAMETER"])).filter_map(value).collect();
    values.retain(|&value| value != 0.0 && value != 1.0);
    values.sort_by(f64::total_cmp);
    values.dedup_by(|a, b| close(*a, *b));
    values
}

pub fn is_length(parameter: &Node) -> bool {
    let name = letters(parameter.name());
    name.contains("easting") || name.contains("northing")
}

/// A name in lower case, without spaces or punctuation.
fn letters(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_lowercase()
}
