//! Shapes that are known to slow triangulators down.

use rand::RngExt;

use crate::{Point, circle, clusters, scatter, uniform};

/// Makes so many points from a seed.
pub type Generator = fn(usize, u64) -> Vec<Point>;

/// Each shape with its name.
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

fn outlier(count: usize, seed: u64) -> Vec<Point> {
    let mut points = uniform(count, seed);
    points.iter_mut().take(1).for_each(|point| *point = [1e12, 1e12, 0.0]);
    points
}

/// A diagonal strip, 100,000 times as long as it is wide.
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

/// With a slope, rounding scatters the points to either side of their line.
fn two_lines(count: usize, seed: u64, slope: f64) -> Vec<Point> {
    scatter(count, seed, |index, random| {
        let x: f64 = random.random();
        [x, slope * x + (index % 2) as f64]
    })
}

fn sorted(count: usize, seed: u64) -> Vec<Point> {
    let mut points = uniform(count, seed);
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    points
}

/// Each position about ten times.
fn duplicates(count: usize, seed: u64) -> Vec<Point> {
    let sites = uniform(count / 10 + 3, !seed);
    scatter(count, seed, |_, random| {
        let [x, y, _] = sites[random.random_range(0..sites.len())];
        [x, y]
    })
}
