//! The interface of a stage, and running a list of stages.
//!
//! A stage is one way to find a polynomial's exact sign. It may decline, which counts as a failure
//! and passes the call to the next stage. The first stage is inlined into the caller. The others
//! sit behind one cold call, and so does the counting of failures.

use std::marker::PhantomData;

use crate::{Polynomial, Sign};

/// The most stages that a [`Chain`] can have.
const MOST_STAGES: usize = 8;

/// One way to find the exact sign of the polynomial `P`. A stage may decline a call that it cannot
/// be sure of, which leaves the call to the next stage of a [`Chain`].
pub trait Stage<P: Polynomial> {
    /// The name under which the stage is listed in a [`StageCount`].
    const NAME: &'static str;

    /// Returns the exact sign of the polynomial `P` at `args`, or `None` if this method cannot be
    /// sure of it. The caller then tries the next method in its list of stages.
    fn try_sign(&mut self, args: &P::Args) -> Option<Sign>;
}

/// A stage that never declines, and so may end a [`Chain`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` may decline, so it cannot be the last stage",
    note = "end the list with `BigInt`"
)]
pub trait ExactStage<P: Polynomial>: Stage<P> {
    /// Returns the exact sign of `P` at `args`.
    fn sign(&mut self, args: &P::Args) -> Sign;
}

/// A tuple of one to eight stages, tried in order, of which the last is an [`ExactStage`].
pub trait Chain<P: Polynomial> {
    /// The [`Stage::NAME`] of each stage, in the order that they are tried.
    const NAMES: &'static [&'static str];

    /// Returns the exact sign of `P` at `args`, from the first stage that decides. Calls `failed`
    /// with the position, from 0, of each stage that declines.
    fn run(&mut self, args: P::Args, failed: impl FnMut(usize)) -> Sign;
}

impl<P: Polynomial, Last: ExactStage<P>> Chain<P> for (Last,) {
    const NAMES: &'static [&'static str] = &[Last::NAME];

    #[inline]
    fn run(&mut self, args: P::Args, _: impl FnMut(usize)) -> Sign {
        self.0.sign(&args)
    }
}

/// Implements [`Chain`] for tuples of one length. It takes a type name and a tuple position for
/// each stage between the first and the last, and then the position of the last.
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

/// Calls `later_stages` out of line, so that only the first stage is inlined into a predicate's
/// caller.
#[cold]
#[inline(never)]
fn cold(later_stages: impl FnOnce() -> Sign) -> Sign {
    later_stages()
}

/// How many calls reached one stage of a predicate, and how many it could not decide. A stage's
/// `failures` are the next stage's `calls`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StageCount {
    /// The stage's [`Stage::NAME`].
    pub stage: &'static str,
    /// The number of calls that reached the stage.
    pub calls: u64,
    /// The number of calls that the stage declined, and so passed to the next stage.
    pub failures: u64,
}

impl StageCount {
    /// Returns the counts for a test named `stage` that the caller runs itself before a predicate's
    /// own stages, so that it can be listed with them. It was tried `calls` times, and left
    /// `failures` of those undecided.
    #[doc(hidden)]
    pub fn new(stage: &'static str, calls: u64, failures: u64) -> Self {
        Self { stage, calls, failures }
    }
}

/// A predicate that finds the exact sign of the polynomial `P` by the stages `C`, and counts each
/// stage's calls and failures. Give each thread its own.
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
    /// Returns a predicate that tries `stages` in order, with all its counts at zero.
    pub fn new(stages: C) -> Self {
        Self { stages, calls: 0, failures: [0; MOST_STAGES], polynomial: PhantomData }
    }

    /// Returns the exact sign of the polynomial at `args`, and counts the call.
    #[inline(always)]
    pub fn sign(&mut self, args: P::Args) -> Sign {
        self.calls += 1;
        self.stages.run(args, |position| self.failures[position] += 1)
    }

    /// Returns the calls and failures so far of each stage, in order. A stage that no call has
    /// reached is listed too.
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
