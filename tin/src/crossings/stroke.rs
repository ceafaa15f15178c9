//! Segments as the grid sees them: turned, cut and rounded, with a margin that covers the rounding.
//!
//! Invariant: each point of the exact segment that matters is within `margin` of the stroke, in
//! both coordinates. A turn or a cut moves a stroke by under `2⁻⁵⁰` of the segment's largest
//! coordinate. Each of at most 16 levels takes three of those, so a margin of `2⁻⁴²` covers all
//! with room to spare.

use rayon::prelude::*;

use crate::bounds::Bounds;
use crate::geometry::Segment;

/// Coordinates are multiplied by this when a segment is copied for the search for crossings, so
/// that no difference of two coordinates overflows.
const SCALE: f64 = 0.125;
/// The margin that covers the rounding of a segment in the search for crossings, as a fraction of
/// the segment's largest absolute coordinate.
const MARGIN: f64 = 1.0 / (1_u64 << 42) as f64;

/// A line segment as the grid that searches for crossings sees it: scaled, and perhaps rotated and
/// cut short, with a margin that covers the rounding of those steps.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub struct Stroke {
    pub ends: Segment,
    /// How far a point of the exact segment may be from this rounded copy of it, in each
    /// coordinate.
    margin: f64,
    /// The index of the segment in the input.
    pub id: u32,
}

impl Stroke {
    /// Returns a stroke for each of `segments`: a scaled copy with a margin for rounding, which the
    /// search for crossings works on. A stroke's id is its segment's index.
    pub fn all(segments: &[Segment]) -> Box<[Self]> {
        let stroke = |(id, segment): (usize, &Segment)| {
            let ends = segment.map(|end| end.map(|x| x * SCALE));
            let size = ends.as_flattened().iter().fold(0.0, |size, x| x.abs().max(size));
            Self { ends, margin: size * MARGIN + f64::MIN_POSITIVE, id: id as u32 }
        };
        let mut strokes = crate::memory::zeroed(segments.len());
        let made = segments.par_iter().enumerate().map(stroke);
        strokes.par_iter_mut().zip(made).for_each(|(slot, stroke)| *slot = stroke);
        strokes
    }

    /// Returns the box round this rounded copy of a segment, widened by the margin that covers the
    /// rounding.
    #[inline]
    pub fn bounds(&self) -> Bounds {
        let Bounds { min, max } = Bounds::around(self.ends.into_iter());
        Bounds { min: min.map(|x| x - self.margin), max: max.map(|x| x + self.margin) }
    }

    /// Rotates this segment about the origin, by the angle that takes the direction `[cos, sin]`
    /// onto the x axis. That lets a search grid lie along segments that mostly share a direction.
    pub fn turn(&mut self, [cos, sin]: [f64; 2]) {
        self.ends = self.ends.map(|[x, y]| [cos * x + sin * y, cos * y - sin * x]);
    }

    /// Returns the part of this rounded copy of a segment whose coordinate on `axis` (0 for x, 1
    /// for y) may be from `low` to `high`, allowing for the rounding. Returns `None` if there is no
    /// such part.
    pub fn cut(self, axis: usize, [low, high]: [f64; 2]) -> Option<Self> {
        let low = low - self.margin;
        let high = high + self.margin;
        let [a, b] = self.ends;
        let (a, b) = if a[axis] <= b[axis] { (a, b) } else { (b, a) };
        let at = |place: f64| {
            let share = (place - a[axis]) / (b[axis] - a[axis]);
            let mut point = [place; 2];
            point[1 - axis] = a[1 - axis] + share * (b[1 - axis] - a[1 - axis]);
            point
        };
        (low <= b[axis] && a[axis] <= high).then(|| {
            let start = if a[axis] < low { at(low) } else { a };
            Self { ends: [start, if b[axis] > high { at(high) } else { b }], ..self }
        })
    }
}
