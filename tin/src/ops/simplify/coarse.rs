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

/// In place of a sample.
pub const NONE: u32 = u32::MAX;
/// In place of the source of a vertex that has been removed again.
pub const REMOVED: u32 = NONE - 1;

pub type Cancelled<'a> = &'a (dyn Fn() -> bool + Sync);

/// Distinct points, numbered in an order that depends on the set alone. A sample that has been taken
/// to be a vertex has NaN for its height.
pub trait Samples: Sized + Sync {
    fn point(&self, id: u32) -> Point;

    fn set_height(&mut self, id: u32, height: f64);

    fn take(&mut self, id: u32) -> Point {
        let point = self.point(id);
        self.set_height(id, f64::NAN);
        point
    }

    /// Some samples, among which are all the corners of their convex hull.
    fn hull_candidates(&self) -> Vec<u32>;

    /// Inserts samples until all are within the limit.
    fn refine(coarse: &mut Coarse<Self>, is_cancelled: Cancelled) -> Result<(), Error>;

    /// Finds the worst sample of each triangle round a new vertex.
    fn share_out(&mut self, fan: &mut Fan, limit: f64, kernel: &mut impl Kernel);

    /// Whether the samples in a hole are within the limit of its ears. If so they move there, with the
    /// one that was at its `centre`.
    fn move_in(&mut self, hole: &Hole, centre: u32, limit: f64, kernel: &mut impl Kernel) -> bool;

    /// Measures every sample, in an order that the threads do not change. It may take them.
    fn errors(coarse: &mut Coarse<Self>) -> Errors;
}

#[derive(Clone, Copy, Default)]
pub struct Errors {
    pub largest: f64,
    pub sum_of_squares: f64,
}

impl Errors {
    #[inline(always)]
    pub fn with(self, error: f64) -> Self {
        self.and(Self { largest: error, sum_of_squares: error * error })
    }

    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        let largest = greatest(other.largest, self.largest);
        Self { largest, sum_of_squares: self.sum_of_squares + other.sum_of_squares }
    }
}

/// The sample that is furthest from a triangle, and of several the first. It need not be known if it is
/// within the limit.
#[derive(Clone, Copy, Zeroable)]
pub struct Worst {
    pub id: u32,
    pub error: f64,
}

impl Worst {
    pub const NONE: Self = Self { id: 0, error: 0.0 };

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
    pub centre: Point,
    /// On the hull, two of them hold ghosts.
    pub slots: Vec<TriangleId>,
    /// Counter-clockwise. On the hull they make half a turn.
    pub sectors: Vec<Sector>,
}

pub struct Sector {
    pub slot: TriangleId,
    /// Its other corners, counter-clockwise.
    pub ends: [Point; 2],
    pub plane: Plane,
    pub worst: Worst,
}

pub struct Coarse<S> {
    pub vertices: Vec<Point>,
    /// For each vertex, the sample that it was, or `NONE` if it must stay.
    pub sources: Vec<u32>,
    pub triangles: Vec<Triangle>,
    pub constrained: Vec<[VertexId; 2]>,
    /// For each slot, while refining.
    pub worst: Vec<Worst>,
    pub samples: S,
    pub limit: f64,
    /// It holds the vertices, and so the samples.
    pub bounds: Bounds,
    pub kernel: DefaultKernel<'static>,
    /// Of other kernels than that.
    pub counts: Counts,
}

impl<S: Samples> Coarse<S> {
    /// The samples are in the mesh's hull, and on none of its vertices or constrained edges.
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

    /// `None` for a ghost or a vacant slot.
    #[inline]
    pub fn corners(&self, slot: usize) -> Option<[Point; 3]> {
        let triangle = &self.triangles[slot];
        (!is_ghost(triangle)).then(|| corners(triangle).map(|id| self.vertices[id.index()]))
    }

    pub fn plane(&self, slot: usize) -> Plane {
        Plane::new(self.corners(slot).expect("samples are within the hull"))
    }

    /// Without the removed vertices and the vacant slots. The vertices that it started with keep their ids.
    pub fn into_mesh(self) -> Mesh {
        let Self { mut vertices, sources, mut triangles, constrained, .. } = self;
        let is_vacant = |triangle: &Triangle| corners(triangle) == [VertexId::INFINITE; 3];
        let first = sources.partition_point(|&source| source == NONE);
        let (mut ids, mut count) = (Vec::with_capacity(sources.len() - first), first);
        for (vertex, &source) in sources.iter().enumerate().skip(first) {
            ids.push(VertexId(count as u32));
            vertices[count] = vertices[vertex];
            count += usize::from(source != REMOVED);
        }
        vertices.truncate(count);
        // The last triangles move into the vacant slots.
        let (count, mut vacant) = (2 * count - 2, 0);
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
            let renamed = ids.get(edge.apex.index().wrapping_sub(first));
            renamed.into_iter().for_each(|&id| edge.apex = id);
        });
        Mesh::from_parts(vertices, triangles.into(), constrained, false)
    }

    pub fn counts(&self) -> Counts {
        let mut counts = self.kernel.counts();
        counts.add(self.counts.clone());
        counts
    }
}
