//! Handles, point location, meshes of given triangles and cancelling, against spade and brute force.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use spade::{DelaunayTriangulation, Point2, Triangulation};
use tin_mesh::{Builder, Constraints, Error, Flaw, Location, Mesh, Point, Sampler, VertexId};
use tin_predicates::{Sign, orient2d};

fn scattered(count: usize, seed: u64) -> Vec<Point> {
    let mut random = Pcg64::seed_from_u64(seed);
    (0..count).map(|_| random.random()).collect()
}

fn at(mesh: &Mesh, vertex: VertexId) -> [f64; 2] {
    let [x, y, _] = mesh.vertex(vertex);
    [x, y]
}

fn bits<const N: usize>(positions: [[f64; 2]; N]) -> BTreeSet<[u64; 2]> {
    positions.map(|position| position.map(f64::to_bits)).into()
}

/// The cells of a 6 by 6 grid but for a hole and a corner, cut along the diagonal that a tie avoids.
fn yard() -> Vec<[Point; 3]> {
    let point = |x: i32, y: i32| [x, y, x * y].map(f64::from);
    let cells = (0..36).map(|n| (n % 6, n / 6)).filter(|&cell| cell != (2, 2) && cell != (5, 5));
    let halves =
        |(x, y)| [point(x + 1, y), point(x, y + 1)].map(|c| [point(x, y), point(x + 1, y + 1), c]);
    cells.flat_map(halves).collect()
}

#[test]
fn edges_neighbours_and_the_hull_are_spades() {
    let points = scattered(500, 1);
    let positions = points.iter().map(|p| Point2::new(p[0], p[1])).collect();
    let spade = DelaunayTriangulation::<Point2<f64>>::bulk_load(positions).unwrap();
    let mesh = Builder::new().block(40).build(points).unwrap().0;
    let plain = |p: Point2<f64>| [p.x, p.y];

    let ours: Vec<_> = mesh.edges().map(|e| bits(mesh.ends(e).map(|v| at(&mesh, v)))).collect();
    let theirs: BTreeSet<_> =
        spade.undirected_edges().map(|e| bits(e.positions().map(plain))).collect();
    assert_eq!((ours.len(), ours.into_iter().collect()), (theirs.len(), theirs));

    let hull: Vec<_> = mesh.hull().into_iter().map(|vertex| at(&mesh, vertex)).collect();
    let mut theirs: Vec<_> =
        spade.convex_hull().map(|edge| plain(edge.from().position())).collect();
    theirs.reverse();
    let first = theirs.iter().position(|&corner| theirs.iter().all(|&other| corner <= other));
    theirs.rotate_left(first.unwrap());
    assert_eq!((mesh.outline().len(), hull), (theirs.len(), theirs));
    let area: f64 = spade.inner_faces().map(|face| face.area()).sum();
    assert!((mesh.area() - area).abs() < 1e-13);

    for triangle in mesh.triangle_ids() {
        let corners = mesh.triangle(triangle);
        for (side, neighbour) in mesh.neighbours(triangle).into_iter().enumerate() {
            let (edge, ends) = (triangle.edges()[side], [1, 2].map(|n| corners[(side + n) % 3]));
            assert_eq!((mesh.ends(edge), mesh.ends(edge.next())[0]), (ends, ends[1]));
            assert_eq!(neighbour.is_none(), mesh.outline().contains(&edge));
            let shared = neighbour.map(|other| ends.map(|end| mesh.triangle(other).contains(&end)));
            assert!(shared.is_none_or(|shared| shared == [true; 2]) && neighbour != Some(triangle));
        }
    }
}

#[test]
fn the_constrained_edges_are_the_lines() {
    let mut constraints = Constraints::default();
    constraints.draped.push(vec![[0.0, 0.0], [4.0, 2.0]]);
    let grid = (0..25).map(|n| [n % 5, n / 5, 0].map(f64::from)).collect();
    let mesh = Builder::new().block(4).build_constrained(grid, &constraints).unwrap().0;
    let edges = mesh.constrained_edges().map(|edge| bits(mesh.ends(edge).map(|v| at(&mesh, v))));
    let expected = [bits([[0.0, 0.0], [2.0, 1.0]]), bits([[2.0, 1.0], [4.0, 2.0]])];
    assert_eq!(edges.collect::<BTreeSet<_>>(), expected.into());
}

