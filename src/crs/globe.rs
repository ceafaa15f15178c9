//! Where on the globe a position is, and how the map is stretched there. No datum is shifted, and
//! no point of a mesh is moved by any of this.

use proj4rs::Proj;

use super::Crs;
use super::definition::{ELLIPSOID, Kind, METHOD, unit};
use super::projection::{Direction, Projection, axes, prime_meridian};
use super::wkt::letters;

/// The largest difference from a scale of 1 that is ignored. A grid that is so nearly true is made
/// for surveying, and its distances count as those on the ground.
const NEGLIGIBLE: f64 = 2e-3;

/// A conversion from positions in a CRS to longitude and latitude.
pub struct Globe {
    /// The map projection and the geographic system on its ellipsoid, or `None` if the positions
    /// are already longitude and latitude.
    projection: Option<[Proj; 2]>,
    /// The size of the unit of x and y, in metres or radians.
    unit: f64,
    axes: [Direction; 2],
    prime_meridian: f64,
    /// The ellipsoid's equatorial radius, and the square of its eccentricity.
    ellipsoid: [f64; 2],
}

/// A matrix that converts a small displacement in a CRS's x and y to the true displacement on the
/// ground, towards the grid's east and north and in the same unit. It corrects for the direction of
/// the axes and for the map projection's distortion.
pub type Jacobian = [[f64; 2]; 2];

impl Globe {
    /// Makes the conversion for `crs`. Returns `None` for a local or geocentric CRS, and for a
    /// projection that `proj4rs` does not have.
    pub fn of(crs: &Crs) -> Option<Self> {
        let node = &crs.horizontal;
        let shape = node.find(ELLIPSOID)?;
        let (radius, inverse) = (shape.number(1)? * unit(shape).unwrap_or(1.0), shape.number(2)?);
        let flattening = if inverse == 0.0 { 0.0 } else { 1.0 / inverse };
        let projection = match crs.kind {
            Kind::Geographic => None,
            Kind::Projected => {
                let projection =
                    Projection::of(node).filter(|it| !it.variants.contains(&"laborde"))?;
                let flattening =
                    if projection.variants.contains(&"spherical") { 0.0 } else { flattening };
                let shape = format!("+a={radius} +b={}", radius * (1.0 - flattening));
                let method = letters(node.find(METHOD)?.name());
                let [map, angles] =
                    [definition(&projection, method.contains("pol"))?, "+proj=longlat".to_owned()]
                        .map(|text| Proj::from_proj_string(&format!("{text} {shape}")).ok());
                Some([map?, angles?])
            }
            Kind::Geocentric | Kind::Local => return None,
        };
        let ellipsoid = [radius, flattening * (2.0 - flattening)];
        Some(Self {
            projection,
            unit: unit(node)?,
            axes: axes(node),
            prime_meridian: prime_meridian(node),
            ellipsoid,
        })
    }

    /// Returns the longitude and the latitude of a position, in degrees from Greenwich and the
    /// equator. Returns `None` if no place has this position.
    pub fn longitude_and_latitude(&self, [x, y]: [f64; 2]) -> Option<[f64; 2]> {
        let on_the_map = [0, 1]
            .map(|i| (x * f64::from(self.axes[0][i]) + y * f64::from(self.axes[1][i])) * self.unit);
        let [longitude, latitude] = self.angles(on_the_map)?;
        Some([longitude + self.prime_meridian, latitude].map(f64::to_degrees))
    }

    /// Returns the longitude and the latitude, in radians, of an easting and a northing in metres.
    /// In a geographic CRS, `east` and `north` are already radians.
    fn angles(&self, [east, north]: [f64; 2]) -> Option<[f64; 2]> {
        let Some([map, angles]) = &self.projection else {
            return (north.abs() <= std::f64::consts::FRAC_PI_2).then_some([east, north]);
        };
        let mut there = (east, north, 0.0);
        proj4rs::transform::transform(map, angles, &mut there).ok()?;
        // Off its map, an inverse projection gives some other place, which does not lead back.
        let mut back = there;
        proj4rs::transform::transform(angles, map, &mut back).ok()?;
        ((back.0 - east).abs() + (back.1 - north).abs() < 100.0).then_some([there.0, there.1])
    }

