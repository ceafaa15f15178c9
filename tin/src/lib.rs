//! Exact, canonical Delaunay triangulation of terrain points.
//!
//! ```
//! use tin_mesh::Mesh;
//!
//! let square = vec![[0.0, 0.0, 5.0], [1.0, 0.0, 6.0], [1.0, 1.0, 7.0], [0.0, 1.0, 6.0]];
//! let mesh = Mesh::new(square)?;
//! assert_eq!(mesh.triangle_count(), 2);
//! # Ok::<(), tin_mesh::Error>(())
//! ```
//!
//! The mesh is the Delaunay triangulation of the `f64` coordinates as given, at any finite
//! magnitude. Where four points lie on one circle, the diagonal avoids the lexicographically
//! largest, so the set of triangles depends on the set of points alone.
//!
//! [`Builder`] adds options and [`Constraints`], and [`Mesh::from_triangles`] takes a surface that
//! exists already. A [`Mesh`] can be traversed, searched, simplified, rasterized and contoured.

mod bounds;
mod build;
mod crossings;
mod curve;
mod disjoint_sets;
mod error;
mod exact_sum;
mod flaw;
mod geometry;
mod hash;
mod hull;
mod kernel;
mod lattice;
mod memory;
mod mesh;
mod ops;

pub use bounds::Bounds;
#[doc(hidden)]
pub use build::stream;
pub use build::{Builder, Conflict, Conflicts, Constraints, Duplicates, Effects, Statistics};
#[doc(hidden)]
pub use build::{Disagreement, Patch, Shaping, Walls, Water};
#[doc(hidden)]
pub use build::{RimCell, Voids};
pub use crossings::{Crossings, Pair};
pub use error::Error;
#[doc(hidden)]
pub use exact_sum::ExactSum;
pub use flaw::{Finding, Flaw};
pub use geometry::{Point, Segment};
#[doc(hidden)]
pub use geometry::{compare, height_range, joined_ranges, key, length, normal, twice_area, xy};
pub use kernel::{Counts, Kernel, StagedKernel};
pub use mesh::interpolate::Interpolation;
#[doc(hidden)]
pub use mesh::natural::{Adjacent, Natural};
pub use mesh::{Audit, EdgeId, Fault, Location, Mesh, TriangleId, VertexId};
pub use ops::{Contour, Raster, Sampler, Simplification};
#[doc(hidden)]
pub use ops::{Highest, OpenEdges, Outline, contour_pieces, ground, joined_contours, overlay};
