//! Values computed for each triangle.

use tin_mesh::Point;

use crate::crs::Kind;
use crate::{Crs, Error, Result};

/// A value to write with each triangle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Attribute {
    /// Degrees from the horizontal. Heights in another unit than x and y are converted first.
    Slope,
    /// The direction downhill, in degrees clockwise from grid north. Null on a level triangle.
    Aspect,
    /// The area in plan, in the square of the unit of x and y.
    Area,
}

impl Attribute {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Slope => "slope",
            Self::Aspect => "aspect",
            Self::Area => "area",
        }
    }

    /// Refuses coordinates in which the values would be meaningless.
    pub(crate) fn check(wanted: &[Self], crs: Option<&Crs>) -> Result<()> {
        match crs.filter(|crs| matches!(crs.kind(), Kind::Geographic | Kind::Geocentric)) {
            Some(crs) if !wanted.is_empty() => Err(Error::data(format!(
                "slope, aspect and area need projected coordinates, and these are in {crs}; \
                 reproject the points first, or leave out --attributes"
            ))),
            _ => Ok(()),
        }
    }

    /// The value for a counter-clockwise triangle, or NaN where it has none.
    pub(crate) fn of(self, corners: [Point; 3], height_scale: f64) -> f64 {
        let [east, north, up] = normal(corners, height_scale);
        match self {
            Self::Slope => east.hypot(north).atan2(up).to_degrees(),
            Self::Aspect if east == 0.0 && north == 0.0 => f64::NAN,
            Self::Aspect => (east.atan2(north).to_degrees() + 360.0) % 360.0,
            Self::Area => up / 2.0,
        }
    }
}

/// A triangle's upward normal, which leans downhill. Its length is twice the area.
pub fn normal([a, b, c]: [Point; 3], height_scale: f64) -> [f64; 3] {
    let [u, v] = [b, c].map(|p| [p[0] - a[0], p[1] - a[1], (p[2] - a[2]) * height_scale]);
    // On a sliver, rounding could tip it over.
    [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], (u[0] * v[1] - u[1] * v[0]).abs()]
}
