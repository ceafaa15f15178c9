//! A coarse mesh, and the points that are not its vertices: its samples.

use bytemuck::Zeroable;
use rayon::prelude::*;

use super::hole::Hole;
use super::plane::Plane;
use crate::bounds::Bounds;
use crate::error::Error;
use crate::geometry::{Point, greatest};
use crate::kernel::{Counts, DefaultKernel, Kernel, default_kernel};
use crate::mesh::Mesh;
use crate::mesh::topology::{Triangle, TriangleId, VertexId, corners, is_ghost};

/// Stands in for a sample's id where there is none.
pub const NONE: u32 = u32::MAX;
/// Stands in for a sample's id in [`CoarseMesh::sources`], for a vertex that has been removed
/// again.
pub const REMOVED: u32 = NONE - 1;

/// A callback that returns true once the work should stop.
pub type CancelCheck<'a> = &'a (dyn Fn() -> bool + Sync);

/// The points that a simplified mesh must stay near: its *samples*. They are distinct, and numbered
/// in an order that depends on the set alone. A sample that has been taken to be a vertex has NaN
/// for its height.
pub trait Samples: Sized + Sync {
    fn point(&self, id: u32) -> Point;

    fn set_height(&mut self, id: u32, height: f64);

    /// Returns the sample `id`, and marks it as taken by setting its height to NaN.
    fn take(&mut self, id: u32) -> Point {
        let point = self.point(id);
        self.set_height(id, f64::NAN);
        point
    }

    /// Returns the ids of some samples, among which are all the corners of their convex hull.
    fn hull_candidates(&self) -> Vec<u32>;

    /// Inserts samples as vertices of `coarse` until all the others are within its limit of error.
    fn refine(coarse: &mut CoarseMesh<Self>, is_cancelled: CancelCheck) -> Result<(), Error>;

    /// Called after a vertex is inserted. For each triangle of `fan`, the triangles round that
    /// vertex, it finds the sample (a point that is not a vertex) that is vertically furthest from
    /// the triangle, and stores it in the triangle's entry in `fan.sectors`. That sample need not
    /// be found if it is within `limit`.
    fn share_out(&mut self, fan: &mut Fan, limit: f64, kernel: &mut impl Kernel);

    /// Tests whether a vertex can be removed. Returns whether all the samples (points that are not
    /// vertices) in the `hole` that it would leave are vertically within `limit` of the triangles
    /// that would fill it. If so they now belong to those triangles, and so does `centre`, the id
    /// of the vertex's own point.
    fn move_in(&mut self, hole: &Hole, centre: u32, limit: f64, kernel: &mut impl Kernel) -> bool;

    /// Measures the vertical distance of every sample from `coarse`, summing in an order that the
    /// threads do not change. The samples may be used up by this.
    fn errors(coarse: &mut CoarseMesh<Self>) -> ErrorSummary;
}

/// The largest of some vertical errors, and the sum of their squares.
#[derive(Clone, Copy, Default)]
pub struct ErrorSummary {
    pub largest: f64,
    pub sum_of_squares: f64,
}

impl ErrorSummary {
    /// Returns the summary with one more `error` counted.
    #[inline(always)]
    pub fn with(self, error: f64) -> Self {
        self.and(Self { largest: error, sum_of_squares: error * error })
    }

    /// Returns the summary of these errors and those of `other` together.
    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        let largest = greatest(other.largest, self.largest);
        Self { largest, sum_of_squares: self.sum_of_squares + other.sum_of_squares }
    }
}

/// The sample that is vertically furthest from a triangle, or the first of several that are equally
/// far. It need not be known if it is within the limit of error.
#[derive(Clone, Copy, Zeroable)]
pub struct WorstSample {
    pub id: u32,
    pub error: f64,
}

impl WorstSample {
    /// The value for a triangle in which no point is known to have any vertical error. Its id means
    /// nothing.
    pub const NONE: Self = Self { id: 0, error: 0.0 };

    /// Takes the sample `id` as the worst if its `error` is larger, or is equal and its id is
    /// lower.
    #[inline]
    pub fn offer(&mut self, id: u32, error: f64) {
        if error > self.error || (error == self.error && id < self.id) {
            *self = Self { id, error };
        }
    }
}

