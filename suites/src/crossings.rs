//! Menezes et al., table 2: red-blue intersection, by how the signs are found.

use std::hint::black_box;

use rayon::ThreadPoolBuilder;
use tin_mesh::{Crossings, Error, Segment};
use tin_predicates::batch::{DeviceError, Filter, Vector};
use tin_predicates::polynomials::Orient2d;
use tin_predicates::stages::{BigInt, Interval};
use tin_predicates::{Polynomial, Sign};

use crate::stopwatch::{Contender, race};
use crate::{Cell, Options, Table};

type Call = [[f64; 2]; 3];

/// A filter's name, itself if it is there, and whether it runs on all threads.
type Method<'a> = (String, Option<&'a dyn Filter<Orient2d>>, bool);

/// No filter at all: big numbers decide every call.
struct ExactOnly;

impl Filter<Orient2d> for ExactOnly {
    fn try_signs(&self, calls: &[Call], signs: &mut [Option<Sign>]) -> Result<(), DeviceError> {
        for (&call, sign) in calls.iter().zip(signs) {
            *sign = Some(Orient2d::sign::<(BigInt,)>(call));
        }
        Ok(())
    }
}

pub fn run(options: &Options) -> Result<Vec<Table>, Error> {
    let count = options.points.unwrap_or(1_000_000);
    let red = tin_datasets::map(count, 1);
    let (sin, cos) = 0.1_f64.to_radians().sin_cos();
    let turn = |[x, y]: [f64; 2]| {
        [0.5 + cos * (x - 0.5) - sin * (y - 0.5), 0.5 + sin * (x - 0.5) + cos * (y - 0.5)]
    };
    let turned: Vec<Segment> = red.iter().map(|segment| segment.map(turn)).collect();

    let (device, name) = opencl();
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let methods: [Method; 5] = [
        ("exact only".to_owned(), Some(&ExactOnly), false),
        ("scalar intervals".to_owned(), Some(&Interval), false),
        ("vector intervals".to_owned(), Some(&Vector), false),
        (format!("vector intervals, {threads} threads"), Some(&Vector), true),
        (format!("OpenCL, {threads} threads"), device.as_deref(), true),
    ];
    let title = |blue: &str| {
        format!("Menezes et al., table 2: a synthetic map of {count} segments against {blue}")
    };
    let note = |data: &str| {
        format!(
            "The whole search, grid included. The paper's seconds are for {data}, with rationals, six cores and a GPU. OpenCL: {name}."
        )
    };
    let other = Table::new(title("another"), note("US counties and aquifers"));
    let itself = Table::new(
        title("itself turned by 0.1 degrees"),
        note("3.7 million segments of US counties"),
    );
    Ok(vec![
        whole(
            other,
            [&red, &tin_datasets::map(count, 2)],
            &methods,
            threads,
            [50.7, 4.871, 1.004, 0.26],
        )?,
        whole(itself, [&red, &turned], &methods, threads, [690.148, 65.099, 9.876, 1.618])?,
        filters([&red, &turned], &methods),
    ])
}

/// The filter if there is one, and what to say of it.
fn opencl() -> (Option<Box<dyn Filter<Orient2d>>>, String) {
    #[cfg(feature = "opencl")]
    match tin_predicates::batch::OpenCl::new() {
        Ok(filter) => {
            let name = filter.device().to_owned();
            (Some(Box::new(filter)), name)
        }
        Err(problem) => (None, problem.to_string()),
    }
    #[cfg(not(feature = "opencl"))]
    (None, "not in this build".to_owned())
}

fn whole(
    table: Table,
    [red, blue]: [&[Segment]; 2],
    methods: &[Method],
    threads: usize,
    [exact, scalar, parallel, gpu]: [f64; 4],
) -> Result<Table, Error> {
    let pool = ThreadPoolBuilder::new().num_threads(threads).build().expect("threads start");
    let search = |filter, is_parallel| {
        let search = || Crossings::with_filter(red, blue, filter);
        if is_parallel { pool.install(search) } else { search() }
    };
    let present =
        || methods.iter().filter_map(|&(_, filter, is_parallel)| Some((filter?, is_parallel)));
    let found = present().map(|(filter, is_parallel)| search(filter, is_parallel));
    let found = found.collect::<Result<Vec<_>, _>>()?;
    let times = race(
        5,
        present().map(|(filter, is_parallel)| -> Contender {
            Box::new(move || _ = black_box(search(filter, is_parallel)))
        }),
    );
    let first_stage = || found.iter().map(|found| found.orient2d[0]);
    Ok(table
        .rows(methods.iter().map(|method| &method.0))
        .column("ms", times.iter().map(|times| times.milliseconds()))
        .paper([Some(exact), Some(scalar), None, Some(parallel), Some(gpu)])
        .column("calls", first_stage().map(|stage| stage.calls as usize))
        .column("failures", first_stage().map(|stage| stage.failures as usize))
        .column("pairs", found.iter().map(|found| found.pairs.len())))
}

/// Each filter alone, on one batch at a time that is already in the cache.
fn filters([red, blue]: [&[Segment]; 2], methods: &[Method]) -> Table {
    const CALLS: usize = 1 << 20;
    let calls = red.iter().zip(blue).map(|(&[a, b], &[c, _])| [a, b, c]).cycle();
    let methods: Vec<&Method> = [0, 1, 2, 4].iter().map(|&index| &methods[index]).collect();
    let times = race(
        7,
        methods.iter().filter_map(|method| method.1).map(|filter| -> Contender {
            let batch: Vec<Call> = calls.clone().take(filter.batch_size()).collect();
            let mut signs = vec![None; batch.len()];
            Box::new(move || {
                for _ in 0..CALLS.min(4 * red.len()).div_ceil(batch.len()) {
                    _ = black_box(filter.try_signs(black_box(&batch), &mut signs));
                }
            })
        }),
    );
    let each =
        methods.iter().filter_map(|method| method.1).zip(&times).map(|(filter, times)| -> Cell {
            times.nanoseconds_each(CALLS.min(4 * red.len()).next_multiple_of(filter.batch_size()))
        });
    Table::new(
        "Menezes et al.: the signs alone",
        "Batches of orient2d from one thread, with any copying to the device.",
    )
    .rows(["exact only", "scalar intervals", "vector intervals", "OpenCL"])
    .column("ns a call", each)
}
