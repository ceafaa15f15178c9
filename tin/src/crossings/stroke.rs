//! Segments as the grid sees them: turned, cut and rounded, with a margin that covers the rounding.
//!
//! Invariant: each point of the exact segment that matters is within `margin` of the stroke, in both
//! coordinates. A turn or a cut moves a stroke by under `2⁻⁵⁰` of the segment's largest coordinate.
//! Each of at most 16 levels takes three of those, so a margin of `2⁻⁴²` covers all with room to spare.

use rayon::prelude::*;

use crate::bounds::Bounds;
use crate::geometry::Segment;

/// Strokes are this much smaller than their segments, so that no difference overflows.
const SCALE: f64 = 0.125;
const MARGIN: f64 = 1.0 / (1_u64 << 42) as f64;

#[derive(Clone, Copy, bytemuck::Zeroable)]
pub struct Stroke {
    pub ends: Segment,
    margin: f64,
    pub id: u32,
}

impl Stroke {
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

    #[inline]
    pub fn bounds(&self) -> Bounds {
        let Bounds { min, max } = Bounds::around(self.ends.into_iter());
        Bounds { min: min.map(|x| x - self.margin), max: max.map(|x| x + self.margin) }
    }

    /// Turns the direction `[cos, sin]` onto the x axis.
    pub fn turn(&mut self, [cos, sin]: [f64; 2]) {
        self.ends = self.ends.map(|[x, y]| [cos * x + sin * y, cos * y - sin * x]);
    }

    /// The part whose coordinate on `axis` may be in the range.
    pub fn cut(self, axis: usize, [low, high]: [f64; 2]) -> Option<Self> {
        let (low, high, [a, b]) = (low - self.margin, high + self.margin, self.ends);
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
