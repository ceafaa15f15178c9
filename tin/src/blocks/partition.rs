//! Cutting points in memory into blocks.

use super::Cut;
use crate::{Duplicates, Point, order};

/// A tree of cells over a list of distinct points, in which each cell's points are a run.
pub struct Partition {
    pub points: usize,
    pub split: Option<Box<Split>>,
}

pub struct Split {
    pub cut: Cut,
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
        let Some(cut) = (points.len() > block).then(|| Cut::median(points)).flatten() else {
            order::sort(points);
            let distinct = duplicates.merge(points);
            return (Self { points: distinct, split: None }, vec![(distinct, points.len())]);
        };
        let [low, high] = cut.separate(points);
        let ((low, low_runs), (high, high_runs)) = rayon::join(
            || Self::cut(low, block, duplicates),
            || Self::cut(high, block, duplicates),
        );
        let points = low.points + high.points;
        (
            Self { points, split: Some(Box::new(Split { cut, halves: [low, high] })) },
            [low_runs, high_runs].concat(),
        )
    }
}
