//! Kernels that exist only to be measured against.

use tin_mesh::Kernel;
use tin_predicates::polynomials::{Incircle, Orient2d};
use tin_predicates::{Polynomial, Sign};

/// The sign of the rounded value, right or not.
#[inline(always)]
pub fn plain<P: Polynomial>(args: &P::Args) -> Sign {
    Sign::of(P::evaluate(args, |x| x))
}

/// Plain floating point.
pub struct Plain;

impl Kernel for Plain {
    #[inline(always)]
    fn orient2d(&mut self, points: [[f64; 2]; 3]) -> Sign {
        plain::<Orient2d>(&points)
    }

    #[inline(always)]
    fn incircle(&mut self, points: [[f64; 2]; 4]) -> Sign {
        plain::<Incircle>(&points)
    }
}

/// A kernel of any two functions. All of them share one compiled builder.
pub struct Functions<'a> {
    pub orient2d: Box<dyn FnMut([[f64; 2]; 3]) -> Sign + 'a>,
    pub incircle: Box<dyn FnMut([[f64; 2]; 4]) -> Sign + 'a>,
}

impl Kernel for Functions<'_> {
    fn orient2d(&mut self, points: [[f64; 2]; 3]) -> Sign {
        (self.orient2d)(points)
    }

    fn incircle(&mut self, points: [[f64; 2]; 4]) -> Sign {
        (self.incircle)(points)
    }
}

/// An exact kernel that shows each call, with its sign, to a watcher.
pub fn watched<'a>(
    orient2d: &'a (impl Fn([[f64; 2]; 3], Sign) + Sync),
    incircle: &'a (impl Fn([[f64; 2]; 4], Sign) + Sync),
) -> Functions<'a> {
    fn show<A: Copy>(watcher: impl Fn(A, Sign), args: A, sign: Sign) -> Sign {
        watcher(args, sign);
        sign
    }
    Functions {
        orient2d: Box::new(move |args @ [a, b, c]| {
            show(orient2d, args, tin_predicates::orient2d(a, b, c))
        }),
        incircle: Box::new(move |args @ [a, b, c, d]| {
            show(incircle, args, tin_predicates::incircle(a, b, c, d))
        }),
    }
}
