//! `Record::register`, which gives a patch the functions that read a type and its fields.

use std::collections::HashSet;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{ExprPath, Type};

use super::local;
use super::record::Record;
use super::view::View;
use crate::adapt::{Adaptation, Adapter};
use crate::generics::{mentions_generics, path_mentions_generics};
use crate::model::Field;
use crate::types::{name_and_arguments, parts, peel, ungrouped};

impl Record<'_> {
    pub(super) fn registering(&self) -> TokenStream {
        let (container, registry) = (self.container, local("__registry"));
        let generics = &container.input.generics;
        let mut seen = HashSet::new();
        let mut calls = Vec::new();
        let mut probe = |ty: &dyn ToTokens, method: TokenStream| {
            let call = quote!((&&&__tp::probe::Probe::<#ty>::NEW).#method(#registry););
            calls.extend(seen.insert(call.to_string()).then_some(call));
        };
        if generics.params.is_empty() {
            probe(&container.target(), quote!(add_reader));
            let may_lose = container.variants.iter().any(|variant| {
                variant.is_snapshot || variant.fields.iter().any(|field| field.options.skip)
            });
            if may_lose {
                probe(&container.target(), quote!(add_comparison));
            }
        }
        for (_, field) in container.fields() {
            // Where a type depends on a parameter, the compiler cannot tell here what it implements.
            let is_concrete = |ty: &&Type| !mentions_generics(ty, generics);
            if let Some(adaptation) =
                Adaptation::of(field).filter(|adaptation| is_concrete(&adaptation.target))
            {
                let adapted = adaptation.adapted_type(generics);
                match adaptation.adapter {
                    Adapter::Snapshot | Adapter::Writer(_) => {
                        probe(&adapted, quote!(add_comparison))
                    }
                    Adapter::Display | Adapter::DisplayAndParse => {
                        probe(&adapted, quote!(add_displayed_writer))
                    }
                    Adapter::Opaque if field.options.secret => {
                        probe(&adapted, quote!(add_text_reader))
                    }
                    _ => {}
                }
                probe(&adapted, quote!(add_reader));
            }
            if field.serde.has_reader() && is_concrete(&field.ty) {
                probe(field.ty, quote!(add_comparison));
            }
            for ty in readable_types(field.ty).into_iter().filter(is_concrete) {
                probe(ty, quote!(add_reader));
                probe(ty, quote!(add_writer));
            }
        }
        let parts = container.fields().map(|(_, field)| {
            let (view, functions) = (
                View::of_field(container, field),
                self.field_functions(field),
            );
            let (ty, requirement) = (&view.ty, view.requirement());
            let add = seen
                .insert(ty.to_string())
                .then(|| quote!(#requirement #registry.add::<#ty>();));
            quote!(#add #functions)
        });
        quote!(#[inline] fn register(#registry: &mut __tp::Registry) { #(#calls)* #(#parts)* })
    }

    /// Registers the default and the reader of a field, unless they depend on a parameter.
    fn field_functions(&self, field: &Field<'_>) -> Option<TokenStream> {
        let (generics, ty, number) = (&self.container.input.generics, field.ty, field.number);
        if mentions_generics(ty, generics) {
            return None;
        }
        let (registry, input) = (local("__registry"), local("__input"));
        let subject = quote!(#registry, __tp::type_id::<Self>(), #number);
        let default = self.default(field).filter(|_| self.has_default(field) || field.options.secret).map(|default| {
            quote!(__tp::probe::add_default(#subject, || #default.map(__tp::Detached::new::<#ty>));)
        });
        let read = match (&field.serde.deserialize_with, &field.serde.with) {
            // Nothing that is read can be borrowed for ever.
            _ if ty.to_token_stream().to_string().contains('&') => None,
            (Some(path), _) | (_, Some(path)) if path_mentions_generics(path, generics) => None,
            (Some(function), _) => Some(quote!(#function(#input))),
            (_, Some(module)) => Some(read_with(module, ty)),
            (None, None) => None,
        };
        let reader = read.map(|read| {
            quote!(__tp::with_serde! {
                __tp::probe::add_field_reader(#subject, |#input| #read.map(|value| (__tp::Detached::new::<#ty>(value), __tp::None)));
            })
        });
        Some(quote!(#default #reader))
    }
}

/// Calls the `deserialize` of a `with`. The derive cannot see whether its type derives
/// `Deserialize`, and one that does not may name a module without that function.
fn read_with(module: &ExprPath, ty: &Type) -> TokenStream {
    let (input, segments) = (local("__input"), &module.path.segments);
    let is_importable = module.qself.is_none()
        && segments
            .iter()
            .all(|segment| segment.arguments.is_none() && segment.ident != "Self");
    if is_importable {
        // Where a module named after a primitive type lacks an item, the compiler looks at that type.
        return quote!({
            #[allow(unused_imports)]
            use __tp::probe::WritesOnly as _;
            use #module as str;
            str::deserialize(#input)
        });
    }
    let adapter = segments
        .last()
        .filter(|last| last.ident == "As" && segments.len() == 2)
        .map(|last| &last.arguments);
    let Some(syn::PathArguments::AngleBracketed(adapter)) = adapter else {
        return quote!(#module::deserialize(#input));
    };
    // serde_with's `As::<Adapter>` always has the function, but the adapter may only write.
    let (root, serde_with, adapter) = (&module.path.leading_colon, &segments[0], &adapter.args);
    quote!({
        trait Reads<T> { fn read(&self, input: __tp::probe::Deserializer<'_>) -> __tp::Result<T, __tp::probe::Failure>; }
        impl<T, A: for<'de> #root #serde_with::DeserializeAs<'de, T>> Reads<T> for &__tp::probe::Probe<(T, A)> {
            fn read(&self, input: __tp::probe::Deserializer<'_>) -> __tp::Result<T, __tp::probe::Failure> { A::deserialize_as(input) }
        }
        impl<T, A> Reads<T> for __tp::probe::Probe<(T, A)> {
            fn read(&self, input: __tp::probe::Deserializer<'_>) -> __tp::Result<T, __tp::probe::Failure> {
                <T as __tp::probe::WritesOnly>::deserialize(input)
            }
        }
        (&&__tp::probe::Probe::<(#ty, #adapter)>::NEW).read(#input)
    })
}

/// The types in a field that may have a `Deserialize` of their own, and that no derive registers.
fn readable_types(ty: &Type) -> Vec<&Type> {
    const CONTAINERS: [&str; 10] = [
        "Cell",
        "RefCell",
        "Mutex",
        "RwLock",
        "Cow",
        "BTreeSet",
        "HashSet",
        "IndexSet",
        "LinkedList",
        "BinaryHeap",
    ];
    if let Some((collection, inner)) = peel(ty) {
        return collection
            .key()
            .into_iter()
            .chain([inner])
            .flat_map(readable_types)
            .collect();
    }
    let (own, inside) = match (ungrouped(ty), name_and_arguments(ty)) {
        (_, Some((name, arguments))) if CONTAINERS.contains(&name.as_str()) => (None, arguments),
        // Any other argument that is a bare name may be a constant.
        (_, Some((_, arguments))) => (
            Some(ty),
            arguments
                .into_iter()
                .filter(|argument| !parts(argument).is_empty())
                .collect(),
        ),
        (Type::Tuple(_) | Type::Array(_) | Type::Slice(_), _) => (None, parts(ungrouped(ty))),
        _ => (None, Vec::new()),
    };
    own.into_iter()
        .chain(inside.into_iter().flat_map(readable_types))
        .collect()
}
