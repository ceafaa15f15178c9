//! Simplification, sampling, rasters and contours, against spade and surfaces with known answers.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use spade::{DelaunayTriangulation, FloatTriangulation, HasPosition, Point2, Triangulation};
use tin_mesh::{
    Bounds, Builder, Constraints, Contour, Crossings, Mesh, Point, Raster, Sampler, Segment,
};
use tin_predicates::Intersection;

fn grid(side: i32, height: impl Fn(f64, f64) -> f64) -> Vec<Point> {
    let positions = (-side..=side).flat_map(|x| (-side..=side).map(move |y| [x, y].map(f64::from)));
    positions.map(|[x, y]| [x, y, height(x, y)]).collect()
}

fn hills(x: f64, y: f64) -> f64 {
    5.0 * (x / 7.0).sin() * (y / 5.0).cos() + 0.1 * x
}

fn scattered(count: usize, seed: u64) -> Vec<Point> {
    let mut random = Pcg64::seed_from_u64(seed);
    let point = |_| {
        let [x, y] = [0, 1].map(|_| random.random_range(-25.0..25.0));
        [x, y, hills(x, y) + random.random_range(0.0..0.1)]
    };
    (0..count).map(point).collect()
}

struct Vertex(Point);

impl HasPosition for Vertex {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        Point2::new(self.0[0], self.0[1])
    }
}

fn by_spade(vertices: &[Point], positions: impl Iterator<Item = [f64; 2]>) -> Vec<Option<f64>> {
    let spade =
        DelaunayTriangulation::<Vertex>::bulk_load(vertices.iter().map(|&p| Vertex(p)).collect())
            .unwrap();
    positions
        .map(|at| spade.barycentric().interpolate(|vertex| vertex.data().0[2], at.into()))
        .collect()
}

#[test]
fn a_simplified_mesh_keeps_its_bound_and_reports_its_errors() {
    for (seed, tolerance) in (0..).zip([0.02, 0.2, 1.0, 50.0]) {
        let points = scattered(4000, seed);
        let (mesh, done) =
            Mesh::new(points.clone()).unwrap().simplified(tolerance, |_| ()).unwrap();
        mesh.validate().unwrap();
        let heights = by_spade(mesh.vertices(), points.iter().map(|&[x, y, _]| [x, y]));
        let errors: Vec<f64> =
            heights.iter().zip(&points).map(|(z, point)| (z.unwrap() - point[2]).abs()).collect();
        let largest = errors.iter().copied().fold(0.0, f64::max);
        let rms = (errors.iter().map(|error| error * error).sum::<f64>() / 4000.0).sqrt();
        assert!(
            largest <= tolerance
                && (largest - done.max_error).abs() < 1e-9
                && (rms - done.rms_error).abs() < 1e-9
        );
        assert_eq!(mesh.vertices().len() + done.removed_vertices, 4000);
        assert!(done.removed_vertices > if tolerance < 0.1 { 300 } else { 3300 }, "{done:?}");
    }
}

