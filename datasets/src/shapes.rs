//! Shapes that are known to slow triangulators down.

use rand::RngExt;

use crate::{Point, circle, clusters, scatter, uniform};

/// A function that makes a point set. Its arguments are the number of points and a random seed.
pub type Generator = fn(usize, u64) -> Vec<Point>;

/// The name and the generator of each shape of point set that is known to slow triangulators down.
pub const ALL: [(&str, Generator); 9] = [
    ("outlier", outlier),
    ("clusters", clusters),
    ("corridor", corridor),
    ("circle", circle),
    ("parabola", parabola),
    ("two lines", |count, seed| two_lines(count, seed, 0.0)),
    ("two slanted lines", |count, seed| two_lines(count, seed, 0.3)),
    ("sorted", sorted),
    ("duplicates", duplicates),
];

/// Returns evenly spread points, with the first moved far away to (1e12, 1e12).
fn outlier(count: usize, seed: u64) -> Vec<Point> {
    let mut points = uniform(count, seed);
    if let Some(first) = points.first_mut() {
        *first = [1e12, 1e12, 0.0];
    }
    points
}

/// Returns random points in a diagonal strip that is 100,000 times as long as it is wide.
fn corridor(count: usize, seed: u64) -> Vec<Point> {
    scatter(count, seed, |_, random| {
        [random.random::<f64>(); 2].map(|along| along + random.random_range(0.0..1e-5))
    })
}

fn parabola(count: usize, seed: u64) -> Vec<Point> {
    scatter(count, seed, |_, random| {
        let x: f64 = random.random_range(-1.0..1.0);
        [x, x * x]
    })
}

/// Returns random points on two parallel lines with this `slope`, one unit apart in y. Unless
/// `slope` is zero, rounding scatters the points to either side of their line.
fn two_lines(count: usize, seed: u64, slope: f64) -> Vec<Point> {
    scatter(count, seed, |index, random| {
        let x: f64 = random.random();
        [x, slope * x + (index % 2) as f64]
    })
}

/// Returns evenly spread points, sorted by x.
fn sorted(count: usize, seed: u64) -> Vec<Point> {
    let mut points = uniform(count, seed);
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    points
}

/// Returns random points among which each position occurs about ten times.
fn duplicates(count: usize, seed: u64) -> Vec<Point> {
    let sites = uniform(count / 10 + 3, !seed);
    scatter(count, seed, |_, random| {
        let [x, y, _] = sites[random.random_range(0..sites.len())];
        [x, y]
    })
}
