//! The derive's own picture of a type, with names and options resolved.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::{Attribute, Data, DeriveInput, Fields, Ident, Member, Type};

use crate::attr::{Options, Site};
use crate::case::{rename_field, rename_variant};
use crate::errors::Errors;
use crate::serde_attr;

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
    /// It is skipped, opaque or displayed, or its type is, so its fields are out of sight.
    pub(crate) is_leaf: bool,
    pub(crate) fields: Vec<Field<'a>>,
}

pub(crate) struct Field<'a> {
    pub(crate) member: Member,
    pub(crate) ty: &'a Type,
    pub(crate) key: Option<String>,
    pub(crate) options: Options,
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
    follows_serde: bool,
    errors: &'e Errors,
}

impl Reader<'_> {
    fn options(&self, attributes: &[Attribute], site: Site) -> Options {
        let mut options = Options::read(attributes, site, self.errors);
        if self.follows_serde {
            serde_attr::merge(&mut options, attributes, site);
        }
        options
    }

    fn fields<'a>(&self, fields: &'a Fields, rule: Option<&String>) -> Vec<Field<'a>> {
        let field = |(member, field): (Member, &'a syn::Field)| {
            let options = self.options(&field.attrs, Site::Field);
            let key = field.ident.as_ref().map(|ident| name(ident, &options, rule, rename_field));
            // serde has no use for the name of a tuple field, so only an explicit one counts.
            let key = key.or_else(|| options.get("rename").and(options.rename.as_ref()).map(syn::LitStr::value));
            Field { member, ty: &field.ty, key, options }
        };
        fields.members().zip(fields).map(field).collect()
    }
}

fn name(ident: &Ident, options: &Options, rule: Option<&String>, apply: fn(&str, &str) -> String) -> String {
    let plain = ident.unraw().to_string();
    options
        .rename
        .as_ref()
        .map_or_else(|| rule.map_or_else(|| plain.clone(), |rule| apply(rule, &plain)), syn::LitStr::value)
}

fn makes_leaf(options: &Options) -> bool {
    ["skip", "opaque", "display"].iter().any(|name| options.has(name))
}

impl<'a> Container<'a> {
    pub(crate) fn new(input: &'a DeriveInput, errors: &Errors) -> Self {
        let site = if matches!(input.data, Data::Enum(_)) { Site::Enum } else { Site::Struct };
        let mut options = Options::read(&input.attrs, site, errors);
        let reader = Reader { follows_serde: options.has("serde"), errors };
        if reader.follows_serde {
            serde_attr::merge(&mut options, &input.attrs, site);
        }
        let is_leaf = makes_leaf(&options);
        let whole = |declared: &'a Fields| {
            let fields = reader.fields(declared, options.rename_all.as_ref());
            Variant { ident: None, name: None, options: Options::default(), declared, is_leaf, fields }
        };
        let variant = |variant: &'a syn::Variant| {
            let own = reader.options(&variant.attrs, Site::Variant);
            let fields = reader.fields(&variant.fields, own.rename_all.as_ref().or(options.rename_all_fields.as_ref()));
            let name =
                (!own.has("skip")).then(|| name(&variant.ident, &own, options.rename_all.as_ref(), rename_variant));
            Variant {
                ident: Some(&variant.ident),
                name,
                is_leaf: is_leaf || makes_leaf(&own),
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
        Self { input, name: name(&input.ident, &options, None, rename_variant), options, variants }
    }

    /// The path to the generated code's support.
    pub(crate) fn krate(&self) -> TokenStream {
        self.options.krate.as_ref().map_or_else(|| quote!(::tpath), ToTokens::to_token_stream)
    }

    pub(crate) fn fields(&self) -> impl Iterator<Item = (&Variant<'a>, &Field<'a>)> {
        self.variants.iter().flat_map(|variant| variant.shown().map(move |field| (variant, field)))
    }
}

impl<'a> Variant<'a> {
    /// The fields that are part of the tree.
    pub(crate) fn shown(&self) -> impl Iterator<Item = &Field<'a>> {
        self.fields.iter().filter(|field| !self.is_leaf && !field.options.has("skip"))
    }
}

impl Field<'_> {
    /// The option that gives it a role, and that `Role`.
    pub(crate) fn role(&self) -> Option<(&Ident, &'static str)> {
        ROLES.iter().find_map(|(option, role)| Some((self.options.get(option)?, *role)))
    }

    /// The token to report a mistake in its key on.
    pub(crate) fn key_token(&self) -> TokenStream {
        self.options.rename.as_ref().map_or_else(|| self.member.to_token_stream(), ToTokens::to_token_stream)
    }
}
