//! Exact predicates on integer coordinates, modelled on those of the DGtal library.
//!
//! ```
//! use tin_predicates::Sign;
//! use tin_predicates::integer::{Avnaim, Determinant, Line, Point, orient2d};
//!
//! let point = |x, y| Point::<62>::new(x, y).expect("within 62 bits");
//! let [a, b, c] = [point(0, 0), point(5, 2), point(2, 1)];
//! assert_eq!(orient2d(a, b, c), Sign::Positive);
//! assert_eq!(Avnaim::orient2d(a, b, c), Sign::Positive);
//! assert!(Line::through(a, b).has_strictly_left(c));
//! assert_eq!(Point::<30>::new(1 << 30, 0), None);
//! ```

mod circle;
mod determinant;

pub use circle::{Circle, incircle};
pub use determinant::{Avnaim, Determinant, FilteredAvnaim, Widening64, Widening128};
pub use num_bigint::BigInt;

use crate::polynomials::Orient2d;
use crate::{Polynomial, Sign};

/// A point whose coordinates are below `2^BITS` in magnitude. `BITS` is at most 62.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Point<const BITS: u32>([i64; 2]);

impl<const BITS: u32> Point<BITS> {
    /// Returns the point `(x, y)`, or `None` if a coordinate's magnitude is `2^BITS` or more.
    #[inline]
    pub fn new(x: i64, y: i64) -> Option<Self> {
        const { assert!(BITS <= 62, "beyond 62 bits, use `orient2d_unbounded`") };
        ((x.unsigned_abs() | y.unsigned_abs()) >> BITS == 0).then_some(Self([x, y]))
    }

    /// Returns the point's `[x, y]`.
    #[inline]
    pub fn coordinates(self) -> [i64; 2] {
        self.0
    }

    /// Returns the vector from `origin` to this point. Its components are below `2^(BITS + 1)` in
    /// magnitude.
    #[inline]
    fn seen_from(self, origin: Self) -> [i64; 2] {
        [self.0[0] - origin.0[0], self.0[1] - origin.0[1]]
    }
}

impl From<[i32; 2]> for Point<32> {
    #[inline]
    fn from(point: [i32; 2]) -> Self {
        Self(point.map(i64::from))
    }
}

/// Returns positive if `a`, `b`, `c` turn counter-clockwise, negative if they turn clockwise, and
/// zero if they are collinear.
///
/// It multiplies in the narrowest integers that hold the products, which is the quickest method on
/// a 64-bit processor. [`Determinant`] offers other methods.
#[inline]
pub fn orient2d<const BITS: u32>(a: Point<BITS>, b: Point<BITS>, c: Point<BITS>) -> Sign {
    Line::through(a, b).side(c)
}

/// Returns positive if `a`, `b`, `c` turn counter-clockwise, negative if they turn clockwise, and
/// zero if they are collinear. The coordinates may be of any size.
pub fn orient2d_unbounded(a: &[BigInt; 2], b: &[BigInt; 2], c: &[BigInt; 2]) -> Sign {
    let argument = |i: usize| [a, b, c][i / 2][i % 2].clone();
    Orient2d::evaluate_with(argument, no_constant).cmp(&BigInt::ZERO).into()
}

/// Stands in as the `constant` argument of [`Polynomial::evaluate_with`] for a polynomial that has
/// no constants, and so never calls it.
fn no_constant<T>(_: f64) -> T {
    unreachable!("the ready-made polynomials have no constants")
}

/// A directed line through two integer points, prepared once so that many points can be tested
/// against it.
#[derive(Clone, Copy, Debug)]
pub struct Line<const BITS: u32> {
    origin: Point<BITS>,
    direction: [i64; 2],
}

impl<const BITS: u32> Line<BITS> {
    /// Returns the line from `a` towards `b`. If `a` equals `b`, every point counts as on the line.
    #[inline]
    pub fn through(a: Point<BITS>, b: Point<BITS>) -> Self {
        Self { origin: a, direction: b.seen_from(a) }
    }

    /// Returns positive if `point` is left of the line, negative if right of it, and zero if on it.
    #[inline]
    pub fn side(&self, point: Point<BITS>) -> Sign {
        use determinant::Method;
        let (u, v) = (self.direction, point.seen_from(self.origin));
        if BITS <= Widening64::BITS { Widening64::sign(u, v) } else { Widening128::sign(u, v) }
    }

    /// Returns whether `point` is left of the line or on it.
    #[inline]
    pub fn has_left(&self, point: Point<BITS>) -> bool {
        self.side(point) >= Sign::Zero
    }

    /// Returns whether `point` is left of the line, and not on it.
    #[inline]
    pub fn has_strictly_left(&self, point: Point<BITS>) -> bool {
        self.side(point) > Sign::Zero
    }
}
