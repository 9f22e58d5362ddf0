//! The derive's own picture of a type, with names and options resolved.

use std::cell::Cell;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::{Attribute, Data, DeriveInput, Fields, Ident, Member, PathArguments, Type};

use crate::attr::{Options, Site};
use crate::case::{rename_field, rename_variant};
use crate::errors::Errors;
use crate::serde_attr::{self, Follow};

pub(crate) struct Container<'a> {
    pub(crate) input: &'a DeriveInput,
    pub(crate) name: String,
    pub(crate) options: Options,
    /// One for a struct, with no name.
    pub(crate) variants: Vec<Variant<'a>>,
}

pub(crate) struct Variant<'a> {
    pub(crate) ident: Option<&'a Ident>,
    pub(crate) name: Option<String>,
    pub(crate) options: Options,
    pub(crate) declared: &'a Fields,
    /// It is skipped, opaque or displayed, or its type is.
    pub(crate) is_leaf: bool,
    /// It is read through a snapshot of what its type or its `serialize_with` writes.
    pub(crate) is_snapshot: bool,
    pub(crate) fields: Vec<Field<'a>>,
}

pub(crate) struct Field<'a> {
    pub(crate) member: Member,
    pub(crate) ty: &'a Type,
    pub(crate) key: Option<String>,
    pub(crate) options: Options,
    /// Tells it from the other fields and the variants of its type.
    pub(crate) number: usize,
}

/// The options that give a field a part other than that of a child, and the `Role` of each.
pub(crate) const ROLES: [(&str, &str); 6] = [
    ("flatten", "Flatten"),
    ("children", "Children"),
    ("tag", "Tag"),
    ("attribute", "Attribute"),
    ("attributes", "Attributes"),
    ("text", "Text"),
];

struct Reader<'e> {
    follow: Follow,
    /// The number of the next field.
    next_number: Cell<usize>,
    errors: &'e Errors,
}

impl Reader<'_> {
    fn options(&self, attributes: &[Attribute], site: Site, ignores_skip: bool) -> Options {
        let mut options = Options::read(attributes, site, self.errors);
        serde_attr::Reader {
            options: &mut options,
            site,
            follow: self.follow,
            ignores_skip,
            errors: self.errors,
        }
        .read(attributes);
        options
    }

    fn fields<'a>(
        &self,
        fields: &'a Fields,
        rule: Option<&String>,
        is_struct: bool,
    ) -> Vec<Field<'a>> {
        let is_newtype_struct =
            is_struct && matches!(fields, Fields::Unnamed(_)) && fields.len() == 1;
        let field = |(member, field): (Member, &'a syn::Field)| {
            let options = self.options(&field.attrs, Site::Field, is_newtype_struct);
            let number = self.next_number.replace(self.next_number.get() + 1);
            let key = field
                .ident
                .as_ref()
                .map(|ident| name(ident, &options, rule, rename_field));
            // serde has no use for the name of a tuple field, so only an explicit one counts.
            let key = key.or_else(|| {
                options
                    .get("rename")
                    .and(options.rename.as_ref())
                    .map(syn::LitStr::value)
            });
            Field {
                member,
                ty: &field.ty,
                key,
                options,
                number,
            }
        };
        fields.members().zip(fields).map(field).collect()
    }
}

fn name(
    ident: &Ident,
    options: &Options,
    rule: Option<&String>,
    apply: fn(&str, &str) -> String,
) -> String {
    let plain = ident.unraw().to_string();
    options.rename.as_ref().map_or_else(
        || rule.map_or_else(|| plain.clone(), |rule| apply(rule, &plain)),
        syn::LitStr::value,
    )
}

fn makes_leaf(options: &Options) -> bool {
    ["skip", "opaque", "display"]
        .iter()
        .any(|name| options.has(name))
}

