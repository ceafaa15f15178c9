//! The generator behind `tin_predicates::polynomial!`. Use it through that crate.
//!
//! `syntax` parses a definition and `lower` turns it into a `graph`. Each of the other modules
//! reads that graph and writes its part of the implementation.
//!
//! The proofs all assume IEEE 754 binary64, rounding to nearest with ties to even, gradual
//! underflow and no contraction into fused multiply-adds, which is what Rust guarantees.
//! They write `ε = 2⁻⁵³` for the unit roundoff and `η = 2⁻¹⁰⁷⁵` for half the smallest subnormal.
//! A rounded sum `r` is off by at most `ε|r|`, and a rounded product by at most `ε|r| + η`.

mod evaluate;
mod expansion;
mod fixed_point;
mod fpg;
mod graph;
mod groups;
mod lower;
mod range;
mod stage_a;
mod syntax;
mod upward;

use proc_macro2::TokenStream;
use quote::quote;

use groups::ArgumentGroups;
use syntax::{MacroInput, PolynomialDefinition};

/// Expands `CRATE_PATH; DEFINITIONS` into one type for each polynomial in `DEFINITIONS`.
/// `CRATE_PATH` is the path of `tin_predicates`, whose macro `polynomial!` calls this one.
#[proc_macro]
pub fn generate(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let input = syn::parse_macro_input!(input as MacroInput);
    let expand = |definition| expand(&input, definition).unwrap_or_else(|e| e.to_compile_error());
    let types: TokenStream = input.polynomials.iter().map(expand).collect();
    types.into()
}

/// Generates the unit struct for the polynomial `definition`, with its implementation of
/// `Polynomial`, and of `Homogeneous` if it asks for the FPG filter.
fn expand(input: &MacroInput, definition: &PolynomialDefinition) -> syn::Result<TokenStream> {
    let graph = lower::lower(definition, &input.helpers)?;
    let library = &input.library;
    let PolynomialDefinition { attributes, visibility, name, .. } = definition;
    let args = definition.argument_type();
    let members = [
        evaluate::generate(&graph),
        stage_a::generate(&graph),
        range::generate(&graph),
        expansion::generate(&graph),
        fixed_point::generate(&graph),
    ];
    let fpg = definition
        .wants_fpg
        .then(|| fpg::generate(&graph, &ArgumentGroups::new(definition, &graph)?));
    let fpg = fpg.transpose()?.map(|members| quote!(impl Homogeneous for #name { #members }));
    Ok(quote! {
        #(#attributes)*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #visibility struct #name;

        #[allow(unused_variables, clippy::all, clippy::pedantic)]
        const _: () = {
            use #library::__private::*;

            impl Polynomial for #name {
                type Args = #args;
                #(#members)*
            }

            #fpg
        };
    })
}
