//! The one representation of a polynomial: its operations in evaluation order.
//!
//! Invariants: a node's operands come before it, no two nodes are equal, and after
//! [`Graph::prune`] every node is needed by the last one, the root.

use std::collections::HashMap;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

/// A node's position in its graph.
pub type Id = usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node {
    Argument(usize),
    /// The bits of a finite, non-negative `f64`.
    Constant(u64),
    Neg(Id),
    Add(Id, Id),
    Sub(Id, Id),
    Mul(Id, Id),
}

impl Node {
    pub fn operands(self) -> Vec<Id> {
        match self {
            Self::Argument(_) | Self::Constant(_) => vec![],
            Self::Neg(a) => vec![a],
            Self::Add(a, b) | Self::Sub(a, b) | Self::Mul(a, b) => vec![a, b],
        }
    }

    fn renumbered(self, new: &[Id]) -> Self {
        match self {
            Self::Argument(_) | Self::Constant(_) => self,
            Self::Neg(a) => Self::Neg(new[a]),
            Self::Add(a, b) => Self::Add(new[a], new[b]),
            Self::Sub(a, b) => Self::Sub(new[a], new[b]),
            Self::Mul(a, b) => Self::Mul(new[a], new[b]),
        }
    }
}

#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    /// Where each node was first written.
    pub spans: Vec<Span>,
    known: HashMap<Node, Id>,
}

impl Graph {
    /// Adds a node, or finds the one that already computes the same thing.
    pub fn add(&mut self, node: Node, span: Span) -> Id {
        let node = match node {
            Node::Add(a, b) if a > b => Node::Add(b, a),
            Node::Mul(a, b) if a > b => Node::Mul(b, a),
            _ => node,
        };
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.spans.push(span);
            self.nodes.len() - 1
        })
    }

    /// The part of the graph that `root` depends on.
    pub fn prune(&self, root: Id) -> Self {
        let mut needed = vec![false; root + 1];
        needed[root] = true;
        for id in (0..=root).rev() {
            if needed[id] {
                self.nodes[id].operands().into_iter().for_each(|a| needed[a] = true);
            }
        }
        let (mut pruned, mut new) = (Self::default(), vec![0; root + 1]);
        for id in (0..=root).filter(|&id| needed[id]) {
            new[id] = pruned.add(self.nodes[id].renumbered(&new), self.spans[id]);
        }
        pruned
    }

    pub fn root(&self) -> Id {
        self.nodes.len() - 1
    }

    /// The two arguments of a node that subtracts one from the other.
    pub fn argument_difference(&self, id: Id) -> Option<(usize, usize)> {
        let Node::Sub(a, b) = self.nodes[id] else { return None };
        match (self.nodes[a], self.nodes[b]) {
            (Node::Argument(a), Node::Argument(b)) => Some((a, b)),
            _ => None,
        }
    }

    /// Each node's degree, or else the first sum of unequal degrees, with those.
    pub fn degrees(&self, of_argument: impl Fn(usize) -> u32) -> Result<Vec<u32>, (Id, [u32; 2])> {
        let mut mixed = None;
        let degrees = self.analyse(|id, node, degrees: &[u32]| match node {
            Node::Argument(index) => of_argument(index),
            Node::Constant(_) => 0,
            Node::Neg(a) => degrees[a],
            Node::Mul(a, b) => degrees[a].saturating_add(degrees[b]),
            Node::Add(a, b) | Node::Sub(a, b) => {
                if degrees[a] != degrees[b] {
                    mixed.get_or_insert((id, [degrees[a], degrees[b]]));
                }
                degrees[a]
            }
        });
        mixed.map_or(Ok(degrees), Err)
    }

    /// One result for each node, each made from the results before it.
    pub fn analyse<T>(&self, mut rule: impl FnMut(Id, Node, &[T]) -> T) -> Vec<T> {
        let mut results = Vec::with_capacity(self.nodes.len());
        for (id, &node) in self.nodes.iter().enumerate() {
            let result = rule(id, node, &results);
            results.push(result);
        }
        results
    }
}

/// The variable that holds a node's value in generated code.
pub fn value(id: Id) -> Ident {
    format_ident!("v{id}")
}

/// An expression for exactly this number.
pub fn literal(number: f64) -> TokenStream {
    let bits = number.to_bits();
    quote!(f64::from_bits(#bits))
}
