//! The order in which points are inserted: a biased randomised insertion order (BRIO), after
//! Amenta, Choi and Rote. It does not affect the mesh, only the time that it takes.

use crate::hash::mix;

/// Returns the indices of `count` points, which are sorted along a Hilbert curve, in the order to
/// insert them in. That is in rounds: the first few, then three times as many as are already in.
/// Rounds run along the curve in alternate directions, so that each starts where the last ended.
///
/// One of every four points is promoted to the round before. Which one is drawn anew for each run
/// of fours. So every point has the same chance, and no pattern in the input can line up with the
/// choice, yet the sample is even, which saves a twentieth of the tests and keeps grids regular.
pub fn insertion_order(count: usize) -> Vec<u32> {
    const RUN: usize = 16;
    let mut order: Vec<u32> = (0..count as u32).collect();
    let mut left = count;
    let mut round = Vec::with_capacity(count);
    let mut backwards = false;
    while left >= 4 {
        let promoted = left / 4;
        round.clear();
        for group in 0..promoted {
            let four: [u32; 4] = *order[4 * group..].first_chunk().expect("a whole group");
            let choice = mix((left + group / RUN) as u64) as usize % 4;
            order[group] = four[choice];
            round.extend([0, 1, 2].map(|place| four[place + usize::from(place >= choice)]));
        }
        round.extend(&order[4 * promoted..left]);
        if backwards {
            round.reverse();
        }
        order[promoted..left].copy_from_slice(&round);
        (left, backwards) = (promoted, !backwards);
    }
    order
}
