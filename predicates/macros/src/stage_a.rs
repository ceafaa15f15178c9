//! Generates the Stage A filter: Shewchuk's forward error analysis, extended to underflow and
//! overflow. `⊕` and `⊗` are the rounded sum and product; the crate's root defines `ε` and `η`.
//!
//! Beside each node's rounded value `v̂`, the generated code computes a magnitude `m`. With `v` the
//! exact value, and `a` and `k` constants found here, every rule below keeps this invariant:
//!
//! ```text
//! |v̂| ≤ m    and    |v̂ − v| ≤ a·m + k·η
//! ```
//!
//! The first inequality always follows because rounding is monotonic. It also covers overflow: once
//! a value or a magnitude is infinite, every magnitude computed from it is infinite or NaN, so is
//! the final bound, and `|v̂| > bound` is false.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use crate::evaluate;
use crate::graph::{Graph, GraphNode, NodeId, literal, value};
use crate::upward::{EPSILON, UpperBound, ZERO, power_of_two};

/// A tiny number that is added to the bound on a subexpression's magnitude, so that an error bound
/// relative to that magnitude also covers underflow. It is far above the subnormals, so that the
/// product of two guards is still normal: subnormal operands are slow on many processors.
const GUARD: f64 = power_of_two(-500);
/// The ratio `η / GUARD`, where `η = 2⁻¹⁰⁷⁵` is the most that one underflow loses. It is the
/// relative error that one underflow counts as, once the tiny number `GUARD` has been added to the
/// bound on a value's magnitude.
const ETA_OVER_GUARD: UpperBound = UpperBound(power_of_two(-575));

/// A bound on the rounding error of one subexpression of a polynomial that is evaluated in floats.
/// With `v̂` its rounded value, `v` its exact value and `m` a magnitude computed at run time,
/// `|v̂| ≤ m` and `|v̂ − v| ≤ a·m + k·η`. Here `a` and `k` are constants, and `η = 2⁻¹⁰⁷⁵` is the
/// most that one underflow loses.
#[derive(Clone)]
struct ErrorBound {
    /// The factor `a` in the bound `a·m + k·η` on a subexpression's rounding error. It is the error
    /// relative to `m`, which bounds the subexpression's magnitude.
    relative: UpperBound,
    /// The factor `k` in the bound `a·m + k·η` on a subexpression's rounding error. It is the
    /// absolute error from underflow, in units of `η = 2⁻¹⁰⁷⁵`, the most that one underflow loses.
    underflows: UpperBound,
    /// The generated code that computes, at run time, a bound on the magnitude of a subexpression's
    /// rounded value. The result is `m` in the bound `a·m + k·η` on its rounding error.
    magnitude: TokenStream,
    /// Whether the bound on the subexpression's magnitude is just the absolute value of its rounded
    /// value, so that the generated code needs no further arithmetic for it.
    tight: bool,
    /// Whether the subexpression's rounded value is known never to be negative, as for a square.
    positive: bool,
}

