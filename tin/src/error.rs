//! Why points give no mesh.

use crate::flaw::Finding;
use crate::geometry::Point;

/// The most points in one mesh. With more, its edges would not have 32-bit numbers.
pub const MAX_POINTS: usize = 500_000_000;

/// Why points could not be triangulated.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A coordinate is infinite or NaN.
    #[error("the point at index {index} is not finite: {point:?}")]
    NotFinite {
        /// The index in the input of the point that is not finite.
        index: usize,
        /// The coordinates of the point that is not finite.
        point: Point,
    },
    /// There are fewer than three distinct positions. The value is their number.
    #[error("a mesh needs three points that are not on one line, and there {}", match .0 {
        0 => "are none",
        1 => "is only one distinct x, y position",
        _ => "are only two distinct x, y positions",
    })]
    TooFewPoints(usize),
    /// All the distinct positions are on one line. The value is their number.
    #[error("a mesh needs three points that are not on one line, and all {0} are on one line")]
    Collinear(usize),
    /// There are more points than [`Mesh::MAX_POINTS`](crate::Mesh::MAX_POINTS). The value is their
    /// number.
    #[error("{0} points are more than the {MAX_POINTS} that one mesh holds")]
    TooManyPoints(usize),
    /// The system refuses the memory that the mesh needs. The value is the number of points.
    #[error("there is not enough memory for a mesh of {0} points")]
    OutOfMemory(usize),
    /// The points that a build from disk has left to triangulate along the borders between blocks
    /// do not fit in memory together. The value is their number.
    #[error("the borders between blocks have {0} points, which do not fit in memory together")]
    BorderTooLarge(usize),
    /// More points share this x and y than fit in memory, so their mean height cannot be taken.
    #[error("too many points are at {}, {} to take their mean height in memory", .0[0], .0[1])]
    Crowded([f64; 2]),
    /// The boundary or the window leaves no triangle.
    #[error("no part of the surface is inside the boundary")]
    OutsideBoundary,
    /// Every triangle has an edge longer than
    /// [`Constraints::max_edge`](crate::Constraints::max_edge), so none is left.
    #[error("every triangle has an edge that is longer than the limit")]
    EdgesTooLong,
    /// The points are cells of rasters, and no three of them are neighbours, so every triangle
    /// would bridge cells that have no data.
    #[error("no three cells that have a height are neighbours")]
    OnlyVoids,
    /// The device, such as a GPU, that evaluates predicates in batches failed.
    #[error(transparent)]
    Device(#[from] tin_predicates::batch::DeviceError),
    /// The geometric predicates of a [`Kernel`](crate::Kernel) contradicted each other: they gave
    /// signs that no set of points has. Exact predicates never do.
    #[error("the predicates contradicted each other")]
    Inconsistent,
    /// The triangles that were given are not a triangulation. The list has their faults, gravest
    /// first.
    #[error("the triangles do not make a surface ({})",
        .0.iter().map(Finding::to_string).collect::<Vec<_>>().join("; "))]
    InvalidTriangles(Vec<Finding>),
    /// The caller asked for the work to stop.
    #[error("interrupted")]
    Cancelled,
}
