//! Mörig and Schirra, table 1: the time to triangulate points that are almost on empty circles,
//! with each exact method of finding signs.

use tin_mesh::{Builder, Error};
use tin_predicates::polynomials::{LiftedIncircle, Orient2d};
use tin_predicates::stages::{
    AccSign, BigInt, Essa, Expanded, Expansion, Fpg, Interval, RevisedEssa, SignK, StageA, StageB,
    Summation, Translated,
};
use tin_predicates::{Chain, DefaultStages, Staged};

use crate::kernels::ClosureKernel;
use crate::stopwatch::{Contender, race};
use crate::{ResultTable, SuiteOptions};

/// The per cent of the points that lie almost exactly on the boundary of a union of random disks,
/// in each of the benchmark's four data sets. Such points make the in-circle test hard.
const SHARES: [u8; 4] = [0, 25, 50, 75];

/// One exact method of finding the signs of the orientation and in-circle tests. The benchmark
/// times a triangulation with it, and shows the result as one row of its table.
#[derive(Clone)]
struct ExactMethod {
    name: String,
    /// Makes the orientation and in-circle tests that use this exact method, for a triangulation to
    /// be timed with.
    kernel: fn() -> ClosureKernel<'static>,
    /// The milliseconds that Mörig and Schirra measured on their Intel machine for each of the four
    /// data sets in [`SHARES`], or `None` if their paper does not have this method.
    paper: Option<[u16; 4]>,
}

/// Returns the two geometric tests that a triangulation needs. `O` lists the methods that are tried
/// in turn for the sign of `orient2d`, and `I` those for `incircle`, which is computed as the
/// orientation of the points lifted to a paraboloid.
fn kernel<O, I>() -> ClosureKernel<'static>
where
    O: Chain<Orient2d> + Default + 'static,
    I: Chain<LiftedIncircle> + Default + 'static,
{
    let (mut orient2d, mut incircle) =
        (Staged::<Orient2d, O>::default(), Staged::<LiftedIncircle, I>::default());
    ClosureKernel {
        orient2d: Box::new(move |args| orient2d.sign(args)),
        incircle: Box::new(move |args| incircle.sign(args)),
    }
}

/// Returns an exact method to be timed, called `name`, which tries the ways of finding a sign in
/// `C` in turn for both the orientation and the in-circle test. `paper` is Mörig and Schirra's
/// milliseconds for that method.
fn alike<C: Chain<Orient2d> + Chain<LiftedIncircle> + Default + 'static>(
    name: &str,
    paper: Option<[u16; 4]>,
) -> ExactMethod {
    ExactMethod { name: name.to_owned(), kernel: kernel::<C, C>, paper }
}

/// Returns four exact methods to be timed, which all find the sign of a sum of floats by the
/// algorithm `S`. The first two make that sum by multiplying the determinant out ([`Expanded`]) or
/// from the determinant as it is written ([`Translated`]). The other two are the same, but first
/// try quick floating-point tests like CGAL's. `paper` has Mörig and Schirra's milliseconds for the
/// four, in that order.
fn forms<S: Summation + Default + 'static>(paper: [[u16; 4]; 4]) -> [ExactMethod; 4] {
    type BehindFilters<Last> = (Fpg, Interval, Last, BigInt);
    let name = S::NAME;
    [
        ExactMethod {
            name: format!("{name}, expanded"),
            kernel: kernel::<(Expanded<Orient2d, S>, BigInt), (Expanded<LiftedIncircle, S>, BigInt)>,
            paper: Some(paper[0]),
        },
        alike::<(Translated<S>, BigInt)>(&format!("{name}, translated"), Some(paper[1])),
        ExactMethod {
            name: format!("filtered {name}, expanded"),
            kernel: kernel::<
                BehindFilters<Expanded<Orient2d, S>>,
                BehindFilters<Expanded<LiftedIncircle, S>>,
            >,
            paper: Some(paper[2]),
        },
        alike::<BehindFilters<Translated<S>>>(
            &format!("filtered {name}, translated"),
            Some(paper[3]),
        ),
    ]
}

/// Returns all the exact methods of finding signs that the benchmark `sums` times, in the order of
/// the rows of its table.
fn entries() -> Vec<ExactMethod> {
    let sums = [
        forms::<Essa>([
            [7259, 7912, 8615, 9345],
            [1303, 1356, 1407, 1457],
            [31, 511, 885, 1177],
            [31, 101, 153, 193],
        ]),
        forms::<RevisedEssa>([
            [2028, 2199, 2392, 2588],
            [526, 539, 552, 566],
            [32, 162, 264, 343],
            [32, 55, 74, 88],
        ]),
        forms::<AccSign>([
            [598, 615, 636, 659],
            [260, 266, 272, 279],
            [31, 56, 77, 93],
            [31, 43, 51, 59],
        ]),
        forms::<SignK>([
            [504, 505, 508, 510],
            [208, 209, 210, 213],
            [31, 49, 63, 75],
            [31, 39, 46, 53],
        ]),
    ];
    let mut entries: Vec<ExactMethod> =
        (0..4).flat_map(|form| sums.iter().map(move |forms| forms[form].clone())).collect();
    entries.insert(8, alike::<(Expansion, BigInt)>("expansion", Some([546, 546, 547, 552])));
    entries.extend([
        alike::<(Fpg, Interval, Expansion, BigInt)>("filtered expansion", Some([31, 49, 62, 74])),
        alike::<(Fpg, Interval, BigInt)>("filtered bigint, like CGAL", Some([36, 165, 266, 344])),
        alike::<(StageA, StageB, Expansion, BigInt)>(
            "stages A, B and D, like Shewchuk",
            Some([34, 52, 67, 81]),
        ),
        alike::<DefaultStages>("tin's default stages", None),
    ]);
    entries
}

/// Runs the benchmark `sums`, which times the triangulation of points that are almost on common
/// circles. Returns one table with a row for each exact method of finding signs.
pub fn run(options: &SuiteOptions) -> Result<Vec<ResultTable>, Error> {
    let count = options.points.unwrap_or(10_000);
    let entries = entries();
    let note = "Milliseconds for one triangulation, by the share of points on the disks' boundary. \
        Filtered means behind fpg and interval. The paper's times are for 10,000 points on a 1.66 GHz \
        Core 2 Duo; its four sets are taken to have these shares.";
    let mut table =
        ResultTable::new(format!("Mörig and Schirra, table 1: disks, {count} points"), note)
            .rows(entries.iter().map(|entry| &entry.name));
    for (column, share) in SHARES.into_iter().enumerate() {
        let points = &tin_datasets::disks(count, f64::from(share) / 100.0, 1);
        let exact = Builder::new().build(points.clone())?.0.fingerprint();
        let contender = |entry: &ExactMethod| {
            let ExactMethod { name, kernel, .. } = entry.clone();
            Box::new(move || {
                let mesh = Builder::new().build_with(points.clone(), |_| kernel());
                assert_eq!(mesh.map(|(mesh, _)| mesh.fingerprint()), Ok(exact), "{name} is exact");
            }) as Contender
        };
        let times = race(3, entries.iter().map(contender));
        table = table
            .column(format!("{share} %, ms"), times.iter().map(|times| times.milliseconds()))
            .paper(entries.iter().map(|entry| entry.paper.map(|paper| f64::from(paper[column]))));
    }
    Ok(vec![table])
}
