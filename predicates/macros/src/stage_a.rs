//! Stage A: Shewchuk's forward error analysis, extended to underflow and overflow.
//!
//! Beside each node's rounded value `v̂`, the generated code computes a magnitude `m`. With `v` the
//! exact value, and `a` and `k` constants found here, every rule below keeps this invariant:
//!
//! ```text
//! |v̂| ≤ m    and    |v̂ − v| ≤ a·m + k·η
//! ```
//!
//! The first half always follows because rounding is monotonic. It also covers overflow: once a
//! value or a magnitude is infinite, every magnitude above it is infinite or NaN, so is the final
//! bound, and `|v̂| > bound` is false.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use crate::evaluate;
use crate::graph::{Graph, Id, Node, literal, value};
use crate::upward::{EPSILON, Up, ZERO, power_of_two};

/// Added to a magnitude so that it covers underflow. Far above the subnormals, so that the product
/// of two guards is still normal: subnormal operands are slow on many processors.
const GUARD: f64 = power_of_two(-500);
/// `η / GUARD`
const ETA_OVER_GUARD: Up = Up(power_of_two(-575));

#[derive(Clone)]
struct Bound {
    /// `a`
    relative: Up,
    /// `k`
    underflows: Up,
    /// An expression for `m`.
    magnitude: TokenStream,
    /// Whether `m = |v̂|`, so that it needs no arithmetic of its own.
    tight: bool,
    /// Whether `v̂` is never negative.
    positive: bool,
}

