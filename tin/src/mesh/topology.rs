//! Triangles and their adjacency, in one flat array of 24 bytes a triangle.
//!
//! A triangle is its three edges, counter-clockwise. An edge knows the corner opposite to it, its
//! apex, and its twin: the same edge in the neighbouring triangle, running the other way.
//!
//! ```text
//!                  apex
//!                 /    \
//!      previous  /      \  next
//!               /  edge  \
//!           from -------> to
//! ```
//!
//! Each edge of the hull has a *ghost* triangle outside it, whose third corner is the infinite
//! vertex. So every edge has a twin, and `n` vertices have exactly `2n − 2` triangles.

use std::hint::select_unpredictable;
use std::ops::{Index, IndexMut};

use bytemuck::Zeroable;

/// A handle to a vertex: its index in [`Mesh::vertices`](crate::Mesh::vertices).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Zeroable)]
pub struct VertexId(pub(crate) u32);

impl VertexId {
    /// The vertex at infinity: the third corner of each ghost triangle outside the hull.
    pub(crate) const INFINITE: Self = Self(u32::MAX);

    /// Returns the vertex's index in [`Mesh::vertices`](crate::Mesh::vertices).
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A triangle of a [`Mesh`](crate::Mesh).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TriangleId(pub(crate) u32);

impl TriangleId {
    /// Returns an index for keeping data about the triangle in an array of your own. It is below
    /// [`Mesh::slot_count`](crate::Mesh::slot_count), and not every index below that has a
    /// triangle.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Returns the triangle's edges, counter-clockwise. Edge `i` is opposite to corner `i`.
    #[inline(always)]
    pub fn edges(self) -> [EdgeId; 3] {
        [0, 1, 2].map(|side| EdgeId(self.0 << 2 | side))
    }
}

/// A directed edge, or half-edge, of a [`Mesh`](crate::Mesh). Its triangle is on its left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Zeroable)]
// The number is the triangle's id times four, plus the edge's place in the triangle.
pub struct EdgeId(pub(crate) u32);

impl EdgeId {
    /// Returns the triangle on the left of this edge.
    #[inline(always)]
    pub fn triangle(self) -> TriangleId {
        TriangleId(self.0 >> 2)
    }

    /// Returns the edge's index in the flat array of all edges: three times its triangle's index,
    /// plus its place in the triangle.
    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        (self.0 - (self.0 >> 2)) as usize
    }

    /// Returns the edge of the same triangle that starts where this one ends.
    #[inline(always)]
    pub fn next(self) -> Self {
        Self(select_unpredictable(self.0 & 2 == 0, self.0 + 1, self.0.wrapping_sub(2)))
    }

    /// Returns the edge of the same triangle that ends where this one starts.
    #[inline(always)]
    pub fn previous(self) -> Self {
        Self(select_unpredictable(self.0 & 3 == 0, self.0 + 2, self.0.wrapping_sub(1)))
    }

    /// Returns the id that this edge has once its triangle is moved. `slot` maps a triangle's old
    /// id to its new one.
    #[inline(always)]
    pub(crate) fn moved(self, slot: impl Fn(TriangleId) -> TriangleId) -> Self {
        Self(slot(self.triangle()).0 << 2 | self.0 & 3)
    }
}

/// What is stored for a directed edge, which has its triangle on its left.
#[derive(Clone, Copy, Debug, Zeroable)]
pub struct Edge {
    /// The corner of the edge's triangle that is opposite to the edge.
    pub apex: VertexId,
    /// This edge as the neighbouring triangle has it, running the other way.
    pub twin: EdgeId,
}

/// A triangle as its three edges, counter-clockwise.
pub type Triangle = [Edge; 3];

#[inline(always)]
pub fn corners(triangle: &Triangle) -> [VertexId; 3] {
    triangle.map(|edge| edge.apex)
}

/// Returns whether `triangle` has the infinite vertex as a corner, and so is a ghost outside the
/// hull or a vacant slot.
#[inline(always)]
pub fn is_ghost(triangle: &Triangle) -> bool {
    corners(triangle).contains(&VertexId::INFINITE)
}

/// Marks `triangle`, an entry in a mesh's array of triangles, as unused, by making all its corners
/// the vertex at infinity.
#[inline]
pub fn vacate(triangle: &mut Triangle) {
    triangle.iter_mut().for_each(|edge| edge.apex = VertexId::INFINITE);
}

/// Returns the first of `triangles` that has no corner at infinity, and so is neither a ghost
/// outside the hull nor an unused entry. It panics if there is none.
pub fn first_finite(triangles: &[Triangle]) -> TriangleId {
    TriangleId(triangles.iter().position(|t| !is_ghost(t)).expect("there is a triangle") as u32)
}

/// Returns every directed edge of `triangles`, including those of the ghosts outside the hull.
pub fn edges(triangles: &[Triangle]) -> impl Iterator<Item = EdgeId> + use<> {
    (0..triangles.len() as u32).map(TriangleId).flat_map(TriangleId::edges)
}

/// Returns the link of the vertex opposite to `first`: the edges opposite to that vertex in all the
/// triangles round it, counter-clockwise from `first`.
#[inline]
pub fn link(triangles: &[Triangle], first: EdgeId) -> impl Iterator<Item = EdgeId> {
    let next =
        move |at: &EdgeId| Some(triangles[at.next()].twin.next()).filter(|&next| next != first);
    std::iter::successors(Some(first), next)
}

/// Returns the vertices at which `edge` starts and ends.
#[inline(always)]
pub fn ends(triangles: &[Triangle], edge: EdgeId) -> [VertexId; 2] {
    [triangles[edge.next()].apex, triangles[edge.previous()].apex]
}

impl Index<EdgeId> for [Triangle] {
    type Output = Edge;

    #[inline(always)]
    fn index(&self, edge: EdgeId) -> &Edge {
        &self.as_flattened()[edge.index()]
    }
}

impl IndexMut<EdgeId> for [Triangle] {
    #[inline(always)]
    fn index_mut(&mut self, edge: EdgeId) -> &mut Edge {
        &mut self.as_flattened_mut()[edge.index()]
    }
}
