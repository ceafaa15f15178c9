//! The mesh: its handles and adjacency, point location, interpolation and validation.
//!
//! Invariant: a mesh is the constrained Delaunay triangulation of its vertices, its constrained
//! edges and its outline, or a subset of that triangulation's triangles.

mod adjacency;
mod audit;
pub mod box_tree;
mod from_triangles;
pub mod holes;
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

use self::box_tree::PackedBoxTree;
use self::topology::{Triangle, corners, is_ghost};
use crate::curve;
use crate::exact_sum::ExactSum;
use crate::geometry::{Point, ascending};
use crate::hash::mix;

/// The number of entries in a mesh's array of triangles that are sorted into spatial order at a
/// time. The array is already grouped by the block (a box of the plane, triangulated alone) that
/// made each triangle, and this many entries cover several blocks.
const SORTED_RUN: usize = 1 << 19;

/// A triangulation of at least one triangle, with a height at each vertex. Every edge is Delaunay
/// unless it [is constrained](Self::is_constrained). It may have holes and a concave outline.
///
/// It takes 72 bytes a vertex: 24 for the coordinates, and two triangles of 24. Its methods panic
/// or give nonsense if they are given a handle of another mesh.
#[derive(Clone, Debug)]
pub struct Mesh {
    /// The vertices: distinct in x and y, and without negative zeros. They are in the order of a
    /// Hilbert curve within each block, a box of the plane whose points were triangulated together.
    pub(crate) vertices: Vec<Point>,
    /// The array of triangles, indexed by their ids. An entry with the vertex at infinity as a
    /// corner is no real triangle: it is unused, or is a ghost, which lies outside an edge of the
    /// hull.
    pub(crate) triangles: Box<[Triangle]>,
    /// The constrained edges, each with its lesser end first, sorted.
    pub(crate) constrained: Vec<[VertexId; 2]>,
    /// Whether the triangles may fail to fill their convex hull. If so, a ghost (a slot with the
    /// infinite vertex) only marks "no triangle here", and its other corners and its twins mean
    /// nothing.
    pub(crate) has_gaps: bool,
    derived: DerivedValues,
}

/// The values that a mesh computes from its triangles when they are first needed, and then keeps.
#[derive(Clone, Debug, Default)]
struct DerivedValues {
    /// The number of real triangles. It leaves out the unused entries of the mesh's array, and the
    /// ghost triangles that lie outside the hull's edges.
    count: OnceLock<usize>,
    /// The spatial index for finding the triangle at a position: a tree of the triangles' bounding
    /// boxes.
    index: OnceLock<PackedBoxTree<TriangleId>>,
}

impl Mesh {
    /// The most points that one mesh can be built from, so that edges have 32-bit numbers.
    pub const MAX_POINTS: usize = crate::error::MAX_POINTS;

    /// Assembles a mesh without checking it. The `constrained` edges may come in any order and
    /// direction, and more than once. `has_gaps` says that the triangles may not fill their hull.
    pub(crate) fn from_parts(
        vertices: Vec<Point>,
        triangles: Box<[Triangle]>,
        constrained: impl IntoIterator<Item = [VertexId; 2]>,
        has_gaps: bool,
    ) -> Self {
        let mut constrained: Vec<_> = constrained.into_iter().map(ascending).collect();
        constrained.par_sort_unstable();
        constrained.dedup();
        Self { vertices, triangles, constrained, has_gaps, derived: DerivedValues::default() }
    }

    /// Returns the vertices. Their order is not that of the input.
    pub fn vertices(&self) -> &[Point] {
        &self.vertices
    }

    /// Returns the x, y and height of `vertex`.
    #[inline]
    pub fn vertex(&self, vertex: VertexId) -> Point {
        self.vertices[vertex.index()]
    }

    /// Returns the vertex that is exactly at each of `positions`, or `None` where there is none.
    /// This is the way from an input point to its vertex.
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

    /// Returns the x, y and height of each corner of `triangle`.
    #[inline]
    pub fn corners(&self, triangle: [VertexId; 3]) -> [Point; 3] {
        triangle.map(|vertex| self.vertex(vertex))
    }

    /// Returns each triangle's corners, counter-clockwise.
    pub fn triangles(&self) -> impl Iterator<Item = [VertexId; 3]> + Clone {
        self.triangles.iter().filter(|t| !is_ghost(t)).map(corners)
    }

    /// Returns each triangle's corners, counter-clockwise, as a parallel iterator.
    #[doc(hidden)]
    pub fn par_triangles(&self) -> impl ParallelIterator<Item = [VertexId; 3]> {
        self.triangles.par_iter().filter(|t| !is_ghost(t)).map(corners)
    }

    /// Returns the number of triangles.
    pub fn triangle_count(&self) -> usize {
        let of_run = |run: &[Triangle]| run.iter().filter(|it| !is_ghost(it)).count();
        let count = || self.triangles.par_chunks(1 << 12).map(of_run).sum();
        *computed(&self.derived.count, count)
    }

    /// Returns the triangles' corners in runs, in an order in which each triangle is near the one
    /// before, as a spatial index wants. A run is sorted when it is asked for, so this takes little
    /// memory.
    pub fn sorted_triangles(&self) -> impl Iterator<Item = Vec<[VertexId; 3]>> + Send {
        self.sorted_runs(|id| self.triangle(id))
    }

    /// Calls `item` on each triangle's id, and returns the results in lists, one for every
    /// `SORTED_RUN` entries of the array of triangles. Each list is sorted by its triangles' least
    /// vertex ids, which puts nearby triangles together.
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

    /// Returns the area in plan: the exact sum over the triangles, rounded once.
    pub fn area(&self) -> f64 {
        self.twice_area().value() / 2.0
    }

    /// Returns twice the area in plan, exactly. It takes the shoelace formula over the outline
    /// alone, since the terms of the inner edges cancel.
    pub(crate) fn twice_area(&self) -> ExactSum {
        let mut sum = ExactSum::default();
        self.outline().into_iter().for_each(|edge| sum.add_cross_product(self.segment(edge)));
        sum
    }

    /// Returns a hash of the set of triangles by their x, y and z, whatever their order or
    /// numbering. It detects accidents, and is not cryptographic.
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

/// Returns the value in `cell`, which it first fills from `compute` if it is empty. Unlike
/// `get_or_init`, it holds no lock while `compute` runs: `compute` uses rayon, which may run
/// another call for the same cell on the same thread meanwhile.
pub fn computed<T>(cell: &OnceLock<T>, compute: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = compute();
        cell.get_or_init(|| value)
    })
}