#[test]
fn a_position_is_located_exactly_and_never_in_a_hole() {
    let mesh = Mesh::from_triangles(&yard()).unwrap();
    for n in 0..33 * 33 {
        let p = [n % 33 - 4, n / 33 - 4].map(|quarters| f64::from(quarters) / 4.0);
        let side = |edge| {
            let [a, b] = mesh.ends(edge).map(|end| at(&mesh, end));
            orient2d(a, b, p)
        };
        let in_hole = p.iter().all(|&x| 2.0 < x && x < 3.0) || p.iter().all(|&x| x > 5.0);
        let is_on = p.iter().all(|x| (0.0..=6.0).contains(x)) && !in_hole;
        assert_eq!(mesh.locate(p).is_some(), is_on, "{p:?}");
        match mesh.locate(p) {
            Some(Location::Vertex(vertex)) => assert_eq!(at(&mesh, vertex), p),
            Some(Location::Edge(edge)) => assert_eq!(
                [edge, edge.next(), edge.previous()].map(side),
                [Sign::Zero, Sign::Positive, Sign::Positive]
            ),
            Some(Location::Triangle(id)) => assert_eq!(id.edges().map(side), [Sign::Positive; 3]),
            None => {}
        }
    }
}

#[test]
fn given_triangles_are_kept_whatever_their_order_and_direction() {
    let mut triangles = yard();
    let mesh = Mesh::from_triangles(&triangles).unwrap();
    mesh.validate().unwrap();
    let plan = |corners: [Point; 3]| bits(corners.map(|[x, y, _]| [x, y]));
    let ours: BTreeSet<_> = mesh.triangles().map(|t| plan(mesh.corners(t))).collect();
    assert_eq!(ours, triangles.iter().copied().map(plan).collect());
    let counts = [mesh.outline().len(), mesh.hull().len(), mesh.constrained_edges().count()];
    assert_eq!((mesh.area(), counts), (34.0, [28, 23, 34]));
    // On the given diagonal. The other one is at 0.
    assert_eq!(Sampler::new(&mesh).height([0.5, 0.5]), Some(0.5));
    assert_eq!(mesh.simplified(0.0, |_| ()).unwrap().0.fingerprint(), mesh.fingerprint());
    assert_eq!(mesh.contours(&[5.5]).count(), 2);

    triangles.shuffle(&mut Pcg64::seed_from_u64(1));
    triangles.iter_mut().step_by(3).for_each(|corners| corners.reverse());
    assert_eq!(Mesh::from_triangles(&triangles).unwrap().fingerprint(), mesh.fingerprint());
}

#[test]
fn faults_in_given_triangles_are_reported_with_their_place() {
    let flat = |corners: [[f64; 2]; 3]| corners.map(|[x, y]| [x, y, 0.0]);
    for (extra, flaw) in [
        (flat([[0.2, 0.1], [0.8, 0.1], [0.8, 0.3]]), Flaw::Overlap),
        (flat([[0.5, 0.0], [0.0, -1.0], [1.0, -1.0]]), Flaw::TJunction),
        (flat([[9.0, 9.0], [10.0, 10.0], [11.0, 11.0]]), Flaw::Flat),
        (flat([[6.0, 1.0], [7.0, 1.0], [7.0, 2.0]]), Flaw::TwoHeights),
    ] {
        let error = Mesh::from_triangles(&[yard(), vec![extra]].concat()).unwrap_err();
        let Error::InvalidTriangles(findings) = &error else { panic!("{error}") };
        assert_eq!(findings.iter().map(|finding| finding.flaw).collect::<Vec<_>>(), [flaw]);
        assert!(
            error.to_string().contains(&format!("at {}, {}", extra[0][0], extra[0][1])),
            "{error}"
        );
    }
    assert_eq!(Mesh::from_triangles(&[]).unwrap_err(), Error::TooFewPoints(0));
}

#[test]
fn a_build_stops_soon_after_it_is_cancelled() {
    let (points, done) = (scattered(20_000, 2), AtomicUsize::new(0));
    let progress = |points| _ = done.fetch_add(points, Relaxed);
    let is_cancelled = || done.load(Relaxed) > 1000;
    let builder = Builder::new().block(100).progress(&progress).cancel_when(&is_cancelled);
    assert_eq!(builder.build(points.clone()).unwrap_err(), Error::Cancelled);
    assert!(done.load(Relaxed) < 15_000);
    let constrained = builder.build_constrained(points.clone(), &Constraints::default());
    assert_eq!(constrained.unwrap_err(), Error::Cancelled);
    done.store(0, Relaxed);
    assert_eq!(builder.simplify(&Mesh::new(points).unwrap(), 0.1).unwrap_err(), Error::Cancelled);
}
