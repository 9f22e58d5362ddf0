//! The tables that say how serde reads a type.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{Fields, Member};

use super::record::Record;
use super::{core_variant, optional};
use crate::layout::{self, Layout, Part, Representation, Style, declared_style};
use crate::model::{Field, Variant};
use crate::serde_attr::Serde;

/// A `.read_as(…)` with the settings that differ from the plain ones, if any do.
fn read_as(
    table: &str,
    settings: impl IntoIterator<Item = Option<TokenStream>>,
) -> Option<TokenStream> {
    let table = format_ident!("{table}");
    let settings = Vec::from_iter(settings.into_iter().flatten());
    (!settings.is_empty())
        .then(|| quote!(.read_as(&__tp::#table { #(#settings,)* ..__tp::#table::PLAIN })))
}

fn flag(name: &str, is_set: bool) -> Option<TokenStream> {
    let name = format_ident!("{name}");
    is_set.then(|| quote!(#name: true))
}

/// The setting for the names that serde reads, unless they are just the one in the tree.
fn names(read: &[String], in_tree: Option<&String>) -> Option<TokenStream> {
    (!read.iter().eq(in_tree)).then(|| quote!(names: __tp::Some(&[#(#read),*])))
}

/// The setting for the functions that write and read a field, if it has any.
fn functions(serde: &Serde) -> Option<TokenStream> {
    let name = |path: &syn::ExprPath| path.to_token_stream().to_string();
    let functions = match (&serde.with, &serde.serialize_with, &serde.deserialize_with) {
        (None, None, None) => return None,
        (Some(module), ..) => {
            let module = name(module);
            quote!(Module(#module))
        }
        (None, writer, reader) => {
            let writer = optional(writer.as_ref().map(name));
            let reader = optional(reader.as_ref().map(name));
            quote!(Separate { writer: #writer, reader: #reader })
        }
    };
    Some(quote!(functions: __tp::Some(__tp::Functions::#functions)))
}

impl Record<'_> {
    fn field_names(&self, variant: &Variant<'_>, field: &Field<'_>) -> Vec<String> {
        let Member::Named(ident) = &field.member else {
            return Vec::new();
        };
        let of_type = &self.container.serde;
        let rule = match variant.ident {
            Some(_) => variant
                .serde
                .rename_all
                .deserialize
                .or(of_type.rename_all_fields.deserialize),
            None => of_type.rename_all.deserialize,
        };
        let plain = ident.unraw().to_string();
        field
            .serde
            .input_names(rule.map(|rule| rule.rename_field(&plain)).unwrap_or(plain))
    }

    /// Whether a field that is missing from the input takes a default.
    pub(super) fn has_default(&self, field: &Field<'_>) -> bool {
        field.serde.default.is_some()
            || field.serde.is_unread()
            || field.options.readonly
            || self.container.serde.default.is_some()
    }

    fn protection(&self, field: &Field<'_>) -> Option<TokenStream> {
        let protection = if field.options.secret {
            quote!(Secret)
        } else if field.serde.unwritten().is_some() && !self.container.is_serialized() {
            quote!(Unwritten)
        } else if field.options.readonly {
            quote!(ReadOnly)
        } else if field.serde.skip_deserializing.is_some() {
            quote!(Unread)
        } else {
            return None;
        };
        Some(quote!(protection: __tp::Protection::#protection))
    }

    pub(super) fn field_reading(
        &self,
        variant: &Variant<'_>,
        field: &Field<'_>,
        part: &Part<'_>,
    ) -> Option<TokenStream> {
        let serde = &field.serde;
        let input_names = match field.member {
            Member::Unnamed(_) => None,
            Member::Named(_) if serde.flatten.is_some() => names(&[], part.key.as_ref()),
            Member::Named(_) => names(&self.field_names(variant, field), part.key.as_ref()),
        };
        let number = field.number;
        let is_required_read_only = field.options.readonly
            && serde.default.is_none()
            && !serde.is_unread()
            && self.container.serde.default.is_none();
        let has_entries = serde.has_reader() || self.has_default(field) || field.options.secret;
        read_as(
            "FieldReading",
            [
                input_names,
                self.protection(field),
                has_entries.then(|| quote!(id: __tp::Some((__tp::type_id::<Self>, #number)))),
                functions(serde),
                flag("has_reader", serde.has_reader()),
                flag("has_default", self.has_default(field)),
                flag("has_custom_default", self.has_custom_default(field)),
                flag("is_flattened", serde.flatten.is_some()),
                field.options.notes().map(|notes| quote!(notes: #notes)),
                flag("is_readonly", field.options.readonly),
                flag("is_unwritten", serde.unwritten().is_some()),
                flag(
                    "departs_from_serde",
                    is_required_read_only || field.options.secret && serde.is_unread(),
                ),
            ],
        )
    }

    fn variant_names(&self, variant: &Variant<'_>) -> Vec<String> {
        let Some(ident) = variant.ident else {
            return Vec::new();
        };
        if variant.serde.is_unread() || variant.options.skip {
            return Vec::new();
        }
        let plain = ident.unraw().to_string();
        let rule = self.container.serde.rename_all.deserialize;
        variant.serde.input_names(
            rule.map(|rule| rule.rename_variant(&plain))
                .unwrap_or(plain),
        )
    }

    pub(super) fn reading(&self, layout: &Layout<'_>) -> Option<TokenStream> {
        let container = self.container;
        let type_notes = container
            .options
            .notes()
            .filter(|_| !self.is_payload)
            .map(|notes| quote!(type_notes: #notes));
        let Some(variant) = layout.variant else {
            let may_mask = |field: &Field<'_>| {
                field.serde.skip_serializing.is_some() || field.serde.serialize_with.is_some()
            };
            let hides_input = container
                .variants
                .iter()
                .flat_map(|variant| &variant.fields)
                .any(may_mask);
            let is_snapshot = layout.style == Style::Alias;
            return read_as(
                "Reading",
                [
                    type_notes,
                    flag("is_converted", is_snapshot),
                    flag("hides_input", is_snapshot && hides_input),
                    self.fields_below_snapshot(layout),
                ],
            );
        };
        let of_type = &container.serde;
        let own = &variant.serde;
        let hidden_fields = || variant.fields.iter().filter(|field| field.options.skip);
        let hidden_names = |field: &Field<'_>| {
            let declared = if let Member::Named(name) = &field.member {
                name.unraw().to_string()
            } else {
                String::new()
            };
            [declared]
                .into_iter()
                .chain(self.field_names(variant, field))
                .chain(field.key.clone())
        };
        let hidden = std::collections::BTreeSet::from_iter(hidden_fields().flat_map(hidden_names));
        let hidden = (!hidden.is_empty()).then(|| quote!(hidden: &[#(#hidden),*]));
        if self.is_payload {
            return read_as("Reading", [hidden]);
        }
        let is_masked = |field: &Field<'_>| {
            let read = &field.serde;
            !read.is_unread()
                && (field.options.skip
                    || variant.is_snapshot
                        && (read.unwritten().is_some() || read.serialize_with.is_some()))
        };
        let representation = match layout::representation(container, variant) {
            Representation::Untagged if variant.ident.is_some() => Some(quote!(Untagged)),
            Representation::Adjacent(tag, content) => Some(quote!(Adjacent(#tag, #content))),
            Representation::Internal(tag) => Some(quote!(Internal(#tag))),
            Representation::External | Representation::Untagged => None,
        };
        let is_transparent = of_type.transparent.is_some() || container.options.transparent;
        let style = if is_transparent {
            Style::Newtype
        } else {
            declared_style(variant)
        };
        let style = (style != layout.style).then(|| core_variant(style));
        let mut with_payload = container
            .variants
            .iter()
            .filter(|own| layout::has_payload(container, own));
        let payload = with_payload.position(|own| std::ptr::eq(own, variant));
        let is_converted = of_type.source.is_some()
            || of_type.is_own_remote()
            || own.has_reader()
            || variant.is_snapshot
            || variant.is_leaf;
        read_as(
            "Reading",
            [
                names(&self.variant_names(variant), variant.name.as_ref()),
                representation.map(|name| quote!(representation: __tp::Representation::#name)),
                style.map(|style| quote!(style: __tp::Some(__tp::Style::#style))),
                payload.map(|index| quote!(payload: __tp::Some(#index))),
                flag("is_converted", is_converted),
                flag(
                    "is_fallback",
                    own.other && matches!(variant.declared, Fields::Unit),
                ),
                flag("is_newtype", self.newtype_field(layout).is_some()),
                flag("is_transparent", of_type.transparent.is_some()),
                flag("has_from_str", container.options.from_str),
                hidden,
                type_notes,
                variant.options.notes().map(|notes| quote!(notes: #notes)),
                self.fields_below_snapshot(layout),
                flag("hides_input", variant.fields.iter().any(is_masked)),
                flag(
                    "hides_default",
                    hidden_fields().any(|field| self.has_uncalled_default(variant, field)),
                ),
            ],
        )
    }
}
