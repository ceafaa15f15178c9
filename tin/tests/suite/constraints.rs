//! Breaklines and boundaries, against spade, the exact validator and planes.

use std::collections::{BTreeSet, HashMap};

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};
use tin_mesh::{Bounds, Builder, Constraints, Effects, Error, Mesh, Point, Segment};

use crate::shapes::{SHAPES, Shape, lattice};

fn build(points: &[Point], constraints: &Constraints) -> (Mesh, Effects) {
    let (mesh, statistics) =
        Builder::new().build_constrained(points.to_vec(), constraints).unwrap();
    mesh.validate().unwrap();
    let effects = statistics.effects;
    assert_eq!(
        points.len() + effects.added_vertices,
        mesh.vertices().len() + statistics.duplicates + effects.trimmed_vertices
    );
    (mesh, effects)
}

/// Whether edges lead from one end to the other, never further than `slack` from the segment.
fn is_followed(mesh: &Mesh, [a, b]: Segment, slack: f64) -> bool {
    let key = |p: &[f64]| [p[0] + 0.0, p[1] + 0.0].map(f64::to_bits);
    let length = (b[0] - a[0]).hypot(b[1] - a[1]);
    let is_near = |p: &Point| {
        ((b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0])).abs() <= slack * length
    };
    let mut neighbours = HashMap::<_, Vec<[u64; 2]>>::new();
    for triangle in mesh.triangles() {
        let near: Vec<_> =
            mesh.corners(triangle).into_iter().filter(is_near).map(|p| key(&p)).collect();
        near.iter().for_each(|&corner| neighbours.entry(corner).or_default().extend(&near));
    }
    let mut reached = vec![key(&a)];
    while let Some(vertex) = reached.pop().filter(|&vertex| vertex != key(&b)) {
        reached.extend(neighbours.remove(&vertex).unwrap_or_default());
        if reached.is_empty() {
            return false;
        }
    }
    true
}

#[test]
fn awkward_lines_give_one_valid_mesh_in_any_order() {
    for (name, shape) in SHAPES {
        for seed in 0..40 {
            let mut random = Pcg64::seed_from_u64(seed);
            let origin = [[0.0, 0.0], [5e5, 5e6]][seed as usize % 2];
            let moved = |random: &mut Pcg64, shape: Shape| {
                shape(random).map(|[x, y]| [origin[0] + x, origin[1] + y, random.random()])
            };
            let mut points: Vec<Point> =
                (0..15).flat_map(|_| moved(&mut random, lattice)).collect();
            let (mut constraints, mut segments) = (Constraints::default(), Vec::new());
            for line in 0..random.random_range(2..25) {
                let ends = moved(&mut random, shape);
                segments.push(ends.map(|[x, y, _]| [x, y]));
                match (line + seed) % 3 {
                    0 => constraints.draped.push(ends.map(|[x, y, _]| [x, y]).into()),
                    _ => constraints.breaklines.push(ends.into()),
                }
            }
            let (mesh, effects) = build(&points, &constraints);
            let slack = 8.0 * f64::EPSILON * (origin[1] + 5.0);
            for segment in segments {
                assert!(is_followed(&mesh, segment, slack), "{name} {seed}: {segment:?}");
            }
            points.shuffle(&mut random);
            constraints.breaklines.shuffle(&mut random);
            constraints.draped.shuffle(&mut random);
            constraints.breaklines.iter_mut().step_by(2).for_each(|line| line.reverse());
            constraints.draped.iter_mut().step_by(2).for_each(|line| line.reverse());
            let (shuffled, shuffled_effects) = build(&points, &constraints);
            assert_eq!(
                (mesh.fingerprint(), effects),
                (shuffled.fingerprint(), shuffled_effects),
                "{name} {seed}"
            );
        }
    }
}

