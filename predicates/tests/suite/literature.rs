//! Constants and examples from the papers, and the textbook definitions of the predicates.

use num_rational::BigRational;
use tin_predicates::polynomials::*;
use tin_predicates::stages::{Expanded, Summation, Translated};
use tin_predicates::{
    Homogeneous, Location, Polynomial, Sign, Stage, incircle, insphere, orient2d, orient3d,
    point_in_ring, power2d, power3d,
};

use crate::cases::{Cases, Fraction, rational, sign_of};

const EPSILON: f64 = f64::EPSILON / 2.0;

#[track_caller]
fn assert_within(share: f64, ours: f64, theirs: f64) {
    assert!((ours / theirs - 1.0).abs() < share, "{ours:e} against {theirs:e}");
}

#[test]
fn stage_a_finds_shewchuks_constants() {
    let shewchuk = |first: f64, second: f64| (first + second * EPSILON) * EPSILON;
    assert_within(1e-6, Orient2d::STAGE_A_FACTOR, shewchuk(3.0, 16.0));
    assert_within(1e-6, Orient3d::STAGE_A_FACTOR, shewchuk(7.0, 56.0));
    assert_within(1e-6, LiftedIncircle::STAGE_A_FACTOR, shewchuk(10.0, 96.0));
    assert!(Orient2d::STAGE_A_FACTOR >= shewchuk(3.0, 16.0));
}

#[test]
fn fpg_finds_the_constants_of_figure_2_and_appendix_a() {
    let ours = [Orient2d::FPG_FACTOR, Orient2d::FPG_RANGE[0], Orient2d::FPG_RANGE[1]];
    for (ours, theirs) in
        ours.into_iter().zip([8.887_205_737e-16, 5.003_680_82e-147, 1.675_975_991e153])
    {
        assert_within(0.001, ours, theirs);
    }
    let ours = [Power3d::FPG_FACTOR, Power3d::FPG_RANGE[0], Power3d::FPG_RANGE[1]];
    for (ours, theirs) in
        ours.into_iter().zip([1.671_068_031e-13, 1.058_936_846e-59, 3.213_876_089e60])
    {
        assert_within(0.001, ours, theirs);
    }
}

/// Reports the number of terms as a sign, against `N`.
#[derive(Default)]
struct Count<const N: usize>;

impl<const N: usize> Summation for Count<N> {
    const NAME: &'static str = "count";

    fn sign(terms: &mut [f64]) -> Sign {
        terms.len().cmp(&N).into()
    }
}

#[test]
fn the_sums_have_as_many_terms_as_moerig_and_schirra_count() {
    let points = [[2.0, 3.0], [5.0, 7.0], [11.0, 13.0], [17.0, 19.0]]
        .map(|p: [f64; 2]| p.map(|x| 1.0 + x.sqrt() / 5.0));
    let expanded = Expanded::<Incircle, Count<384>>::default().try_sign(&points);
    let translated =
        Stage::<LiftedIncircle>::try_sign(&mut Translated::<Count<96>>::default(), &points);
    assert_eq!([expanded, translated], [Some(Sign::Zero); 2]);
}

#[test]
fn table_1_of_bartels_and_fisikopoulos() {
    let (a, b, c) = ([-0.01, -0.59], [0.01, 0.57], [0.0, -0.01]);
    assert_eq!(point_in_ring(c, &[[-1.0, 0.0], a, b]), Location::Inside);
    assert_eq!(point_in_ring(c, &[[1.0, 0.0], b, a]), Location::Outside);
    assert_eq!(point_in_ring(c, &[[-1.0, 0.0], a, [1.0, 0.0], b]), Location::Inside);
}

/// Kettner and others: the point `(0.5 + iu, 0.5 + ju)` against the line `y = x`.
#[test]
fn kettners_square_is_split_by_its_diagonal() {
    let mut wrong_in_plain_floats = 0;
    for (i, j) in (0..256).flat_map(|i| (0..256).map(move |j| (i, j))) {
        let (p, q, r) = ([i, j].map(|n| 0.5 + f64::from(n) * EPSILON), [12.0; 2], [24.0; 2]);
        assert_eq!(
            [orient2d(p, q, r), orient2d(q, r, p), orient2d(r, p, q)],
            [j.cmp(&i).into(); 3]
        );
        wrong_in_plain_floats +=
            usize::from(Sign::of(Orient2d::evaluate(&[q, r, p], |x| x)) != j.cmp(&i).into());
    }
    assert!(wrong_in_plain_floats > 1000);
}

/// By minors along the first row.
fn determinant(rows: &[Vec<Fraction>]) -> Fraction {
    let minor = |column: usize| {
        let rest = rows[1..].iter().map(|row| [&row[..column], &row[column + 1..]].concat());
        rows[0][column].clone() * determinant(&rest.collect::<Vec<_>>())
    };
    (0..rows.len())
        .rev()
        .map(minor)
        .reduce(|later, term| term - later)
        .unwrap_or(Fraction(BigRational::ONE))
}

/// The untranslated determinant, with a row `x, y, ..., [x² + y² + ... − weight,] 1` for each point.
fn textbook<const D: usize>(points: &[[f64; D]], dimension: usize) -> Sign {
    let row = |point: &[f64; D]| {
        let mut row: Vec<Fraction> =
            point[..dimension].iter().map(|&x| Fraction(rational(x))).collect();
        if points.len() == dimension + 2 {
            let weight = Fraction(rational(point.get(dimension).copied().unwrap_or(0.0)));
            row.push(row.iter().fold(-weight, |sum, x| sum + x.clone() * x.clone()));
        }
        row.push(Fraction(BigRational::ONE));
        row
    };
    sign_of(&determinant(&points.iter().map(row).collect::<Vec<_>>()).0)
}

#[test]
fn the_ready_made_predicates_are_the_textbook_determinants() {
    let mut cases = Cases::new(1);
    for _ in 0..300 {
        let points @ [a, b, c] = cases.next::<Orient2d>();
        assert_eq!(orient2d(a, b, c), textbook(&points, 2));
        let points @ [a, b, c, d] = cases.next::<Incircle>();
        assert_eq!(
            [incircle(a, b, c, d), crate::cases::exact_sign::<LiftedIncircle>(&points)],
            [textbook(&points, 2); 2]
        );
        let points @ [a, b, c, d] = cases.next::<Orient3d>();
        assert_eq!(orient3d(a, b, c, d), textbook(&points, 3));
        let points @ [a, b, c, d] = cases.next::<Power2d>();
        assert_eq!(power2d(a, b, c, d), textbook(&points, 2));
        let points @ [a, b, c, d, e] = cases.next::<Insphere>();
        assert_eq!(insphere(a, b, c, d, e), textbook(&points, 3));
        let points @ [a, b, c, d, e] = cases.next::<Power3d>();
        assert_eq!(power3d(a, b, c, d, e), textbook(&points, 3));
    }
}
