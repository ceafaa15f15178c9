//! Mörig and Schirra's test data: points almost on empty circles.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::{Point, direction, scatter};

/// The number of random disks that the points of the `disks` data set stay out of. Mörig and
/// Schirra's paper, which the data set follows, does not state their number.
const DISKS: usize = 20;
/// The upper limit on the radius of each random disk that the points of the `disks` data set stay
/// out of. Mörig and Schirra's paper, which the data set follows, does not state their limit.
const LARGEST_RADIUS: f64 = 0.25;

#[derive(Clone, Copy)]
struct Disk {
    centre: [f64; 2],
    radius: f64,
}

impl Disk {
    /// Returns the squared distance of `point` from the centre, less the squared radius: negative
    /// inside the disk and positive outside. It is computed to twice the precision of an `f64`.
    fn power(self, point: [f64; 2]) -> f64 {
        // `sum` and `square` each return a rounded result and what the rounding lost.
        let sum = |a: f64, b: f64| (a + b, (a - ((a + b) - ((a + b) - a))) + (b - ((a + b) - a)));
        let square = |high: f64, low: f64| {
            (high * high, high.mul_add(high, -high * high) + 2.0 * high * low)
        };
        let [x, y] = [0, 1].map(|axis| {
            let (high, low) = sum(point[axis], -self.centre[axis]);
            square(high, low)
        });
        let both = sum(x.0, y.0);
        let radius = square(self.radius, 0.0);
        (both.0 - radius.0) + (both.1 + x.1 + y.1 - radius.1)
    }

    /// Returns a random position almost exactly on the disk's circle. It picks a point of the
    /// circle, and takes the nearest to the circle of the 3 by 3 floating-point positions round
    /// that point.
    fn boundary_point(self, random: &mut Pcg64) -> [f64; 2] {
        let towards = direction(random);
        let [xs, ys] = [0, 1]
            .map(|axis| self.centre[axis] + self.radius * towards[axis])
            .map(|x| [x.next_down(), x, x.next_up()]);
        let candidates = xs.into_iter().flat_map(|x| ys.map(|y| [x, y]));
        candidates
            .min_by(|&a, &b| self.power(a).abs().total_cmp(&self.power(b).abs()))
            .expect("there are nine")
    }
}

/// Returns `count` points inside the unit circle and outside 20 random disks. The share
/// `on_boundary` of the points, from 0 to 1, lies on the boundary of the disks' union as nearly as
/// floats allow, and the rest is spread evenly.
pub fn disks(count: usize, on_boundary: f64, seed: u64) -> Vec<Point> {
    let mut random = Pcg64::seed_from_u64(!seed);
    let disks: [Disk; DISKS] = std::array::from_fn(|_| {
        let distance = random.random::<f64>().sqrt();
        Disk {
            centre: direction(&mut random).map(|x| x * distance),
            radius: LARGEST_RADIUS * (1.0 - random.random::<f64>()),
        }
    });
    scatter(count, seed, |index, random| {
        loop {
            let chosen = ((index as f64) < on_boundary * count as f64)
                .then(|| random.random_range(0..DISKS));
            let point = match chosen {
                // A smaller disk is rejected more often, so that each arc gets points in proportion
                // to its length.
                Some(disk) if !random.random_bool(disks[disk].radius / LARGEST_RADIUS) => continue,
                Some(disk) => disks[disk].boundary_point(random),
                None => [(); 2].map(|()| random.random_range(-1.0..1.0)),
            };
            let is_clear =
                (0..DISKS).all(|disk| Some(disk) == chosen || disks[disk].power(point) > 0.0);
            if is_clear && point[0].hypot(point[1]) < 1.0 {
                return point;
            }
        }
    })
}
