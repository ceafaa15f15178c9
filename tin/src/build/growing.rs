//! A triangulation that grows by one vertex at a time, where its user chooses.

use super::insert::{Rounds, VertexInserter};
use crate::bounds::Bounds;
use crate::curve;
use crate::geometry::{Point, xy};
use crate::kernel::{DefaultKernel, default_kernel};
use crate::mesh::locate::{Location, Walker};
use crate::mesh::topology::{Triangle, TriangleId, VertexId, corners};

const EXACT: &str = "the kernel is exact";

/// It fills its hull, and has its ghosts.
pub struct Growing {
    pub vertices: Vec<Point>,
    /// The user's number for each vertex.
    pub labels: Vec<u32>,
    pub triangles: Vec<Triangle>,
    pub kernel: DefaultKernel<'static>,
    inserter: VertexInserter,
}

impl Growing {
    /// Of the points with these labels, which are at distinct positions. `None` if they span no area.
    /// Every position that it is ever given must be `within` the box.
    pub fn new(
        labels: impl Iterator<Item = u32>,
        point: impl Fn(u32) -> Point,
        within: Bounds,
    ) -> Option<Self> {
        let mut sorted: Vec<([f64; 2], u32)> =
            labels.map(|label| (xy(&point(label)), label)).collect();
        curve::sort(&mut sorted);
        let mut rounds = Rounds::new(sorted.len(), |index| sorted[index].0);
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

    /// As [`Walker::walk`].
    #[inline]
    pub fn walk(&mut self, from: TriangleId, p: [f64; 2]) -> TriangleId {
        self.walker().walk(from, p).expect(EXACT)
    }

    /// As [`Walker::location`].
    pub fn location(&mut self, reached: TriangleId, p: [f64; 2]) -> Location {
        self.walker().location(reached, p).expect(EXACT)
    }

    /// `None` for a ghost.
    #[inline]
    pub fn corners(&self, triangle: TriangleId) -> Option<[Point; 3]> {
        let [a, b, c] =
            corners(&self.triangles[triangle.index()]).map(|id| self.vertices.get(id.index()));
        Some([*a?, *b?, *c?])
    }

    /// Whether the triangle in a slot may have been made since there were so many vertices.
    #[inline]
    pub fn is_newer(&self, triangle: TriangleId, vertices: usize) -> bool {
        self.triangles[triangle.index()][0].apex.index() >= vertices
    }

    /// Each edge between vertices once.
    pub fn edges(&self) -> impl Iterator<Item = [usize; 2]> {
        let sides = self.triangles.iter().flat_map(|triangle| {
            let [a, b, c] = corners(triangle);
            [[a, b], [b, c], [c, a]]
        });
        sides
            .filter(|&[a, b]| a < b && b != VertexId::INFINITE)
            .map(|ends| ends.map(VertexId::index))
    }

    /// The point is in `containing`, at no vertex, and on no edge that `is_constrained`. Those edges stay.
    #[inline]
    pub fn insert(
        &mut self,
        (point, label): (Point, u32),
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
