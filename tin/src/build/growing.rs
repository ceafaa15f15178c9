//! A triangulation that grows by one vertex at a time, where its user chooses.

use super::insert::{InsertionRounds, VertexInserter};
use crate::bounds::Bounds;
use crate::curve;
use crate::geometry::{Point, xy};
use crate::kernel::{DefaultKernel, default_kernel};
use crate::mesh::locate::{Location, Walker};
use crate::mesh::topology::{Triangle, TriangleId, VertexId, corners};

const EXACT: &str = "the kernel is exact";

/// A Delaunay triangulation that vertices are added to one at a time. It fills its convex hull, and
/// has a ghost triangle outside each hull edge.
pub struct GrowingTin {
    pub vertices: Vec<Point>,
    /// The label that the caller gave each vertex, such as its index in the caller's list of
    /// points.
    pub labels: Vec<u32>,
    pub triangles: Vec<Triangle>,
    pub kernel: DefaultKernel<'static>,
    inserter: VertexInserter,
}

impl GrowingTin {
    /// Triangulates the points with these `labels`, which `point` looks up and which are at
    /// distinct positions. Returns `None` if they span no area. Every position that the
    /// triangulation is ever given must be in the box `within`.
    pub fn new(
        labels: impl Iterator<Item = u32>,
        point: impl Fn(u32) -> Point,
        within: Bounds,
    ) -> Option<Self> {
        let mut sorted: Vec<([f64; 2], u32)> =
            labels.map(|label| (xy(&point(label)), label)).collect();
        curve::sort(&mut sorted);
        let mut rounds = InsertionRounds::new(sorted.len(), |index| sorted[index].0);
        let mut kernel = default_kernel(within, None);
        let triangles = rounds.triangulate(&mut kernel, &|| false).ok()?.into_vec();
        let labels: Vec<u32> = rounds.order.iter().map(|&index| sorted[index as usize].1).collect();
        let vertices = labels.iter().map(|&label| point(label)).collect();
        Some(Self { vertices, labels, triangles, kernel, inserter: VertexInserter::default() })
    }

    #[inline]
    fn walker(&mut self) -> Walker<'_, DefaultKernel<'static>, 3> {
        Walker { points: &self.vertices, triangles: &self.triangles, kernel: &mut self.kernel }
    }

    /// Finds the triangle that holds `p` by stepping between neighbours, starting at `from`. Where
    /// `p` is outside the hull, it returns a ghost: the triangle that joins a hull edge, which `p`
    /// is beyond, to a vertex at infinity.
    #[inline]
    pub fn walk(&mut self, from: TriangleId, p: [f64; 2]) -> TriangleId {
        self.walker().walk(from, p).expect(EXACT)
    }

    /// Returns the vertex, edge or triangle that `p` is on, given the triangle that a walk to `p`
    /// has `reached`. Beyond the hull, it returns the hull's nearest vertex or edge.
    pub fn location(&mut self, reached: TriangleId, p: [f64; 2]) -> Location {
        self.walker().location(reached, p).expect(EXACT)
    }

    /// Returns the corners of `triangle`, or `None` if it is a ghost outside the hull.
    #[inline]
    pub fn corners(&self, triangle: TriangleId) -> Option<[Point; 3]> {
        let [a, b, c] =
            corners(&self.triangles[triangle.index()]).map(|id| self.vertices.get(id.index()));
        Some([*a?, *b?, *c?])
    }

    /// Returns whether the triangle with the id `triangle` may have been replaced since the number
    /// of vertices was `vertices`. It can tell because an insertion makes the new vertex the first
    /// corner of every triangle that it writes.
    #[inline]
    pub fn is_newer(&self, triangle: TriangleId, vertices: usize) -> bool {
        self.triangles[triangle.index()][0].apex.index() >= vertices
    }

    /// Returns each edge of the triangulation once, as two indices in `self.vertices`. Edges to the
    /// infinite vertex, which stands for all that is outside the hull, are left out.
    pub fn edges(&self) -> impl Iterator<Item = [usize; 2]> {
        let sides = self.triangles.iter().flat_map(|triangle| {
            let [a, b, c] = corners(triangle);
            [[a, b], [b, c], [c, a]]
        });
        sides
            .filter(|&[a, b]| a < b && b != VertexId::INFINITE)
            .map(|ends| ends.map(VertexId::index))
    }

    /// Inserts `point` as a vertex with this `label`. The point must be in the triangle
    /// `containing`, at no vertex, and on no edge whose ends pass `is_constrained`. Such edges are
    /// kept.
    #[inline]
    pub fn insert(
        &mut self,
        point: Point,
        label: u32,
        containing: TriangleId,
        is_constrained: impl Fn(&Point, &Point) -> bool,
    ) {
        let Self { vertices, labels, triangles, kernel, inserter } = self;
        vertices.push(point);
        labels.push(label);
        let is_constrained = |a: VertexId, b: VertexId| {
            vertices
                .get(a.index())
                .zip(vertices.get(b.index()))
                .is_some_and(|(a, b)| is_constrained(a, b))
        };
        inserter.insert_last(vertices, triangles, containing, kernel, is_constrained).expect(EXACT);
    }
}
