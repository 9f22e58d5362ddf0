//! Parses `#[tree(…)]` into [`Options`].

use proc_macro2::TokenStream;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::{Attribute, Ident, LitStr, Path, Token, Type, WherePredicate};

use crate::case::RenameRule;
use crate::errors::Errors;
use crate::notes::{self, MetaEntry, doc_lines};
use crate::parse::{predicates, skip_to_comma, string, value};

/// What an attribute stands on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Site {
    Struct,
    Enum,
    Variant,
    Field,
}

/// The name of an option.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Keyword {
    Rename,
    RenameAll,
    RenameAllFields,
    Skip,
    Opaque,
    Display,
    FromStr,
    Snapshot,
    Bound,
    Crate,
    Serialized,
    Serde,
    Remote,
    Computed,
    Value,
    Transparent,
    With,
    Cow,
    Role(Role),
    Id,
    Readonly,
    Secret,
    Meta,
}

/// What a field is to its owner. The variants are those of the core's `Role`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    Child,
    Content,
    Flatten,
    Children,
    Tag,
    Attribute,
    Attributes,
    Text,
}

const TYPES: &[Site] = &[Site::Struct, Site::Enum];
const ANYWHERE: &[Site] = &[Site::Struct, Site::Enum, Site::Variant, Site::Field];
const FIELDS: &[Site] = &[Site::Field];

/// Each option, where it may stand, and an example of its value if it takes one.
#[rustfmt::skip]
const OPTIONS: &[(&str, Keyword, &[Site], &str)] = &[
    ("rename", Keyword::Rename, ANYWHERE, " = \"name\""),
    ("rename_all", Keyword::RenameAll, &[Site::Struct, Site::Enum, Site::Variant], " = \"camelCase\""),
    ("rename_all_fields", Keyword::RenameAllFields, &[Site::Enum], " = \"camelCase\""),
    ("skip", Keyword::Skip, &[Site::Variant, Site::Field], ""),
    ("opaque", Keyword::Opaque, ANYWHERE, ""),
    ("display", Keyword::Display, ANYWHERE, ""),
    ("from_str", Keyword::FromStr, &[Site::Struct, Site::Enum, Site::Field], ""),
    ("snapshot", Keyword::Snapshot, &[Site::Struct, Site::Enum, Site::Field], ""),
    ("bound", Keyword::Bound, ANYWHERE, " = \"T: Tree\""),
    ("crate", Keyword::Crate, TYPES, " = \"tpath\""),
    ("serialized", Keyword::Serialized, TYPES, ""),
    ("serde", Keyword::Serde, TYPES, ""),
    ("remote", Keyword::Remote, TYPES, " = \"other::Type\""),
    ("computed", Keyword::Computed, TYPES, "(method, name = function)"),
    ("value", Keyword::Value, TYPES, " = method"),
    ("transparent", Keyword::Transparent, &[Site::Struct], ""),
    ("with", Keyword::With, FIELDS, " = Adapter"),
    ("cow", Keyword::Cow, FIELDS, ""),
    ("flatten", Keyword::Role(Role::Flatten), FIELDS, ""),
    ("tag", Keyword::Role(Role::Tag), FIELDS, ""),
    ("children", Keyword::Role(Role::Children), FIELDS, ""),
    ("attribute", Keyword::Role(Role::Attribute), FIELDS, ""),
    ("attributes", Keyword::Role(Role::Attributes), FIELDS, ""),
    ("text", Keyword::Role(Role::Text), FIELDS, ""),
    ("id", Keyword::Id, FIELDS, ""),
    ("readonly", Keyword::Readonly, FIELDS, ""),
    ("secret", Keyword::Secret, FIELDS, ""),
    ("meta", Keyword::Meta, ANYWHERE, "(name, other = \"literal\")"),
];

