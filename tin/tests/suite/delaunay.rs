//! The builder against spade and the exact validator.

use std::collections::BTreeSet;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use spade::{DelaunayTriangulation, Point2, Triangulation};
use tin_mesh::{Builder, Duplicates, Error, Kernel, Mesh, Point};
use tin_predicates::Sign;

type Shape = fn(&mut Pcg64, usize) -> [f64; 2];

const SHAPES: [(&str, Shape); 13] = [
    ("uniform", |r, _| [r.random(), r.random()]),
    ("lattice", |r, _| [0, 1].map(|_| f64::from(r.random_range(-6..6)))),
    ("grid", |_, i| [(i % 23) as f64 * 0.1, (i / 23) as f64 * 0.1]),
    ("survey", |r, _| [5e5, 5e6].map(|origin| f64::from(r.random_range(0..40)) * 0.01 + origin)),
    ("circle", |r, _| r.random_range(0.0..7.0_f64).sin_cos().into()),
    ("parabola", |_, i| [i as f64, (i * i) as f64]),
    ("two lines", |r, i| [r.random(), (i % 2) as f64]),
    ("a line and a point", |r, i| if i == 0 { [0.3, 0.0] } else { [r.random(); 2] }),
    ("nearly a line", |_, i| [i as f64 * 0.1, i as f64 * 0.3]),
    ("slanted lines", |r, i| [r.random::<f64>()].map(|t| [t, 0.3 * t + (i % 2) as f64])[0]),
    ("lake", |r, _| {
        [(r.random_range(0.9..1.0), r.random_range(0.0..7.0_f64))]
            .map(|(d, t)| [d * t.cos(), d * t.sin()])[0]
    }),
    ("outlier", |r, i| if i == 0 { [1e30, -1e25] } else { [r.random(), r.random()] }),
    ("nested clusters", |r, i| [0, 1].map(|_| r.random::<f64>() * 1e-6_f64.powi(i as i32 % 5))),
];

fn points(shape: Shape, count: usize, seed: u64) -> Vec<Point> {
    let mut random = Pcg64::seed_from_u64(seed);
    let point = |i| {
        let [x, y] = shape(&mut random, i);
        [x, y, random.random()]
    };
    (0..count).map(point).collect()
}

type Position = [u64; 2];

fn triangle_set(triangles: impl Iterator<Item = [[f64; 2]; 3]>) -> BTreeSet<[Position; 3]> {
    let sorted = |triangle: [[f64; 2]; 3]| {
        let mut corners = triangle.map(|corner| corner.map(f64::to_bits));
        corners.sort();
        corners
    };
    triangles.map(sorted).collect()
}

fn triangles(mesh: &Mesh) -> impl Iterator<Item = [[f64; 2]; 3]> {
    mesh.triangles().map(|triangle| mesh.corners(triangle).map(|[x, y, _]| [x, y]))
}

/// Spade breaks ties its own way, so a triangle of ours that it lacks must have a fourth point on
/// its circumcircle.
#[test]
fn meshes_are_valid_and_differ_from_spade_only_in_ties() {
    for (name, shape) in SHAPES {
        for (seed, count) in (3..40).chain([300, 2000]).enumerate() {
            let points = points(shape, count, seed as u64);
            let theirs = points.iter().map(|&[x, y, _]| Point2::new(x, y)).collect();
            let theirs = DelaunayTriangulation::<Point2<f64>>::bulk_load(theirs).unwrap();
            let Ok(mesh) = Mesh::new(points) else {
                assert_eq!(theirs.num_inner_faces(), 0, "{name}, {count}");
                continue;
            };
            mesh.validate().unwrap_or_else(|fault| panic!("{name}, {count}: {fault}"));
            assert_eq!(mesh.vertices().len(), theirs.num_vertices(), "{name}, {count}");
            assert_eq!(mesh.triangle_count(), theirs.num_inner_faces(), "{name}, {count}");
            let theirs = triangle_set(theirs.inner_faces().map(|f| f.positions().map(Into::into)));
            for triangle in triangle_set(triangles(&mesh)).difference(&theirs) {
                let [a, b, c] = triangle.map(|corner| corner.map(f64::from_bits));
                let on_circle = |&&[x, y, _]: &&Point| {
                    ![a, b, c].contains(&[x, y])
                        && tin_predicates::incircle(a, b, c, [x, y]) == Sign::Zero
                };
                assert!(mesh.vertices().iter().find(on_circle).is_some(), "{name}, {count}");
            }
        }
    }
}

