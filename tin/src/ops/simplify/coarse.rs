//! A coarse mesh, with a list for each triangle of the points in it that are not vertices.

use crate::error::Error;
use crate::geometry::{Point, is_before, xy};
use crate::kernel::Kernel;
use crate::mesh::Mesh;
use crate::mesh::locate::Walker;
use crate::mesh::topology::{Triangle, TriangleId, VertexId, corners, first_finite, is_ghost};

/// The end of a list.
pub const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Sample {
    pub point: Point,
    pub next: u32,
}

/// The samples in one triangle.
#[derive(Clone, Copy)]
pub struct Bucket {
    pub first: u32,
    /// The one furthest from the triangle, and of several the first along the curve.
    pub worst: u32,
    pub error: f64,
}

impl Bucket {
    pub const EMPTY: Self = Self { first: NONE, worst: NONE, error: f64::NEG_INFINITY };

    #[inline]
    pub fn add(&mut self, samples: &mut [Sample], id: u32, error: f64) {
        samples[id as usize].next = std::mem::replace(&mut self.first, id);
        if error > self.error || (error == self.error && id < self.worst) {
            (self.error, self.worst) = (error, id);
        }
    }

    #[inline]
    pub fn ids(self, samples: &[Sample]) -> impl Iterator<Item = u32> {
        let known = |id: u32| (id != NONE).then_some(id);
        std::iter::successors(known(self.first), move |&id| known(samples[id as usize].next))
    }
}

pub struct Coarse<K> {
    /// The fixed vertices, and then the inserted ones.
    pub vertices: Vec<Point>,
    pub fixed: usize,
    /// For each inserted vertex, its sample; `NONE` once it has been removed again.
    pub sources: Vec<u32>,
    pub triangles: Vec<Triangle>,
    pub constrained: Vec<[VertexId; 2]>,
    pub buckets: Vec<Bucket>,
    /// Along a curve.
    pub samples: Vec<Sample>,
    pub limit: f64,
    pub kernel: K,
}

impl<K: Kernel> Coarse<K> {
    /// The points are in the mesh's hull, and on none of its vertices or constrained edges. None is
    /// admitted yet.
    pub fn new(mesh: Mesh, points: Vec<Point>, limit: f64, kernel: K) -> Self {
        let Mesh { vertices, triangles, constrained, .. } = mesh;
        Self {
            fixed: vertices.len(),
            vertices,
            sources: Vec::new(),
            buckets: vec![Bucket::EMPTY; triangles.len()],
            triangles: triangles.into(),
            constrained,
            samples: points.into_iter().map(|point| Sample { point, next: NONE }).collect(),
            limit,
            kernel,
        }
    }

    /// Puts some more samples in their triangles.
    pub fn admit(&mut self, ids: impl Iterator<Item = usize>) -> Result<(), Error> {
        let plane = |slot: usize| {
            Plane::new(corners(&self.triangles[slot]).map(|id| self.vertices[id.index()]))
        };
        let mut walker =
            Walker { points: &self.vertices, triangles: &self.triangles, kernel: &mut self.kernel };
        let first = first_finite(&self.triangles);
        let mut last = (first, plane(first.index()));
        for id in ids {
            let point = self.samples[id].point;
            let reached = walker.walk(last.0, xy(&point)).ok_or(Error::Inconsistent)?;
            if reached != last.0 {
                last = (reached, plane(reached.index()));
            }
            self.buckets[reached.index()].add(&mut self.samples, id as u32, last.1.error(point));
        }
        Ok(())
    }

    #[inline]
    pub fn plane(&self, triangle: [VertexId; 3]) -> Plane {
        Plane::new(triangle.map(|corner| self.vertices[corner.index()]))
    }

    /// The largest error and the sum of their squares, which is added in the samples' order.
    pub fn errors(&self) -> (f64, f64) {
        let mut errors = vec![0.0; self.samples.len()];
        for (id, bucket) in (0..).map(TriangleId).zip(&self.buckets) {
            let triangle = &self.triangles[id.index()];
            if bucket.first != NONE && !is_ghost(triangle) {
                let plane = self.plane(corners(triangle));
                for sample in bucket.ids(&self.samples).map(|id| id as usize) {
                    errors[sample] = plane.error(self.samples[sample].point);
                }
            }
        }
        errors.iter().fold((0.0, 0.0), |(most, sum), &error| (error.max(most), sum + error * error))
    }

    pub fn into_vertices(self) -> Vec<Point> {
        let inserted = self.sources.iter().map(|&source| source != NONE);
        let is_kept = std::iter::repeat_n(true, self.fixed).chain(inserted);
        self.vertices
            .into_iter()
            .zip(is_kept)
            .filter_map(|(vertex, is_kept)| is_kept.then_some(vertex))
            .collect()
    }
}

#[derive(Clone, Copy)]
pub struct Plane {
    origin: Point,
    slope: [f64; 2],
}

impl Plane {
    /// The corners are counter-clockwise. The rounding does not depend on which is first.
    #[inline]
    pub fn new([a, b, c]: [Point; 3]) -> Self {
        let is_before = |p: &Point, q: &Point| is_before(xy(p), xy(q));
        let [a, b, c] = match (is_before(&a, &b) & is_before(&a, &c), is_before(&b, &c)) {
            (true, _) => [a, b, c],
            (_, true) => [b, c, a],
            _ => [c, a, b],
        };
        let [u, v] = [b, c].map(|corner| [0, 1, 2].map(|axis| corner[axis] - a[axis]));
        let area = u[0] * v[1] - u[1] * v[0];
        // Where the area is mostly rounding, so is the slope, and no point counts as near.
        let area = if area > 1e-12 * (u[0] * v[1]).abs() { area } else { f64::NAN };
        Self {
            origin: a,
            slope: [(u[2] * v[1] - v[2] * u[1]) / area, (v[2] * u[0] - u[2] * v[0]) / area],
        }
    }

    /// The vertical distance, or the largest float where it cannot be computed.
    #[inline]
    pub fn error(&self, [x, y, z]: Point) -> f64 {
        let Self { origin, slope } = self;
        let error = (z - origin[2] - slope[0] * (x - origin[0]) - slope[1] * (y - origin[1])).abs();
        if error < f64::MAX { error } else { f64::MAX }
    }
}
