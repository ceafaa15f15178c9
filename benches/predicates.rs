//! Times the default predicates beside those of the `robust` crate. The two must first give the
//! same signs.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use robust::Coord;
use tin_predicates::{Sign, incircle, orient2d};

/// The name and length of each list of calls that is timed. The branch predictor learns the signs
/// of the shorter list, and cannot learn those of the longer.
const LISTS: [(&str, usize); 2] = [("learned", 1 << 11), ("fresh", 1 << 17)];

/// The arguments of one call of `incircle`. `orient2d` takes the first three.
type IncircleCall = [[f64; 2]; 4];

/// Returns four positions drawn evenly from `[1, 2)²`.
fn random(source: &mut Pcg64) -> IncircleCall {
    [[(); 2]; 4].map(|point| point.map(|()| source.random_range(1.0..2.0)))
}

/// Returns four different nodes from a random 3 by 3 part of a large grid with the spacing `step`.
/// A triangulation of the grid tests such neighbours.
fn gridded(source: &mut Pcg64, step: f64) -> IncircleCall {
    let [x, y] = [(); 2].map(|()| source.random_range(0..1000));
    let nodes: [usize; 4] = rand::seq::index::sample_array(source, 9).expect("four of nine");
    nodes.map(|node| [(x + node % 3) as f64 * step, (y + node / 3) as f64 * step])
}

/// Checks that tin's predicate `ours` and `robust`'s predicate `theirs` agree on all `calls`, and
/// then times both as the benchmark group `name`.
fn race(
    criterion: &mut Criterion,
    name: &str,
    calls: &[IncircleCall],
    ours: impl Fn(IncircleCall) -> Sign,
    theirs: impl Fn([Coord<f64>; 4]) -> f64,
) {
    let theirs = |call: IncircleCall| theirs(call.map(|[x, y]| Coord { x, y }));
    assert!(calls.iter().all(|&call| ours(call) == Sign::of(theirs(call))), "{name}");
    let mut group = criterion.benchmark_group(name);
    group.throughput(Throughput::Elements(calls.len() as u64));
    group.bench_function("tin", |bencher| {
        bencher
            .iter(|| black_box(calls).iter().filter(|&&call| ours(call) == Sign::Positive).count());
    });
    group.bench_function("robust", |bencher| {
        bencher.iter(|| black_box(calls).iter().filter(|&&call| theirs(call) > 0.0).count());
    });
    group.finish();
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let mut source = Pcg64::seed_from_u64(1);
    let inputs = [("random", None), ("grid of 0.1", Some(0.1)), ("grid of 1", Some(1.0))];
    for ((input, step), (list, length)) in
        inputs.into_iter().flat_map(|input| LISTS.map(|list| (input, list)))
    {
        let call = |_| match step {
            Some(step) => gridded(&mut source, step),
            None => random(&mut source),
        };
        let calls: Vec<IncircleCall> = (0..length).map(call).collect();
        race(
            &mut criterion,
            &format!("orient2d/{input}/{list}"),
            &calls,
            |[a, b, c, _]| orient2d(a, b, c),
            |[a, b, c, _]| robust::orient2d(a, b, c),
        );
        race(
            &mut criterion,
            &format!("incircle/{input}/{list}"),
            &calls,
            |[a, b, c, d]| incircle(a, b, c, d),
            |[a, b, c, d]| robust::incircle(a, b, c, d),
        );
    }
    criterion.final_summary();
}
