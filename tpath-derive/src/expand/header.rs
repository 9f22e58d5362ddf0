//! The first line of each generated impl.

use proc_macro2::{Group, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};

use crate::bound::Bounds;
use crate::model::Container;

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

    /// For another type, with one more predicate or none.
    pub(super) fn of(
        self,
        name: TokenStream,
        ty: TokenStream,
        predicate: TokenStream,
    ) -> TokenStream {
        // The impl may not use a lifetime, and `unused_lifetimes` passes over the derive's own tokens.
        let mut generics = self.container.input.generics.clone();
        for parameter in generics.lifetimes_mut() {
            parameter.lifetime.set_span(Span::call_site());
        }
        let (parameters, ..) = generics.split_for_impl();
        let predicates = &self.bounds.predicates;
        let own = self.container.own_type();
        let parameters = replace_self(parameters.to_token_stream(), &own);
        let predicates = replace_self(quote!(#(#predicates,)*), &own);
        quote!(#[automatically_derived] impl #parameters #name for #ty where #predicates #predicate)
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
