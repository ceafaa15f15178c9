//! Bartels and Fisikopoulos, figure 3: the same Delaunay builder, timed with five sets of
//! predicates.

use std::sync::atomic::{AtomicUsize, Ordering};

use tin_mesh::{Builder, Error, Mesh, Point, StagedKernel};
use tin_predicates::Sign;
use tin_predicates::polynomials::{Incircle, Orient2d};
use tin_predicates::stages::{BigInt, Expansion, Fpg, Interval, Rectangle, StageA};

use crate::kernels::{PlainFloatKernel, plain, watched};
use crate::stopwatch::{Contender, race};
use crate::{NamedPoints, ResultTable, SuiteOptions};

/// A function that triangulates points with one particular set of predicates.
type Triangulator = fn(Vec<Point>) -> Result<(Mesh, tin_mesh::Statistics), Error>;

/// The name and the triangulating function of each set of predicates that is timed. The first,
/// plain floats, is the base that the others are compared with.
const CONTENDERS: [(&str, Triangulator); 5] = [
    ("plain floats", |points| Builder::new().build_with(points, |_| PlainFloatKernel)),
    ("exact only", |points| {
        Builder::new()
            .build_with(points, |_| StagedKernel::new((Expansion, BigInt), (Expansion, BigInt)))
    }),
    ("the paper's stages", |points| {
        let kernel = |_| {
            StagedKernel::new(
                (StageA, Expansion, BigInt),
                (StageA, Rectangle, Interval, Expansion, BigInt),
            )
        };
        Builder::new().build_with(points, kernel)
    }),
    ("like CGAL: fpg, interval, bigint", |points| {
        Builder::new().build_with(points, |_| {
            StagedKernel::new((Fpg, Interval, BigInt), (Fpg, Interval, BigInt))
        })
    }),
    ("tin's default", |points| Builder::new().lattices(false).build(points)),
];

/// Runs the suite `delaunay`, and returns a table for each of its three point sets.
pub fn run(options: &SuiteOptions) -> Result<Vec<ResultTable>, Error> {
    let paper = ["13 to 15", "about 40", "13 to 15 on Maribor"];
    options.sets().iter().zip(paper).map(|(set, paper)| table(set, paper)).collect()
}

/// Triangulates `set` with each set of predicates, and returns a table of the times and of whether
/// each mesh is right. `paper` is the per cent by which the paper found its stages slower than
/// plain floats.
fn table(set: &NamedPoints, paper: &str) -> Result<ResultTable, Error> {
    let (exact, wrong_signs) = exact_mesh_and_wrong_signs(set)?;
    // The builder bounds every loop, so wrong signs that would make it loop for ever give an error.
    let outcomes = CONTENDERS
        .map(|(_, build)| build(set.points.clone()).map(|(mesh, _)| mesh.fingerprint() == exact));
    let times = race(
        9,
        CONTENDERS.map(|(_, build)| Box::new(move || _ = build(set.points.clone())) as Contender),
    );
    let finished =
        || times.iter().zip(&outcomes).map(|(times, outcome)| outcome.is_ok().then_some(times));
    let over_plain = finished().map(|ours| Some(ours?.per_cent_over(finished().next()??)));
    let verdicts = outcomes.iter().map(|outcome| match outcome {
        Ok(true) => "right",
        Ok(false) => "wrong",
        Err(_) => "broke, or would not end",
    });
    let title =
        format!("Bartels and Fisikopoulos, figure 3: {}, {} points", set.name, set.points.len());
    let note = "A whole triangulation on one thread. Wrong signs are counted over the calls of the exact run.";
    Ok(ResultTable::new(title, note)
        .rows(CONTENDERS.map(|(name, _)| name))
        .column("ms", finished().map(|times| times.map(|times| times.milliseconds())))
        .column("% over plain", over_plain)
        .paper([None, None, Some(paper)])
        .column("wrong signs", [wrong_signs])
        .column("mesh", verdicts))
}

/// Triangulates `set` exactly. Returns the mesh's fingerprint, and the number of predicate calls in
/// that run whose sign plain floats get wrong.
fn exact_mesh_and_wrong_signs(set: &NamedPoints) -> Result<(u64, usize), Error> {
    let wrong = AtomicUsize::new(0);
    let compare = |plain: Sign, exact: Sign| {
        _ = wrong.fetch_add(usize::from(plain != exact), Ordering::Relaxed)
    };
    let orient2d = |args, exact| compare(plain::<Orient2d>(&args), exact);
    let incircle = |args, exact| compare(plain::<Incircle>(&args), exact);
    let (mesh, _) =
        Builder::new().build_with(set.points.clone(), |_| watched(&orient2d, &incircle))?;
    Ok((mesh.fingerprint(), wrong.load(Ordering::Relaxed)))
}
