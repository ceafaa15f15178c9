//! Triangles and their adjacency, in one flat array of 24 bytes a triangle.
//!
//! Edge `i` of a triangle runs from corner `i` to corner `i + 1`, counter-clockwise. Its twin is
//! the same edge in the neighbouring triangle, running the other way. Each edge of the hull has a
//! *ghost* triangle outside it, whose third corner is the infinite vertex. So every edge has a
//! twin, and `n` vertices have exactly `2n − 2` triangles.

/// A vertex's position in [`Mesh::vertices`](crate::Mesh::vertices).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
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
    pub fn edge(self, side: usize) -> EdgeId {
        EdgeId(self.0 << 2 | side as u32)
    }
}

/// A directed edge: its triangle, with the side in the two lowest bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EdgeId(pub u32);

impl EdgeId {
    #[inline(always)]
    pub fn triangle(self) -> TriangleId {
        TriangleId(self.0 >> 2)
    }

    /// This edge's side, then the two that follow it round the triangle.
    #[inline(always)]
    pub fn sides(self) -> [usize; 3] {
        /// As an enum, so that the compiler knows each to be a valid index.
        #[derive(Clone, Copy)]
        enum Side {
            A,
            B,
            C,
        }
        use Side::{A, B, C};
        static SIDES: [[Side; 3]; 4] = [[A, B, C], [B, C, A], [C, A, B], [C, A, B]];
        SIDES[self.0 as usize & 3].map(|side| side as usize)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Triangle {
    pub corners: [VertexId; 3],
    pub twins: [EdgeId; 3],
}

impl Triangle {
    /// A placeholder, which counts as a ghost.
    pub const UNUSED: Self = Self { corners: [VertexId::INFINITE; 3], twins: [EdgeId(0); 3] };

    #[inline(always)]
    pub fn is_ghost(&self) -> bool {
        self.corners.contains(&VertexId::INFINITE)
    }

    /// The side of a ghost that lies on the hull.
    #[inline]
    pub fn hull_side(&self) -> Option<usize> {
        self.corners.iter().position(|&corner| corner == VertexId::INFINITE).map(|i| (i + 1) % 3)
    }
}
