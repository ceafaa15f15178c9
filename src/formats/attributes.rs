//! Values computed for each triangle.

use tin_mesh::{Point, normal};

use crate::options::choices;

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

choices!(Attribute { "slope" => Slope, "aspect" => Aspect, "area" => Area });

impl Attribute {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Slope => "slope",
            Self::Aspect => "aspect",
            Self::Area => "area",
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
