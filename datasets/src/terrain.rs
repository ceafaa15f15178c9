//! A synthetic airborne survey: hills, woods and a lake, scanned in zigzag lines.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::{Point, centimetres};

/// The x and y of the survey's south-west corner, in the metres of a UTM zone.
const ORIGIN: [f64; 2] = [500_000.0, 5_000_000.0];
/// The distance between neighbouring laser pulses on the ground, in metres.
const SPACING: f64 = 2.0;

// ASPRS classes.
const GROUND: u8 = 2;
const HIGH_VEGETATION: u8 = 5;
const LOW_NOISE: u8 = 7;

/// One echo of a laser pulse.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Return {
    /// The echo's x, y and height in metres, rounded to centimetres as a LAS file with scale 0.01
    /// and no offset gives them.
    pub point: Point,
    /// The echo's ASPRS class: 2 for ground, 5 for high vegetation or 7 for low noise.
    pub class: u8,
    /// The echo's return number: its place among the echoes of its pulse, from 1.
    pub number: u8,
    /// The number of echoes that this echo's pulse had.
    pub of: u8,
}

/// Returns `count` echoes of a synthetic airborne laser survey of hills, woods and a lake, in the
/// order scanned. The lake gives no echoes.
pub fn terrain(count: usize, seed: u64) -> Vec<Return> {
    let mut random = Pcg64::seed_from_u64(seed);
    let per_line = (count as f64).sqrt().ceil().max(2.0) as usize;
    let side = per_line as f64 * SPACING;
    let mut returns = Vec::with_capacity(count + 1);
    let mut pulse = 0;
    while returns.len() < count {
        let (line, along) = (pulse / per_line, (pulse % per_line) as f64 / per_line as f64);
        pulse += 1;
        let across = if line % 2 == 0 { along } else { 1.0 - along };
        let x = across * side + random.random_range(-0.3..0.3);
        let y = (line as f64 + 0.6 * along) * SPACING + random.random_range(-0.3..0.3);
        let shore = distance_from_lake(x / side, y / side) * side;
        if shore < 0.0 {
            continue;
        }
        let z = 200.0 + hills(x, y) * shore / (shore + 40.0) + random.random_range(-0.03..0.03);
        let echo = |z: f64, class, number, of| {
            let point = [ORIGIN[0] + x, ORIGIN[1] + y, z].map(centimetres);
            Return { point, class, number, of }
        };
        if random.random_bool(0.001) {
            returns.push(echo(z - random.random_range(10.0..40.0), LOW_NOISE, 1, 1));
        } else if shore > 10.0 && is_wooded(x, y) && random.random_bool(0.6) {
            returns.push(echo(z + random.random_range(8.0..16.0), HIGH_VEGETATION, 1, 2));
            let mut ground = echo(z, GROUND, 2, 2);
            // The beam is slanted, so it meets the ground further out than the canopy.
            ground.point[0] = centimetres(ORIGIN[0] + x + 2.0 * across - 1.0);
            returns.push(ground);
        } else {
            returns.push(echo(z, GROUND, 1, 1));
        }
    }
    returns.truncate(count);
    returns
}

/// Returns roughly how far the position `u` east and `v` north of the survey's corner is from the
/// lake's shore: negative inside the lake. `u`, `v` and the result are shares of the survey's
/// width.
fn distance_from_lake(u: f64, v: f64) -> f64 {
    let (east, north) = (u - 0.62, v - 0.38);
    let bearing = north.atan2(east);
    east.hypot(north) - 0.15 - 0.035 * (2.0 * bearing).sin() - 0.015 * (5.0 * bearing).cos()
}

/// Returns the height of the hills above the lake at `x` and `y`, all in metres. It sums five sets
/// of ridges, each smaller than the last and turned against it.
fn hills(x: f64, y: f64) -> f64 {
    let ridge = |octave: i32| {
        let (sin, cos) = (f64::from(octave) * 1.1).sin_cos();
        let length = 70.0 * 0.55_f64.powi(octave);
        let (along, across) = ((x * cos + y * sin) / length, (y * cos - x * sin) / length);
        0.22 * length * (1.0 + (along + 0.8 * across.sin()).sin())
    };
    (0..5).map(ridge).sum()
}

fn is_wooded(x: f64, y: f64) -> bool {
    (x / 37.0 + (y / 53.0).sin()).sin() * (y / 41.0).cos() > 0.62
}
