//! Values computed for each triangle.

use serde::{Deserialize, Serialize};
use tin_mesh::{Bounds, Point, normal};

use crate::crs::{Crs, Globe, Jacobian};
use crate::options::choices;

/// A value to write with each triangle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub enum Attribute {
    /// The slope in degrees from the horizontal on the ground, whatever the projection's scale and
    /// the unit of z.
    Slope,
    /// The direction downhill on the ground, in degrees clockwise from grid north. Null on a level
    /// triangle.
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

/// The side in metres of the squares within which the map's distortion is taken to be constant.
const SQUARE: f64 = 1000.0;

/// The scale, axes and units of a CRS, which are needed to work out a triangle's true slope and
/// aspect from its map coordinates.
pub struct MapScale {
    globe: Option<Globe>,
    axes: [[i8; 2]; 2],
    /// The side of the squares within which the map's distortion is taken to be constant, in the
    /// unit of x and y.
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

/// Computes the attributes of triangles. It is quickest if each triangle is near the one before.
pub struct Measurer<'a> {
    ground: &'a MapScale,
    /// A cache for the grid square of the last triangle: the square's centre, and the matrix that
    /// turns steps on the map into steps on the ground there.
    last: Option<([f64; 2], Jacobian)>,
}

impl Measurer<'_> {
    /// Returns `attribute` for the triangle with the counter-clockwise `corners`, or NaN for the
    /// aspect of a level triangle.
    pub fn value(&mut self, attribute: Attribute, corners: [Point; 3]) -> f64 {
        let [x, y, up] = normal(corners, self.ground.height_scale);
        if attribute == Attribute::Area {
            return up / 2.0;
        }
        // The inverse transpose of the Jacobian turns a gradient on the map into one on the ground.
        let [[a, b], [c, d]] = self.frame(corners);
        let [east, north] = [d * x - c * y, a * y - b * x].map(|part| part / (a * d - b * c));
        match attribute {
            Attribute::Slope => east.hypot(north).atan2(up).to_degrees(),
            _ if east == 0.0 && north == 0.0 => f64::NAN,
            _ => (east.atan2(north).to_degrees() + 360.0) % 360.0,
        }
    }

    /// Returns the matrix that turns steps on the map into steps on the ground, near the triangle
    /// with these `corners`. It is taken at the centre of the grid square that holds the middle of
    /// the triangle's bounding box, and is reused while triangles stay in that square.
    fn frame(&mut self, corners: [Point; 3]) -> Jacobian {
        let MapScale { globe, axes, square, .. } = self.ground;
        let Bounds { min, max } = Bounds::of(&corners);
        let middle = [0, 1].map(|i| ((min[i].midpoint(max[i]) / square).floor() + 0.5) * square);
        match self.last {
            Some((at, frame)) if at == middle => frame,
            _ => self.last.insert((middle, Globe::frame(globe.as_ref(), *axes, middle))).1,
        }
    }
}
