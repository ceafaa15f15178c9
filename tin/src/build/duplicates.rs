//! Merging the points that share x and y, so that each position has one vertex.

use crate::curve;
use crate::geometry::{Point, height_range, xy};

/// The rule for the height of a vertex where several points share x and y.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Duplicates {
    /// The vertex gets the lowest of the points' heights.
    #[default]
    Lowest,
    /// The vertex gets the highest of the points' heights.
    Highest,
    /// The vertex gets the mean of the points' heights.
    Mean,
}

impl Duplicates {
    /// Sorts `points` along the Hilbert curve, and leaves one at each position, with its height by
    /// this rule. Returns how many were removed.
    pub(crate) fn deduplicate(self, points: &mut Vec<Point>) -> usize {
        let distinct = self.sort_and_merge(points, |_, _| ());
        points.drain(distinct..).count()
    }

    /// Sorts `points` along the Hilbert curve, and merges those that share x and y by this rule.
    /// Moves the distinct points to the front, and returns their number. `merged` is given each
    /// position that had several points, and their highest height less their lowest.
    pub(crate) fn sort_and_merge(
        self,
        points: &mut [Point],
        mut merged: impl FnMut([f64; 2], f64),
    ) -> usize {
        curve::sort(points);
        let (mut kept, mut start) = (0, 0);
        while let Some(&[x, y, mut z]) = points.get(start) {
            let others =
                points[start + 1..].iter().take_while(|&point| xy(point) == [x, y]).count();
            if others > 0 {
                let [low, high] = height_range(&points[start..=start + others]);
                merged([x + 0.0, y + 0.0], high - low);
                z = self.height(&mut points[start..=start + others]);
            }
            // Adding zero turns -0.0 into 0.0, so that equal points have equal bits.
            points[kept] = [x + 0.0, y + 0.0, z + 0.0];
            kept += 1;
            start += 1 + others;
        }
        kept
    }

    fn height(self, run: &mut [Point]) -> f64 {
        let heights = run.iter().map(|point| point[2]);
        match self {
            Self::Lowest => heights.fold(f64::INFINITY, f64::min),
            Self::Highest => heights.fold(f64::NEG_INFINITY, f64::max),
            Self::Mean => mean(run),
        }
    }
}

/// Returns the mean height of the points in `run`. It sorts them by height first, so that the
/// rounding does not depend on the order of the input.
fn mean(run: &mut [Point]) -> f64 {
    run.sort_unstable_by(|a, b| a[2].total_cmp(&b[2]));
    let count = run.len() as f64;
    let mut mean = run.iter().map(|point| point[2]).sum::<f64>() / count;
    if !mean.is_finite() {
        mean = run.iter().map(|point| point[2] / count).sum();
    }
    mean.clamp(run[0][2], run[run.len() - 1][2])
}
