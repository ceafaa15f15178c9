//! Generates Meyer and Pion's FPG filter, for homogeneous polynomials.
//!
//! A *group* is a set of arguments that share one bound, such as the x coordinates. The *leaves*
//! are the differences of two arguments of one group (the paper's translation filter), and the
//! arguments used in any other way. At run time, each group's `λ` is the largest magnitude of its
//! leaves. A node's *scale* `s` is the largest of a set of monomials in the `λ`: a sum has the
//! monomials of both operands, and a product their pairwise products. With `v̂` a node's rounded
//! value, `v` its exact value, and constants `B` and `E` found here:
//!
//! ```text
//! |v̂| ≤ B·s    and    |v̂ − v| ≤ E·s
//! ```
//!
//! This holds for any `λ` that is large enough, so a group of degree `d` has its `λ` raised to at
//! least `lowᵈ`, where the paper declines. Then a node of degree `j` has `s ≥ lowʲ`, which makes
//! the error of an underflow relative. Beyond `highᵈ` the filter declines, and nothing overflows.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Error, Result};

use crate::evaluate;
use crate::graph::{Graph, GraphNode, NodeId, literal, value};
use crate::groups::{ArgumentGroups, GroupId};
use crate::upward::{EPSILON, UpperBound, ZERO, power_of_two};

/// A product of magnitudes, one from each of some groups of arguments, by which the FPG filter
/// scales its error bound. A group's magnitude `λ` is found at run time. The list is sorted, and
/// each group appears as often as its power.
type Monomial = Vec<GroupId>;

/// A factor just above 1 by which limits computed with `powf` and `powi` are enlarged, so that they
/// are never too small. It covers the error of those functions, which is a few units in the last
/// place.
const SLACK: f64 = 1.0 + 1e-9;

/// A homogeneous polynomial with its groups of arguments, such as all the x coordinates. From it is
/// derived Meyer and Pion's FPG filter, which trusts the sign of the rounded value if that exceeds
/// an error bound scaled by the largest magnitude in each group.
struct FpgAnalysis<'a> {
    graph: &'a Graph,
    groups: &'a ArgumentGroups,
    /// The degree of each subexpression of the polynomial, by the index of its node in `graph`.
    degrees: Vec<u32>,
}

