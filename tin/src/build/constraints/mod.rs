//! Breaklines, boundaries and the longest edge: what they are, and the steps that apply them.
//! `pipeline` puts the steps in order.

pub mod clip;
pub mod edges;
pub mod heights;
pub mod lines;
pub mod node;
pub mod shaping;
pub mod shift;
pub mod voids;
pub mod winding;

use self::shaping::{Settled, Shaping};
use self::voids::Voids;
use crate::bounds::Bounds;
use crate::error::Error;
use crate::geometry::{Point, Segment};

/// What shapes a surface besides its points. Lines may cross, overlap, touch and leave the hull.
///
/// ```
/// use tin_mesh::{Builder, Constraints};
///
/// let square = vec![[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [2.0, 2.0, 0.0], [0.0, 2.0, 0.0]];
/// let mut constraints = Constraints::default();
/// constraints.breaklines.push(vec![[0.0, 0.0, 4.0], [2.0, 2.0, 6.0]]);
/// constraints.draped.push(vec![[0.0, 2.0], [2.0, 0.0]]);
/// let (mesh, _) = Builder::new().build_constrained(square, &constraints)?;
/// assert!(mesh.vertices().contains(&[1.0, 1.0, 5.0]));
/// # Ok::<(), tin_mesh::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Constraints {
    /// Lines that become edges, and set the height of every vertex on them. Where several disagree,
    /// it is midway between the lowest and the highest.
    pub breaklines: Vec<Vec<Point>>,
    /// Lines that become edges, with heights from the surface of the points and `breaklines`.
    /// Outside that surface's hull, they take the height of the hull's nearest point.
    pub draped: Vec<Vec<[f64; 2]>>,
    /// Polygons, each a shell and then its holes. If there are any, the surface is clipped to their
    /// union, and no height inside changes. It never reaches beyond the hull of the points and
    /// `breaklines`. Rings may cross and run either way.
    pub boundary: Vec<Vec<Vec<[f64; 2]>>>,
    /// A box that the surface is clipped to, as it is to [`boundary`](Self::boundary).
    pub window: Option<Bounds>,
    /// The outline of a surface that exists already, whose shape is to be kept. The edges are in
    /// any order, have the surface on their left, and together make rings. If there are any, the
    /// surface is clipped to them as it is to `boundary`.
    #[doc(hidden)]
    pub outline: Vec<Segment>,
    /// The places where the rasters that the points came from have no data. Triangles that bridge
    /// those are dropped.
    #[doc(hidden)]
    pub voids: Voids,
    /// The greatest length of an edge in plan. Triangles with a longer edge are dropped.
    pub max_edge: Option<f64>,
    /// The further steps that finish the surface, such as trimming and pasting.
    #[doc(hidden)]
    pub shaping: Shaping,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) settled: Settled,
}

/// A report of what the lines and limits in [`Constraints`] did to a mesh: the vertices that they
/// added, the heights that disagreed, and the triangles that were dropped.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Effects {
    /// The number of vertices that came from lines. Where a line's vertex has a height of its own,
    /// an input point at the same position counts as a duplicate.
    pub added_vertices: usize,
    /// The number of distinct points at which lines cross.
    pub crossings: usize,
    /// The number of vertices at which breaklines disagree on the height by more than a millionth.
    pub conflicts: usize,
    /// The vertex at which breaklines disagree most on the height, if they disagree anywhere.
    pub worst_conflict: Option<Conflict>,
    /// The number of triangles that the boundary or the window dropped.
    pub outside_boundary: usize,
    /// The number of triangles that were within the boundary and the window, but were dropped for
    /// an edge longer than [`Constraints::max_edge`].
    pub too_long: usize,
    /// The number of triangles that were dropped because they bridged cells of a raster that have
    /// no data.
    pub over_voids: usize,
    /// The number of long triangles that were peeled off the outside.
    pub peeled: usize,
    /// The number of points that gave way to a wall, to water or to a pasted surface.
    pub covered_points: usize,
    /// The number of walls that were made of a top and a toe on one line in plan.
    pub walls: usize,
    /// The number of distinct vertices of lines that were moved onto points.
    pub snapped: usize,
    /// The number of distinct vertices of lines that are very near a point, but not at it.
    pub near_misses: usize,
    /// The lowest and the highest level that water took from its shore, if any did.
    pub shore_levels: Option<[f64; 2]>,
    /// The number of vertices that were removed because they were left without a triangle.
    pub trimmed_vertices: usize,
    /// Where the straight segments of draped lines moved the surface most, up or down, and by how
    /// much. It is `None` if they did not move it.
    pub largest_drape_shift: Option<Conflict>,
}

/// A position that was given different heights.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Conflict {
    /// The highest of the heights at the position, less the lowest.
    pub gap: f64,
    /// The x and y of the position.
    pub at: [f64; 2],
}

impl Conflict {
    /// Replaces `worst` by this conflict if there is none yet or this one has a larger gap. Equal
    /// gaps are decided by position, so that the order of the calls does not matter.
    pub(crate) fn keep_if_worse(self, worst: &mut Option<Self>) {
        if worst.is_none_or(|worst| (worst.gap, worst.at) < (self.gap, self.at)) {
            *worst = Some(self);
        }
    }
}

/// What gives one position different heights.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Disagreement {
    /// Several points, or vertices of lines, are at the position.
    Points,
    /// A breakline passes through a vertex that had another height.
    Line,
}

/// The places where heights disagree by more than a tolerance.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Conflicts {
    /// The number of positions where heights disagree.
    pub count: usize,
    /// The position where heights disagree most, if there is any.
    pub worst: Option<Conflict>,
}

impl Conflicts {
    /// Counts one more conflict, at the position `at`, where the heights differ by `gap`.
    #[doc(hidden)]
    pub fn add(&mut self, at: [f64; 2], gap: f64) {
        self.count += 1;
        Conflict { gap, at }.keep_if_worse(&mut self.worst);
    }
}

impl Effects {
    /// Returns the error that explains why trimming left no triangle: the edge limit if it dropped
    /// any, else the voids of rasters if they did, and otherwise the boundary.
    pub(crate) fn nothing_left(&self) -> Error {
        match self {
            Self { too_long: 1.., .. } => Error::EdgesTooLong,
            Self { over_voids: 1.., .. } => Error::OnlyVoids,
            _ => Error::OutsideBoundary,
        }
    }
}
