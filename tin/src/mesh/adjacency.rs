//! Traversing a mesh by its handles. The ghost triangles outside the hull, and the infinite vertex
//! that they share, are never handed out.

use rayon::prelude::*;

use super::Mesh;
use super::topology::{self, EdgeId, TriangleId, VertexId, is_ghost};
use crate::geometry::{Point, Segment, ascending, xy};
use crate::hull::convex_hull;

impl Mesh {
    /// Returns the id of every vertex, in the order of [`vertices`](Self::vertices).
    pub fn vertex_ids(&self) -> impl ExactSizeIterator<Item = VertexId> + Clone + use<> {
        (0..self.vertices.len() as u32).map(VertexId)
    }

    /// Returns the id of every triangle, in the order of [`triangles`](Self::triangles).
    pub fn triangle_ids(&self) -> impl Iterator<Item = TriangleId> + Clone {
        (0..self.triangles.len() as u32).map(TriangleId).filter(|&id| self.has_triangle(id))
    }

    /// Returns the length of an array that any [`TriangleId::index`] fits in. It is more than the
    /// number of triangles, since some slots hold none.
    pub fn slot_count(&self) -> usize {
        self.triangles.len()
    }

    #[inline]
    fn has_triangle(&self, slot: TriangleId) -> bool {
        !is_ghost(&self.triangles[slot.index()])
    }

    /// Returns the corners of `triangle`, counter-clockwise.
    #[inline]
    pub fn triangle(&self, triangle: TriangleId) -> [VertexId; 3] {
        topology::corners(&self.triangles[triangle.index()])
    }

    /// Returns the neighbour opposite to each corner of `triangle`, or `None` where that side is on
    /// the outline.
    ///
    /// ```
    /// let square = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]];
    /// let mesh = tin_mesh::Mesh::new(square)?;
    /// let ids: Vec<_> = mesh.triangle_ids().collect();
    /// assert!(mesh.neighbours(ids[0]).into_iter().flatten().eq([ids[1]]));
    /// # Ok::<(), tin_mesh::Error>(())
    /// ```
    pub fn neighbours(&self, triangle: TriangleId) -> [Option<TriangleId>; 3] {
        triangle.edges().map(|edge| self.twin(edge).map(EdgeId::triangle))
    }

    /// Returns every edge once, in one of its two directions.
    pub fn edges(&self) -> impl Iterator<Item = EdgeId> + Clone {
        let all = self.triangle_ids().flat_map(TriangleId::edges);
        all.filter(|&edge| self.twin(edge).is_none_or(|twin| edge < twin))
    }

    /// Returns the vertices at which `edge` starts and ends.
    #[inline]
    pub fn ends(&self, edge: EdgeId) -> [VertexId; 2] {
        topology::ends(&self.triangles, edge)
    }

    /// Returns the x and y at which `edge` starts and ends.
    pub(crate) fn segment(&self, edge: EdgeId) -> Segment {
        self.ends(edge).map(|end| xy(&self.vertex(end)))
    }

    /// Returns the twin of `edge`: the same edge in the neighbouring triangle, running the other
    /// way. Returns `None` if `edge` is on the outline.
    #[inline]
    pub fn twin(&self, edge: EdgeId) -> Option<EdgeId> {
        Some(self.triangles[edge].twin).filter(|twin| self.has_triangle(twin.triangle()))
    }

    /// Returns whether `edge` is constrained: kept whether or not it is Delaunay.
    ///
    /// An edge is constrained if it is part of a line, or has to stay for another reason: it was
    /// given and is not Delaunay, or a boundary has cut its triangle, or it is on the outline of a
    /// trimmed mesh that was simplified.
    pub fn is_constrained(&self, edge: EdgeId) -> bool {
        self.constrained.binary_search(&ascending(self.ends(edge))).is_ok()
    }

    /// Returns every [constrained](Self::is_constrained) edge once, in one of its two directions.
    pub fn constrained_edges(&self) -> impl Iterator<Item = EdgeId> + Clone {
        self.edges().filter(|&edge| self.is_constrained(edge))
    }

    /// Returns the two end points of every constrained edge. If this mesh is one part of a larger
    /// one, some of the edges may belong to other parts.
    #[doc(hidden)]
    pub fn constrained_ends(&self) -> impl Iterator<Item = [Point; 2]> {
        self.constrained.iter().map(|ends| ends.map(|end| self.vertex(end)))
    }

    /// Returns the edges that have no triangle on their right, those round holes included, in no
    /// given order.
    pub fn outline(&self) -> Vec<EdgeId> {
        let triangles = &*self.triangles;
        let slots = (0..triangles.len() as u32).into_par_iter().map(TriangleId);
        if self.has_gaps {
            let edges = slots.filter(|&id| self.has_triangle(id)).flat_map_iter(TriangleId::edges);
            return edges.filter(|&edge| self.twin(edge).is_none()).collect();
        }
        // The link of the infinite vertex is the hull, seen from outside.
        let outside = topology::edges(triangles).find(|&e| triangles[e].apex == VertexId::INFINITE);
        let link = topology::link(triangles, outside.expect("there is a hull"));
        link.map(|edge| triangles[edge].twin).collect()
    }

    /// Returns the vertices of the convex hull, counter-clockwise from the one with the least x,
    /// then y. Vertices that lie along a straight side are included.
    pub fn hull(&self) -> Vec<VertexId> {
        let starts = self.outline().into_iter().map(|edge| self.ends(edge)[0]);
        let hull = convex_hull(starts.map(|id| (xy(&self.vertex(id)), id)).collect());
        hull.into_iter().map(|(_, id)| id).collect()
    }
}
