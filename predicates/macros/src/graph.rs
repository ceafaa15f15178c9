//! The one representation of a polynomial: its operations in evaluation order.
//!
//! Invariants: a node's operands come before it, no two nodes are equal, and after
//! [`Graph::prune`] every node is needed by the last one, the root.

use std::collections::HashMap;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

/// The index of a node in [`Graph::nodes`].
pub type NodeId = usize;

/// One subexpression of a polynomial: an argument, a constant, or an operation on earlier nodes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum GraphNode {
    /// The argument with this index, counted in the order of the definition.
    Argument(usize),
    /// A constant, as the bits of a finite, non-negative `f64`.
    Constant(u64),
    Neg(NodeId),
    Add(NodeId, NodeId),
    Sub(NodeId, NodeId),
    Mul(NodeId, NodeId),
}

impl GraphNode {
    pub fn operands(self) -> Vec<NodeId> {
        match self {
            Self::Argument(_) | Self::Constant(_) => vec![],
            Self::Neg(a) => vec![a],
            Self::Add(a, b) | Self::Sub(a, b) | Self::Mul(a, b) => vec![a, b],
        }
    }

    /// Returns this subexpression with the index `id` of each operand replaced by `new[id]`, so
    /// that it can be copied into a graph whose nodes are numbered differently.
    fn renumbered(self, new: &[NodeId]) -> Self {
        match self {
            Self::Argument(_) | Self::Constant(_) => self,
            Self::Neg(a) => Self::Neg(new[a]),
            Self::Add(a, b) => Self::Add(new[a], new[b]),
            Self::Sub(a, b) => Self::Sub(new[a], new[b]),
            Self::Mul(a, b) => Self::Mul(new[a], new[b]),
        }
    }
}

/// A polynomial as a list of its distinct subexpressions, in which operands come before their uses.
#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<GraphNode>,
    /// The place in the macro's input where each node was first written, for error messages.
    pub spans: Vec<Span>,
    /// The index in `nodes` of each subexpression added so far, so that one which is written twice
    /// is stored only once.
    known: HashMap<GraphNode, NodeId>,
}

impl Graph {
    /// Adds `node`, which was written at `span`, and returns its index. If the graph has an equal
    /// node, perhaps with the operands of `+` or `*` swapped, returns that node's index instead.
    pub fn add(&mut self, node: GraphNode, span: Span) -> NodeId {
        let node = match node {
            GraphNode::Add(a, b) if a > b => GraphNode::Add(b, a),
            GraphNode::Mul(a, b) if a > b => GraphNode::Mul(b, a),
            _ => node,
        };
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.spans.push(span);
            self.nodes.len() - 1
        })
    }

    /// Returns a copy of the graph without unused subexpressions. It has only those that the
    /// subexpression `root` depends on, with `root` as its last node.
    pub fn prune(&self, root: NodeId) -> Self {
        let mut needed = vec![false; root + 1];
        needed[root] = true;
        for id in (0..=root).rev() {
            if needed[id] {
                self.nodes[id].operands().into_iter().for_each(|a| needed[a] = true);
            }
        }
        let mut pruned = Self::default();
        let mut new = vec![0; root + 1];
        for id in (0..=root).filter(|&id| needed[id]) {
            new[id] = pruned.add(self.nodes[id].renumbered(&new), self.spans[id]);
        }
        pruned
    }

    /// Returns the last node, which in a pruned graph is the whole polynomial.
    pub fn root(&self) -> NodeId {
        self.nodes.len() - 1
    }

    /// Returns the argument indices `(a, b)` if node `id` is argument `a` minus argument `b`, and
    /// otherwise `None`.
    pub fn argument_difference(&self, id: NodeId) -> Option<(usize, usize)> {
        let GraphNode::Sub(a, b) = self.nodes[id] else { return None };
        match (self.nodes[a], self.nodes[b]) {
            (GraphNode::Argument(a), GraphNode::Argument(b)) => Some((a, b)),
            _ => None,
        }
    }

    /// Returns the degree of each node, where argument `i` has the degree `of_argument(i)`. If the
    /// polynomial is not homogeneous, the error holds the first sum or difference whose operands
    /// have unequal degrees, and those two degrees.
    pub fn degrees(
        &self,
        of_argument: impl Fn(usize) -> u32,
    ) -> Result<Vec<u32>, (NodeId, [u32; 2])> {
        let mut mixed = None;
        let degrees = self.analyse(|id, node, degrees: &[u32]| match node {
            GraphNode::Argument(index) => of_argument(index),
            GraphNode::Constant(_) => 0,
            GraphNode::Neg(a) => degrees[a],
            GraphNode::Mul(a, b) => degrees[a].saturating_add(degrees[b]),
            GraphNode::Add(a, b) | GraphNode::Sub(a, b) => {
                if degrees[a] != degrees[b] {
                    mixed.get_or_insert((id, [degrees[a], degrees[b]]));
                }
                degrees[a]
            }
        });
        mixed.map_or(Ok(degrees), Err)
    }

    /// Computes one result for each node, in order. `rule` is given the node's index, the node, and
    /// the results of all earlier nodes, which include its operands.
    pub fn analyse<T>(&self, mut rule: impl FnMut(NodeId, GraphNode, &[T]) -> T) -> Vec<T> {
        let mut results = Vec::with_capacity(self.nodes.len());
        for (id, &node) in self.nodes.iter().enumerate() {
            let result = rule(id, node, &results);
            results.push(result);
        }
        results
    }
}

/// Returns the name of the variable that holds the value of node `id` in generated code.
pub fn value(id: NodeId) -> Ident {
    format_ident!("v{id}")
}

/// Generates an `f64` expression that equals `number` bit for bit.
pub fn literal(number: f64) -> TokenStream {
    let bits = number.to_bits();
    quote!(f64::from_bits(#bits))
}
