//! Derives the range of magnitudes of the arguments in which error-free transformations are exact,
//! because nothing underflows or overflows.
//!
//! *Underflow.* A float of magnitude at least `2^(g + 52)` is a multiple of `2^g`, its grain. Sums
//! keep the finer grain of their operands and products add the exponents, and every component that
//! an error-free transformation makes has the grain of its node. So nothing underflows while no
//! node's grain is below `2⁻¹⁰⁷⁴`.
//!
//! *Overflow.* With arguments up to `2^h`, the polynomial with all signs positive bounds the sum of
//! the magnitudes of any node's components, to within a factor that `CEILING` leaves room for.
//!
//! Grains are taken to be at most 1 and bounds at least 1. The root is then the worst node, and the
//! limits hold as well for the factors of a monomial multiplied in any order.

use proc_macro2::TokenStream;
use quote::quote;

use crate::graph::{Graph, GraphNode, literal};
use crate::upward::{UpperBound, power_of_two};

/// The exponent of the smallest subnormal, `2⁻¹⁰⁷⁴`, of which every float is a multiple.
const FINEST_GRAIN: i64 = -1074;
/// The largest bound that the magnitude of any subexpression may have in exact evaluation in
/// floats. It leaves room below overflow for Dekker's splitting, which scales by `2²⁷ + 1`, and for
/// sums of many terms.
const CEILING: UpperBound = UpperBound(power_of_two(960));

/// Generates `Polynomial::EXACT_RANGE` for `graph`: the least and greatest magnitude of a non-zero
/// argument at which exact evaluation in floats neither underflows nor overflows.
pub fn generate(graph: &Graph) -> TokenStream {
    let low = (-1022..=52).find(|&n| grain(graph, i64::from(n) - 52) >= FINEST_GRAIN);
    let high = (0..=960)
        .rev()
        .find(|&n| magnitudes(graph, UpperBound(power_of_two(n)))[graph.root()] <= CEILING);
    let range = match low.zip(high) {
        Some((low, high)) => {
            let (low, high) = (literal(power_of_two(low)), literal(power_of_two(high)));
            quote!(Some([#low, #high]))
        }
        None => quote!(None),
    };
    quote!(const EXACT_RANGE: Option<[f64; 2]> = #range;)
}

/// Returns an exponent `g` such that the value of the polynomial `graph` is a multiple of `2^g`,
/// given that each argument is a multiple of `2^of_arguments`. It shows whether exact evaluation in
/// floats could lose bits to underflow.
fn grain(graph: &Graph, of_arguments: i64) -> i64 {
    let grains = graph.analyse(|_, node, grains: &[i64]| match node {
        GraphNode::Argument(_) => of_arguments,
        GraphNode::Constant(bits) => lowest_bit(bits).min(0),
        GraphNode::Neg(a) => grains[a],
        GraphNode::Add(a, b) | GraphNode::Sub(a, b) => grains[a].min(grains[b]),
        GraphNode::Mul(a, b) => grains[a].saturating_add(grains[b]),
    });
    grains[graph.root()]
}

/// Returns an upper bound on the magnitude of each subexpression of the polynomial `graph`, for
/// arguments of magnitude at most `of_arguments`. If `of_arguments` is at least 1, a
/// subexpression's bound also holds for all those that it depends on.
pub fn magnitudes(graph: &Graph, of_arguments: UpperBound) -> Vec<UpperBound> {
    graph.analyse(|_, node, bounds: &[UpperBound]| match node {
        GraphNode::Argument(_) => of_arguments,
        GraphNode::Constant(bits) => UpperBound(f64::from_bits(bits).max(1.0)),
        GraphNode::Neg(a) => bounds[a],
        GraphNode::Add(a, b) | GraphNode::Sub(a, b) => bounds[a] + bounds[b],
        GraphNode::Mul(a, b) => bounds[a] * bounds[b],
    })
}

/// Returns the exponent of the lowest set bit of the non-negative float with these `bits`, or 0 if
/// the float is zero.
fn lowest_bit(bits: u64) -> i64 {
    if bits == 0 {
        return 0;
    }
    let exponent = (bits >> 52).max(1) as i64 - 1075;
    exponent + i64::from(bits.trailing_zeros().min(52))
}
