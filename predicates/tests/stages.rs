//! Each stage alone, and the default lists, against big rationals.

mod common;

use common::{Cases, exact_sign, rational, sign_of};
use tin_predicates::polynomials::{Incircle, Orient2d};
use tin_predicates::stages::{BigInt, Expansion, Interval, Rectangle, StageA};
use tin_predicates::{Chain, IncircleStages, Orient2dStages, Polynomial, Sign, Stage, Staged};

const CASES: usize = 30_000;

/// Checks every sign that the stage gives, and returns the share of the cases that it decided.
fn share_decided<P: Polynomial, S: Stage<P>>(mut stage: S) -> f64 {
    let mut cases = Cases::new(1);
    let mut decided = 0;
    for _ in 0..CASES {
        let args = cases.next::<P>();
        if let Some(sign) = stage.try_sign(&args) {
            assert_eq!(sign, exact_sign::<P>(&args), "{} on {args:?}", S::NAME);
            decided += 1;
        }
    }
    f64::from(decided) / CASES as f64
}

#[test]
fn each_stage_alone_is_right_or_declines() {
    fn generated<P: Polynomial>() {
        assert!((0.1..0.9).contains(&share_decided::<P, _>(StageA)));
        assert!((0.1..0.9).contains(&share_decided::<P, _>(Interval)));
        assert!((0.3..0.9).contains(&share_decided::<P, _>(Expansion)));
        assert_eq!(share_decided::<P, _>(BigInt), 1.0);
    }
    generated::<Orient2d>();
    generated::<Incircle>();
    assert!(share_decided::<Incircle, _>(Rectangle) > 0.001);
}

#[test]
fn every_default_stage_is_reached_and_counted() {
    fn check<P: Polynomial, C: Chain<P> + Default>(names: &[&str]) {
        let (mut predicate, mut cases) = (Staged::<P, C>::default(), Cases::new(2));
        for _ in 0..CASES {
            let args = cases.next::<P>();
            assert_eq!(predicate.sign(args), exact_sign::<P>(&args), "{args:?}");
        }
        let counts = predicate.counts();
        assert_eq!(counts.iter().map(|count| count.stage).collect::<Vec<_>>(), names);
        assert!(counts.iter().all(|count| count.calls > count.failures), "{counts:?}");
        assert_eq!(counts.iter().map(|c| c.calls - c.failures).sum::<u64>(), CASES as u64);
    }
    check::<Orient2d, Orient2dStages>(&["stage_a", "expansion", "bigint"]);
    check::<Incircle, IncircleStages>(&["stage_a", "rectangle", "interval", "expansion", "bigint"]);
}

#[test]
fn incircle_is_the_lifted_determinant() {
    let mut cases = Cases::new(3);
    for _ in 0..300 {
        let points = cases.next::<Incircle>();
        let [a, b, c] = [0, 1, 2].map(|i| {
            let [x, y] = [0, 1].map(|k| rational(points[i][k]) - rational(points[3][k]));
            [&x * &x + &y * &y, x, y]
        });
        let term = |p: &[_; 3], q: &[_; 3], r: &[_; 3]| &p[0] * (&q[1] * &r[2] - &q[2] * &r[1]);
        let expected = sign_of(&(term(&a, &b, &c) + term(&b, &c, &a) + term(&c, &a, &b)));
        let [a, b, c, d] = points;
        assert_eq!(tin_predicates::incircle(a, b, c, d), expected);
    }
}

#[test]
fn rectangle_knows_the_corners_in_any_order_and_nothing_near_them() {
    let corners = [[0.1, -7.0], [0.3, -7.0], [0.3, 1e300], [0.1, 1e300]];
    let orders = (0..256).map(|n| [n % 4, n / 4 % 4, n / 16 % 4, n / 64]);
    for order in orders.filter(|order| (0..4).all(|corner| order.contains(&corner))) {
        let mut points = order.map(|corner| corners[corner]);
        assert_eq!(Stage::<Incircle>::try_sign(&mut Rectangle, &points), Some(Sign::Zero));
        points[0][0] = points[0][0].next_up();
        assert_eq!(Stage::<Incircle>::try_sign(&mut Rectangle, &points), None);
    }
}
