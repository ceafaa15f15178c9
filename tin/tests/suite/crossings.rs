//! Red-blue intersection against brute force over big rationals.

use num_rational::BigRational;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tin_mesh::{Crossings, Segment};
use tin_predicates::{Intersection, meeting_point};

type Shape = fn(&mut Pcg64, usize) -> Segment;

fn short(r: &mut Pcg64, size: f64) -> Segment {
    let start: [f64; 2] = r.random();
    [start, start.map(|x| x + size * r.random_range(-1.0..1.0))]
}

fn hatch(r: &mut Pcg64, _: usize) -> Segment {
    let offset: f64 = r.random();
    [[0.0, offset], [1.0, offset + 0.7 + 1e-5 * r.random::<f64>()]]
}

fn clusters(r: &mut Pcg64, i: usize) -> Segment {
    let segment = short(r, 0.01).map(|end| end.map(|x| x * 1e-4_f64.powi(i as i32 % 4)));
    if i == 0 { [segment[0], [1e200, -1e30]] } else { segment }
}

const SHAPES: [Shape; 8] = [
    |r, _| short(r, 0.08),
    |r, i| short(r, if i % 30 == 0 { 2.0 } else { 0.02 }),
    |r, _| short(r, 0.08).map(|end| end.map(|x| (x * 30.0).round())),
    |r, _| short(r, 0.08).map(|end| end.map(|x| 5e6 + (x * 30.0).round() * 0.01)),
    |r, _| short(r, 0.08).map(|end| end.map(|x| (x * 30.0).round() * 5e-324)),
    |r, _| short(r, 0.08).map(|end| end.map(|x| (x - 0.5) * 1.5e308 * 2.0)),
    hatch,
    clusters,
];

fn segments(shape: Shape, count: usize, seed: u64) -> [Vec<Segment>; 2] {
    let mut random = Pcg64::seed_from_u64(seed);
    [0, 1].map(|_| (0..count).map(|i| shape(&mut random, i)).collect())
}

fn rational(x: f64) -> BigRational {
    BigRational::from_float(x).unwrap()
}

/// Segments whose boxes meet share a point unless one is wholly beside the other's line.
fn meet(first: Segment, second: Segment) -> bool {
    let below = |[a, b]: Segment, [c, d]: Segment| (0..2).any(|i| a[i].max(b[i]) < c[i].min(d[i]));
    let beside = |line: Segment, other: Segment| {
        let [a, b] = line.map(|end| end.map(rational));
        let [c, d] = other
            .map(|end| end.map(rational))
            .map(|p| ((&b[0] - &a[0]) * (&p[1] - &a[1])).cmp(&((&b[1] - &a[1]) * (&p[0] - &a[0]))));
        c == d && c.is_ne()
    };
    !(below(first, second)
        || below(second, first)
        || beside(first, second)
        || beside(second, first))
}

#[test]
fn the_pairs_are_those_of_brute_force() {
    for (seed, shape) in (0..).zip(SHAPES) {
        let [mut red, blue] = segments(shape, 600, seed);
        red.truncate(if seed == 6 { 40 } else { 600 });
        let all = (0..red.len()).flat_map(|i| (0..blue.len()).map(move |j| (i, j)));
        let expected: Vec<_> = all.filter(|&(i, j)| meet(red[i], blue[j])).collect();
        let found = Crossings::of(&red, &blue).unwrap();
        let pairs: Vec<_> =
            found.pairs.iter().map(|pair| (pair.red as usize, pair.blue as usize)).collect();
        assert!(!expected.is_empty() || seed == 6, "shape {seed}");
        assert_eq!(pairs, expected, "shape {seed}");
        assert!(found.orient2d.windows(2).all(|stages| stages[0].failures == stages[1].calls));
    }
}

#[test]
fn long_segments_and_clusters_take_few_tests_on_any_number_of_threads() {
    let mixed: Shape = |r, i| short(r, if i % 100 == 0 { 2.0 } else { 0.002 });
    for shape in [hatch, clusters, mixed] {
        let [red, blue] = segments(shape, 20_000, 1);
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| Crossings::of(&red, &blue).unwrap())
        });
        assert!(one.orient2d[0].calls / 4 < 2_000_000, "{:?}", one.orient2d);
        assert!(!one.pairs.is_empty() && one.pairs == three.pairs);
        assert_eq!(one.orient2d, three.orient2d);
    }
}

#[test]
fn a_crossing_is_the_float_nearest_to_the_exact_point() {
    let mut checked = 0;
    for (seed, shape) in (0..).zip(SHAPES) {
        let [red, blue] = segments(shape, 200, seed);
        let pairs = Crossings::of(&red, &blue).unwrap().pairs;
        for pair in pairs.iter().filter(|pair| pair.kind == Intersection::Crossing).take(40) {
            let (first, second) = (red[pair.red as usize], blue[pair.blue as usize]);
            let [[a, b], [c, d]] = [first, second].map(|ends| ends.map(|end| end.map(rational)));
            let across = |p: &[BigRational; 2]| {
                (&p[0] - &a[0]) * (&d[1] - &c[1]) - (&p[1] - &a[1]) * (&d[0] - &c[0])
            };
            for (axis, x) in meeting_point(first, second).unwrap().into_iter().enumerate() {
                let exact = &a[axis] + (&b[axis] - &a[axis]) * across(&c) / across(&b);
                let error = |x: f64| (rational(x) - &exact).pow(2);
                assert!(error(x) <= error(x.next_up()) && error(x) <= error(x.next_down()));
                checked += 1;
            }
        }
    }
    assert!(checked > 300);
}

#[test]
fn a_segment_that_is_not_finite_is_refused() {
    let error = Crossings::of(&[], &[[[0.0; 2]; 2], [[0.0; 2], [f64::NAN, 0.0]]]).unwrap_err();
    assert!(matches!(error, tin_mesh::Error::NotFinite { index: 1, .. }));
}
