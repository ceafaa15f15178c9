//! Cutting points in memory into blocks.

use crate::build::constraints::Disagreement;

use super::cut::Cut;
use super::gridded::GriddedBlock;
use super::settings::BuildSettings;
use crate::error::Error;
use crate::geometry::Point;

/// Positions where heights disagree, each with the difference between the heights there.
pub type HeightGaps = Vec<([f64; 2], f64)>;

/// A tree that halves the plane into ever smaller boxes, so that they can be triangulated in
/// parallel. It describes a list of distinct points in which each box's points are consecutive.
pub struct Partition {
    /// The number of distinct points in the cell.
    pub points: usize,
    /// How this box of the plane is cut in two, or `None` if it is a leaf of the tree, whose points
    /// are triangulated together.
    pub split: Option<Box<Split>>,
    /// The lattice of columns and rows that the cell's points are on, which lets them be
    /// triangulated without predicates. It is `None` unless the cell is a leaf of the tree and such
    /// a lattice was found.
    pub gridded: Option<GriddedBlock>,
}

/// The line that divides a box of the plane in two, and the tree of smaller boxes for each half.
pub struct Split {
    pub cut: Cut,
    pub halves: [Partition; 2],
}

impl Partition {
    /// Divides the plane into boxes that can be triangulated in parallel, until each has at most
    /// `settings.block` points or cannot be cut. It reorders `points` by box, sorts those of each,
    /// and merges points at the same position. Returns the tree of boxes, and the positions where
    /// merged points differ in height by more than the tolerance, with the differences.
    pub fn new(
        points: &mut Vec<Point>,
        settings: &BuildSettings,
    ) -> Result<(Self, HeightGaps), Error> {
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

    /// Divides `points` recursively into a tree of cells. Returns the tree, and for each leaf in
    /// order its numbers of points before and after duplicates were merged.
    fn cut(
        points: &mut [Point],
        settings: &BuildSettings,
    ) -> Result<(Self, Vec<BlockCounts>), Error> {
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

    /// Makes a leaf of the tree of cells from `points`: sorts them, moves the distinct ones to the
    /// front, and checks whether they are on a lattice of columns and rows, as a raster's are.
    fn block(points: &mut [Point], settings: &BuildSettings) -> (Self, BlockCounts) {
        let arrange =
            |points: &mut [Point]| settings.lattices.then(|| GriddedBlock::arrange(points))?;
        let all = points.len();
        let mut gaps = Vec::new();
        let mut distinct = all;
        let mut gridded = arrange(points);
        if gridded.is_none() {
            let note = |at, gap| {
                settings.note(Disagreement::Points, at, gap);
                gaps.extend((gap > settings.tolerance).then_some((at, gap)));
            };
            distinct = settings.duplicates.sort_and_merge(points, note);
        }
        if distinct < all {
            gridded = arrange(&mut points[..distinct]);
        }
        (Self { points: distinct, split: None, gridded }, BlockCounts { distinct, all, gaps })
    }
}

/// The result of merging the duplicates in one undivided cell of the plane: how many points it had
/// in `all`, how many are `distinct`, and where the heights of the duplicates disagreed. The
/// distinct points have been moved to the front of the cell's points.
struct BlockCounts {
    distinct: usize,
    all: usize,
    gaps: HeightGaps,
}
