//! Joining the edges of a surface's outline into rings.

use std::collections::{BTreeMap, BTreeSet};

/// The bits of a vertex's x, y and z. They give the vertices an order that does not depend on how
/// the mesh is divided into parts.
pub type Key = [u64; 3];

/// Joins the directed `edges` into closed rings, none of which passes a vertex twice.
pub fn rings_of_edges(mut edges: BTreeSet<[Key; 2]>) -> Vec<Vec<Key>> {
    let mut rings = Vec::new();
    let mut path = Vec::<Key>::new();
    let mut places = BTreeMap::new();
    while let Some(from) = path.last().copied().or(edges.first().map(|edge| edge[0])) {
        if path.is_empty() {
            places.insert(from, 0);
            path.push(from);
        }
        let Some(&edge @ [_, to]) = edges.range([from, [0; 3]]..=[from, [u64::MAX; 3]]).next()
        else {
            (path, places) = Default::default();
            continue;
        };
        edges.remove(&edge);
        match places.get(&to).copied() {
            Some(place) => {
                rings.push([&path[place..], &[to]].concat());
                path.drain(place + 1..).for_each(|key| _ = places.remove(&key));
            }
            None => {
                places.insert(to, path.len());
                path.push(to);
            }
        }
    }
    rings
}
