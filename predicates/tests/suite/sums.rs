//! The sign of a sum, against big rationals.

use rand::RngExt;
use rand::seq::SliceRandom;
use tin_predicates::sums::{acc_sign, essa, revised_essa, sign_k};

use crate::cases::{Cases, Fraction, rational, scaled, sign_of};

#[test]
fn sums_that_nearly_or_wholly_cancel_at_any_magnitude() {
    let mut random = Cases::new(1).0;
    let mut seen = [0; 3];
    for _ in 0..20_000 {
        let top = [-1050, -1000, 0, 1000, 1024][random.random_range(0..5)];
        let spread = [1, 60, 2100][random.random_range(0..3)];
        let mut terms = Vec::new();
        for _ in 0..random.random_range(0..20) {
            let x = scaled(random.random_range(-1.0..1.0), top - random.random_range(0..spread));
            // Two parts that cancel `x` exactly, by Sterbenz's lemma.
            let part = x * random.random_range(0.5..1.0);
            terms.extend([x, -part, part - x]);
        }
        if !terms.is_empty() && random.random_bool(0.7) {
            let index = random.random_range(0..terms.len());
            terms[index] =
                if terms[index] > 0.0 { terms[index].next_down() } else { terms[index].next_up() };
        }
        terms.shuffle(&mut random);
        let exact =
            terms.iter().fold(Fraction(rational(0.0)), |sum, &x| sum + Fraction(rational(x)));
        let expected = sign_of(&exact.0);
        seen[(expected as isize + 1) as usize] += 1;
        let signs = [essa, revised_essa, sign_k, acc_sign].map(|sign| sign(&mut terms.clone()));
        assert_eq!(signs, [expected; 4], "{terms:?}");
    }
    assert!(seen.iter().all(|&count| count > 2000), "{seen:?}");
}

#[test]
#[should_panic = "must be finite"]
fn a_nan_is_refused_and_does_not_hang() {
    acc_sign(&mut [1.0, f64::NAN]);
}
