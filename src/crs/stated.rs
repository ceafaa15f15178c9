//! What a file says of its CRS, which may be nothing, or nothing that can be read.

use std::path::Path;

use super::Crs;
use super::units::LENGTH_UNITS;
use crate::message::{Message, message};
use crate::options::{choices, options};

options! {
    #[derive(Clone, Debug, Default)]
    pub struct CrsOptions as "Reading" {
        /// Assign a CRS, without reprojecting: EPSG:25832, EPSG:25832+7837, WKT or a .prj file.
        crs: Option<Crs> = CRS("CRS").if_unset("the inputs' own");
        /// Unit of a local grid, for inputs that have no CRS.
        units: Option<Units> = UNITS("UNIT");
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Units {
    Metres,
    Feet,
    UsSurveyFeet,
}

choices!(Units { "m" => Metres, "ft" => Feet, "us-ft" => UsSurveyFeet });

impl CrsOptions {
    /// The CRS for inputs that state none, if only their unit was given.
    pub fn local(&self) -> Option<Crs> {
        self.units.map(|units| Crs::local(LENGTH_UNITS[units as usize]))
    }
}

#[derive(Default)]
pub struct Stated {
    pub crs: Option<Crs>,
    /// What is unreadable or odd about it.
    pub doubts: Vec<Message>,
    /// The metres in a unit of its heights, if it states that apart from any CRS.
    pub height_unit: Option<f64>,
}

impl Stated {
    /// Blank text states nothing.
    pub fn from_wkt(text: &str) -> Self {
        match (!text.trim().is_empty()).then(|| Crs::from_wkt(text)).transpose() {
            Ok(crs) => Self { crs, ..Self::default() },
            Err(problem) => Self::unreadable(Some(problem.into())),
        }
    }

    /// A GeoPackage's two "undefined" systems come out of GDAL as if they were real.
    #[cfg(feature = "gdal")]
    pub fn from_gdal(wkt: &str) -> Self {
        if wkt.contains("[\"Undefined ") { Self::default() } else { Self::from_wkt(wkt) }
    }

    pub fn with_height_unit(self, height_unit: Option<f64>) -> Self {
        Self { crs: self.crs.map(|crs| crs.with_height_unit(height_unit)), height_unit, ..self }
    }

    pub fn unreadable(problem: Option<Message>) -> Self {
        let doubt = problem.map(|problem| message!["its CRS cannot be read: ", problem]);
        Self { doubts: doubt.into_iter().collect(), ..Self::default() }
    }

    pub fn warnings(&self, path: &Path) -> impl Iterator<Item = Message> {
        self.doubts.iter().map(move |doubt| {
            Message::about(path, message![doubt.clone(), "; ", CRS, " assigns one"])
        })
    }
}
