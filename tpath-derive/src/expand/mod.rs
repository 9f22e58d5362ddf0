//! Writes the impls. They describe the type and lend its fields; all logic is in `tpath-core`.

mod build;
mod mirror;
mod reading;
mod record;
mod register;
mod serde;
mod view;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::Ident;

use self::record::Record;
use crate::bound::Bounds;
use crate::layout;
use crate::model::Container;

/// A name that the user's code cannot clash with.
fn local(name: &str) -> Ident {
    Ident::new(name, Span::mixed_site())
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
    let form = match (
        container.is_serialized(),
        container.options.has("transparent"),
    ) {
        (true, _) => quote!(__tp::AsSerialized),
        (false, true) => quote!(__tp::AsDelegate<__tp::Transparent>),
        (false, false) => quote!(__tp::AsRecord),
    };
    let entry = match container.options.remote {
        Some(_) => mirror::adapter(container, &form, &header),
        None => tree_form(&form, &bounds, &krate, &header),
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

/// The impl that makes the type a tree, with the method that proves it `'static` from its
/// parameters.
fn tree_form(
    form: &TokenStream,
    bounds: &Bounds,
    krate: &TokenStream,
    header: Header<'_>,
) -> TokenStream {
    let tree_form = header(quote!(#krate::form::TreeForm));
    let Some(parameters) = &bounds.proven_from else {
        return quote!(#tree_form { type Form = #form; });
    };
    let each = parameters.iter().map(|parameter| {
        (
            quote!(#parameter),
            quote!(<#parameter as #krate::form::TreeForm>::static_proof()?),
        )
    });
    let all = each.reduce(|(types, proofs), (ty, proof)| {
        (
            quote!((__tp::Phantom<#types>, __tp::Phantom<#ty>)),
            quote!(#proofs.and(#proof)),
        )
    });
    let proof = all.as_ref().map_or_else(
        || quote!(__tp::Proof::new()),
        |(_, proofs)| quote!(#proofs.lift()),
    );
    let built_from = all.map(|(types, _)| {
        let built_from = header(quote!(__tp::BuiltFrom<#types>));
        quote! {
            #built_from {
                #[inline]
                fn outlives<'__x>() -> __tp::Outlives<'__x, Self> where #types: '__x { __tp::Outlives::new() }
            }
        }
    });
    quote! {
        #tree_form {
            type Form = #form;
            const IS_STATIC: __tp::bool = true #(&& <#parameters as #krate::form::TreeForm>::IS_STATIC)*;
            #[inline]
            fn static_proof() -> __tp::Option<__tp::Proof<Self>> { __tp::Some(#proof) }
        }
        #built_from
    }
}
