//! What reprojecting does to a CRS and its heights, and the account of it.

use serde::{Deserialize, Serialize};

use super::stated::TO_CRS;
use super::{CRS, Crs, Kind, epsg, units};
use crate::message::{Message, message};

/// A record of one transformation by which points were moved to another CRS.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reprojection {
    /// The name of the CRS that the points were in.
    pub from: String,
    /// The name of the CRS that the points are in now.
    pub to: String,
    /// The transformation, as PROJ names it.
    pub operation: String,
    /// The transformation's accuracy in metres, if that is known.
    pub accuracy: Option<f64>,
    /// Whether heights were transformed too. Otherwise they are as they were.
    pub heights_changed: bool,
    /// Whether the transformation ignores a difference of datums, because no better one is known.
    pub is_ballpark: bool,
}

impl Reprojection {
    pub(crate) fn in_words(&self) -> String {
        let accuracy = match self.accuracy {
            Some(0.0) | None => String::new(),
            Some(metres) => format!(", accurate to {metres} m"),
        };
        let heights = if self.heights_changed { "transformed too" } else { "unchanged" };
        format!("from {} by \"{}\"{accuracy}; heights {heights}", self.from, self.operation)
    }
}

impl Crs {
    /// Returns the CRS that points in this CRS have after reprojection to `target`, and whether
    /// their heights must be transformed. Heights are transformed only if `target` says what they
    /// are measured from, or if the points are geocentric.
    pub(crate) fn reprojected(&self, target: &Self) -> Result<(Self, bool), Message> {
        if self.kind == Kind::Local {
            return Err(message![
                "is on a local grid, which ",
                TO_CRS,
                " cannot place on the globe; assign its CRS with ",
                CRS
            ]);
        }
        // Geocentric coordinates have heights above the ellipsoid only once they are transformed.
        if self.kind == Kind::Geocentric {
            return Ok((target.clone(), true));
        }
        match (target.has_a_height_datum(), self.has_a_height_datum()) {
            (true, true) => {
                let is_kept = self.has_vertical()
                    && target.has_vertical()
                    && !self.differs_in_heights(target);
                Ok((target.clone(), !is_kept))
            }
            (true, false) => {
                let own = self.in_plan().codes().unwrap_or_else(|| "EPSG:25832".to_owned());
                Err(message![
                    format!(
                        "is in {self}, which does not say what its heights are measured from; "
                    ),
                    "if they are above the ellipsoid, as from GNSS, give ",
                    CRS.with(format!("{own}+ellipsoid")),
                    ", or else put the EPSG code of their vertical CRS after the plus, or leave the heights out of ",
                    TO_CRS
                ])
            }
            (false, _) => {
                let unit = self.height_unit.or(self.metres()).unwrap_or(1.0);
                let with = |vertical| {
                    Self::from_node(&epsg::compound(target.horizontal.clone(), vertical))
                };
                let kept = match &self.vertical {
                    Some(vertical) => with(Some(epsg::beside(vertical, &target.horizontal)))?,
                    None => with(None)?.with_height_unit(Some(unit)),
                };
                // Inputs whose heights are in different units must not agree.
                let same_foot = kept.metres().filter(|_| kept.has_about_the_unit(unit));
                let height_unit = kept
                    .height_unit
                    .or(same_foot)
                    .or(units::LengthUnit::of_size(unit).map(|it| it.metres));
                Ok((Self { height_unit, ..kept }, false))
            }
        }
    }
}

/// The stand-in for a transformation in a build without GDAL. Making one always fails.
#[cfg(not(feature = "gdal"))]
pub enum Transformation {}

#[cfg(not(feature = "gdal"))]
impl Transformation {
    pub fn new(_: &Crs, _: &Crs, _: bool) -> Result<Self, Message> {
        Err(message!["reprojecting ", Message::needs_gdal()])
    }

    pub fn apply(
        &mut self,
        _: &mut [tin_mesh::Point],
        _: bool,
    ) -> Result<Vec<Reprojection>, Message> {
        match *self {}
    }
}
