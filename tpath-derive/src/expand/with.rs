//! Calls the `deserialize` of a `#[serde(with)]`.
//!
//! The derive cannot see whether its type derives `Deserialize`, and a type that does not may name a
//! module without that function. So the call has a fallback, which fails when it is run.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{ExprPath, PathArguments, Type};

use crate::types::is_named;

pub(super) fn deserialize(module: &ExprPath, ty: &Type, input: &TokenStream) -> TokenStream {
    let segments = &module.path.segments;
    let last = segments
        .last()
        .map(|last| last.ident.to_string())
        .unwrap_or_default();
    if let (2, "As") = (segments.len(), last.as_str())
        && let PathArguments::AngleBracketed(adapter) = &segments[1].arguments
    {
        let root = &module.path.leading_colon;
        let serde_with = &segments[0];
        let adapter = &adapter.args;
        return with_adapter(&quote!(#root #serde_with), &quote!(#adapter), ty, input);
    }
    let has_arguments = segments
        .iter()
        .any(|segment| !segment.arguments.is_none() || segment.ident == "Self");
    // As in `with = "Option"`, the function is that of the trait `Deserialize`.
    let is_type =
        is_named(ty, &[&last]) || ["Option", "Vec", "Box", "String"].contains(&last.as_str());
    // An import of such a name is ambiguous if a glob brings in a module that has it too.
    let is_crate = module.path.get_ident().is_some() && is_crate(&last);
    if module.qself.is_some() || has_arguments || is_type || is_crate {
        return quote!({
            use __tp::Deserialize as _;
            #module::deserialize(#input)
        });
    }
    // Where a module named after a primitive type lacks an item, the compiler looks at that type.
    quote!({
        use __tp::probe::WritesOnly as _;
        use #module as str;
        str::deserialize(#input)
    })
}

/// Whether the compiler that runs this macro was given a crate of this name.
fn is_crate(name: &str) -> bool {
    let arguments: Vec<_> = std::env::args_os().collect();
    arguments.windows(2).any(|pair| {
        pair[0] == "--extern" && pair[1].to_string_lossy().split('=').next() == Some(name)
    })
}

/// serde_with's `As::<Adapter>` always has the function, but the adapter may only write.
fn with_adapter(
    serde_with: &TokenStream,
    adapter: &TokenStream,
    ty: &Type,
    input: &TokenStream,
) -> TokenStream {
    let signature = quote! {
        fn read(&self, __input: __tp::probe::Deserializer<'_, '__de>) -> __tp::Result<__T, __tp::probe::Failure>
    };
    quote!({
        trait __Reads<'__de, __T> { #signature; }
        impl<'__de, __T, __A: #serde_with::DeserializeAs<'__de, __T>> __Reads<'__de, __T> for &__tp::probe::Probe<(__T, __A)> {
            #signature { __A::deserialize_as(__input) }
        }
        impl<'__de, __T, __A> __Reads<'__de, __T> for __tp::probe::Probe<(__T, __A)> {
            #signature { <__T as __tp::probe::WritesOnly>::deserialize(__input) }
        }
        (&&__tp::probe::Probe::<(#ty, #adapter)>::NEW).read(#input)
    })
}