/// Generates the members of the trait `Homogeneous` for `graph`: the FPG filter and its constants.
/// Fails if the polynomial is not homogeneous, or if no range of arguments is clear of underflow
/// and overflow.
pub fn generate(graph: &Graph, groups: &ArgumentGroups) -> Result<TokenStream> {
    let degrees = graph.degrees(|argument| groups.degree[argument]).map_err(|(id, [a, b])| {
        let message = format!(
            "FPG needs a homogeneous polynomial, and this joins terms of degrees {a} and {b}; \
             if an argument is itself a product, declare it as in `#[group(w, degree = 2)]`"
        );
        Error::new(graph.spans[id], message)
    })?;
    let analysis = FpgAnalysis { graph, groups, degrees };
    let extreme =
        "FPG finds no range of arguments in which this stays clear of underflow and overflow";
    let (error, [low, high]) =
        analysis.constants().ok_or_else(|| Error::new(graph.spans[graph.root()], extreme))?;
    let filter = analysis.filter(low, high);
    let [error, low, high] = [error, low, high].map(literal);
    Ok(quote! {
        const FPG_FACTOR: f64 = #error;
        const FPG_RANGE: [f64; 2] = [#low, #high];

        #[inline(always)]
        fn fpg(args: &Self::Args) -> Option<Sign> {
            #filter
        }
    })
}

impl FpgAnalysis<'_> {
    /// Returns the group of arguments that the subexpression `id` belongs to, if it is a leaf of
    /// the FPG filter's error analysis: an argument, or a difference of two arguments of one group.
    /// Returns `None` for any other subexpression.
    fn leaf_group(&self, id: NodeId) -> Option<GroupId> {
        let of = &self.groups.of;
        match self.graph.nodes[id] {
            GraphNode::Argument(argument) => Some(of[argument]),
            _ => self
                .graph
                .argument_difference(id)
                .filter(|&(a, b)| of[a] == of[b])
                .map(|(a, _)| of[a]),
        }
    }

    /// Returns `(B, E)` for each subexpression of the polynomial, such that its rounded value is at
    /// most `B·s` in magnitude and within `E·s` of the exact value. Its scale `s` is the largest of
    /// some products of the `λ`, where each group of arguments has a `λ` that bounds its leaves:
    /// its arguments, or the differences of them. An underflow in a product of degree `j` is taken
    /// to cost `underflow(j)·s`.
    ///
    /// A leaf is at most its group's `λ`, and has at most one rounding. A sum's scale is at least
    /// each operand's, so their bounds add. A product's scale is the product of its operands'
    /// scales, and `|x̂ŷ − xy| ≤ (E₁B₂ + B₁E₂ + E₁E₂)s`. Rounding then adds `εB`, and a product's
    /// underflow.
    fn bounds(&self, underflow: impl Fn(u32) -> UpperBound) -> Vec<(UpperBound, UpperBound)> {
        self.graph.analyse(|id, node, bounds: &[(UpperBound, UpperBound)]| {
            let (size, error) = match node {
                GraphNode::Argument(_) => return (UpperBound(1.0), ZERO),
                GraphNode::Constant(bits) => return (UpperBound(f64::from_bits(bits)), ZERO),
                GraphNode::Neg(a) => return bounds[a],
                GraphNode::Sub(..) if self.leaf_group(id).is_some() => {
                    return (UpperBound(1.0), EPSILON);
                }
                GraphNode::Add(a, b) | GraphNode::Sub(a, b) => {
                    (bounds[a].0 + bounds[b].0, bounds[a].1 + bounds[b].1)
                }
                GraphNode::Mul(a, b) => {
                    let ((b1, e1), (b2, e2)) = (bounds[a], bounds[b]);
                    let lost = underflow(self.degrees[id]);
                    (b1 * b2 + lost, e1 * b2 + b1 * e2 + e1 * e2 + lost)
                }
            };
            (size.widened(1), error + EPSILON * size.widened(1))
        })
    }

    /// Returns the FPG filter's error factor and the range `[low, high]` of magnitudes for which it
    /// holds, or `None` if the polynomial has degree 0 or overflows in every range. The whole
    /// polynomial's rounding error is at most `E·s`, where the scale `s` is a product of magnitudes
    /// found at run time. The factor is `E`, with room for the roundings in computing `E·s`.
    ///
    /// `low` keeps `E·s` and each partial product of `s` normal. `high` is the largest power of two
    /// at which nothing overflows, less the two binades that the paper's limits also leave.
    fn constants(&self) -> Option<(f64, [f64; 2])> {
        let root = self.graph.root();
        let degree = self.degrees[root];
        let without_underflow = self.bounds(|_| ZERO)[root].1.0.clamp(EPSILON.0.powi(2), 1.0);
        let low = (f64::MIN_POSITIVE / without_underflow).powf(1.0 / f64::from(degree)) * SLACK;
        // `η = ε · MIN_POSITIVE`
        let bounds =
            self.bounds(|j| EPSILON * UpperBound(f64::MIN_POSITIVE / low.powi(j as i32) * SLACK));
        let fits = |n: &i32| {
            let largest = |(&(size, _), &j): (&(UpperBound, UpperBound), &u32)| {
                size.0.max(1.0) * power_of_two(*n).powi(j as i32)
            };
            bounds.iter().zip(&self.degrees).map(largest).all(f64::is_finite)
        };
        let high = power_of_two((2..=1023).rev().find(fits)? - 2);
        let error = bounds[root].1.max(UpperBound(without_underflow)).widened(degree + 1);
        (degree > 0).then_some((error.0, [low, high]))
    }

    /// Returns the formula of the scale by which the FPG filter multiplies its error factor at run
    /// time, as `(shared, rests)`. The scale is the largest of some products of the magnitudes of
    /// groups of arguments. `shared` is the factors that all those products have, and `rests` is
    /// what is left of each.
    fn scale(&self) -> (Monomial, Vec<Monomial>) {
        let mut scales = self.graph.analyse(|id, node, scales: &[BTreeSet<Monomial>]| {
            match (self.leaf_group(id), node) {
                (Some(group), _) => [vec![group]].into(),
                (_, GraphNode::Neg(a)) => scales[a].clone(),
                (_, GraphNode::Add(a, b) | GraphNode::Sub(a, b)) => &scales[a] | &scales[b],
                (_, GraphNode::Mul(a, b)) => {
                    let pairs = scales[a]
                        .iter()
                        .flat_map(|x| scales[b].iter().map(move |y| [&x[..], y].concat()));
                    pairs
                        .map(|mut monomial| {
                            monomial.sort_unstable();
                            monomial
                        })
                        .collect()
                }
                _ => [vec![]].into(),
            }
        });
        let mut rests: Vec<Monomial> = scales.swap_remove(self.graph.root()).into_iter().collect();
        let mut shared = Vec::new();
        for group in rests[0].clone() {
            let places: Option<Vec<usize>> =
                rests.iter().map(|rest| rest.binary_search(&group).ok()).collect();
            if let Some(places) = places {
                rests.iter_mut().zip(places).for_each(|(rest, place)| _ = rest.remove(place));
                shared.push(group);
            }
        }
        (shared, rests)
    }

    /// Returns, for each group of arguments, its leaves: the subexpressions whose largest magnitude
    /// the FPG filter finds at run time to scale its error bound. A leaf is an argument, or a
    /// difference of two arguments of the group. An argument that occurs only inside such
    /// differences is not listed itself.
    fn leaves(&self) -> BTreeMap<GroupId, BTreeSet<NodeId>> {
        let inner = (0..self.graph.nodes.len()).filter(|&id| self.leaf_group(id).is_none());
        let used = inner.flat_map(|id| self.graph.nodes[id].operands()).chain([self.graph.root()]);
        let mut leaves = BTreeMap::<GroupId, BTreeSet<NodeId>>::new();
        for (group, id) in used.filter_map(|id| Some((self.leaf_group(id)?, id))) {
            leaves.entry(group).or_default().insert(id);
        }
        leaves
    }

    /// Generates the body of `Homogeneous::fpg`, which compares the polynomial's rounded value with
    /// an error bound scaled by the largest magnitude in each group of arguments. The magnitude of
    /// a group of degree `d` is raised to at least `lowᵈ`, and above `highᵈ` the error bound is not
    /// trusted.
    ///
    /// The code also proves zeros: if all the leaves of a group that is a factor of every term are
    /// zero, so is the polynomial.
    fn filter(&self, low: f64, high: f64) -> TokenStream {
        let (largest, lambda) =
            (|g: &GroupId| format_ident!("largest{g}"), |g: &GroupId| format_ident!("lambda{g}"));
        let mut steps = evaluate::rounded(self.graph);
        for (group, leaves) in self.leaves() {
            let [low, high] =
                [low, high].map(|x| literal(x.powi(self.groups.degree[group] as i32)));
            let (largest, lambda) = (largest(&group), lambda(&group));
            let leaves = leaves.into_iter().map(value);
            steps.extend(quote! {
                let #largest = greatest([#(#leaves.abs()),*]);
                let #lambda = greatest([#largest, #low]);
                let in_range = in_range & (#largest <= #high);
            });
        }
        let product = |monomial: &Monomial| {
            let factors = monomial.iter().map(lambda);
            quote!(1.0 #(* #factors)*)
        };
        let (shared, rests) = self.scale();
        let zeros = shared.iter().map(largest);
        let root = value(self.graph.root());
        let (shared, rests) = (product(&shared), rests.iter().map(product));
        quote! {
            let in_range = true;
            #steps
            let bound = Self::FPG_FACTOR * (#shared * greatest([#(#rests),*]));
            let sign = Estimate { value: #root, bound }.sign().filter(|_| in_range);
            sign.or_else(|| (false #(|| #zeros == 0.0)*).then_some(Sign::Zero))
        }
    }
}