/// The options on one type, variant or field.
#[derive(Default)]
pub(crate) struct Options {
    /// Each option in order, with the token to report a mistake on.
    pub(crate) tokens: Vec<(Keyword, Ident)>,
    pub(crate) rename: Option<LitStr>,
    pub(crate) rename_all: Option<RenameRule>,
    pub(crate) rename_all_fields: Option<RenameRule>,
    pub(crate) bound: Option<Vec<WherePredicate>>,
    pub(crate) krate: Option<Path>,
    pub(crate) remote: Option<Path>,
    pub(crate) with: Option<Type>,
    pub(crate) value: Option<Path>,
    pub(crate) computed: Vec<Computed>,
    pub(crate) meta: Vec<MetaEntry>,
    pub(crate) docs: Vec<syn::Expr>,
    pub(crate) role: Option<Role>,
    pub(crate) skip: bool,
    pub(crate) opaque: bool,
    pub(crate) display: bool,
    pub(crate) from_str: bool,
    pub(crate) snapshot: bool,
    pub(crate) serialized: bool,
    pub(crate) serde: bool,
    pub(crate) transparent: bool,
    pub(crate) cow: bool,
    pub(crate) id: bool,
    pub(crate) readonly: bool,
    pub(crate) secret: bool,
}

/// `method`, or `name = function`.
pub(crate) struct Computed {
    pub(crate) name: Ident,
    pub(crate) function: Path,
}

impl Parse for Computed {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let name = Ident::parse_any(input)?;
        let function = if input.is_empty() || input.peek(Token![,]) {
            name.clone().into()
        } else {
            value(input)?
        };
        Ok(Self { name, function })
    }
}

