//! Parses the outline of the macro's input: helpers and polynomials, with their bodies left as Rust
//! blocks.

use proc_macro2::{TokenStream, TokenTree};
use quote::quote;
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, Block, Ident, Token, Visibility, bracketed, parenthesized, token};

/// All that one use of `polynomial!` defines.
pub struct MacroInput {
    /// The path of `tin_predicates` in the caller's crate.
    pub library: TokenTree,
    pub helpers: Vec<Helper>,
    pub polynomials: Vec<PolynomialDefinition>,
}

/// A function that polynomials may call, written `fn name(a, b) { ... }`. Its body is inlined at
/// each call.
pub struct Helper {
    pub name: Ident,
    pub parameters: Vec<Ident>,
    pub body: Block,
}

/// One polynomial as written in the macro: `pub struct Name([ax, ay], [bx, by]) { ... }`.
pub struct PolynomialDefinition {
    /// The attributes that are copied to the generated struct: all but `#[fpg]` and
    /// `#[group(...)]`.
    pub attributes: Vec<Attribute>,
    /// Whether the attribute `#[fpg]` or a `#[group(...)]` asks for the polynomial to get Meyer and
    /// Pion's floating-point filter, FPG.
    pub wants_fpg: bool,
    /// The `#[group(...)]` attributes, not yet parsed.
    pub groups: Vec<Attribute>,
    pub visibility: Visibility,
    pub name: Ident,
    parameters: Vec<Parameter>,
    pub body: Block,
}

/// One entry in a polynomial's parameter list: a single name such as `w`, or a point such as
/// `[ax, ay]`.
enum Parameter {
    Scalar(Ident),
    Point(Vec<Ident>),
}

impl Parameter {
    fn names(&self) -> &[Ident] {
        match self {
            Self::Scalar(name) => std::slice::from_ref(name),
            Self::Point(names) => names,
        }
    }
}

impl PolynomialDefinition {
    /// Returns the names of the polynomial's arguments in the order written, one for each
    /// coordinate of a point.
    pub fn arguments(&self) -> impl Iterator<Item = &Ident> {
        self.parameters.iter().flat_map(Parameter::names)
    }

    /// Generates the type `Polynomial::Args`: an array of points if all the parameters are points
    /// of one dimension, and otherwise a flat array of floats.
    pub fn argument_type(&self) -> TokenStream {
        let (points, count) = (self.parameters.len(), self.arguments().count());
        let dimension = count / points.max(1);
        let is_point = |p: &Parameter| matches!(p, Parameter::Point(n) if n.len() == dimension);
        if self.parameters.iter().all(is_point) {
            quote!([[f64; #dimension]; #points])
        } else {
            quote!([f64; #count])
        }
    }
}

impl Parse for MacroInput {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let library = input.parse()?;
        input.parse::<Token![;]>()?;
        let (mut helpers, mut polynomials) = (Vec::new(), Vec::new());
        while !input.is_empty() {
            let mut attributes = input.call(Attribute::parse_outer)?;
            let visibility = input.parse()?;
            if input.parse::<Option<Token![fn]>>()?.is_some() {
                let (name, parameters, body) = signature_and_body(input)?;
                helpers.push(Helper { name, parameters, body });
            } else if input.parse::<Option<Token![struct]>>()?.is_some() {
                let (name, parameters, body) = signature_and_body(input)?;
                let groups: Vec<_> =
                    attributes.extract_if(.., |a| a.path().is_ident("group")).collect();
                let asks = attributes.extract_if(.., |a| a.path().is_ident("fpg")).count();
                let wants_fpg = asks > 0 || !groups.is_empty();
                polynomials.push(PolynomialDefinition {
                    attributes,
                    wants_fpg,
                    groups,
                    visibility,
                    name,
                    parameters,
                    body,
                });
            } else {
                return Err(input.error("expected `struct` for a polynomial or `fn` for a helper"));
            }
        }
        Ok(Self { library, helpers, polynomials })
    }
}

impl Parse for Parameter {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        if !input.peek(token::Bracket) {
            return input.parse().map(Self::Scalar);
        }
        let names;
        bracketed!(names in input);
        list(&names).map(Self::Point)
    }
}

/// Parses `name(parameters) { body }`, which follows `fn` or `struct`, and returns those three
/// parts.
fn signature_and_body<T: Parse>(input: ParseStream) -> syn::Result<(Ident, Vec<T>, Block)> {
    let name = input.parse()?;
    let parameters;
    parenthesized!(parameters in input);
    Ok((name, list(&parameters)?, input.parse()?))
}

/// Parses the whole of `input` as a list separated by commas.
fn list<T: Parse>(input: ParseStream) -> syn::Result<Vec<T>> {
    Ok(input.parse_terminated(T::parse, Token![,])?.into_iter().collect())
}
