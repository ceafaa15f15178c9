//! One vertex for each position.

use crate::curve;
use crate::geometry::{Point, height_range, xy};

/// The height of a vertex where several points share x and y.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Duplicates {
    /// The lowest of their heights.
    #[default]
    Lowest,
    /// The highest of their heights.
    Highest,
    /// The mean of their heights.
    Mean,
}

impl Duplicates {
    /// Sorts the points along the curve and leaves one at each position. Returns how many went.
    pub(crate) fn deduplicate(self, points: &mut Vec<Point>) -> usize {
        let distinct = self.sort_and_merge(points, |_, _| ());
        points.drain(distinct..).count()
    }

    /// The same in a slice: moves the distinct points to the front, and returns their number.
    /// `merged` is told each position that had several, and the range of their heights.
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

/// Sums in order of height, so that the rounding does not depend on the order of the input.
fn mean(run: &mut [Point]) -> f64 {
    run.sort_unstable_by(|a, b| a[2].total_cmp(&b[2]));
    let count = run.len() as f64;
    let mut mean = run.iter().map(|point| point[2]).sum::<f64>() / count;
    if !mean.is_finite() {
        mean = run.iter().map(|point| point[2] / count).sum();
    }
    mean.clamp(run[0][2], run[run.len() - 1][2])
}
