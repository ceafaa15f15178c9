//! GeoTIFF keys that name a CRS by EPSG codes.

use super::definition::{self, Kind};
use super::epsg;
use super::units::{LENGTH_UNITS, LengthUnit, METRE};
use super::wkt::Node;

pub const MODEL: u16 = 1024;
pub const GEOGRAPHIC: u16 = 2048;
pub const PROJECTED: u16 = 3072;
const PROJECTION: u16 = 3074;
const METHOD: u16 = 3075;
const PROJECTED_UNIT: u16 = 3076;
const PROJECTED_UNIT_SIZE: u16 = 3077;
pub const VERTICAL: u16 = 4096;
const VERTICAL_DATUM: u16 = 4098;
pub const VERTICAL_UNIT: u16 = 4099;

const PROJECTED_MODEL: u16 = 1;
const USER_DEFINED: u16 = 32767;

/// The GeoTIFF key directory, by which a LAS file can state its CRS. Each entry has four numbers:
/// the key, the tag that holds its value (0 for the entry itself), the count of values, and the
/// value or its index in that tag.
pub struct GeoKeys(pub Vec<[u16; 4]>);

/// What GeoTIFF keys say of the horizontal CRS.
pub enum Horizontal {
    Unstated,
    /// The CRS has no EPSG code, and the GeoTIFF keys give its parameters one by one. Reading those
    /// needs GDAL.
    UserDefined,
    Known(Node),
}

impl GeoKeys {
    /// Reads the entries of a GeoTIFF key directory from its little-endian bytes. It skips the
    /// directory's own header, whose count is often wrong, and entries of padding.
    pub fn parse(directory: &[u8]) -> Self {
        let entry =
            |bytes: &[u8; 8]| [0, 2, 4, 6].map(|at| u16::from_le_bytes([bytes[at], bytes[at + 1]]));
        Self(
            directory
                .as_chunks()
                .0
                .iter()
                .skip(1)
                .map(entry)
                .filter(|entry| entry[0] != 0)
                .collect(),
        )
    }

    /// Returns the value of the GeoTIFF key `key`, if it is stored in the key's own entry of the
    /// directory and not in another tag. Zero means undefined, and gives `None`.
    fn value(&self, key: u16) -> Option<u16> {
        self.0
            .iter()
            .find(|entry| entry[..2] == [key, 0])
            .map(|entry| entry[3])
            .filter(|&value| value != 0)
    }

    fn unit(&self, key: u16) -> Option<LengthUnit> {
        LENGTH_UNITS.into_iter().find(|unit| Some(unit.code) == self.value(key))
    }

    /// Returns the size of the unit of heights in metres, if a key states it.
    pub fn height_unit(&self) -> Option<f64> {
        self.unit(VERTICAL_UNIT).map(|unit| unit.metres)
    }

    /// Tells whether no key states the unit of heights, so that only the code of the vertical CRS
    /// implies it. Writers often give the code for metres whatever the unit.
    pub fn implies_height_unit(&self) -> bool {
        self.value(VERTICAL_UNIT).is_none()
    }

    /// Returns a warning for each GeoTIFF key that gives a unit or a vertical CRS by an unknown
    /// code. Such a key is left out of the CRS.
    pub fn ignored(&self) -> Vec<String> {
        let keys = [
            (PROJECTED_UNIT, "the unit of x and y", self.unit(PROJECTED_UNIT).is_some()),
            (VERTICAL_UNIT, "the unit of z", self.unit(VERTICAL_UNIT).is_some()),
            (VERTICAL, "the vertical CRS", self.vertical(false, METRE).is_some()),
        ];
        let describe = |(key, what, is_known): (u16, &str, bool)| {
            let code = self.value(key).filter(|&code| !is_known && code != USER_DEFINED)?;
            Some(format!("its GeoTIFF keys give {what} as {code}, which is unknown and left out"))
        };
        keys.into_iter().filter_map(describe).collect()
    }

