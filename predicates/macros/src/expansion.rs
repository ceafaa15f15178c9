//! Generates exact evaluation with expansions, which are sums of floats called components. Each
//! expansion has a buffer sized for its worst case.
//!
//! A sum of expansions with `m` and `n` components has at most `m + n`, and a product `2mn`.

use proc_macro2::TokenStream;
use quote::quote;

use crate::graph::{Graph, GraphNode, NodeId, literal, value};

/// The most floats that any expansion, a number held as an exact sum of floats, can have. Its
/// floats are non-zero and their bits do not overlap, and the finite `f64` values span 2,098 bit
/// positions.
const LONGEST: usize = 2098;
/// The most floats that the generated code keeps on the stack while it evaluates a polynomial in
/// exact sums of floats. They take 256 KiB. A sum that does not fit goes on the heap.
const STACK_BUDGET: usize = 32 * 1024;

/// Generates `Polynomial::expansion` and `Polynomial::stage_b`, which find the sign of the
/// polynomial `graph` by holding each value as an exact sum of floats. The second uses shorter
/// sums, and returns `None` unless each difference of two arguments in the graph needs no rounding.
pub fn generate(graph: &Graph) -> TokenStream {
    let general = evaluation(graph, |_| None);
    let given_exact_differences = evaluation(graph, |id| graph.argument_difference(id));
    let differences = (0..graph.nodes.len()).filter_map(|id| graph.argument_difference(id));
    let (minuends, subtrahends): (Vec<usize>, Vec<usize>) = differences.unzip();
    quote! {
        #[inline]
        fn expansion(args: &Self::Args) -> Sign {
            #general
        }

        #[inline]
        fn stage_b(args: &Self::Args) -> Option<Sign> {
            let exact = true #(& expansion::subtracts_exactly(args.flat()[#minuends], args.flat()[#subtrahends]))*;
            exact.then(|| { #given_exact_differences })
        }
    }
}

/// Generates code that finds the exact sign of the polynomial `graph`, by holding each
/// subexpression as an expansion: an exact sum of floats. `exact_difference` returns the indices of
/// two arguments if a subexpression is their difference and is known to need no rounding, and
/// otherwise `None`.
fn evaluation(
    graph: &Graph,
    exact_difference: impl Fn(NodeId) -> Option<(usize, usize)>,
) -> TokenStream {
    let lengths = graph.analyse(|id, node, lengths: &[usize]| match node {
        _ if exact_difference(id).is_some() => 1,
        GraphNode::Argument(_) | GraphNode::Constant(_) => 1,
        GraphNode::Neg(a) => lengths[a],
        GraphNode::Add(a, b) | GraphNode::Sub(a, b) => (lengths[a] + lengths[b]).min(LONGEST),
        GraphNode::Mul(a, b) => (2 * lengths[a] * lengths[b]).min(LONGEST),
    });
    let mut room = STACK_BUDGET;
    let step = |(id, &length): (NodeId, &usize)| {
        let buffer = match room.checked_sub(length) {
            Some(left) => {
                room = left;
                quote!(ArrayVec::<f64, #length>)
            }
            None => quote!(Vec::<f64>),
        };
        let operation = match (exact_difference(id), graph.argument_difference(id)) {
            (Some((a, b)), _) => quote!(single(args.flat()[#a] - args.flat()[#b], out)),
            (_, Some((a, b))) => quote!(pair(args.flat()[#a], -args.flat()[#b], out)),
            _ => operation(graph.nodes[id]),
        };
        let name = value(id);
        quote! {
            let mut #name = #buffer::new();
            let out = &mut #name;
            expansion::#operation;
        }
    };
    let steps: TokenStream = lengths.iter().enumerate().map(step).collect();
    let root = value(graph.root());
    quote!(#steps expansion::sign(&#root))
}

/// Generates the call that computes the subexpression `node` as an exact sum of floats, and writes
/// those floats to a buffer named `out`. The function called is in the module `expansion` of
/// `tin_predicates`.
fn operation(node: GraphNode) -> TokenStream {
    let operands = node.operands().into_iter().map(value);
    match node {
        GraphNode::Argument(index) => quote!(single(args.flat()[#index], out)),
        GraphNode::Constant(bits) => {
            let constant = literal(f64::from_bits(bits));
            quote!(single(#constant, out))
        }
        GraphNode::Neg(_) => quote!(negation(#(&#operands,)* out)),
        GraphNode::Add(..) => quote!(sum(#(&#operands,)* out)),
        GraphNode::Sub(..) => quote!(difference(#(&#operands,)* out)),
        GraphNode::Mul(..) => quote!(product(#(&#operands,)* out)),
    }
}
