//! Bartels and Fisikopoulos, tables 2 to 4: each stage of a predicate alone, timed on calls
//! recorded from a real triangulation.

use std::sync::Mutex;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tin_mesh::{Builder, Error};
use tin_predicates::polynomials::{Incircle, LiftedIncircle, Orient2d};
use tin_predicates::stages::{
    BigInt, Expansion, FixedPoint, Fpg, Interval, Rectangle, StageA, StageB, StructuralZero,
};
use tin_predicates::{Homogeneous, Polynomial, Sign, Stage};

use crate::kernels::{plain, watched};
use crate::stopwatch::{Contender, over, race};
use crate::{NamedPoints, ResultTable, SuiteOptions};

/// Roughly how many calls of each predicate are sampled from a triangulation.
const KEPT: usize = 200_000;
/// The most calls of a geometric test, from those recorded during a triangulation, on which each
/// method of finding its sign is timed.
const TIMED: usize = 20_000;

/// One method of finding the sign of a geometric test, which may decline a call that it cannot
/// decide, with Bartels and Fisikopoulos's figures for it. `A` is the type of the test's arguments.
/// Each method is one row of a benchmark's table.
struct StageUnderTest<A> {
    name: &'static str,
    try_sign: fn(&A) -> Option<Sign>,
    /// Makes the work to be timed, which runs the stage on each of the given calls.
    contender: for<'a> fn(&'a [A]) -> Contender<'a>,
    paper: PaperFigures,
}

/// The figures that Bartels and Fisikopoulos's paper gives for one method of finding a sign, which
/// are shown beside the measured ones. `None` means that it gives none.
#[derive(Clone, Copy, Default)]
struct PaperFigures {
    /// The time that this method of finding a sign takes for one call, beyond the time of
    /// evaluating the same formula in plain floats.
    time_added: Option<f64>,
    /// The fraction, from 0 to 1, of the calls made in triangulating a grid of points whose sign
    /// this method finds without help from a slower one.
    share_of_grid: Option<f64>,
}

/// Returns the row of the benchmark's table that tests `S`, one method of finding the sign of the
/// polynomial `P`. `paper` is the published figures to show beside the measured ones.
fn entry<P: Polynomial + 'static, S: Stage<P> + Default + 'static>(
    paper: PaperFigures,
) -> StageUnderTest<P::Args> {
    StageUnderTest {
        name: S::NAME,
        try_sign: |args| S::default().try_sign(args),
        contender: |calls| over(calls, |args| S::default().try_sign(args)),
        paper,
    }
}

/// A quick orientation test in floats with an error bound, which gives no answer if rounding could
/// have changed the sign. It is Stage A as Bartels and Fisikopoulos define it, and so also returns
/// zero where all the determinant's terms are zero.
#[derive(Default)]
struct StageAWithZeros;

impl Stage<Orient2d> for StageAWithZeros {
    const NAME: &'static str = "stage_a + structural_zero";

    fn try_sign(&mut self, args: &[[f64; 2]; 3]) -> Option<Sign> {
        Stage::<Orient2d>::try_sign(&mut StageA, args)
            .or_else(|| Stage::<Orient2d>::try_sign(&mut StructuralZero, args))
    }
}

/// Runs the suite `filters`, and returns a table for `orient2d` and for each form of `incircle`.
pub fn run(options: &SuiteOptions) -> Result<Vec<ResultTable>, Error> {
    let sets = options.sets();
    let (orientations, circles): (Vec<_>, Vec<_>) =
        sets.iter().map(calls).collect::<Result<_, _>>()?;
    let both = |time, share| PaperFigures { time_added: Some(time), share_of_grid: Some(share) };
    let none = PaperFigures::default();
    let orient2d = [
        entry::<Orient2d, StageA>(both(6.6, 0.997)),
        entry::<Orient2d, StageAWithZeros>(PaperFigures { share_of_grid: Some(0.997), ..none }),
        entry::<Orient2d, Fpg>(both(8.5, 0.996)),
        entry::<Orient2d, FixedPoint>(none),
        entry::<Orient2d, StageB>(both(33.9, 0.990)),
        entry::<Orient2d, Interval>(both(37.2, 0.997)),
        entry::<Orient2d, Expansion>(both(44.8, 1.0)),
        entry::<Orient2d, BigInt>(both(361.9, 1.0)),
    ];
    let zeros = "The paper's Stage A assumes that nothing underflows, and so accepts a zero from three \
        points on one grid line. Ours leaves those to structural_zero; the two together are its equal. \
        The insertion order, which differs, sets how many there are.";
    Ok(vec![
        table::<Orient2d>("orient2d (tables 2 and 3)", zeros, &sets, &orientations, &orient2d),
        table::<LiftedIncircle>(
            "lifted incircle (table 4)",
            "",
            &sets,
            &circles,
            &incircle::<LiftedIncircle>([1.5, 6.6, 116.6, 871.9, 1789.0]),
        ),
        table::<Incircle>(
            "simplified incircle (table 4)",
            "",
            &sets,
            &circles,
            &incircle::<Incircle>([1.5, 5.0, 110.8, 558.7, 1568.0]),
        ),
    ])
}

