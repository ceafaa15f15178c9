//! A boundary clips the surface, against the surface without it and against winding numbers.

use num_rational::BigRational;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tin_mesh::{Builder, Constraints, Mesh, Point, Sampler};
use tin_predicates::{Sign, orient2d};

type Ring = Vec<[f64; 2]>;

fn winds_round(ring: &Ring, p: [f64; 2]) -> bool {
    let sides = ring.iter().zip(ring.iter().cycle().skip(1));
    let crossing = sides.filter(|(a, b)| (a[1] <= p[1]) != (b[1] <= p[1]));
    let turns = crossing.map(|(&a, &b)| match (a[1] < b[1], orient2d(a, b, p)) {
        (true, Sign::Positive) => 1,
        (false, Sign::Negative) => -1,
        _ => 0,
    });
    turns.sum::<i32>() != 0
}

fn build(points: &[Point], constraints: &Constraints) -> Option<Mesh> {
    let built = Builder::new().block(60).build_constrained(points.to_vec(), constraints);
    let (mesh, statistics) = built.ok()?;
    mesh.validate().unwrap();
    let effects = statistics.effects;
    assert_eq!(
        points.len() + effects.added_vertices,
        mesh.vertices().len() + statistics.duplicates + effects.trimmed_vertices
    );
    Some(mesh)
}

#[test]
fn random_polygons_change_no_height_inside_them_and_keep_nothing_outside() {
    let mut inside = 0;
    for seed in 0..400 {
        let r = &mut Pcg64::seed_from_u64(seed);
        let (origin, step) =
            ([[0.0, 0.0], [5e5, 5e6]][seed as usize % 2], [1.0, 0.1, 0.3][seed as usize % 3]);
        // A turned grid has slivers all along its hull.
        let (sin, cos) = if seed % 5 == 4 { (0.6, 0.8) } else { (0.0, 1.0) };
        let place = |[u, v]: [f64; 2]| {
            [origin[0] + (u * cos - v * sin) * step, origin[1] + (u * sin + v * cos) * step]
        };
        let anywhere = |r: &mut Pcg64| [0; 2].map(|_| r.random_range(-2.0..16.0));
        let node = |n: u32, r: &mut Pcg64| match seed % 5 {
            0 | 1 => anywhere(r),
            _ => [n % 15, n / 15].map(f64::from),
        };
        let raised = |[x, y]: [f64; 2], r: &mut Pcg64| [x, y, r.random_range(0.0..10.0)];
        let points: Vec<Point> = (0..225).map(|n| raised(place(node(n, r)), r)).collect();
        // Corners at nodes make sides run along edges, and through vertices or within a digit of them.
        let corner =
            |r: &mut Pcg64| place(anywhere(r).map(|x| if seed % 7 < 4 { x.round() } else { x }));
        let ring = |r: &mut Pcg64| (0..r.random_range(3..7)).map(|_| corner(r)).collect::<Ring>();

        let mut constraints = Constraints::default();
        // Lines keep off the nodes: one that misses a node by rounding alone makes a cliff with no
        // width, whose two heights no vertex can have.
        let within = |r: &mut Pcg64| place([0; 2].map(|_| r.random_range(3.0..11.0)));
        for _ in 0..seed / 3 % 3 {
            constraints.breaklines.push((0..3).map(|_| raised(within(r), r)).collect());
            constraints.draped.push((0..2).map(|_| within(r)).collect());
        }
        constraints.max_edge = (seed % 11 < 3).then_some(2.2 * step);
        let whole = Sampler::new(build(&points, &constraints).unwrap());
        for _ in 0..r.random_range(1..3) {
            constraints.boundary.push((0..r.random_range(1..4)).map(|_| ring(r)).collect());
        }
        let clipped = build(&points, &constraints).map(Sampler::new);

        for _ in 0..400 {
            let p = place(anywhere(r));
            let holds = |rings: &Vec<Ring>| {
                winds_round(&rings[0], p) && !rings[1..].iter().any(|hole| winds_round(hole, p))
            };
            let expected = whole.height(p).filter(|_| constraints.boundary.iter().any(holds));
            match (clipped.as_ref().and_then(|clipped| clipped.height(p)), expected) {
                // A crossing is within 1e-9 of its edge at 5e6, and slopes reach a thousand.
                (Some(found), Some(z)) => {
                    assert!((found - z).abs() < 1e-5, "{seed}: {found} for {z} at {p:?}")
                }
                (found, expected) => assert_eq!(found, expected, "{seed} at {p:?}"),
            }
            inside += usize::from(expected.is_some());
        }
    }
    assert!(inside > 15_000, "{inside}");
}

