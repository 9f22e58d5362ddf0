//! The methods of `Record` that make a value: from its fields, from text, or as a clone.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::local;
use super::probe::Probe;
use super::record::Record;
use super::view::View;
use crate::layout::{Layout, Style};
use crate::model::{Field, Variant};
use crate::types::{is_named, is_phantom, ungrouped};

impl Record<'_> {
    pub(super) fn building(&self) -> TokenStream {
        let krate = self.container.krate();
        let target = self.container.target();
        let layout = local("__layout");
        let fields = local("__fields");
        let text = local("__text");
        let arms = self
            .layouts
            .iter()
            .enumerate()
            .filter_map(|(index, layout)| {
                let constructor = self.constructor(layout.variant?)?;
                Some(quote!(#index => __tp::Some(#constructor),))
            });
        let from_text = self.container.options.from_str.then(|| {
            quote! {
                #[inline]
                fn from_text(#text: &__tp::str) -> __tp::Option<__tp::Result<#target, __tp::String>> {
                    __tp::Some(__tp::parsed(#text))
                }
            }
        });
        let check = self.check();
        quote! {
            #[inline]
            fn assemble<'__x>(#layout: __tp::usize, #fields: &__tp::Assembly<'_, '__x>) -> __tp::Result<__tp::Option<#target>, #krate::Error>
                where Self: '__x, #target: '__x
            {
                __tp::Result::Ok(match #layout { #(#arms)* _ => __tp::None })
            }
            #from_text
            #check
        }
    }

    /// `cloned`, with which a walk keeps the old keys of a map.
    pub(super) fn cloning(&self) -> TokenStream {
        let record = local("__record");
        let target = self.container.target();
        let clone = match Probe::of_target(self.container) {
            Some(probe) => quote!(#probe.clone_of(#record)),
            None => {
                let probe = Probe::whatever_it_borrows(&target);
                quote!(#probe.clone_for_any_lifetime(#record))
            }
        };
        quote!(#[inline] fn cloned(#record: &#target) -> __tp::Option<#target> { #clone })
    }

    fn constructor(&self, variant: &Variant<'_>) -> Option<TokenStream> {
        let container = self.container;
        if variant.is_leaf || variant.is_snapshot || container.is_partial(variant.ident) {
            return None;
        }
        let path = container.path_to(variant);
        let fields = local("__fields");
        let mut positions = 0_usize..;
        let values = variant.fields.iter().map(|field| {
            let member = &field.member;
            let is_phantom = is_phantom(field.ty);
            let is_in_tree = !(field.options.skip || is_phantom && container.options.transparent);
            let value = match is_in_tree.then(|| positions.next()) {
                _ if is_phantom => quote!(__tp::Phantom),
                Some(position) => {
                    let view = View::of_field(container, field);
                    let ty = &view.ty;
                    let requirement = view.requirement();
                    let unwrap = (0..view.adaptations).map(|_| quote!(.0));
                    quote!({ #requirement #fields.field::<#ty>(#position)? #(#unwrap)* })
                }
                None => {
                    let is_option = is_named(field.ty, &["Option"]);
                    let name = member.to_token_stream().to_string();
                    let is_optional = (is_option || self.has_default(field))
                        && !self.has_uncalled_default(variant, field);
                    let default = self.hidden_default(variant, field);
                    quote!(#fields.hidden(#name, #is_optional, #default)?)
                }
            };
            quote!(#member: #value)
        });
        let plain = quote!(#path { #(#values,)* });
        let Some((field, probe)) = self.conversion() else {
            return Some(plain);
        };
        let view = View::of_field(container, field);
        let ty = &view.ty;
        let convert = local("__convert");
        let unwrap = (0..view.adaptations).map(|_| quote!(.0));
        Some(quote! {
            match #probe.conversion() {
                __tp::Some(#convert) => #fields.converted(#convert(#fields.field::<#ty>(0)? #(#unwrap)*))?,
                __tp::None => #plain,
            }
        })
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

    /// For a newtype with a `from` or `try_from` of its own field: that field, and the probe for the
    /// conversion. It can be called without serde, but a type with no `Deserialize` need not have it.
    fn conversion(&self) -> Option<(&Field<'_>, Probe)> {
        let container = self.container;
        let generics = &container.input.generics;
        let field = self.struct_newtype()?;
        let source = container.serde.source.as_ref()?;
        if !generics.params.is_empty() || ungrouped(source) != ungrouped(field.ty) {
            return None;
        }
        let ty = field.ty;
        let target = container.target();
        Some((
            field,
            Probe::of(&syn::parse_quote!((#ty, #target)), generics)?,
        ))
    }

    /// What holds a newtype to its `Deserialize`.
    fn check(&self) -> Option<TokenStream> {
        let container = self.container;
        let field = self.struct_newtype()?;
        let target = container.target();
        let check = if self.conversion().is_some() {
            // `assemble` has made it.
            quote!(__tp::Some(__tp::Result::Ok))
        } else if container.options.remote.is_some() {
            return None;
        } else {
            let probed = Probe::of_target(container).map(|probe| quote!(#probe.check()));
            let is_checked = container.serde.source.is_some() || field.serde.has_reader();
            let unchecked = quote!(__tp::Some(__tp::probe::unchecked));
            match probed {
                Some(probed) if is_checked => quote!(#probed.or(#unchecked)),
                None if is_checked => unchecked,
                probed => probed?,
            }
        };
        Some(quote!(#[inline] fn check() -> __tp::Option<__tp::Check<#target>> { #check }))
    }
}
