//! Sorting along a Hilbert curve, so that points that are near in the plane are near in memory.

use crate::bounds::Bounds;
use crate::geometry::{Position, compare, xy};

/// Points are sorted by the cell that they fall in, of a grid with `2^BITS` cells a side.
const BITS: u32 = 12;
/// The most points in a cell of the sorting grid that are not sorted again on a finer grid.
const CROWDED: usize = 8;

/// Sorts `points` along a Hilbert curve. Points at one position end up next to each other.
pub fn sort<T: Position>(points: &mut [T]) {
    let keys = sorted_keys(points);
    let sorted: Vec<T> = keys.iter().map(|&key| points[key as u32 as usize]).collect();
    points.copy_from_slice(&sorted);
    drop(sorted);
    let mut start = 0;
    for cell in keys.chunk_by(|a, b| a >> 32 == b >> 32) {
        let crowd = &mut points[start..start + cell.len()];
        if cell.len() > CROWDED && cell.len() < keys.len() {
            sort(crowd);
        } else if cell.len() > 1 {
            crowd.sort_unstable_by(|a, b| compare(&xy(a), &xy(b)));
        }
        start += cell.len();
    }
}

/// Returns a key for each of `points`, in rising order. A key has the point's place on the Hilbert
/// curve in its high 32 bits, and the point's index in its low 32 bits.
fn sorted_keys<T: Position>(points: &[T]) -> Vec<u64> {
    let Bounds { min, max } = Bounds::around(points.iter().map(xy));
    // Halved, so that the difference of any two finite numbers is finite.
    let offset = |x: f64, axis: usize| 0.5 * x - 0.5 * min[axis];
    let scale =
        (f64::from((1 << BITS) - 1) / offset(max[0], 0).max(offset(max[1], 1))).min(f64::MAX);
    let key = |(index, point): (usize, &T)| {
        let [x, y] = [0, 1].map(|axis| (offset(point.coordinate(axis), axis) * scale) as u32);
        u64::from(hilbert(x, y)) << 32 | index as u64
    };
    let mut keys: Vec<u64> = points.iter().enumerate().map(key).collect();
    if keys.len() < 1024 {
        keys.sort_unstable();
    } else {
        radix_sort(&mut keys, 2 * BITS);
    }
    keys
}

/// Sorts `keys` stably by their high 32 bits, whose value must be below `2^bits`.
pub fn radix_sort(keys: &mut Vec<u64>, bits: u32) {
    let mut sorted = vec![0; keys.len()];
    for shift in (32..32 + bits).step_by(BITS as usize) {
        let digit = |key: u64| (key >> shift) as usize % (1 << BITS);
        let mut starts = [0_u32; 1 << BITS];
        keys.iter().for_each(|&key| starts[digit(key)] += 1);
        starts.iter_mut().fold(0, |total, count| total + std::mem::replace(count, total));
        for &key in keys.iter() {
            sorted[starts[digit(key)] as usize] = key;
            starts[digit(key)] += 1;
        }
        std::mem::swap(keys, &mut sorted);
    }
}

/// The Hilbert curve as an automaton that reads four bits of x and of y at a time. Its state says
/// whether the axes are swapped and whether both are mirrored. The table is indexed by the state, x
/// and y, from the high bits down. An entry has eight bits of key, and above them the next state.
static HILBERT: [u16; 1024] = {
    let mut table = [0; 1024];
    let mut entry = 0;
    while entry < 1024 {
        let mut swapped = entry >> 8 & 1;
        let mut mirrored = entry >> 9;
        let mut key = 0;
        let mut bit = 4;
        while bit > 0 {
            bit -= 1;
            let (x, y) = (entry >> (4 + bit) & 1 ^ mirrored, entry >> bit & 1 ^ mirrored);
            let (x, y) = if swapped == 1 { (y, x) } else { (x, y) };
            key = key << 2 | (3 * x) ^ y;
            swapped ^= 1 - y;
            mirrored ^= x & (1 - y);
        }
        table[entry] = (mirrored << 9 | swapped << 8 | key) as u16;
        entry += 1;
    }
    table
};

/// Returns how far along the Hilbert curve the grid cell `x`, `y` is. Both are below `2^BITS`.
#[inline]
fn hilbert(x: u32, y: u32) -> u32 {
    let (mut key, mut state) = (0, 0);
    for shift in [8, 4, 0] {
        let entry = HILBERT[(state | (x >> shift & 15) << 4 | y >> shift & 15) as usize];
        (key, state) = (key << 8 | u32::from(entry) & 0xff, u32::from(entry) & 0x300);
    }
    key
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_curve_steps_from_each_cell_to_a_neighbour() {
        let mut cells: Vec<(u32, u32)> = (0..64 * 64).map(|n| (n % 64, n / 64)).collect();
        cells.sort_by_key(|&(x, y)| hilbert(x, y));
        assert!(cells.windows(2).all(|w| w[0].0.abs_diff(w[1].0) + w[0].1.abs_diff(w[1].1) == 1));
    }
}
