//! Axis-aligned boxes.

use crate::geometry::{Point, greatest, least, xy};

/// A closed box in the plane.
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Bounds {
    /// The least x and y.
    pub min: [f64; 2],
    /// The greatest x and y.
    pub max: [f64; 2],
}

impl Bounds {
    /// The box around no points.
    pub const EMPTY: Self = Self { min: [f64::INFINITY; 2], max: [f64::NEG_INFINITY; 2] };

    /// The whole plane.
    pub const PLANE: Self = Self { min: Self::EMPTY.max, max: Self::EMPTY.min };

    /// Returns the smallest box around the x and y of `points`.
    #[inline]
    pub fn of(points: &[Point]) -> Self {
        Self::around(points.iter().map(xy))
    }

    /// Returns the smallest box around `positions`, or [`EMPTY`](Self::EMPTY) if there are none.
    #[inline]
    #[doc(hidden)]
    pub fn around(positions: impl Iterator<Item = [f64; 2]>) -> Self {
        positions.map(|at| Self { min: at, max: at }).fold(Self::EMPTY, Self::union)
    }

    /// Returns the smallest box around both this box and `other`.
    #[inline]
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self {
            min: [least(self.min[0], other.min[0]), least(self.min[1], other.min[1])],
            max: [greatest(self.max[0], other.max[0]), greatest(self.max[1], other.max[1])],
        }
    }

    /// Returns the box that this one and `other` have in common. Unless they [meet](Self::meets),
    /// the result is inside out: its `min` exceeds its `max` on some axis.
    #[must_use]
    #[doc(hidden)]
    pub fn intersection(self, other: Self) -> Self {
        Self {
            min: [0, 1].map(|axis| greatest(self.min[axis], other.min[axis])),
            max: [0, 1].map(|axis| least(self.max[axis], other.max[axis])),
        }
    }

    /// Returns the position that is midway between the corners.
    #[doc(hidden)]
    pub fn centre(self) -> [f64; 2] {
        [0, 1].map(|axis| self.min[axis].midpoint(self.max[axis]))
    }

    /// Returns the four corners, counter-clockwise from `min`.
    #[doc(hidden)]
    pub fn corners(self) -> [[f64; 2]; 4] {
        let Self { min, max } = self;
        [min, [max[0], min[1]], max, [min[0], max[1]]]
    }

    /// Returns whether this box and `other` share a point. Touching at a side or a corner counts.
    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        let on =
            |axis: usize| (self.min[axis] <= other.max[axis]) & (other.min[axis] <= self.max[axis]);
        on(0) & on(1)
    }

    /// Returns whether the position `[x, y]` is inside the box or on its edge.
    #[inline]
    pub fn contains(&self, [x, y]: [f64; 2]) -> bool {
        (self.min[0]..=self.max[0]).contains(&x) && (self.min[1]..=self.max[1]).contains(&y)
    }
}
