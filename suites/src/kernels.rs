//! Kernels for the benchmarks. A kernel is the two predicates, `orient2d` and `incircle`, that a
//! triangulation needs.

use tin_mesh::Kernel;
use tin_predicates::polynomials::{Incircle, Orient2d};
use tin_predicates::{Polynomial, Sign};

/// Returns the sign of the polynomial `P` at `args` as plain floats compute it, which may be wrong.
#[inline(always)]
pub fn plain<P: Polynomial>(args: &P::Args) -> Sign {
    Sign::of(P::evaluate(args, |x| x))
}

/// The two geometric tests that a triangulation needs, `orient2d` and `incircle`, computed in plain
/// floats. They may give wrong signs, and serve as the baseline for timing exact tests.
pub struct PlainFloatKernel;

impl Kernel for PlainFloatKernel {
    #[inline(always)]
    fn orient2d(&mut self, points: [[f64; 2]; 3]) -> Sign {
        plain::<Orient2d>(&points)
    }

    #[inline(always)]
    fn incircle(&mut self, points: [[f64; 2]; 4]) -> Sign {
        plain::<Incircle>(&points)
    }
}

/// A kernel whose `orient2d` and `incircle` are boxed closures. All such kernels have one type, so
/// the builder is compiled only once for them.
pub struct ClosureKernel<'a> {
    pub orient2d: Box<dyn FnMut([[f64; 2]; 3]) -> Sign + 'a>,
    pub incircle: Box<dyn FnMut([[f64; 2]; 4]) -> Sign + 'a>,
}

impl Kernel for ClosureKernel<'_> {
    fn orient2d(&mut self, points: [[f64; 2]; 3]) -> Sign {
        (self.orient2d)(points)
    }

    fn incircle(&mut self, points: [[f64; 2]; 4]) -> Sign {
        (self.incircle)(points)
    }
}

/// Returns an exact kernel that passes the arguments and the sign of each call to a watcher:
/// `orient2d` for orientation tests, and `incircle` for in-circle tests.
pub fn watched<'a>(
    orient2d: &'a (impl Fn([[f64; 2]; 3], Sign) + Sync),
    incircle: &'a (impl Fn([[f64; 2]; 4], Sign) + Sync),
) -> ClosureKernel<'a> {
    fn show<A: Copy>(watcher: impl Fn(A, Sign), args: A, sign: Sign) -> Sign {
        watcher(args, sign);
        sign
    }
    ClosureKernel {
        orient2d: Box::new(move |args @ [a, b, c]| {
            show(orient2d, args, tin_predicates::orient2d(a, b, c))
        }),
        incircle: Box::new(move |args @ [a, b, c, d]| {
            show(incircle, args, tin_predicates::incircle(a, b, c, d))
        }),
    }
}
