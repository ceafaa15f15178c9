//! The tiles that a boundary needs give, inside it, the surface of all the tiles.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tin_mesh::stream::Unread;
use tin_mesh::{Bounds, Builder, Constraints, Error, Point};

/// Up to six by six tiles of ten by ten, with a lake. Some are on a lattice, which makes ties.
fn tiles(random: &mut Pcg64) -> Vec<Vec<Point>> {
    let (lake, radius) =
        ([0; 2].map(|_| random.random_range(0.0..60.0)), random.random_range(0.0..18.0));
    let (count, is_gridded) = (random.random_range(2..60), random.random_bool(0.3));
    let tile = |tile: u32| {
        let point = |_| {
            let [x, y, z] = [0; 3].map(|_| random.random_range(0.0..10.0_f64));
            let [x, y] = if is_gridded { [x, y].map(f64::floor) } else { [x, y] };
            [f64::from(tile % 6) * 10.0 + x, f64::from(tile / 6) * 10.0 + y, z]
        };
        (0..count)
            .map(point)
            .filter(|it| (it[0] - lake[0]).hypot(it[1] - lake[1]) > radius)
            .collect()
    };
    (0..36).map(tile).filter(|points: &Vec<Point>| !points.is_empty()).collect()
}

fn lines(random: &mut Pcg64, seed: u64) -> Constraints {
    let mut constraints = Constraints::default();
    let mut near = |[x, y]: [f64; 2], reach: f64| {
        [x, y]
            .map(|it| it + random.random_range(-reach..reach))
            .map(|it| if seed.is_multiple_of(5) { it.round() } else { it })
    };
    let centre @ [x, y] = near([30.0; 2], 32.0);
    let corners = [[x - 4.0, y - 4.0], [x + 4.0, y - 4.0], [x + 4.0, y + 4.0], [x - 4.0, y + 4.0]];
    constraints.boundary.push(vec![corners.map(|corner| near(corner, 3.0)).into()]);
    if seed % 2 == 1 {
        let line = [0; 3].map(|_| near(centre, 25.0)).map(|[x, y]| [x, y, 20.0]);
        constraints.breaklines.push(line.into());
    }
    if seed % 3 == 1 {
        constraints.draped.push([40.0, 5.0, 40.0].map(|reach| near(centre, reach)).into());
    }
    constraints
}

#[test]
fn few_tiles_give_the_mesh_of_all() {
    let (mut read, mut all) = (0, 0);
    for seed in 0..200 {
        let mut random = Pcg64::seed_from_u64(seed);
        let (mut unread, constraints) = (tiles(&mut random), lines(&mut random, seed));
        let mesh = |points| -> Result<u64, Error> {
            Ok(Builder::new().build_constrained(points, &constraints)?.0.fingerprint())
        };
        let (whole, count, mut points) = (mesh(unread.concat()), unread.len(), Vec::new());
        let boxes = |tiles: &[Vec<Point>]| {
            Unread::new(&tiles.iter().map(|it| Bounds::of(it)).collect::<Vec<_>>(), 1)
        };
        let mut needed = boxes(&unread).touched_by(&constraints.boundary);
        loop {
            needed.sort_unstable();
            needed.dedup();
            needed.iter().rev().for_each(|&tile| points.extend(unread.remove(tile)));
            needed = Builder::new().needs(&mut points, &constraints, &boxes(&unread)).unwrap();
            if needed.is_empty() {
                break;
            }
        }
        assert_eq!(mesh(points), whole, "{seed}");
        (read, all) = (read + count - unread.len(), all + count);
    }
    assert!(read * 5 < all * 3, "{read} of {all}");
}
