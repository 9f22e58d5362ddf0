//! Writes the impls. They describe the type and lend its fields; all logic is in `tpath-core`.

mod below_snapshot;
mod build;
mod defaults;
mod header;
mod mirror;
mod probe;
mod proof;
mod reading;
mod record;
mod register;
mod serde;
mod view;
mod with;

use std::fmt::Debug;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::Ident;
use syn::visit::Visit;

use self::header::Header;
use self::record::Record;
use crate::bound::Bounds;
use crate::layout;
use crate::model::Container;

/// A name that the user's code cannot clash with.
fn local(name: &str) -> Ident {
    Ident::new(name, Span::mixed_site())
}

/// The variant of one of the core's enums that has the same name as this one of the derive's.
fn core_variant(variant: impl Debug) -> Ident {
    format_ident!("{}", format!("{variant:?}"))
}

fn optional(value: Option<impl ToTokens>) -> TokenStream {
    value.map_or_else(|| quote!(__tp::None), |value| quote!(__tp::Some(#value)))
}

/// An impl for a type with mistakes, so that its uses raise no errors of their own.
pub(crate) fn stand_in(container: &Container<'_>) -> TokenStream {
    let ident = &container.input.ident;
    let krate = container.krate();
    let (parameters, arguments, clause) = container.input.generics.split_for_impl();
    quote! {
        impl #parameters #krate::form::TreeForm for #ident #arguments #clause {
            type Form = #krate::__private::StandIn;
        }
    }
}

pub(crate) fn container(container: &Container<'_>) -> TokenStream {
    let krate = container.krate();
    let bounds = Bounds::of(container);
    let header = Header::new(container, &bounds);
    let form = match (container.is_serialized(), container.options.transparent) {
        (true, _) => quote!(__tp::AsSerialized),
        (false, true) => quote!(__tp::AsDelegate<__tp::Transparent>),
        (false, false) => quote!(__tp::AsRecord),
    };
    let entry = match container.options.remote {
        Some(_) => mirror::adapter(container, &form, header),
        None => {
            let tree_form = header.of_trait(quote!(#krate::form::TreeForm));
            let (items, impls) = proof::expand(container, &bounds, header);
            quote!(#tree_form { type Form = #form; #items } #impls)
        }
    };
    let record = Record {
        container,
        layouts: layout::of_whole(container),
        is_payload: false,
    };
    let whole = record.expand(header);
    let probes = probe::for_any_lifetime(container, header);
    let payload = Some(layout::of_payload(container)).filter(|layouts| !layouts.is_empty());
    let payload = payload.map(|layouts| {
        Record {
            container,
            layouts,
            is_payload: true,
        }
        .expand(header)
    });
    let for_serde = serde::impls(container, header);
    let allowed = allowed_lints(container);
    quote! {
        #(#allowed)*
        const _: () = {
            use #krate::__private as __tp;
            use __tp::probe::methods::*;
            #entry #whole #probes #payload #for_serde
        };
    }
}

/// The lints that are allowed on the type or on a part of it, whose tokens the impls repeat. The
/// derive allows none by itself, since that is an error where a crate forbids the lint.
fn allowed_lints(container: &Container<'_>) -> Vec<TokenStream> {
    #[derive(Default)]
    struct Allowed(Vec<TokenStream>);

    impl Visit<'_> for Allowed {
        fn visit_meta_list(&mut self, list: &syn::MetaList) {
            if list.path.is_ident("allow") || list.path.is_ident("expect") {
                let lints = &list.tokens;
                self.0.push(quote!(#[allow(#lints)]));
            }
        }
    }

    let mut allowed = Allowed::default();
    allowed.visit_derive_input(container.input);
    allowed.0
}
