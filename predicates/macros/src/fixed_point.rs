//! Exact evaluation in machine integers, each node in the narrowest type that holds it.
//!
//! Scaling all the arguments of a homogeneous polynomial by one positive factor keeps its sign. So
//! where a power of two turns them all into integers of a few words, those give the exact sign.
//! With arguments of at most `2ᵇ`, the polynomial with all signs positive bounds each node.

use proc_macro2::TokenStream;
use quote::quote;

use crate::graph::{Graph, Id, Node, value};
use crate::range::magnitudes;
use crate::upward::{Up, power_of_two};

/// Leaves room in an `i64` for the difference of two arguments.
const MOST_BITS: i32 = 61;
const WIDTHS: [i32; 3] = [64, 128, 256];

/// Writes `fixed_point`, which always declines if the polynomial does not suit it.
pub fn generate(graph: &Graph) -> TokenStream {
    let body = body(graph).unwrap_or_else(|| quote!(None));
    quote! {
        #[inline(always)]
        fn fixed_point(args: &Self::Args) -> Option<Sign> {
            #body
        }
    }
}

fn body(graph: &Graph) -> Option<TokenStream> {
    graph.degrees(|_| 1).ok()?;
    let widths = |bits: i32| -> Option<Vec<i32>> {
        let width = |bound: Up| WIDTHS.into_iter().find(|&width| bound.0 < power_of_two(width - 1));
        magnitudes(graph, Up(power_of_two(bits))).into_iter().map(width).collect()
    };
    let (bits, widths) = (1..=MOST_BITS).rev().find_map(|bits| Some((bits, widths(bits)?)))?;
    let step = |(id, &node): (Id, &Node)| {
        let integer = match widths[id] {
            64 => quote!(i64),
            128 => quote!(i128),
            _ => quote!(I256),
        };
        let operands: Vec<TokenStream> =
            node.operands().into_iter().map(value).map(|v| quote!(#integer::from(#v))).collect();
        let expression = match (node, operands.as_slice()) {
            (Node::Argument(index), _) => quote!(lattice.integer(args.flat()[#index])?),
            (Node::Constant(bits), _) => {
                let constant = f64::from_bits(bits);
                let constant =
                    (f64::from(constant as u32) == constant).then_some(constant as i64)?;
                quote!(#constant)
            }
            (Node::Add(..), [a, b]) => quote!(#a.wrapping_add(#b)),
            (Node::Sub(..), [a, b]) => quote!(#a.wrapping_sub(#b)),
            (Node::Mul(..), [a, b]) => quote!(#a.wrapping_mul(#b)),
            _ => quote!(-#(#operands)*),
        };
        let name = value(id);
        Some(quote!(let #name: #integer = #expression;))
    };
    let steps: TokenStream = graph.nodes.iter().enumerate().map(step).collect::<Option<_>>()?;
    let root = value(graph.root());
    Some(quote! {
        let lattice = Lattice::new(args.flat(), #bits)?;
        #steps
        Some(#root.cmp(&Default::default()).into())
    })
}
