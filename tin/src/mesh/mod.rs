//! The mesh: its handles and adjacency, point location, interpolation and validation.
//!
//! Invariant: a mesh is the constrained Delaunay triangulation of its vertices, its constrained edges
//! and its outline, or a subset of that triangulation's triangles.

mod adjacency;
mod audit;
pub mod box_tree;
mod from_triangles;
pub mod interpolate;
pub mod locate;
pub mod lookup;
pub mod natural;
mod remove;
pub mod topology;
pub mod touch;
mod validate;

use std::sync::OnceLock;

use rayon::prelude::*;

pub use audit::Audit;
pub use locate::Location;
pub use topology::{EdgeId, TriangleId, VertexId};
pub use validate::Fault;

use self::box_tree::BoxTree;
use self::topology::{Triangle, corners, is_ghost};
use crate::curve;
use crate::exact_sum::ExactSum;
use crate::geometry::{Point, ascending};
use crate::hash::mix;

/// Triangles sorted at a time. Their slots are grouped by block, and this is several blocks.
const SORTED_RUN: usize = 1 << 19;

/// A triangulation of at least one triangle, with a height at each vertex. Every edge is Delaunay
/// unless it [is constrained](Self::is_constrained). It may have holes and a concave outline.
///
/// It takes 72 bytes a vertex: 24 for the coordinates, and two triangles of 24. Its methods panic
/// or give nonsense if they are given a handle of another mesh.
#[derive(Clone, Debug)]
pub struct Mesh {
    /// Distinct in x and y, without negative zeros, and along a curve within each block.
    pub(crate) vertices: Vec<Point>,
    pub(crate) triangles: Box<[Triangle]>,
    /// The constrained edges, each with its lesser end first, sorted.
    pub(crate) constrained: Vec<[VertexId; 2]>,
    /// Whether the triangles may not fill their convex hull. A ghost is then only a marker for "no
    /// triangle here", and its own corners and twins mean nothing.
    pub(crate) has_gaps: bool,
    derived: Derived,
}

/// What is computed from the triangles when it is first needed.
#[derive(Clone, Debug, Default)]
struct Derived {
    count: OnceLock<usize>,
    index: OnceLock<BoxTree<TriangleId>>,
}

impl Mesh {
    /// The most points that one mesh can be built from, so that edges have 32-bit numbers.
    pub const MAX_POINTS: usize = crate::error::MAX_POINTS;

    pub(crate) fn from_parts(
        vertices: Vec<Point>,
        triangles: Box<[Triangle]>,
        constrained: impl IntoIterator<Item = [VertexId; 2]>,
        has_gaps: bool,
    ) -> Self {
        let mut constrained: Vec<_> = constrained.into_iter().map(ascending).collect();
        constrained.par_sort_unstable();
        constrained.dedup();
        Self { vertices, triangles, constrained, has_gaps, derived: Derived::default() }
    }

    /// The vertices. Their order is not that of the input.
    pub fn vertices(&self) -> &[Point] {
        &self.vertices
    }

    /// A vertex's coordinates.
    #[inline]
    pub fn vertex(&self, vertex: VertexId) -> Point {
        self.vertices[vertex.index()]
    }

    /// The vertex at each position, if there is one. This leads from the input to the vertices.
    ///
    /// ```
    /// let mesh = tin_mesh::Mesh::new(vec![[0.0, 0.0, 5.0], [1.0, 0.0, 6.0], [0.0, 1.0, 7.0]])?;
    /// let found = mesh.find(&[[1.0, 0.0], [1.0, 1.0]]);
    /// assert_eq!((mesh.vertex(found[0].unwrap())[2], found[1]), (6.0, None));
    /// # Ok::<(), tin_mesh::Error>(())
    /// ```
    pub fn find(&self, positions: &[[f64; 2]]) -> Vec<Option<VertexId>> {
        lookup::find_vertices(&self.vertices, positions)
    }

    /// The coordinates of a triangle's corners.
    #[inline]
    pub fn corners(&self, triangle: [VertexId; 3]) -> [Point; 3] {
        triangle.map(|vertex| self.vertex(vertex))
    }

    /// Each triangle's corners, counter-clockwise.
    pub fn triangles(&self) -> impl Iterator<Item = [VertexId; 3]> + Clone {
        self.triangles.iter().filter(|t| !is_ghost(t)).map(corners)
    }

    /// The same in parallel.
    #[doc(hidden)]
    pub fn par_triangles(&self) -> impl ParallelIterator<Item = [VertexId; 3]> {
        self.triangles.par_iter().filter(|t| !is_ghost(t)).map(corners)
    }

    /// The number of triangles.
    pub fn triangle_count(&self) -> usize {
        let of_run = |run: &[Triangle]| run.iter().filter(|it| !is_ghost(it)).count();
        let count = || self.triangles.par_chunks(1 << 12).map(of_run).sum();
        *computed(&self.derived.count, count)
    }

    /// The triangles in runs, in an order in which each is near the one before, as a spatial index
    /// wants. A run is sorted when it is asked for, so this takes little memory.
    pub fn sorted_triangles(&self) -> impl Iterator<Item = Vec<[VertexId; 3]>> + Send {
        self.sorted_runs(|id| self.triangle(id))
    }

    fn sorted_runs<T>(
        &self,
        item: impl Fn(TriangleId) -> T + Send,
    ) -> impl Iterator<Item = Vec<T>> + Send {
        self.triangles.chunks(SORTED_RUN).zip((0..).step_by(SORTED_RUN)).map(move |(run, start)| {
            let key = |(triangle, slot): (&Triangle, u64)| {
                let [a, b, c] = corners(triangle);
                (!is_ghost(triangle)).then(|| u64::from(a.min(b).min(c).0) << 32 | slot)
            };
            let mut keys: Vec<u64> = run.iter().zip(start..).filter_map(key).collect();
            curve::radix_sort(&mut keys, self.vertices.len().ilog2() + 1);
            keys.iter().map(|&key| item(TriangleId(key as u32))).collect()
        })
    }

    /// The area in plan: the exact sum over the triangles, rounded once.
    pub fn area(&self) -> f64 {
        self.twice_area().value() / 2.0
    }

    /// By the shoelace formula over the outline, in which the inner edges cancel.
    pub(crate) fn twice_area(&self) -> ExactSum {
        let mut sum = ExactSum::default();
        self.outline().into_iter().for_each(|edge| sum.add_cross_product(self.segment(edge)));
        sum
    }

    /// A hash of the set of triangles by their x, y and z, whatever their order or numbering.
    /// It detects accidents, and is not cryptographic.
    pub fn fingerprint(&self) -> u64 {
        let point = |point: &Point| point.iter().fold(0, |hash, x| mix(hash ^ x.to_bits()));
        let triangle = |triangle: &Triangle| {
            let [a, b, c] = triangle.map(|edge| self.vertices.get(edge.apex.index()).map(point));
            Some(mix(a?.wrapping_add(b?).wrapping_add(c?)))
        };
        let of_run = |run: &[Triangle]| run.iter().filter_map(triangle).fold(0, u64::wrapping_add);
        self.triangles.par_chunks(1 << 12).map(of_run).reduce(|| 0, u64::wrapping_add)
    }
}

/// Like `get_or_init`, but it holds no lock while `compute` runs. That uses rayon, which may run
/// another call of this on the same thread meanwhile.
pub fn computed<T>(cell: &OnceLock<T>, compute: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = compute();
        cell.get_or_init(|| value)
    })
}
