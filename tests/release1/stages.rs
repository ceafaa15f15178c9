//! `tin-predicates`: polynomials, stages and batches, ready-made and a user's own.

use std::fmt::Debug;

use tin_predicates::Sign::{self, Negative, Positive, Zero};
use tin_predicates::batch::{Batched, DeviceError, Filter, Vector};
use tin_predicates::polynomials::{
    Incircle, Insphere, LiftedIncircle, Orient2d, Orient3d, Power2d, Power3d,
};
use tin_predicates::stages::{
    AccSign, AlmostStatic, BigInt, Essa, Expanded, Expansion, FixedPoint, Fpg, Interval, Rectangle,
    RevisedEssa, SignK, StageA, StageB, Static, StructuralZero, Summation, Translated,
    UncheckedStatic,
};
use tin_predicates::{
    Arguments, Chain, DefaultStages, ExactStage, Homogeneous, IncircleStages, Number,
    Orient2dStages, Polynomial, Stage, StageCount, Staged, polynomial, sums,
};

type Triple = [[f64; 2]; 3];

polynomial! {
    fn norm(x, y) { square(x) + square(y) }

    /// Positive if `p` is nearer to `a` than to `b`.
    #[fpg]
    pub struct Nearer([ax, ay], [bx, by], [px, py]) {
        let to_a = norm(ax - px, ay - py);
        norm(bx - px, by - py) - to_a
    }

    #[group(a, b)]
    #[group(w, degree = 2)]
    struct Weighted(a, b, w) { a * b - w }

    struct Mixed([a, b], c) { det([[a, 2], [0.5, -b]]) + c }
}

