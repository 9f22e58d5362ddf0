//! The tables that say how serde reads a type.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{Fields, Member};

use super::record::Record;
use crate::case::{rename_field, rename_variant};
use crate::layout::{self, Layout, Part, declared_style};
use crate::model::{Field, Variant};

/// A `.read_as(…)` with the settings that differ from the plain ones, if any do.
fn read_as(
    table: &str,
    settings: impl IntoIterator<Item = Option<TokenStream>>,
) -> Option<TokenStream> {
    let (table, settings) = (
        format_ident!("{table}"),
        Vec::from_iter(settings.into_iter().flatten()),
    );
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

impl Record<'_> {
    fn field_names(&self, variant: &Variant<'_>, field: &Field<'_>) -> Vec<String> {
        let (Member::Named(ident), read) = (&field.member, &field.options.serde.read) else {
            return Vec::new();
        };
        let of_type = &self.container.options.serde.read;
        let rule = match variant.ident {
            Some(_) => variant
                .options
                .serde
                .read
                .rename_all
                .as_ref()
                .or(of_type.rename_all_fields.as_ref()),
            None => of_type.rename_all.as_ref(),
        };
        let plain = ident.unraw().to_string();
        read.names(rule.map_or_else(|| plain.clone(), |rule| rename_field(rule, &plain)))
    }

    /// Whether a field that is missing from the input takes a default.
    pub(super) fn has_default(&self, field: &Field<'_>) -> bool {
        let read = &field.options.serde.read;
        read.default.is_some()
            || read.is_unread()
            || field.options.has("readonly")
            || self.container.options.serde.read.default.is_some()
    }

    pub(super) fn field_reading(
        &self,
        variant: &Variant<'_>,
        field: &Field<'_>,
        part: &Part<'_>,
    ) -> Option<TokenStream> {
        let (options, read, number) = (&field.options, &field.options.serde.read, field.number);
        let guards = [
            (options.has("secret"), "Secret"),
            (
                read.is_unwritten() && !self.container.is_serialized(),
                "Unwritten",
            ),
            (options.has("readonly"), "ReadOnly"),
            (read.has("skip_deserializing"), "Unread"),
        ];
        let protection = guards
            .iter()
            .find(|(applies, _)| *applies)
            .map(|(_, name)| format_ident!("{name}"));
        let own_names = if read.has("flatten") {
            Vec::new()
        } else {
            self.field_names(variant, field)
        };
        let of_type = &self.container.options.serde.read;
        let has_custom_default = matches!(read.default, Some(Some(_)))
            || read.default.is_none() && of_type.default.is_some();
        let functions = &read.functions;
        read_as(
            "FieldReading",
            [
                names(&own_names, part.key.as_ref())
                    .filter(|_| matches!(field.member, Member::Named(_))),
                protection.map(|protection| quote!(protection: __tp::Protection::#protection)),
                (read.reader.is_some() || self.has_default(field) || options.has("secret"))
                    .then(|| quote!(id: __tp::Some((__tp::type_id::<Self>, #number)))),
                (!functions.is_empty()).then(|| quote!(functions: __tp::Some(#functions))),
                flag("has_reader", read.reader.is_some()),
                flag("has_default", self.has_default(field)),
                flag("has_custom_default", has_custom_default),
                flag("is_flattened", read.has("flatten")),
            ],
        )
    }

    fn variant_names(&self, variant: &Variant<'_>) -> Vec<String> {
        let (read, rule) = (
            &variant.options.serde.read,
            &self.container.options.serde.read.rename_all,
        );
        let plain = variant
            .ident
            .filter(|_| !read.is_unread() && !variant.options.has("skip"))
            .map(|ident| ident.unraw().to_string());
        let renamed = |plain: String| {
            rule.as_ref()
                .map_or_else(|| plain.clone(), |rule| rename_variant(rule, &plain))
        };
        plain
            .map(|plain| read.names(renamed(plain)))
            .unwrap_or_default()
    }

    pub(super) fn reading(&self, layout: &Layout<'_>) -> Option<TokenStream> {
        let container = self.container;
        let Some(variant) = layout.variant else {
            let may_mask = |field: &Field<'_>| {
                field.options.serde.read.has("skip_serializing")
                    || field.options.serde.read.has("serialize_with")
            };
            let hides_input = container
                .variants
                .iter()
                .flat_map(|variant| &variant.fields)
                .any(may_mask);
            let is_snapshot = layout.style == "Alias";
            return read_as(
                "Reading",
                [
                    flag("is_converted", is_snapshot),
                    flag("hides_input", is_snapshot && hides_input),
                ],
            );
        };
        let (of_type, own) = (&container.options.serde.read, &variant.options.serde.read);
        let hidden_fields = || {
            variant
                .fields
                .iter()
                .filter(|field| field.options.has("skip"))
        };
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
            let read = &field.options.serde.read;
            !read.is_unread()
                && (field.options.has("skip")
                    || variant.is_snapshot && (read.is_unwritten() || read.has("serialize_with")))
        };
        let representation = match (&of_type.tag, &of_type.content) {
            _ if of_type.has("untagged") || own.has("untagged") => Some(quote!(Untagged)),
            (Some(tag), Some(content)) => Some(quote!(Adjacent(#tag, #content))),
            (Some(tag), None) => Some(quote!(Internal(#tag))),
            (None, _) => None,
        };
        let is_transparent = of_type.has("transparent") || container.options.has("transparent");
        let style = if is_transparent {
            "Newtype"
        } else {
            declared_style(variant)
        };
        let style = (style != layout.style).then(|| format_ident!("{style}"));
        let mut with_payload = container
            .variants
            .iter()
            .filter(|own| layout::has_payload(container, own));
        let payload = with_payload.position(|own| std::ptr::eq(own, variant));
        let is_converted = of_type.source.is_some()
            || of_type.has("remote = Self")
            || own.reader.is_some()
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
                    own.has("other") && matches!(variant.declared, Fields::Unit),
                ),
                flag("is_newtype", self.newtype_field(layout).is_some()),
                flag("is_transparent", of_type.has("transparent")),
                flag("has_from_str", container.options.has("from_str")),
                hidden,
                flag("hides_input", variant.fields.iter().any(is_masked)),
            ],
        )
    }
}
