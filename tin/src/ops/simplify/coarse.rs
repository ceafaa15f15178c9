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

/// Stands in for the id of a point being simplified where there is no such point: at the end of a
/// list of points, or as the source of a vertex that must stay.
pub const NONE: u32 = u32::MAX;
/// The entry in [`CoarseMesh::sources`], in place of a point's id, for a vertex that simplifying
/// inserted and then removed again.
pub const REMOVED: u32 = NONE - 1;

/// A callback that returns true once the work should stop.
pub type CancelCheck<'a> = &'a (dyn Fn() -> bool + Sync);

/// The points that a simplified mesh must stay near: its *samples*. They are distinct, and numbered
/// in an order that depends on the set alone. A sample that has been taken to be a vertex has NaN
/// for its height.
pub trait Samples: Sized + Sync {
    fn point(&self, id: u32) -> Point;

    fn set_height(&mut self, id: u32, height: f64);

    /// Returns the point with this `id`, which is about to become a vertex, and marks it as taken
    /// by setting its stored height to NaN.
    fn take(&mut self, id: u32) -> Point {
        let point = self.point(id);
        self.set_height(id, f64::NAN);
        point
    }

    /// Returns the ids of some of the points being simplified, among which are all the corners of
    /// their convex hull. It is a quick way to shorten the list before the hull is computed.
    fn hull_candidates(&self) -> Vec<u32>;

    /// Inserts some of the points as vertices of the simplified mesh `coarse`, until all the others
    /// are within its limit of vertical error.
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

    /// Measures the vertical distance from the simplified mesh `coarse` of every point that is not
    /// one of its vertices, summing in an order that the threads do not change. The points may be
    /// erased by this, so it must be their last use.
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

/// The point, of those in a triangle that are not vertices, that is vertically furthest from it,
/// and so is the next to insert there in simplifying. Of equally far points it is the first. It
/// need not be known if it is within the allowed error.
#[derive(Clone, Copy, Zeroable)]
pub struct WorstSample {
    pub id: u32,
    pub error: f64,
}

impl WorstSample {
    /// The value for a triangle in which no point is known to have any vertical error. Its id means
    /// nothing.
    pub const NONE: Self = Self { id: 0, error: 0.0 };

    /// Records the point `id` as the furthest from the triangle if its vertical `error` is larger
    /// than the one recorded, or is equal and its id is lower.
    #[inline]
    pub fn offer(&mut self, id: u32, error: f64) {
        if error > self.error || (error == self.error && id < self.id) {
            *self = Self { id, error };
        }
    }
}

/// The triangles round a vertex that simplifying has just inserted. Each must be searched again for
/// the point that is vertically furthest from it.
#[derive(Default)]
pub struct Fan {
    /// The vertex that has just been inserted, which all the triangles of the fan share.
    pub centre: Point,
    /// The ids of all the triangles round the new vertex. If it is on the hull, two of them are
    /// ghosts: triangles outside the hull, with a corner at infinity.
    pub slots: Vec<TriangleId>,
    /// The real triangles round the new vertex, counter-clockwise, without the ghost triangles
    /// outside the hull. If the vertex is on the hull, they make half a turn.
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
    /// Where each vertex came from: the id of the input point that was inserted to make it. The
    /// entry is `NONE` if the vertex must stay, and `REMOVED` if it has been removed again.
    pub sources: Vec<u32>,
    pub triangles: Vec<Triangle>,
    pub constrained: Vec<[VertexId; 2]>,
    /// The point that is vertically furthest from each triangle, of those that lie in it, indexed
    /// by the triangle's id. It is kept up to date only while points are being inserted as
    /// vertices.
    pub worst: Vec<WorstSample>,
    pub samples: S,
    /// The largest vertical distance that an input point may be from the simplified mesh.
    pub limit: f64,
    /// A box that holds the mesh's vertices, and so also all the points that may yet be inserted.
    pub bounds: Bounds,
    pub kernel: DefaultKernel<'static>,
    /// The counts of calls to the geometric predicates that were not made through the field
    /// `kernel`, such as those of other threads. They are kept for the statistics.
    pub counts: Counts,
}

impl<S: Samples> CoarseMesh<S> {
    /// Starts a simplified mesh from `mesh`. The aim is to have all the `samples`, the points that
    /// are not yet vertices, vertically within `limit` of it. They must be in the mesh's hull, and
    /// on none of its vertices or constrained edges.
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

    /// Returns the corners of the triangle at the index `slot`, or `None` if that entry is unused
    /// or is a ghost: a triangle outside the hull, with a corner at infinity.
    #[inline]
    pub fn corners(&self, slot: usize) -> Option<[Point; 3]> {
        let triangle = &self.triangles[slot];
        (!is_ghost(triangle)).then(|| corners(triangle).map(|id| self.vertices[id.index()]))
    }

    pub fn plane(&self, slot: usize) -> Plane {
        Plane::new(self.corners(slot).expect("samples are within the hull"))
    }

    /// Returns the finished simplified mesh, without the removed vertices and the unused entries
    /// that they left in the array of triangles. The vertices that it started with keep their ids.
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
