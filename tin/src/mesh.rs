//! The finished triangulation.

use rayon::prelude::*;

use crate::hash::mix;
use crate::topology::{EdgeId, Triangle, corners, ends, is_ghost};
use crate::{Builder, Error, Point, Segment, VertexId, order, xy};

/// Triangles sorted at a time. Their slots are grouped by block, and this is several blocks.
const SORTED_RUN: usize = 1 << 19;

/// A Delaunay triangulation of at least one triangle, with a height at each vertex. With
/// [`Constraints`](crate::Constraints), it is a constrained one, or a part of that.
///
/// It takes 72 bytes a vertex: 24 for the coordinates, and two triangles of 24.
#[derive(Clone, Debug)]
pub struct Mesh {
    /// Distinct in x and y, without negative zeros, and along a curve within each block.
    pub(crate) vertices: Vec<Point>,
    pub(crate) triangles: Box<[Triangle]>,
    /// The edges that lines made, each with its lesser end first, sorted.
    pub(crate) forced: Vec<[VertexId; 2]>,
    /// Whether triangles have been dropped. Then they and the ghosts have no finite corner.
    pub(crate) is_trimmed: bool,
}

impl Mesh {
    /// The most points that one mesh can be built from, so that edges have 32-bit numbers.
    pub const MAX_POINTS: usize = 500_000_000;

    /// Triangulates the points, keeping the lowest of any that share x and y.
    /// [`Builder`] has more options.
    pub fn new(points: Vec<Point>) -> Result<Self, Error> {
        Builder::new().build(points).map(|(mesh, _)| mesh)
    }

    pub(crate) fn set_forced(&mut self, edges: impl Iterator<Item = [VertexId; 2]>) {
        self.forced = edges.map(|[a, b]| [a.min(b), a.max(b)]).collect();
        self.forced.par_sort_unstable();
        self.forced.dedup();
    }

    /// Where an edge with two finite ends starts and ends, in plan.
    pub(crate) fn segment(&self, edge: EdgeId) -> Segment {
        ends(&self.triangles, edge).map(|end| xy(&self.vertices[end.index()]))
    }

    /// The vertices. Their order is not that of the input.
    pub fn vertices(&self) -> &[Point] {
        &self.vertices
    }

    /// The vertex at each position, if there is one. This leads from the input to the vertices.
    ///
    /// ```
    /// let mesh = tin_mesh::Mesh::new(vec![[0.0, 0.0, 5.0], [1.0, 0.0, 6.0], [0.0, 1.0, 7.0]])?;
    /// let found = mesh.find(&[[1.0, 0.0], [1.0, 1.0]]);
    /// assert_eq!((mesh.vertices()[found[0].unwrap().index()][2], found[1]), (6.0, None));
    /// # Ok::<(), tin_mesh::Error>(())
    /// ```
    pub fn find(&self, positions: &[[f64; 2]]) -> Vec<Option<VertexId>> {
        let ids = crate::constrain::vertices::look_up(&self.vertices, positions);
        ids.into_iter().map(|id| (id != VertexId::INFINITE).then_some(id)).collect()
    }

    /// The coordinates of a triangle's corners.
    #[inline]
    pub fn corners(&self, triangle: [VertexId; 3]) -> [Point; 3] {
        triangle.map(|vertex| self.vertices[vertex.index()])
    }

    /// Each triangle's corners, counter-clockwise.
    pub fn triangles(&self) -> impl Iterator<Item = [VertexId; 3]> + Clone {
        self.triangles.iter().filter(|t| !is_ghost(t)).map(corners)
    }

    /// The number of triangles, counted in one pass over them.
    pub fn triangle_count(&self) -> usize {
        self.triangles.par_iter().filter(|t| !is_ghost(t)).count()
    }

    /// The triangles in runs, in an order in which each is near the one before, as a spatial index
    /// wants. A run is sorted when it is asked for, so this takes little memory.
    pub fn sorted_triangles(&self) -> impl Iterator<Item = Vec<[VertexId; 3]>> + Send {
        self.triangles.chunks(SORTED_RUN).map(|run| {
            let key = |(index, triangle): (usize, &Triangle)| {
                let [a, b, c] = corners(triangle);
                (!is_ghost(triangle)).then(|| u64::from(a.min(b).min(c).0) << 32 | index as u64)
            };
            let mut keys: Vec<u64> = run.iter().enumerate().filter_map(key).collect();
            order::radix_sort(&mut keys, self.vertices.len().ilog2() + 1);
            keys.iter().map(|&key| corners(&run[key as u32 as usize])).collect()
        })
    }

    /// A hash of the set of triangles by their x, y and z, whatever their order or numbering.
    /// It detects accidents, and is not cryptographic.
    pub fn fingerprint(&self) -> u64 {
        let point = |point: Point| point.iter().fold(0, |hash, x| mix(hash ^ x.to_bits()));
        let triangle = |t: &Triangle| {
            mix(self.corners(corners(t)).into_iter().map(point).fold(0, u64::wrapping_add))
        };
        let finite = self.triangles.par_iter().filter(|t| !is_ghost(t));
        finite.map(triangle).reduce(|| 0, u64::wrapping_add)
    }
}
