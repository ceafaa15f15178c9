//! `tin-predicates`: the ready-made predicates, on floats and on integers.

use std::cmp::Ordering;
use std::fmt::Debug;
use std::hash::Hash;
use std::ops::{Mul, Neg};

use tin_predicates::Sign::{self, Negative, Positive, Zero};
use tin_predicates::integer::{
    self, Avnaim, BigInt, Circle, Determinant, FilteredAvnaim, Line, Point, Widening64, Widening128,
};
use tin_predicates::{
    Intersection, Location, Polygon, incircle, insphere, meeting_point, orient2d, orient3d,
    point_in_ring, point_in_ring_with, power2d, power3d, segment_intersection,
    segment_intersection_with, sums,
};

implements!(Sign: Copy + Debug + Hash + Ord + From<Ordering> + Neg<Output = Sign> + Mul<Output = Sign>);
implements!(Intersection, Location, Point<62>: Copy + Debug + Eq + Hash);
implements!(Polygon: Clone + Debug);
implements!(Circle, Line<62>: Copy + Debug);
implements!(Avnaim, FilteredAvnaim, Widening64, Widening128: Copy + Debug + Determinant);

// A user may match on these without a wildcard, so they cannot gain a variant.
const _: fn(Sign, Location, Intersection) = |sign, location, meeting| {
    let (Negative | Zero | Positive) = sign;
    let (Location::Inside | Location::Boundary | Location::Outside) = location;
    let (Intersection::None
    | Intersection::Crossing
    | Intersection::Touching
    | Intersection::Overlapping) = meeting;
};

const SIGNS: [Sign; 3] = [Positive, Zero, Negative];

#[test]
fn signs_are_numbers() {
    assert_eq!(SIGNS.map(|sign| sign as i8), [1, 0, -1]);
    assert_eq!([2.0, f64::NAN, -2.0].map(Sign::of), SIGNS);
    assert_eq!([Ordering::Greater, Ordering::Equal, Ordering::Less].map(Sign::from), SIGNS);
    assert_eq!([-Negative, Zero * Negative, Positive * Negative], SIGNS);
    assert!(Negative < Zero && Zero < Positive);
}

#[test]
fn predicates_keep_their_conventions() {
    let [a, b, c] = [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0]];
    assert_eq!([1e-300, 0.0, -1e-300].map(|y| orient2d(c, a, [0.0, y])), SIGNS);
    assert_eq!([-0.5, -1.0, -2.0].map(|y| incircle(a, b, c, [0.0, y])), SIGNS);

    let [a, b, c] = [a, b, c].map(|[x, y]| [x, y, 0.0]);
    let below = [0.0, 0.0, -1.0];
    assert_eq!([-1.0, 0.0, 1.0].map(|z| orient3d(a, b, c, [0.0, 0.0, z])), SIGNS);
    assert_eq!([0.5, 1.0, 2.0].map(|z| insphere(a, b, c, below, [0.0, 0.0, z])), SIGNS);
    assert_eq!([4.0, 3.0, 2.0].map(|weight| power2d(a, b, c, [0.0, 2.0, weight])), SIGNS);

    let [a, b, c, d] = [a, b, c, below].map(|[x, y, z]| [x, y, z, 0.0]);
    assert_eq!([4.0, 3.0, 2.0].map(|weight| power3d(a, b, c, d, [0.0, 0.0, 2.0, weight])), SIGNS);
}

