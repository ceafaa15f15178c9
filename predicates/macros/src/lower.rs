//! Turns a polynomial's body into a graph, and rejects whatever is not a polynomial.

use std::collections::HashMap;

use proc_macro2::Span;
use syn::spanned::Spanned;
use syn::{BinOp, Block, Error, Expr, ExprCall, Ident, Lit, Pat, Result, Stmt, UnOp};

use crate::graph::{Graph, GraphNode, NodeId};
use crate::syntax::{Helper, PolynomialDefinition};

/// The most rows that `det` accepts. There is a limit because cofactor expansion takes factorial
/// time to generate.
const LARGEST_DETERMINANT: usize = 8;

/// Builds the graph of the polynomial `definition`, with its calls of `helpers` inlined and unused
/// nodes removed. Fails where the body is not a polynomial.
pub fn lower(definition: &PolynomialDefinition, helpers: &[Helper]) -> Result<Graph> {
    let mut graph = Graph::default();
    let mut names = HashMap::new();
    for (index, name) in definition.arguments().enumerate() {
        let id = graph.add(GraphNode::Argument(index), name.span());
        if names.insert(name.clone(), id).is_some() {
            return Err(Error::new(name.span(), "two arguments have this name"));
        }
    }
    let root = BodyScope { graph: &mut graph, helpers, names }.block(&definition.body)?;
    Ok(graph.prune(root))
}

/// The names and helpers that are visible in one body, with the graph that the body is added to.
/// The methods that add a piece of syntax return the node that has its value.
struct BodyScope<'a> {
    graph: &'a mut Graph,
    /// The helper functions, defined with `fn` inside `polynomial!`, that the body being read may
    /// call. A helper sees only the helpers written before it, which rules out recursion.
    helpers: &'a [Helper],
    /// The subexpression that each parameter and `let` binding in scope stands for, as its index in
    /// the polynomial's graph.
    names: HashMap<Ident, NodeId>,
}

