//! What is pending in a cell, apart from the mesh that it came from.

use bytemuck::{Pod, Zeroable};

use super::part::UNNUMBERED;
use crate::build::blocks::{Pending, Seam};
use crate::geometry::{Point, Segment, xy};
use crate::mesh::lookup::find_vertices;
use crate::mesh::{EdgeId, Mesh, VertexId};

/// What is pending in a cell, with its own copy of the vertices.
#[derive(Default)]
pub struct Border {
    pub(super) points: Vec<Point>,
    /// Each point's number in the output, or `UNNUMBERED`.
    pub(super) numbers: Vec<u64>,
    /// Its ids are positions in `points`.
    pub(super) pending: Pending,
}

/// A vertex's number, as it is stored. Either of the two largest stands for none.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Numbered {
    at: [f64; 2],
    number: u64,
}

impl Border {
    /// `numbers` has one for each of the mesh's vertices.
    pub(super) fn new(mesh: &Mesh, numbers: &[u64], mut pending: Pending) -> Self {
        let ids = pending.vertices.clone();
        pending.renumber(|id| VertexId(ids.partition_point(|&other| other < id) as u32));
        Self {
            points: ids.iter().map(|&id| mesh.vertex(id)).collect(),
            numbers: ids.iter().map(|id| numbers[id.index()]).collect(),
            pending,
        }
    }

    pub(super) fn append(&mut self, mut other: Self) {
        other.pending.renumber(|id| VertexId(id.0 + self.points.len() as u32));
        self.points.extend(other.points);
        self.numbers.extend(other.numbers);
        self.pending.append(other.pending);
    }

    /// A border without lines, as little-endian words: the counts of the points and of the numbered
    /// ones, the points, the numbered ones, and the seams by their positions.
    pub fn to_bytes(&self) -> Vec<u8> {
        use bytemuck::cast_slice;
        let all = self.points.iter().zip(&self.numbers);
        let numbered = all.map(|(point, &number)| Numbered { at: xy(point), number });
        let numbered: Vec<Numbered> = numbered.filter(|n| n.number != UNNUMBERED).collect();
        let segment = |seam: &Seam| seam.ends.map(|end| xy(&self.points[end.index()]));
        let seams: Vec<Segment> = self.pending.seams.iter().map(segment).collect();
        let counts = [self.points.len() as u64, numbered.len() as u64];
        let lists: [&[u64]; 4] =
            [&counts, cast_slice(&self.points), cast_slice(&numbered), cast_slice(&seams)];
        lists.into_iter().flatten().flat_map(|word| word.to_le_bytes()).collect()
    }

    /// `None` if the bytes are damaged.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (words, []) = bytes.as_chunks() else { return None };
        let words: Vec<u64> = words.iter().map(|&word| u64::from_le_bytes(word)).collect();
        let (counts, rest) = words.split_first_chunk::<2>()?;
        let [points, numbered] = counts.map(|count| (count as usize).saturating_mul(3));
        let (points, rest) = rest.split_at_checked(points)?;
        let (numbered, seams) = rest.split_at_checked(numbered)?;
        let points: Vec<Point> = bytemuck::try_cast_slice(points).ok()?.to_vec();
        let numbered: &[Numbered] = bytemuck::try_cast_slice(numbered).ok()?;
        let seams: &[Segment] = bytemuck::try_cast_slice(seams).ok()?;

        let find =
            |at: &[[f64; 2]]| find_vertices(&points, at).into_iter().collect::<Option<Vec<_>>>();
        let mut numbers = vec![UNNUMBERED; points.len()];
        let positions: Vec<[f64; 2]> = numbered.iter().map(|n| n.at).collect();
        for (id, stored) in find(&positions)?.into_iter().zip(numbered) {
            if stored.number < UNNUMBERED - 1 {
                numbers[id.index()] = stored.number;
            }
        }
        let ends = find(seams.as_flattened())?;
        let pending = Pending {
            vertices: (0..points.len() as u32).map(VertexId).collect(),
            seams: ends.as_chunks().0.iter().map(|&ends| Seam { ends, edge: EdgeId(0) }).collect(),
            ..Pending::default()
        };
        Some(Self { points, numbers, pending })
    }
}
