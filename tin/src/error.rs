//! Why points give no mesh.

use crate::flaw::Finding;
use crate::geometry::Point;

/// With more points, the edges of a mesh would not have 32-bit numbers.
pub const MAX_POINTS: usize = 500_000_000;

/// Why points could not be triangulated.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A coordinate is infinite or NaN.
    #[error("the point at index {index} is not finite: {point:?}")]
    NotFinite {
        /// Its position in the input.
        index: usize,
        /// Its coordinates.
        point: Point,
    },
    /// There are only this many distinct positions.
    #[error("a mesh needs three points that are not on one line, and there {}", match .0 {
        0 => "are none",
        1 => "is only one distinct x, y position",
        _ => "are only two distinct x, y positions",
    })]
    TooFewPoints(usize),
    /// All of this many distinct positions are on one line.
    #[error("a mesh needs three points that are not on one line, and all {0} are on one line")]
    Collinear(usize),
    /// There are this many points, which is more than [`Mesh::MAX_POINTS`](crate::Mesh::MAX_POINTS).
    #[error("{0} points are more than the {MAX_POINTS} that one mesh holds")]
    TooManyPoints(usize),
    /// The system refuses the memory that a mesh of this many points needs.
    #[error("there is not enough memory for a mesh of {0} points")]
    OutOfMemory(usize),
    /// The borders between blocks have this many points, which is more than there is room for.
    #[error("the borders between blocks have {0} points, which do not fit in memory together")]
    BorderTooLarge(usize),
    /// The mean height of more points at this position than there is room for cannot be taken.
    #[error("so many points are at {}, {} that their mean height does not fit in memory", .0[0], .0[1])]
    Crowded([f64; 2]),
    /// The boundary or the window leaves no triangle.
    #[error("no part of the surface is inside the boundary")]
    OutsideBoundary,
    /// The limit on edges leaves no triangle.
    #[error("every triangle has an edge that is longer than the limit")]
    EdgesTooLong,
    /// The device of a batched filter failed.
    #[error(transparent)]
    Device(#[from] tin_predicates::batch::DeviceError),
    /// A [`Kernel`](crate::Kernel) gave signs that no set of points has. An exact one never does.
    #[error("the predicates contradicted each other")]
    Inconsistent,
    /// The triangles that were given are no triangulation. These are their faults, gravest first.
    #[error("the triangles do not make a surface ({})",
        .0.iter().map(Finding::to_string).collect::<Vec<_>>().join("; "))]
    InvalidTriangles(Vec<Finding>),
    /// The caller asked for the work to stop.
    #[error("interrupted")]
    Cancelled,
}
