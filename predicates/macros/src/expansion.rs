//! Exact evaluation with floating-point expansions, each in a buffer sized for its worst case.
//!
//! A sum of expansions with `m` and `n` components has at most `m + n`, and a product `2mn`.

use proc_macro2::TokenStream;
use quote::quote;

use crate::graph::{Graph, Id, Node, literal, value};

/// Components are non-zero and do not overlap, and an `f64` has only so many bit positions.
const LONGEST: usize = 2098;
/// The components that one evaluation may keep on the stack: 256 KiB.
const STACK_BUDGET: usize = 32 * 1024;

/// Writes `expansion`, and `stage_b`, which goes on only if the arguments' differences are floats.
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

/// `exact_difference` gives the two arguments of each node that is known to need no rounding.
fn evaluation(
    graph: &Graph,
    exact_difference: impl Fn(Id) -> Option<(usize, usize)>,
) -> TokenStream {
    let lengths = graph.analyse(|id, node, lengths: &[usize]| match node {
        _ if exact_difference(id).is_some() => 1,
        Node::Argument(_) | Node::Constant(_) => 1,
        Node::Neg(a) => lengths[a],
        Node::Add(a, b) | Node::Sub(a, b) => (lengths[a] + lengths[b]).min(LONGEST),
        Node::Mul(a, b) => (2 * lengths[a] * lengths[b]).min(LONGEST),
    });
    let mut room = STACK_BUDGET;
    let step = |(id, &length): (Id, &usize)| {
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

fn operation(node: Node) -> TokenStream {
    let operands = node.operands().into_iter().map(value);
    match node {
        Node::Argument(index) => quote!(single(args.flat()[#index], out)),
        Node::Constant(bits) => {
            let constant = literal(f64::from_bits(bits));
            quote!(single(#constant, out))
        }
        Node::Neg(_) => quote!(negation(#(&#operands,)* out)),
        Node::Add(..) => quote!(sum(#(&#operands,)* out)),
        Node::Sub(..) => quote!(difference(#(&#operands,)* out)),
        Node::Mul(..) => quote!(product(#(&#operands,)* out)),
    }
}
