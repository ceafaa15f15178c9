//! Whether points are where their CRS is used, and if not, what would explain it.

use super::definition::{Kind, base_code, unit};
use super::globe::Globe;
use super::projection::{Projection, prime_meridian};
use super::units::{LENGTH_UNITS, close};
use super::{Crs, epsg};

/// The area of use of a CRS: its south, west, north and east limits, in degrees.
struct Area([f64; 4]);

impl Area {
    /// Returns the area of use that the definition of `crs` states, or else the one that PROJ
    /// lists. Failing both, it is a zone 6 degrees wide for a transverse Mercator projection, and
    /// otherwise the whole globe.
    fn of(crs: &Crs) -> Self {
        Self::stated(crs).or_else(|| Self::listed(crs.horizontal_code()?)).unwrap_or_else(|| {
            match Projection::of(&crs.horizontal).filter(|it| it.family == "tmerc") {
                Some(zone) => {
                    let middle = zone.get("lon_0").unwrap_or(0.0) + prime_meridian(&crs.horizontal);
                    Self([-90.0, middle.to_degrees() - 3.0, 90.0, middle.to_degrees() + 3.0])
                }
                None => Self([-90.0, -180.0, 90.0, 180.0]),
            }
        })
    }

    fn stated(crs: &Crs) -> Option<Self> {
        let bbox = crs.horizontal.find(&["BBOX"])?;
        Some(Self([bbox.number(0)?, bbox.number(1)?, bbox.number(2)?, bbox.number(3)?]))
    }

    #[cfg(feature = "gdal")]
    fn listed(code: u32) -> Option<Self> {
        let srs = crate::system::gdal::run(|| gdal::spatial_ref::SpatialRef::from_epsg(code));
        let it = srs.ok()?.area_of_use()?;
        Some(Self([
            it.south_lat_degree,
            it.west_lon_degree,
            it.north_lat_degree,
            it.east_lon_degree,
        ]))
    }

    #[cfg(not(feature = "gdal"))]
    fn listed(_: u32) -> Option<Self> {
        None
    }

    /// Tells whether a place is in the area or near it. Countries use a zone well beyond its edge,
    /// so there is a margin that grows with the area.
    fn is_near(&self, [longitude, latitude]: [f64; 2]) -> bool {
        let [south, west, north, east] = self.0;
        let width = if west <= east { east - west } else { east - west + 360.0 };
        let margin = 1.5 + (width.max(north - south) / 2.0).min(12.0);
        let from_middle = (longitude - west - width / 2.0 + 180.0).rem_euclid(360.0) - 180.0;
        (south - margin..=north + margin).contains(&latitude)
            && (from_middle.abs() - width / 2.0) * latitude.to_radians().cos() <= margin
    }
}

impl Crs {
    /// Describes the problem and its likely cause if `at`, the middle of a survey, is far outside
    /// the CRS's area of use.
    pub(crate) fn misplaced(&self, at @ [x, y]: [f64; 2]) -> Option<String> {
        let globe = Globe::of(self)?;
        let area = Area::of(self);
        let fits = |at| globe.longitude_and_latitude(at).is_some_and(|place| area.is_near(place));
        if fits(at) {
            return None;
        }
        let place = match globe.longitude_and_latitude(at) {
            Some([longitude, latitude]) => {
                format!(
                    "is at longitude {longitude:.1}, latitude {latitude:.1}, far from where that is used"
                )
            }
            None => "is no place on earth".to_owned(),
        };
        let metres = unit(&self.horizontal).filter(|_| self.kind == Kind::Projected);
        let in_other_units = LENGTH_UNITS[..2]
            .iter()
            .find(|other| metres.is_some_and(|own| fits(at.map(|x| x * other.metres / own))));
        let false_easting =
            Projection::of(&self.horizontal).and_then(|it| it.get("x_0")).unwrap_or(0.0);
        let [zone, own_zone] = [x, false_easting].map(|easting| (easting / 1e6).floor());
        let has_other_prefix = metres == Some(1.0)
            && (0.0..=120.0).contains(&zone)
            && fits([x + (own_zone - zone) * 1e6, y]);
        let cause = match in_other_units {
            _ if fits([y, x]) => "it would fit with x and y swapped".to_owned(),
            _ if has_other_prefix && zone == 0.0 => {
                format!("it would fit with the zone prefix {own_zone} before the easting")
            }
            _ if has_other_prefix && own_zone == 0.0 && zone > 1.0 => {
                let other = self.with_false_easting(false_easting + zone * 1e6);
                let other = other.map(|code| format!(", as in EPSG:{code}")).unwrap_or_default();
                format!("the easting seems to have the zone prefix {zone}{other}")
            }
            Some(other) if other.metres == 1.0 => {
                "it would fit if x and y were in metres".to_owned()
            }
            Some(_) => "it would fit if x and y were in feet".to_owned(),
            None => "it may be a local grid, or in another zone".to_owned(),
        };
        Some(format!("{x:.2}, {y:.2} in {self} {place}; {cause}"))
    }

    /// Returns the EPSG code of a projected CRS in metres that differs from this one only in having
    /// the false easting `easting`, which is the constant that the projection adds to x.
    fn with_false_easting(&self, easting: f64) -> Option<u32> {
        let mut wanted = Projection::of(&self.horizontal)?;
        wanted.parameters.iter_mut().filter(|it| it.0 == "x_0").for_each(|it| it.1 = easting);
        epsg::codes_mentioning(&format!(",{easting}]")).find(|&code| {
            epsg::lookup(code).is_some_and(|other| {
                base_code(&other) == base_code(&self.horizontal)
                    && unit(&other).is_some_and(|size| close(size, 1.0))
                    && Projection::of(&other).is_some_and(|other| other.is_same(&wanted))
            })
        })
    }
}