#[test]
fn the_order_of_the_points_does_not_matter() {
    let mut random = Pcg64::seed_from_u64(1);
    for (name, shape) in SHAPES {
        let mut points = points(shape, 1500, 2);
        let builder = Builder::new().duplicates(Duplicates::Mean);
        let (before, _) = builder.build(points.clone()).unwrap();
        points.shuffle(&mut random);
        let (after, _) = builder.build(points).unwrap();
        assert_eq!(before.fingerprint(), after.fingerprint(), "{name}");
    }
}

#[test]
fn blocks_of_any_size_give_one_connected_mesh_and_the_same() {
    for (name, shape) in SHAPES {
        for (count, blocks) in [(40, [1, 3, 7]), (1500, [5, 30, 200]), (12_000, [150, 3000, 7000])]
        {
            let points = points(shape, count, 9);
            let whole = Mesh::new(points.clone()).unwrap().fingerprint();
            for block in blocks {
                let (mesh, _) = Builder::new().block(block).build(points.clone()).unwrap();
                mesh.validate()
                    .unwrap_or_else(|fault| panic!("{name}, {count} by {block}: {fault}"));
                assert_eq!(mesh.fingerprint(), whole, "{name}, {count} by {block}");
            }
        }
    }
}

#[test]
fn threads_change_neither_the_numbering_nor_the_counts() {
    let build = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let (mesh, statistics) = pool
            .install(|| Builder::new().block(300).build(points(SHAPES[2].1, 20_000, 1)))
            .unwrap();
        (mesh.vertices().to_vec(), mesh.triangles().collect::<Vec<_>>(), statistics.predicates)
    };
    let alone = build(1);
    assert!([2, 3, 16].into_iter().all(|threads| build(threads) == alone));
}

/// Counted in predicate calls, which do not depend on the machine.
#[test]
fn no_shape_takes_much_more_work_than_uniform_points() {
    let calls = |shape| {
        let counts =
            Builder::new().block(8000).build(points(shape, 60_000, 1)).unwrap().1.predicates;
        counts.orient2d[0].calls + counts.incircle[0].calls
    };
    let uniform = calls(SHAPES[0].1);
    for (name, shape) in SHAPES {
        assert!(calls(shape) < 4 * uniform, "{name}: {} against {uniform}", calls(shape));
    }
}

#[test]
fn the_fingerprint_notices_one_height() {
    let mut points = points(SHAPES[0].1, 100, 3);
    let before = Mesh::new(points.clone()).unwrap().fingerprint();
    points[50][2] = points[50][2].next_up();
    assert_ne!(Mesh::new(points).unwrap().fingerprint(), before);
}

#[test]
fn scaling_by_a_power_of_two_scales_the_mesh() {
    let lattice = points(SHAPES[1].1, 100, 4);
    let plain = Mesh::new(lattice.clone()).unwrap();
    for scale in [5e-324, 2f64.powi(-600), 2f64.powi(-260), 2f64.powi(250), 2f64.powi(1021)] {
        let scaled = lattice.iter().map(|&[x, y, z]| [x * scale, y * scale, z]).collect();
        let scaled = Mesh::new(scaled).unwrap();
        let expected = triangles(&plain).map(|t| t.map(|corner| corner.map(|x| x * scale)));
        assert_eq!(triangle_set(triangles(&scaled)), triangle_set(expected), "{scale:e}");
    }
}

#[test]
fn magnitudes_may_be_mixed_at_will() {
    let any: Shape =
        |r, _| [0, 1].map(|_| r.random_range(-1.0..1.0) * 2f64.powi(r.random_range(-1022..1024)));
    Mesh::new(points(any, 300, 5)).unwrap().validate().unwrap();
}

#[test]
fn a_grid_is_cut_from_north_west_to_south_east() {
    let mesh = Mesh::new(points(SHAPES[2].1, 23 * 23, 6)).unwrap();
    assert_eq!(mesh.triangle_count(), 2 * 22 * 22);
    for [a, b, c] in triangles(&mesh) {
        for (p, q) in [(a, b), (b, c), (c, a)] {
            assert!((p[0] - q[0]) * (p[1] - q[1]) <= 0.0, "{p:?} {q:?}");
        }
    }
}

