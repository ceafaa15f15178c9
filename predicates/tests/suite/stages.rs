//! One property for every stage on every polynomial: the sign is the exact one, or there is none.

use rand::RngExt;
use tin_predicates::batch::{Filter, Vector};
use tin_predicates::polynomials::*;
use tin_predicates::stages::*;
use tin_predicates::{
    Arguments, Chain, DefaultStages, Homogeneous, IncircleStages, Orient2dStages, Polynomial, Sign,
    Stage, Staged, polynomial,
};

use crate::cases::{Cases, exact_sign};

polynomial! {
    /// Untranslated, with an integer constant.
    #[fpg]
    struct Discriminant(a, b, c) { square(b) - 4 * a * c }

    /// Not homogeneous, with a fraction and a negation.
    struct Cubic(x, p, q) { -(x * x * x) + 0.1 * p * x - (q + 3) }

    /// A product at the root, and groups that a difference crosses.
    #[group(a, c)]
    #[group(b, d)]
    #[group(w, degree = 2)]
    struct Product(a, b, c, d, w) { ((a - b) * (c + d) - w) * (a - c + 0.5 * b) }

    /// A sum, whose only errors are those of addition.
    #[fpg]
    struct Sum(a, b, c, d, e) { a + b - c + d - e }

    /// Products that can all underflow at once.
    #[fpg]
    struct Dot(a, b, c, d, e, f) { a * b + c * d + e * f }

    /// Its rounding errors can add up to nearly the whole of each bound.
    #[fpg]
    struct Boxes(a, b, c, d, e, f, p, q) {
        (a - p) * (b - p) * (c - p) - (d - q) * (e - q) * (f - q)
    }

    /// Its expansions outgrow the stack.
    #[fpg]
    struct Large(a, b, c, d, e, f) {
        let u = (a - b) * (c - d) - square(e - f);
        let v = (a - c) * (b - e) - square(d - f);
        let w = (a - f) * (b - d) - square(c - e);
        let x = u * v - square(w);
        let y = v * w - square(u);
        det([[x, y, x + y], [y, u * w, x], [x - y, square(v), y]])
    }
}

/// Hard cases for a polynomial, with their exact signs.
struct Suite<P: Polynomial>(Vec<(P::Args, Sign)>);

impl<P: Polynomial> Suite<P> {
    fn new(count: usize, seed: u64) -> Self {
        let mut cases = Cases::new(seed);
        Self(
            (0..count)
                .map(|_| cases.next::<P>())
                .map(|args| (args, exact_sign::<P>(&args)))
                .collect(),
        )
    }

    /// Checks every `step`th case, and returns how many the stage decided.
    fn check<S: Stage<P>>(
        &self,
        step: usize,
        mut try_sign: impl FnMut(&P::Args) -> Option<Sign>,
    ) -> usize {
        let check = |(args, exact): &(P::Args, Sign)| {
            let sign = try_sign(args)?;
            assert_eq!(sign, *exact, "{} of {} on {args:?}", S::NAME, std::any::type_name::<P>());
            Some(())
        };
        self.0.iter().step_by(step).filter_map(check).count()
    }

    fn decided<S: Stage<P> + Default>(&self, step: usize) -> usize {
        let mut stage = S::default();
        self.check::<S>(step, |args| stage.try_sign(args))
    }

    fn decided_in_a_batch(&self, filter: &dyn Filter<P>) -> usize {
        // An odd number leaves some calls that fill no vector.
        let calls: Vec<P::Args> = self.0.iter().map(|case| case.0).chain([self.0[0].0]).collect();
        let mut signs = vec![None; calls.len()];
        filter.try_signs(&calls, &mut signs).unwrap();
        assert!(signs.pop().unwrap().is_none_or(|sign| sign == self.0[0].1));
        let mut signs = signs.into_iter();
        self.check::<Interval>(1, |_| signs.next().unwrap())
    }

    fn sums<S: Summation + Default>(&self, step: usize) -> [usize; 2] {
        [self.decided::<Translated<S>>(step), self.decided::<Expanded<P, S>>(step)]
    }

    /// The static filters, with ranges that are tight round each case, or that may miss it.
    fn statics(&self) -> [usize; 3] {
        let mut random = Cases::new(0).0;
        let mut around = |args: &P::Args, side: f64| {
            let width = [0.0, 0.0, 1e-9, 0.5, -0.01][random.random_range(0..5)];
            P::Args::from_fn(|i| args.flat()[i] + side * width * args.flat()[i].abs())
        };
        let mut previous = self.0[0].0;
        let after_another = |args: &P::Args| {
            let mut stage = AlmostStatic::<P>::default();
            stage.try_sign(&std::mem::replace(&mut previous, *args));
            stage.try_sign(args)
        };
        [
            self.check::<UncheckedStatic<P>>(1, |args| {
                UncheckedStatic::<P>::new(*args, *args).try_sign(args)
            }),
            self.check::<Static<P>>(1, |args| {
                Static::<P>::new(around(args, -1.0), around(args, 1.0)).try_sign(args)
            }),
            self.check::<AlmostStatic<P>>(1, after_another),
        ]
    }

