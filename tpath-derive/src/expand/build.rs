//! The methods of `Record` that make a value: from its fields, from text, or as its default.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::local;
use super::record::Record;
use super::view::View;
use crate::generics::{mentions_generics, path_mentions_generics};
use crate::layout::{Layout, Style};
use crate::model::{Field, Variant};
use crate::serde_attr::DefaultFrom;
use crate::types::{is_named, is_phantom};

/// An `Option` of the default of a type, if the compiler knows of one.
fn default_of(ty: &impl ToTokens) -> TokenStream {
    quote!((&&__tp::probe::Probe::<#ty>::NEW).default_value())
}

impl Record<'_> {
    pub(super) fn building(&self) -> TokenStream {
        let (krate, target) = (self.container.krate(), self.container.target());
        let (layout, fields, text) = (local("__layout"), local("__fields"), local("__text"));
        let arms = self
            .layouts
            .iter()
            .enumerate()
            .filter_map(|(index, layout)| {
                let constructor = self.constructor(layout.variant?)?;
                Some(quote!(#index => #constructor,))
            });
        let from_text = self.container.options.from_str.then(|| {
            quote! {
                #[inline]
                fn from_text(#text: &__tp::str) -> __tp::Option<__tp::Result<#target, __tp::String>> {
                    __tp::Some(__tp::parsed(#text))
                }
            }
        });
        let (check, default) = (self.check(), default_of(&target));
        quote! {
            #[inline]
            #[allow(unreachable_code)]
            fn assemble<'__x>(#layout: __tp::usize, #fields: &__tp::Assembly<'_, '__x>) -> __tp::Result<__tp::Option<#target>, #krate::Error>
                where Self: '__x, #target: '__x
            {
                __tp::Result::Ok(__tp::Some(match #layout { #(#arms)* _ => return __tp::Result::Ok(__tp::None) }))
            }
            #from_text
            #check
            #[inline]
            fn default_record() -> __tp::Option<#target> { #default }
        }
    }

    fn constructor(&self, variant: &Variant<'_>) -> Option<TokenStream> {
        let container = self.container;
        if variant.is_leaf || variant.is_snapshot || container.is_partial(variant.ident) {
            return None;
        }
        let (path, fields, mut positions) =
            (container.path_to(variant), local("__fields"), 0_usize..);
        if let Some(field) = self.struct_newtype().filter(|_| self.converts_own_field()) {
            let (view, target) = (View::of_field(container, field), container.target());
            let (ty, unwrap) = (&view.ty, (0..view.adaptations).map(|_| quote!(.0)));
            return Some(
                quote!(#fields.converted(<#target as __tp::TryFrom<_>>::try_from(#fields.field::<#ty>(0)? #(#unwrap)*))?),
            );
        }
        let values = variant.fields.iter().map(|field| {
            let (member, is_phantom) = (&field.member, is_phantom(field.ty));
            let is_in_tree = !(field.options.skip || is_phantom && container.options.transparent);
            let value = match is_in_tree.then(|| positions.next()) {
                _ if is_phantom => quote!(__tp::Phantom),
                Some(position) => {
                    let view = View::of_field(container, field);
                    let (ty, requirement, unwrap) = (
                        &view.ty,
                        view.requirement(),
                        (0..view.adaptations).map(|_| quote!(.0)),
                    );
                    quote!({ #requirement #fields.field::<#ty>(#position)? #(#unwrap)* })
                }
                None => {
                    let is_option = is_named(field.ty, &["Option"]);
                    let (name, is_optional) = (
                        member.to_token_stream().to_string(),
                        is_option || self.has_default(field),
                    );
                    let default = self.default(field).unwrap_or(quote!(__tp::None));
                    quote!(#fields.hidden(#name, #is_optional, #default)?)
                }
            };
            quote!(#member: #value)
        });
        Some(quote!(#path { #(#values,)* }))
    }

    /// An `Option` of what serde gives a missing field. There is none if that would take a function
    /// which may need bounds that the impl lacks.
    pub(super) fn default(&self, field: &Field<'_>) -> Option<TokenStream> {
        let (container, member) = (self.container, &field.member);
        let generics = &container.input.generics;
        match (&field.serde.default, &container.serde.default) {
            (Some(DefaultFrom::Function(function)), _) => {
                let is_generic = generics.type_params().next().is_some()
                    && mentions_generics(field.ty, generics);
                (!is_generic && !path_mentions_generics(function, generics))
                    .then(|| quote!(__tp::Some(#function())))
            }
            (None, Some(DefaultFrom::Function(function))) => {
                let target = container.target();
                generics.type_params().next().is_none().then(
                    || quote!({ let whole: #target = #function(); __tp::Some(whole.#member) }),
                )
            }
            (None, Some(DefaultFrom::Trait)) => {
                let whole = default_of(&container.target());
                Some(quote!(#whole.map(|whole| whole.#member)))
            }
            _ => Some(default_of(field.ty)),
        }
    }

    /// The field of a struct or an alias that is one field, and perhaps phantoms.
    pub(super) fn newtype_field<'l>(&self, layout: &Layout<'l>) -> Option<&'l Field<'l>> {
        let container = self.container;
        let variant = layout
            .variant
            .filter(|variant| !container.is_partial(variant.ident))?;
        let [field] =
            Vec::from_iter(variant.fields.iter().filter(|field| !is_phantom(field.ty)))[..]
        else {
            return None;
        };
        let is_whole = match container.is_serialized() {
            true => layout.style == Style::Alias,
            false => {
                variant.ident.is_none() && (container.options.transparent || field.key.is_none())
            }
        };
        let is_part = layout
            .parts
            .iter()
            .any(|part| part.field().is_some_and(|own| own.number == field.number));
        (is_whole && is_part).then_some(field)
    }

    /// The field of a newtype struct.
    fn struct_newtype(&self) -> Option<&Field<'_>> {
        let [layout] = &self.layouts[..] else {
            return None;
        };
        self.newtype_field(layout).filter(|_| {
            layout
                .variant
                .is_some_and(|variant| variant.ident.is_none())
        })
    }

    /// Whether it is a newtype with a `from` or `try_from` of its own field, which can be called
    /// without serde.
    fn converts_own_field(&self) -> bool {
        let (container, spelled) = (self.container, |ty: &syn::Type| {
            ty.to_token_stream().to_string()
        });
        let source = container.serde.source.as_ref().map(spelled);
        container.input.generics.params.is_empty()
            && self
                .struct_newtype()
                .is_some_and(|field| source == Some(spelled(field.ty)))
    }

    /// What holds a newtype to its `Deserialize`.
    fn check(&self) -> Option<TokenStream> {
        let (field, container) = (self.struct_newtype()?, self.container);
        let target = container.target();
        let is_checked = container.serde.source.is_some() || field.serde.has_reader();
        let check = match (self.converts_own_field(), is_checked) {
            // `assemble` has made it.
            (true, _) => quote!(__tp::Some(__tp::Result::Ok)),
            _ if container.options.remote.is_some() => return None,
            (false, true) => {
                quote!((&&&__tp::probe::Probe::<#target>::NEW).check().or(__tp::Some(__tp::probe::unchecked)))
            }
            (false, false) => quote!((&&&__tp::probe::Probe::<#target>::NEW).check()),
        };
        Some(quote!(#[inline] fn check() -> __tp::Option<__tp::Check<#target>> { #check }))
    }
}
