//! Segment intersection and point in polygon, against other methods in exact arithmetic.

use num_rational::Rational64;
use rand::RngExt;
use rand_pcg::Pcg64;
use tin_predicates::{Intersection, Location, Polygon, point_in_ring, segment_intersection};

use crate::cases::Cases;

type Node = [i64; 2];

/// Maps of the lattice that are exact, and so change no answer.
const PLACES: [fn(Node) -> [f64; 2]; 3] = [
    |node| node.map(|n| n as f64),
    |node| node.map(|n| n as f64 * 5e-324),
    |[x, y]| [x as f64 * 2f64.powi(1000), 1.0 + y as f64 * f64::EPSILON],
];

fn minus(a: Node, b: Node) -> Node {
    [a[0] - b[0], a[1] - b[1]]
}

fn cross(u: Node, v: Node) -> i64 {
    u[0] * v[1] - u[1] * v[0]
}

fn lies_on(p: Node, [a, b]: [Node; 2]) -> bool {
    let (u, v) = (minus(a, p), minus(b, p));
    cross(u, v) == 0 && u[0] * v[0] + u[1] * v[1] <= 0
}

/// By the ends that lie on the other segment, and then by solving for the lines' meeting point.
fn meeting([a, b]: [Node; 2], [c, d]: [Node; 2]) -> Intersection {
    let mut shared: Vec<Node> =
        [a, b, c, d].into_iter().filter(|&p| lies_on(p, [a, b]) && lies_on(p, [c, d])).collect();
    shared.sort();
    shared.dedup();
    let (u, v, w) = (minus(b, a), minus(d, c), minus(c, a));
    let within =
        |along| (Rational64::ZERO..Rational64::ONE).contains(&Rational64::new(along, cross(u, v)));
    match shared.len() {
        0 if cross(u, v) != 0 && within(cross(w, v)) && within(cross(w, u)) => {
            Intersection::Crossing
        }
        0 => Intersection::None,
        1 => Intersection::Touching,
        _ => Intersection::Overlapping,
    }
}

#[test]
fn every_pair_of_segments_on_a_small_lattice() {
    for n in 0..1 << 16 {
        let [a, b, c, d] = [0, 4, 8, 12].map(|shift| [n >> shift & 3, n >> (shift + 2) & 3]);
        for place in PLACES {
            let found = segment_intersection([a, b].map(place), [c, d].map(place));
            assert_eq!(found, meeting([a, b], [c, d]), "{:?}", [a, b, c, d]);
        }
    }
}

/// By adding up angles, which is accurate enough on a small lattice.
fn winding(p: Node, ring: &[Node]) -> Location {
    let edges = (0..ring.len()).map(|i| [ring[i], ring[(i + 1) % ring.len()]]);
    let angle = |[a, b]: [Node; 2]| {
        let (u, v) = (minus(a, p), minus(b, p));
        (cross(u, v) as f64).atan2((u[0] * v[0] + u[1] * v[1]) as f64)
    };
    if edges.clone().any(|edge| lies_on(p, edge)) {
        return Location::Boundary;
    }
    if edges.map(angle).sum::<f64>().abs() > 1.0 { Location::Inside } else { Location::Outside }
}

/// A random walk, which crosses and retraces itself.
fn ring(random: &mut Pcg64, length: usize) -> Vec<Node> {
    let mut at = [8, 8];
    let mut step = |_| {
        at = at.map(|n: i64| (n + random.random_range(-3..=3)).clamp(0, 16));
        at
    };
    (0..length).map(&mut step).collect()
}

#[test]
fn rings_of_any_shape_with_and_without_the_index() {
    let mut random = Cases::new(1).0;
    for (length, place) in (0..150).zip(PLACES.into_iter().cycle()) {
        let nodes = ring(&mut random, length);
        let ring: Vec<_> = nodes.iter().copied().map(place).collect();
        let polygon = Polygon::new(ring.clone(), []);
        for p in (-1..18).flat_map(|x| (-1..18).map(move |y| [x, y])) {
            let found = [point_in_ring(place(p), &ring), polygon.locate(place(p))];
            assert_eq!(found, [winding(p, &nodes); 2], "{p:?} in {nodes:?}");
        }
    }
}

#[test]
fn many_holes() {
    let square = |[x, y]: Node, side| {
        [[x, y], [x + side, y], [x + side, y + side], [x, y + side]].map(PLACES[0]).to_vec()
    };
    let holes = (0..100).map(|n| square([n % 10 * 4 + 1, n / 10 * 4 + 1], 2));
    let sieve = Polygon::new(square([0, 0], 40), holes);
    for [x, y] in (1..40).flat_map(|x| (1..40).map(move |y| [x, y])) {
        let expected = match [x % 4, y % 4] {
            [0, _] | [_, 0] => Location::Inside,
            [2, 2] => Location::Outside,
            _ => Location::Boundary,
        };
        assert_eq!(sieve.locate(PLACES[0]([x, y])), expected);
    }
}
