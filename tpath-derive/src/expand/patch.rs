//! What JSON patches need of a type: its deserializers, how serde reads it, and its skipped fields.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Type;
use syn::ext::IdentExt;
use syn::visit::{self, Visit};

use super::local;
use super::record::Record;
use super::view::View;
use crate::bound::mentions_generics;
use crate::layout::Layout;
use crate::model::{Field, Variant};

/// Collects a type and the types inside it, such as `Url` in `Vec<Url>`.
struct Subtypes<'a>(Vec<&'a Type>);

impl<'a> Visit<'a> for Subtypes<'a> {
    fn visit_type(&mut self, ty: &'a Type) {
        if matches!(
            ty,
            Type::Path(_) | Type::Tuple(_) | Type::Array(_) | Type::Group(_) | Type::Paren(_)
        ) {
            self.0.push(ty);
            visit::visit_type(self, ty);
        }
    }

    // An argument that is a bare name may be a constant, which no probe can take.
    fn visit_generic_argument(&mut self, argument: &'a syn::GenericArgument) {
        let may_be_constant = |ty: &Type| {
            let name = if let Type::Path(path) = ty {
                path.path.segments.last()
            } else {
                None
            };
            name.is_some_and(|name| {
                name.arguments.is_none() && !name.ident.to_string().contains(char::is_lowercase)
            })
        };
        if let syn::GenericArgument::Type(ty) = argument
            && !may_be_constant(ty)
        {
            self.visit_type(ty);
        }
    }

    fn visit_expr(&mut self, _: &'a syn::Expr) {}
}

impl Record<'_> {
    /// The methods of `Record` that only JSON patches call.
    pub(super) fn patching(&self) -> TokenStream {
        let (container, target) = (self.container, self.container.target());
        let (registry, a, b) = (local("__registry"), local("__a"), local("__b"));
        let mut subtypes = Subtypes(Vec::new());
        container
            .fields()
            .for_each(|(_, field)| subtypes.visit_type(field.ty));
        // Where a type depends on a parameter, the compiler cannot tell here whether it can be
        // deserialized.
        let concrete = subtypes
            .0
            .into_iter()
            .filter(|ty| !mentions_generics(ty, &container.input.generics));
        let own = container
            .input
            .generics
            .params
            .is_empty()
            .then(|| target.clone());
        let probed = distinct(own.into_iter().chain(concrete.map(|ty| quote!(#ty))));
        let parts = distinct(
            container
                .fields()
                .map(|(_, field)| View::of_field(container, field).ty),
        );
        let requirements = container
            .fields()
            .map(|(_, field)| View::of_field(container, field).requirement());
        let arms = container
            .variants
            .iter()
            .filter(|variant| !variant.is_leaf)
            .map(|variant| self.swapping(variant));
        quote! {
            __tp::with_json! {
                #[inline]
                fn register(#registry: &mut __tp::Registry) {
                    #[allow(unused_imports)]
                    use __tp::probe::{ReadsForeign as _, ReadsNothing as _, ReadsTree as _};
                    #(#requirements)*
                    #((&&&__tp::probe::Probe::<#probed>::NEW).add_reader(#registry);)*
                    #(#registry.add::<#parts>();)*
                }
                #[inline]
                fn swap_skipped(#a: &mut #target, #b: &mut #target) {
                    match (#a, #b) { #(#arms)* #[allow(unreachable_patterns)] _ => {} }
                }
            }
        }
    }

    fn swapping(&self, variant: &Variant<'_>) -> TokenStream {
        let path = self.container.path_to(variant);
        let members = Vec::from_iter(variant.fields.iter().map(|field| &field.member));
        let bindings = |side: &str| {
            Vec::from_iter(
                variant
                    .fields
                    .iter()
                    .map(|field| local(&format!("__{side}{}", field.number))),
            )
        };
        let (own, other) = (bindings("a"), bindings("b"));
        let swaps = variant
            .fields
            .iter()
            .zip(own.iter().zip(&other))
            .map(|(field, (a, b))| {
                if field.options.has("skip") || field.options.serde.is_unread {
                    return quote!(__tp::swap(#a, #b););
                }
                let view = View::of_field(self.container, field);
                let ty = &view.ty;
                let requirement = view.requirement();
                let a = view.field_reference(a, true);
                let b = view.field_reference(b, true);
                if variant.is_snapshot {
                    quote!()
                } else {
                    quote!(#requirement __tp::swap_skipped::<#ty>(#a, #b);)
                }
            });
        quote!((#path { #(#members: #own,)* .. }, #path { #(#members: #other,)* .. }) => { #(#swaps)* })
    }

    /// The call that says how serde reads a layout, unless there is nothing to say.
    pub(super) fn reading(&self, layout: &Layout<'_>) -> Option<TokenStream> {
        let (variant, options) = (layout.variant?, &self.container.options);
        let (serde, own) = (&options.serde, &variant.options.serde);
        let keys = |test: &dyn Fn(&Field<'_>) -> bool| {
            Vec::from_iter(
                variant
                    .shown()
                    .filter(|field| test(field))
                    .filter_map(|field| field.key.clone()),
            )
        };
        let has_no_key = |field: &Field<'_>| {
            field.key.is_none() || field.options.has("flatten") || options.has("transparent")
        };
        let has_reader = serde.has_reader
            || own.has_reader
            || variant
                .shown()
                .any(|field| field.options.serde.has_reader && has_no_key(field));
        let is_whole = has_reader || serde.is_untagged || own.is_untagged;
        let has_other_keys = has_reader || serde.has_read_rule || own.has_read_rule;
        let has_from_str = options.has("from_str");
        let custom = keys(&|field| field.options.serde.has_reader);
        let defaulted = keys(&|field| serde.has_default || field.options.serde.has_default);
        let unread = keys(&|field| field.options.serde.is_unread);
        let aliases = Vec::from_iter(variant.shown().flat_map(|field| {
            field
                .options
                .serde
                .aliases
                .iter()
                .filter(|alias| field.key.as_ref() != Some(alias))
        }));
        let names = |field: &Field<'_>| {
            let declared = if let syn::Member::Named(name) = &field.member {
                Some(name.unraw().to_string())
            } else {
                None
            };
            Vec::from_iter(
                field
                    .key
                    .iter()
                    .chain(&declared)
                    .chain(&field.options.serde.aliases)
                    .cloned(),
            )
        };
        let skipped = Vec::from_iter(
            variant
                .fields
                .iter()
                .filter(|field| field.options.has("skip"))
                .flat_map(names),
        );
        let has_names = [&custom, &defaulted, &unread, &skipped]
            .iter()
            .any(|names| !names.is_empty())
            || !aliases.is_empty();
        (is_whole || has_other_keys || has_from_str || has_names).then(|| {
            quote!(.read_as(&__tp::Reading {
                is_whole: #is_whole, has_other_keys: #has_other_keys, has_from_str: #has_from_str,
                custom: &[#(#custom),*], defaulted: &[#(#defaulted),*], unread: &[#(#unread),*],
                aliases: &[#(#aliases),*], skipped: &[#(#skipped),*],
            }))
        })
    }
}

fn distinct(types: impl Iterator<Item = TokenStream>) -> Vec<TokenStream> {
    let mut seen = std::collections::HashSet::new();
    types.filter(|ty| seen.insert(ty.to_string())).collect()
}