impl Options {
    pub(crate) fn parse(attributes: &[Attribute], site: Site, errors: &Errors) -> Self {
        let mut options = Self {
            docs: doc_lines(attributes),
            ..Self::default()
        };
        for attribute in attributes
            .iter()
            .filter(|attribute| attribute.path().is_ident("tree"))
        {
            let Ok(list) = attribute.meta.require_list() else {
                errors.on(
                    attribute,
                    "the options go in parentheses, as in `#[tree(skip)]`",
                );
                continue;
            };
            let parse_all = |input: ParseStream<'_>| {
                while !input.is_empty() {
                    options
                        .parse_one(input, site)
                        .unwrap_or_else(|error| errors.add(error));
                    skip_to_comma(input)?;
                }
                Ok(())
            };
            parse_all
                .parse2(list.tokens.clone())
                .unwrap_or_else(|error| errors.add(error));
        }
        options
    }

    /// The token of an option, if it was given.
    pub(crate) fn token(&self, keyword: Keyword) -> Option<&Ident> {
        let found = self.tokens.iter().find(|(given, _)| *given == keyword);
        found.map(|(_, token)| token)
    }

    /// Records that an option was given, and turns it on if it takes no value.
    pub(crate) fn set(&mut self, keyword: Keyword, token: Ident) {
        self.tokens.push((keyword, token));
        match keyword {
            Keyword::Role(role) => self.role = self.role.or(Some(role)),
            Keyword::Skip => self.skip = true,
            Keyword::Opaque => self.opaque = true,
            Keyword::Display => self.display = true,
            Keyword::FromStr => self.from_str = true,
            Keyword::Snapshot => self.snapshot = true,
            Keyword::Serialized => self.serialized = true,
            Keyword::Serde => self.serde = true,
            Keyword::Transparent => self.transparent = true,
            Keyword::Cow => self.cow = true,
            Keyword::Id => self.id = true,
            Keyword::Readonly => self.readonly = true,
            Keyword::Secret => self.secret = true,
            _ => {}
        }
    }

    /// Its doc comment and its `meta` as the core keeps them, if it has either.
    pub(crate) fn notes(&self) -> Option<TokenStream> {
        notes::expand(&self.docs, &self.meta)
    }

    /// Whether the type or variant is a leaf.
    pub(crate) fn makes_leaf(&self) -> bool {
        self.skip || self.opaque || self.display
    }

    fn parse_one(&mut self, input: ParseStream<'_>, site: Site) -> syn::Result<()> {
        let token = Ident::parse_any(input)
            .map_err(|error| syn::Error::new(error.span(), "expected an option, such as `skip`"))?;
        let name = token.to_string();
        let refuse = |message: String| Err(syn::Error::new(token.span(), message));
        let Some(&(_, keyword, sites, example)) = OPTIONS.iter().find(|(known, ..)| *known == name)
        else {
            return refuse(unknown(&name, site));
        };
        if !sites.contains(&site) {
            return refuse(format!(
                "`{name}` does not apply to {}; put it on {}",
                describe(&[site]),
                describe(sites)
            ));
        }
        if self.token(keyword).is_some() && !matches!(keyword, Keyword::Computed | Keyword::Meta) {
            return refuse(format!("`{name}` is given twice; remove one"));
        }
        match self.parse_value(keyword, input) {
            Ok(None) if input.is_empty() || input.peek(Token![,]) => self.set(keyword, token),
            Ok(Some(mistake)) => return Err(mistake),
            _ if example.is_empty() => {
                return refuse(format!("`{name}` takes no value; write `#[tree({name})]`"));
            }
            _ => {
                return refuse(format!(
                    "`{name}` is written like `#[tree({name}{example})]`"
                ));
            }
        }
        Ok(())
    }

    /// Fails if the value is malformed, and returns a mistake if it is well formed but wrong.
    fn parse_value(
        &mut self,
        keyword: Keyword,
        input: ParseStream<'_>,
    ) -> syn::Result<Option<syn::Error>> {
        match keyword {
            Keyword::Rename => self.rename = Some(string(input)?),
            Keyword::RenameAll | Keyword::RenameAllFields => {
                let name = string(input)?;
                let Some(rule) = RenameRule::named(&name.value()) else {
                    let known = RenameRule::ALL.map(|(known, _)| known).join(", ");
                    let message = format!("unknown rule; use one of {known}");
                    return Ok(Some(syn::Error::new(name.span(), message)));
                };
                if keyword == Keyword::RenameAll {
                    self.rename_all = Some(rule);
                } else {
                    self.rename_all_fields = Some(rule);
                }
            }
            Keyword::Bound => self.bound = Some(predicates(&string(input)?)?),
            Keyword::Crate => self.krate = Some(value(input)?),
            Keyword::Remote => self.remote = Some(value(input)?),
            Keyword::With => self.with = Some(value(input)?),
            Keyword::Value => self.value = Some(value(input)?),
            Keyword::Meta => {
                let list;
                syn::parenthesized!(list in input);
                let tokens: TokenStream = list.parse()?;
                for entry in Punctuated::<MetaEntry, Token![,]>::parse_terminated.parse2(tokens)? {
                    if self.meta.iter().any(|known| known.name == entry.name) {
                        let message = format!("`{}` is given twice; remove one", entry.name);
                        return Ok(Some(syn::Error::new(entry.name.span(), message)));
                    }
                    self.meta.push(entry);
                }
            }
            Keyword::Computed => {
                let list;
                syn::parenthesized!(list in input);
                let tokens: TokenStream = list.parse()?;
                self.computed
                    .extend(Punctuated::<Computed, Token![,]>::parse_terminated.parse2(tokens)?);
            }
            _ => {}
        }
        Ok(None)
    }
}

fn describe(sites: &[Site]) -> String {
    let name = |site: &Site| match site {
        Site::Struct => "a struct",
        Site::Enum => "an enum",
        Site::Variant => "a variant",
        Site::Field => "a field",
    };
    sites.iter().map(name).collect::<Vec<_>>().join(" or ")
}

fn unknown(name: &str, site: Site) -> String {
    let distance = |known: &&str| strsim::osa_distance(name, known);
    let known = || {
        OPTIONS
            .iter()
            .filter(|(_, _, sites, _)| sites.contains(&site))
            .map(|(known, ..)| *known)
    };
    match known()
        .min_by_key(distance)
        .filter(|nearest| distance(nearest) <= 1.max(name.len() / 4))
    {
        Some(nearest) => format!("unknown option `{name}`; did you mean `{nearest}`?"),
        None => {
            format!(
                "unknown option `{name}`; {} takes {}",
                describe(&[site]),
                known().collect::<Vec<_>>().join(", ")
            )
        }
    }
}