    /// Returns the vertical CRS that the GeoTIFF keys give, in WKT 2 if `wkt2` is set. The code may
    /// be that of an ellipsoid or a datum, since GeoTIFF 1.0 listed those as if they were vertical
    /// CRSs, and 5103 for the datum NAVD88 is still common. A datum has no unit, so it gets the
    /// unit `usual` unless a key states another.
    fn vertical(&self, wkt2: bool, usual: LengthUnit) -> Option<Node> {
        let unit = self.unit(VERTICAL_UNIT);
        let on_datum = |datum: u16| {
            let listed = epsg::vertical(epsg::vertical_on(datum.into())?, wkt2)?;
            Some(epsg::in_unit(listed, unit.unwrap_or(usual)))
        };
        let code = match self.value(VERTICAL).unwrap_or(USER_DEFINED) {
            USER_DEFINED => {
                return on_datum(self.value(VERTICAL_DATUM).filter(|&it| it != USER_DEFINED)?);
            }
            5001..=5033 => {
                return Some(epsg::uncoded_vertical("ellipsoidal", unit.unwrap_or(usual), wkt2));
            }
            datum @ 5101..=5215 => return on_datum(datum),
            code => code,
        };
        Some(unit.into_iter().fold(epsg::vertical(code.into(), wkt2)?, epsg::in_unit))
    }

    /// Returns the horizontal CRS that the keys give. A projected key wins over a geographic one,
    /// which then names only the projection's base.
    pub fn horizontal(&self) -> Result<Horizontal, String> {
        let has_own_unit = self.value(PROJECTED_UNIT) == Some(USER_DEFINED)
            && self.0.iter().any(|entry| entry[0] == PROJECTED_UNIT_SIZE);
        let code = match (self.value(PROJECTED), self.value(GEOGRAPHIC)) {
            (Some(_), _) if has_own_unit => USER_DEFINED,
            (Some(code), _) => code,
            (None, _) if self.value(PROJECTION).or(self.value(METHOD)).is_some() => USER_DEFINED,
            (None, Some(_)) if self.value(MODEL) == Some(PROJECTED_MODEL) => USER_DEFINED,
            (None, Some(code)) => code,
            (None, None) => return Ok(Horizontal::Unstated),
        };
        if code == USER_DEFINED {
            return Ok(Horizontal::UserDefined);
        }
        let crs = epsg::lookup(code.into());
        let crs =
            crs.ok_or_else(|| format!("its GeoTIFF keys give {code}, which is not an EPSG code"))?;
        Ok(Horizontal::Known(match self.unit(PROJECTED_UNIT) {
            Some(unit) if definition::kind(&crs) == Some(Kind::Projected) => {
                epsg::in_unit(crs, unit)
            }
            _ => crs,
        }))
    }

    /// Returns the horizontal CRS `horizontal` combined with the vertical CRS, or just the unit of
    /// heights, that the GeoTIFF keys state. It is unchanged if they add nothing.
    pub fn with_heights(&self, horizontal: Node) -> Node {
        let Some(kind) = definition::kind(&horizontal).filter(|&kind| kind != Kind::Geocentric)
        else {
            return horizontal;
        };
        let wkt2 = definition::is_wkt2(&horizontal);
        let is_metric = kind == Kind::Geographic || definition::unit(&horizontal) == Some(1.0);
        // Heights in metres need no vertical CRS when x and y are in metres or degrees.
        let unit = self.unit(VERTICAL_UNIT).filter(|&unit| unit != METRE || !is_metric);
        let usual =
            definition::unit(&horizontal).filter(|_| !is_metric).and_then(LengthUnit::of_size);
        let vertical = self
            .vertical(wkt2, usual.unwrap_or(METRE))
            .or(unit.map(|unit| epsg::uncoded_vertical("unknown", unit, wkt2)));
        epsg::compound(horizontal, vertical)
    }
}
