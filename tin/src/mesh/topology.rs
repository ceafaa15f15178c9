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

/// A vertex's position in [`Mesh::vertices`](crate::Mesh::vertices).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Zeroable)]
pub struct VertexId(pub(crate) u32);

impl VertexId {
    pub(crate) const INFINITE: Self = Self(u32::MAX);

    /// The position, as an index.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A triangle of a [`Mesh`](crate::Mesh).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TriangleId(pub(crate) u32);

impl TriangleId {
    /// An index for an array of your own, below [`Mesh::slot_count`](crate::Mesh::slot_count).
    /// Not every index below that has a triangle.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Its edges, counter-clockwise. Edge `i` is opposite to corner `i`.
    #[inline(always)]
    pub fn edges(self) -> [EdgeId; 3] {
        [0, 1, 2].map(|side| EdgeId(self.0 << 2 | side))
    }
}

/// A directed edge, or half-edge, of a [`Mesh`](crate::Mesh). Its triangle is on its left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Zeroable)]
// The triangle's id, with the edge's place there in the two lowest bits.
pub struct EdgeId(pub(crate) u32);

impl EdgeId {
    /// The triangle on its left.
    #[inline(always)]
    pub fn triangle(self) -> TriangleId {
        TriangleId(self.0 >> 2)
    }

    /// The position among all edges: three times the triangle's, plus the place in it.
    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        (self.0 - (self.0 >> 2)) as usize
    }

    /// The edge of the same triangle that starts where this one ends.
    #[inline(always)]
    pub fn next(self) -> Self {
        Self(select_unpredictable(self.0 & 2 == 0, self.0 + 1, self.0.wrapping_sub(2)))
    }

    /// The edge of the same triangle that ends where this one starts.
    #[inline(always)]
    pub fn previous(self) -> Self {
        Self(select_unpredictable(self.0 & 3 == 0, self.0 + 2, self.0.wrapping_sub(1)))
    }

    /// The same edge of the triangle that `slot` maps this one to.
    #[inline(always)]
    pub(crate) fn moved(self, slot: impl Fn(TriangleId) -> TriangleId) -> Self {
        Self(slot(self.triangle()).0 << 2 | self.0 & 3)
    }
}

#[derive(Clone, Copy, Debug, Zeroable)]
pub struct Edge {
    pub apex: VertexId,
    pub twin: EdgeId,
}

pub type Triangle = [Edge; 3];

#[inline(always)]
pub fn corners(triangle: &Triangle) -> [VertexId; 3] {
    triangle.map(|edge| edge.apex)
}

#[inline(always)]
pub fn is_ghost(triangle: &Triangle) -> bool {
    corners(triangle).contains(&VertexId::INFINITE)
}

/// Makes a slot hold no triangle.
#[inline]
pub fn vacate(triangle: &mut Triangle) {
    triangle.iter_mut().for_each(|edge| edge.apex = VertexId::INFINITE);
}

pub fn first_finite(triangles: &[Triangle]) -> TriangleId {
    TriangleId(triangles.iter().position(|t| !is_ghost(t)).expect("there is a triangle") as u32)
}

/// Every directed edge, those of ghosts included.
pub fn edges(triangles: &[Triangle]) -> impl Iterator<Item = EdgeId> + use<> {
    (0..triangles.len() as u32).map(TriangleId).flat_map(TriangleId::edges)
}

/// The link of the apex of `first`: the edges opposite to it, counter-clockwise from `first`.
#[inline]
pub fn link(triangles: &[Triangle], first: EdgeId) -> impl Iterator<Item = EdgeId> {
    let next =
        move |at: &EdgeId| Some(triangles[at.next()].twin.next()).filter(|&next| next != first);
    std::iter::successors(Some(first), next)
}

/// Where an edge starts and ends.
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
