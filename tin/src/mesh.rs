//! The finished triangulation.

use rayon::prelude::*;

use crate::hash::mix;
use crate::topology::Triangle;
use crate::{Builder, Error, Point, VertexId};

/// A Delaunay triangulation of at least one triangle, with a height at each vertex.
///
/// It takes 72 bytes a vertex: 24 for the coordinates, and two triangles of 24.
#[derive(Clone, Debug)]
pub struct Mesh {
    /// Distinct in x and y, without negative zeros, and in the order of a space-filling curve.
    pub(crate) vertices: Vec<Point>,
    pub(crate) triangles: Vec<Triangle>,
}

impl Mesh {
    /// The most points that one mesh can be built from, so that edges have 32-bit numbers.
    pub const MAX_POINTS: usize = 500_000_000;

    /// Triangulates the points, keeping the lowest of any that share x and y.
    /// [`Builder`] has more options.
    pub fn new(points: Vec<Point>) -> Result<Self, Error> {
        Builder::new().build(points).map(|(mesh, _)| mesh)
    }

    /// The vertices. Their order is not that of the input.
    pub fn vertices(&self) -> &[Point] {
        &self.vertices
    }

    /// The coordinates of a triangle's corners.
    #[inline]
    pub fn corners(&self, triangle: [VertexId; 3]) -> [Point; 3] {
        triangle.map(|vertex| self.vertices[vertex.index()])
    }

    /// Each triangle's corners, counter-clockwise.
    pub fn triangles(&self) -> impl Iterator<Item = [VertexId; 3]> + Clone {
        self.triangles.iter().filter(|t| !t.is_ghost()).map(|t| t.corners)
    }

    /// The number of triangles, counted in one pass over them.
    pub fn triangle_count(&self) -> usize {
        self.triangles.par_iter().filter(|t| !t.is_ghost()).count()
    }

    /// The triangles in an order in which each is near the one before, as a spatial index wants.
    pub fn sorted_triangles(&self) -> Vec<[VertexId; 3]> {
        let first = |[a, b, c]: [VertexId; 3]| a.min(b).min(c).index();
        let mut starts = vec![0_u32; self.vertices.len()];
        self.triangles().for_each(|triangle| starts[first(triangle)] += 1);
        let count = starts.iter_mut().fold(0, |total, n| total + std::mem::replace(n, total));
        let mut sorted = vec![[VertexId(0); 3]; count as usize];
        for triangle in self.triangles() {
            let place = &mut starts[first(triangle)];
            sorted[*place as usize] = triangle;
            *place += 1;
        }
        sorted
    }

    /// A hash of the set of triangles by their x, y and z, whatever their order or numbering.
    /// It detects accidents, and is not cryptographic.
    pub fn fingerprint(&self) -> u64 {
        let point = |point: Point| point.iter().fold(0, |hash, x| mix(hash ^ x.to_bits()));
        let triangle = |t: &Triangle| {
            mix(self.corners(t.corners).into_iter().map(point).fold(0, u64::wrapping_add))
        };
        let finite = self.triangles.par_iter().filter(|t| !t.is_ghost());
        finite.map(triangle).reduce(|| 0, u64::wrapping_add)
    }
}
