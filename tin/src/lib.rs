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

mod audit;
mod blocks;
mod bounds;
mod builder;
mod constrain;
mod contour;
mod crossings;
mod duplicates;
mod error;
mod hash;
mod height;
mod insert;
mod kernel;
mod memory;
mod mesh;
mod order;
mod raster;
mod sample;
mod simplify;
#[doc(hidden)]
pub mod stream;
mod topology;
mod validate;

pub use audit::{Audit, Finding, Flaw};
pub use bounds::Bounds;
pub use builder::{Builder, Statistics};
pub use constrain::{Conflict, Constraints, Effects};
pub use contour::Contour;
pub use crossings::{Crossings, Pair};
pub use duplicates::Duplicates;
pub use error::Error;
pub use kernel::{Counts, Kernel, StagedKernel};
pub use mesh::Mesh;
pub use raster::Raster;
pub use sample::Sampler;
pub use simplify::Simplification;
pub use topology::VertexId;
pub use validate::Fault;

/// x, y and height.
pub type Point = [f64; 3];

/// The x and y of two ends.
pub type Segment = [[f64; 2]; 2];

#[inline(always)]
fn xy<const D: usize>(point: &[f64; D]) -> [f64; 2] {
    [point[0], point[1]]
}

/// The lexicographic order, without branches.
#[inline(always)]
fn is_before(p: [f64; 2], q: [f64; 2]) -> bool {
    (p[0] < q[0]) | ((p[0] == q[0]) & (p[1] < q[1]))
}
