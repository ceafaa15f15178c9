//! The vertical distance from a point to a triangle's plane.

use crate::geometry::{Point, is_before, xy};

/// A triangle's plane, as one corner and the rise for each unit of x and of y.
#[derive(Clone, Copy)]
pub struct Plane {
    origin: Point,
    slope: [f64; 2],
}

impl Plane {
    /// Returns the plane of the counter-clockwise triangle `a b c`. Its rounding does not depend on
    /// which corner is given first.
    #[inline]
    pub fn new([a, b, c]: [Point; 3]) -> Self {
        let is_before = |p: &Point, q: &Point| is_before(xy(p), xy(q));
        let [a, b, c] = match (is_before(&a, &b) & is_before(&a, &c), is_before(&b, &c)) {
            (true, _) => [a, b, c],
            (_, true) => [b, c, a],
            _ => [c, a, b],
        };
        let [u, v] = [b, c].map(|corner| [0, 1, 2].map(|axis| corner[axis] - a[axis]));
        let area = u[0] * v[1] - u[1] * v[0];
        // Where the area is mostly rounding, so is the slope, and no point counts as near.
        let area = if area > 1e-12 * (u[0] * v[1]).abs() { area } else { f64::NAN };
        Self {
            origin: a,
            slope: [(u[2] * v[1] - v[2] * u[1]) / area, (v[2] * u[0] - u[2] * v[0]) / area],
        }
    }

    /// Returns the vertical distance from the point `[x, y, z]` to the plane, or the largest float
    /// if it cannot be computed.
    #[inline]
    pub fn error(&self, [x, y, z]: Point) -> f64 {
        let Self { origin, slope } = self;
        let error = (z - origin[2] - slope[0] * (x - origin[0]) - slope[1] * (y - origin[1])).abs();
        if error < f64::MAX { error } else { f64::MAX }
    }
}
