//! Cutting points in memory into blocks.

use super::cut::Cut;
use super::gridded::Gridded;
use super::settings::Settings;
use crate::error::Error;
use crate::geometry::Point;

/// Positions, each with a difference between two heights there.
pub type Gaps = Vec<([f64; 2], f64)>;

/// A tree of cells over a list of distinct points, in which each cell's points are a run.
pub struct Partition {
    pub points: usize,
    pub split: Option<Box<Split>>,
    /// Of a block whose points are on a lattice.
    pub gridded: Option<Gridded>,
}

pub struct Split {
    pub cut: Cut,
    pub halves: [Partition; 2],
}

impl Partition {
    /// Cuts until cells are no larger than a block, then sorts each and merges its duplicates.
    /// Also returns the positions where those differ by more than the tolerance, and by how much.
    pub fn new(points: &mut Vec<Point>, settings: &Settings) -> Result<(Self, Gaps), Error> {
        let (partition, runs) = Self::cut(points, settings)?;
        let (mut start, mut kept) = (0, 0);
        let mut all_gaps = Vec::new();
        for BlockCounts { distinct, all, gaps } in runs {
            all_gaps.extend(gaps);
            if kept < start {
                points.copy_within(start..start + distinct, kept);
            }
            (start, kept) = (start + all, kept + distinct);
        }
        points.truncate(kept);
        Ok((partition, all_gaps))
    }

    fn cut(points: &mut [Point], settings: &Settings) -> Result<(Self, Vec<BlockCounts>), Error> {
        settings.check_cancelled()?;
        let is_large = points.len() > settings.block;
        let Some(cut) = is_large.then(|| Cut::median(points)).flatten() else {
            let (block, run) = Self::block(points, settings);
            return Ok((block, vec![run]));
        };
        let [low, high] = cut.separate(points);
        let (low, high) = rayon::join(|| Self::cut(low, settings), || Self::cut(high, settings));
        let ((low, mut runs), (high, high_runs)) = (low?, high?);
        runs.extend(high_runs);
        let points = low.points + high.points;
        let split = Some(Box::new(Split { cut, halves: [low, high] }));
        Ok((Self { points, split, gridded: None }, runs))
    }

    fn block(points: &mut [Point], settings: &Settings) -> (Self, BlockCounts) {
        let arrange = |points: &mut [Point]| settings.lattices.then(|| Gridded::arrange(points))?;
        let (all, mut gaps) = (points.len(), Vec::new());
        let (mut distinct, mut gridded) = (all, arrange(points));
        if gridded.is_none() {
            let note = |at, gap| gaps.extend((gap > settings.tolerance).then_some((at, gap)));
            distinct = settings.duplicates.sort_and_merge(points, note);
        }
        if distinct < all {
            gridded = arrange(&mut points[..distinct]);
        }
        (Self { points: distinct, split: None, gridded }, BlockCounts { distinct, all, gaps })
    }
}

/// The points of one block, of which the distinct ones come first.
struct BlockCounts {
    distinct: usize,
    all: usize,
    gaps: Gaps,
}
