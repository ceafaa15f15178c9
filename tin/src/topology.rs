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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TriangleId(pub u32);

impl TriangleId {
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline(always)]
    pub fn edges(self) -> [EdgeId; 3] {
        [0, 1, 2].map(|side| EdgeId(self.0 << 2 | side))
    }
}

/// A directed edge: its triangle, with its place there in the two lowest bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Zeroable)]
pub struct EdgeId(pub u32);

impl EdgeId {
    #[inline(always)]
    pub fn triangle(self) -> TriangleId {
        TriangleId(self.0 >> 2)
    }

    /// The position among all edges: three times the triangle's, plus the place in it.
    #[inline(always)]
    pub fn index(self) -> usize {
        (self.0 - (self.0 >> 2)) as usize
    }

    #[inline(always)]
    pub fn next(self) -> Self {
        Self(select_unpredictable(self.0 & 2 == 0, self.0 + 1, self.0.wrapping_sub(2)))
    }

    #[inline(always)]
    pub fn previous(self) -> Self {
        Self(select_unpredictable(self.0 & 3 == 0, self.0 + 2, self.0.wrapping_sub(1)))
    }

    /// The same edge of the triangle that `slot` maps this one to.
    #[inline(always)]
    pub fn moved(self, slot: impl Fn(TriangleId) -> TriangleId) -> Self {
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

pub fn first_finite(triangles: &[Triangle]) -> TriangleId {
    TriangleId(triangles.iter().position(|t| !is_ghost(t)).expect("there is a triangle") as u32)
}

/// Every directed edge, those of ghosts included.
pub fn edges(triangles: &[Triangle]) -> impl Iterator<Item = EdgeId> + use<> {
    (0..triangles.len() as u32).map(TriangleId).flat_map(TriangleId::edges)
}

/// The edges opposite to the apex of `first`, counter-clockwise round it from there.
#[inline]
pub fn ring(triangles: &[Triangle], first: EdgeId) -> impl Iterator<Item = EdgeId> {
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
