//! The integer predicates, against big integers.

use rand::RngExt;
use rand_pcg::Pcg64;
use tin_predicates::Sign;
use tin_predicates::integer::*;

use crate::cases::Cases;

/// DGtal's five kinds of input, then small ones, extreme ones, and Fibonacci pairs, which take
/// Avnaim's method longest.
fn triple(random: &mut Pcg64, bits: u32) -> [[i64; 2]; 3] {
    let kind = random.random_range(0..8);
    let turn = random.random_range(2..bits as usize * 4 / 3);
    let mut below = |bits: u32| random.random_range(1 - (1_i64 << bits)..1 << bits);
    let mut points =
        [[0; 2]; 3].map(|point| point.map(|_| below(if kind == 5 { 2 } else { bits })));
    match kind {
        1 | 2 => points[2] = points[2 - kind],
        3 | 4 => {
            let direction = [below(bits / 2 - 1), below(bits / 2 - 1)];
            let multiples = [0, below(bits / 2), below(bits / 2)];
            points =
                multiples.map(|k| direction.map(|x| k * x + if kind == 4 { below(1) } else { 0 }));
        }
        6 => points = points.map(|point| point.map(|x| x.signum() * ((1 << bits) - 1 - (x & 1)))),
        7 => {
            let [a, b] = (0..turn).fold([0, 1], |[a, b], _| [b, a + b]);
            points = [[0, 0], [a, b], [b, a + b]];
        }
        _ => {}
    }
    points
}

fn orientations<const BITS: u32>(more: impl Fn([Point<BITS>; 3]) -> Option<Sign>) {
    let mut random = Cases::new(BITS.into()).0;
    for _ in 0..40_000 {
        let points = triple(&mut random, BITS);
        let [p, q, r] = points.map(|point| point.map(BigInt::from));
        let expected = Sign::from(
            ((&q[0] - &p[0]) * (&r[1] - &p[1])).cmp(&((&q[1] - &p[1]) * (&r[0] - &p[0]))),
        );
        let [a, b, c] = points.map(|[x, y]| Point::<BITS>::new(x, y).unwrap());
        let methods = [orient2d, Widening128::orient2d, Avnaim::orient2d, FilteredAvnaim::orient2d];
        assert_eq!(methods.map(|method| method(a, b, c)), [expected; 4], "{points:?}");
        assert_eq!(
            [orient2d_unbounded(&p, &q, &r), more([a, b, c]).unwrap_or(expected)],
            [expected; 2]
        );
        let line = Line::through(a, b);
        assert_eq!(
            [line.has_left(c), line.has_strictly_left(c)],
            [expected != Sign::Negative, expected == Sign::Positive]
        );
    }
}

#[test]
fn every_method_of_orientation_over_its_whole_range() {
    orientations::<30>(|[a, b, c]| Some(Widening64::orient2d(a, b, c)));
    orientations::<52>(|_| None);
    orientations::<62>(|_| None);
}

#[test]
fn points_out_of_range_cannot_be_made() {
    assert!(Point::<62>::new((1 << 62) - 1, 1 - (1 << 62)).is_some());
    assert_eq!(
        [Point::<62>::new(1 << 62, 0), Point::new(0, -1 << 62), Point::new(i64::MIN, 0)],
        [None; 3]
    );
}

#[test]
fn circles_over_all_of_i32() {
    let (mut random, mut ties) = (Cases::new(1).0, 0);
    for round in 0..40_000 {
        // Mirror images in the axes and the diagonals lie on one circle.
        let [x, y] = [(); 2].map(|()| random.random::<i32>() >> (round % 3 * 14));
        let points @ [a, b, c, d] = [(); 4].map(|()| match round % 5 {
            0 => [random.random(), random.random()],
            1 => [(); 2].map(|()| [i32::MIN, i32::MIN + 1, 0, i32::MAX][random.random_range(0..4)]),
            kind => {
                let point = if random.random() { [x, y] } else { [y, x] };
                point.map(|n| if random.random() { !n } else { n } ^ i32::from(kind == 2 && random.random()))
            }
        });
        let [p, q, r] = [a, b, c].map(|point| {
            let [x, y] = [0, 1].map(|axis| BigInt::from(point[axis]) - d[axis]);
            [&x * &x + &y * &y, x, y]
        });
        let term =
            |p: &[_; 3], q: &[BigInt; 3], r: &[_; 3]| &p[0] * (&q[1] * &r[2] - &q[2] * &r[1]);
        let determinant: BigInt = term(&p, &q, &r) + term(&q, &r, &p) + term(&r, &p, &q);
        let expected = Sign::from(determinant.cmp(&BigInt::ZERO));
        assert_eq!(incircle(a, b, c, d), expected, "{points:?}");
        let turn = orient2d(a.into(), b.into(), c.into());
        let side = Circle::through(a, b, c).map(|circle| circle.side(d));
        assert_eq!(side, (turn != Sign::Zero).then_some(expected * turn), "{points:?}");
        ties += usize::from(side == Some(Sign::Zero));
    }
    assert!(ties > 1000);
}
