//! Finding the nearest point to each vertex of some lines, while the points go by in any order.

use std::collections::HashMap;

use rayon::prelude::*;

use crate::geometry::{Point, Segment, compare, key, length, xy};

/// The side of a square of the grid, as a multiple of the distance that is searched.
const SQUARE: f64 = 8.0;
/// The number of bits in the filter for each of its entries.
const BITS_PER_ENTRY: usize = 64;

/// The vertices of some lines, in a grid that finds those near a position.
pub struct Nearby {
    distance: f64,
    /// Each vertex with the hash of each square that it is near, in the order of the hashes.
    entries: Vec<(u64, [f64; 2])>,
    /// A bit for each range of hashes, which is set if some entry is in it. It rules out most points.
    filter: Vec<u64>,
}

impl Nearby {
    /// Prepares to find the points that are within `distance` of the `vertices`.
    pub fn new(vertices: impl Iterator<Item = [f64; 2]>, distance: f64) -> Self {
        let mut nearby = Self { distance, entries: Vec::new(), filter: Vec::new() };
        for [x, y] in vertices {
            let steps = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]];
            let hashes = steps.map(|[u, v]| nearby.hash([x + u * distance, y + v * distance]));
            let is_new = |&index: &usize| !hashes[..index].contains(&hashes[index]);
            nearby.entries.extend((0..4).filter(is_new).map(|index| (hashes[index], [x, y])));
        }
        nearby.entries.par_sort_unstable_by(compare);
        nearby.entries.dedup();
        nearby.filter = vec![0; (nearby.entries.len() * BITS_PER_ENTRY / 64).max(1)];
        for index in 0..nearby.entries.len() {
            let (word, bit) = nearby.place_of(nearby.entries[index].0);
            nearby.filter[word] |= bit;
        }
        nearby
    }

    fn hash(&self, position: [f64; 2]) -> u64 {
        // The shift keeps round coordinates off the sides of the squares.
        let [x, y] = position.map(|x| (x / (SQUARE * self.distance) + 0.43) as i64 as u64);
        let mix = |x: u64| (x ^ (x >> 31)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        mix(mix(x) ^ y)
    }

    /// Returns the index of the word of the filter that has the bit of `hash`, and that bit.
    fn place_of(&self, hash: u64) -> (usize, u64) {
        let bit = ((u128::from(hash) * (64 * self.filter.len()) as u128) >> 64) as usize;
        (bit / 64, 1 << (bit % 64))
    }

    /// Returns a segment from each vertex to the nearest of `points`, if that is near enough.
    pub fn nearest_among(&self, points: &[Point]) -> Vec<Segment> {
        let pairs = points.par_iter().flat_map_iter(|point| {
            let hash = self.hash(xy(point));
            let (word, bit) = self.place_of(hash);
            let entries = if self.filter[word] & bit == 0 { &[] } else { &self.entries[..] };
            let first = entries.partition_point(|entry| entry.0 < hash);
            let own = entries[first..].iter().take_while(move |entry| entry.0 == hash);
            own.map(|entry| [entry.1, xy(point)]).filter(|&pair| length(pair) <= self.distance)
        });
        nearest(pairs.collect())
    }
}

/// Keeps the shortest of those `pairs` that start at one vertex.
fn nearest(mut pairs: Vec<Segment>) -> Vec<Segment> {
    let rank = |&pair: &Segment| (pair[0], length(pair), pair[1]);
    pairs.par_sort_unstable_by(|a, b| compare(&rank(a), &rank(b)));
    pairs.dedup_by_key(|pair| pair[0]);
    pairs
}

/// Returns the nearest point of each vertex that is not at a point already, by the vertex's key.
/// `pairs` are all that [`Nearby::nearest_among`] returned.
pub fn misses(pairs: Vec<Segment>) -> HashMap<[u64; 2], [f64; 2]> {
    let apart = nearest(pairs).into_iter().filter(|[vertex, point]| vertex != point);
    apart.map(|[vertex, point]| (key(vertex), point)).collect()
}
