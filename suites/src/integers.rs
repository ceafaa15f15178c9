//! The three tables of the DGtal library's manual: the time to find the orientation of 30-, 52- and
//! 62-bit points, on five kinds of input.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tin_mesh::Error;
use tin_predicates::integer::{
    Avnaim, BigInt, Determinant, FilteredAvnaim, Point, orient2d, orient2d_unbounded,
};
use tin_predicates::{Number, Sign};

use crate::stopwatch::{Contender, over, race};
use crate::{ResultTable, SuiteOptions};

/// The names of the kinds of input, each three points P, Q and R: random, with R equal to Q, with R
/// equal to P, collinear, and nearly collinear.
const KINDS: [&str; 5] = ["random", "R = Q", "R = P", "collinear", "nearly"];

/// The nanoseconds that DGtal reports for one method on each of the [`KINDS`] of input, or `None`
/// if it reports none for that method.
type DgtalTimes = Option<[u16; 5]>;

/// Runs the suite `integers`, and returns a table for each size of coordinates.
pub fn run(options: &SuiteOptions) -> Result<Vec<ResultTable>, Error> {
    let count = options.points.unwrap_or(50_000);
    Ok(vec![
        table::<30>(
            count,
            &[
                Some([280, 180, 190, 120, 200]),
                Some([320, 200, 180, 300, 360]),
                Some([280, 210, 200, 380, 190]),
                Some([610, 500, 460, 450, 520]),
                Some([2540, 2300, 2400, 2340, 2360]),
                Some([280, 180, 180, 130, 180]),
            ],
        ),
        table::<52>(
            count,
            &[
                None,
                Some([550, 360, 340, 870, 940]),
                Some([500, 350, 330, 620, 240]),
                Some([1080, 910, 720, 760, 840]),
                Some([3320, 3020, 3010, 2700, 2750]),
            ],
        ),
        table::<62>(
            count,
            &[
                None,
                Some([650, 420, 400, 980, 1060]),
                Some([600, 420, 400, 780, 260]),
                Some([4760, 3540, 3490, 1280, 1440]),
                Some([7400, 6620, 4890, 2400, 2540]),
            ],
        ),
    ])
}

/// Returns a table of the time that each method takes to find the orientation of three points with
/// `BITS`-bit integer coordinates, over `count` triples of each kind of input. `paper` has the
/// times that the DGtal library's manual gives for each method. Only the first `paper.len()`
/// methods take part, since the sixth suits only 30 bits.
fn table<const BITS: u32>(count: usize, paper: &[DgtalTimes]) -> ResultTable {
    let names = [
        "2x2, widening",
        "2x2, Avnaim",
        "2x2, filtered Avnaim",
        "2x2, big integers",
        "3x3, big integers",
        "3x3, i64",
    ];
    let note =
        "Nanoseconds a test. DGtal's are its seconds for a million tests on a 2.5 GHz Core i5.";
    let mut table = ResultTable::new(format!("DGtal: orientation of {BITS}-bit points"), note)
        .rows(names.into_iter().take(paper.len()));
    let mut random = Pcg64::seed_from_u64(1);
    for (kind, name) in KINDS.into_iter().enumerate() {
        let calls: Vec<[Point<BITS>; 3]> = (0..count).map(|_| triple(&mut random, kind)).collect();
        let big =
            |points: &[Point<BITS>; 3]| points.map(|point| point.coordinates().map(BigInt::from));
        let methods: [Contender; 6] = [
            over(&calls, |&[p, q, r]| orient2d(p, q, r)),
            over(&calls, |&[p, q, r]| Avnaim::orient2d(p, q, r)),
            over(&calls, |&[p, q, r]| FilteredAvnaim::orient2d(p, q, r)),
            over(&calls, |points| {
                let [p, q, r] = big(points);
                orient2d_unbounded(&p, &q, &r)
            }),
            over(&calls, |points| three_by_three(big(points))),
            over(&calls, |points| three_by_three(points.map(Point::coordinates))),
        ];
        let times = race(7, methods.into_iter().take(paper.len()));
        table = table
            .column(name, times.iter().map(|times| times.nanoseconds_each(count)))
            .paper(paper.iter().map(|row| row.map(|row| f64::from(row[kind]))));
    }
    table
}

/// Returns the orientation of `p`, `q`, `r` as the sign of the 3 by 3 determinant with a row of
/// ones, without first subtracting one point from the others.
fn three_by_three<T: Number + Ord + Default>([p, q, r]: [[T; 2]; 3]) -> Sign {
    let cross = |u: &[T; 2], v: &[T; 2]| u[0].clone() * v[1].clone() - u[1].clone() * v[0].clone();
    (cross(&p, &q) + cross(&q, &r) + cross(&r, &p)).cmp(&T::default()).into()
}

/// Returns three random `BITS`-bit points, of the kind of input at index `kind` of [`KINDS`].
fn triple<const BITS: u32>(random: &mut Pcg64, kind: usize) -> [Point<BITS>; 3] {
    let mut below = |bits: u32| random.random_range(1 - (1_i64 << bits)..1 << bits);
    let [p, q, r] = [(); 3].map(|()| [below(BITS), below(BITS)]);
    let direction = [below(BITS / 2), below(BITS / 2)];
    let mut along = |noise: u32| {
        let steps = below(BITS / 2);
        direction.map(|part| steps * part + below(noise))
    };
    let points = match kind {
        0 => [p, q, r],
        1 => [p, q, q],
        2 => [p, q, p],
        3 => [[0, 0], along(0), along(0)],
        _ => [[0, 0], along(2), along(2)],
    };
    points.map(|[x, y]| Point::new(x, y).expect("within range"))
}
