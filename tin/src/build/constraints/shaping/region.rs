//! An area of the plane, with exact tests of whether it holds a position or a triangle's centroid.

use std::ops::RangeInclusive;

use tin_predicates::{Sign, orient2d};

use crate::bounds::Bounds;
use crate::build::constraints::winding::turns_round_centroid;
use crate::geometry::Segment;

/// The mean number of strips that a segment may lie in.
const STRIPS_PER_SEGMENT: f64 = 4.0;

/// The area that some rings wind round. Their segments are sorted into strips that run from west to
/// east, so that a test looks only at those that are level with its position.
#[derive(Clone, Debug)]
pub struct Region {
    bounds: Bounds,
    strips: Vec<Vec<Segment>>,
}

impl Region {
    /// Makes the region of `segments`, which are in any order and together make rings.
    pub fn new(segments: &[Segment]) -> Self {
        let bounds = Bounds::around(segments.as_flattened().iter().copied());
        let rise: f64 = segments.iter().map(|[a, b]| (a[1] - b[1]).abs()).sum();
        let most =
            STRIPS_PER_SEGMENT * segments.len() as f64 * (bounds.max[1] - bounds.min[1]) / rise;
        let mut region = Self { bounds, strips: vec![Vec::new(); (most as usize).max(1)] };
        for &segment in segments {
            region.strips_of(segment).for_each(|strip| region.strips[strip].push(segment));
        }
        region
    }

    fn strip_at(&self, y: f64) -> usize {
        let share = (y - self.bounds.min[1]) / (self.bounds.max[1] - self.bounds.min[1]);
        ((share * self.strips.len() as f64) as usize).min(self.strips.len() - 1)
    }

    /// Returns the strips that `segment` lies in, and one more at each end, since a centroid is rounded
    /// when its strip is chosen.
    fn strips_of(&self, [a, b]: Segment) -> RangeInclusive<usize> {
        let [low, high] = [a[1].min(b[1]), a[1].max(b[1])].map(|y| self.strip_at(y));
        low.saturating_sub(1)..=(high + 1).min(self.strips.len() - 1)
    }

    /// Tells whether `p` is inside the region, and on none of its segments.
    pub fn contains(&self, p: [f64; 2]) -> bool {
        if !self.bounds.contains(p) {
            return false;
        }
        let mut turns = 0;
        for &[a, b] in &self.strips[self.strip_at(p[1])] {
            if p[1] < a[1].min(b[1]) || p[1] > a[1].max(b[1]) || p[0] > a[0].max(b[0]) {
                continue;
            }
            match (orient2d(a, b, p), a[1] > p[1], b[1] > p[1]) {
                (Sign::Zero, ..) if p[0] >= a[0].min(b[0]) => return false,
                (Sign::Positive, false, true) => turns += 1,
                (Sign::Negative, true, false) => turns -= 1,
                _ => {}
            }
        }
        turns != 0
    }

    /// Tells whether the centroid of the triangle with these `corners` is inside the region.
    pub fn holds(&self, corners @ [a, b, c]: [[f64; 2]; 3]) -> bool {
        let strip = || &self.strips[self.strip_at(a[1] / 3.0 + b[1] / 3.0 + c[1] / 3.0)];
        self.bounds.meets(&Bounds::around(corners.into_iter()))
            && strip().iter().map(|&side| turns_round_centroid(corners, side)).sum::<i32>() != 0
    }
}
