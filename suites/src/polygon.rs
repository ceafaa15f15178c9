//! Bartels and Fisikopoulos, figure 4 and table 5: point in polygon, with plain and exact signs.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tin_mesh::{Bounds, Error, Point};
use tin_predicates::polynomials::Orient2d;
use tin_predicates::stages::BigInt;
use tin_predicates::{Location, Polygon, Polynomial, Sign, point_in_ring, point_in_ring_with};

use crate::kernels::plain;
use crate::stopwatch::{over, race};
use crate::{ResultTable, SuiteOptions};

/// The default number of points that the point-in-polygon benchmark tests against its polygon, for
/// each of its tables.
const QUERIES: usize = 40_000;

/// Runs the suite `polygon`. Returns one table for random points, and one for points on or very
/// near the ring's edges.
pub fn run(options: &SuiteOptions) -> Result<Vec<ResultTable>, Error> {
    let (name, points) = match &options.input {
        Some(input) => (input.name.as_str(), input.points.clone()),
        None => ("a synthetic coast", coast(options.points.unwrap_or(20_000))),
    };
    if points.len() < 3 {
        return Err(Error::TooFewPoints(points.len()));
    }
    let ring: Vec<[f64; 2]> = points.iter().map(|&[x, y, _]| [x, y]).collect();
    let Bounds { min, max } = Bounds::of(&points);
    let mut random = Pcg64::seed_from_u64(1);
    let between = |a: [f64; 2], b: [f64; 2], shares: [f64; 2]| {
        [0, 1].map(|i| a[i] * (1.0 - shares[i]) + b[i] * shares[i])
    };
    let count = options.points.unwrap_or(QUERIES);
    let anywhere: Vec<_> = (0..count).map(|_| between(min, max, random.random())).collect();
    // Points at tenths of an edge are often exactly on it. Others only come close.
    let near = |query: usize| {
        let share = if query.is_multiple_of(2) {
            f64::from(random.random_range(1..10)) / 10.0
        } else {
            random.random()
        };
        let edge = random.random_range(0..ring.len());
        between(ring[edge], ring[(edge + 1) % ring.len()], [share; 2])
    };
    let near: Vec<_> = (0..count).map(near).collect();
    let title = |kind: &str| {
        format!("Bartels and Fisikopoulos, {kind} {name}, {} vertices, {count} queries", ring.len())
    };
    let touches = "The paper's counts are for its own queries on mainland Russia, so only their pattern carries over.";
    Ok(vec![
        table(
            ResultTable::new(
                title("figure 4: random points against"),
                "Wrong answers are those that differ from big rationals.",
            ),
            &ring,
            &anywhere,
            "about 33",
        ),
        table(
            ResultTable::new(title("figure 4 and table 5: points on the edges of"), touches),
            &ring,
            &near,
            "under 10",
        )
        .paper([2716_usize, 365, 2714]),
    ])
}

/// A method that finds whether a position is inside, on or outside the ring under test.
type RingLocator<'a> = dyn Fn(&[f64; 2]) -> Location + 'a;

/// Locates `queries` against `ring` by each method, and returns `table` with the times and the
/// counts of wrong answers and of points found on the boundary. `paper` is the per cent that exact
/// signs add to the time of plain floats in the paper.
fn table(table: ResultTable, ring: &[[f64; 2]], queries: &[[f64; 2]], paper: &str) -> ResultTable {
    let polygon = Polygon::new(ring.to_vec(), []);
    let methods: [&RingLocator; 4] = [
        &|&point| point_in_ring_with(point, ring, |args| plain::<Orient2d>(&args)),
        &|&point| point_in_ring_with(point, ring, fused),
        &|&point| point_in_ring(point, ring),
        &|&point| polygon.locate(point),
    ];
    let truth: Vec<Location> = queries
        .iter()
        .map(|&point| point_in_ring_with(point, ring, Orient2d::sign::<(BigInt,)>))
        .collect();
    let answers = methods.map(|method| queries.iter().map(method).collect::<Vec<_>>());
    let timed = &queries[..queries.len().min(1000)];
    let times = race(15, methods.map(|method| over(timed, method)));
    table
        .rows(["plain floats", "plain floats, fused", "exact", "exact, indexed"])
        .column("ns a query", times.iter().map(|times| times.nanoseconds_each(timed.len())))
        .column("% over plain", times.iter().map(|ours| ours.per_cent_over(&times[0])))
        .paper([None, None, Some(paper)])
        .column(
            "wrong",
            answers
                .iter()
                .map(|answers| answers.iter().zip(&truth).filter(|(a, b)| a != b).count()),
        )
        .column(
            "touch",
            answers.iter().map(|answers| {
                answers.iter().filter(|&&answer| answer == Location::Boundary).count()
            }),
        )
}

/// Returns the orientation of `a`, `b`, `c` in plain floats with one fused multiply-add, as a C
/// compiler may contract the formula. The sign may be wrong.
fn fused([a, b, c]: [[f64; 2]; 3]) -> Sign {
    Sign::of((a[0] - c[0]).mul_add(b[1] - c[1], -(a[1] - c[1]) * (b[0] - c[0])))
}

/// Returns the `count` vertices of a synthetic coastline: a star-shaped ring with bays at many
/// scales. The coordinates are degrees to four decimals, as a map has them.
fn coast(count: usize) -> Vec<Point> {
    let vertex = |index: usize| {
        let angle = std::f64::consts::TAU * index as f64 / count as f64;
        let bays: f64 = (1..12)
            .map(|octave| {
                0.6_f64.powi(octave) * (angle * 2_f64.powi(octave) + f64::from(octave)).sin()
            })
            .sum();
        let radius = 1.0 + 0.5 * bays;
        [100.0 + 50.0 * radius * angle.cos(), 60.0 + 12.0 * radius * angle.sin(), 0.0]
            .map(|x| (x * 1e4).round() / 1e4)
    };
    (0..count).map(vertex).collect()
}
