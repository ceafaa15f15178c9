//! Generates exact evaluation in machine integers, each node in the narrowest type that holds it.
//!
//! Scaling all the arguments of a homogeneous polynomial by one positive factor keeps its sign. So
//! where a power of two turns all the arguments into machine integers, evaluating on those integers
//! gives the exact sign. With arguments of at most `2ᵇ`, the polynomial with all signs positive
//! bounds each node.

use proc_macro2::TokenStream;
use quote::quote;

use crate::graph::{Graph, GraphNode, NodeId, value};
use crate::range::magnitudes;
use crate::upward::{UpperBound, power_of_two};

/// The most bits of the integer to which the generated `fixed_point` scales a float argument. It
/// leaves room in an `i64` for the difference of two arguments.
const MOST_BITS: i32 = 61;
/// The widths in bits of the integer types in which the generated `fixed_point` may hold a
/// subexpression's value. Each gets the narrowest that is sure to fit.
const WIDTHS: [i32; 3] = [64, 128, 256];

/// Generates `Polynomial::fixed_point` for `graph`. If the polynomial cannot be evaluated in
/// machine integers, the generated function always returns `None`.
pub fn generate(graph: &Graph) -> TokenStream {
    let body = body(graph).unwrap_or_else(|| quote!(None));
    quote! {
        #[inline(always)]
        fn fixed_point(args: &Self::Args) -> Option<Sign> {
            #body
        }
    }
}

/// Generates the body of `Polynomial::fixed_point`, which scales the arguments to integers and
/// evaluates the polynomial `graph` exactly. The arguments get as many bits as still let every
/// subexpression fit in 256 bits. Returns `None` if `graph` is not homogeneous, has a constant that
/// is not a `u32`, or is too large even for arguments of one bit.
fn body(graph: &Graph) -> Option<TokenStream> {
    graph.degrees(|_| 1).ok()?;
    let widths = |bits: i32| -> Option<Vec<i32>> {
        let width =
            |bound: UpperBound| WIDTHS.into_iter().find(|&width| bound.0 < power_of_two(width - 1));
        magnitudes(graph, UpperBound(power_of_two(bits))).into_iter().map(width).collect()
    };
    let (bits, widths) = (1..=MOST_BITS).rev().find_map(|bits| Some((bits, widths(bits)?)))?;
    let step = |(id, &node): (NodeId, &GraphNode)| {
        let integer = match widths[id] {
            64 => quote!(i64),
            128 => quote!(i128),
            _ => quote!(I256),
        };
        let operands: Vec<TokenStream> =
            node.operands().into_iter().map(value).map(|v| quote!(#integer::from(#v))).collect();
        let expression = match (node, operands.as_slice()) {
            (GraphNode::Argument(index), _) => quote!(lattice.integer(args.flat()[#index])?),
            (GraphNode::Constant(bits), _) => {
                let constant = f64::from_bits(bits);
                let constant =
                    (f64::from(constant as u32) == constant).then_some(constant as i64)?;
                quote!(#constant)
            }
            (GraphNode::Add(..), [a, b]) => quote!(#a.wrapping_add(#b)),
            (GraphNode::Sub(..), [a, b]) => quote!(#a.wrapping_sub(#b)),
            (GraphNode::Mul(..), [a, b]) => quote!(#a.wrapping_mul(#b)),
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
