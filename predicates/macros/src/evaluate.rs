//! Generates straight-line code that evaluates a polynomial, computing each shared subexpression
//! once.

use proc_macro2::TokenStream;
use quote::quote;

use crate::graph::{Graph, GraphNode, NodeId, literal, value};

/// Generates `Polynomial::evaluate_with`, which evaluates `graph` over any number type.
pub fn generate(graph: &Graph) -> TokenStream {
    let mut uses = vec![0_usize; graph.nodes.len()];
    graph.nodes.iter().flat_map(|node| node.operands()).for_each(|id| uses[id] += 1);
    // A value is moved into its last use, which spares big numbers a copy.
    let operand = |id: NodeId| {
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

/// Generates statements that evaluate `graph` in `f64`, and leave each node's rounded value in the
/// variable that [`value`] names. The statements read the arguments from a variable `args`.
pub fn rounded(graph: &Graph) -> TokenStream {
    let operand = |id| {
        let name = value(id);
        quote!(#name)
    };
    steps(graph, |i| quote!(args.flat()[#i]), |c| c, operand)
}

/// Generates one `let` statement for each node of `graph`. `argument` gives the expression for the
/// argument with an index, `constant` converts the expression for an `f64` literal, and `operand`
/// gives the expression that reads an earlier node.
fn steps(
    graph: &Graph,
    argument: impl Fn(usize) -> TokenStream,
    constant: impl Fn(TokenStream) -> TokenStream,
    mut operand: impl FnMut(NodeId) -> TokenStream,
) -> TokenStream {
    let step = |(id, &node): (NodeId, &GraphNode)| {
        let operands: Vec<TokenStream> = node.operands().into_iter().map(&mut operand).collect();
        let expression = match node {
            GraphNode::Argument(index) => argument(index),
            GraphNode::Constant(bits) => constant(literal(f64::from_bits(bits))),
            GraphNode::Neg(_) => quote!(-#(#operands)*),
            GraphNode::Add(..) => quote!(#(#operands)+*),
            GraphNode::Sub(..) => quote!(#(#operands)-*),
            GraphNode::Mul(..) => {
                let (a, b) = (&operands[0], &operands[1]);
                quote!(#a * #b)
            }
        };
        let name = value(id);
        quote!(let #name = #expression;)
    };
    graph.nodes.iter().enumerate().map(step).collect()
}