implements!(Orient2d, Nearer: Copy + Debug + Default + Eq + Homogeneous<Args = Triple>);
implements!(Incircle, LiftedIncircle: Copy + Debug + Default + Eq + Homogeneous<Args = [[f64; 2]; 4]>);
implements!(Orient3d, Power2d: Copy + Debug + Default + Eq + Homogeneous<Args = [[f64; 3]; 4]>);
implements!(Insphere: Copy + Debug + Default + Eq + Homogeneous<Args = [[f64; 3]; 5]>);
implements!(Power3d: Copy + Debug + Default + Eq + Homogeneous<Args = [[f64; 4]; 5]>);
implements!(
    BigInt, Expansion, FixedPoint, Fpg, Interval, StageA, StageB, StructuralZero,
    AlmostStatic<Nearer>: Copy + Debug + Default + Stage<Nearer>
);
implements!(Rectangle: Copy + Debug + Default + Stage<Incircle> + Stage<LiftedIncircle>);
implements!(Static<Nearer>, UncheckedStatic<Nearer>: Copy + Debug + Stage<Nearer>);
implements!(Expanded<Nearer, Essa>: Clone + Debug + Default + Stage<Nearer>);
implements!(@just Translated<Essa>: Clone + Debug + Default + Send + Unpin + Stage<Nearer>);
implements!(AccSign, Essa, RevisedEssa, SignK: Copy + Debug + Default + Summation);
implements!(Staged<Nearer, DefaultStages>: Clone + Debug + Default);
implements!(Vector, Interval: Copy + Debug + Default + Filter<Nearer>);
implements!(DeviceError: Clone + Eq + std::error::Error);
implements!(StageCount: Copy + Debug + Eq);
implements!(f64, i64, tin_predicates::integer::BigInt: Number);
fields!(StageCount { stage: &'static str, calls: u64, failures: u64 });

const LEFT: Triple = [[1.0, 1.0], [2.0, 1.0], [1.5, 2.0]];
const STRAIGHT: Triple = [[1.1, 1.1], [1.3, 1.3], [1.7, 1.7]];

/// A stage's name, and its answers to a clear turn and to a straight line.
fn answers<S: Stage<Orient2d>>(mut stage: S) -> (&'static str, [Option<Sign>; 2]) {
    (S::NAME, [LEFT, STRAIGHT].map(|points| stage.try_sign(&points)))
}

fn table(counts: Vec<StageCount>) -> Vec<(&'static str, u64, u64)> {
    counts.iter().map(|count| (count.stage, count.calls, count.failures)).collect()
}

#[test]
fn a_polynomial_is_evaluated_over_any_number() {
    assert_eq!(Nearer::sign::<DefaultStages>([[0.1, 0.0], [0.3, 0.0], [0.2, 7.0]]), Negative);
    assert_eq!(Weighted::sign::<(Fpg, BigInt)>([2.0, 3.0, 5.0]), Positive);
    assert_eq!(Mixed::evaluate(&[2.0, 3.0, 10.0], |x| x), 3.0);
    assert_eq!(Weighted::evaluate_with::<i64>(|i: usize| [2, 3, 7][i], |x: f64| x as i64), -1);

    let square = [[0.0, 0.0], [2.0, 0.0], [2.0, 2.0], [1.0, 1.0]];
    assert_eq!(Orient2d::evaluate(&LEFT, |x| x), 1.0);
    assert_eq!(Incircle::evaluate(&square, |x| x), 8.0);
    assert_eq!(LiftedIncircle::evaluate(&square, |x| x), 8.0);

    let [low, high]: [f64; 2] = Orient2d::FPG_RANGE;
    let factors: [f64; 2] = [Orient2d::STAGE_A_FACTOR, Orient2d::FPG_FACTOR];
    assert!(low < 1.0 && 1.0 < high && factors.iter().all(|x| (1e-16..1e-14).contains(x)));

    assert_eq!(Arguments::flat(&<[f64; 2]>::from_fn(|i: usize| i as f64)), [0.0, 1.0]);
    assert_eq!(Triple::from_fn(|i| LEFT.flat()[i]), LEFT);
}

#[test]
fn filters_keep_their_names_and_decide_clear_calls() {
    let (min, max) = ([[1.0; 2]; 3], [[2.0; 2]; 3]);
    for (name, (found, [clear, tie])) in [
        ("stage_a", answers(StageA)),
        ("fpg", answers(Fpg)),
        ("interval", answers(Interval)),
        ("static", answers(Static::new(min, max))),
        ("static", answers(UncheckedStatic::new(min, max))),
        ("almost_static", answers(AlmostStatic::default())),
    ] {
        assert_eq!((found, clear, tie.unwrap_or(Zero)), (name, Some(Positive), Zero));
    }
    assert_eq!(Static::<Orient2d>::new(min, min).try_sign(&LEFT), None);
    assert_eq!(answers(StructuralZero), ("structural_zero", [None, None]));
    assert_eq!(Stage::<Orient2d>::try_sign(&mut StructuralZero, &min), Some(Zero));
    let corners = [[0.1, 0.1], [0.2, 0.1], [0.2, 0.3], [0.1, 0.3]];
    assert_eq!(Stage::<Incircle>::try_sign(&mut Rectangle, &corners), Some(Zero));
    assert_eq!(<Rectangle as Stage<Incircle>>::NAME, "rectangle");
}

#[test]
fn exact_stages_keep_their_names_and_decide_ties() {
    struct OwnSum;
    impl Summation for OwnSum {
        const NAME: &'static str = "own";

        fn sign(terms: &mut [f64]) -> Sign {
            sums::sign_k(terms)
        }
    }
    for (name, found) in [
        ("fixed_point", answers(FixedPoint)),
        ("stage_b", answers(StageB)),
        ("expansion", answers(Expansion)),
        ("bigint", answers(BigInt)),
        ("essa", answers(Translated::<Essa>::default())),
        ("revised_essa", answers(Translated::<RevisedEssa>::default())),
        ("sign_k", answers(Expanded::<_, SignK>::default())),
        ("acc_sign", answers(Expanded::<_, AccSign>::default())),
        ("own", answers(Expanded::<_, OwnSum>::default())),
    ] {
        assert_eq!(found, (name, [Some(Positive), Some(Zero)]));
    }
    assert_eq!(Essa::sign(&mut [1e30, -1.0, -1e30]), Negative);
}

/// A user's last stage.
#[derive(Default)]
struct Last;

impl Stage<Orient2d> for Last {
    const NAME: &'static str = "last";

    fn try_sign(&mut self, args: &Triple) -> Option<Sign> {
        Some(self.sign(args))
    }
}

impl ExactStage<Orient2d> for Last {
    fn sign(&mut self, args: &Triple) -> Sign {
        ExactStage::<Orient2d>::sign(&mut BigInt, args)
    }
}

#[test]
fn chains_of_one_to_eight_stages_run_in_order() {
    fn declined<C: Chain<Orient2d> + Default>() -> usize {
        let mut positions: Vec<usize> = Vec::new();
        assert_eq!(C::default().run(STRAIGHT, |position| positions.push(position)), Zero);
        assert!(positions.iter().copied().eq(0..C::NAMES.len() - 1));
        positions.len()
    }
    type A = StageA;
    let lengths = [
        declined::<(Last,)>(),
        declined::<(A, Last)>(),
        declined::<(A, A, Last)>(),
        declined::<(A, A, A, Last)>(),
        declined::<(A, A, A, A, Last)>(),
        declined::<(A, A, A, A, A, Last)>(),
        declined::<(A, A, A, A, A, A, Last)>(),
        declined::<(A, A, A, A, A, A, A, Last)>(),
    ];
    assert_eq!(lengths, [0, 1, 2, 3, 4, 5, 6, 7]);

    let mut staged = Staged::<Orient2d, _>::new((StageA, Last));
    assert_eq!([LEFT, STRAIGHT].map(|points| staged.sign(points)), [Positive, Zero]);
    assert_eq!(table(staged.counts()), [("stage_a", 2, 1), ("last", 1, 0)]);
}

#[test]
fn the_ready_made_chains_keep_their_stages() {
    for (names, own) in [
        (<Orient2dStages as Chain<Orient2d>>::NAMES, &["structural_zero"][..]),
        (<IncircleStages as Chain<Incircle>>::NAMES, &["rectangle", "interval"]),
        (<DefaultStages as Chain<Nearer>>::NAMES, &["structural_zero", "interval"]),
    ] {
        let shared = ["stage_a", "fixed_point", "expansion", "bigint"];
        assert!(shared.iter().chain(own).all(|name| names.contains(name)), "{names:?}");
    }
}

#[test]
fn a_batch_goes_through_a_filter_and_then_exact_stages() {
    struct Unsure;
    impl Filter<Orient2d> for Unsure {
        fn try_signs(&self, _: &[Triple], signs: &mut [Option<Sign>]) -> Result<(), DeviceError> {
            signs.fill(None);
            Ok(())
        }
    }
    let filters: [&dyn Filter<Orient2d>; 3] = [&Vector, &Interval, &Unsure];
    for filter in filters {
        let mut batched = Batched::<Orient2d, (Last,)>::new(filter);
        assert_eq!(batched.signs(&[LEFT, STRAIGHT]), Ok(vec![Positive, Zero]));
        let counts = table(batched.counts());
        assert_eq!(counts, [("interval", 2, counts[1].1), ("last", counts[0].2, 0)]);
        assert!(filter.name() == "interval" && filter.batch_size() > 0_usize);
    }
}

#[test]
#[cfg(feature = "opencl")]
fn a_device_filters_a_batch() {
    let found: Result<_, DeviceError> = tin_predicates::batch::OpenCl::<Orient2d>::new();
    let (filter, mut signs) = (found.unwrap(), [None]);
    filter.try_signs(&[LEFT], &mut signs).unwrap();
    assert_eq!(signs, [Some(Positive)]);
    assert_ne!(filter.device(), "");
    implements!(@just tin_predicates::batch::OpenCl<Orient2d>: Send + Sync);
}
