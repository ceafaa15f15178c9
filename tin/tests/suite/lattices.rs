//! Points on lattices give the general builder's mesh, and are simplified within their bound.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tin_mesh::{Builder, Constraints, Duplicates, Mesh, Point, Sampler, Simplification};

fn hills(x: f64, y: f64) -> f64 {
    5.0 * (x / 17.0).sin() * (y / 11.0).cos() + 0.1 * x
}

/// Each changes the nodes of a unit lattice.
type Kind = fn(&mut Vec<Point>, &mut Pcg64);

fn moved(points: &mut [Point], to: impl Fn(f64, f64) -> [f64; 2]) {
    for point in points {
        [point[0], point[1]] = to(point[0], point[1]);
    }
}

const KINDS: [(&str, Kind); 10] = [
    ("whole", |_, _| ()),
    ("decimal, with holes", |points, random| {
        points.retain(|_| random.random_range(0..20) > 0);
        moved(points, |x, y| [500_000.0 + 0.1 * x, -0.1 * y]);
    }),
    ("lakes and a coast", |points, _| {
        points.retain(|&[x, y, _]| hills(3.0 * x, 3.0 * y) - 0.3 * x < 3.0)
    }),
    ("uneven", |points, _| moved(points, |x, y| [x * x * x / 999.0 + x, (y + 0.5).sqrt()])),
    ("oblong", |points, _| moved(points, |x, y| [9.0 * x, 0.7 * y])),
    ("strays", |points, random| {
        points.extend((0..5).map(|_| [0; 3].map(|_| random.random_range(-9.0..40.0))));
    }),
    ("two steps", |points, _| {
        let other =
            points.iter().filter(|it| it[0] < 9.0).map(|&[x, y, z]| [0.7 * x + 0.1, 0.3 * y, z]);
        points.extend(other.take(40).collect::<Vec<_>>());
    }),
    ("an ulp off", |points, random| {
        for axis in [0, 1, 0] {
            let index = random.random_range(0..points.len());
            points[index][axis] = points[index][axis].next_up();
        }
    }),
    ("duplicates", |points, _| {
        let again =
            points.iter().filter(|it| it[0] < 3.0).map(|&[x, y, z]| [-(0.0 - x), y, z + y - 9.0]);
        points.extend(again.collect::<Vec<_>>());
    }),
    ("huge by tiny", |points, _| moved(points, |x, y| [(x - 20.0) * 2e303, y * 5e-324])),
];

fn lattice(kind: Kind, [columns, rows]: [u32; 2], seed: u64) -> Vec<Point> {
    let nodes = (0..columns * rows).map(|node| [node % columns, node / columns].map(f64::from));
    let (mut points, mut random) =
        (nodes.map(|[x, y]| [x, y, hills(x, y)]).collect(), Pcg64::seed_from_u64(seed));
    kind(&mut points, &mut random);
    points.shuffle(&mut random);
    points
}

#[test]
fn the_mesh_is_that_of_the_general_builder() {
    for (name, kind) in KINDS {
        let mut cells = 0;
        let sizes =
            [([41, 37], 9999), ([2, 60], 50), ([48, 50], 300), ([40, 30], 40), ([60, 9], 100)];
        for (seed, (size, block)) in
            (0..).zip(sizes).filter(|it| it.0 < 2 || name != "huge by tiny")
        {
            let (points, builder) = (lattice(kind, size, seed), Builder::new().block(block));
            let (general, without) = Builder::new().lattices(false).build(points.clone()).unwrap();
            let (mesh, with) = builder.build(points).unwrap();
            mesh.validate().unwrap();
            assert_eq!(
                (mesh.fingerprint(), with.duplicates),
                (general.fingerprint(), without.duplicates),
                "{name}"
            );
            assert_eq!(without.predicates.lattice_cells, 0);
            cells += with.predicates.lattice_cells;
        }
        assert!(cells > 1000, "{name}: {cells}");
    }
}

#[test]
fn a_whole_lattice_takes_predicates_only_at_its_sides() {
    let (_, statistics) = Builder::new().build(lattice(KINDS[0].1, [200, 200], 0)).unwrap();
    assert!(statistics.predicates.lattice_cells >= 199 * 199 - 4);
    assert!(statistics.predicates.incircle[0].calls < 20 * 800);
}

#[test]
fn lines_cross_a_lattice_as_they_do_other_points() {
    let mut constraints = Constraints::default();
    constraints.breaklines.push(vec![[3.0, 3.0, 9.0], [20.0, 20.0, 1.0], [20.5, 47.2, 4.0]]);
    constraints.draped.push(vec![[-5.0, 30.0], [9.3, 30.0]]);
    constraints.boundary.push(vec![vec![[1.0, 1.0], [70.0, 1.0], [30.3, 70.0], [1.0, 55.0]]]);
    for (name, kind) in [KINDS[0], KINDS[2], KINDS[5]] {
        let build = |builder: Builder| {
            builder.build_constrained(lattice(kind, [64, 64], 1), &constraints).unwrap()
        };
        let (mesh, statistics) = build(Builder::new().block(120));
        mesh.validate().unwrap();
        assert_eq!(
            mesh.fingerprint(),
            build(Builder::new().lattices(false)).0.fingerprint(),
            "{name}"
        );
        assert!(statistics.predicates.lattice_cells > 0);
    }
}

