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

/// Writes `expansion`.
pub fn generate(graph: &Graph) -> TokenStream {
    let lengths = graph.analyse(|_, node, lengths: &[usize]| match node {
        Node::Argument(_) | Node::Constant(_) => 1,
        Node::Neg(a) => lengths[a],
        Node::Add(a, b) | Node::Sub(a, b) => (lengths[a] + lengths[b]).min(LONGEST),
        Node::Mul(a, b) => (2 * lengths[a] * lengths[b]).min(LONGEST),
    });
    let mut room = STACK_BUDGET;
    let step = |(id, &node): (Id, &Node)| {
        let length = lengths[id];
        let buffer = match room.checked_sub(length) {
            Some(left) => {
                room = left;
                quote!(ArrayVec::<f64, #length>)
            }
            None => quote!(Vec::<f64>),
        };
        let (name, operation) = (value(id), operation(id, node));
        quote! {
            let mut #name = #buffer::new();
            expansion::#operation;
        }
    };
    let steps: TokenStream = graph.nodes.iter().enumerate().map(step).collect();
    let root = value(graph.root());
    quote! {
        fn expansion(args: &Self::Args) -> Sign {
            #steps
            expansion::sign(&#root)
        }
    }
}

fn operation(id: Id, node: Node) -> TokenStream {
    let out = value(id);
    let operands = node.operands().into_iter().map(value);
    match node {
        Node::Argument(index) => quote!(single(args.flat()[#index], &mut #out)),
        Node::Constant(bits) => {
            let constant = literal(f64::from_bits(bits));
            quote!(single(#constant, &mut #out))
        }
        Node::Neg(_) => quote!(negation(#(&#operands,)* &mut #out)),
        Node::Add(..) => quote!(sum(#(&#operands,)* &mut #out)),
        Node::Sub(..) => quote!(difference(#(&#operands,)* &mut #out)),
        Node::Mul(..) => quote!(product(#(&#operands,)* &mut #out)),
    }
}