/// Returns the methods of finding the sign of the in-circle polynomial `P` that are to be compared.
/// `paper` has the times that Bartels and Fisikopoulos found `stage_a`, `fpg`, `interval`,
/// `expansion` and `bigint`, in that order, to add to plain floats.
fn incircle<P: Homogeneous + 'static>(paper: [f64; 5]) -> [StageUnderTest<P::Args>; 8]
where
    Rectangle: Stage<P>,
{
    let none = PaperFigures::default();
    let [stage_a, fpg, interval, expansion, bigint] =
        paper.map(|time| PaperFigures { time_added: Some(time), ..none });
    [
        entry::<P, StageA>(stage_a),
        entry::<P, Fpg>(fpg),
        entry::<P, Rectangle>(none),
        entry::<P, FixedPoint>(none),
        entry::<P, StageB>(none),
        entry::<P, Interval>(interval),
        entry::<P, Expansion>(expansion),
        entry::<P, BigInt>(bigint),
    ]
}

/// The arguments of many calls of a predicate that takes `POINTS` positions.
type SampledCalls<const POINTS: usize> = Vec<[[f64; 2]; POINTS]>;

/// Triangulates `set`, and returns a random sample of the `orient2d` calls and of the `incircle`
/// calls that were made.
fn calls(set: &NamedPoints) -> Result<(SampledCalls<3>, SampledCalls<4>), Error> {
    fn sample<A>(into: &Mutex<(Vec<A>, Pcg64)>, chance: f64) -> impl Fn(A, Sign) {
        move |args, _| {
            let (calls, random) = &mut *into.lock().expect("pushing does not panic");
            calls.extend(random.random_bool(chance).then_some(args));
        }
    }
    // A point takes about eight calls of each predicate.
    let chance = (KEPT as f64 / (8 * set.points.len().max(1)) as f64).min(1.0);
    let orient2d = Mutex::new((Vec::new(), Pcg64::seed_from_u64(1)));
    let incircle = Mutex::new((Vec::new(), Pcg64::seed_from_u64(2)));
    {
        let watchers = (sample(&orient2d, chance), sample(&incircle, chance));
        Builder::new().build_with(set.points.clone(), |_| watched(&watchers.0, &watchers.1))?;
    }
    Ok((orient2d.into_inner().expect("no panic").0, incircle.into_inner().expect("no panic").0))
}

/// Returns a table that compares `entries`, the methods of finding the sign of the polynomial `P`,
/// with `what` in its title. `calls[i]` is the calls sampled from a triangulation of `sets[i]`.
/// Each method is timed on the first set's calls, and the fraction of calls that it can decide is
/// found for every set.
fn table<P: Polynomial + 'static>(
    what: &str,
    note: &str,
    sets: &[NamedPoints],
    calls: &[Vec<P::Args>],
    entries: &[StageUnderTest<P::Args>],
) -> ResultTable {
    let timed = &calls[0][calls[0].len().saturating_sub(TIMED)..];
    let stages = entries.iter().map(|entry| (entry.contender)(timed));
    let times = race(15, [over(timed, plain::<P>)].into_iter().chain(stages));
    let added = times[1..]
        .iter()
        .map(|stage| stage.against(&times[0], |a, b| a - b).nanoseconds_each(timed.len()));
    let note = format!(
        "Time added to plain floats on uniform points, then the share of each set's calls that the stage decides alone. {note}"
    );
    let mut table = ResultTable::new(format!("Bartels and Fisikopoulos: {what}"), note.trim())
        .rows(entries.iter().map(|entry| entry.name))
        .column("ns added", added)
        .paper(entries.iter().map(|entry| entry.paper.time_added));
    for (index, (set, calls)) in sets.iter().zip(calls).enumerate() {
        let share = |entry: &StageUnderTest<P::Args>| {
            calls.iter().filter_map(entry.try_sign).count() as f64 / calls.len().max(1) as f64
        };
        table = table.column(&set.name, entries.iter().map(share));
        // The second set is the grid.
        if index == 1 && entries.iter().any(|entry| entry.paper.share_of_grid.is_some()) {
            table = table.paper(entries.iter().map(|entry| entry.paper.share_of_grid));
        }
    }
    table
}
