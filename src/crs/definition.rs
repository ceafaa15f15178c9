//! What a WKT tree means, in WKT 1, WKT 2 or Esri's dialect.

use super::units::LENGTH_UNITS;
use super::wkt::{Node, letters};

pub const COMPOUND: &[&str] = &["COMPD_CS", "COMPOUNDCRS"];
pub const VERTICAL: &[&str] = &["VERT_CS", "VERTCS", "VERTCRS", "VERTICALCRS"];
pub const VERTICAL_DATUM: &[&str] = &["VERT_DATUM", "VDATUM", "VERTICALDATUM", "ENSEMBLE", "DATUM"];
pub const IDENTIFIER: &[&str] = &["AUTHORITY", "ID"];
pub const UNIT: &[&str] = &["UNIT", "LENGTHUNIT", "ANGLEUNIT", "SCALEUNIT"];
pub const DATUM: &[&str] = &["DATUM", "GEODETICDATUM", "TRF", "ENSEMBLE"];
pub const ELLIPSOID: &[&str] = &["SPHEROID", "ELLIPSOID"];
pub const METHOD: &[&str] = &["PROJECTION", "METHOD"];
pub const BASE: &[&str] = &["GEOGCS", "BASEGEOGCRS", "BASEGEODCRS", "GEOGCRS", "GEODCRS"];

/// The kind of coordinates that a CRS has as x and y.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Projected,
    Geographic,
    Geocentric,
    Local,
}

/// Returns the kind of `crs`, or `None` if the node is not a horizontal CRS or lacks a part that it
/// needs.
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

/// Returns the EPSG code that `node` gives itself. GeoTIFF's 32767 for "user-defined" leaks into
/// WKT, and does not count as a code.
pub fn code(node: &Node) -> Option<u32> {
    let is_epsg = |id: &&Node| id.is(IDENTIFIER) && id.name().eq_ignore_ascii_case("epsg");
    node.children().find(is_epsg)?.text(1).parse().ok().filter(|&code| code != 0 && code != 32767)
}

/// Returns the EPSG code of the geographic system that `crs` rests on.
pub fn base_code(crs: &Node) -> Option<u32> {
    crs.find(BASE).and_then(code)
}

/// Returns the size of the unit of the first axis of `crs`, in metres or radians.
pub fn unit(crs: &Node) -> Option<f64> {
    let unit = crs.child(UNIT).or_else(|| crs.child(&["AXIS"])?.child(UNIT))?;
    let (name, size) = (letters(unit.name()), unit.number(1)?);
    // Some LAS writers give feet a size of 1.
    match LENGTH_UNITS.iter().find(|unit| letters(unit.name) == name) {
        Some(known) if size == 1.0 => Some(known.metres),
        _ => Some(size),
    }
}

/// Tells whether the vertical CRS `crs` measures downwards.
pub fn is_depth(crs: &Node) -> bool {
    let by_axis = |node: &Node| node.is(&["AXIS"]) && node.text(1).eq_ignore_ascii_case("down");
    let by_esri = |node: &Node| node.name() == "Direction" && node.number(1) == Some(-1.0);
    crs.children().any(|node| by_axis(node) || by_esri(node))
}

/// Returns the size in metres of the unit of the third axis, if `crs` is three-dimensional.
pub fn third_unit(crs: &Node) -> Option<f64> {
    unit(crs.children().filter(|node| node.is(&["AXIS"])).nth(2)?)
}

pub fn is_length(parameter: &Node) -> bool {
    let name = letters(parameter.name());
    name.contains("easting") || name.contains("northing")
}
