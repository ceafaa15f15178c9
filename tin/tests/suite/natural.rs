//! Natural-neighbour interpolation, against spade and surfaces with known answers.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use spade::{DelaunayTriangulation, Point2, Triangulation};
use tin_mesh::{Builder, Constraints, Interpolation, Mesh, Point, Sampler};

fn positions(count: usize, seed: u64) -> Vec<[f64; 2]> {
    let mut random = Pcg64::seed_from_u64(seed);
    (0..count).map(|_| [0, 1].map(|_| random.random_range(0.0..20.0))).collect()
}

fn grid(steps: u32) -> Vec<[f64; 2]> {
    let along = move || (0..=steps).map(move |step| 20.0 * f64::from(step) / f64::from(steps));
    along().flat_map(|x| along().map(move |y| [x, y])).collect()
}

fn lifted(positions: &[[f64; 2]], height: impl Fn(f64, f64) -> f64) -> Vec<Point> {
    positions.iter().map(|&[x, y]| [x, y, height(x, y)]).collect()
}

fn hills(x: f64, y: f64) -> f64 {
    5.0 * (x / 3.0).sin() * (y / 2.0).cos()
}

fn natural(mesh: &Mesh, at: &[[f64; 2]]) -> Vec<Option<f64>> {
    Sampler::new(mesh).interpolation(Interpolation::Natural).heights(at)
}

#[test]
fn heights_are_spades_on_scattered_and_gridded_points() {
    for vertices in [positions(500, 1), grid(10)] {
        let mesh = Mesh::new(lifted(&vertices, hills)).unwrap();
        let theirs = vertices.iter().map(|&at| Point2::from(at)).collect();
        let theirs = DelaunayTriangulation::<Point2<f64>>::bulk_load(theirs).unwrap();
        // The finer grid has the nodes, the edges, the centres and the hull of the other.
        let at = [positions(5000, 2), grid(40), vertices].concat();
        for (&p, found) in at.iter().zip(natural(&mesh, &at)) {
            let expected = theirs
                .natural_neighbor()
                .interpolate(|it| hills(it.data().x, it.data().y), p.into());
            assert_eq!(found.is_some(), expected.is_some(), "{p:?}");
            assert!(
                found.zip(expected).is_none_or(|(a, b)| (a - b).abs() < 1e-9),
                "{p:?}: {found:?}, {expected:?}"
            );
        }
    }
}

#[test]
fn a_plane_is_reproduced_among_slivers_and_at_any_size() {
    let turned =
        |[x, y]: [f64; 2]| [500_000.0 + 0.6 * x - 0.8 * y, 5_000_000.0 + 0.8 * x + 0.6 * y];
    let circle = (0..200)
        .map(|step| f64::from(step).sin_cos())
        .map(|(y, x)| [10.0 + 9.0 * x, 10.0 + 9.0 * y]);
    for vertices in [positions(500, 3), grid(30), circle.collect()] {
        for scale in [1.0, 2_f64.powi(-600), 2_f64.powi(600)] {
            let plane =
                |x: f64, y: f64| 0.25 * (x / scale - 500_000.0) - 0.5 * (y / scale - 5_000_000.0);
            let placed = |all: &[[f64; 2]]| {
                all.iter().map(|&at| turned(at).map(|x| x * scale)).collect::<Vec<_>>()
            };
            let mesh = Mesh::new(lifted(&placed(&vertices), plane)).unwrap();
            let at = placed(&[positions(500, 4), grid(60)].concat());
            let errors = at
                .iter()
                .zip(natural(&mesh, &at))
                .filter_map(|(p, z)| Some((z? - plane(p[0], p[1])).abs()));
            let errors: Vec<f64> = errors.collect();
            assert!(errors.len() > 2000 && errors.iter().all(|&error| error < 1e-9), "{scale}");
        }
    }
}

#[test]
fn no_bit_depends_on_the_order_of_points_or_questions() {
    let (mut points, mut at) = (lifted(&grid(10), hills), grid(80));
    let expected = natural(&Builder::new().lattices(false).build(points.clone()).unwrap().0, &at);
    points.shuffle(&mut Pcg64::seed_from_u64(5));
    at.reverse();
    assert!(natural(&Mesh::new(points).unwrap(), &at).iter().rev().eq(&expected));
}

#[test]
fn nothing_reaches_across_a_breakline() {
    let mut constraints = Constraints::default();
    constraints.breaklines = vec![vec![[10.0, -1.0, 0.0], [10.0, 21.0, 0.0]]];
    let points = lifted(&positions(200, 6), |x, y| if x < 10.0 { 0.0 } else { 50.0 + y });
    let mesh = Builder::new().build_constrained(points, &constraints).unwrap().0;
    let at: Vec<_> = grid(100).into_iter().filter(|at| at[0] <= 10.0).collect();
    let heights: Vec<f64> = natural(&mesh, &at).into_iter().flatten().collect();
    assert!(heights.len() > 3000 && heights.iter().all(|&z| z == 0.0));
}
