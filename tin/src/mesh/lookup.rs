//! Finding the vertices at given positions, by hashing.

use rayon::prelude::*;

use super::topology::VertexId;
use crate::geometry::{Position, xy};
use crate::hash::mix;

/// Returns, for each of `positions`, the index of the item of `vertices` that is exactly there, or
/// `None`. Where most positions are vertices, this one pass over the vertices is quicker than a
/// walk to each.
pub fn find_vertices<T: Position + Sync>(
    vertices: &[T],
    positions: &[[f64; 2]],
) -> Vec<Option<VertexId>> {
    if positions.is_empty() {
        return Vec::new();
    }
    let hash = |[x, y]: [f64; 2]| mix(mix((x + 0.0).to_bits()) ^ (y + 0.0).to_bits());
    // One bit for each hash stays in the cache, and rules out most vertices.
    let mut bits = vec![0_u64; (positions.len() / 4).next_power_of_two()];
    let place = |hash: u64, words: usize| ((hash >> 6) as usize & (words - 1), 1 << (hash & 63));
    for &position in positions {
        let (word, bit) = place(hash(position), bits.len());
        bits[word] |= bit;
    }
    let likely = vertices.par_iter().enumerate().filter_map(|(index, vertex)| {
        let hash = hash(xy(vertex));
        let (word, bit) = place(hash, bits.len());
        (bits[word] & bit != 0).then_some((hash, VertexId(index as u32)))
    });
    let likely: Vec<(u64, VertexId)> = likely.collect();
    // Open addressing, at most half full.
    let mut table = vec![VertexId::INFINITE; (2 * likely.len() + 1).next_power_of_two()];
    let mask = table.len() - 1;
    let slots = |hash: u64| (hash as usize & mask..).map(move |slot| slot & mask);
    for (hash, id) in likely {
        let free = slots(hash).find(|&slot| table[slot] == VertexId::INFINITE);
        table[free.expect("there is room")] = id;
    }
    let find = |&position: &[f64; 2]| {
        let mut ids = slots(hash(position)).map(|slot| table[slot]);
        let is_it =
            |id: &VertexId| vertices.get(id.index()).is_none_or(|vertex| xy(vertex) == position);
        ids.find(is_it).filter(|&id| id != VertexId::INFINITE)
    };
    positions.par_iter().map(find).collect()
}
