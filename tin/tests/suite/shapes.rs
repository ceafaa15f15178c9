//! Segments that are degenerate, or nearly so.

use rand::RngExt;
use rand_pcg::Pcg64;
use tin_mesh::Segment;

pub type Shape = fn(&mut Pcg64) -> Segment;

pub fn lattice(r: &mut Pcg64) -> Segment {
    [0, 1].map(|_| [0, 1].map(|_| f64::from(r.random_range(-4..5))))
}

fn shaken(r: &mut Pcg64, segment: Segment) -> Segment {
    let size = [2e-16, 1e-15, 1e-9, 3e-9][r.random_range(0..4)];
    segment.map(|end| end.map(|x| x + size * f64::from(r.random_range(-4..5))))
}

pub const SHAPES: [(&str, Shape); 5] = [
    ("lattice", lattice),
    ("decimal lattice", |r| lattice(r).map(|end| end.map(|x| x * 0.1))),
    ("nearly parallel", |r| {
        let along = [0, 1].map(|_| r.random_range(-5.0..5.0)).map(|t| [t, 0.3 * t]);
        shaken(r, along)
    }),
    ("nearly concurrent", |r| {
        let (sin, cos) = r.random_range(0.0..7.0_f64).sin_cos();
        [3.0, -2.0].map(|t| [0.1 + t * cos, t * sin])
    }),
    ("shaken lattice", |r| {
        let segment = lattice(r).map(|end| end.map(|x| x % 2.0));
        shaken(r, segment)
    }),
];