/// The triangles round a new vertex.
#[derive(Default)]
pub struct Fan {
    /// The vertex that has just been inserted, which all the triangles of the fan share.
    pub centre: Point,
    /// The slots of all the triangles round the vertex. If it is on the hull, two of them hold
    /// ghosts.
    pub slots: Vec<TriangleId>,
    /// The triangles other than ghosts, counter-clockwise. If the vertex is on the hull, they make
    /// half a turn.
    pub sectors: Vec<Sector>,
}

/// One triangle round a new vertex.
pub struct Sector {
    pub slot: TriangleId,
    /// The triangle's two corners other than the new vertex, counter-clockwise.
    pub ends: [Point; 2],
    pub plane: Plane,
    pub worst: WorstSample,
}

/// A mesh that is being simplified, with its samples: the points that are not its vertices.
pub struct CoarseMesh<S> {
    pub vertices: Vec<Point>,
    /// The id of the sample that each vertex was, or `NONE` if the vertex must stay, or `REMOVED`.
    pub sources: Vec<u32>,
    pub triangles: Vec<Triangle>,
    pub constrained: Vec<[VertexId; 2]>,
    /// The sample that is furthest from the triangle in each slot. It is kept up to date only while
    /// samples are being inserted.
    pub worst: Vec<WorstSample>,
    pub samples: S,
    /// The largest vertical distance that a sample may be from the mesh.
    pub limit: f64,
    /// A box that holds the vertices, and so the samples.
    pub bounds: Bounds,
    pub kernel: DefaultKernel<'static>,
    /// The predicates' counts from other kernels than `kernel`, such as those of other threads.
    pub counts: Counts,
}

impl<S: Samples> CoarseMesh<S> {
    /// Starts simplifying from `mesh`, towards having all the `samples` within `limit` of it. The
    /// samples must be in the mesh's hull, and on none of its vertices or constrained edges.
    pub fn new(mesh: Mesh, samples: S, limit: f64) -> Self {
        let Mesh { vertices, triangles, constrained, .. } = mesh;
        let bounds = Bounds::of(&vertices);
        Self {
            sources: vec![NONE; vertices.len()],
            vertices,
            worst: bytemuck::zeroed_vec(triangles.len()),
            triangles: triangles.into(),
            constrained,
            samples,
            limit,
            bounds,
            kernel: default_kernel(bounds, None),
            counts: Counts::default(),
        }
    }

    /// Returns the corners of the triangle in `slot`, or `None` for a ghost or a vacant slot.
    #[inline]
    pub fn corners(&self, slot: usize) -> Option<[Point; 3]> {
        let triangle = &self.triangles[slot];
        (!is_ghost(triangle)).then(|| corners(triangle).map(|id| self.vertices[id.index()]))
    }

    pub fn plane(&self, slot: usize) -> Plane {
        Plane::new(self.corners(slot).expect("samples are within the hull"))
    }

    /// Returns the finished mesh, without the removed vertices and the vacant slots. The vertices
    /// that it started with keep their ids.
    pub fn into_mesh(self) -> Mesh {
        let Self { mut vertices, sources, mut triangles, constrained, .. } = self;
        let is_vacant = |triangle: &Triangle| corners(triangle) == [VertexId::INFINITE; 3];
        let first = sources.partition_point(|&source| source == NONE);
        let mut ids = Vec::with_capacity(sources.len() - first);
        let mut count = first;
        for (vertex, &source) in sources.iter().enumerate().skip(first) {
            ids.push(VertexId(count as u32));
            vertices[count] = vertices[vertex];
            count += usize::from(source != REMOVED);
        }
        vertices.truncate(count);
        // The last triangles move into the vacant slots.
        let count = 2 * count - 2;
        let mut vacant = 0;
        for slot in count..triangles.len() {
            let moved = triangles[slot];
            if !is_vacant(&moved) {
                vacant += triangles[vacant..].iter().take_while(|it| !is_vacant(it)).count();
                triangles[vacant] = moved;
                for (edge, old) in TriangleId(vacant as u32).edges().into_iter().zip(moved) {
                    triangles[..][old.twin].twin = edge;
                }
            }
        }
        triangles.truncate(count);
        triangles.as_flattened_mut().par_iter_mut().for_each(|edge| {
            if let Some(&id) = ids.get(edge.apex.index().wrapping_sub(first)) {
                edge.apex = id;
            }
        });
        Mesh::from_parts(vertices, triangles.into(), constrained, false)
    }

    pub fn counts(&self) -> Counts {
        let mut counts = self.kernel.counts();
        counts.add(self.counts.clone());
        counts
    }
}
