//! Values computed for each triangle.

use serde::{Deserialize, Serialize};
use tin_mesh::{Bounds, Point, normal};

use crate::crs::{Crs, Globe, Jacobian};
use crate::options::choices;

/// A value to write with each triangle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub enum Attribute {
    /// Degrees from the horizontal on the ground, whatever the projection's scale and the unit of z.
    Slope,
    /// The direction downhill on the ground, in degrees clockwise from grid north. Null on a level triangle.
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
}

/// Within a square of this many metres, the map is taken to be stretched alike.
const SQUARE: f64 = 1000.0;

/// What the attributes need to know of a CRS.
pub struct MapScale {
    globe: Option<Globe>,
    axes: [[i8; 2]; 2],
    /// The side of a square, in the unit of x and y.
    square: f64,
    height_scale: f64,
}

impl MapScale {
    pub fn of(crs: Option<&Crs>) -> Self {
        Self {
            globe: crs.and_then(Globe::of),
            axes: crs.map_or([[1, 0], [0, 1]], Crs::axes),
            square: SQUARE / crs.and_then(Crs::metres).unwrap_or(1.0),
            height_scale: crs.map_or(1.0, Crs::height_scale),
        }
    }

    pub fn measurer(&self) -> Measurer<'_> {
        Measurer { ground: self, last: None }
    }
}

/// Gives the attributes of triangles. It is quickest if each is near the one before.
pub struct Measurer<'a> {
    ground: &'a MapScale,
    /// The middle of a square, and its frame.
    last: Option<([f64; 2], Jacobian)>,
}

impl Measurer<'_> {
    /// The value for a counter-clockwise triangle, or NaN where it has none.
    pub fn value(&mut self, attribute: Attribute, corners: [Point; 3]) -> f64 {
        let [x, y, up] = normal(corners, self.ground.height_scale);
        if attribute == Attribute::Area {
            return up / 2.0;
        }
        // A gradient goes over to the ground by the frame's inverse, transposed.
        let [[a, b], [c, d]] = self.frame(corners);
        let [east, north] = [d * x - c * y, a * y - b * x].map(|part| part / (a * d - b * c));
        match attribute {
            Attribute::Slope => east.hypot(north).atan2(up).to_degrees(),
            _ if east == 0.0 && north == 0.0 => f64::NAN,
            _ => (east.atan2(north).to_degrees() + 360.0) % 360.0,
        }
    }

    fn frame(&mut self, corners: [Point; 3]) -> Jacobian {
        let (MapScale { globe, axes, square, .. }, Bounds { min, max }) =
            (self.ground, Bounds::of(&corners));
        let middle = [0, 1].map(|i| ((min[i].midpoint(max[i]) / square).floor() + 0.5) * square);
        match self.last {
            Some((at, frame)) if at == middle => frame,
            _ => self.last.insert((middle, Globe::frame(globe.as_ref(), *axes, middle))).1,
        }
    }
}
