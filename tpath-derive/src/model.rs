//! The derive's own picture of a type, with names and options resolved.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::{Attribute, Data, DeriveInput, ExprPath, Fields, Ident, Member, PathArguments, Type};

use crate::attr::{Keyword, Options, Role, Site};
use crate::case::RenameRule;
use crate::errors::Errors;
use crate::follow::Follow;
use crate::serde_attr::Serde;

pub(crate) struct Container<'a> {
    pub(crate) input: &'a DeriveInput,
    /// The name of the type, as the generated code refers to it.
    pub(crate) ident: Ident,
    pub(crate) name: String,
    pub(crate) options: Options,
    pub(crate) serde: Serde,

    /// One for a struct, with no name.
    pub(crate) variants: Vec<Variant<'a>>,
}

pub(crate) struct Variant<'a> {
    pub(crate) ident: Option<&'a Ident>,
    pub(crate) name: Option<String>,
    pub(crate) options: Options,
    pub(crate) serde: Serde,
    /// Its `serialize_with`, if the tree follows that.
    pub(crate) writer: Option<ExprPath>,
    pub(crate) declared: &'a Fields,
    /// It is skipped, opaque or displayed, or its type is.
    pub(crate) is_leaf: bool,
    /// It is read through a snapshot of what its type or its `serialize_with` writes.
    pub(crate) is_snapshot: bool,
    pub(crate) fields: Vec<Field<'a>>,
}

pub(crate) struct Field<'a> {
    /// Its name or position, as the generated code refers to it.
    pub(crate) member: Member,
    /// Its name as the user wrote it, to report a mistake on.
    pub(crate) ident: Option<&'a Ident>,
    pub(crate) ty: &'a Type,
    pub(crate) key: Option<String>,
    pub(crate) options: Options,
    pub(crate) serde: Serde,
    /// Its `serialize_with`, if the tree follows that.
    pub(crate) writer: Option<ExprPath>,
    /// Its `skip_serializing_if`, if the tree follows that.
    pub(crate) skip_if: Option<ExprPath>,
    /// Tells it from the other fields and the variants of its type.
    pub(crate) number: usize,
}

/// Parses the variants and fields of one type.
struct Parts<'e> {
    container: &'e Options,
    follow: Follow,
    /// The number of the next field.
    next_number: usize,
    errors: &'e Errors,
}

impl Parts<'_> {
    fn attributes(
        &self,
        attributes: &[Attribute],
        site: Site,
        is_newtype_field: bool,
    ) -> (Options, Serde) {
        let mut options = Options::parse(attributes, site, self.errors);
        let serde = Serde::parse(attributes);
        self.follow
            .apply(&serde, &mut options, site, is_newtype_field, self.errors);
        (options, serde)
    }

    /// A function of a serde attribute, if it decides what the tree holds.
    fn followed(&self, function: Option<ExprPath>) -> Option<ExprPath> {
        match self.follow {
            Follow::Everything => function,
            Follow::Nothing | Follow::Names => None,
        }
    }

    fn fields<'a>(
        &mut self,
        declared: &'a Fields,
        rule: Option<RenameRule>,
        is_struct: bool,
    ) -> Vec<Field<'a>> {
        let is_newtype = is_struct && matches!(declared, Fields::Unnamed(_)) && declared.len() == 1;
        let mut fields = Vec::new();
        for (member, field) in declared.members().zip(declared) {
            let (options, serde) = self.attributes(&field.attrs, Site::Field, is_newtype);
            let key = match &field.ident {
                Some(ident) => Some(name(ident, &options, rule, RenameRule::rename_field)),
                // serde has no use for the name of a tuple field, so only an explicit one counts.
                None if options.token(Keyword::Rename).is_some() => {
                    options.rename.as_ref().map(syn::LitStr::value)
                }
                None => None,
            };
            let member = match member {
                Member::Named(ident) => Member::Named(in_expansion(&ident)),
                Member::Unnamed(position) => Member::Unnamed(position),
            };
            fields.push(Field {
                member,
                ident: field.ident.as_ref(),
                ty: &field.ty,
                key,
                writer: self.followed(serde.writer()),
                skip_if: match serde.unwritten() {
                    Some(_) => None,
                    None => self.followed(serde.skip_serializing_if.clone()),
                },
                options,
                serde,
                number: self.next_number,
            });
            self.next_number += 1;
        }
        fields
    }

    fn of_struct<'a>(&mut self, declared: &'a Fields) -> Variant<'a> {
        Variant {
            ident: None,
            name: None,
            options: Options::default(),
            serde: Serde::default(),
            writer: None,
            declared,
            is_leaf: self.container.makes_leaf(),
            is_snapshot: self.container.snapshot,
            fields: self.fields(declared, self.container.rename_all, true),
        }
    }

    fn variant<'a>(&mut self, variant: &'a syn::Variant) -> Variant<'a> {
        let container = self.container;
        let (options, serde) = self.attributes(&variant.attrs, Site::Variant, false);
        let field_rule = options.rename_all.or(container.rename_all_fields);
        let name = name(
            &variant.ident,
            &options,
            container.rename_all,
            RenameRule::rename_variant,
        );
        let writer = self.followed(serde.writer());
        Variant {
            ident: Some(&variant.ident),
            name: (!options.skip).then_some(name),
            declared: &variant.fields,
            is_leaf: container.makes_leaf() || options.makes_leaf(),
            is_snapshot: container.snapshot || writer.is_some(),
            fields: self.fields(&variant.fields, field_rule, false),
            writer,
            options,
            serde,
        }
    }
}

