//! Error-free transformations, which return a rounded result and its exact rounding error, and a
//! few other operations on floats.

/// Returns `2ⁿ`, for `n` from −1022 to 1023: the range of normal numbers.
#[inline]
pub const fn power_of_two(n: i32) -> f64 {
    debug_assert!(-1022 <= n && n <= 1023);
    f64::from_bits(((n + 1023) as u64) << 52)
}

/// Returns the rounded sum `a + b` and its rounding error, by Knuth's method. The two add up to the
/// exact sum unless something overflows, and then the error is not finite.
#[inline(always)]
pub fn two_sum<T: crate::Number + Copy>(a: T, b: T) -> (T, T) {
    let sum = a + b;
    let b_kept = sum - a;
    let a_kept = sum - b_kept;
    (sum, (a - a_kept) + (b - b_kept))
}

/// Returns the rounded sum `large + small` and its rounding error, by Dekker's method, which needs
/// `|large| ≥ |small|`. The two add up to the exact sum unless it overflows.
#[inline(always)]
pub fn fast_two_sum(large: f64, small: f64) -> (f64, f64) {
    let sum = large + small;
    (sum, small - (sum - large))
}

/// Returns the rounded product `a·b` and its rounding error, by Dekker's method. The two add up to
/// the exact product if its lowest bit is at least `2⁻¹⁰⁷⁴` and nothing overflows. After an
/// overflow the error is not finite.
#[inline(always)]
pub fn two_product(a: f64, b: f64) -> (f64, f64) {
    let product = a * b;
    let ((a_high, a_low), (b_high, b_low)) = (split(a), split(b));
    let error = (a_high * b_high - product) + a_low * b_high + a_high * b_low;
    (product, error + a_low * b_low)
}

/// Splits `x` into a high and a low half of 26 bits each, by Veltkamp's method, so that the product
/// of any two halves is exact.
#[inline(always)]
fn split(x: f64) -> (f64, f64) {
    let scaled = x * (power_of_two(27) + 1.0);
    let high = scaled - (scaled - x);
    (high, x - high)
}

/// Returns the integers `(m, e)` with `x = m·2^e` and `|m| < 2⁵³`, for finite `x`.
#[inline]
pub fn decompose(x: f64) -> (i64, i32) {
    let biased = (x.to_bits() >> 52 & 0x7ff) as i32;
    let significand = (x.to_bits() & ((1 << 52) - 1)) as i64 | i64::from(biased != 0) << 52;
    (if x < 0.0 { -significand } else { significand }, biased.max(1) - 1075)
}

/// Returns the least power of two that is at least `x`, for positive `x`. The result may be
/// infinite.
#[inline]
pub fn next_power_of_two(x: f64) -> f64 {
    const FRACTION: u64 = (1 << 52) - 1;
    let bits = x.to_bits();
    f64::from_bits(if bits <= FRACTION {
        bits.next_power_of_two()
    } else {
        (bits + FRACTION) & !FRACTION
    })
}

/// Returns the greatest of `numbers`, or zero if there are none. Unlike `f64::max`, it spends no
/// time on treating NaN specially.
#[doc(hidden)]
#[inline(always)]
pub fn greatest(numbers: impl IntoIterator<Item = f64>) -> f64 {
    numbers.into_iter().reduce(|a, b| if a > b { a } else { b }).unwrap_or(0.0)
}
