//! `Record::register`, which gives a patch or a diff the functions that read and compare a type and its fields.

use std::collections::HashSet;

use proc_macro2::TokenStream;
use quote::quote;
use syn::Type;

use super::probe::Probe;
use super::record::Record;
use super::view::View;
use super::{local, with};
use crate::adapt::{Adaptation, Adapter};
use crate::generics::{mentions_generics, mentions_lifetime, path_mentions_generics};
use crate::model::{Field, Variant};
use crate::types::{name_and_arguments, parts, peel, ungrouped};

impl Record<'_> {
    pub(super) fn registering(&self) -> TokenStream {
        let registry = local("__registry");
        let mut for_patch = self.probes_of_target();
        let mut for_all = Vec::from_iter(self.comparison_of_target());
        for (variant, field) in self.container.fields() {
            for_patch.extend(self.probes_of_field(field));
            for_patch.extend(self.field_functions(variant, field));
            for_all.extend(self.comparisons_of_field(field));
            let view = View::of_field(self.container, field);
            let ty = &view.ty;
            let requirement = view.requirement();
            for_all.push(quote!(#requirement #registry.add::<#ty, __FOR_PATCH>();));
        }
        let mut seen = HashSet::new();
        for calls in [&mut for_patch, &mut for_all] {
            calls.retain(|call| seen.insert(call.to_string()));
        }
        quote! {
            #[inline]
            fn register<const __FOR_PATCH: __tp::bool>(#registry: &mut __tp::Registry) {
                if __FOR_PATCH { #(#for_patch)* }
                #(#for_all)*
            }
        }
    }

    /// The `PartialEq` of a type whose nodes may show less than it holds.
    fn comparison_of_target(&self) -> Option<TokenStream> {
        let probe = self.concrete_target()?;
        let registry = local("__registry");
        let hides_data = |variant: &Variant<'_>| {
            variant.is_snapshot
                || variant.is_leaf
                || variant.fields.iter().any(|field| field.options.skip)
        };
        let container = self.container;
        (container.options.snapshot || container.variants.iter().any(hides_data))
            .then(|| quote!(#probe.add_comparison(#registry);))
    }

    /// The same for a field.
    fn comparisons_of_field(&self, field: &Field<'_>) -> Vec<TokenStream> {
        let generics = &self.container.input.generics;
        let registry = local("__registry");
        let adapted = Adaptation::of(field)
            .filter(|adaptation| !matches!(adaptation.adapter, Adapter::Cow))
            .and_then(|adaptation| syn::parse2::<Type>(adaptation.adapted_type(generics)).ok());
        let read_whole = field.serde.has_reader().then_some(field.ty);
        let types = adapted.iter().chain(read_whole);
        types
            .filter(|ty| !mentions_generics(ty, generics))
            .filter_map(|ty| Probe::of(ty, generics))
            .map(|probe| quote!(#probe.add_comparison(#registry);))
            .collect()
    }

    /// A type with parameters is probed where a field spells it out, since only there can the compiler
    /// tell what it implements.
    fn concrete_target(&self) -> Option<Probe> {
        let container = self.container;
        if container.input.generics.params.is_empty() {
            Probe::of_target(container)
        } else {
            None
        }
    }

    fn probes_of_target(&self) -> Vec<TokenStream> {
        let container = self.container;
        let registry = local("__registry");
        let Some(probe) = self.concrete_target() else {
            return Vec::new();
        };
        let mut calls = vec![quote!(#probe.add_reader(#registry);)];
        if !container.is_serialized()
            && container
                .fields()
                .any(|(_, field)| field.serde.has_reader())
        {
            calls.push(quote!(#probe.add_serializer(#registry);));
        }
        calls
    }

    fn probes_of_field(&self, field: &Field<'_>) -> Vec<TokenStream> {
        let generics = &self.container.input.generics;
        let registry = local("__registry");
        let mut calls = Vec::new();
        let mut probe = |ty: &Type, method: TokenStream| {
            if !mentions_generics(ty, generics)
                && let Some(probe) = Probe::of(ty, generics)
            {
                calls.push(quote!(#probe.#method(#registry);));
            }
        };
        if let Some(adaptation) = Adaptation::of(field)
            && let Ok(adapted) = syn::parse2(adaptation.adapted_type(generics))
        {
            match adaptation.adapter {
                Adapter::Display | Adapter::DisplayAndParse => {
                    probe(&adapted, quote!(add_serializer))
                }
                Adapter::Secret => probe(&adapted, quote!(add_text_reader)),
                _ => {}
            }
            probe(&adapted, quote!(add_reader));
        }
        for ty in readable_types(field.ty) {
            probe(ty, quote!(add_reader));
            probe(ty, quote!(add_writer));
        }
        calls
    }

    /// Registers the default and the reader of a field, unless they depend on a parameter.
    fn field_functions(&self, variant: &Variant<'_>, field: &Field<'_>) -> Vec<TokenStream> {
        let container = self.container;
        let ty = field.ty;
        let number = field.number;
        if mentions_generics(ty, &container.input.generics) {
            return Vec::new();
        }
        let registry = local("__registry");
        let value = local("__value");
        let subject = quote!(#registry, __tp::type_id::<Self>(), #number);
        let mut calls = Vec::new();
        if (self.has_default(field) || field.options.secret)
            && let Some(default) = self.field_default(variant, field)
        {
            calls.push(quote!(__tp::probe::add_default(#subject, || #default.map(__tp::Detached::new::<#ty>));));
        }
        if let Some(read) = self.field_reader(variant, field) {
            let input = local("__input");
            calls.push(quote!(__tp::with_serde! {
                __tp::probe::add_field_reader(#subject, |#input| #read.map(|#value| (__tp::Detached::new::<#ty>(#value), __tp::None)));
            }));
        } else if field.serde.has_reader()
            && field.writer.is_some()
            && let Some(probe) = Probe::for_default(ty, &container.input.generics)
        {
            calls.push(quote!(__tp::probe::add_stand_in(#subject, || #probe.default_value().map(__tp::Detached::new::<#ty>));));
        }
        // The functions of any other type are reached through its own `Deserialize`. That makes a
        // second value from copies of live data, which a `Drop` could act on.
        if !container.is_serialized()
            && let Some(probe) = self.concrete_target()
            && (field.serde.has_reader() || self.has_uncalled_default(variant, field))
        {
            let take = self.field_taker(variant, field);
            calls.push(quote!(__tp::with_serde! {
                if !#probe.has_drop() {
                    __tp::probe::add_field_taker(#subject, |#value| __tp::probe::take_field(#value, #take));
                }
            }));
        }
        calls
    }

    /// The call of a field's `deserialize_with` or `with`, where serde's `Deserialize` has one.
    fn field_reader(&self, variant: &Variant<'_>, field: &Field<'_>) -> Option<TokenStream> {
        let container = self.container;
        let serde = &field.serde;
        let path = serde.deserialize_with.as_ref().or(serde.with.as_ref())?;
        if !container.may_call_readers(variant)
            || serde.is_unread()
            || path_mentions_generics(path, &container.input.generics)
        {
            return None;
        }
        let input = local("__input");
        // The function may ask for input that lives as long as the field's type does.
        let input = if mentions_lifetime(field.ty) || container.has_deserialize_bound() {
            quote!(#input.copying())
        } else {
            quote!(#input)
        };
        Some(match serde.deserialize_with {
            Some(_) => quote!({
                use __tp::Deserialize as _;
                #path(#input)
            }),
            None => with::deserialize(path, field.ty, &input),
        })
    }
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
