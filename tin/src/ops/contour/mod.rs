//! Lines of equal height: as the triangles have them, or smoothed for a map.
//!
//! Smoothing has two steps, which share the tolerance. The heights are smoothed first, which removes
//! wiggles and specks, and whose contours cannot cross. Then each line is made to flow, within a band
//! round its level that no other level's band meets.

mod band;
pub mod pieces;
mod smooth_heights;
mod smooth_lines;
mod trace;

use self::band::Band;
use crate::geometry::length;
use crate::mesh::Mesh;

/// The share of the tolerance that smoothing the heights may take.
const FOR_HEIGHTS: f64 = 0.6;

/// One connected line, with the higher ground on its left.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contour {
    /// Its height.
    pub level: f64,
    /// At least two. The last is the first, or else both are on the outline.
    pub points: Vec<[f64; 2]>,
}

impl Contour {
    /// Whether it is a ring.
    pub fn is_closed(&self) -> bool {
        self.points.first() == self.points.last()
    }

    /// Its length in plan.
    pub fn length(&self) -> f64 {
        self.points.windows(2).map(|ends| length([ends[0], ends[1]])).sum()
    }
}

impl Mesh {
    /// The contours at each level, in the levels' order. They are traced as they are asked for, on
    /// rayon's current thread pool. A summit or a ridge that only reaches a level has none.
    ///
    /// ```
    /// let mesh = tin_mesh::Mesh::new(vec![[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [0.0, 2.0, 2.0]])?;
    /// assert_eq!(mesh.contours(&[1.0]).next().unwrap().points, [[0.0, 1.0], [1.0, 1.0]]);
    /// # Ok::<(), tin_mesh::Error>(())
    /// ```
    pub fn contours(&self, levels: &[f64]) -> impl Iterator<Item = Contour> {
        trace::contours(self, levels, |_, _, lines| lines)
    }

    /// The same as flowing lines, which never cross. At every point of a line, the surface is within
    /// `tolerance` of its level. A bump or a hollow of less than that may have no line.
    pub fn smooth_contours(&self, levels: &[f64], tolerance: f64) -> impl Iterator<Item = Contour> {
        self.smooth_contours_unless(levels, tolerance, || false)
    }

    /// The same, with fewer lines or none once it is cancelled.
    #[doc(hidden)]
    pub fn smooth_contours_unless(
        &self,
        levels: &[f64],
        tolerance: f64,
        is_cancelled: impl Fn() -> bool + Send + Sync,
    ) -> impl Iterator<Item = Contour> {
        let tolerance = tolerance.max(0.0);
        let mut sorted = levels.to_vec();
        sorted.sort_by(f64::total_cmp);
        sorted.dedup();
        let interval = sorted.windows(2).map(|it| it[1] - it[0]).fold(f64::INFINITY, f64::min);
        let smoothed = smooth_heights::smoothed(self, FOR_HEIGHTS * tolerance, &is_cancelled);
        let levels = if is_cancelled() { &[] } else { levels };
        if !levels.is_empty() {
            smoothed.index();
        }
        trace::contours(smoothed, levels, move |smoothed, level, lines| {
            let band = Band { surface: self, smoothed, level, tolerance, margin: 0.49 * interval };
            if is_cancelled() { Vec::new() } else { smooth_lines::flowing(lines, band) }
        })
    }
}
