//! Whether two definitions mean the same, in whatever dialect each is written.

use super::Crs;
use super::definition::{BASE, DATUM, ELLIPSOID, VERTICAL_DATUM, code, is_depth, kind, unit};
use super::epsg::MISLISTED;
use super::projection::{Projection, axes, prime_meridian, stated_axes};
use super::units::{are_alike, close};
use super::wkt::Node;
use super::wkt::letters;

/// How well two CRSs agree. The agreement of two whole CRSs is the least of that of their parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Agreement {
    Different,
    /// The CRSs may be the same: they differ only in a datum's name, which may be just another
    /// spelling.
    Doubtful,
    Same,
}

impl From<bool> for Agreement {
    fn from(same: bool) -> Self {
        if same { Self::Same } else { Self::Different }
    }
}

/// Compares the horizontal CRSs `a` and `b`.
pub fn horizontal(a: &Node, b: &Node) -> Agreement {
    match code(a).zip(code(b)) {
        Some((a, b)) if a == b => return Agreement::Same,
        Some((a, b)) if MISLISTED.contains(&a) || MISLISTED.contains(&b) => {
            return Agreement::Different;
        }
        _ => {}
    }
    // WGS 84 and GRS 80 differ in the ninth digit of their flattening.
    let ellipsoid = |crs: &Node| {
        let shape = crs.find(ELLIPSOID)?;
        Some((shape.number(1)? * unit(shape).unwrap_or(1.0), shape.number(2)?))
    };
    let same_ellipsoid = |a: (f64, f64), b: (f64, f64)| close(a.0, b.0) && (a.1 - b.1).abs() < 5e-7;
    let same_shape = same_projection(a, b)
        && axes(a) == axes(b)
        && close(prime_meridian(a), prime_meridian(b))
        && both(a, b, ellipsoid, same_ellipsoid).unwrap_or(true);
    Agreement::from(same_shape).min(datums(a, b, DATUM, BASE))
}

/// Compares the datums and the directions of the vertical CRSs `a` and `b`, but not their units.
pub fn vertical(a: &Node, b: &Node) -> Agreement {
    Agreement::from(is_depth(a) == is_depth(b)).min(datums(a, b, VERTICAL_DATUM, &[]))
}

/// Tells whether `a` and `b` have the same kind, unit, stated axes and projection, whatever their
/// codes say.
pub fn same_projection(a: &Node, b: &Node) -> bool {
    kind(a) == kind(b)
        && both(a, b, unit, close).unwrap_or(true)
        && both(a, b, stated_axes, |a, b| a == b).unwrap_or(true)
        && both(a, b, Projection::of, |a, b| a.is_same(&b)).unwrap_or(true)
}

/// Compares the datums of `a` and `b`: by their codes, else by the codes of the systems that they
/// define, else by name. `datum` and `system` are the WKT keywords of those nodes.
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
        _ if [a, b].contains(&"Ellipsoid") => Agreement::Different,
        (a, b) if a.is_empty() || b.is_empty() => Agreement::Doubtful,
        (a, b) => (a == b).into(),
    }
}

/// Returns the parts of a datum's `name` that tell datums apart under any spelling: its years, to
/// two digits, and the two adjustments of NAD83 that have no year. `D_NAD_1983_2011` has the same
/// marks as `NAD83 (... System 2011)`.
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

/// Uses `same` to compare the property that `get` reads from `a` and from `b`. Returns `None`
/// unless both have it.
fn both<T>(
    a: &Node,
    b: &Node,
    get: impl Fn(&Node) -> Option<T>,
    same: impl Fn(T, T) -> bool,
) -> Option<bool> {
    Some(same(get(a)?, get(b)?))
}

impl Crs {
    /// Compares this CRS with `other`, in everything that both of them state.
    pub(crate) fn compare(&self, other: &Self) -> Agreement {
        let units = self.height_unit.zip(other.height_unit).is_none_or(|(a, b)| close(a, b));
        let heights = self.vertical.as_ref().zip(other.vertical.as_ref());
        let heights = heights.map_or(Agreement::Same, |(a, b)| vertical(a, b));
        horizontal(&self.horizontal, &other.horizontal).min(heights).min(units.into())
    }

    pub(crate) fn differs_in_plan(&self, other: &Self) -> bool {
        horizontal(&self.horizontal, &other.horizontal) == Agreement::Different
    }

    /// Tells whether this CRS and `other` state different datums, directions or units for their
    /// heights.
    pub(crate) fn differs_in_heights(&self, other: &Self) -> bool {
        let in_our_plan = Self { horizontal: self.horizontal.clone(), ..other.clone() };
        self.compare(&in_our_plan) == Agreement::Different
    }

    /// Tells whether this CRS is more detailed than `other`. A vertical CRS counts most, and one
    /// with a named datum more, then a horizontal EPSG code, and then a unit of heights.
    pub(crate) fn says_more_than(&self, other: &Self) -> bool {
        let detail = |crs: &Self| {
            let datum = crs.vertical.as_ref().map(|node| !node.name().starts_with("unknown"));
            (datum, code(&crs.horizontal).is_some(), crs.height_unit.is_some())
        };
        detail(self) > detail(other)
    }

    /// Tells whether this CRS and `other` differ, or measure heights in different units or
    /// directions. Unlike in `compare`, a CRS that says nothing of heights is taken to count them
    /// up, in the unit of x and y.
    pub(crate) fn measures_unlike(&self, other: &Self) -> bool {
        self.compare(other) == Agreement::Different
            || !are_alike(self.height_scale(), other.height_scale())
            || self.has_depths() != other.has_depths()
    }
}
