//! The methods of `Record` that make a value: unit variants, newtypes, parsed text and the default.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Fields;

use super::local;
use super::record::Record;
use super::view::View;
use crate::adapt::is_phantom;
use crate::layout::Layout;

impl Record<'_> {
    pub(super) fn building(&self) -> TokenStream {
        let (krate, target) = (self.container.krate(), self.container.target());
        let (layout, input, text) = (local("__layout"), local("__input"), local("__text"));
        let by_index = |arm: &dyn Fn(&Layout<'_>) -> Option<TokenStream>| {
            let arms = self
                .layouts
                .iter()
                .enumerate()
                .filter_map(|(index, layout)| Some((index, arm(layout)?)));
            let arms: Vec<TokenStream> = arms
                .map(|(index, value)| quote!(#index => __tp::Some(#value)))
                .collect();
            (!arms.is_empty()).then(|| quote!(match #layout { #(#arms,)* _ => __tp::None }))
        };
        let unit_variant = by_index(&|layout| self.unit_variant(layout))
            .map(|body| quote!(#[inline] fn unit_variant(#layout: __tp::usize) -> __tp::Option<#target> { #body }));
        let from_field = by_index(&|layout| self.newtype(layout)).map(|body| {
            quote! {
                #[inline]
                fn from_field(#layout: __tp::usize, #input: __tp::Input<'_>) -> __tp::Option<__tp::Result<#target, #krate::Error>> {
                    #body
                }
            }
        });
        let from_text = self.container.options.has("from_str").then(|| {
            quote! {
                #[inline]
                fn from_text(#text: &__tp::str) -> __tp::Option<__tp::Result<#target, __tp::String>> {
                    __tp::Some(__tp::parsed(#text))
                }
            }
        });
        quote! {
            #unit_variant
            #from_field
            #from_text
            #[inline]
            fn default_record() -> __tp::Option<#target> {
                use __tp::{HasDefault as _, NoDefault as _};
                (&__tp::Probe::<#target>::NEW).default_value()
            }
        }
    }

    fn unit_variant(&self, layout: &Layout<'_>) -> Option<TokenStream> {
        let variant = layout.variant.filter(|variant| {
            variant.ident.is_some() && matches!(variant.declared, Fields::Unit)
        })?;
        (layout.style == "Unit" && !self.container.is_partial(variant.ident))
            .then(|| self.container.path_to(variant))
    }

    /// The constructor of a struct or an alias that is one field, and perhaps phantoms.
    fn newtype(&self, layout: &Layout<'_>) -> Option<TokenStream> {
        let variant = layout
            .variant
            .filter(|variant| !self.container.is_partial(variant.ident))?;
        let (phantoms, real): (Vec<_>, Vec<_>) = variant
            .fields
            .iter()
            .partition(|field| is_phantom(field.ty));
        let [field] = real[..] else { return None };
        let part = layout
            .parts
            .iter()
            .find(|part| part.field().is_some_and(|own| own.number == field.number))?;
        let is_whole = match self.container.is_serialized() {
            true => layout.style == "Alias",
            false => {
                variant.ident.is_none()
                    && (self.container.options.has("transparent") || field.key.is_none())
            }
        };
        let view = View::of(self.container, part);
        let path = self.container.path_to(variant);
        let member = &field.member;
        let ty = &view.ty;
        let requirement = view.requirement();
        let input = local("__input");
        let built = local("__built");
        let unwrap = (0..view.adaptations).map(|_| quote!(.0));
        let phantoms = phantoms.iter().map(|phantom| &phantom.member);
        is_whole.then(|| {
            quote!({
                #requirement
                __tp::build::<#ty>(#input).map(|#built| #path { #member: #built #(#unwrap)*, #(#phantoms: __tp::Phantom,)* })
            })
        })
    }
}