#[test]
fn duplicates_follow_their_rule_and_both_zeros_are_one_position() {
    let stack = [[0.0, -0.0, 4.0], [-0.0, 0.0, 1.0], [0.0, 0.0, 10.0]];
    let points = [&stack[..], &[[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]].concat();
    for (rule, z) in
        [(Duplicates::Lowest, 1.0), (Duplicates::Highest, 10.0), (Duplicates::Mean, 5.0)]
    {
        let (mesh, statistics) = Builder::new().duplicates(rule).build(points.clone()).unwrap();
        assert_eq!(statistics.duplicates, 2);
        let origin = [0.0, 0.0, z].map(f64::to_bits);
        assert!(mesh.vertices().iter().any(|vertex| vertex.map(f64::to_bits) == origin));
    }
}

#[test]
fn points_that_make_no_mesh_are_refused() {
    let refusal = |points: &[Point]| Mesh::new(points.to_vec()).unwrap_err();
    assert_eq!(refusal(&[]), Error::TooFewPoints(0));
    assert_eq!(refusal(&[[1.0; 3]; 50]), Error::TooFewPoints(1));
    assert_eq!(refusal(&points(|_, i| [i as f64; 2], 50, 0)), Error::Collinear(50));
    let in_blocks = Builder::new().block(4).build(points(|_, i| [i as f64; 2], 50, 0));
    assert_eq!(in_blocks.unwrap_err(), Error::Collinear(50));
    let point = [0.0, 0.0, f64::INFINITY];
    assert_eq!(refusal(&[[1.0; 3], point]), Error::NotFinite { index: 1, point });
}

#[test]
fn sorted_triangles_are_all_the_triangles() {
    let mesh = Mesh::new(points(SHAPES[0].1, 500, 7)).unwrap();
    let (mut sorted, mut all) = (
        mesh.sorted_triangles().flatten().collect::<Vec<_>>(),
        mesh.triangles().collect::<Vec<_>>(),
    );
    sorted.sort();
    all.sort();
    assert_eq!(sorted, all);
}

#[test]
fn integer_predicates_give_a_valid_mesh_over_all_of_i32() {
    let mut random = Pcg64::seed_from_u64(8);
    let mut coordinate = || match random.random_range(0..3) {
        0 => random.random(),
        1 => i32::MIN + random.random_range(0..5),
        _ => i32::MAX - random.random_range(0..5),
    };
    let points: Vec<[i32; 3]> = (0..3000).map(|_| [coordinate(), coordinate(), 0]).collect();
    Builder::new().build_integers(&points).unwrap().0.validate().unwrap();
}

/// Gives a random sign once in `rarity` calls.
struct Liar {
    random: Pcg64,
    rarity: u32,
}

impl Liar {
    fn tell(&mut self, truth: Sign) -> Sign {
        let lie = [Sign::Negative, Sign::Zero, Sign::Positive][self.random.random_range(0..3)];
        if self.random.random_ratio(1, self.rarity) { lie } else { truth }
    }
}

impl Kernel for Liar {
    fn orient2d(&mut self, [a, b, c]: [[f64; 2]; 3]) -> Sign {
        self.tell(tin_predicates::orient2d(a, b, c))
    }

    fn incircle(&mut self, [a, b, c, d]: [[f64; 2]; 4]) -> Sign {
        self.tell(tin_predicates::incircle(a, b, c, d))
    }
}

#[test]
fn wrong_predicates_end_in_an_error_or_a_mesh_that_the_validator_judges_rightly() {
    let (mut errors, mut faults) = (0, 0);
    for seed in 0..2000 {
        let points = points(SHAPES[seed as usize % 3].1, 60, seed);
        let right = Mesh::new(points.clone()).unwrap().fingerprint();
        let liar = |_| Liar { random: Pcg64::seed_from_u64(seed), rarity: 1 << (seed % 10) };
        match Builder::new().block(if seed % 7 < 3 { 12 } else { 100 }).build_with(points, liar) {
            Err(_) => errors += 1,
            Ok((mesh, _)) => {
                assert_eq!(mesh.validate().is_ok(), mesh.fingerprint() == right, "seed {seed}");
                faults += usize::from(mesh.validate().is_err());
            }
        }
    }
    assert!(errors > 0 && faults > 0, "{errors} errors, {faults} faults");
}
