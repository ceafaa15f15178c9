//! The promises of pasting, trimming, flattening, walls and snapping, on random and gridded surfaces.

use std::collections::{BTreeMap, BTreeSet};

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tin_mesh::stream::MeshTotals;
use tin_mesh::{
    Builder, Constraints, Mesh, Patch, Point, Sampler, Statistics, Walls, Water, length, xy,
};

use crate::stream::check_everywhere;

const WIDTH: f64 = 0.001;

/// Points in a square: scattered if `seed` is even, and else on whole numbers with some left out, so
/// that two surfaces share vertices and edges.
fn points(seed: u64, [x, y]: [f64; 2], side: u32, random: &mut Pcg64) -> Vec<Point> {
    let mut all = Vec::new();
    for n in 0..(side + 1) * (side + 1) {
        let [u, v] = match seed % 2 {
            0 => [0; 2].map(|_| random.random_range(0.0..f64::from(side))),
            _ => [n % (side + 1), n / (side + 1)].map(f64::from),
        };
        if n < 2 || n == side + 1 || random.random_bool(0.9) {
            all.push([x + u, y + v, random.random_range(0.0..5.0)]);
        }
    }
    all
}

/// Builds a mesh, and checks that it is valid and the same on disk and on a cluster.
#[track_caller]
fn build(points: &[Point], constraints: &Constraints) -> Mesh {
    check_everywhere(points, constraints, 60);
    in_memory(points, constraints)
}

/// Builds a mesh, and checks that it accounts for every point.
#[track_caller]
fn in_memory(points: &[Point], constraints: &Constraints) -> Mesh {
    let (mesh, counts) = Builder::new().build_constrained(points.to_vec(), constraints).unwrap();
    let gone = counts.duplicates + counts.effects.covered_points + counts.effects.trimmed_vertices;
    assert_eq!(points.len() + counts.effects.added_vertices, mesh.vertices().len() + gone);
    mesh
}

fn positions(random: &mut Pcg64) -> Vec<[f64; 2]> {
    (0..1500).map(|_| [0; 2].map(|_| random.random_range(-6.0..20.0))).collect()
}

fn triangles(mesh: &Mesh) -> BTreeSet<[[u64; 3]; 3]> {
    let sorted = |ids| {
        let mut corners = mesh.corners(ids).map(|corner| corner.map(f64::to_bits));
        corners.sort_unstable();
        corners
    };
    mesh.triangles().map(sorted).collect()
}

fn outline(mesh: &Mesh) -> Vec<[[f64; 2]; 2]> {
    mesh.outline()
        .into_iter()
        .map(|edge| mesh.ends(edge).map(|end| xy(&mesh.vertex(end))))
        .collect()
}

fn distance([a, b]: [[f64; 2]; 2], p: [f64; 2]) -> f64 {
    let along = (p[0] - a[0]) * (b[0] - a[0]) + (p[1] - a[1]) * (b[1] - a[1]);
    let share = (along / length([a, b]).powi(2)).clamp(0.0, 1.0);
    length([p, [0, 1].map(|axis| a[axis] + share * (b[axis] - a[axis]))])
}

#[track_caller]
fn assert_same(found: Option<f64>, expected: Option<f64>, context: impl std::fmt::Debug) {
    let is_near = found.zip(expected).is_some_and(|(a, b)| (a - b).abs() < 1e-7);
    assert!(is_near || found == expected, "{found:?} for {expected:?}: {context:?}");
}

/// Breaklines, and in turn each limit that a ground can have.
fn limits(seed: u64, random: &mut Pcg64) -> Constraints {
    let mut constraints = Constraints::default();
    let mut vertex = || [0; 3].map(|_| f64::from(random.random_range(0..=14)));
    constraints.breaklines = (0..seed % 3).map(|_| vec![vertex(), vertex(), vertex()]).collect();
    constraints.shaping.threads_lines = true;
    match seed / 2 % 5 {
        1 => constraints.max_edge = Some(1.9),
        2 => constraints.shaping.trim = Some(1.2),
        3 => constraints.draped.push(vec![[1.0, 2.0], [13.0, 9.5]]),
        _ => {}
    }
    constraints
}

