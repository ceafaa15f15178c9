//! The magnitudes of the arguments for which error-free transformations are error-free.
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

use crate::graph::{Graph, Node, literal};
use crate::upward::{Up, power_of_two};

const FINEST_GRAIN: i64 = -1074;
/// Leaves room for Dekker's splitting, which scales by `2²⁷ + 1`, and for sums of many terms.
const CEILING: Up = Up(power_of_two(960));

/// Writes `EXACT_RANGE`.
pub fn generate(graph: &Graph) -> TokenStream {
    let low = (-1022..=52).find(|&n| grain(graph, i64::from(n) - 52) >= FINEST_GRAIN);
    let high =
        (0..=960).rev().find(|&n| magnitudes(graph, Up(power_of_two(n)))[graph.root()] <= CEILING);
    let range = match low.zip(high) {
        Some((low, high)) => {
            let (low, high) = (literal(power_of_two(low)), literal(power_of_two(high)));
            quote!(Some([#low, #high]))
        }
        None => quote!(None),
    };
    quote!(const EXACT_RANGE: Option<[f64; 2]> = #range;)
}

fn grain(graph: &Graph, of_arguments: i64) -> i64 {
    let grains = graph.analyse(|_, node, grains: &[i64]| match node {
        Node::Argument(_) => of_arguments,
        Node::Constant(bits) => lowest_bit(bits).min(0),
        Node::Neg(a) => grains[a],
        Node::Add(a, b) | Node::Sub(a, b) => grains[a].min(grains[b]),
        Node::Mul(a, b) => grains[a].saturating_add(grains[b]),
    });
    grains[graph.root()]
}

/// A bound on each node, and on all the nodes below it.
pub fn magnitudes(graph: &Graph, of_arguments: Up) -> Vec<Up> {
    graph.analyse(|_, node, bounds: &[Up]| match node {
        Node::Argument(_) => of_arguments,
        Node::Constant(bits) => Up(f64::from_bits(bits).max(1.0)),
        Node::Neg(a) => bounds[a],
        Node::Add(a, b) | Node::Sub(a, b) => bounds[a] + bounds[b],
        Node::Mul(a, b) => bounds[a] * bounds[b],
    })
}

/// The exponent of the lowest set bit of a non-negative float; 0 for zero.
fn lowest_bit(bits: u64) -> i64 {
    if bits == 0 {
        return 0;
    }
    let exponent = (bits >> 52).max(1) as i64 - 1075;
    exponent + i64::from(bits.trailing_zeros().min(52))
}
