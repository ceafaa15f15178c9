//! Straight-line evaluation, each shared subexpression once.

use proc_macro2::TokenStream;
use quote::quote;

use crate::graph::{Graph, Id, Node, literal, value};

/// Writes `evaluate_with`, over any number type.
pub fn generate(graph: &Graph) -> TokenStream {
    let mut uses = vec![0_usize; graph.nodes.len()];
    graph.nodes.iter().flat_map(|node| node.operands()).for_each(|id| uses[id] += 1);
    // A value is moved into its last use, which spares big numbers a copy.
    let operand = |id: Id| {
        uses[id] -= 1;
        let name = value(id);
        if uses[id] == 0 { quote!(#name) } else { quote!(#name.clone()) }
    };
    let steps = steps(graph, |i| quote!(argument(#i)), |c| quote!(constant(#c)), operand);
    let root = value(graph.root());
    quote! {
        #[inline(always)]
        fn evaluate_with<T: Number>(
            argument: impl Fn(usize) -> T,
            constant: impl Fn(f64) -> T,
        ) -> T {
            #steps
            #root
        }
    }
}

/// Statements that leave every node's rounded value in its variable, given `args`.
pub fn rounded(graph: &Graph) -> TokenStream {
    let operand = |id| {
        let name = value(id);
        quote!(#name)
    };
    steps(graph, |i| quote!(args.flat()[#i]), |c| c, operand)
}

fn steps(
    graph: &Graph,
    argument: impl Fn(usize) -> TokenStream,
    constant: impl Fn(TokenStream) -> TokenStream,
    mut operand: impl FnMut(Id) -> TokenStream,
) -> TokenStream {
    let step = |(id, &node): (Id, &Node)| {
        let operands: Vec<TokenStream> = node.operands().into_iter().map(&mut operand).collect();
        let expression = match node {
            Node::Argument(index) => argument(index),
            Node::Constant(bits) => constant(literal(f64::from_bits(bits))),
            Node::Neg(_) => quote!(-#(#operands)*),
            Node::Add(..) => quote!(#(#operands)+*),
            Node::Sub(..) => quote!(#(#operands)-*),
            Node::Mul(..) => {
                let (a, b) = (&operands[0], &operands[1]);
                quote!(#a * #b)
            }
        };
        let name = value(id);
        quote!(let #name = #expression;)
    };
    graph.nodes.iter().enumerate().map(step).collect()
}