#[test]
fn a_pasted_surface_keeps_its_triangles_and_changes_no_height_outside() {
    for seed in 0..60 {
        let random = &mut Pcg64::seed_from_u64(seed);
        let ground = points(seed, [0.0; 2], 14, random);
        let mut constraints = limits(seed, random);
        let mut layers = vec![in_memory(&ground, &constraints)];
        let mut patch = None;
        for _ in 0..=seed / 10 % 2 {
            let corner = [0; 2].map(|_| f64::from(random.random_range(-4..13)));
            // A limit on the edges gives the patch holes, bays, and parts that touch at a vertex.
            let mut own = Constraints::default();
            own.max_edge = (seed / 20 % 2 == 1).then_some(1.7);
            let mesh = in_memory(&points(seed, corner, 6, random), &own);
            patch = Some(Patch::new(&mesh, patch, WIDTH).unwrap());
            layers.push(mesh);
        }
        constraints.shaping.patch = patch.map(Into::into);
        let pasted = build(&ground, &constraints);
        assert!(triangles(&pasted).is_superset(&triangles(layers.last().unwrap())), "{seed}");

        let walls: Vec<_> = layers[1..].iter().flat_map(outline).collect();
        let samplers: Vec<_> = layers.iter().map(Sampler::new).collect();
        let result = Sampler::new(&pasted);
        let window = [[2.5, 1.5], [12.5, 3.0], [16.0, 15.0], [1.0, 11.0]];
        constraints.boundary = vec![vec![window.into()]];
        let clipped = (if seed % 4 == 0 { build } else { in_memory })(&ground, &constraints);
        let clipped = Sampler::new(&clipped);
        for at in positions(random) {
            if walls.iter().all(|&wall| distance(wall, at) > 3.0 * WIDTH) {
                let expected = samplers.iter().rev().find_map(|layer| layer.height(at));
                assert_same(result.height(at), expected, (seed, at));
                let is_left =
                    |n: usize| tin_mesh::twice_area(window[n], window[(n + 1) % 4], at) > 0.0;
                assert_same(
                    clipped.height(at),
                    expected.filter(|_| (0..4).all(is_left)),
                    (seed, at),
                );
            }
        }
    }
}

#[test]
fn a_wall_is_all_that_lies_between_a_patch_and_the_ground_round_it() {
    for seed in 0..20 {
        let random = &mut Pcg64::seed_from_u64(seed);
        let ground = points(seed, [0.0; 2], 14, random);
        let patch = Mesh::new(points(seed, [4.0; 2], 6, random)).unwrap();
        let mut constraints = Constraints::default();
        constraints.shaping.patch = Some(Patch::new(&patch, None, WIDTH).unwrap().into());
        let (before, after) = (Mesh::new(ground.clone()).unwrap(), build(&ground, &constraints));
        assert_eq!(outline(&after).len(), outline(&before).len(), "{seed}");
        assert!((after.area() - before.area()).abs() < 1e-9, "{seed}");
    }
}

#[test]
fn trimming_makes_no_hole_loses_no_point_and_crosses_no_breakline() {
    let mut peeled = 0;
    for seed in 0..80 {
        let random = &mut Pcg64::seed_from_u64(seed);
        let mut ground = points(seed, [0.0; 2], 14, random);
        // A bay, and a lake that no edge of the outside reaches.
        ground.retain(|&[x, y, _]| {
            !(x > 8.0 && (5.0..9.0).contains(&y)) && (x - 4.0).hypot(y - 7.0) > 1.8
        });
        let mut constraints = limits(seed % 3 * 10, random);
        let whole = build(&ground, &constraints);
        let limit = random.random_range(0.5..3.5);
        constraints.shaping.trim = Some(limit);
        let trimmed = build(&ground, &constraints);
        peeled += whole.triangle_count() - trimmed.triangle_count();
        assert!(triangles(&whole).is_superset(&triangles(&trimmed)));
        assert_eq!(trimmed.vertices().len(), whole.vertices().len());
        assert_eq!(trimmed.constrained_edges().count(), whole.constrained_edges().count());

        let edges = outline(&trimmed);
        let bits = |at: [f64; 2]| at.map(f64::to_bits);
        let next: BTreeMap<_, _> = edges.iter().map(|&[a, b]| (bits(a), bits(b))).collect();
        let start = bits(edges[0][0]);
        let ring =
            std::iter::successors(Some(start), |at| Some(next[at]).filter(|&it| it != start));
        assert_eq!(ring.take(edges.len() + 1).count(), edges.len(), "{seed}: one simple ring");

        // A long edge that is left could go only by touching the outline, or is a breakline.
        let fixed: BTreeSet<_> = trimmed.constrained_edges().collect();
        for edge in trimmed.outline().into_iter().filter(|edge| !fixed.contains(edge)) {
            let corners = trimmed.corners(trimmed.triangle(edge.triangle()));
            let is_short = length(trimmed.ends(edge).map(|end| xy(&trimmed.vertex(end)))) <= limit;
            assert!(
                is_short || corners.iter().all(|it| next.contains_key(&bits(xy(it)))),
                "{seed}"
            );
        }
    }
    assert!(peeled > 1000);
}

