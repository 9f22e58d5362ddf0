//! What `#[tree(remote = "…")]` adds: the type is an adapter, and is checked against the one that
//! it mirrors.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::Ident;
use syn::spanned::Spanned;

use super::{Header, local};
use crate::model::{Container, Variant};

pub(super) fn adapter(
    container: &Container<'_>,
    form: &TokenStream,
    header: Header<'_>,
) -> TokenStream {
    let krate = container.krate();
    let target = container.target();
    let real = local("__real");
    let mirror = local("__mirror");
    let adapter = header.of_trait(quote!(#krate::form::Adapter<#target>));
    let mirrors = header.of_trait(quote!(__tp::Mirrors<#target>));
    let checks = container
        .variants
        .iter()
        .map(|variant| check(container, variant));
    let others = container.is_partial(None).then(|| quote!(_ => {}));
    let uses = container.variants.iter().map(pretend_use);
    quote! {
        #adapter { type Form = #form; }
        #mirrors {
            #[inline]
            fn check(#real: &#target, #mirror: Self) {
                match *#real { #(#checks)* #others }
                #(#uses)*
            }
        }
    }
}

fn bindings(variant: &Variant<'_>) -> Vec<Ident> {
    let binding = |(at, ty): (usize, &syn::Type)| {
        Ident::new(
            &format!("__field{at}"),
            Span::mixed_site().located_at(ty.span()),
        )
    };
    variant
        .fields
        .iter()
        .map(|field| field.ty)
        .enumerate()
        .map(binding)
        .collect()
}

/// An arm that compiles only if the real variant has exactly these fields, of exactly these types.
fn check(container: &Container<'_>, variant: &Variant<'_>) -> TokenStream {
    let path = container.path_to(variant);
    let bindings = bindings(variant);
    let members = variant.fields.iter().map(|field| &field.member);
    let is_whole_value =
        container.options.opaque || container.options.display || container.options.snapshot;
    let rest = (is_whole_value || container.is_partial(variant.ident)).then(|| quote!(..));
    let types = variant
        .fields
        .iter()
        .zip(&bindings)
        .map(|(field, binding)| {
            let ty = field.ty;
            quote_spanned!(ty.span()=> let _: __tp::Phantom<*mut #ty> = __tp::type_of(#binding);)
        });
    quote!(#path { #(#members: ref #bindings,)* #rest } => { #(#types)* })
}

/// Reads and constructs a variant of the mirror, which nothing else does, so that it is not
/// reported as dead code.
fn pretend_use(variant: &Variant<'_>) -> TokenStream {
    let ident = variant.ident.iter();
    let bindings = bindings(variant);
    let mirror = local("__mirror");
    let members: Vec<&syn::Member> = variant.fields.iter().map(|field| &field.member).collect();
    let path = quote!(Self #(::#ident)*);
    quote! {
        match #mirror { #path { #(#members: ref #bindings,)* } => {} _ => {} }
        if let __tp::Some((#(#bindings,)*)) = __tp::None { let _ = #path { #(#members: #bindings,)* }; }
    }
}
