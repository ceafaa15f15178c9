//! The groups of the FPG filter: sets of arguments that share one bound on their magnitude, such as
//! all the x coordinates.
//!
//! Undeclared arguments are grouped by inference: two that are subtracted from each other belong
//! together, and all that take part in no such difference form one more group.

use syn::parse::ParseStream;
use syn::{Attribute, Error, Ident, LitInt, Result, Token};

use crate::graph::Graph;
use crate::syntax::PolynomialDefinition;

/// Identifies a group of arguments in the FPG filter, by the index of one of its members.
pub type GroupId = usize;

/// The division of a polynomial's arguments into groups, each of which shares one bound on its
/// magnitude in the FPG filter.
pub struct ArgumentGroups {
    /// The group that each of the polynomial's arguments is in, by the argument's index. The
    /// arguments of a group, such as all the x coordinates, share one bound on their magnitude.
    pub of: Vec<GroupId>,
    /// The degree that each argument counts as, by the argument's index: 1 unless declared
    /// otherwise, such as 2 for a weight that is a squared radius. All members of a group have one
    /// degree.
    pub degree: Vec<u32>,
}

impl ArgumentGroups {
    /// Divides a polynomial's arguments into groups, each of which shares one bound on its
    /// magnitude. It takes the groups that `definition` declares, and infers groups for the other
    /// arguments from which of them `graph` subtracts from each other. Fails on a malformed
    /// `#[group(...)]`, on a member that is not an argument, and on an argument that is declared
    /// twice.
    pub fn new(definition: &PolynomialDefinition, graph: &Graph) -> Result<Self> {
        let names: Vec<&Ident> = definition.arguments().collect();
        let mut groups = Self { of: (0..names.len()).collect(), degree: vec![1; names.len()] };
        let mut declared = vec![false; names.len()];
        for attribute in &definition.groups {
            let (members, degree) = parse(attribute)?;
            let mut first = None;
            for member in members {
                let index = names.iter().position(|&name| *name == member);
                let index = index.ok_or_else(|| Error::new(member.span(), "not an argument"))?;
                if std::mem::replace(&mut declared[index], true) {
                    return Err(Error::new(member.span(), "this argument is already in a group"));
                }
                (groups.of[index], groups.degree[index]) = (*first.get_or_insert(index), degree);
            }
        }
        let mut placed = declared.clone();
        for (a, b) in (0..graph.nodes.len()).filter_map(|id| graph.argument_difference(id)) {
            if !declared[a] && !declared[b] {
                groups.join(a, b);
                (placed[a], placed[b]) = (true, true);
            }
        }
        let rest: Vec<usize> = (0..names.len()).filter(|&index| !placed[index]).collect();
        rest.windows(2).for_each(|pair| groups.join(pair[0], pair[1]));
        Ok(groups)
    }

    /// Merges the group of the polynomial's argument number `b` into the group of argument number
    /// `a`, so that they share one bound on their magnitude.
    fn join(&mut self, a: usize, b: usize) {
        let (kept, gone) = (self.of[a], self.of[b]);
        self.of.iter_mut().filter(|group| **group == gone).for_each(|group| *group = kept);
    }
}

/// Parses an attribute such as `#[group(a, b, degree = 2)]`, which declares that some arguments of
/// a polynomial share one bound on their magnitude. Returns their names and the degree that each
/// counts as, which is 1 unless given.
fn parse(attribute: &Attribute) -> Result<(Vec<Ident>, u32)> {
    attribute.parse_args_with(|input: ParseStream| {
        let mut members = Vec::new();
        let mut degree = 1;
        while !input.is_empty() {
            let name: Ident = input.parse()?;
            if name == "degree" && input.parse::<Option<Token![=]>>()?.is_some() {
                let literal: LitInt = input.parse()?;
                degree = literal.base10_parse::<u8>()?.into();
                if degree == 0 {
                    return Err(Error::new(literal.span(), "a degree is at least 1"));
                }
            } else {
                members.push(name);
            }
            if !input.is_empty() {
                input.parse::<Token![,]>()?;
            }
        }
        Ok((members, degree))
    })
}
