//! Cutting a cell at a median, so that each half has about as many points, however they cluster.
//!
//! A cell holds the points on its western and southern sides, and not those on the other two.

use crate::bounds::Bounds;
use crate::geometry::{Position, xy};
use crate::hash::mix;

/// The number of points that are sampled to estimate the median coordinate, at which a box of
/// points is cut into two halves.
const SAMPLE: usize = 255;

/// A vertical or horizontal line that divides a box of the plane in two. The first half has the
/// points whose coordinate on `axis` is below `at`, and the second has the rest.
#[derive(Clone, Copy)]
pub struct Cut {
    axis: usize,
    at: f64,
}

impl Cut {
    /// Returns a line that divides `points` near their median, with some of them on either side. It
    /// cuts the axis along which the middle three quarters of a sample spread furthest. Returns
    /// `None` if most are at one position.
    pub fn median(points: &[impl Position]) -> Option<Self> {
        let sample: [[f64; 2]; SAMPLE] = std::array::from_fn(|i| {
            xy(&points[(mix((points.len() + i) as u64) % points.len() as u64) as usize])
        });
        let sorted = [0, 1].map(|axis| {
            let mut coordinates = sample.map(|point| point[axis]);
            coordinates.sort_unstable_by(f64::total_cmp);
            coordinates
        });
        let bulk = |axis: usize| (sorted[axis][SAMPLE / 8], sorted[axis][SAMPLE - 1 - SAMPLE / 8]);
        let length = |axis: usize| bulk(axis).1 - bulk(axis).0;
        let axis = usize::from(length(1) > length(0));
        let (low, high) = bulk(axis);
        let at = sorted[axis][SAMPLE / 2..].iter().find(|&&at| low < at && at <= high)?;
        Some(Self { axis, at: *at })
    }

    /// Reorders `points` so that those whose coordinate is below this dividing line come first, and
    /// returns both halves.
    ///
    /// It looks at 64 points from each end at a time, records in a bit mask which are on the wrong
    /// side, and swaps only those. Making the masks takes no branch on a coordinate.
    pub fn separate<T: Position>(self, points: &mut [T]) -> [&mut [T]; 2] {
        let Self { axis, at } = self;
        let below = |stretch: &[T]| {
            stretch[..64]
                .iter()
                .rfold(0_u64, |bits, point| bits << 1 | u64::from(point.coordinate(axis) < at))
        };
        let (mut start, mut end) = (0, points.len());
        let (mut early, mut late) = (0, 0);
        while end - start >= 128 {
            early = if early == 0 { !below(&points[start..]) } else { early };
            late = if late == 0 { below(&points[end - 64..]) } else { late };
            while early != 0 && late != 0 {
                points.swap(
                    start + early.trailing_zeros() as usize,
                    end - 64 + late.trailing_zeros() as usize,
                );
                (early, late) = (early & (early - 1), late & (late - 1));
            }
            start += if early == 0 { 64 } else { 0 };
            end -= if late == 0 { 64 } else { 0 };
        }
        points[start..end].sort_unstable_by_key(|point| point.coordinate(axis) >= at);
        points
            .split_at_mut(
                start + points[start..end].partition_point(|point| point.coordinate(axis) < at),
            )
            .into()
    }

    /// Returns the two boxes that the cut divides `cell` into, the lower first.
    pub fn halves(self, cell: Bounds) -> [Bounds; 2] {
        let [mut low, mut high] = [cell; 2];
        (low.max[self.axis], high.min[self.axis]) = (self.at, self.at);
        [low, high]
    }
}

/// Returns whether `point` belongs to `cell`, which includes its western and southern sides and not
/// the other two.
#[inline]
pub fn holds(cell: &Bounds, point: &impl Position) -> bool {
    holds_some(cell, &Bounds { min: xy(point), max: xy(point) })
}

/// Returns whether any point of the closed box from `min` to `max` belongs to `cell`, which
/// includes its western and southern sides and not the other two.
#[inline]
pub fn holds_some(cell: &Bounds, Bounds { min, max }: &Bounds) -> bool {
    let on = |axis: usize| (cell.min[axis] <= max[axis]) & (min[axis] < cell.max[axis]);
    on(0) & on(1)
}