/// A closed rectangle, counter-clockwise, with `height` of its x as z.
fn rectangle([west, south, east, north]: [f64; 4], height: impl Fn(f64) -> f64) -> Vec<Point> {
    let corners = [[west, south], [east, south], [east, north], [west, north], [west, south]];
    corners.map(|[x, y]| [x, y, height(x)]).into()
}

#[test]
fn water_is_flat_or_keeps_its_fall_and_islands_and_the_hull_stay() {
    for seed in 0..60 {
        let random = &mut Pcg64::seed_from_u64(seed);
        let ground = points(seed, [0.0; 2], 14, random);
        let mut constraints = limits(seed % 3 * 10, random);
        let before = build(&ground, &constraints);
        let [west, south] = [0; 2].map(|_| f64::from(random.random_range(-3..8)));
        let has_heights = seed / 2 % 2 == 0;
        let fall = |x: f64| 2.0 - x / 50.0;
        let (lake, island) = (
            [west, south, west + 9.0, south + 8.0],
            [west + 3.0, south + 3.0, west + 7.0, south + 6.0],
        );
        let banks =
            vec![rectangle(lake, fall), rectangle(island, fall).into_iter().rev().collect()];
        constraints.shaping.water.push(Water { banks, has_heights });
        let after = build(&ground, &constraints);
        assert!((after.area() - before.area()).abs() < 1e-9, "{seed}");

        let is_in = |[west, south, east, north]: [f64; 4], margin: f64, [x, y]: [f64; 2]| {
            x > west - margin && x < east + margin && y > south - margin && y < north + margin
        };
        let is_wet = |margin: f64, at| is_in(lake, margin, at) && !is_in(island, -margin, at);
        let sampler = Sampler::new(&after);
        let wet = positions(random).into_iter().filter(|&at| is_wet(0.0, at));
        let heights: Vec<_> = wet.filter_map(|at| Some((at, sampler.height(at)?))).collect();
        for &(at, z) in &heights {
            assert_same(
                Some(z),
                Some(if has_heights { fall(at[0]) } else { heights[0].1 }),
                (seed, at),
            );
        }
        assert!(heights.len() > 5);
        for point in
            before.vertices().iter().filter(|it| ground.contains(it) && !is_wet(1e-9, xy(*it)))
        {
            // A breakline that a bank cuts short has a new slope.
            let is_there = |it: &Point| {
                it == point || (!constraints.breaklines.is_empty() && xy(it) == xy(point))
            };
            assert!(after.vertices().iter().any(is_there), "{seed}: {point:?}");
        }
    }
}

#[test]
fn a_wall_faces_the_lower_ground_whichever_way_its_lines_run() {
    for seed in 0..64_u64 {
        let random = &mut Pcg64::seed_from_u64(seed);
        let (slope, side) =
            (random.random_range(-0.4..0.4), if seed & 2 == 0 { 1.0 } else { -1.0 });
        let above = |[x, y]: [f64; 2]| side * (y - 7.0 - slope * (x - 7.0));
        let step = |at| if above(at) > 0.0 { 12.0 } else { 10.0 };
        let mut ground = points(seed, [0.0; 2], 14, random);
        ground.retain(|it| above(xy(it)).abs() > 0.01);
        ground.iter_mut().for_each(|it| it[2] = step(xy(it)));
        // The two lines have different vertices, so they coincide only to within rounding.
        let line = |stops: &[f64], z| {
            stops.iter().map(|&x| [x, 7.0 + slope * (x - 7.0), z]).collect::<Vec<_>>()
        };
        let mut lines = vec![line(&[-1.0, 4.1, 15.0], 12.0), line(&[-1.0, 6.3, 9.7, 15.0], 10.0)];
        lines.iter_mut().zip([4, 8]).filter(|it| seed & it.1 != 0).for_each(|it| it.0.reverse());
        let mut constraints = Constraints::default();
        constraints.shaping.walls = Walls::among(&lines, WIDTH, 0.02);
        constraints.breaklines = lines;
        let mesh = build(&ground, &constraints);
        let sampler = Sampler::new(&mesh);
        for x in 1..14 {
            for offset in [-1.0, -0.003, 0.003, 1.0] {
                let at = [f64::from(x), 7.0 + slope * f64::from(x - 7) + offset];
                assert_same(sampler.height(at), Some(step(at)), (seed, at));
            }
        }
    }
}