impl<'a> Container<'a> {
    pub(crate) fn new(input: &'a DeriveInput, errors: &Errors) -> Self {
        let site = if matches!(input.data, Data::Enum(_)) {
            Site::Enum
        } else {
            Site::Struct
        };
        let mut options = Options::read(&input.attrs, site, errors);
        let follow = match (options.has("serialized"), options.has("serde")) {
            // A snapshot follows everything by itself.
            (true, _) if !options.has("snapshot") => Follow::Everything,
            (false, true) => Follow::Names,
            _ => Follow::Nothing,
        };
        serde_attr::Reader {
            options: &mut options,
            site,
            follow,
            ignores_skip: false,
            errors,
        }
        .read(&input.attrs);
        let variant_count = if let Data::Enum(data) = &input.data {
            data.variants.len()
        } else {
            1
        };
        let reader = Reader {
            follow,
            next_number: variant_count.into(),
            errors,
        };
        let (is_leaf, is_snapshot) = (makes_leaf(&options), options.has("snapshot"));
        let whole = |declared: &'a Fields| {
            let fields = reader.fields(declared, options.rename_all.as_ref(), true);
            Variant {
                ident: None,
                name: None,
                options: Options::default(),
                declared,
                is_leaf,
                is_snapshot,
                fields,
            }
        };
        let variant = |variant: &'a syn::Variant| {
            let own = reader.options(&variant.attrs, Site::Variant, false);
            let rule = own
                .rename_all
                .as_ref()
                .or(options.rename_all_fields.as_ref());
            let fields = reader.fields(&variant.fields, rule, false);
            let name = (!own.has("skip")).then(|| {
                name(
                    &variant.ident,
                    &own,
                    options.rename_all.as_ref(),
                    rename_variant,
                )
            });
            Variant {
                ident: Some(&variant.ident),
                name,
                is_leaf: is_leaf || makes_leaf(&own),
                is_snapshot: is_snapshot || own.serde.writer.is_some(),
                options: own,
                declared: &variant.fields,
                fields,
            }
        };
        let variants = match &input.data {
            Data::Struct(data) => vec![whole(&data.fields)],
            Data::Enum(data) => data.variants.iter().map(variant).collect(),
            Data::Union(_) => Vec::new(),
        };
        let ident = options
            .remote
            .as_ref()
            .and_then(|path| path.segments.last())
            .map_or(&input.ident, |last| &last.ident);
        Self {
            input,
            name: name(ident, &options, None, rename_variant),
            options,
            variants,
        }
    }

    /// Whether its nodes have the shape that serde writes.
    pub(crate) fn is_serialized(&self) -> bool {
        self.options.has("serialized") || self.options.has("snapshot")
    }

    /// The type whose values are described: the type itself, or the one that it mirrors.
    pub(crate) fn target(&self) -> TokenStream {
        let (_, arguments, _) = self.input.generics.split_for_impl();
        match &self.options.remote {
            Some(path)
                if path
                    .segments
                    .iter()
                    .all(|segment| segment.arguments.is_none()) =>
            {
                quote!(#path #arguments)
            }
            Some(path) => quote!(#path),
            None => quote!(Self),
        }
    }

    /// How a pattern or a constructor names a variant of the target.
    pub(crate) fn path_to(&self, variant: &Variant<'_>) -> TokenStream {
        let (mut remote, ident) = (self.options.remote.clone(), variant.ident.iter());
        remote
            .iter_mut()
            .flat_map(|path| &mut path.segments)
            .for_each(|segment| segment.arguments = PathArguments::None);
        let target = remote.map_or_else(|| quote!(Self), ToTokens::into_token_stream);
        quote!(#target #(::#ident)*)
    }

    /// Whether the mirror of a type, or of this variant, may leave fields or variants out.
    pub(crate) fn is_partial(&self, variant: Option<&Ident>) -> bool {
        let own = match (&self.input.data, variant) {
            (Data::Enum(data), Some(_)) => data
                .variants
                .iter()
                .find(|own| Some(&own.ident) == variant)
                .map(|own| &own.attrs),
            _ => Some(&self.input.attrs),
        };
        self.options.remote.is_some()
            && own
                .into_iter()
                .flatten()
                .any(|attribute| attribute.path().is_ident("non_exhaustive"))
    }

    /// The path to the generated code's support.
    pub(crate) fn krate(&self) -> TokenStream {
        self.options
            .krate
            .as_ref()
            .map_or_else(|| quote!(::tpath), ToTokens::to_token_stream)
    }

    pub(crate) fn fields(&self) -> impl Iterator<Item = (&Variant<'a>, &Field<'a>)> {
        self.variants
            .iter()
            .flat_map(|variant| variant.shown().map(move |field| (variant, field)))
    }
}

impl<'a> Variant<'a> {
    /// The fields that are part of the tree.
    pub(crate) fn shown(&self) -> impl Iterator<Item = &Field<'a>> {
        self.fields
            .iter()
            .filter(|field| !self.is_leaf && !self.is_snapshot && !field.options.has("skip"))
    }
}

impl Field<'_> {
    /// The option that gives it a role, and that `Role`.
    pub(crate) fn role(&self) -> Option<(&Ident, &'static str)> {
        ROLES
            .iter()
            .find_map(|(option, role)| Some((self.options.get(option)?, *role)))
    }

    /// The token to report a mistake in its key on.
    pub(crate) fn key_token(&self) -> TokenStream {
        self.options
            .rename
            .as_ref()
            .map_or_else(|| self.member.to_token_stream(), ToTokens::to_token_stream)
    }
}
