//! A map projection in one form, whichever dialect of WKT it was written in.
//!
//! The dialects spell a method differently, leave out different defaults, and repeat some
//! parameters under a second name. Two systems put a point in the same place just if these forms
//! are equal.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::definition::{BASE, METHOD, is_length, unit};
use super::units::close;
use super::wkt::Node;
use super::wkt::letters;

/// Pairs of a word in a method's name and PROJ's name for the methods with that word. The first
/// match counts.
const FAMILIES: &[(&str, &str)] = &[
    ("albers", "aea"),
    ("conformal", "lcc"),
    ("obliquestereographic", "sterea"),
    ("doublestereographic", "sterea"),
    ("stereographic", "stere"),
    ("transversemercator", "tmerc"),
    ("gausskruger", "tmerc"),
    ("obliquemercator", "omerc"),
    ("skeworthomorphic", "omerc"),
    ("mercator", "merc"),
    ("azimuthalequalarea", "laea"),
    ("azimuthalequidistant", "aeqd"),
    ("krovak", "krovak"),
    ("cassini", "cass"),
    ("polyconic", "poly"),
    ("cylindricalequalarea", "cea"),
    ("behrmann", "cea"),
    ("equidistantcylindrical", "eqc"),
    ("equirectangular", "eqc"),
    ("platecarree", "eqc"),
    ("equalearth", "eqearth"),
    ("mollweide", "moll"),
    ("robinson", "robin"),
    ("sinusoidal", "sinu"),
];

/// Words in the name of a map projection's method that mark it as a variant, which gives other
/// coordinates than the plain method of the same family.
const VARIANTS: &[&str] =
    &["belgium", "nearconformal", "laborde", "hyperbolic", "krovakmodified", "variantc", "zoned"];

/// A table for recognising the parameters of a map projection under any spelling. Each pair is a
/// word in a parameter's name and the role that the parameter then has, mostly by PROJ's name for
/// it. The first match counts.
const ROLES: &[(&str, &str)] = &[
    ("easting", "x_0"),
    ("northing", "y_0"),
    ("scal", "k"),
    ("rectified", "gamma"),
    ("planerotation", "gamma"),
    ("azimuth", "alpha"),
    ("colatitude", "alpha"),
    ("longitude", "lon_0"),
    ("meridian", "lon_0"),
    ("parallel", "parallel"),
    ("latitude", "lat_0"),
    ("height", "h_0"),
];

/// The direction of an axis, as a step east and north on the map.
pub type Direction = [i8; 2];
pub const EAST_NORTH: [Direction; 2] = [[1, 0], [0, 1]];

pub struct Projection {
    /// PROJ's name for the method, or else the method's name in the WKT, as lower-case letters and
    /// digits.
    pub family: String,
    pub variants: Vec<&'static str>,
    /// The role and the value of each parameter that is not at its default, sorted. Values are in
    /// metres and radians.
    pub parameters: Vec<(&'static str, f64)>,
}

impl Projection {
    /// Reads the projection of `crs`. Returns `None` if the CRS is not projected.
    pub fn of(crs: &Node) -> Option<Self> {
        let method = letters(crs.find(METHOD)?.name());
        let family = first_match(FAMILIES, &method).unwrap_or(&method).to_owned();
        let mut variants: Vec<&str> =
            VARIANTS.iter().copied().filter(|word| method.contains(word)).collect();
        if family == "omerc"
            && !["variantb", "center", "centre", "laborde"].iter().any(|w| method.contains(w))
        {
            variants.push("naturalorigin");
        }
        // WKT 1 has no name for Web Mercator, and tells it only by the CRS's name or an extension.
        let extension = crs.child(&["EXTENSION"]).map_or("", |node| node.text(1));
        let names = method.clone() + &letters(crs.name());
        let is_web = ["pseudo", "auxiliary", "popular", "webmercator", "google", "spherical"];
        if family == "merc"
            && (is_web.iter().any(|word| names.contains(word)) || extension.contains("+b=6378137"))
        {
            variants.push("spherical");
        }
        let mut projection = Self { family, variants, parameters: parameters(crs) };
        projection.normalize();
        Some(projection)
    }

    pub fn get(&self, role: &str) -> Option<f64> {
        self.all(role).next()
    }

    pub fn all(&self, role: &str) -> impl Iterator<Item = f64> {
        self.parameters.iter().filter(move |it| it.0 == role).map(|it| it.1)
    }

