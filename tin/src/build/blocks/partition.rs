//! Cutting points in memory into blocks.

use super::cut::Cut;
use super::settings::Settings;
use crate::error::Error;
use crate::geometry::Point;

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
    /// Cuts until cells are no larger than a block, then sorts each and merges its duplicates.
    pub fn new(points: &mut Vec<Point>, settings: &Settings) -> Result<Self, Error> {
        let (partition, runs) = Self::cut(points, settings)?;
        let (mut start, mut kept) = (0, 0);
        for Run { distinct, all } in runs {
            if kept < start {
                points.copy_within(start..start + distinct, kept);
            }
            (start, kept) = (start + all, kept + distinct);
        }
        points.truncate(kept);
        Ok(partition)
    }

    fn cut(points: &mut [Point], settings: &Settings) -> Result<(Self, Vec<Run>), Error> {
        settings.check_cancelled()?;
        let is_large = points.len() > settings.block;
        let Some(cut) = is_large.then(|| Cut::median(points)).flatten() else {
            let distinct = settings.duplicates.sort_and_merge(points);
            let run = Run { distinct, all: points.len() };
            return Ok((Self { points: distinct, split: None }, vec![run]));
        };
        let [low, high] = cut.separate(points);
        let (low, high) = rayon::join(|| Self::cut(low, settings), || Self::cut(high, settings));
        let ((low, mut runs), (high, high_runs)) = (low?, high?);
        runs.extend(high_runs);
        let points = low.points + high.points;
        Ok((Self { points, split: Some(Box::new(Split { cut, halves: [low, high] })) }, runs))
    }
}

/// The points of one block, of which the distinct ones come first.
struct Run {
    distinct: usize,
    all: usize,
}
