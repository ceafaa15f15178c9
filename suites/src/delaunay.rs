//! Bartels and Fisikopoulos, figure 3: one builder on five sets of predicates.

use std::sync::atomic::{AtomicUsize, Ordering};

use tin_mesh::{Builder, Error, Mesh, Point, StagedKernel};
use tin_predicates::Sign;
use tin_predicates::polynomials::{Incircle, Orient2d};
use tin_predicates::stages::{BigInt, Expansion, Fpg, Interval, Rectangle, StageA};

use crate::kernels::{Plain, plain, watched};
use crate::stopwatch::{Contender, race};
use crate::{Input, Options, Table};

type Build = fn(Vec<Point>) -> Result<(Mesh, tin_mesh::Statistics), Error>;

const CONTENDERS: [(&str, Build); 5] = [
    ("plain floats", |points| Builder::new().build_with(points, |_| Plain)),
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

pub fn run(options: &Options) -> Result<Vec<Table>, Error> {
    let paper = ["13 to 15", "about 40", "13 to 15 on Maribor"];
    options.sets().iter().zip(paper).map(|(set, paper)| table(set, paper)).collect()
}

fn table(set: &Input, paper: &str) -> Result<Table, Error> {
    let (exact, wrong_signs) = exact_mesh_and_wrong_signs(set)?;
    // The builder bounds every loop, so even a run that would not end does, in an error.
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
    Ok(Table::new(title, note)
        .rows(CONTENDERS.map(|(name, _)| name))
        .column("ms", finished().map(|times| times.map(|times| times.milliseconds())))
        .column("% over plain", over_plain)
        .paper([None, None, Some(paper)])
        .column("wrong signs", [wrong_signs])
        .column("mesh", verdicts))
}

/// The exact mesh's fingerprint, and how many of its signs plain floats get wrong.
fn exact_mesh_and_wrong_signs(set: &Input) -> Result<(u64, usize), Error> {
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
