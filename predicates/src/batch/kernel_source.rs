//! Writes the interval filter as OpenCL C, by running the filter on variables that record each
//! operation in place of computing it.

use std::cell::RefCell;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use crate::Polynomial;
use crate::ball::{Ball, Real};

/// Returns the OpenCL C source of a device function named `filter`, which tries to find the sign of
/// the polynomial `P` by interval arithmetic, for many calls at once. `floats` is the number of
/// floats in the arguments of one call.
///
/// Work item `i` reads only the floats of call `i`, and writes only byte `i` of the output: its
/// [`Ball::verdict`]. That holds even if someone has implemented `P` by hand.
pub fn source<P: Polynomial>(floats: usize) -> String {
    let values = RefCell::new(Vec::new());
    let start = KernelVariable { values: &values, index: 0 };
    let verdict = P::evaluate_with(
        |argument| {
            assert!(argument < floats, "the polynomial asks for an argument that it does not have");
            Ball::exact(start.new_value(format!("calls[{floats} * i + {argument}]")))
        },
        |constant| Ball::exact(start.constant(constant)),
    )
    .verdict();
    let statement = |(index, value)| format!("    const double v{index} = {value};\n");
    let body: String = values.borrow().iter().enumerate().map(statement).collect();
    format!(
        "#pragma OPENCL EXTENSION cl_khr_fp64 : enable\n\
         #pragma OPENCL FP_CONTRACT OFF\n\
         kernel void filter(global const double *calls, global uchar *verdicts) {{\n    \
             const size_t i = get_global_id(0);\n{body}    \
             verdicts[i] = (uchar){verdict};\n\
         }}\n"
    )
}

/// A variable in the OpenCL C source that is being generated. Arithmetic on it computes nothing,
/// but records the C expression of a new variable, so evaluating a polynomial over this type writes
/// its code.
#[derive(Clone, Copy)]
struct KernelVariable<'a> {
    /// The C expression that defines each variable declared so far in the OpenCL source being
    /// generated. All the variables share this list.
    values: &'a RefCell<Vec<String>>,
    /// This variable's position in the list `values`. Its name in the generated OpenCL source is
    /// `v{index}`.
    index: usize,
}

impl KernelVariable<'_> {
    /// Adds a variable with the value of the C `expression` to the OpenCL source being generated,
    /// and returns that variable.
    fn new_value(self, expression: String) -> Self {
        let mut values = self.values.borrow_mut();
        values.push(expression);
        Self { index: values.len() - 1, ..self }
    }
}

impl fmt::Display for KernelVariable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "v{}", self.index)
    }
}

macro_rules! operator {
    ($Trait:ident, $method:ident, $symbol:literal) => {
        impl $Trait for KernelVariable<'_> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                self.new_value(format!("{self} {} {other}", $symbol))
            }
        }
    };
}

operator!(Add, add, '+');
operator!(Sub, sub, '-');
operator!(Mul, mul, '*');

impl Neg for KernelVariable<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        self.new_value(format!("-{self}"))
    }
}

impl Real for KernelVariable<'_> {
    fn constant(self, value: f64) -> Self {
        self.new_value(format!("as_double({:#x}UL)", value.to_bits()))
    }

    fn abs(self) -> Self {
        self.new_value(format!("fabs({self})"))
    }

    fn two_product(self, other: Self) -> (Self, Self) {
        let product = self * other;
        (product, self.new_value(format!("fma({self}, {other}, -{product})")))
    }

    fn if_zero(self, then: Self, otherwise: Self) -> Self {
        self.new_value(format!("{self} == 0.0 ? {then} : {otherwise}"))
    }

    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        self.new_value(format!("{self} < {other} ? {then} : {otherwise}"))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    #[should_panic = "does not have"]
    fn no_kernel_reads_beyond_its_own_call() {
        super::source::<crate::polynomials::Orient2d>(5);
    }
}