impl BodyScope<'_> {
    fn block(&mut self, block: &Block) -> Result<NodeId> {
        let Some((Stmt::Expr(result, None), bindings)) = block.stmts.split_last() else {
            return Err(Error::new(block.span(), "end the body with an expression and no `;`"));
        };
        for statement in bindings {
            let (name, expression) = binding(statement)
                .ok_or_else(|| Error::new_spanned(statement, "expected `let name = ...;`"))?;
            let id = self.expression(expression)?;
            self.names.insert(name.clone(), id);
        }
        self.expression(result)
    }

    fn expression(&mut self, expression: &Expr) -> Result<NodeId> {
        let (node, span) = match expression {
            Expr::Paren(inner) => return self.expression(&inner.expr),
            Expr::Group(inner) => return self.expression(&inner.expr),
            Expr::Call(call) => return self.call(call),
            Expr::Path(path) => {
                let id = path.path.get_ident().and_then(|name| self.names.get(name));
                let unknown = "not an argument or a `let` binding; write constants as literals";
                return id.copied().ok_or_else(|| Error::new_spanned(path, unknown));
            }
            Expr::Lit(literal) => (GraphNode::Constant(constant(&literal.lit)?), literal.span()),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => {
                (GraphNode::Neg(self.expression(&unary.expr)?), unary.op.span())
            }
            Expr::Binary(binary) => {
                let (a, b) = (self.expression(&binary.left)?, self.expression(&binary.right)?);
                (operation(&binary.op, a, b)?, binary.op.span())
            }
            _ => {
                let allowed = "a polynomial is made of names, numbers, `+ - *` and helper calls";
                return Err(Error::new_spanned(expression, allowed));
            }
        };
        Ok(self.graph.add(node, span))
    }

    fn call(&mut self, call: &ExprCall) -> Result<NodeId> {
        let name = match &*call.func {
            Expr::Path(path) => path.path.get_ident(),
            _ => None,
        };
        if let Some(index) = self.helpers.iter().position(|helper| Some(&helper.name) == name) {
            return self.inline(index, call);
        }
        match (name, call.args.first()) {
            (Some(name), Some(base)) if name == "square" && call.args.len() == 1 => {
                let base = self.expression(base)?;
                Ok(self.graph.add(GraphNode::Mul(base, base), name.span()))
            }
            (Some(name), Some(matrix)) if name == "det" && call.args.len() == 1 => {
                let rows = self.matrix(matrix)?;
                let rows: Vec<&[NodeId]> = rows.iter().map(Vec::as_slice).collect();
                Ok(self.determinant(&rows, name.span()))
            }
            _ => {
                let known = "expected `square(x)`, `det([[a, b], [c, d]])` or an earlier helper";
                Err(Error::new_spanned(&call.func, known))
            }
        }
    }

    /// Adds the body of helper number `index` to the graph, with the arguments of `call` for its
    /// parameters. Returns the node of the helper's result.
    fn inline(&mut self, index: usize, call: &ExprCall) -> Result<NodeId> {
        let helper = &self.helpers[index];
        let helpers = &self.helpers[..index];
        if helper.parameters.len() != call.args.len() {
            let wanted = format!("`{}` takes {} arguments", helper.name, helper.parameters.len());
            return Err(Error::new_spanned(call, wanted));
        }
        let mut names = HashMap::new();
        for (name, argument) in helper.parameters.iter().zip(&call.args) {
            names.insert(name.clone(), self.expression(argument)?);
        }
        BodyScope { graph: self.graph, helpers, names }.block(&helper.body)
    }

    /// Adds the entries of `matrix`, the argument of `det`, to the graph, and returns their nodes
    /// row by row. Fails unless `matrix` is a square array of arrays.
    fn matrix(&mut self, matrix: &Expr) -> Result<Vec<Vec<NodeId>>> {
        let wanted = format!("expected a square array of rows, 1 to {LARGEST_DETERMINANT} of them");
        let rows = match matrix {
            Expr::Array(rows) if (1..=LARGEST_DETERMINANT).contains(&rows.elems.len()) => {
                &rows.elems
            }
            _ => return Err(Error::new_spanned(matrix, wanted)),
        };
        let entries = |row: &Expr| match row {
            Expr::Array(row) if row.elems.len() == rows.len() => {
                row.elems.iter().map(|entry| self.expression(entry)).collect()
            }
            _ => Err(Error::new_spanned(row, &wanted)),
        };
        rows.iter().map(entries).collect()
    }

    /// Adds the determinant of the first `rows.len()` columns of `rows` to the graph, and returns
    /// its node. It expands by cofactors along the last of these columns. A minor that recurs is
    /// one node, as all equal subexpressions are.
    fn determinant(&mut self, rows: &[&[NodeId]], span: Span) -> NodeId {
        let last = rows.len() - 1;
        if last == 0 {
            return rows[0][0];
        }
        let mut sum = 0;
        for row in (0..=last).rev() {
            let minor = self.determinant(&[&rows[..row], &rows[row + 1..]].concat(), span);
            let term = self.graph.add(GraphNode::Mul(minor, rows[row][last]), span);
            sum = match last - row {
                0 => term,
                place if place % 2 == 1 => self.graph.add(GraphNode::Sub(sum, term), span),
                _ => self.graph.add(GraphNode::Add(sum, term), span),
            };
        }
        sum
    }
}

/// Returns the name and the expression of `statement` if it is `let name = expression;`.
fn binding(statement: &Stmt) -> Option<(&Ident, &Expr)> {
    let Stmt::Local(local) = statement else { return None };
    let Pat::Ident(pattern) = &local.pat else { return None };
    Some((&pattern.ident, &local.init.as_ref()?.expr))
}

/// Returns the node for `a operator b`. Fails unless `operator` is `+`, `-` or `*`.
fn operation(operator: &BinOp, a: NodeId, b: NodeId) -> Result<GraphNode> {
    let message = match operator {
        BinOp::Add(_) => return Ok(GraphNode::Add(a, b)),
        BinOp::Sub(_) => return Ok(GraphNode::Sub(a, b)),
        BinOp::Mul(_) => return Ok(GraphNode::Mul(a, b)),
        BinOp::Div(_) => "a polynomial has no division; multiply through by the denominator",
        _ => "a polynomial has only `+`, `-` and `*`",
    };
    Err(Error::new_spanned(operator, message))
}

/// Returns the bits of the `f64` that `literal` stands for. A decimal fraction means its nearest
/// `f64`, as it does in Rust. Fails for an integer that no `f64` equals, and for anything but a
/// finite, non-negative number.
fn constant(literal: &Lit) -> Result<u64> {
    let number = match literal {
        Lit::Float(float) => Some(float.base10_parse::<f64>()?),
        Lit::Int(integer) => {
            let integer: u64 = integer.base10_parse()?;
            Some(integer as f64).filter(|&number| number as u128 == u128::from(integer))
        }
        _ => None,
    };
    let number = number.filter(|number| number.is_finite() && number.is_sign_positive());
    number.map(f64::to_bits).ok_or_else(|| Error::new_spanned(literal, "no `f64` has this value"))
}