#[test]
fn holes_that_overlap_are_one_hole_at_any_magnitude() {
    for scale in [1.0, 1e-170, 1e170] {
        let points: Vec<Point> =
            (0..121).map(|n| [n % 11, n / 11, 0].map(|x| f64::from(x) * scale)).collect();
        let square = |low: f64, high: f64| -> Ring {
            [[low, low], [high, low], [high, high], [low, high]]
                .map(|at| at.map(|x| x * scale))
                .into()
        };
        let mut constraints = Constraints::default();
        constraints.boundary.push(vec![square(1.0, 9.0), square(2.0, 6.0), square(4.0, 8.0)]);
        assert_eq!(build(&points, &constraints).unwrap().triangle_count(), 2 * 36);
    }
}

#[test]
fn a_draped_line_says_how_far_it_moved_the_ground() {
    let ridge = (0..121).map(|n| [n % 11, n / 11, if n % 11 == 5 { 7 } else { 0 }].map(f64::from));
    let mut constraints = Constraints::default();
    constraints.draped = vec![vec![[0.5, 2.5], [9.5, 2.5]], vec![[1.5, 5.5], [2.5, 8.5]]];
    let statistics = Builder::new().build_constrained(ridge.collect(), &constraints).unwrap().1;
    let shift = statistics.effects.largest_drape_shift.unwrap();
    assert_eq!((shift.gap, shift.at), (7.0, [5.0, 2.5]));
}

#[test]
fn heights_in_slivers_of_any_direction_are_those_of_big_rationals() {
    let r = &mut Pcg64::seed_from_u64(1);
    let exact = |x: f64| BigRational::from_float(x).unwrap();
    let area = |[a, b, c]: [[f64; 2]; 3]| {
        let [a, b, c] = [a, b, c].map(|at| at.map(exact));
        (&b[0] - &a[0]) * (&c[1] - &a[1]) - (&b[1] - &a[1]) * (&c[0] - &a[0])
    };
    let mut inside = 0;
    for case in 0..3000 {
        let direction = [[0.0, 1.0], [1.0, 0.0], [1.0, 1.0], [0.3, -0.7]][case % 4];
        let (width, scale) =
            ([3e-16, 1e-13, 1e-9][case % 3], [1.0, 1e-310, 1e300, 1e-100, 3.0][case % 5]);
        let mut near = || {
            let along = r.random_range(0.0..1.0);
            direction.map(|x| (0.5 + x * along + width * r.random_range(-1.0..1.0)) * scale)
        };
        let ([a, b, c], p) = ([(); 3].map(|()| near()), near());
        let Ok(mesh) = Mesh::new(vec![[a[0], a[1], 0.0], [b[0], b[1], 1.0], [c[0], c[1], 10.0]])
        else {
            continue;
        };
        if let Some(z) = Sampler::new(mesh).height(p) {
            let expected = (area([a, p, c]) + area([a, b, p]) * exact(10.0)) / area([a, b, c]);
            assert!(exact(z - 1e-9) < expected && expected < exact(z + 1e-9), "{case}: {z}");
            inside += 1;
        }
    }
    assert!(inside > 150, "{inside}");
}
