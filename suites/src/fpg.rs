//! Meyer and Pion, figure 3: the cost of each kind of filter, on predicates of growing size.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tin_mesh::Error;
use tin_predicates::polynomials::{Incircle, Insphere, Orient2d, Orient3d, Power2d, Power3d};
use tin_predicates::stages::{Fpg, Interval, StageA};
use tin_predicates::{Arguments, Homogeneous, Stage};

use crate::kernels::plain;
use crate::stopwatch::{over, race};
use crate::{ResultCell, ResultTable, SuiteOptions};

/// Runs the benchmark `fpg`, which times filters: quick floating-point tests of a sign that may
/// decline to answer. Returns one table with a row for each filter and a column for each geometric
/// predicate.
pub fn run(options: &SuiteOptions) -> Result<Vec<ResultTable>, Error> {
    let count = options.points.unwrap_or(10_000);
    let note = "Nanoseconds a call on random arguments, for the filter alone. \
        The paper draws its times and gives no numbers.";
    let table = ResultTable::new("Meyer and Pion, figure 3: filters on larger predicates", note)
        .rows(["plain floats", "fpg (their static)", "stage_a (their semistatic2)", "interval"])
        .column("orient2d", times::<Orient2d>(count))
        .column("incircle", times::<Incircle>(count))
        .column("orient3d", times::<Orient3d>(count))
        .column("power2d", times::<Power2d>(count))
        .column("insphere", times::<Insphere>(count))
        .column("power3d", times::<Power3d>(count));
    Ok(vec![table])
}

/// Returns the nanoseconds that finding the sign of the polynomial `P` takes, over `count` random
/// calls: first in plain floats, and then with `fpg`, `stage_a` and `interval`, three quick tests
/// that decline to answer if rounding could have changed the sign.
fn times<P: Homogeneous>(count: usize) -> Vec<ResultCell> {
    let mut random = Pcg64::seed_from_u64(1);
    let calls: Vec<P::Args> =
        (0..count).map(|_| P::Args::from_fn(|_| random.random_range(-1.0..1.0))).collect();
    let contenders = [
        over(&calls, |args| plain::<P>(args)),
        over(&calls, |args| Stage::<P>::try_sign(&mut Fpg, args)),
        over(&calls, |args| Stage::<P>::try_sign(&mut StageA, args)),
        over(&calls, |args| Stage::<P>::try_sign(&mut Interval, args)),
    ];
    race(51, contenders).iter().map(|times| times.nanoseconds_each(count)).collect()
}