    fn normalize(&mut self) {
        let origin = self.get("lat_0");
        let azimuth = self.get("alpha");
        let parallels: Vec<f64> = self.all("parallel").collect();
        // The latitude of true scale of a polar projection is often given as that of its origin.
        let is_polar = |latitude: f64| close(latitude.abs(), FRAC_PI_2);
        if self.family == "sterea" && origin.is_some_and(is_polar) {
            self.family = "stere".to_owned();
        }
        if let (Some(latitude), "stere") = (parallels.first().copied().or(origin), &*self.family) {
            self.parameters.retain(|it| it.0 != "parallel" && it.0 != "lat_0");
            self.parameters.push(("lat_0", latitude));
        }
        let is_default = |&(role, value): &(&str, f64)| match role {
            "k" => value == 1.0,
            // Esri's rotation of Krovak says only which way the axes point.
            "gamma" if self.family == "krovak" => true,
            "gamma" if self.variants.contains(&"laborde") => true,
            "gamma" => azimuth.is_some_and(|azimuth| close(azimuth, value)),
            "parallel" if parallels.iter().all(|&other| close(other, value)) => {
                close(value, origin.unwrap_or(0.0))
            }
            "parallel" => false,
            _ => value == 0.0,
        };
        self.parameters.retain(|parameter| !is_default(parameter));
        self.parameters.sort_by(|a, b| a.0.cmp(b.0).then(a.1.total_cmp(&b.1)));
        self.parameters.dedup_by(|a, b| a.0 == b.0 && close(a.1, b.1));
    }

    pub fn is_same(&self, other: &Self) -> bool {
        let pairs = || self.parameters.iter().zip(&other.parameters);
        (&self.family, &self.variants, self.parameters.len())
            == (&other.family, &other.variants, other.parameters.len())
            && pairs().all(|(a, b)| a.0 == b.0 && close(a.1, b.1))
    }
}

fn first_match(words: &[(&str, &'static str)], name: &str) -> Option<&'static str> {
    words.iter().find(|(word, _)| name.contains(word)).map(|&(_, meaning)| meaning)
}

fn listed_parameters(crs: &Node) -> impl Iterator<Item = &Node> {
    crs.child(&["CONVERSION"]).unwrap_or(crs).children().filter(|node| node.is(&["PARAMETER"]))
}

fn parameters(crs: &Node) -> Vec<(&'static str, f64)> {
    let angle = crs.child(BASE).and_then(unit).unwrap_or(1_f64.to_radians());
    let read = |parameter: &Node| {
        let name = letters(parameter.name());
        // Esri's two scales of Krovak say only which way the axes point.
        let role = first_match(ROLES, &name).filter(|_| name != "xscale" && name != "yscale")?;
        let value = |implied: f64| Some(parameter.number(1)? * unit(parameter).unwrap_or(implied));
        let value = match role {
            "k" => value(1.0)?.abs(),
            "h_0" => value(1.0)?,
            _ if is_length(parameter) => value(unit(crs).unwrap_or(1.0))?,
            "lat_0" | "parallel" => value(angle)?,
            _ => value(angle)?.rem_euclid(TAU),
        };
        Some((role, value))
    };
    listed_parameters(crs).filter_map(read).collect()
}

/// Returns the directions in which x and y point in `crs`. Files put the easting first whatever the
/// CRS says, so north and east count as east and north. So do the axes of a polar map, which are
/// named after meridians.
pub fn axes(crs: &Node) -> [Direction; 2] {
    stated_axes(crs).unwrap_or_else(|| {
        let method = crs.find(METHOD).map(|node| letters(node.name())).unwrap_or_default();
        let is_negative = |name: &str| {
            listed_parameters(crs).any(|it| letters(it.name()) == name && it.number(1) < Some(0.0))
        };
        match () {
            _ if method.contains("southorientated") || is_negative("scalefactor") => {
                [[-1, 0], [0, -1]]
            }
            _ if method.contains("westorientated") => [[-1, 0], [0, 1]],
            _ if method.contains("krovak")
                && !method.contains("north")
                && !is_negative("xscale") =>
            {
                [[0, -1], [-1, 0]]
            }
            _ => EAST_NORTH,
        }
    })
}

/// Returns the directions in which x and y point, as [`axes`] does, but only if `crs` lists its
/// axes.
pub fn stated_axes(crs: &Node) -> Option<[Direction; 2]> {
    let direction = |axis: &Node| match axis.text(1).to_lowercase().as_str() {
        "east" => Some([1, 0]),
        "north" => Some([0, 1]),
        "west" => Some([-1, 0]),
        "south" => Some([0, -1]),
        _ => None,
    };
    let mut listed = crs.children().filter(|node| node.is(&["AXIS"])).map(direction);
    let [x, y]: [Direction; 2] = [listed.next()??, listed.next()??];
    let are_square = x[0] * y[0] + x[1] * y[1] == 0;
    Some(if are_square && [y, x] != EAST_NORTH { [x, y] } else { EAST_NORTH })
}

/// Returns the longitude of the prime meridian of `crs`, in radians.
pub fn prime_meridian(crs: &Node) -> f64 {
    let longitude = |node: &Node| Some(node.number(1)? * unit(node).unwrap_or(1_f64.to_radians()));
    crs.find(&["PRIMEM", "PRIMEMERIDIAN"]).and_then(longitude).unwrap_or(0.0)
}