#[test]
fn snapping_undoes_the_rounding_of_a_boundary_and_an_offset_moves_every_height() {
    let ground = points(0, [0.0; 2], 14, &mut Pcg64::seed_from_u64(1));
    let ring: Vec<[f64; 2]> = ground[..3].iter().map(xy).collect();
    let mut exact = Constraints::default();
    exact.boundary = vec![vec![ring.clone()]];
    let mut rounded = Constraints::default();
    rounded.boundary =
        vec![vec![ring.iter().map(|at| at.map(|x| (x * 1e3).round() / 1e3)).collect()]];
    rounded.shaping.near_miss = Some(0.001);
    let misses = |it: &Constraints| {
        Builder::new().build_constrained(ground.clone(), it).unwrap().1.effects.near_misses
    };
    assert_eq!(misses(&rounded), 3);
    rounded.shaping.snap = Some(0.001);
    assert_eq!(misses(&rounded), 0);
    let expected = build(&ground, &exact);
    assert_eq!(build(&ground, &rounded).fingerprint(), expected.fingerprint());

    exact.shaping.z_offset = -0.25;
    let lowered: Vec<Point> =
        expected.vertices().iter().map(|&[x, y, z]| [x, y, z - 0.25]).collect();
    assert_eq!(build(&ground, &exact).vertices(), lowered);
}

#[test]
fn a_line_goes_through_the_points_that_it_misses_only_by_rounding() {
    for seed in 0..40 {
        let random = &mut Pcg64::seed_from_u64(seed);
        let whole = points(1, [0.0; 2], 14, random);
        let mut vertex = || [0; 3].map(|_| f64::from(random.random_range(0..=7) * 2));
        let lines: Vec<Vec<Point>> = (0..2).map(|_| vec![vertex(), vertex()]).collect();
        // In tenths of a metre at a real place, no coordinate is exact. As whole numbers, all are.
        let rounded = |[x, y, z]: Point| [500_000.3 + x * 0.1, 6_000_000.7 + y * 0.1, z];
        let [exact, found] = [|it| it, rounded].map(|place: fn(Point) -> Point| {
            let mut constraints = Constraints::default();
            constraints.shaping.threads_lines = true;
            let [first, second] =
                [0, 1].map(|n| lines[n].iter().map(|&it| place(it)).collect::<Vec<_>>());
            constraints.breaklines.push(first);
            match seed % 2 {
                0 => constraints.breaklines.push(second),
                _ => constraints.draped.push(second.iter().map(xy).collect()),
            }
            let mesh = build(&whole.iter().map(|&it| place(it)).collect::<Vec<_>>(), &constraints);
            let sampler = Sampler::new(&mesh);
            let heights: Vec<f64> =
                whole.iter().map(|&it| sampler.height(xy(&place(it))).unwrap()).collect();
            (mesh.constrained_edges().count(), heights)
        });
        assert_eq!(found.0, exact.0, "{seed}");
        assert!(found.1.iter().zip(exact.1).all(|(a, b)| (a - b).abs() < 1e-6), "{seed}");
    }
}

#[test]
fn two_lakes_that_touch_at_different_levels_have_a_wall_between_them() {
    let ground = points(0, [0.0; 2], 14, &mut Pcg64::seed_from_u64(3));
    let mut constraints = Constraints::default();
    constraints.shaping.walls = Walls::among(&[], WIDTH, 0.02);
    for (lake, level) in [([2.0, 3.0, 7.0, 9.0], 4.0), ([7.0, 2.0, 12.0, 8.0], 1.0)] {
        constraints
            .shaping
            .water
            .push(Water { banks: vec![rectangle(lake, |_| level)], has_heights: true });
    }
    let mesh = build(&ground, &constraints);
    for (x, level) in [(4.0, 4.0), (6.997, 4.0), (7.003, 1.0), (10.0, 1.0)] {
        assert_same(Sampler::new(&mesh).height([x, 5.5]), Some(level), x);
    }
}

#[test]
fn holes_are_counted_wherever_the_mesh_is_built() {
    // Each point that is missing inside a grid leaves long edges, and so a hole.
    for count in [0, 1, 7, 16] {
        let missing: Vec<[u32; 2]> = (0..count).map(|n| [3 + n % 4 * 5, 3 + n / 4 * 5]).collect();
        let all = (0..22 * 22).map(|n| [n % 22, n / 22]).filter(|at| !missing.contains(at));
        let ground: Vec<Point> = all.map(|[x, y]| [x.into(), y.into(), 0.0]).collect();
        let mut constraints = Constraints::default();
        constraints.max_edge = Some(1.5);
        let totals = MeshTotals::of(&build(&ground, &constraints), Statistics::default());
        assert_eq!(totals.holes, i64::from(count));
    }
}
