//! What a pass over the points finds besides triangles. The findings of several cells add up.

use super::blocks::HeightGaps;
use super::constraints::clip::ClipInputs;
use super::constraints::{Conflicts, Effects};
use crate::geometry::{Point, Segment};
use crate::kernel::Counts;

/// Counts of what happened while a mesh was built.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// The number of points that were merged into another at the same position.
    pub duplicates: usize,
    /// The positions where the heights of duplicate points disagree by more than
    /// [`Builder::height_tolerance`](crate::Builder::height_tolerance).
    pub duplicate_conflicts: Conflicts,
    /// The positions where a breakline replaced a point's height, and differs from it by more than
    /// [`Builder::height_tolerance`](crate::Builder::height_tolerance).
    pub line_conflicts: Conflicts,
    /// How often each stage (way to find a sign) of each geometric predicate was called and could
    /// not decide, in triangulating and in finding where lines cross. The few other signs, as for a
    /// hull or a point in a polygon, are exact but not counted.
    pub predicates: Counts,
    /// What the constraints (breaklines, draped lines, boundary and limit on edge length) did to
    /// the mesh, if there were any.
    pub effects: Effects,
    /// The time that building a simplified mesh spent on triangulating the chosen vertices, and not
    /// on choosing them. It is zero for any other mesh.
    #[doc(hidden)]
    pub triangulating: std::time::Duration,
}

impl Statistics {
    /// Corrects the counts for `repeats` points that were triangulated twice, once as vertices of lines,
    /// and so were counted both as added vertices and as duplicates.
    #[doc(hidden)]
    pub fn discount_repeats(&mut self, repeats: usize) {
        let repeats = repeats.min(self.duplicates).min(self.effects.added_vertices);
        self.duplicates -= repeats;
        self.effects.added_vertices -= repeats;
    }
}

/// What one pass over the points finds besides triangles. The lists are in no given order.
#[derive(Default)]
pub struct PassFindings {
    pub statistics: Statistics,
    /// The positions where a breakline replaced a point's height by more than the tolerance, each
    /// with the difference. A position may come twice.
    pub replaced: HeightGaps,
    /// The positions at which this pass over the points was asked for the surface's height, each
    /// with that height. A position that is at a vertex is left out. In the pass that looks for
    /// the points that lie on lines, they are those points.
    pub answers: Vec<Point>,
    /// The points where draped lines cross the edges of the ground, the surface that they take
    /// their heights from, each at the ground's height. They are kept to measure how far the lines
    /// move the surface.
    pub crossed: Vec<Point>,
    /// What a later triangulation needs to know of this surface in order to clip it, such as the
    /// triangles that the clipping rings pass through.
    pub cut: ClipInputs,
    /// Segments from vertices of lines to points that are near them, if those were asked for.
    pub near: Vec<Segment>,
}
