//! Sums of products without rounding, so that neither their order nor their grouping matters.
//!
//! A finite `f64` is an integer below 2⁵³ times a power of two from 2⁻¹⁰⁷⁴ to 2⁹⁷¹. So a product is
//! a whole multiple of 2⁻²¹⁴⁸, below 2²⁰⁴⁸. The sum is kept in that unit, as digits in base 2³².
//! Carries wait until the end: a product adds less than 2⁶⁶ to a digit, so 2⁶⁰ products fit.

/// The number of base-2³² digits in a sum: enough for 2148 + 2048 bits, and for the carries.
const DIGITS: usize = 136;
/// A sum is kept as a whole multiple of two to this power.
const UNIT_EXPONENT: i32 = -2148;

/// An exact sum of products of finite numbers.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(into = "Vec<i128>", try_from = "Vec<i128>"))]
pub struct ExactSum(Box<[i128; DIGITS]>);

impl From<ExactSum> for Vec<i128> {
    fn from(sum: ExactSum) -> Self {
        sum.0.to_vec()
    }
}

impl TryFrom<Vec<i128>> for ExactSum {
    type Error = &'static str;

    fn try_from(digits: Vec<i128>) -> Result<Self, Self::Error> {
        digits.try_into().map(Self).map_err(|_| "an exact sum has the wrong number of digits")
    }
}

impl Default for ExactSum {
    fn default() -> Self {
        Self(Box::new([0; DIGITS]))
    }
}

/// Returns `(integer, shift)` such that `|x| = integer · 2^(shift − 1074)`.
#[inline]
fn split(x: f64) -> (u128, usize) {
    let (exponent, fraction) = (x.to_bits() >> 52 & 0x7ff, x.to_bits() & ((1 << 52) - 1));
    match exponent {
        0 => (fraction.into(), 0),
        _ => ((fraction | 1 << 52).into(), exponent as usize - 1),
    }
}

impl ExactSum {
    /// Returns twice the signed area of the triangle `a b c`, which is positive if the triangle is
    /// counter-clockwise.
    pub fn twice_area([a, b, c]: [[f64; 2]; 3]) -> Self {
        let mut sum = Self::default();
        [[a, b], [b, c], [c, a]].into_iter().for_each(|edge| sum.add_cross_product(edge));
        sum
    }

    fn add_product(&mut self, a: f64, b: f64) {
        let ((a_integer, a_shift), (b_integer, b_shift)) = (split(a), split(b));
        let (product, shift) = (a_integer * b_integer, a_shift + b_shift);
        let sign = if a.is_sign_negative() == b.is_sign_negative() { 1 } else { -1 };
        for place in 0..4 {
            let digit = i128::from((product >> (32 * place)) as u32);
            self.0[shift / 32 + place] += sign * (digit << (shift % 32));
        }
    }

    /// Adds `x` to the sum. Infinity counts as 2¹⁰²⁴, and so gives a sum that is infinite.
    #[inline]
    pub fn add_number(&mut self, x: f64) {
        let (integer, shift) = split(x);
        let signed = if x < 0.0 { -(integer as i128) } else { integer as i128 };
        let shift = shift + 1074;
        self.0[shift / 32] += (signed & 0xffff_ffff) << (shift % 32);
        self.0[shift / 32 + 1] += (signed >> 32) << (shift % 32);
    }

    /// Adds twice the signed area of the triangle whose corners are the origin, `from` and `to`.
    pub fn add_cross_product(&mut self, [from, to]: [[f64; 2]; 2]) {
        self.add_product(from[0], to[1]);
        self.add_product(-from[1], to[0]);
    }

    /// Adds the exact sum `other` to this one, without rounding.
    pub fn add(&mut self, other: &Self) {
        self.0.iter_mut().zip(other.0.iter()).for_each(|(ours, theirs)| *ours += theirs);
    }

    /// Returns the sum as a float, correctly rounded unless it is subnormal.
    pub fn value(&self) -> f64 {
        let (fraction, exponent) = self.rounded();
        scaled(fraction, exponent)
    }

    /// Returns this sum divided by `whole`, to within a few units of the last place. `whole` must
    /// be at least as large as this sum.
    pub fn share_of(&self, whole: &Self) -> f64 {
        let ((part, exponent), (whole, whole_exponent)) = (self.rounded(), whole.rounded());
        scaled(part / whole, (exponent - whole_exponent).max(UNIT_EXPONENT))
    }

    /// Returns `(fraction, exponent)` such that the sum rounds to `fraction · 2^exponent`. The
    /// fraction is at most 2¹²⁸ in size.
    fn rounded(&self) -> (f64, i32) {
        let carried = |sign: i128| {
            let mut carry = 0;
            let digits = self.0.map(|digit| {
                let total = sign * digit + carry;
                carry = total >> 32;
                total as u32
            });
            (carry == 0).then_some((sign as f64, digits))
        };
        let (sign, digits) = carried(1).or_else(|| carried(-1)).expect("one is not negative");
        let top = digits.iter().rposition(|&digit| digit != 0).unwrap_or(0).max(3);
        let (rest, leading) = digits[..=top].split_at(top - 3);
        let integer = leading.iter().rfold(0, |high, &digit| high << 32 | u128::from(digit));
        // The lowest bit stands for all that is below, which is enough to break a tie.
        let integer = integer | u128::from(rest.iter().any(|&digit| digit != 0));
        (sign * integer as f64, 32 * rest.len() as i32 + UNIT_EXPONENT)
    }
}

/// Returns `x · 2^exponent`. It multiplies in three steps, since a single power of two could
/// overflow where the result does not.
fn scaled(x: f64, exponent: i32) -> f64 {
    let steps = [exponent / 3, exponent / 3, exponent - exponent / 3 * 2];
    let power = |exponent: i32| f64::from_bits(((1023 + exponent) as u64) << 52);
    steps.into_iter().fold(x, |value, step| value * power(step))
}

#[cfg(test)]
mod tests {
    use num_rational::BigRational;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn a_sum_is_that_of_big_rationals_even_if_it_cancels() {
        let exact = |x: f64| BigRational::from_float(x).unwrap();
        let random = &mut rand_pcg::Pcg64::seed_from_u64(1);
        for scale in [1e-140, 1.0, 1e150].repeat(30) {
            let (mut sum, mut expected) = (ExactSum::default(), exact(0.0));
            sum.add_product(f64::MAX, 1e300);
            for _ in 0..20 {
                let [a, b] = [0; 2].map(|_| random.random_range(-1.0..1.0_f64).powi(3) * scale);
                sum.add_product(a, b);
                expected += exact(a) * exact(b);
            }
            sum.add_product(-1e300, f64::MAX);
            let value = sum.value();
            let [below, above] = [value.next_down(), value.next_up()].map(exact);
            let twice = expected.clone() + expected;
            assert!(below + exact(value) <= twice && twice <= above + exact(value));
        }
    }
}
