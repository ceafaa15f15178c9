//! Peeling long triangles off the outside of a surface, the one with the longest outer edge first.
//!
//! A triangle stays if its outer edge is a breakline, or if its third corner is on the outside already.
//! So the surface keeps every vertex, and stays in one piece without a hole. This is the characteristic
//! shape of Duckham, Kulik, Worboys and Galton (2008). Only triangles that have a long edge can go, so
//! only those are needed.

use std::collections::{BinaryHeap, HashMap, HashSet};

use super::key;
use crate::geometry::{Point, has_longer_edge, length, xy};

/// An edge, as the keys of its start and its end.
type Edge = [[u64; 2]; 2];

/// The triangles that were peeled off a surface.
#[derive(Clone, Debug, Default)]
pub struct Peeled {
    limit: f64,
    /// The keys of the corners of each triangle, in ascending order.
    triangles: HashSet<[[u64; 2]; 3]>,
}

fn sorted(mut corners: [[u64; 2]; 3]) -> [[u64; 2]; 3] {
    corners.sort_unstable();
    corners
}

impl Peeled {
    /// Peels a surface while an outer edge is longer than `limit`. `long` are its triangles that have
    /// such an edge, counter-clockwise, `fixed` are its constrained edges, and `hull` its outer vertices.
    pub fn new(limit: f64, long: &[[Point; 3]], fixed: &[[Point; 2]], hull: &[[f64; 2]]) -> Self {
        let span = |edge: Edge| length(edge.map(|end| end.map(f64::from_bits)));
        let keys = long.iter().map(|corners| corners.map(|corner| key(xy(&corner))));
        let sides = keys.flat_map(|[a, b, c]| [([a, b], c), ([b, c], a), ([c, a], b)]);
        // The third corner of the triangle on the left of each long edge.
        let apexes: HashMap<Edge, [u64; 2]> = sides.filter(|side| span(side.0) > limit).collect();
        let fixed: HashSet<Edge> = fixed.iter().map(|ends| ends.map(|end| key(xy(&end)))).collect();
        // Both triangles at a long edge are long, so an edge that has only one is on the outside.
        let outer = || apexes.keys().copied().filter(|&[a, b]| !apexes.contains_key(&[b, a]));
        let mut is_outside: HashSet<[u64; 2]> =
            hull.iter().copied().map(key).chain(outer().flatten()).collect();
        let ranked = |edge: Edge| (span(edge).to_bits(), edge);
        let mut queue: BinaryHeap<(u64, Edge)> = outer().map(ranked).collect();
        let mut triangles = HashSet::new();
        while let Some((_, [a, b])) = queue.pop() {
            let Some(&apex) = apexes.get(&[a, b]) else { continue };
            if !fixed.contains(&[a, b]) && !fixed.contains(&[b, a]) && is_outside.insert(apex) {
                triangles.insert(sorted([a, b, apex]));
                queue.extend([[a, apex], [apex, b]].map(ranked));
            }
        }
        Self { limit, triangles }
    }

    pub fn count(&self) -> usize {
        self.triangles.len()
    }

    pub fn has(&self, corners: [Point; 3]) -> bool {
        !self.triangles.is_empty()
            && has_longer_edge(corners, self.limit)
            && self.triangles.contains(&sorted(corners.map(|corner| key(xy(&corner)))))
    }
}
