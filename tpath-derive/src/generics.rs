//! Which of a type's generic parameters a piece of code depends on.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::visit::Visit;
use syn::{
    ExprPath, GenericParam, Generics, Ident, Lifetime, Type, TypeParam, TypeParamBound,
    WherePredicate,
};

use crate::types::ungrouped;

/// The names in a piece of code.
#[derive(Default)]
struct Names<'a> {
    idents: Vec<&'a Ident>,
    lifetimes: Vec<&'a Lifetime>,
    /// The lifetimes that a `for<…>` declares.
    bound_lifetimes: Vec<&'a Lifetime>,
    /// It has `Self` or a macro, which may stand for any parameter.
    has_unknown: bool,
}

impl<'a> Visit<'a> for Names<'a> {
    fn visit_ident(&mut self, ident: &'a Ident) {
        self.has_unknown |= ident == "Self";
        self.idents.push(ident);
    }

    fn visit_lifetime(&mut self, lifetime: &'a Lifetime) {
        self.lifetimes.push(lifetime);
    }

    fn visit_lifetime_param(&mut self, parameter: &'a syn::LifetimeParam) {
        self.bound_lifetimes.push(&parameter.lifetime);
    }

    fn visit_macro(&mut self, _: &'a syn::Macro) {
        self.has_unknown = true;
    }
}

impl<'a> Names<'a> {
    fn in_type(ty: &'a Type) -> Self {
        let mut names = Self::default();
        names.visit_type(ty);
        names
    }

    fn has(&self, parameter: &GenericParam) -> bool {
        self.has_unknown
            || match parameter {
                GenericParam::Lifetime(own) => self.lifetimes.contains(&&own.lifetime),
                GenericParam::Type(own) => self.idents.contains(&&own.ident),
                GenericParam::Const(own) => self.idents.contains(&&own.ident),
            }
    }

    fn has_lifetime_or_type_of(&self, generics: &Generics) -> bool {
        let mut parameters = generics.params.iter();
        parameters.any(|own| !matches!(own, GenericParam::Const(_)) && self.has(own))
    }
}

/// Whether a type has parameters that can stand for a borrow.
pub(crate) fn may_borrow(generics: &Generics) -> bool {
    generics.lifetimes().next().is_some() || generics.type_params().next().is_some()
}

/// Whether a type names a lifetime or type parameter, or may through `Self` or a macro.
pub(crate) fn mentions_generics(ty: &Type, generics: &Generics) -> bool {
    Names::in_type(ty).has_lifetime_or_type_of(generics)
}

/// The same for the path of a function.
pub(crate) fn path_mentions_generics(path: &ExprPath, generics: &Generics) -> bool {
    let mut names = Names::default();
    names.visit_expr_path(path);
    names.has_lifetime_or_type_of(generics)
}

/// Whether a type names a type or const parameter, which can have bounds.
pub(crate) fn mentions_type_or_const(ty: &Type, generics: &Generics) -> bool {
    let names = Names::in_type(ty);
    let mut parameters = generics.params.iter();
    parameters.any(|own| !matches!(own, GenericParam::Lifetime(_)) && names.has(own))
}

/// Whether a type has any lifetime written in it, `'static` included.
pub(crate) fn mentions_lifetime(ty: &Type) -> bool {
    !Names::in_type(ty).lifetimes.is_empty()
}

/// Whether a predicate names the lifetime of the input, which only serde's `Deserialize` declares.
pub(crate) fn mentions_input_lifetime(predicate: &WherePredicate) -> bool {
    let mut names = Names::default();
    names.visit_where_predicate(predicate);
    let is_input = |lifetime: &&Lifetime| lifetime.ident == "de";
    names.lifetimes.iter().any(is_input) && !names.bound_lifetimes.iter().any(is_input)
}

/// Whether the declaration of the generics shows that a type borrows nothing.
pub(crate) fn is_static(ty: &Type, generics: &Generics) -> bool {
    let names = Names::in_type(ty);
    let mut mentioned = generics.params.iter().filter(|own| names.has(own));
    mentioned.all(|parameter| match parameter {
        GenericParam::Lifetime(_) => false,
        GenericParam::Type(own) => is_declared_static(own, generics),
        GenericParam::Const(_) => true,
    })
}

pub(crate) fn is_declared_static(parameter: &TypeParam, generics: &Generics) -> bool {
    let clause = generics
        .where_clause
        .iter()
        .flat_map(|clause| &clause.predicates);
    bounds_on(parameter, clause).any(is_static_bound)
}

pub(crate) fn is_static_bound(bound: &TypeParamBound) -> bool {
    matches!(bound, TypeParamBound::Lifetime(lifetime) if lifetime.ident == "static")
}

pub(crate) fn is_parameter(ty: &Type, parameter: &TypeParam) -> bool {
    matches!(ungrouped(ty), Type::Path(path) if path.path.is_ident(&parameter.ident))
}

/// Whether the last name in a bound's path is one of these.
pub(crate) fn is_trait(bound: &TypeParamBound, names: &[&str]) -> bool {
    let TypeParamBound::Trait(bound) = bound else {
        return false;
    };
    let last = bound.path.segments.last();
    last.is_some_and(|last| names.iter().any(|name| last.ident == name))
}

/// The bounds of a parameter, where it is declared and in these predicates.
pub(crate) fn bounds_on<'a>(
    parameter: &'a TypeParam,
    predicates: impl IntoIterator<Item = &'a WherePredicate>,
) -> impl Iterator<Item = &'a TypeParamBound> {
    let in_predicates = predicates
        .into_iter()
        .filter_map(move |predicate| match predicate {
            WherePredicate::Type(on) if is_parameter(&on.bounded_ty, parameter) => Some(&on.bounds),
            _ => None,
        });
    in_predicates.flatten().chain(&parameter.bounds)
}

/// The names of the type and const parameters.
pub(crate) fn types_and_consts(generics: &Generics) -> Vec<&Ident> {
    let names = generics
        .params
        .iter()
        .filter_map(|parameter| match parameter {
            GenericParam::Lifetime(_) => None,
            GenericParam::Type(own) => Some(&own.ident),
            GenericParam::Const(own) => Some(&own.ident),
        });
    names.collect()
}

/// New lifetimes for a `for<…>`, and the type with those in place of its own.
pub(crate) fn any_lifetimes(ident: &Ident, generics: &Generics) -> (Vec<Lifetime>, TokenStream) {
    let lifetimes: Vec<Lifetime> = (0..generics.lifetimes().count())
        .map(|number| Lifetime::new(&format!("'__any{number}"), Span::mixed_site()))
        .collect();
    let others = types_and_consts(generics);
    let ty = quote!(#ident<#(#lifetimes,)* #(#others),*>);
    (lifetimes, ty)
}
