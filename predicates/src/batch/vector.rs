//! The interval filter in vector registers, one call to a lane.
//!
//! Everything here must be inlined into `with_simd`, the one function that is compiled for each
//! instruction set.

use std::ops::{Add, Mul, Neg, Sub};

use pulp::bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use super::{DeviceError, Filter};
use crate::ball::{Ball, Real, VERDICTS};
use crate::stages::Interval;
use crate::{Arguments, Polynomial, Sign};

/// A filter that tries to find a polynomial's sign for several calls at once, by interval
/// arithmetic, and leaves undecided those that it is unsure of. It uses the processor's widest SIMD
/// vectors, chosen at run time: AVX-512, AVX2 or Neon. On a processor that has none of these, it
/// runs the scalar [`Interval`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Vector;

impl<P: Polynomial> Filter<P> for Vector {
    fn try_signs(&self, calls: &[P::Args], signs: &mut [Option<Sign>]) -> Result<(), DeviceError> {
        assert_eq!(calls.len(), signs.len());
        let done = Arch::new().dispatch(VectorBatch::<P> { calls, signs });
        Filter::<P>::try_signs(&Interval, &calls[done..], &mut signs[done..])
    }
}

/// The arguments of many calls of a predicate, and the slice that receives their signs. The crate
/// `pulp` runs interval arithmetic on them with whichever SIMD instruction set it chooses.
struct VectorBatch<'a, P: Polynomial> {
    calls: &'a [P::Args],
    signs: &'a mut [Option<Sign>],
}

impl<P: Polynomial> WithSimd for VectorBatch<'_, P> {
    /// The number of predicate calls, from the start of the batch, that were tried with SIMD
    /// vectors. The caller must try the rest, which do not fill a vector, one at a time.
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        let width = S::F64_LANES;
        if width == 1 {
            return 0;
        }
        for (calls, signs) in self.calls.chunks_exact(width).zip(self.signs.chunks_exact_mut(width))
        {
            let ball = P::evaluate_with(
                #[inline(always)]
                |argument| {
                    let mut lanes = [simd.splat_f64s(0.0)];
                    for (lane, call) in cast_slice_mut::<_, f64>(&mut lanes).iter_mut().zip(calls) {
                        *lane = call.flat()[argument];
                    }
                    Ball::exact(Lanes(simd, lanes[0]))
                },
                #[inline(always)]
                |constant| Ball::exact(Lanes(simd, simd.splat_f64s(constant))),
            );
            // Adding 2⁵² leaves a small whole number in the lowest bits.
            let verdict = ball.verdict();
            let verdicts = [(verdict + verdict.constant(1.0 / f64::EPSILON)).1];
            for (sign, bits) in signs.iter_mut().zip(cast_slice::<_, u64>(&verdicts)) {
                *sign = VERDICTS[(bits % 4) as usize];
            }
        }
        self.calls.len() / width * width
    }
}

/// A SIMD vector of `f64` that holds one value for each of several calls of a predicate, so that
/// they are evaluated together. The first field is `pulp`'s proof that the instruction set `S` is
/// available.
#[derive(Clone, Copy)]
struct Lanes<S: Simd>(S, S::f64s);

macro_rules! operator {
    ($Trait:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $Trait for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$instruction(self.1, other.1))
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);

impl<S: Simd> Neg for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(self.0, self.0.neg_f64s(self.1))
    }
}

impl<S: Simd> Real for Lanes<S> {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self(self.0, self.0.splat_f64s(value))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(self.0, self.0.abs_f64s(self.1))
    }

    #[inline(always)]
    fn two_product(self, other: Self) -> (Self, Self) {
        let product = self * other;
        (product, Self(self.0, self.0.mul_add_f64s(self.1, other.1, (-product).1)))
    }

    #[inline(always)]
    fn if_zero(self, then: Self, otherwise: Self) -> Self {
        let Self(simd, lanes) = self;
        let is_zero = simd.equal_f64s(lanes, simd.splat_f64s(0.0));
        Self(simd, simd.select_f64s(is_zero, then.1, otherwise.1))
    }

    #[inline(always)]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        let Self(simd, lanes) = self;
        Self(simd, simd.select_f64s(simd.less_than_f64s(lanes, other.1), then.1, otherwise.1))
    }
}