#[test]
fn simplifying_keeps_lines_and_outlines_in_any_order() {
    for seed in 0..24 {
        let (mut random, mut constraints) = (Pcg64::seed_from_u64(seed), Constraints::default());
        let mut points = if seed % 2 == 0 {
            grid(20, |x, y| hills(x, y).round())
        } else {
            scattered(1500, seed)
        };
        let mut position = || [0, 1].map(|_| random.random_range(-18.0..18.0));
        if seed % 3 > 0 {
            constraints.draped = (0..4).map(|_| vec![position(), position()]).collect();
            constraints.draped.push(vec![[3.0, -19.0], [3.0, 19.0]]);
        }
        if seed % 3 > 1 {
            constraints.boundary.push(vec![
                vec![[-15.5, -30.0], [17.0, -9.0], [0.0, 19.0]],
                vec![[0.0, 0.0], [4.5, 0.0], [0.0, 6.0]],
            ]);
        }
        constraints.max_edge = (seed % 4 == 3).then_some(3.0);
        let mut simplified = || {
            points.shuffle(&mut random);
            let full = Builder::new()
                .block(300)
                .build_constrained(points.clone(), &constraints)
                .unwrap()
                .0;
            (full.simplified(0.6, |_| ()).unwrap(), full)
        };
        let (((mesh, done), full), ((again, done_again), _)) = (simplified(), simplified());
        mesh.validate().unwrap();
        assert_eq!((mesh.fingerprint(), &done), (again.fingerprint(), &done_again), "{seed}");
        assert!((mesh.area() - full.area()).abs() < 1e-8 && done.removed_vertices > 100, "{seed}");
        let (coarse, fine) = (Sampler::new(&mesh), Sampler::new(&full));
        assert!(
            full.vertices()
                .iter()
                .all(|&[x, y, z]| (coarse.height([x, y]).unwrap() - z).abs() <= 0.6 + 1e-12)
        );
        for line in &constraints.draped {
            let at = [0, 1].map(|axis| 0.63 * line[0][axis] + 0.37 * line[1][axis]);
            assert!(
                coarse.height(at).zip(fine.height(at)).is_none_or(|(a, b)| (a - b).abs() < 1e-9),
                "{seed}"
            );
        }
    }
}

#[test]
fn heights_and_rasters_agree_with_spade() {
    let points = scattered(3000, 9);
    let mesh = Mesh::new(points.clone()).unwrap();
    for (resolution, strip) in [(0.3, 7), (4.0, 256)] {
        let raster = Raster::covering(Bounds::of(&points), resolution).unwrap();
        let [columns, rows] = raster.size();
        let centres: Vec<[f64; 2]> =
            (0..columns * rows).map(|n| raster.centre(n % columns, n / columns)).collect();
        let cells: Vec<_> =
            mesh.rasterize(raster, strip).flatten().map(|z| (!z.is_nan()).then_some(z)).collect();
        assert_eq!(cells, Sampler::new(&mesh).heights(&centres));
        for (ours, theirs) in cells.into_iter().zip(by_spade(&points, centres.into_iter())) {
            assert!(ours.zip(theirs).map_or(ours == theirs, |(a, b)| (a - b).abs() < 1e-9));
        }
    }
}

#[test]
fn centimetre_triangles_far_north_leave_no_pinholes() {
    let plane = |[x, y]: [f64; 2]| 100.0 + 0.3 * (x - 5e5) - 0.2 * (y - 5e6);
    let positions =
        grid(40, |_, _| 0.0).into_iter().map(|[x, y, _]| [5e5 + x * 0.01, 5e6 + y * 0.01]);
    let mesh = Mesh::new(positions.map(|[x, y]| [x, y, plane([x, y])]).collect()).unwrap();
    // The centres fall on diagonals, on vertices and in between.
    for resolution in [0.01, 0.02, 0.004] {
        let raster = Raster::covering(Bounds::of(mesh.vertices()), resolution).unwrap();
        for (n, z) in mesh.rasterize(raster, 50).flatten().enumerate() {
            let centre = raster.centre(n % raster.size()[0], n / raster.size()[0]);
            assert!(if Bounds::of(mesh.vertices()).contains(centre) {
                (z - plane(centre)).abs() < 1e-12
            } else {
                z.is_nan()
            });
        }
    }
}

fn contours(points: Vec<Point>, levels: &[f64]) -> Vec<Contour> {
    Mesh::new(points).unwrap().contours(levels).collect()
}

#[test]
fn a_cone_has_rings_round_its_summit_counter_clockwise() {
    let lines = contours(grid(20, |x, y| -x.hypot(y)), &[-13.0, -5.0, 0.0]);
    assert_eq!(lines.len(), 2);
    for Contour { level, points, .. } in lines {
        assert!(
            points.first() == points.last()
                && points.iter().all(|[x, y]| (x.hypot(*y) + level).abs() < 0.06)
        );
        let twice: f64 =
            points.windows(2).map(|pair| pair[0][0] * pair[1][1] - pair[0][1] * pair[1][0]).sum();
        assert!((twice / (std::f64::consts::TAU * level * level) - 1.0).abs() < 0.02);
    }
}