    /// Runs the stages that every polynomial has. The slow ones see every `step`th case.
    fn run(self, step: usize) -> Self {
        let sums = [
            self.sums::<Essa>(step),
            self.sums::<RevisedEssa>(step),
            self.sums::<SignK>(step),
            self.sums::<AccSign>(step),
        ];
        let filters = [self.decided::<StageA>(1), self.decided::<Interval>(1)];
        // A fused multiply-add overflows a little later than Dekker's product.
        assert!((filters[1]..self.0.len()).contains(&self.decided_in_a_batch(&Vector)));
        let exact = [self.decided::<StageB>(1), self.decided::<Expansion>(1)];
        let decided = [sums.as_flattened(), &filters, &exact, &self.statics()].concat();
        let some = 1..self.0.len();
        assert!(decided.iter().all(|count| some.contains(count)), "{decided:?}");
        // These two suit only some polynomials. Another test shows that they are reached.
        self.decided::<StructuralZero>(1);
        self.decided::<FixedPoint>(1);
        assert_eq!(self.decided::<BigInt>(1), self.0.len());
        self
    }
}

impl<P: Homogeneous> Suite<P> {
    fn run_with_fpg(self, step: usize) -> Self {
        assert!(self.decided::<Fpg>(1) > 0);
        self.run(step)
    }
}

/// `scale` multiplies the number of cases, and the return is their total.
fn ready_made(scale: usize, seed: u64) -> usize {
    let incircle = Suite::<Incircle>::new(20 * scale, seed).run_with_fpg(40);
    let lifted = Suite::<LiftedIncircle>::new(10 * scale, seed).run_with_fpg(40);
    assert!(incircle.decided::<Rectangle>(1) > 0 && lifted.decided::<Rectangle>(1) > 0);
    [
        Suite::<Orient2d>::new(200 * scale, seed).run_with_fpg(20).0.len(),
        incircle.0.len() + lifted.0.len(),
        Suite::<Orient3d>::new(10 * scale, seed).run_with_fpg(20).0.len(),
        Suite::<Power2d>::new(10 * scale, seed).run_with_fpg(40).0.len(),
        Suite::<Insphere>::new(3 * scale, seed).run_with_fpg(100).0.len(),
        Suite::<Power3d>::new(3 * scale, seed).run_with_fpg(100).0.len(),
    ]
    .iter()
    .sum()
}

#[test]
fn every_stage_on_the_ready_made_polynomials() {
    ready_made(1000, 1);
}

#[test]
#[ignore = "takes a quarter of an hour in a release build"]
fn every_stage_on_a_hundred_million_cases() {
    let (mut done, mut seed) = (0, 100);
    while done < 100_000_000 {
        done += ready_made(4000, seed);
        seed += 1;
    }
}

fn opencl<P: Polynomial + 'static>() -> Box<dyn Filter<P>> {
    #[cfg(feature = "opencl")]
    return Box::new(tin_predicates::batch::OpenCl::new().unwrap());
    #[cfg(not(feature = "opencl"))]
    panic!("turn on the feature opencl")
}

#[test]
#[cfg_attr(not(feature = "opencl"), ignore = "needs OpenCL")]
fn the_opencl_kernels_decide_what_intervals_do() {
    fn check<P: Polynomial + 'static>(count: usize) {
        let (suite, filter) = (Suite::<P>::new(count, 7), opencl::<P>());
        assert!(
            (suite.decided::<Interval>(1)..count).contains(&suite.decided_in_a_batch(&*filter))
        );
    }
    check::<Orient2d>(100_000);
    check::<Incircle>(10_000);
    check::<Cubic>(10_000);
    check::<Dot>(10_000);
}

#[test]
fn every_stage_on_unrelated_polynomials() {
    Suite::<Discriminant>::new(20_000, 1).run_with_fpg(2);
    Suite::<Cubic>::new(20_000, 2).run(2);
    Suite::<Product>::new(20_000, 3).run_with_fpg(4);
    Suite::<Dot>::new(50_000, 5).run_with_fpg(10);
    Suite::<Boxes>::new(50_000, 6).run_with_fpg(100);
    Suite::<Sum>::new(20_000, 4).run_with_fpg(1);
}

#[test]
fn a_polynomial_too_large_for_the_stack_is_still_exact() {
    let suite = Suite::<Large>::new(1000, 5);
    assert!(
        suite.decided::<Expansion>(1) > 100
            && suite.decided::<StageA>(1) > 0
            && suite.decided::<Fpg>(1) > 0
    );
}

#[test]
fn every_default_stage_is_reached_and_counted() {
    fn check<P: Polynomial, C: Chain<P> + Default>() {
        let (mut predicate, suite) = (Staged::<P, C>::default(), Suite::<P>::new(10_000, 6));
        assert!(suite.0.iter().all(|&(args, exact)| predicate.sign(args) == exact));
        let counts = predicate.counts();
        assert!(counts.iter().all(|count| count.calls > count.failures), "{counts:?}");
        assert_eq!(counts.iter().map(|count| count.calls - count.failures).sum::<u64>(), 10_000);
    }
    check::<Orient2d, Orient2dStages>();
    check::<Incircle, IncircleStages>();
    check::<Orient3d, DefaultStages>();
    check::<Insphere, DefaultStages>();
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
