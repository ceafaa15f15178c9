//! Mörig and Schirra, table 1: triangulating points almost on empty circles, with each exact method.

use tin_mesh::{Builder, Error};
use tin_predicates::polynomials::{LiftedIncircle, Orient2d};
use tin_predicates::stages::{
    AccSign, BigInt, Essa, Expanded, Expansion, Fpg, Interval, RevisedEssa, SignK, StageA, StageB,
    Summation, Translated,
};
use tin_predicates::{Chain, DefaultStages, Staged};

use crate::kernels::Functions;
use crate::stopwatch::{Contender, race};
use crate::{Options, Table};

const SHARES: [u8; 4] = [0, 25, 50, 75];

/// A name, a kernel, and the paper's milliseconds on its Intel machine for each share.
type Entry = (String, fn() -> Functions<'static>, Option<[u16; 4]>);

fn kernel<O, I>() -> Functions<'static>
where
    O: Chain<Orient2d> + Default + 'static,
    I: Chain<LiftedIncircle> + Default + 'static,
{
    let (mut orient2d, mut incircle) =
        (Staged::<Orient2d, O>::default(), Staged::<LiftedIncircle, I>::default());
    Functions {
        orient2d: Box::new(move |args| orient2d.sign(args)),
        incircle: Box::new(move |args| incircle.sign(args)),
    }
}

fn alike<C: Chain<Orient2d> + Chain<LiftedIncircle> + Default + 'static>(
    name: &str,
    paper: Option<[u16; 4]>,
) -> Entry {
    (name.to_owned(), kernel::<C, C>, paper)
}

/// Expanded and translated, then both behind CGAL's filters.
fn forms<S: Summation + Default + 'static>(paper: [[u16; 4]; 4]) -> [Entry; 4] {
    type Filtered<Last> = (Fpg, Interval, Last, BigInt);
    let name = S::NAME;
    [
        (
            format!("{name}, expanded"),
            kernel::<(Expanded<Orient2d, S>, BigInt), (Expanded<LiftedIncircle, S>, BigInt)>,
            Some(paper[0]),
        ),
        alike::<(Translated<S>, BigInt)>(&format!("{name}, translated"), Some(paper[1])),
        (
            format!("filtered {name}, expanded"),
            kernel::<Filtered<Expanded<Orient2d, S>>, Filtered<Expanded<LiftedIncircle, S>>>,
            Some(paper[2]),
        ),
        alike::<Filtered<Translated<S>>>(&format!("filtered {name}, translated"), Some(paper[3])),
    ]
}

fn entries() -> Vec<Entry> {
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
    let mut entries: Vec<Entry> =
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

pub fn run(options: &Options) -> Result<Vec<Table>, Error> {
    let (count, entries) = (options.points.unwrap_or(10_000), entries());
    let note = "Milliseconds for one triangulation, by the share of points on the disks' boundary. \
        Filtered means behind fpg and interval. The paper's times are for 10,000 points on a 1.66 GHz \
        Core 2 Duo; its four sets are taken to have these shares.";
    let mut table = Table::new(format!("Mörig and Schirra, table 1: disks, {count} points"), note)
        .rows(entries.iter().map(|entry| &entry.0));
    for (column, share) in SHARES.into_iter().enumerate() {
        let points = &tin_datasets::disks(count, f64::from(share) / 100.0, 1);
        let exact = Builder::new().build(points.clone())?.0.fingerprint();
        let contender = |&(ref name, kernel, _): &Entry| {
            let name = name.clone();
            Box::new(move || {
                let mesh = Builder::new().build_with(points.clone(), |_| kernel());
                assert_eq!(mesh.map(|(mesh, _)| mesh.fingerprint()), Ok(exact), "{name} is exact");
            }) as Contender
        };
        let times = race(3, entries.iter().map(contender));
        table = table
            .column(format!("{share} %, ms"), times.iter().map(|times| times.milliseconds()))
            .paper(entries.iter().map(|entry| entry.2.map(|paper| f64::from(paper[column]))));
    }
    Ok(vec![table])
}
