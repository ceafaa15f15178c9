//! Seeded synthetic point sets. The same arguments always give the same points.

mod terrain;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

pub use terrain::{Return, terrain};

/// x, y and height.
pub type Point = [f64; 3];

/// Points spread evenly at random over `[1, 2)²`, at height zero.
pub fn uniform(count: usize, seed: u64) -> Vec<Point> {
    let mut random = Pcg64::seed_from_u64(seed);
    (0..count)
        .map(|_| [random.random_range(1.0..2.0), random.random_range(1.0..2.0), 0.0])
        .collect()
}

/// The nodes of a square grid of step 0.1, row by row, at height zero. The last row may be short.
pub fn grid(count: usize) -> Vec<Point> {
    let side = (count as f64).sqrt().ceil() as usize;
    (0..count).map(|i| [(i % side) as f64 * 0.1, (i / side) as f64 * 0.1, 0.0]).collect()
}