impl ErrorBound {
    /// Returns the bound on the rounding error of subexpression `id`, for the case that the bound
    /// on its magnitude is just the absolute value of its rounded value. The error is at most
    /// `relative` times that magnitude, plus `underflows` times `2⁻¹⁰⁷⁵`. `positive` says that the
    /// rounded value is never negative.
    fn tight(id: NodeId, relative: UpperBound, underflows: UpperBound, positive: bool) -> Self {
        let name = value(id);
        let magnitude = if positive { quote!(#name) } else { quote!(#name.abs()) };
        Self { relative, underflows, magnitude, tight: true, positive }
    }

    /// Returns whether the subexpression that this bound describes has no rounding error, as is so
    /// for an argument or a constant of the polynomial.
    fn is_exact(&self) -> bool {
        self.relative == ZERO
    }
}

/// Generates `Polynomial::stage_a`, the quick first attempt at the sign of the polynomial `graph`,
/// which evaluates it in floats and returns the rounded value with a bound on its error. It also
/// generates `Polynomial::STAGE_A_FACTOR`, the constant factor in that bound.
pub fn generate(graph: &Graph) -> TokenStream {
    let mut steps = evaluate::rounded(graph);
    let bounds = graph.analyse(|id, node, bounds: &[ErrorBound]| {
        let bound = match node {
            GraphNode::Argument(_) => ErrorBound::tight(id, ZERO, ZERO, false),
            GraphNode::Constant(_) => ErrorBound::tight(id, ZERO, ZERO, true),
            GraphNode::Neg(a) => ErrorBound { positive: false, ..bounds[a].clone() },
            GraphNode::Add(a, b) => sum(id, &bounds[a], &bounds[b], true),
            GraphNode::Sub(a, b) => sum(id, &bounds[a], &bounds[b], false),
            GraphNode::Mul(a, b) => product(id, &bounds[a], &bounds[b], a == b),
        };
        let name = format_ident!("m{id}");
        let magnitude = &bound.magnitude;
        steps.extend(quote!(let #name = #magnitude;));
        ErrorBound { magnitude: quote!(#name), ..bound }
    });
    let (factor, floor) = threshold(graph, &bounds);
    let (factor, floor) = (literal(factor.0), literal(floor.0));
    let root = value(graph.root());
    let magnitude = root_magnitude(graph, &bounds);
    quote! {
        const STAGE_A_FACTOR: f64 = #factor;

        #[inline(always)]
        fn stage_a(args: &Self::Args) -> Estimate {
            #steps
            Estimate { value: #root, bound: Self::STAGE_A_FACTOR * #magnitude + #floor }
        }
    }
}

/// Returns the bound on the rounding error of subexpression `id`, a sum if `adds` and otherwise a
/// difference, from the bounds `x` and `y` of its operands. Each bound has the form
/// `|v̂ − v| ≤ a·m + k·η` of `ErrorBound`. Below, `⊕` is a rounded sum and `ε = 2⁻⁵³`.
///
/// If both operands are exact, the only error is the one rounding: `|v̂ − v| ≤ ε|v̂|`.
///
/// Otherwise take `m = m₁ ⊕ m₂`, so `m₁ + m₂ ≤ (1 + ε)m`, and
/// `|v̂ − v| ≤ ε|v̂| + a₁m₁ + a₂m₂ + (k₁ + k₂)η ≤ (ε + max(a₁, a₂)(1 + ε))m + (k₁ + k₂)η`.
fn sum(id: NodeId, x: &ErrorBound, y: &ErrorBound, adds: bool) -> ErrorBound {
    let positive = adds && x.positive && y.positive;
    let relative = EPSILON + x.relative.max(y.relative).widened(1);
    let underflows = x.underflows + y.underflows;
    if (x.is_exact() && y.is_exact()) || (positive && x.tight && y.tight) {
        return ErrorBound::tight(id, relative, underflows, positive);
    }
    let (m1, m2) = (&x.magnitude, &y.magnitude);
    ErrorBound { relative, underflows, magnitude: quote!(#m1 + #m2), tight: false, positive }
}

/// Returns the bound on the rounding error of subexpression `id`, a product, from the bounds `x`
/// and `y` of its factors. `is_square` says that the factors are the same subexpression. Each bound
/// has the form `|v̂ − v| ≤ a·m + k·η` of `ErrorBound`. Below, `⊗` is a rounded product and
/// `ε = 2⁻⁵³`.
///
/// First `guarded` turns each factor's underflow term into relative error, so that `k₁ = k₂ = 0`.
/// Let `c = a₁ + a₂ + a₁a₂`. Take `m = m₁ ⊗ m₂`, so `m₁m₂ ≤ (1 + ε)m + η`, and
/// `|v̂ − v| ≤ ε|v̂| + η + c·m₁m₂ ≤ (ε + c(1 + ε))m + (1 + c)η`.
fn product(id: NodeId, x: &ErrorBound, y: &ErrorBound, is_square: bool) -> ErrorBound {
    let positive = is_square || (x.positive && y.positive);
    let (x, y) = (guarded(x), guarded(y));
    let carried = x.relative + y.relative + x.relative * y.relative;
    let (relative, underflows) = (EPSILON + carried.widened(1), UpperBound(1.0) + carried);
    if x.tight && y.tight {
        return ErrorBound::tight(id, relative, underflows, positive);
    }
    let (m1, m2) = (&x.magnitude, &y.magnitude);
    ErrorBound { relative, underflows, magnitude: quote!(#m1 * #m2), tight: false, positive }
}

/// Returns `x`, a bound `a·m + kη` on the rounding error of a value of magnitude at most `m`, with
/// its underflow term `kη` turned into relative error. It is applied to the factors of a product,
/// which would otherwise scale that term by the other factor.
///
/// The new magnitude `m′ = m ⊕ GUARD` is at least `m` and at least `GUARD`, so
/// `a·m + kη ≤ (a + kη / GUARD)m′`.
fn guarded(x: &ErrorBound) -> ErrorBound {
    if x.underflows == ZERO {
        return x.clone();
    }
    let (magnitude, guard) = (&x.magnitude, literal(GUARD));
    ErrorBound {
        relative: x.relative + x.underflows * ETA_OVER_GUARD,
        underflows: ZERO,
        magnitude: quote!((#magnitude + #guard)),
        tight: false,
        positive: x.positive,
    }
}

/// Generates the expression for `m`, the run-time bound on the magnitude of the whole polynomial,
/// by which the final error bound is scaled. The root is the polynomial's last operation, and `v̂`
/// its rounded value.
///
/// Where the root is `x − y` and `m = |x̂| ⊕ |ŷ|`, Ozaki's shortcut saves an operation by using
/// `|x̂ ⊕ ŷ|`. With like signs that equals `m`. With unlike signs `|v̂| = m`, and the sign of `v̂`
/// is certain once `|v̂|` exceeds the floor `f` of [`threshold`].
fn root_magnitude(graph: &Graph, bounds: &[ErrorBound]) -> TokenStream {
    match graph.nodes[graph.root()] {
        GraphNode::Sub(a, b)
            if bounds[a].tight && bounds[b].tight && !bounds[graph.root()].tight =>
        {
            let (a, b) = (value(a), value(b));
            quote!((#a + #b).abs())
        }
        _ => bounds[graph.root()].magnitude.clone(),
    }
}

/// Returns the factor `c` and the floor `f` such that `|v̂| > c ⊗ m ⊕ f` proves the sign of the
/// polynomial's rounded value `v̂`. Here `m` is the run-time bound on its magnitude, `⊗` and `⊕`
/// are rounded operations, and the root is the polynomial's last operation.
///
/// Rounding a sum keeps its sign, so a sum at the root needs no `ε` of its own: the unrounded `s`
/// is within `E = max(a₁, a₂)(1 + ε)m + kη` of `v`, and `|v̂| > (1 + ε)E` gives `|s| > E`.
/// The bound as computed is at least `((1 − ε)c·m − η + f)(1 − ε)`. So `c` takes four roundings in
/// all, and `f = max(k, 1)·2⁵³η` is ample.
fn threshold(graph: &Graph, bounds: &[ErrorBound]) -> (UpperBound, UpperBound) {
    let root = &bounds[graph.root()];
    let relative = match graph.nodes[graph.root()] {
        GraphNode::Add(a, b) | GraphNode::Sub(a, b) => bounds[a].relative.max(bounds[b].relative),
        _ => root.relative,
    };
    (relative.widened(4), root.underflows.max(UpperBound(1.0)) * UpperBound(f64::MIN_POSITIVE))
}