#[test]
fn segments_meet() {
    let diagonal = [[0.0, 0.0], [2.0, 2.0]];
    for (other, kind, at) in [
        ([[3.0, 0.0], [3.0, 9.0]], Intersection::None, None),
        ([[0.0, 1.0], [0.5, 0.0]], Intersection::Crossing, Some([1.0_f64 / 3.0; 2])),
        ([[1.0, 1.0], [5.0, 0.0]], Intersection::Touching, Some([1.0; 2])),
        ([[3.0, 3.0], [1.0, 1.0]], Intersection::Overlapping, Some([1.0; 2])),
    ] {
        assert_eq!(segment_intersection(diagonal, other), kind);
        assert_eq!(meeting_point(diagonal, other), at);
        let mut asked = Vec::new();
        let own = |[a, b, c]: [[f64; 2]; 3]| {
            asked.push([a, b, c]);
            orient2d(a, b, c)
        };
        assert_eq!(segment_intersection_with(diagonal, other, own), kind);
        assert_eq!(asked[..2], other.map(|end| [diagonal[0], diagonal[1], end]));
    }
}

#[test]
fn points_are_located() {
    let square = |low: f64, high: f64| vec![[low, low], [high, low], [high, high], [low, high]];
    let (ring, frame) = (square(0.0, 3.0), Polygon::new(square(0.0, 3.0), [square(1.0, 2.0)]));
    for (x, location) in
        [(0.5, Location::Inside), (3.0, Location::Boundary), (4.0, Location::Outside)]
    {
        assert_eq!(point_in_ring([x, 1.5], &ring), location);
        assert_eq!(point_in_ring_with([x, 1.5], &ring, |[a, b, c]| orient2d(a, b, c)), location);
        assert_eq!(frame.locate([x, 1.5]), location);
    }
    assert_eq!(frame.locate([1.5, 1.5]), Location::Outside);
}

#[test]
fn sums_are_exact() {
    for sign in [sums::essa, sums::revised_essa, sums::sign_k, sums::acc_sign] {
        assert_eq!([1e-300, 0.0, -1e-300].map(|tiny| sign(&mut [1e300, tiny, -1e300])), SIGNS);
    }
}

#[test]
fn integers_are_oriented_by_every_method() {
    fn signs<D: Determinant>(_: D) -> (u32, [Sign; 3]) {
        let point = |x, y| Point::<30>::new(x, y).unwrap();
        (D::BITS, [3, 2, 1].map(|y| D::orient2d::<30>(point(0, 0), point(5, 5), point(2, y))))
    }
    assert_eq!(signs(Widening64), (30, SIGNS));
    assert_eq!([signs(Widening128), signs(Avnaim), signs(FilteredAvnaim)], [(62, SIGNS); 3]);

    assert_eq!(Point::<30>::new(1_i64 << 30, 0), None);
    let [a, b] = [[0_i32, 0], [5, 5]].map(Point::<32>::from);
    assert_eq!(b.coordinates(), [5_i64, 5]);
    let (points, line) = ([3, 2, 1].map(|y| Point::from([2, y])), Line::<32>::through(a, b));
    assert_eq!(points.map(|c| integer::orient2d::<32>(a, b, c)), SIGNS);
    assert_eq!(points.map(|c| line.side(c)), SIGNS);
    assert_eq!(points.map(|c| line.has_left(c)), [true, true, false]);
    assert_eq!(points.map(|c| line.has_strictly_left(c)), [true, false, false]);
    let big = |point: Point<32>| point.coordinates().map(|x| BigInt::from(x) << 200_u32);
    assert_eq!(points.map(|c| integer::orient2d_unbounded(&big(a), &big(b), &big(c))), SIGNS);
}

#[test]
fn integers_are_tested_against_circles() {
    let [a, b, c]: [[i32; 2]; 3] = [[5, 0], [0, 5], [-5, 0]];
    let (points, circle) = ([[3, -3], [3, -4], [3, -5]], Circle::through(c, b, a).unwrap());
    assert_eq!(points.map(|d| integer::incircle(a, b, c, d)), SIGNS);
    assert_eq!(points.map(|d| circle.side(d)), SIGNS);
    assert_eq!(points.map(|d| circle.contains(d)), [true, true, false]);
    assert_eq!(points.map(|d| circle.strictly_contains(d)), [true, false, false]);
    assert!(Circle::through(a, [0, 0], c).is_none());
}
