//! Cutting the plane at medians, so that each cell has about as many points, however they cluster.

use crate::hash::mix;
use crate::{Duplicates, Point, order};

/// The points from which a median is estimated.
const SAMPLE: usize = 255;

/// A tree of cells over a list of distinct points, in which each cell's points are a run.
pub struct Partition {
    pub points: usize,
    pub split: Option<Box<Split>>,
}

/// The first half has the points below `at` on `axis`, and the second has the rest.
pub struct Split {
    pub axis: usize,
    pub at: f64,
    pub halves: [Partition; 2],
}

impl Partition {
    /// Cuts until cells have at most `block` points, then sorts each and merges its duplicates.
    pub fn new(points: &mut Vec<Point>, block: usize, duplicates: Duplicates) -> Self {
        let (partition, runs) = Self::cut(points, block, duplicates);
        let (mut start, mut kept) = (0, 0);
        for (distinct, all) in runs {
            if kept < start {
                points.copy_within(start..start + distinct, kept);
            }
            (start, kept) = (start + all, kept + distinct);
        }
        points.truncate(kept);
        partition
    }

    /// Also returns each block's count of distinct points, which now come first, and of all.
    fn cut(
        points: &mut [Point],
        block: usize,
        duplicates: Duplicates,
    ) -> (Self, Vec<(usize, usize)>) {
        let Some((axis, at)) = (points.len() > block).then(|| median(points)).flatten() else {
            order::sort(points);
            let distinct = duplicates.merge(points);
            return (Self { points: distinct, split: None }, vec![(distinct, points.len())]);
        };
        let below = separate(points, axis, at);
        let (low, high) = points.split_at_mut(below);
        let ((low, low_runs), (high, high_runs)) = rayon::join(
            || Self::cut(low, block, duplicates),
            || Self::cut(high, block, duplicates),
        );
        let points = low.points + high.points;
        (
            Self { points, split: Some(Box::new(Split { axis, at, halves: [low, high] })) },
            [low_runs, high_runs].concat(),
        )
    }
}

/// A cut across the longer side of the bulk of the points, with some of them on either side.
/// There is none if most are at one position.
fn median(points: &[Point]) -> Option<(usize, f64)> {
    let sample: [Point; SAMPLE] = std::array::from_fn(|i| {
        points[(mix((points.len() + i) as u64) % points.len() as u64) as usize]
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
    Some((axis, *at))
}

/// Moves the points below `at` to the front, and counts them.
///
/// It notes the misplaced points of a stretch at each end as bits, which takes no branch on a
/// coordinate, and swaps only those.
fn separate(points: &mut [Point], axis: usize, at: f64) -> usize {
    let below = |stretch: &[Point]| {
        stretch[..64].iter().rfold(0_u64, |bits, point| bits << 1 | u64::from(point[axis & 1] < at))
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
    points[start..end].sort_unstable_by_key(|point| point[axis] >= at);
    start + points[start..end].partition_point(|point| point[axis] < at)
}