/// The same name as a token of the derive's own. Lints such as `deprecated` pass over those.
pub(crate) fn in_expansion(ident: &Ident) -> Ident {
    let mut ident = ident.clone();
    ident.set_span(Span::call_site().located_at(ident.span()));
    ident
}

fn name(
    ident: &Ident,
    options: &Options,
    rule: Option<RenameRule>,
    apply: fn(RenameRule, &str) -> String,
) -> String {
    let plain = ident.unraw().to_string();
    match (&options.rename, rule) {
        (Some(name), _) => name.value(),
        (None, Some(rule)) => apply(rule, &plain),
        (None, None) => plain,
    }
}

impl<'a> Container<'a> {
    pub(crate) fn new(input: &'a DeriveInput, errors: &Errors) -> Self {
        let (site, variant_count) = match &input.data {
            Data::Enum(data) => (Site::Enum, data.variants.len()),
            Data::Struct(_) | Data::Union(_) => (Site::Struct, 1),
        };
        let mut options = Options::parse(&input.attrs, site, errors);
        let serde = Serde::parse(&input.attrs);
        let follow = Follow::of(&options);
        follow.apply(&serde, &mut options, site, false, errors);
        let mut parts = Parts {
            container: &options,
            follow,
            next_number: variant_count,
            errors,
        };
        let variants = match &input.data {
            Data::Struct(data) => vec![parts.of_struct(&data.fields)],
            Data::Enum(data) => data.variants.iter().map(|own| parts.variant(own)).collect(),
            Data::Union(_) => Vec::new(),
        };
        let ident = options
            .remote
            .as_ref()
            .and_then(|path| path.segments.last())
            .map_or(&input.ident, |last| &last.ident);
        Self {
            input,
            ident: in_expansion(&input.ident),
            name: name(ident, &options, None, RenameRule::rename_variant),
            options,
            serde,
            variants,
        }
    }

    /// Whether its nodes have the shape that serde writes.
    pub(crate) fn is_serialized(&self) -> bool {
        self.options.serialized || self.options.snapshot
    }

    /// Whether any of its serde attributes gives bounds for `Deserialize`.
    pub(crate) fn has_deserialize_bound(&self) -> bool {
        let has_bound = |serde: &Serde| serde.bound.deserialize.is_some();
        has_bound(&self.serde)
            || self.variants.iter().any(|variant| {
                has_bound(&variant.serde)
                    || variant.fields.iter().any(|field| has_bound(&field.serde))
            })
    }

    /// Whether the derive may name the `default`, `with` and `deserialize_with` functions of a variant's
    /// fields. It does so only on a `serialized` type, and only where serde's `Deserialize` would. With a
    /// const parameter they may need a `bound`, which only serde's impl has.
    pub(crate) fn may_call_readers(&self, variant: &Variant<'_>) -> bool {
        let has_constants = self.input.generics.const_params().next().is_some();
        self.options.serialized
            && self.serde.source.is_none()
            && !variant.serde.is_unread()
            && !variant.serde.has_reader()
            && !(has_constants && self.has_deserialize_bound())
    }

    /// The type that has the derive, with its parameters.
    pub(crate) fn own_type(&self) -> TokenStream {
        let ident = &self.ident;
        let (_, arguments, _) = self.input.generics.split_for_impl();
        quote!(#ident #arguments)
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
        let mut remote = self.options.remote.clone();
        let ident = variant.ident.map(in_expansion).into_iter();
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
            .filter(|field| !self.is_leaf && !self.is_snapshot && !field.options.skip)
    }
}

impl Field<'_> {
    pub(crate) fn role(&self) -> Role {
        self.options.role.unwrap_or(Role::Child)
    }

    /// The token to report a mistake in its key on.
    pub(crate) fn key_token(&self) -> TokenStream {
        self.options
            .rename
            .as_ref()
            .map_or_else(|| self.ident.to_token_stream(), ToTokens::to_token_stream)
    }
}
