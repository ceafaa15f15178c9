//! Bartels and Fisikopoulos, tables 2 to 4: each stage alone, on the calls of a real triangulation.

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
use crate::{Input, Options, Table};

/// About so many calls are kept from a triangulation, and so many of those are timed.
const KEPT: usize = 200_000;
const TIMED: usize = 20_000;

/// A stage under test, with the paper's time added and its share decided on the grid.
struct Entry<A> {
    name: &'static str,
    try_sign: fn(&A) -> Option<Sign>,
    contender: for<'a> fn(&'a [A]) -> Contender<'a>,
    paper: (Option<f64>, Option<f64>),
}

fn entry<P: Polynomial + 'static, S: Stage<P> + Default + 'static>(
    paper: (Option<f64>, Option<f64>),
) -> Entry<P::Args> {
    Entry {
        name: S::NAME,
        try_sign: |args| S::default().try_sign(args),
        contender: |calls| over(calls, |args| S::default().try_sign(args)),
        paper,
    }
}

/// Stage A as the paper has it, which accepts a zero whose terms are all zero.
#[derive(Default)]
struct StageAWithZeros;

impl Stage<Orient2d> for StageAWithZeros {
    const NAME: &'static str = "stage_a + structural_zero";

    fn try_sign(&mut self, args: &[[f64; 2]; 3]) -> Option<Sign> {
        Stage::<Orient2d>::try_sign(&mut StageA, args)
            .or_else(|| Stage::<Orient2d>::try_sign(&mut StructuralZero, args))
    }
}

pub fn run(options: &Options) -> Result<Vec<Table>, Error> {
    let sets = options.sets();
    let (orientations, circles): (Vec<_>, Vec<_>) =
        sets.iter().map(calls).collect::<Result<_, _>>()?;
    let both = |time, share| (Some(time), Some(share));
    let orient2d = [
        entry::<Orient2d, StageA>(both(6.6, 0.997)),
        entry::<Orient2d, StageAWithZeros>((None, Some(0.997))),
        entry::<Orient2d, Fpg>(both(8.5, 0.996)),
        entry::<Orient2d, FixedPoint>((None, None)),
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

fn incircle<P: Homogeneous + 'static>(paper: [f64; 5]) -> [Entry<P::Args>; 8]
where
    Rectangle: Stage<P>,
{
    let [stage_a, fpg, interval, expansion, bigint] = paper.map(|time| (Some(time), None));
    [
        entry::<P, StageA>(stage_a),
        entry::<P, Fpg>(fpg),
        entry::<P, Rectangle>((None, None)),
        entry::<P, FixedPoint>((None, None)),
        entry::<P, StageB>((None, None)),
        entry::<P, Interval>(interval),
        entry::<P, Expansion>(expansion),
        entry::<P, BigInt>(bigint),
    ]
}

type Calls<const POINTS: usize> = Vec<[[f64; 2]; POINTS]>;

/// A random sample of the calls that triangulating a set makes.
fn calls(set: &Input) -> Result<(Calls<3>, Calls<4>), Error> {
    fn sample<A>(into: &Mutex<(Vec<A>, Pcg64)>, chance: f64) -> impl Fn(A, Sign) {
        move |args, _| {
            let (calls, random) = &mut *into.lock().expect("pushing does not panic");
            calls.extend(random.random_bool(chance).then_some(args));
        }
    }
    // A point takes about eight calls of each predicate.
    let chance = (KEPT as f64 / (8 * set.points.len().max(1)) as f64).min(1.0);
    let (orient2d, incircle) = (
        Mutex::new((Vec::new(), Pcg64::seed_from_u64(1))),
        Mutex::new((Vec::new(), Pcg64::seed_from_u64(2))),
    );
    {
        let watchers = (sample(&orient2d, chance), sample(&incircle, chance));
        Builder::new().build_with(set.points.clone(), |_| watched(&watchers.0, &watchers.1))?;
    }
    Ok((orient2d.into_inner().expect("no panic").0, incircle.into_inner().expect("no panic").0))
}

fn table<P: Polynomial + 'static>(
    what: &str,
    note: &str,
    sets: &[Input],
    calls: &[Vec<P::Args>],
    entries: &[Entry<P::Args>],
) -> Table {
    let timed = &calls[0][calls[0].len().saturating_sub(TIMED)..];
    let stages = entries.iter().map(|entry| (entry.contender)(timed));
    let times = race(15, [over(timed, plain::<P>)].into_iter().chain(stages));
    let added = times[1..]
        .iter()
        .map(|stage| stage.against(&times[0], |a, b| a - b).nanoseconds_each(timed.len()));
    let note = format!(
        "Time added to plain floats on uniform points, then the share of each set's calls that the stage decides alone. {note}"
    );
    let mut table = Table::new(format!("Bartels and Fisikopoulos: {what}"), note.trim())
        .rows(entries.iter().map(|entry| entry.name))
        .column("ns added", added)
        .paper(entries.iter().map(|entry| entry.paper.0));
    for (index, (set, calls)) in sets.iter().zip(calls).enumerate() {
        let share = |entry: &Entry<P::Args>| {
            calls.iter().filter_map(entry.try_sign).count() as f64 / calls.len().max(1) as f64
        };
        table = table.column(&set.name, entries.iter().map(share));
        if index == 1 && entries.iter().any(|entry| entry.paper.1.is_some()) {
            table = table.paper(entries.iter().map(|entry| entry.paper.1));
        }
    }
    table
}