#[test]
fn lines_that_do_not_cross_give_spades_triangles() {
    let corners = |triangle: [[f64; 2]; 3]| BTreeSet::from(triangle.map(|at| at.map(f64::to_bits)));
    for seed in 0..30 {
        let mut random = Pcg64::seed_from_u64(seed);
        let points: Vec<Point> = (0..300).map(|_| random.random()).collect();
        let (mut spade, mut constraints) =
            (ConstrainedDelaunayTriangulation::<Point2<f64>>::new(), Constraints::default());
        let handles: Vec<_> =
            points.iter().map(|p| spade.insert([p[0], p[1]].into()).unwrap()).collect();
        for [a, b] in (0..200).map(|_| [0, 1].map(|_| random.random_range(0..300))) {
            if a != b && spade.can_add_constraint(handles[a], handles[b]) {
                spade.add_constraint(handles[a], handles[b]);
                constraints.breaklines.push(vec![points[a], points[b]]);
            }
        }
        let mesh = build(&points, &constraints).0;
        let ours = mesh.triangles().map(|t| corners(mesh.corners(t).map(|[x, y, _]| [x, y])));
        let theirs = spade.inner_faces().map(|face| corners(face.positions().map(|p| [p.x, p.y])));
        assert_eq!(ours.collect::<BTreeSet<_>>(), theirs.collect());
    }
}

/// 0 to 10 in x and y, on the plane z = x + 2y.
fn slope() -> Vec<Point> {
    (0..121).map(|n| [n % 11, n / 11, n % 11 + n / 11 * 2].map(f64::from)).collect()
}

fn height(mesh: &Mesh, at: [f64; 2]) -> f64 {
    mesh.vertices().iter().find(|vertex| vertex[..2] == at).unwrap()[2]
}

#[test]
fn breaklines_set_heights_and_meet_midway() {
    let mut constraints = Constraints::default();
    constraints.breaklines =
        vec![vec![[0.0, 2.0, 50.0], [8.0, 2.0, 58.0]], vec![[2.5, 0.5, 40.0], [2.5, 4.5, 40.0]]];
    let (mesh, effects) = build(&slope(), &constraints);
    let heights = [[0.0, 2.0], [5.0, 2.0], [2.5, 2.0], [9.0, 2.0]].map(|at| height(&mesh, at));
    assert_eq!(heights, [50.0, 55.0, 46.25, 13.0]);
    let worst = effects.worst_conflict.unwrap();
    assert_eq!(
        (effects.crossings, effects.conflicts, worst.gap, worst.at),
        (1, 1, 12.5, [2.5, 2.0])
    );
}

#[test]
fn draped_lines_lie_on_the_surface_and_level_off_beyond_it() {
    let mut constraints = Constraints::default();
    let on = [[0.3, 0.9], [4.0, 6.5], [7.0, 7.0], [9.9, 0.0]];
    let beyond =
        [([14.0, 3.5], 17.0), ([12.0, 13.0], 30.0), ([-3.0, -1.0], 0.0), ([2.5, -90.0], 2.5)];
    constraints.draped = vec![on.into(), beyond.map(|(at, _)| at).into()];
    let mesh = build(&slope(), &constraints).0;
    for (at, z) in on.map(|[x, y]| ([x, y], x + 2.0 * y)).into_iter().chain(beyond) {
        assert!((height(&mesh, at) - z).abs() < 1e-12, "{at:?}");
    }
    // The ridge is not Delaunay, so it is the constrained surface that counts.
    constraints.breaklines.push(vec![[0.0, 0.5, 99.0], [10.0, 0.5, 99.0]]);
    constraints.draped = vec![vec![[5.0, 0.25], [5.0, 3.0]]];
    let mesh = build(&slope(), &constraints).0;
    assert_eq!([0.25, 0.5].map(|y| height(&mesh, [5.0, y])), [52.0, 99.0]);
}

#[test]
fn lines_need_no_surface_of_points() {
    let mut constraints = Constraints::default();
    constraints.draped.push(vec![[0.0, 1.0], [1.0, 5.0], [9.0, 1.0]]);
    assert_eq!(height(&build(&[], &constraints).0, [1.0, 5.0]), 0.0);
    constraints.breaklines.push(vec![[0.0, 0.0, 4.0], [4.0, 0.0, 8.0]]);
    let mesh = build(&[], &constraints).0;
    assert_eq!([[1.0, 5.0], [9.0, 1.0]].map(|at| height(&mesh, at)), [5.0, 8.0]);
}

