//! Seeded synthetic point sets. The same arguments always give the same points.
//!
//! Only [`terrain`] and [`city`] have heights; the others are at zero.

mod city;
mod disks;
mod map;
pub mod shapes;
mod terrain;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

pub use city::{CITY_POINTS, city};
pub use disks::disks;
pub use map::map;
pub use terrain::{Return, terrain};

/// A point as `[x, y, height]`.
pub type Point = [f64; 3];

/// Returns `count` points at height zero. `place` gives each point's x and y, from the point's
/// index and a random generator seeded with `seed`.
fn scatter(
    count: usize,
    seed: u64,
    mut place: impl FnMut(usize, &mut Pcg64) -> [f64; 2],
) -> Vec<Point> {
    let mut random = Pcg64::seed_from_u64(seed);
    (0..count).map(|index| place(index, &mut random)).map(|[x, y]| [x, y, 0.0]).collect()
}

/// Rounds `x`, in metres, to the nearest centimetre. The result is the float that a LAS file with
/// scale 0.01 and no offset gives.
fn centimetres(x: f64) -> f64 {
    (x * 100.0).round() * 0.01
}

/// Returns `count` points spread evenly at random over the square `[1, 2)²`.
pub fn uniform(count: usize, seed: u64) -> Vec<Point> {
    scatter(count, seed, |_, random| [random.random_range(1.0..2.0), random.random_range(1.0..2.0)])
}

/// Returns `count` nodes of a square grid with a spacing of 0.1, row by row. The last row may be
/// short.
pub fn grid(count: usize) -> Vec<Point> {
    let side = (count as f64).sqrt().ceil() as usize;
    scatter(count, 0, |index, _| [index % side, index / side].map(|n| n as f64 * 0.1))
}

/// Returns `count` points in a hundred normally distributed clusters, whose centres are in
/// `[1, 2)²` and whose standard deviations run from 0.01 down to 0.00001.
pub fn clusters(count: usize, seed: u64) -> Vec<Point> {
    let centres = uniform(100, !seed);
    scatter(count, seed, |_, random| {
        let cluster = random.random_range(0..centres.len());
        let width = 0.01 * 0.001_f64.powf(cluster as f64 / 99.0);
        // A normal distribution, by Box and Muller.
        let distance = width * (-2.0 * (1.0 - random.random::<f64>()).ln()).sqrt();
        let [x, y] = direction(random);
        [centres[cluster][0] + distance * x, centres[cluster][1] + distance * y]
    })
}

/// Returns `count` random points on the unit circle, as nearly as floats allow.
pub fn circle(count: usize, seed: u64) -> Vec<Point> {
    scatter(count, seed, |_, random| direction(random))
}

/// Returns a unit vector in a random direction.
fn direction(random: &mut Pcg64) -> [f64; 2] {
    let (sin, cos) = random.random_range(0.0..std::f64::consts::TAU).sin_cos();
    [cos, sin]
}
