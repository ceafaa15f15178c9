//! Hard inputs, and the signs that big rationals give them.

use num_rational::BigRational;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tin_predicates::{Arguments, Polynomial, Sign};

pub fn rational(x: f64) -> BigRational {
    BigRational::from_float(x).unwrap()
}

pub fn sign_of(value: &BigRational) -> Sign {
    value.numer().cmp(&0.into()).into()
}

/// A rational that is never reduced: greatest common divisors would take most of the tests' time.
#[derive(Clone)]
pub struct Fraction(pub BigRational);

impl std::ops::Add for Fraction {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let ((a, b), (c, d)) = (self.0.into_raw(), other.0.into_raw());
        // Denominators are powers of two.
        let shift = b.bits().abs_diff(d.bits());
        let (numerator, denominator) =
            if b < d { ((a << shift) + c, d) } else { (a + (c << shift), b) };
        Self(BigRational::new_raw(numerator, denominator))
    }
}

impl std::ops::Mul for Fraction {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let ((a, b), (c, d)) = (self.0.into_raw(), other.0.into_raw());
        Self(BigRational::new_raw(a * c, b * d))
    }
}

impl std::ops::Neg for Fraction {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl std::ops::Sub for Fraction {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

pub fn exact_sign<P: Polynomial>(args: &P::Args) -> Sign {
    sign_of(&P::evaluate(args, |x| Fraction(rational(x))).0)
}

/// `x · 2ⁿ`, held to the finite numbers.
pub fn scaled(x: f64, n: i32) -> f64 {
    (x * 2f64.powi(n / 2) * 2f64.powi(n - n / 2)).clamp(f64::MIN, f64::MAX)
}

/// A seeded source of arguments that are hard for a polynomial, whichever it is.
pub struct Cases(pub Pcg64);

impl Cases {
    pub fn new(seed: u64) -> Self {
        Self(Pcg64::seed_from_u64(seed))
    }

    pub fn next<P: Polynomial>(&mut self) -> P::Args {
        let args = self.unsteered::<P>();
        if self.0.random_bool(0.6) { self.near_a_root::<P>(args) } else { args }
    }

    fn unsteered<P: Polynomial>(&mut self) -> P::Args {
        let random = &mut self.0;
        // Most cases are of ordinary size. The rest put some degree at underflow or overflow.
        let degree = random.random_range(1..=6);
        let exponent = match random.random_range(0..8) {
            0 | 1 => random.random_range(-1090..-940) / degree,
            2 => random.random_range(940..1040) / degree,
            3 => random.random_range(-1074..1024),
            _ => 0,
        };
        let kind = random.random_range(0..11);
        let offset = [0.0, 0.0, 100.0, 5e6][random.random_range(0..4)];
        let by_axis = [(); 12].map(|()| random.random_range(-600..600));
        let axes = random.random_range(2..=4);
        let count = P::Args::from_fn(|_| 0.0).flat().len();
        P::Args::from_fn(|index| {
            let unit = random.random_range(-1.0..1.0);
            let small = f64::from(random.random_range(-2..=2));
            let x = match kind {
                0 => unit,
                1 => unit + offset,
                2 => small + offset,
                3 => small * 0.1 + offset,
                // Just above a power of two, where a rounding error is relatively largest.
                4 => {
                    scaled(1.0 + unit.abs() / 64.0, random.random_range(-1..=1) * 3).copysign(unit)
                }
                // The same, with a last point so small that every difference from it is rounded.
                8 if index + axes >= count => unit / 4096.0,
                // Or rounded by nearly the most there is.
                9 if index + axes >= count => (0.49 * f64::EPSILON).copysign(unit),
                8 | 9 => 1.0 + (unit + 1.25) / 1024.0,
                5 => scaled(unit, random.random_range(-60..60)),
                6 => scaled(unit, by_axis[index % axes]),
                7 => scaled(unit, random.random_range(-1074..=1024)),
                _ => {
                    let extremes = [0.0, 5e-324, f64::MIN_POSITIVE, 1.0, 1e308, f64::MAX];
                    extremes[random.random_range(0..extremes.len())].copysign(unit)
                }
            };
            scaled(x, exponent)
        })
    }

    /// Moves one argument to where the rounded value changes sign, then a few steps off. The steps
    /// sweep the value across the filters' bounds, which are a few rounding errors wide.
    fn near_a_root<P: Polynomial>(&mut self, args: P::Args) -> P::Args {
        let floats = args.flat();
        let moved = self.0.random_range(0..floats.len());
        // Floats in order, as integers.
        let rank = |x: f64| x.abs().to_bits() as i64 * if x < 0.0 { -1 } else { 1 };
        let float = |n: i64| f64::from_bits(n.unsigned_abs()).copysign(n as f64);
        let with = |n: i64| P::Args::from_fn(|i| if i == moved { float(n) } else { floats[i] });
        let positive = |n: i64| P::evaluate(&with(n), |x| x) > 0.0;

        let mut near = rank(floats[moved]);
        let side = positive(near);
        let others = floats.iter().flat_map(|&x| [x, -x, scaled(x, 4), scaled(-x, 4)]).map(rank);
        let Some(mut far) = others.into_iter().find(|&n| positive(n) != side) else { return args };
        while near.abs_diff(far) > 1 {
            let middle = near.midpoint(far);
            *(if positive(middle) == side { &mut near } else { &mut far }) = middle;
        }
        let reach = 1 << self.0.random_range(0..7);
        let largest = rank(f64::MAX);
        with((near + self.0.random_range(-reach..=reach)).clamp(-largest, largest))
    }
}
