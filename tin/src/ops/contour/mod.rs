//! Lines of equal height: as the triangles have them, or smoothed for a map.
//!
//! Smoothing has two steps, which share the tolerance. The heights are smoothed first, which
//! removes wiggles and specks, and whose contours cannot cross. Then each line is made to flow,
//! within a band round its level that no other level's band meets.

mod band;
pub mod pieces;
mod smooth_heights;
mod smooth_lines;
mod trace;

use self::band::LevelBand;
use crate::geometry::length;
use crate::mesh::Mesh;

/// The share of a smoothed contour's tolerance that smoothing the mesh's heights may use. The rest
/// is for smoothing the lines in plan.
const FOR_HEIGHTS: f64 = 0.6;

/// One connected line of equal height, with the higher ground on its left.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contour {
    /// The height of the line.
    pub level: f64,
    /// The x and y of the line's vertices, of which there are at least two. The last repeats the
    /// first, or else both are on the mesh's outline.
    pub points: Vec<[f64; 2]>,
}

impl Contour {
    /// Returns whether the line is a ring, which ends where it starts.
    pub fn is_closed(&self) -> bool {
        self.points.first() == self.points.last()
    }

    /// Returns the length of the line in plan.
    pub fn length(&self) -> f64 {
        self.points.windows(2).map(|ends| length([ends[0], ends[1]])).sum()
    }
}

impl Mesh {
    /// Returns the contours at each of `levels`, in that order. They are traced as they are asked
    /// for, on rayon's current thread pool. A summit or a ridge that only just reaches a level has
    /// no contour.
    ///
    /// ```
    /// let mesh = tin_mesh::Mesh::new(vec![[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [0.0, 2.0, 2.0]])?;
    /// assert_eq!(mesh.contours(&[1.0]).next().unwrap().points, [[0.0, 1.0], [1.0, 1.0]]);
    /// # Ok::<(), tin_mesh::Error>(())
    /// ```
    pub fn contours(&self, levels: &[f64]) -> impl Iterator<Item = Contour> {
        trace::contours(self, levels, |_, _, lines| lines)
    }

    /// Returns the contours at each of `levels` as smooth, flowing lines, which never cross. At
    /// every point of a line, the surface is within `tolerance` of the line's level. A bump or a
    /// hollow of less than that may have no line.
    pub fn smooth_contours(&self, levels: &[f64], tolerance: f64) -> impl Iterator<Item = Contour> {
        self.smooth_contours_unless(levels, tolerance, || false)
    }

    /// Returns the lines of [`smooth_contours`](Self::smooth_contours), but stops working once
    /// `is_cancelled` returns true, and then gives fewer lines or none.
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
            let band =
                LevelBand { surface: self, smoothed, level, tolerance, margin: 0.49 * interval };
            if is_cancelled() { Vec::new() } else { smooth_lines::flowing(lines, band) }
        })
    }
}
