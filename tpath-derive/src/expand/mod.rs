//! Writes the impls. They describe the type and lend its fields; all logic is in `tpath-core`.

mod build;
mod mirror;
mod proof;
mod reading;
mod record;
mod register;
mod serde;
mod view;

use std::fmt::Debug;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::Ident;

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

/// Gives `impl … Trait for Type where …`, from the trait.
type Header<'a> = &'a dyn Fn(TokenStream) -> TokenStream;

/// An impl for a type with mistakes, so that its uses raise no errors of their own.
pub(crate) fn stand_in(container: &Container<'_>) -> TokenStream {
    let (ident, krate) = (&container.input.ident, container.krate());
    let (parameters, arguments, clause) = container.input.generics.split_for_impl();
    quote! {
        impl #parameters #krate::form::TreeForm for #ident #arguments #clause {
            type Form = #krate::__private::StandIn;
        }
    }
}

pub(crate) fn container(container: &Container<'_>) -> TokenStream {
    let ident = &container.input.ident;
    let krate = container.krate();
    let bounds = Bounds::of(container);
    let (parameters, arguments, _) = container.input.generics.split_for_impl();
    let predicates = &bounds.predicates;
    let header = |name: TokenStream| quote!(#[automatically_derived] impl #parameters #name for #ident #arguments where #(#predicates,)*);
    let form = match (container.is_serialized(), container.options.transparent) {
        (true, _) => quote!(__tp::AsSerialized),
        (false, true) => quote!(__tp::AsDelegate<__tp::Transparent>),
        (false, false) => quote!(__tp::AsRecord),
    };
    let entry = match container.options.remote {
        Some(_) => mirror::adapter(container, &form, &header),
        None => {
            let (tree_form, (items, impls)) = (
                header(quote!(#krate::form::TreeForm)),
                proof::expand(container, &bounds, &header),
            );
            quote!(#tree_form { type Form = #form; #items } #impls)
        }
    };
    let whole = Record {
        container,
        layouts: layout::of_whole(container),
        is_payload: false,
    }
    .expand(&header);
    let payload = Some(layout::of_payload(container)).filter(|layouts| !layouts.is_empty());
    let payload = payload.map(|layouts| {
        Record {
            container,
            layouts,
            is_payload: true,
        }
        .expand(&header)
    });
    let for_serde = serde::impls(container, &header);
    quote! {
        #[allow(deprecated)]
        const _: () = {
            use #krate::__private as __tp;
            #[allow(unused_imports)]
            use __tp::probe::methods::*;
            #entry #whole #payload #for_serde
        };
    }
}
