//! The interface of a stage, and running a list of stages.
//!
//! The first stage is inlined into the caller. The others sit behind one cold call, and so does the
//! counting of failures.

use std::marker::PhantomData;

use crate::{Polynomial, Sign};

/// The longest tuple that is a [`Chain`].
const MOST_STAGES: usize = 8;

/// A filter: it finds the exact sign of `P`, or declines.
pub trait Stage<P: Polynomial> {
    /// The stage's name in statistics.
    const NAME: &'static str;

    /// The exact sign, or `None` to leave the call to the next stage.
    fn try_sign(&mut self, args: &P::Args) -> Option<Sign>;
}

/// A stage that never declines, and so may end a [`Chain`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` may decline, so it cannot be the last stage",
    note = "end the list with `BigInt`"
)]
pub trait ExactStage<P: Polynomial>: Stage<P> {
    /// The exact sign.
    fn sign(&mut self, args: &P::Args) -> Sign;
}

/// A tuple of one to eight stages, tried in order, of which the last is an [`ExactStage`].
pub trait Chain<P: Polynomial> {
    /// The stages' names, in order.
    const NAMES: &'static [&'static str];

    /// The exact sign. Calls `failed` with the position of each stage that declines.
    fn run(&mut self, args: P::Args, failed: impl FnMut(usize)) -> Sign;
}

impl<P: Polynomial, Last: ExactStage<P>> Chain<P> for (Last,) {
    const NAMES: &'static [&'static str] = &[Last::NAME];

    #[inline]
    fn run(&mut self, args: P::Args, _: impl FnMut(usize)) -> Sign {
        self.0.sign(&args)
    }
}

macro_rules! chain {
    ($($Stage:ident $position:tt),*; $last:tt) => {
        impl<P, First, $($Stage,)* Last> Chain<P> for (First, $($Stage,)* Last)
        where
            P: Polynomial,
            First: Stage<P>,
            $($Stage: Stage<P>,)*
            Last: ExactStage<P>,
        {
            const NAMES: &'static [&'static str] = &[First::NAME, $($Stage::NAME,)* Last::NAME];

            #[inline(always)]
            fn run(&mut self, args: P::Args, mut failed: impl FnMut(usize)) -> Sign {
                if let Some(sign) = self.0.try_sign(&args) {
                    return sign;
                }
                cold(move || {
                    failed(0);
                    $(
                        if let Some(sign) = self.$position.try_sign(&args) {
                            return sign;
                        }
                        failed($position);
                    )*
                    self.$last.sign(&args)
                })
            }
        }
    };
}

chain!(; 1);
chain!(B 1; 2);
chain!(B 1, C 2; 3);
chain!(B 1, C 2, D 3; 4);
chain!(B 1, C 2, D 3, E 4; 5);
chain!(B 1, C 2, D 3, E 4, F 5; 6);
chain!(B 1, C 2, D 3, E 4, F 5, G 6; 7);

#[cold]
#[inline(never)]
fn cold(later_stages: impl FnOnce() -> Sign) -> Sign {
    later_stages()
}

/// What one stage did. Its `failures` are the next stage's `calls`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StageCount {
    /// The stage's name.
    pub stage: &'static str,
    /// The calls that reached it.
    pub calls: u64,
    /// The calls that it passed on.
    pub failures: u64,
}

impl StageCount {
    /// For a filter of the caller's own, in front of the stages.
    #[doc(hidden)]
    pub fn new(stage: &'static str, calls: u64, failures: u64) -> Self {
        Self { stage, calls, failures }
    }
}

/// A predicate that counts the calls and failures of its stages. Give each thread its own.
///
/// ```
/// use tin_predicates::polynomials::Incircle;
/// use tin_predicates::{IncircleStages, Sign, Staged};
///
/// let mut incircle = Staged::<Incircle, IncircleStages>::default();
/// assert_eq!(incircle.sign([[0.1, 0.1], [0.2, 0.1], [0.2, 0.3], [0.1, 0.3]]), Sign::Zero);
/// let decided = incircle.counts().into_iter().find(|count| count.calls > count.failures);
/// assert_eq!(decided.unwrap().stage, "rectangle");
/// ```
#[derive(Clone, Debug)]
pub struct Staged<P, C> {
    stages: C,
    calls: u64,
    failures: [u64; MOST_STAGES],
    polynomial: PhantomData<P>,
}

impl<P: Polynomial, C: Chain<P>> Staged<P, C> {
    /// A predicate that tries these stages in order.
    pub fn new(stages: C) -> Self {
        Self { stages, calls: 0, failures: [0; MOST_STAGES], polynomial: PhantomData }
    }

    /// The exact sign of the polynomial.
    #[inline(always)]
    pub fn sign(&mut self, args: P::Args) -> Sign {
        self.calls += 1;
        self.stages.run(args, |position| self.failures[position] += 1)
    }

    /// What each stage has done so far, in order, reached or not.
    pub fn counts(&self) -> Vec<StageCount> {
        let calls = std::iter::once(self.calls).chain(self.failures);
        let stages = C::NAMES.iter().zip(calls.zip(self.failures));
        stages.map(|(stage, (calls, failures))| StageCount { stage, calls, failures }).collect()
    }
}

impl<P: Polynomial, C: Chain<P> + Default> Default for Staged<P, C> {
    fn default() -> Self {
        Self::new(C::default())
    }
}
