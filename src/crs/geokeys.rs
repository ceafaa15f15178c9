//! GeoTIFF keys that name a CRS by EPSG codes.

use super::definition::{self, Kind};
use super::epsg::{self, LENGTH_UNITS, LengthUnit};
use super::wkt::Node;

const MODEL: u16 = 1024;
const GEOGRAPHIC: u16 = 2048;
const PROJECTED: u16 = 3072;
const PROJECTED_UNIT: u16 = 3076;
const VERTICAL: u16 = 4096;
const VERTICAL_UNIT: u16 = 4099;

const PROJECTED_MODEL: u16 = 1;
const USER_DEFINED: u16 = 32767;

/// The key directory: each entry is a key, where its value is, a count, and the value or its index.
pub struct GeoKeys(pub Vec<[u16; 4]>);

pub enum Horizontal {
    Unstated,
    /// Spelled out key by key, which takes GDAL to read.
    UserDefined,
    Known(Node),
}

impl GeoKeys {
    /// Skips the directory's own header, whose count is often wrong, and entries of padding.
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

    /// A value held in the entry itself. Zero means undefined.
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

    /// A projected key wins: the geographic one beside it names only the projection's base.
    pub fn horizontal(&self) -> Result<Horizontal, String> {
        let code = match (self.value(PROJECTED), self.value(GEOGRAPHIC)) {
            (Some(code), _) => code,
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

    /// The horizontal CRS with whatever the keys say of heights.
    pub fn with_heights(&self, horizontal: Node) -> Node {
        let Some(kind) = definition::kind(&horizontal).filter(|&kind| kind != Kind::Geocentric)
        else {
            return horizontal;
        };
        let wkt2 = definition::is_wkt2(&horizontal);
        // GeoTIFF 1.0 listed a few datums as if they were systems; NAVD88's 5103 is still common.
        let code = self.value(VERTICAL).map(|code| match code {
            5101..=5103 | 5105 | 5106 => code + 600,
            _ => code,
        });
        let is_metric = kind == Kind::Geographic || definition::unit(&horizontal) == Some(1.0);
        let vertical = match (
            code.and_then(|code| epsg::vertical(code.into(), wkt2)),
            self.unit(VERTICAL_UNIT),
        ) {
            (Some(vertical), Some(unit)) => Some(epsg::in_unit(vertical, unit)),
            (None, Some(unit)) if unit != epsg::METRE || !is_metric => {
                Some(epsg::unknown_vertical(unit, wkt2))
            }
            (vertical, _) => vertical,
        };
        epsg::compound(horizontal, vertical)
    }
}