#[test]
fn a_saddle_has_two_lines_that_touch_and_a_terrace_one_at_its_lower_edge() {
    let ends = |line: &Contour| [line.points[0], line.points[line.points.len() - 1]];
    let saddle = contours(grid(4, |x, y| x * y), &[0.0]);
    assert_eq!(
        saddle.iter().map(ends).collect::<Vec<_>>(),
        [[[0.0, -4.0], [4.0, 0.0]], [[0.0, 4.0], [-4.0, 0.0]]]
    );
    assert!(saddle.iter().flat_map(|line| &line.points).all(|[x, y]| x * y == 0.0));
    // 0.1 + 0.2 is not 0.3, nor is 0.7 - 0.4.
    for flat in [0.3, 0.1 + 0.2, 0.7 - 0.4] {
        let terrace = contours(grid(4, |x, _| flat + (x - x.clamp(-1.0, 2.0))), &[0.3]);
        assert_eq!(terrace.iter().map(ends).collect::<Vec<_>>(), [[[-1.0, 4.0], [-1.0, -4.0]]]);
    }
    assert_eq!(contours(grid(4, |x, y| -x.abs() - (y.abs() - 2.0).max(0.0)), &[0.0]), []);
}

#[test]
fn levels_through_vertices_give_lines_that_close_or_reach_the_rim_and_never_cross() {
    let mut random = Pcg64::seed_from_u64(1);
    let points: Vec<Point> = grid(15, |_, _| 0.0)
        .into_iter()
        .map(|[x, y, _]| [x, y, f64::from(random.random_range(0..5))])
        .collect();
    let mesh = Mesh::new(points).unwrap();
    let (lines, sampler) =
        (mesh.contours(&[1.0, 1.5, 2.0, 3.0, 4.0]).collect::<Vec<_>>(), Sampler::new(&mesh));
    let mut segments: Vec<Segment> = Vec::new();
    for Contour { level, points, .. } in &lines {
        let is_on_rim = |[x, y]: [f64; 2]| x.abs().max(y.abs()) == 15.0;
        assert!(
            (points.len() > 3 && points.first() == points.last())
                || (is_on_rim(points[0]) && is_on_rim(points[points.len() - 1]))
        );
        for [a, b] in points.windows(2).map(|pair| [pair[0], pair[1]]) {
            let beside = |by: f64| {
                [a[0].midpoint(b[0]) - by * (b[1] - a[1]), a[1].midpoint(b[1]) + by * (b[0] - a[0])]
            };
            assert!(a != b && (sampler.height(a).unwrap() - level).abs() < 1e-12);
            assert!(sampler.height(beside(-1e-4)).unwrap() < *level);
            segments.push([a, b]);
        }
    }
    assert!(lines.len() > 200);
    assert!(
        Crossings::of(&segments, &segments)
            .unwrap()
            .pairs
            .iter()
            .all(|pair| pair.kind != Intersection::Crossing)
    );
}

/// The mean angle by which the lines turn at a vertex, weighted by the length of its segments.
fn angularity(lines: &[Contour]) -> f64 {
    let corners = lines.iter().flat_map(|line| line.points.windows(3));
    let turns = corners.map(|it| {
        let [u, v] = [0, 1].map(|i| [it[i + 1][0] - it[i][0], it[i + 1][1] - it[i][1]]);
        let turn = (u[0] * v[1] - u[1] * v[0]).atan2(u[0] * v[0] + u[1] * v[1]).abs();
        turn * (u[0].hypot(u[1]) + v[0].hypot(v[1])) / 2.0
    });
    turns.sum::<f64>() / lines.iter().map(Contour::length).sum::<f64>()
}

