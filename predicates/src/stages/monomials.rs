//! Multiplies a polynomial out into monomials, by evaluating it over symbols.

use std::collections::BTreeMap;
use std::ops::{Add, Mul, Neg, Sub};

use num_bigint::BigInt;

use crate::Polynomial;

/// One factor in a term of a polynomial that has been multiplied out: an argument or a constant.
/// Constants are kept as separate factors, because their product might have to be rounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Factor {
    /// The polynomial's argument with this index.
    Argument(usize),
    /// A constant of the polynomial, held as the bits of its `f64` so that factors can be sorted
    /// and compared.
    Constant(u64),
}

/// Multiplies `P` out, and returns the coefficient and the factors of each monomial that does not
/// cancel. Returns `None` if a coefficient does not fit an `i32`.
pub fn monomials<P: Polynomial>() -> Option<Vec<(f64, Vec<Factor>)>> {
    let symbol = |factor| SymbolicPolynomial([(vec![factor], BigInt::from(1))].into());
    let sum = P::evaluate_with(
        |i| symbol(Factor::Argument(i)),
        |c| symbol(Factor::Constant(c.to_bits())),
    );
    let terms = sum.0.into_iter().filter(|(_, coefficient)| *coefficient != BigInt::ZERO);
    terms
        .map(|(factors, coefficient)| Some((i32::try_from(coefficient).ok()?.into(), factors)))
        .collect()
}

/// A polynomial as a map from each monomial's sorted factors to its coefficient.
#[derive(Clone, Default)]
struct SymbolicPolynomial(BTreeMap<Vec<Factor>, BigInt>);

impl Extend<(Vec<Factor>, BigInt)> for SymbolicPolynomial {
    fn extend<I: IntoIterator<Item = (Vec<Factor>, BigInt)>>(&mut self, terms: I) {
        for (mut factors, coefficient) in terms {
            factors.sort_unstable();
            *self.0.entry(factors).or_default() += coefficient;
        }
    }
}

impl Add for SymbolicPolynomial {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self.extend(other.0);
        self
    }
}

impl Mul for SymbolicPolynomial {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let mut product = Self::default();
        for (ours, a) in &self.0 {
            product.extend(other.0.iter().map(|(theirs, b)| ([&ours[..], theirs].concat(), a * b)));
        }
        product
    }
}

impl Neg for SymbolicPolynomial {
    type Output = Self;

    fn neg(self) -> Self {
        Self(self.0.into_iter().map(|(factors, coefficient)| (factors, -coefficient)).collect())
    }
}

impl Sub for SymbolicPolynomial {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}
