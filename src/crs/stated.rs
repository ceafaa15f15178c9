//! What a file says of its CRS, which may be nothing, or nothing that can be read.

use std::path::Path;

use super::units::{LENGTH_UNITS, are_alike, unit_name};
use super::{Crs, Kind};
use crate::message::{Message, message};
use crate::options::{choices, options};
use serde::{Deserialize, Serialize};

options! {
    /// What the user says of the inputs' coordinate reference system, and of the result's.
    #[derive(Clone, Debug, Default, Deserialize, Serialize)]
    #[non_exhaustive]
    pub struct CrsOptions as "Reading" {
        /// Set the CRS of the inputs, without reprojecting: EPSG:25832, EPSG:25832+7837,
        /// EPSG:25832+ellipsoid for GNSS heights, WKT or a .prj file.
        crs: Option<Crs> = CRS("CRS").if_unset("the inputs' own");
        /// Reproject all inputs to this CRS. Heights are transformed too if it has a vertical part,
        /// as in EPSG:25832+7837.
        to_crs: Option<Crs> = TO_CRS("CRS") where is_on_the_globe;
        /// When reprojecting, accept a less accurate transformation if the best one needs a grid
        /// that is not installed.
        allow_rough_transform: bool = ALLOW_ROUGH_TRANSFORM().requires("to_crs");
        /// Unit of a local grid, for inputs that have no CRS.
        units: Option<Units> = UNITS("UNIT");
    }
}

fn is_on_the_globe(crs: &Option<Crs>) -> Result<(), &'static str> {
    let is_right =
        crs.as_ref().is_none_or(|crs| matches!(crs.kind(), Kind::Projected | Kind::Geographic));
    if is_right { Ok(()) } else { Err("must be a projected or a geographic CRS") }
}

/// The unit of x, y and z on a local grid, which has no CRS.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum Units {
    /// Metres.
    Metres,
    /// International feet, of 0.3048 m.
    Feet,
    /// US survey feet, of 1200/3937 m.
    UsSurveyFeet,
}

choices!(Units { "m" => Metres, "ft" => Feet, "us-ft" => UsSurveyFeet });

impl CrsOptions {
    /// Returns the CRS that the user set for the inputs with the option `crs`, if it is also the
    /// CRS of the output. Returns `None` if `to_crs` is set, since the points are then reprojected.
    pub(crate) fn of_the_result(&self) -> Option<&Crs> {
        self.crs.as_ref().filter(|_| self.to_crs.is_none())
    }

    /// Returns the CRS to assume for inputs that state none: a local grid, with no place on the
    /// globe, in the unit of the option `units`. Returns `None` if that option is not set.
    pub(crate) fn local(&self) -> Option<Crs> {
        self.units.map(|units| Crs::local(LENGTH_UNITS[units as usize]))
    }
}

/// What a file states about its CRS and its units.
#[derive(Clone, Default, Deserialize, Serialize)]
pub struct Stated {
    pub crs: Option<Crs>,
    /// Warnings about what is unreadable or odd in the file's CRS.
    pub doubts: Vec<Message>,
    /// The metres in a unit of the file's heights, if the file states that apart from any CRS.
    pub height_unit: Option<f64>,
    /// The size in metres of the unit of the input file's x and y, if the file states a unit
    /// separately from any CRS.
    pub unit: Option<f64>,
    /// The name of the datum of the file's heights, if the file states that apart from any CRS.
    pub vertical_datum: Option<String>,
}

impl Stated {
    /// Reads the CRS that a file states as the WKT `text`. Blank text gives no CRS. Malformed text
    /// gives no CRS either, and a warning in `doubts`.
    pub fn from_wkt(text: &str) -> Self {
        match (!text.trim().is_empty()).then(|| Crs::from_wkt(text)).transpose() {
            Ok(crs) => Self { crs, ..Self::default() },
            Err(problem) => Self::unreadable(Some(problem.into())),
        }
    }

    /// Reads the `wkt` that GDAL gives for a file. A GeoPackage's two "undefined" systems come out
    /// of GDAL as if they were real, and count as no CRS here.
    #[cfg(feature = "gdal")]
    pub fn from_gdal(wkt: &str) -> Self {
        if wkt.contains("[\"Undefined ") { Self::default() } else { Self::from_wkt(wkt) }
    }

    /// Reads EPSG codes or WKT from `text`, as `tin` puts them in a mesh's comment.
    pub fn from_comment(text: &str) -> Self {
        match text.trim().strip_prefix("EPSG:").map(Crs::from_codes) {
            Some(Ok(crs)) => Self { crs: Some(crs), ..Self::default() },
            Some(Err(problem)) => Self::unreadable(Some(problem.into())),
            None => Self::from_wkt(text),
        }
    }

    /// Records that the file's unit of x and y is `metres` metres long. A CRS in another unit
    /// cannot be right, so it is dropped, with a warning in `doubts`. All kinds of foot count as
    /// equal, since one is often written for another.
    pub fn with_unit(mut self, metres: f64) -> Self {
        if let Some(crs) = self.crs.take_if(|crs| !crs.has_about_the_unit(metres)) {
            let problem =
                format!("its unit is the {}, so its CRS, {crs}, is not used", unit_name(metres));
            self.doubts.push(problem.into());
        }
        Self { unit: Some(metres), ..self }
    }

    pub fn with_height_unit(self, height_unit: Option<f64>) -> Self {
        Self { crs: self.crs.map(|crs| crs.with_height_unit(height_unit)), height_unit, ..self }
    }

    /// Records that the heights are measured from the datum called `name`, if there is a name.
    pub fn with_vertical_datum(self, name: Option<String>) -> Self {
        let crs = self.crs.map(|crs| crs.with_vertical_datum(name.as_deref()));
        Self { crs, vertical_datum: name, ..self }
    }

    /// Returns the `crs` that the file is taken to be in, with the unit and the datum of heights
    /// that the file states apart from any CRS. If the file has one unit for x, y and z, and `crs`
    /// corrects that unit, the correction holds for the heights too.
    pub fn completed(&self, crs: Crs) -> Crs {
        let is_corrected = |height: &f64| {
            self.unit.is_some_and(|unit| are_alike(unit, *height) && !crs.has_about_the_unit(unit))
        };
        let height_unit = self.height_unit.filter(|it| !is_corrected(it));
        crs.with_height_unit(height_unit).with_vertical_datum(self.vertical_datum.as_deref())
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