    /// Returns the matrix that converts a small displacement in x and y at the position `at` to the
    /// true displacement on the ground. `x_axis` and `y_axis` are the directions of the CRS's axes.
    /// Where the projection's distortion cannot be found or is negligible, the matrix only turns
    /// the axes to east and north.
    pub fn frame(globe: Option<&Self>, [x_axis, y_axis]: [Direction; 2], at: [f64; 2]) -> Jacobian {
        let turn = [0, 1].map(|i| [x_axis[i], y_axis[i]].map(f64::from));
        let on_the_map = |unit: f64| turn.map(|row| (row[0] * at[0] + row[1] * at[1]) * unit);
        let stretch = globe.and_then(|globe| globe.stretch(on_the_map(globe.unit)));
        let is_true = |[[a, b], [c, d]]: &Jacobian| {
            [a - 1.0, *b, *c, d - 1.0].iter().all(|x| x.abs() < NEGLIGIBLE)
        };
        match stretch.filter(|stretch| !is_true(stretch)) {
            Some(stretch) => {
                stretch.map(|row| [0, 1].map(|i| row[0] * turn[0][i] + row[1] * turn[1][i]))
            }
            None => turn,
        }
    }

    /// Returns how many times larger a small area at the position `at` is on the map than on the
    /// ground. It is 1 where the map's stretch cannot be found or is negligible.
    pub fn area_scale(&self, at: [f64; 2]) -> f64 {
        let [[a, b], [c, d]] = Self::frame(Some(self), self.axes, at);
        (a * d - b * c).abs().recip()
    }

    /// Returns the projection's distortion at an easting and a northing: the matrix that converts a
    /// small displacement east and north on the map to the true one on the ground. It is measured
    /// on chords that span 20 m of the map around that position.
    fn stretch(&self, [east, north]: [f64; 2]) -> Option<Jacobian> {
        let [radius, eccentricity] = self.ellipsoid;
        let in_space = |at: [f64; 2]| {
            let [(sin_lon, cos_lon), (sin, cos)] = self.angles(at)?.map(f64::sin_cos);
            let across = radius / (1.0 - eccentricity * sin * sin).sqrt();
            Some([
                across * cos * cos_lon,
                across * cos * sin_lon,
                across * (1.0 - eccentricity) * sin,
            ])
        };
        let chord = |[x, y]: [f64; 2]| {
            let (from, to) = (in_space([east - x, north - y])?, in_space([east + x, north + y])?);
            Some([0, 1, 2].map(|axis| (to[axis] - from[axis]) / 20.0))
        };
        let (e, n) = (chord([10.0, 0.0])?, chord([0.0, 10.0])?);
        let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
        let along = dot(e, n) / dot(n, n).sqrt();
        Some([[(dot(e, e) - along * along).sqrt(), 0.0], [along, dot(n, n).sqrt()]])
    }
}

/// Returns `projection` as a PROJ string. Most variants of a projection method are treated as the
/// plain method, which moves a point by a few kilometres at most.
fn definition(projection: &Projection, is_polar: bool) -> Option<String> {
    let family = projection.family.as_str();
    let origin = projection.get("lat_0");
    let mut text = format!("+proj={family}");
    let mut parallels = if matches!(family, "merc" | "cea" | "eqc") {
        &["lat_ts"][..]
    } else {
        &["lat_1", "lat_2"]
    }
    .iter();
    for &(role, value) in &projection.parameters {
        let (name, value) = match role {
            "x_0" | "y_0" | "k" | "h_0" => (role, value),
            "parallel" => (*parallels.next()?, value.to_degrees()),
            "lon_0" if family == "omerc" => ("lonc", value.to_degrees()),
            "lat_0" if family == "stere" && is_polar => ("lat_ts", value.to_degrees()),
            _ => (role, value.to_degrees()),
        };
        let is_angle_past_180 = value > 180.0 && !matches!(role, "x_0" | "y_0" | "h_0");
        text += &format!(" +{name}={}", if is_angle_past_180 { value - 360.0 } else { value });
    }
    match (family, origin) {
        ("stere", Some(latitude)) if is_polar => {
            text += &format!(" +lat_0={}", 90_f64.copysign(latitude))
        }
        ("lcc", Some(latitude)) if projection.get("parallel").is_none() => {
            text += &format!(" +lat_1={}", latitude.to_degrees());
        }
        ("omerc", _) if projection.variants.contains(&"naturalorigin") => text += " +no_uoff",
        _ => {}
    }
    Some(text)
}