fn square(low: f64, high: f64) -> Vec<[f64; 2]> {
    vec![[low, low], [high, low], [high, high], [low, high]]
}

#[test]
fn a_boundary_keeps_what_is_in_its_polygons_and_in_the_hull() {
    let clockwise = |ring: Vec<[f64; 2]>| ring.into_iter().rev().collect();
    for (boundary, expected) in [
        (vec![vec![square(0.5, 8.5), square(2.25, 4.25)]], 60.0),
        (vec![vec![clockwise(square(1.0, 9.0)), square(2.0, 8.0)], vec![square(4.0, 5.0)]], 29.0),
        (
            vec![vec![square(1.0, 5.0)], vec![clockwise(square(3.0, 7.0))], vec![square(1.0, 5.0)]],
            28.0,
        ),
        (vec![vec![square(-7.0, 4.5)]], 20.25),
        (vec![vec![square(-7.0, 70.0)]], 100.0),
        (vec![vec![vec![[1.0, 1.0], [5.0, 5.0], [5.0, 1.0], [1.0, 5.0]]]], 8.0),
    ] {
        let mut constraints = Constraints::default();
        constraints.boundary = boundary;
        constraints.draped.push(vec![[0.0, 0.1], [10.0, 9.3]]);
        let mesh = build(&slope(), &constraints).0;
        assert!((mesh.area() - expected).abs() < 1e-9, "{expected}: {}", mesh.area());
        assert!(mesh.vertices().iter().all(|[x, y, z]| (x + 2.0 * y - z).abs() < 1e-9));
    }
    let mut constraints = Constraints::default();
    constraints.window = Some(Bounds { min: [7.5, -1.0], max: [12.0, 2.0] });
    assert_eq!(build(&slope(), &constraints).0.area(), 5.0);
    constraints.boundary.push(vec![square(3.0, 4.0)]);
    assert_eq!(
        Builder::new().build_constrained(slope(), &constraints).unwrap_err(),
        Error::OutsideBoundary
    );
}

#[test]
fn long_edges_go_with_their_triangles_and_lone_vertices() {
    let (mut points, mut constraints) = (slope(), Constraints::default());
    points.push([30.0, 5.0, 0.0]);
    constraints.max_edge = Some(1.5);
    let (mesh, effects) = build(&points, &constraints);
    assert_eq!((mesh.area(), effects.too_long, effects.trimmed_vertices), (100.0, 10, 1));
    constraints.max_edge = Some(1.4);
    assert_eq!(
        Builder::new().build_constrained(points, &constraints).unwrap_err(),
        Error::EdgesTooLong
    );
}

#[test]
fn lines_work_at_any_magnitude() {
    for (seed, scale) in (0..).zip([5e-324, 1e-200, 1e200, 4e307]) {
        let mut random = Pcg64::seed_from_u64(seed);
        let mut constraints = Constraints::default();
        for _ in 0..8 {
            constraints
                .breaklines
                .push(lattice(&mut random).map(|[x, y]| [x, y, y].map(|x| x * scale)).into());
            constraints.draped.push(lattice(&mut random).map(|end| end.map(|x| x * scale)).into());
        }
        let (mesh, effects) = build(&[], &constraints);
        assert!(
            effects.crossings > 0 && mesh.vertices().as_flattened().iter().all(|x| x.is_finite())
        );
    }
}

#[test]
fn a_window_that_is_inside_out_holds_nothing() {
    let mut constraints = Constraints::default();
    constraints.window = Some(Bounds { min: [3.0, 1.0], max: [1.0, 3.0] });
    let points = vec![[0.0, 0.0, 0.0], [9.0, 0.0, 0.0], [0.0, 9.0, 0.0]];
    assert!(matches!(
        Builder::new().build_constrained(points, &constraints),
        Err(Error::OutsideBoundary)
    ));
}
