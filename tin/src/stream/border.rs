//! What is left to do in a cell, in terms that need no mesh.

use bytemuck::{Pod, Zeroable};

use crate::{Point, Segment};

/// How far a vertex has come. Any lesser value is its number, which it gets with its first
/// triangle that is final and not trimmed away.
pub type Mark = u64;
/// It has no final triangle yet, so a line may still change its height.
pub const FRESH: Mark = u64::MAX;
/// Its final triangles so far were all trimmed away.
pub const SETTLED: Mark = u64::MAX - 1;

/// The vertices of a cell's open triangles. A block is a border to begin with, of nothing but points.
#[derive(Default)]
pub struct Border {
    pub(super) points: Vec<Point>,
    /// Of the points that are not fresh.
    pub(super) marks: Vec<Marked>,
    /// Edges with final triangles on their left and none yet on their right.
    pub(super) rims: Vec<Segment>,
    /// What is to be forced, or forced again, and the number of the piece that it is part of.
    pub(super) pieces: Vec<(Segment, u32)>,
    /// Positions whose height is yet to be found.
    pub(super) queries: Vec<Point>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Marked {
    pub at: [f64; 2],
    pub mark: Mark,
}

impl Border {
    pub(super) fn join(mut self, other: Self) -> Self {
        self.points.extend(other.points);
        self.marks.extend(other.marks);
        self.rims.extend(other.rims);
        self.queries.extend(other.queries);
        // A piece that passes through both cells is in both lists.
        self.pieces.extend(other.pieces);
        self.pieces.sort_by(|a, b| (a.1, a.0).partial_cmp(&(b.1, b.0)).expect("finite"));
        self.pieces.dedup();
        self
    }

    /// A border without lines, as little-endian words: two counts, the points, the marks, the rims.
    pub fn to_bytes(&self) -> Vec<u8> {
        use bytemuck::cast_slice;
        let counts = [self.points.len() as u64, self.marks.len() as u64];
        let lists: [&[u64]; 4] =
            [&counts, cast_slice(&self.points), cast_slice(&self.marks), cast_slice(&self.rims)];
        lists.into_iter().flatten().flat_map(|word| word.to_le_bytes()).collect()
    }

    /// `None` if the lengths do not fit.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        fn list<T: Pod>(words: &[u64]) -> Option<Vec<T>> {
            bytemuck::try_cast_slice(words).ok().map(<[T]>::to_vec)
        }
        let (words, []) = bytes.as_chunks() else { return None };
        let words: Vec<u64> = words.iter().map(|&word| u64::from_le_bytes(word)).collect();
        let (counts, rest) = words.split_first_chunk::<2>()?;
        let [points, marks] = counts.map(|count| (count as usize).saturating_mul(3));
        let (points, rest) = rest.split_at_checked(points)?;
        let (marks, rims) = rest.split_at_checked(marks)?;
        Some(Self {
            points: list(points)?,
            marks: list(marks)?,
            rims: list(rims)?,
            ..Self::default()
        })
    }
}
