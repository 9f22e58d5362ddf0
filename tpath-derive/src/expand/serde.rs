//! The impls that serialized types need besides `Record`: their tags' names, and their
//! `serialize_with`s.

use proc_macro2::TokenStream;
use quote::quote;

use super::view::has_own_writer;
use super::{Header, local};
use crate::adapt::{Adaptation, Adapter};
use crate::model::{Container, Variant};

pub(super) fn impls(container: &Container<'_>, header: Header<'_>) -> TokenStream {
    let value = local("__value");
    let serializer = local("__serializer");
    let writer = |is_apart: bool, ty: TokenStream, number: usize, body: TokenStream| {
        let name = quote!(__tp::Writer<#ty, #number>);
        let header = if is_apart {
            quote!(impl #name for __Writers)
        } else {
            header.of_trait(name)
        };
        quote! {
            #header {
                #[inline]
                fn write<__S: __tp::Serializer>(#value: &#ty, #serializer: __S) -> __tp::Result<__S::Ok, __S::Error> {
                    // As in serde's own impl, the function may be that of the trait: `Option::serialize`.
                    use __tp::Serialize as _;
                    #body
                }
            }
        }
    };
    let mut writers = Vec::new();
    let mut takes_snapshots = container.options.snapshot;
    for (_, field) in container.fields() {
        let ty = field.ty;
        let function = &field.writer;
        match Adaptation::of(field).map(|adaptation| adaptation.adapter) {
            Some(Adapter::Writer(number)) => writers.push(writer(
                has_own_writer(container, field),
                quote!(#ty),
                number,
                quote!(#function(#value, #serializer)),
            )),
            Some(Adapter::Snapshot) => takes_snapshots = true,
            _ => {}
        }
    }
    for (index, variant) in container.variants.iter().enumerate() {
        writers.extend(
            variant_writer(container, variant)
                .map(|body| writer(false, container.target(), index, body)),
        );
    }
    let feature = (takes_snapshots || !writers.is_empty()).then(|| quote!(__tp::require_serde!();));
    let tags = (container.is_serialized() && container.serde.tag.is_some()).then(|| {
        let names = container
            .variants
            .iter()
            .map(|variant| variant.name.as_ref().unwrap_or(&container.name));
        let header = header.of_trait(quote!(__tp::TagNames));
        quote!(#header { const TAGS: &'static [&'static __tp::str] = &[#(#names),*]; })
    });
    let marker = container
        .fields()
        .any(|(_, field)| has_own_writer(container, field))
        .then(|| {
            quote!(
                struct __Writers;
            )
        });
    quote!(#feature #tags #marker #(#writers)*)
}

/// Calls the `serialize_with` of a variant, which takes a reference to each field.
fn variant_writer(container: &Container<'_>, variant: &Variant<'_>) -> Option<TokenStream> {
    let function = variant.writer.as_ref().filter(|_| !variant.is_leaf)?;
    let value = local("__value");
    let serializer = local("__serializer");
    let path = container.path_to(variant);
    let members = variant.fields.iter().map(|field| &field.member);
    let bindings: Vec<syn::Ident> = variant
        .fields
        .iter()
        .map(|field| local(&format!("__field{}", field.number)))
        .collect();
    Some(quote! {
        match #value {
            #path { #(#members: #bindings,)* .. } => #function(#(#bindings,)* #serializer),
            _ => __tp::Serializer::serialize_unit(#serializer),
        }
    })
}
