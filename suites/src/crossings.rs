//! Menezes et al., table 2: finding where the segments of a red map meet those of a blue map, timed
//! with each filter for batches of `orient2d` calls.

use std::hint::black_box;

use rayon::ThreadPoolBuilder;
use tin_mesh::{Crossings, Error, Segment};
use tin_predicates::batch::{DeviceError, Filter, Vector};
use tin_predicates::polynomials::Orient2d;
use tin_predicates::stages::{BigInt, Interval};
use tin_predicates::{Polynomial, Sign};

use crate::stopwatch::{Contender, race};
use crate::{ResultCell, ResultTable, SuiteOptions};

/// The three positions of one call of `orient2d`.
type Orient2dCall = [[f64; 2]; 3];

/// One way to find the signs of `orient2d`, which is one row of the tables.
struct SignMethod<'a> {
    name: String,
    /// The object that tries to find the signs of a batch of orientation tests at once, or `None`
    /// if it needs an OpenCL device that is not available.
    filter: Option<&'a dyn Filter<Orient2d>>,
    /// Whether the search for crossings runs on all threads, and not on one.
    is_parallel: bool,
}

/// A way to answer batches of orientation tests with no quick floating-point attempt: it decides
/// every one with big integers. It is the baseline for the quicker methods.
struct ExactOnly;

impl Filter<Orient2d> for ExactOnly {
    fn try_signs(
        &self,
        calls: &[Orient2dCall],
        signs: &mut [Option<Sign>],
    ) -> Result<(), DeviceError> {
        for (&call, sign) in calls.iter().zip(signs) {
            *sign = Some(Orient2d::sign::<(BigInt,)>(call));
        }
        Ok(())
    }
}

/// Runs the benchmark `crossings`, which finds where the segments of one map cross those of
/// another. Returns tables of the times of the whole search on two pairs of maps, and then of the
/// orientation tests alone.
pub fn run(options: &SuiteOptions) -> Result<Vec<ResultTable>, Error> {
    let count = options.points.unwrap_or(1_000_000);
    let red = tin_datasets::map(count, 1);
    let (sin, cos) = 0.1_f64.to_radians().sin_cos();
    let turn = |[x, y]: [f64; 2]| {
        [0.5 + cos * (x - 0.5) - sin * (y - 0.5), 0.5 + sin * (x - 0.5) + cos * (y - 0.5)]
    };
    let turned: Vec<Segment> = red.iter().map(|segment| segment.map(turn)).collect();

    let (device, name) = opencl();
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let serial =
        |name: &str, filter| SignMethod { name: name.to_owned(), filter, is_parallel: false };
    let parallel = |name: &str, filter| SignMethod {
        name: format!("{name}, {threads} threads"),
        filter,
        is_parallel: true,
    };
    let methods = [
        serial("exact only", Some(&ExactOnly)),
        serial("scalar intervals", Some(&Interval)),
        serial("vector intervals", Some(&Vector)),
        parallel("vector intervals", Some(&Vector)),
        parallel("OpenCL", device.as_deref()),
    ];
    let title = |blue: &str| {
        format!("Menezes et al., table 2: a synthetic map of {count} segments against {blue}")
    };
    let note = |data: &str| {
        format!(
            "The whole search, grid included. The paper's seconds are for {data}, with rationals, six cores and a GPU. OpenCL: {name}."
        )
    };
    let other = ResultTable::new(title("another"), note("US counties and aquifers"));
    let itself = ResultTable::new(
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

/// Returns an object that tries batches of orientation tests on an OpenCL device, such as a
/// graphics card, and the name of that device. Without one, it returns `None` and the reason.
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

/// Times the whole search for crossings between the segments `red` and `blue` with each of
/// `methods`, and returns `table` with the results. A parallel method gets `threads` threads.
/// `exact`, `scalar`, `parallel` and `gpu` are the seconds that Menezes et al. report for the
/// corresponding methods.
fn whole(
    table: ResultTable,
    [red, blue]: [&[Segment]; 2],
    methods: &[SignMethod],
    threads: usize,
    [exact, scalar, parallel, gpu]: [f64; 4],
) -> Result<ResultTable, Error> {
    let pool = ThreadPoolBuilder::new().num_threads(threads).build().expect("threads start");
    let search = |filter, is_parallel| {
        let search = || Crossings::with_filter(red, blue, filter);
        if is_parallel { pool.install(search) } else { search() }
    };
    let present = || methods.iter().filter_map(|method| Some((method.filter?, method.is_parallel)));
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
        .rows(methods.iter().map(|method| &method.name))
        .column("ms", times.iter().map(|times| times.milliseconds()))
        .paper([Some(exact), Some(scalar), None, Some(parallel), Some(gpu)])
        .column("calls", first_stage().map(|stage| stage.calls as usize))
        .column("failures", first_stage().map(|stage| stage.failures as usize))
        .column("pairs", found.iter().map(|found| found.pairs.len())))
}

/// Returns a table of the time that one orientation test takes with each way of finding signs among
/// `methods`, measured apart from the search for crossing segments. Each is given the same batch of
/// tests repeatedly, so that the batch is in the cache. The points tested are ends of segments of
/// `red` and `blue`.
fn filters([red, blue]: [&[Segment]; 2], methods: &[SignMethod]) -> ResultTable {
    const CALLS: usize = 1 << 20;
    let calls = red.iter().zip(blue).map(|(&[a, b], &[c, _])| [a, b, c]).cycle();
    let methods: Vec<&SignMethod> = [0, 1, 2, 4].iter().map(|&index| &methods[index]).collect();
    let times = race(
        7,
        methods.iter().filter_map(|method| method.filter).map(|filter| -> Contender {
            let batch: Vec<Orient2dCall> = calls.clone().take(filter.batch_size()).collect();
            let mut signs = vec![None; batch.len()];
            Box::new(move || {
                for _ in 0..CALLS.min(4 * red.len()).div_ceil(batch.len()) {
                    _ = black_box(filter.try_signs(black_box(&batch), &mut signs));
                }
            })
        }),
    );
    let each = methods.iter().filter_map(|method| method.filter).zip(&times).map(
        |(filter, times)| -> ResultCell {
            times.nanoseconds_each(CALLS.min(4 * red.len()).next_multiple_of(filter.batch_size()))
        },
    );
    ResultTable::new(
        "Menezes et al.: the signs alone",
        "Batches of orient2d from one thread, with any copying to the device.",
    )
    .rows(["exact only", "scalar intervals", "vector intervals", "OpenCL"])
    .column("ns a call", each)
}
