//! Counting the holes of a mesh, whole or a part at a time.
//!
//! By Euler's formula, a mesh in the plane has `pieces - vertices + edges - triangles` holes. Put each
//! vertex in a set of its own and join the ends of every edge: the number of joins that find two sets
//! apart is `vertices - pieces`. So the holes are `edges - triangles - joins`, which is a sum over the
//! parts if each is told what the earlier ones have joined, and which edges they have counted.

use std::collections::{HashMap, HashSet};

use super::{Mesh, VertexId};
use crate::disjoint_sets::DisjointSets;

/// What the earlier parts of a mesh have settled among the vertices that later parts may use.
#[derive(Default)]
pub struct Contacts {
    /// Pairs of vertices that are in one piece of the mesh.
    pub joined: Vec<[VertexId; 2]>,
    /// Edges that have a triangle on their left, and none yet on their right.
    pub open: Vec<[VertexId; 2]>,
}

impl Contacts {
    /// Adds the triangles of `part`, and keeps what concerns the vertices in `border`, which are in ascending
    /// order. Returns how many more holes the mesh has with them, which is negative if they fill some.
    pub fn add(&mut self, part: &Mesh, border: &[VertexId]) -> i64 {
        let mut sets = DisjointSets::new(part.vertices().len());
        let mut join = |[a, b]: [VertexId; 2]| usize::from(sets.join(a.index(), b.index()));
        self.joined.drain(..).for_each(|pair| _ = join(pair));
        let joins: usize = part.triangles().map(|[a, b, c]| join([a, b]) + join([a, c])).sum();

        let triangles = part.triangle_count();
        let outline = if triangles == 0 { Vec::new() } else { part.outline() };
        let outline: Vec<_> = outline.into_iter().map(|edge| part.ends(edge)).collect();
        let mut earlier: HashSet<[VertexId; 2]> = self.open.drain(..).collect();
        let is_on_the_border =
            |ends: &[VertexId; 2]| ends.iter().all(|end| border.binary_search(end).is_ok());
        let mut shared = 0;
        for &[a, b] in &outline {
            match earlier.remove(&[b, a]) {
                true => shared += 1,
                false => self.open.extend(Some([a, b]).filter(is_on_the_border)),
            }
        }
        self.open.extend(earlier.into_iter().filter(is_on_the_border));
        self.open.sort_unstable();

        let mut first_of_its_piece = HashMap::new();
        for &vertex in border {
            let first = *first_of_its_piece.entry(sets.root(vertex.index())).or_insert(vertex);
            self.joined.extend((first != vertex).then_some([first, vertex]));
        }
        let edges = (3 * triangles + outline.len()) / 2 - shared;
        edges as i64 - (triangles + joins) as i64
    }

    /// Lists every mention of a vertex, so that the vertices can be renumbered.
    pub fn vertices_mut(&mut self) -> impl Iterator<Item = &mut VertexId> {
        self.joined.iter_mut().chain(&mut self.open).flatten()
    }
}

impl Mesh {
    /// Returns the number of areas without triangles that the mesh encloses.
    pub(crate) fn hole_count(&self) -> i64 {
        if self.has_gaps { Contacts::default().add(self, &[]) } else { 0 }
    }
}
