//! The first line of each generated impl.

use proc_macro2::{Group, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::WherePredicate;

use crate::bound::Bounds;
use crate::generics::mentions_lifetime;
use crate::model::Container;
use crate::types::is_named;

/// Writes `impl<…> Trait for Type where …`, with the parameters and bounds of the derived type.
#[derive(Clone, Copy)]
pub(super) struct Header<'a> {
    container: &'a Container<'a>,
    bounds: &'a Bounds,
}

impl<'a> Header<'a> {
    pub(super) fn new(container: &'a Container<'a>, bounds: &'a Bounds) -> Self {
        Self { container, bounds }
    }

    /// For the derived type itself.
    pub(super) fn of_trait(self, name: TokenStream) -> TokenStream {
        let (parameters, ..) = self.container.input.generics.split_for_impl();
        let own = self.container.own_type();
        let predicates = &self.bounds.predicates;
        quote!(#[automatically_derived] impl #parameters #name for #own where #(#predicates,)*)
    }

    /// For a probe of the derived type, with one more predicate.
    pub(super) fn of_probe(self, name: TokenStream, predicate: TokenStream) -> TokenStream {
        let own = self.container.own_type();
        let predicates = &self.bounds.predicates;
        self.of_other(
            name,
            quote!(&__tp::probe::Probe<#own>),
            quote!(#(#predicates,)* #predicate),
        )
    }

    /// For the marker of the type's family. The marker has no lifetimes, but the impl declares those of
    /// the type, since an associated type may need a bound such as `T: Text<'a>`.
    pub(super) fn of_marker(self, name: TokenStream, marker: &TokenStream) -> TokenStream {
        // A type such as `&'a T` is valid only where the derived type implies `T: 'a`.
        let is_valid = |predicate: &&TokenStream| match syn::parse2((*predicate).clone()) {
            Ok(WherePredicate::Type(on)) => {
                !mentions_lifetime(&on.bounded_ty) && !is_named(&on.bounded_ty, &["Self"])
            }
            _ => false,
        };
        let predicates = self.bounds.predicates.iter().filter(is_valid);
        self.of_other(name, marker.clone(), quote!(#(#predicates,)*))
    }

    fn of_other(self, name: TokenStream, ty: TokenStream, predicates: TokenStream) -> TokenStream {
        // The impl may not use a lifetime, and `unused_lifetimes` passes over the derive's own tokens.
        let mut generics = self.container.input.generics.clone();
        for parameter in generics.lifetimes_mut() {
            parameter.lifetime.set_span(Span::call_site());
        }
        let (parameters, ..) = generics.split_for_impl();
        let own = self.container.own_type();
        let parameters = replace_self(parameters.to_token_stream(), &own);
        let predicates = replace_self(predicates, &own);
        quote!(#[automatically_derived] impl #parameters #name for #ty where #predicates)
    }
}

fn replace_self(code: TokenStream, own: &TokenStream) -> TokenStream {
    let replace = |token: TokenTree| match token {
        TokenTree::Ident(name) if name == "Self" => own.clone(),
        TokenTree::Group(group) => {
            Group::new(group.delimiter(), replace_self(group.stream(), own)).into_token_stream()
        }
        other => other.into_token_stream(),
    };
    code.into_iter().map(replace).collect()
}