/// Measures every vertex of the full mesh again.
#[track_caller]
fn check(full: &Mesh, (mesh, done): &(Mesh, Simplification), tolerance: f64) {
    mesh.validate().unwrap();
    let sampler = Sampler::new(mesh);
    let errors =
        full.vertices().iter().map(|&[x, y, z]| (sampler.height([x, y]).unwrap() - z).abs());
    let (largest, squares) =
        errors.fold((0.0, 0.0), |(most, sum), it| (it.max(most), sum + it * it));
    let rms = (squares / full.vertices().len() as f64).sqrt();
    assert!(largest <= tolerance + 1e-9 && done.max_error <= tolerance, "{largest}");
    assert!(
        (largest - done.max_error).abs() < 1e-7 && (rms - done.rms_error).abs() < 1e-7,
        "{done:?}"
    );
    assert_eq!(mesh.vertices().len() + done.removed_vertices, full.vertices().len());
}

/// On one thread and from the points in another order, without the full mesh.
#[track_caller]
fn check_simplifying(mut points: Vec<Point>, tolerance: f64) -> f64 {
    let builder = Builder::new().duplicates(Duplicates::Mean).height_tolerance(1.0);
    let (full, statistics) = builder.build(points.clone()).unwrap();
    let simplified = full.simplified(tolerance, |_| ()).unwrap();
    check(&full, &simplified, tolerance);
    points.reverse();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let (mesh, again, done) = pool.install(|| builder.build_simplified(points, tolerance)).unwrap();
    assert_eq!((mesh.fingerprint(), &done), (simplified.0.fingerprint(), &simplified.1));
    assert_eq!(
        (again.duplicates, again.duplicate_conflicts),
        (statistics.duplicates, statistics.duplicate_conflicts)
    );
    mesh.vertices().len() as f64 / full.vertices().len() as f64
}

#[test]
fn a_simplified_lattice_keeps_its_bound_whatever_the_order_and_the_threads() {
    for (seed, (name, kind)) in (0..).zip(&KINDS[..9]) {
        // The second is several tiles.
        for (size, tolerance) in [([40, 45], 0.02), ([1600, 30], 0.3), ([9, 9], 50.0)] {
            let kept = check_simplifying(lattice(*kind, size, seed), tolerance);
            assert!(kept < 0.3 || tolerance < 0.1, "{name}: {kept}");
        }
    }
}

#[test]
fn so_do_tiles_of_smooth_and_of_rough_ground() {
    let mut random = Pcg64::seed_from_u64(1);
    let point = |_| {
        let [x, y] = [400.0, 100.0].map(|side| random.random_range(0.0..side));
        [x, y, hills(x, y) + if x > 200.0 { random.random_range(0.0..2.0) } else { 0.0 }]
    };
    let mut points: Vec<Point> = (0..130_000).map(point).collect();
    points.extend_from_within(..5000);
    let kept = check_simplifying(points.clone(), 0.2);
    assert!((0.3..0.45).contains(&kept), "{kept}");

    let mut constraints = Constraints::default();
    constraints.breaklines.push(vec![[10.0, 10.0, 9.0], [390.0, 80.0, 30.0]]);
    constraints.boundary.push(vec![vec![
        [5.0, -9.0],
        [420.0, 5.0],
        [390.0, 99.0],
        [200.0, 70.0],
        [2.0, 95.0],
    ]]);
    for points in [
        points,
        lattice(KINDS[0].1, [800, 100], 0).into_iter().map(|[x, y, z]| [x / 2.0, y, z]).collect(),
    ] {
        let (full, _) = Builder::new().build_constrained(points, &constraints).unwrap();
        let simplified = full.simplified(0.2, |_| ()).unwrap();
        check(&full, &simplified, 0.2);
        assert!((simplified.0.area() - full.area()).abs() < 1e-6);
    }
}

#[test]
fn points_that_make_no_mesh_are_refused_alike() {
    let line =
        |count: i32| (0..count).map(|n| [n, 2 * n, n % 3].map(f64::from)).collect::<Vec<_>>();
    for points in [line(0), line(1), line(2), line(3), [line(2), line(2)].concat(), line(70_000)] {
        let error = Builder::new().build_simplified(points.clone(), 1.0).unwrap_err();
        assert_eq!(error, Mesh::new(points).unwrap_err());
    }
}
