//! Coordinate reference systems: reading them, comparing them and passing them on.
//!
//! WKT goes to the output as it came. It is parsed only to name it and compare it.

mod agreement;
mod area;
mod definition;
mod epsg;
mod geokeys;
mod geotiff;
mod globe;
mod heights;
mod las;
#[cfg(feature = "gdal")]
mod operations;
mod parse;
mod projection;
mod reprojection;
mod stated;
#[cfg(all(test, feature = "gdal"))]
mod tests;
#[cfg(feature = "gdal")]
mod transformation;
mod units;
mod wkt;

use std::fmt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub use agreement::Agreement;
pub use definition::Kind;
pub use globe::{Globe, Jacobian};
pub use heights::{are_different_datums, known_datum_in};
pub use las::LasRecords;
pub use reprojection::Reprojection;
#[cfg(not(feature = "gdal"))]
pub use reprojection::Transformation;
pub(crate) use stated::{ALLOW_ROUGH_TRANSFORM, CRS, TO_CRS, UNITS};
pub use stated::{CrsOptions, Stated, Units};
#[cfg(feature = "gdal")]
pub use transformation::Transformation;
pub use units::{NamedUnit, are_alike, unit_name};

use self::wkt::Node;

/// The form in which a CRS goes to another process: its WKT, and its unit of heights in metres.
pub type CrsParts = (String, Option<f64>);

/// A coordinate reference system, with its vertical part if it has one.
///
/// It parses from `EPSG:25832`, from `EPSG:25832+7837` or `EPSG:25832+ellipsoid` with heights, from
/// WKT, or from the path of a file that holds WKT, such as a `.prj`.
///
/// ```
/// let crs: tin::Crs = "EPSG:25832".parse()?;
/// assert_eq!(crs.to_string(), "ETRS89 / UTM zone 32N (EPSG:25832)");
/// # Ok::<(), tin::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Crs {
    wkt: String,
    code: Option<u32>,
    horizontal: Node,
    vertical: Option<Node>,
    /// The size of the unit of heights, in metres, if it is known. It is kept apart from the
    /// vertical CRS, because GeoTIFF keys and three-dimensional CRSs can give it without one.
    height_unit: Option<f64>,
    kind: Kind,
    /// The file that the definition was read from, if the user gave the CRS as a path.
    file: Option<PathBuf>,
}

impl Crs {
    /// Returns the definition as well-known text, of version 1 or 2.
    pub fn wkt(&self) -> &str {
        &self.wkt
    }

    /// Returns the EPSG code of the whole CRS, if it has one.
    pub fn epsg(&self) -> Option<u32> {
        self.code
    }

    /// Returns all that [`from_parts`](Self::from_parts) needs to make the CRS again in another
    /// process.
    #[doc(hidden)]
    pub fn into_parts(self) -> CrsParts {
        (self.wkt, self.height_unit)
    }

    #[doc(hidden)]
    pub fn from_parts((wkt, height_unit): CrsParts) -> Result<Self, String> {
        Self::from_wkt(&wkt).map(|crs| Self { height_unit, ..crs })
    }

    /// Makes the CRS of a local grid in `unit`, which has no place on the globe.
    fn local(unit: units::LengthUnit) -> Self {
        let units::LengthUnit { name, metres, code } = unit;
        let wkt = format!(
            r#"LOCAL_CS["Local grid ({name})",LOCAL_DATUM["Unknown",32767],UNIT["{name}",{metres},AUTHORITY["EPSG","{code}"]],AXIS["Easting",EAST],AXIS["Northing",NORTH]]"#
        );
        Self::from_wkt(&wkt).expect("it is well formed")
    }

    /// Makes the CRS of a local grid whose unit is `metres` metres long. Returns `None` if that is
    /// not a known unit.
    pub(crate) fn local_in(metres: f64) -> Option<Self> {
        units::LengthUnit::of_size(metres).map(Self::local)
    }

    /// Tells whether the unit of x and y is about `metres` metres long. All kinds of foot count as
    /// equal.
    pub(crate) fn has_about_the_unit(&self, metres: f64) -> bool {
        self.metres().is_some_and(|own| are_alike(own, metres))
    }

    /// Returns the CRS without its vertical part.
    pub(crate) fn in_plan(&self) -> Self {
        Self::from_node(&self.horizontal).unwrap_or_else(|_| self.clone())
    }

    pub(crate) fn axes(&self) -> [projection::Direction; 2] {
        projection::axes(&self.horizontal)
    }

    pub(crate) fn horizontal_code(&self) -> Option<u32> {
        definition::code(&self.horizontal)
    }

    /// Returns the codes of the CRS as in `EPSG:25832+7837`, or only the horizontal code if there
    /// is no vertical one. Returns `None` if there is no horizontal code.
    pub(crate) fn codes(&self) -> Option<String> {
        let vertical =
            self.vertical.as_ref().and_then(definition::code).map(|code| format!("+{code}"));
        Some(format!("EPSG:{}{}", self.horizontal_code()?, vertical.unwrap_or_default()))
    }

    /// Tells whether [`Self::codes`] says all that the CRS does, including the unit and the datum
    /// of its heights.
    pub(crate) fn is_fully_coded(&self) -> bool {
        self.horizontal_code().is_some()
            && match &self.vertical {
                Some(vertical) => definition::code(vertical).is_some(),
                None => are_alike(self.height_scale(), 1.0),
            }
    }

