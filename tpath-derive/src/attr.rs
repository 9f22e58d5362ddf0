//! Reads `#[tree(…)]`.

use proc_macro2::TokenStream;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::{Attribute, ExprPath, Ident, LitStr, Path, Token, Type, WherePredicate};

use crate::case::RULES;
use crate::errors::Errors;
use crate::parse::{skip_to_comma, string, value};
use crate::reading::Attributes;

/// What an attribute stands on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Site {
    Struct,
    Enum,
    Variant,
    Field,
}

const TYPES: &[Site] = &[Site::Struct, Site::Enum];
const ANYWHERE: &[Site] = &[Site::Struct, Site::Enum, Site::Variant, Site::Field];
const FIELDS: &[Site] = &[Site::Field];

/// Each option, where it may stand, and an example of its value if it takes one.
const OPTIONS: [(&str, &[Site], &str); 27] = [
    ("rename", ANYWHERE, " = \"name\""),
    (
        "rename_all",
        &[Site::Struct, Site::Enum, Site::Variant],
        " = \"camelCase\"",
    ),
    ("rename_all_fields", &[Site::Enum], " = \"camelCase\""),
    ("skip", &[Site::Variant, Site::Field], ""),
    ("opaque", ANYWHERE, ""),
    ("display", ANYWHERE, ""),
    ("from_str", &[Site::Struct, Site::Enum, Site::Field], ""),
    ("snapshot", &[Site::Struct, Site::Enum, Site::Field], ""),
    ("bound", ANYWHERE, " = \"T: Tree\""),
    ("crate", TYPES, " = \"tpath\""),
    ("serialized", TYPES, ""),
    ("serde", TYPES, ""),
    ("remote", TYPES, " = \"other::Type\""),
    ("computed", TYPES, "(method, name = function)"),
    ("value", TYPES, " = method"),
    ("transparent", &[Site::Struct], ""),
    ("with", FIELDS, " = Adapter"),
    ("cow", FIELDS, ""),
    ("flatten", FIELDS, ""),
    ("tag", FIELDS, ""),
    ("children", FIELDS, ""),
    ("attribute", FIELDS, ""),
    ("attributes", FIELDS, ""),
    ("text", FIELDS, ""),
    ("id", FIELDS, ""),
    ("readonly", FIELDS, ""),
    ("secret", FIELDS, ""),
];

/// The options on one type, variant or field.
#[derive(Default)]
pub(crate) struct Options {
    /// Every option that was given, as its own token.
    pub(crate) given: Vec<Ident>,
    pub(crate) rename: Option<LitStr>,
    pub(crate) rename_all: Option<String>,
    pub(crate) rename_all_fields: Option<String>,
    pub(crate) bound: Option<Vec<WherePredicate>>,
    pub(crate) krate: Option<Path>,
    pub(crate) remote: Option<Path>,
    pub(crate) with: Option<Type>,
    pub(crate) value: Option<Path>,
    pub(crate) computed: Vec<Computed>,
    pub(crate) serde: Serde,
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

/// The serde attributes that have no `#[tree(…)]` option to stand for them.
#[derive(Default)]
pub(crate) struct Serde {
    pub(crate) tag: Option<String>,
    pub(crate) content: Option<String>,
    pub(crate) is_untagged: bool,
    /// The function of `serialize_with` or `with`.
    pub(crate) writer: Option<ExprPath>,
    pub(crate) skip_if: Option<ExprPath>,
    pub(crate) bound: Option<Vec<WherePredicate>>,
    pub(crate) read: Attributes,
}

impl Options {
    pub(crate) fn read(attributes: &[Attribute], site: Site, errors: &Errors) -> Self {
        let mut options = Self::default();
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
            let read_all = |input: ParseStream<'_>| {
                while !input.is_empty() {
                    options
                        .read_one(input, site)
                        .unwrap_or_else(|error| errors.add(error));
                    skip_to_comma(input)?;
                }
                Ok(())
            };
            read_all
                .parse2(list.tokens.clone())
                .unwrap_or_else(|error| errors.add(error));
        }
        options
    }

    /// The token of an option, if it was given.
    pub(crate) fn get(&self, name: &str) -> Option<&Ident> {
        self.given.iter().find(|given| *given == name)
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    fn read_one(&mut self, input: ParseStream<'_>, site: Site) -> syn::Result<()> {
        let token = Ident::parse_any(input)
            .map_err(|error| syn::Error::new(error.span(), "expected an option, such as `skip`"))?;
        let name = token.to_string();
        let refuse = |message: String| Err(syn::Error::new(token.span(), message));
        let Some((_, sites, example)) = OPTIONS.iter().find(|(known, ..)| *known == name) else {
            return refuse(unknown(&name, site));
        };
        if !sites.contains(&site) {
            return refuse(format!(
                "`{name}` does not apply to {}; put it on {}",
                describe(&[site]),
                describe(sites)
            ));
        }
        if self.has(&name) && name != "computed" {
            return refuse(format!("`{name}` is given twice; remove one"));
        }
        match self.read_value(&name, input) {
            Ok(None) if input.is_empty() || input.peek(Token![,]) => self.given.push(token),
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
    fn read_value(
        &mut self,
        name: &str,
        input: ParseStream<'_>,
    ) -> syn::Result<Option<syn::Error>> {
        match name {
            "rename" => self.rename = Some(string(input)?),
            "rename_all" | "rename_all_fields" => {
                let rule = string(input)?;
                if !RULES.contains(&rule.value().as_str()) {
                    return Ok(Some(syn::Error::new(
                        rule.span(),
                        format!("unknown rule; use one of {}", RULES.join(", ")),
                    )));
                }
                *(if name == "rename_all" {
                    &mut self.rename_all
                } else {
                    &mut self.rename_all_fields
                }) = Some(rule.value());
            }
            "bound" => {
                self.bound = Some(
                    string(input)?
                        .parse_with(Punctuated::<_, Token![,]>::parse_terminated)?
                        .into_iter()
                        .collect(),
                )
            }
            "crate" => self.krate = Some(value(input)?),
            "remote" => self.remote = Some(value(input)?),
            "with" => self.with = Some(value(input)?),
            "value" => self.value = Some(value(input)?),
            "computed" => {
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
            .filter(|(_, sites, _)| sites.contains(&site))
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
