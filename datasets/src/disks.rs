//! Mörig and Schirra's test data: points almost on empty circles.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::{Point, direction, scatter};

/// The paper leaves both of these open.
const DISKS: usize = 20;
const LARGEST_RADIUS: f64 = 0.25;

#[derive(Clone, Copy)]
struct Disk {
    centre: [f64; 2],
    radius: f64,
}

impl Disk {
    /// The squared distance from the centre less the squared radius, to twice the usual precision.
    fn power(self, point: [f64; 2]) -> f64 {
        let sum = |a: f64, b: f64| (a + b, (a - ((a + b) - ((a + b) - a))) + (b - ((a + b) - a)));
        let square = |(high, low): (f64, f64)| {
            (high * high, high.mul_add(high, -high * high) + 2.0 * high * low)
        };
        let [x, y] = [0, 1].map(|axis| square(sum(point[axis], -self.centre[axis])));
        let (both, radius) = (sum(x.0, y.0), square((self.radius, 0.0)));
        (both.0 - radius.0) + (both.1 + x.1 + y.1 - radius.1)
    }

    /// Of the floats round a random point of the circle, the nearest to it.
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

/// Points in the unit circle and outside 20 random disks. The share `on_boundary`, from 0 to 1, lies
/// on the boundary of the disks' union as nearly as floats allow, and the rest is spread evenly.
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
                // Thinned, so that each arc gets points in proportion to its length.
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