    /// Returns the CRS as one line of text: its EPSG codes if every part has one, and otherwise its
    /// WKT.
    pub(crate) fn in_one_line(&self) -> String {
        match self.codes().filter(|_| self.is_fully_coded()) {
            Some(codes) => codes,
            None => self.with_its_height_unit().wkt.replace(char::is_control, " "),
        }
    }

    /// Returns the size in metres of the unit of x and y, if that is a length.
    pub(crate) fn metres(&self) -> Option<f64> {
        definition::unit(&self.horizontal).filter(|_| self.kind != Kind::Geographic)
    }

    /// Returns the names of the unit of x and y and of the unit of z, where they are known. If x
    /// and y are lengths, heights are taken to be in the same unit unless they state their own.
    pub(crate) fn unit_names(&self) -> [Option<String>; 2] {
        let degrees = (self.kind == Kind::Geographic).then(|| "degree".to_owned());
        let [plan, height] = [self.metres(), self.height_unit.or(self.metres())];
        [degrees.or(plan.map(units::unit_name)), height.map(units::unit_name)]
    }

    /// Returns the CRS in GDAL's form, with x to the east whatever the CRS's own order of axes.
    #[cfg(feature = "gdal")]
    pub(crate) fn spatial_ref(&self) -> gdal::errors::Result<gdal::spatial_ref::SpatialRef> {
        use gdal::spatial_ref::{AxisMappingStrategy, SpatialRef};
        // Some drivers store only the code, so one that this GDAL does not know must go.
        let is_unknown = |code| crate::system::gdal::run(|| SpatialRef::from_epsg(code)).is_err();
        let mut horizontal = self.horizontal.clone();
        horizontal.remove_children(definition::IDENTIFIER);
        let whole = self.with_its_height_unit();
        let mut srs = match self.horizontal_code().is_some_and(is_unknown) {
            true => SpatialRef::from_wkt(&epsg::compound(horizontal, whole.vertical).to_string())?,
            false => SpatialRef::from_wkt(&whole.wkt)?,
        };
        srs.set_axis_mapping_strategy(AxisMappingStrategy::TraditionalGisOrder);
        Ok(srs)
    }

    /// Returns the metres in a unit of x, of y and of z. Degrees are measured on WGS 84 at
    /// `latitude`.
    pub(crate) fn metres_at(&self, latitude: f64) -> [f64; 3] {
        let (sin, cos) = latitude.clamp(-89.9, 89.9).to_radians().sin_cos();
        // The equator's radius and the square of the eccentricity give the two radii of curvature.
        let (radius, eccentricity) = (6_378_137.0, 6.694_379_990_14e-3);
        let shrink = 1.0 - eccentricity * sin * sin;
        let radii = [cos / shrink.sqrt(), (1.0 - eccentricity) / shrink.powf(1.5)];
        let [east, north] = match self.kind {
            Kind::Geographic => radii.map(|share| (radius * share).to_radians()),
            _ => [self.metres().unwrap_or(1.0); 2],
        };
        [east, north, self.height_unit.or(self.metres()).unwrap_or(1.0)]
    }

    pub(crate) fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    pub(crate) fn kind(&self) -> Kind {
        self.kind
    }

    /// Returns the definition in WKT 1, if it was given so or the table has it for the CRS's code.
    pub(crate) fn wkt1(&self) -> Option<String> {
        match definition::is_wkt2(&self.horizontal) {
            true => Some(epsg::wkt1(self.code?)?.to_string()),
            false => Some(self.wkt.clone()),
        }
    }

    /// Returns the definition in WKT 2, if it was given so or the table has it for the CRS's code.
    pub(crate) fn wkt2(&self) -> Option<String> {
        match definition::is_wkt2(&self.horizontal) {
            true => Some(self.wkt.clone()),
            false => Some(epsg::wkt2(self.code?)?.to_string()),
        }
    }

    /// Returns the unit of z, measured in the unit of x and y. It is 1 unless both are known.
    pub(crate) fn height_scale(&self) -> f64 {
        let units = self.height_unit.zip(self.metres());
        units.map_or(1.0, |(vertical, horizontal)| vertical / horizontal)
    }

    pub(crate) fn has_vertical(&self) -> bool {
        self.vertical.is_some()
    }
}

/// A CRS is stored as its WKT and its unit of heights. The file that it came from is not stored.
impl Serialize for Crs {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (&self.wkt, self.height_unit).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Crs {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_parts(CrsParts::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}

/// Returns the metres in a unit of height of `crs`, or 1 if there is no CRS.
pub fn metres_per_height(crs: Option<&Crs>) -> f64 {
    crs.map_or(1.0, |crs| crs.metres_at(0.0)[2])
}

/// Shows the name and the EPSG code of the horizontal part, and of the vertical part if there is
/// one.
impl fmt::Display for Crs {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let part = |node: &Node, code: Option<u32>| match code {
            Some(code) => format!("{} (EPSG:{code})", node.name()),
            None => node.name().to_owned(),
        };
        match &self.vertical {
            None => f.write_str(&part(&self.horizontal, self.code)),
            Some(vertical) => {
                let [a, b] =
                    [&self.horizontal, vertical].map(|node| part(node, definition::code(node)));
                write!(f, "{a} + {b}")
            }
        }
    }
}
