//! No default stage before `bigint` allocates. This has a program to itself, for its allocator.

#[path = "suite/cases.rs"]
#[expect(dead_code)]
mod cases;

use tin_predicates::polynomials::*;
use tin_predicates::{Chain, DefaultStages, IncircleStages, Orient2dStages, Polynomial};

fn check<P: Polynomial, C: Chain<P> + Default>() {
    let (mut cases, mut by_expansions, mut seen) = (cases::Cases::new(1), 0, 0);
    for _ in 0..3000 {
        let (args, mut failures) = (cases.next::<P>(), 0);
        let allocations =
            allocation_counter::measure(|| _ = C::default().run(args, |_| failures += 1));
        assert!(allocations.count_total == 0 || C::NAMES[failures] == "bigint", "{args:?}");
        seen += allocations.count_total;
        by_expansions += usize::from(C::NAMES[failures] == "expansion");
    }
    assert!(by_expansions > 0 && seen > 0);
}

#[test]
fn only_big_numbers_allocate() {
    check::<Orient2d, Orient2dStages>();
    check::<Incircle, IncircleStages>();
    check::<Orient3d, DefaultStages>();
    check::<Insphere, DefaultStages>();
    check::<Power2d, DefaultStages>();
    check::<Power3d, DefaultStages>();
}