impl Bound {
    fn tight(id: Id, relative: Up, underflows: Up, positive: bool) -> Self {
        let name = value(id);
        let magnitude = if positive { quote!(#name) } else { quote!(#name.abs()) };
        Self { relative, underflows, magnitude, tight: true, positive }
    }

    fn is_exact(&self) -> bool {
        self.relative == ZERO
    }
}

/// Writes `STAGE_A_FACTOR` and `stage_a`.
pub fn generate(graph: &Graph) -> TokenStream {
    let mut steps = evaluate::rounded(graph);
    let bounds = graph.analyse(|id, node, bounds: &[Bound]| {
        let bound = match node {
            Node::Argument(_) => Bound::tight(id, ZERO, ZERO, false),
            Node::Constant(_) => Bound::tight(id, ZERO, ZERO, true),
            Node::Neg(a) => Bound { positive: false, ..bounds[a].clone() },
            Node::Add(a, b) => sum(id, &bounds[a], &bounds[b], true),
            Node::Sub(a, b) => sum(id, &bounds[a], &bounds[b], false),
            Node::Mul(a, b) => product(id, &bounds[a], &bounds[b], a == b),
        };
        let (name, magnitude) = (format_ident!("m{id}"), &bound.magnitude);
        steps.extend(quote!(let #name = #magnitude;));
        Bound { magnitude: quote!(#name), ..bound }
    });
    let (factor, floor) = threshold(graph, &bounds);
    let (factor, floor) = (literal(factor.0), literal(floor.0));
    let (root, magnitude) = (value(graph.root()), root_magnitude(graph, &bounds));
    quote! {
        const STAGE_A_FACTOR: f64 = #factor;

        #[inline(always)]
        fn stage_a(args: &Self::Args) -> Estimate {
            #steps
            Estimate { value: #root, bound: Self::STAGE_A_FACTOR * #magnitude + #floor }
        }
    }
}

/// Of exact operands, the only error is the one rounding: `|v̂ − v| ≤ ε|v̂|`.
///
/// Otherwise take `m = m₁ ⊕ m₂`, so `m₁ + m₂ ≤ (1 + ε)m`, and
/// `|v̂ − v| ≤ ε|v̂| + a₁m₁ + a₂m₂ + (k₁ + k₂)η ≤ (ε + max(a₁, a₂)(1 + ε))m + (k₁ + k₂)η`.
fn sum(id: Id, x: &Bound, y: &Bound, adds: bool) -> Bound {
    let positive = adds && x.positive && y.positive;
    let relative = EPSILON + x.relative.max(y.relative).widened(1);
    let underflows = x.underflows + y.underflows;
    if (x.is_exact() && y.is_exact()) || (positive && x.tight && y.tight) {
        return Bound::tight(id, relative, underflows, positive);
    }
    let (m1, m2) = (&x.magnitude, &y.magnitude);
    Bound { relative, underflows, magnitude: quote!(#m1 + #m2), tight: false, positive }
}

/// Guard both factors, so that `k₁ = k₂ = 0`, and let `c = a₁ + a₂ + a₁a₂`.
/// Take `m = m₁ ⊗ m₂`, so `m₁m₂ ≤ (1 + ε)m + η`, and
/// `|v̂ − v| ≤ ε|v̂| + η + c·m₁m₂ ≤ (ε + c(1 + ε))m + (1 + c)η`.
fn product(id: Id, x: &Bound, y: &Bound, is_square: bool) -> Bound {
    let positive = is_square || (x.positive && y.positive);
    let (x, y) = (guarded(x), guarded(y));
    let carried = x.relative + y.relative + x.relative * y.relative;
    let (relative, underflows) = (EPSILON + carried.widened(1), Up(1.0) + carried);
    if x.tight && y.tight {
        return Bound::tight(id, relative, underflows, positive);
    }
    let (m1, m2) = (&x.magnitude, &y.magnitude);
    Bound { relative, underflows, magnitude: quote!(#m1 * #m2), tight: false, positive }
}

/// A product would scale the term `kη` by the other factor, so make it relative first.
/// `m′ = m ⊕ GUARD` is at least `m` and at least `GUARD`, so `a·m + kη ≤ (a + kη / GUARD)m′`.
fn guarded(x: &Bound) -> Bound {
    if x.underflows == ZERO {
        return x.clone();
    }
    let (magnitude, guard) = (&x.magnitude, literal(GUARD));
    Bound {
        relative: x.relative + x.underflows * ETA_OVER_GUARD,
        underflows: ZERO,
        magnitude: quote!((#magnitude + #guard)),
        tight: false,
        positive: x.positive,
    }
}

/// Ozaki's shortcut saves an operation on `x − y` at the root, where `m = |x̂| ⊕ |ŷ|`: use `|x̂ ⊕ ŷ|`.
/// With like signs that is `m`. With unlike signs `|v̂| = m`, which is certain once it exceeds `f`.
fn root_magnitude(graph: &Graph, bounds: &[Bound]) -> TokenStream {
    match graph.nodes[graph.root()] {
        Node::Sub(a, b) if bounds[a].tight && bounds[b].tight && !bounds[graph.root()].tight => {
            let (a, b) = (value(a), value(b));
            quote!((#a + #b).abs())
        }
        _ => bounds[graph.root()].magnitude.clone(),
    }
}

/// Constants `c` and `f` such that `|v̂| > c ⊗ m ⊕ f` proves the sign of `v̂`.
///
/// Rounding a sum keeps its sign, so a sum at the root needs no `ε` of its own: the unrounded `s`
/// is within `E = max(a₁, a₂)(1 + ε)m + kη` of `v`, and `|v̂| > (1 + ε)E` gives `|s| > E`.
/// The bound as computed is at least `((1 − ε)c·m − η + f)(1 − ε)`. So `c` takes four roundings in
/// all, and `f = max(k, 1)·2⁵³η` is ample.
fn threshold(graph: &Graph, bounds: &[Bound]) -> (Up, Up) {
    let root = &bounds[graph.root()];
    let relative = match graph.nodes[graph.root()] {
        Node::Add(a, b) | Node::Sub(a, b) => bounds[a].relative.max(bounds[b].relative),
        _ => root.relative,
    };
    (relative.widened(4), root.underflows.max(Up(1.0)) * Up(f64::MIN_POSITIVE))
}
