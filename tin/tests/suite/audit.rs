//! The audit against a test of every pair of triangles.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tin_mesh::{Audit, Mesh, Point};

/// Exact, on a small lattice.
fn cross(a: Point, b: Point, c: Point) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

fn edges([a, b, c]: [Point; 3]) -> [[Point; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// Two counter-clockwise triangles fit if an edge of one separates them, and neither has a corner
/// within an edge of the other.
fn fit(s: [Point; 3], t: [Point; 3]) -> bool {
    let separates =
        |s, t: [Point; 3]| edges(s).iter().any(|&[a, b]| t.iter().all(|&p| cross(a, b, p) <= 0.0));
    let within = |s, t: [Point; 3]| {
        edges(s).iter().any(|&[a, b]| {
            t.iter().any(|&p| cross(a, b, p) == 0.0 && p != a && p != b && (a < p) == (p < b))
        })
    };
    (separates(s, t) || separates(t, s)) && !within(s, t) && !within(t, s)
}

#[test]
fn parts_of_meshes_with_and_without_a_stray_triangle() {
    let mut random = Pcg64::seed_from_u64(1);
    let mut seen = [0; 3];
    for _ in 0..20_000 {
        let points: Vec<Point> = (0..14)
            .map(|_| [random.random_range(0..7), random.random_range(0..7), 0].map(f64::from))
            .collect();
        let Ok(mesh) = Mesh::new(points.clone()) else { continue };
        let mut triangles: Vec<[Point; 3]> =
            mesh.triangles().map(|triangle| mesh.corners(triangle)).collect();
        triangles.shuffle(&mut random);
        triangles.truncate(random.random_range(1..24));
        let stray = [(); 3].map(|()| {
            points.choose(&mut random).unwrap().map(|x| x * [1.0, 1.0, 0.5][triangles.len() % 3])
        });
        let has_stray = cross(stray[0], stray[1], stray[2]) > 0.0;
        triangles.extend(has_stray.then_some(stray));

        let audit = Audit::of(&triangles).unwrap();
        let is_valid =
            (0..triangles.len()).all(|i| (0..i).all(|j| fit(triangles[i], triangles[j])));
        assert_eq!(audit.is_valid(), is_valid, "{triangles:?}");
        assert!(has_stray || audit.is_delaunay());
        if is_valid {
            let own = Mesh::new(triangles.as_flattened().to_vec()).unwrap();
            let own_hull: f64 =
                own.triangles().map(|t| own.corners(t)).map(|[a, b, c]| cross(a, b, c)).sum();
            let area: f64 = triangles.iter().map(|&[a, b, c]| cross(a, b, c)).sum();
            assert_eq!(audit.fills_hull, area == own_hull, "{triangles:?}");
        }
        seen[usize::from(is_valid) + usize::from(is_valid && audit.fills_hull)] += 1;
    }
    assert!(seen.iter().all(|&count| count > 1000), "{seen:?}");
}
