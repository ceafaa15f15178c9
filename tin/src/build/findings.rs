//! What a pass finds besides triangles. That of several cells adds up.

use super::blocks::Gaps;
use super::constraints::clip::ClipInputs;
use super::constraints::{Conflicts, Effects};
use crate::geometry::Point;
use crate::kernel::Counts;

/// What building a mesh took.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// The points that were merged into another at the same position.
    pub duplicates: usize,
    /// The positions where those disagree by more than
    /// [`Builder::height_tolerance`](crate::Builder::height_tolerance).
    pub duplicate_conflicts: Conflicts,
    /// The same for the points whose height a breakline replaced.
    pub line_conflicts: Conflicts,
    /// The calls and failures of each predicate's stages, in triangulating and in finding where lines
    /// cross. The few other signs, as for a hull or a point in a polygon, are exact but not counted.
    pub predicates: Counts,
    /// What the constraints did, if there were any.
    pub effects: Effects,
    /// Of a simplified mesh: the time that went into triangulating, and not into choosing vertices.
    #[doc(hidden)]
    pub triangulating: std::time::Duration,
}

/// Its lists are in no given order.
#[derive(Default)]
pub struct Findings {
    pub statistics: Statistics,
    /// Where a breakline replaced a point's height by more than the tolerance. A place may come twice.
    pub replaced: Gaps,
    /// The queries that were not at a vertex, with their heights.
    pub answers: Vec<Point>,
    /// Where draped lines cross the ground's edges.
    pub crossed: Vec<Point>,
    pub cut: ClipInputs,
}