#[test]
fn smooth_contours_keep_their_tolerance_never_cross_and_depend_on_the_points_alone() {
    let levels: Vec<f64> = (-16..=16).map(|n| f64::from(n) / 2.0).collect();
    for (seed, tolerance) in (0..12).zip([0.05, 0.2, 0.5, 3.0].into_iter().cycle()) {
        let mut random = Pcg64::seed_from_u64(seed);
        let mut points = match seed % 3 {
            0 => scattered(150, seed),
            1 => scattered(1500, seed),
            // Sheared, since spade breaks ties in another way.
            _ => grid(15, |x, y| (2.0 * hills(x, y)).round() / 2.0)
                .into_iter()
                .map(|[x, y, z]| [x + y / 4.0, y, z])
                .collect(),
        };
        points
            .iter_mut()
            .filter(|_| seed > 6)
            .for_each(|it| it[2] += f64::from(random.random_range(0..3)) / 2.0);
        let mesh = Mesh::new(points.clone()).unwrap();
        let lines: Vec<Contour> = mesh.smooth_contours(&levels, tolerance).collect();
        assert!(
            angularity(&lines) < 0.5 * angularity(&contours(points.clone(), &levels)),
            "{seed}"
        );

        let segments = || {
            lines
                .iter()
                .flat_map(|line| line.points.windows(2).map(|it| ([it[0], it[1]], line.level)))
        };
        let along = |([a, b], _): (Segment, f64)| {
            [0.01, 0.3, 0.7].map(|t| [0, 1].map(|axis| a[axis] + t * (b[axis] - a[axis])))
        };
        let heights = by_spade(&points, segments().flat_map(along));
        for (heights, ([a, b], level)) in heights.chunks(3).zip(segments()) {
            let is_within = |z: &f64| (z - level).abs() <= tolerance + 1e-9;
            assert!(
                a != b && heights.iter().flatten().all(is_within),
                "{seed}: {heights:?} at {level}"
            );
        }
        assert!(heights.iter().flatten().count() * 100 > heights.len() * 99, "{seed}");
        let all: Vec<Segment> = segments().map(|it| it.0).collect();
        assert!(
            Crossings::of(&all, &all)
                .unwrap()
                .pairs
                .iter()
                .all(|it| it.kind != Intersection::Crossing),
            "{seed}"
        );

        points.shuffle(&mut random);
        let (in_blocks, _) = Builder::new().block(64).build(points).unwrap();
        assert!(in_blocks.smooth_contours(&levels, tolerance).eq(lines.iter().cloned()), "{seed}");
    }
}

#[test]
fn smoothing_leaves_the_contours_of_a_plane_where_they_are() {
    let plane = scattered(300, 1).into_iter().map(|[x, y, _]| [x, y, 0.1 * x]).collect();
    let lines: Vec<Contour> =
        Mesh::new(plane).unwrap().smooth_contours(&[-1.0, 1.0], 0.5).collect();
    assert_eq!(lines.len(), 2);
    assert!(
        lines
            .iter()
            .all(|line| line.points.iter().all(|at| (0.1 * at[0] - line.level).abs() < 1e-5))
    );
}

#[test]
fn a_raster_has_no_holes_in_triangles_that_are_vastly_larger() {
    for (far, resolution) in [(1e20, 1.0), (1e308, 1e306)] {
        let corners = [[-far, -far], [far, -far], [far, far], [-far, far]];
        let mesh = Mesh::new(corners.map(|[x, y]| [x, y, 3.0]).into()).unwrap();
        let area = Bounds { min: [-10.0 * resolution; 2], max: [10.0 * resolution; 2] };
        let strips = mesh.rasterize(Raster::covering(area, resolution).unwrap(), 7);
        assert!(strips.flatten().all(|z| (z - 3.0).abs() < 1e-9), "{far}");
    }
}
