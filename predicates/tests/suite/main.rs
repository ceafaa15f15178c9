//! The predicates against big rationals and the literature.

mod cases;
mod composed;
mod integers;
mod literature;
mod stages;
mod sums;

/// Run with `TRYBUILD=overwrite` to record a changed message.
#[test]
fn mistakes_are_compile_errors_that_point_at_the_place() {
    trybuild::TestCases::new().compile_fail("tests/mistakes/*.rs");
}
