//! Parses `#[serde(…)]` into [`Serde`]. Malformed attributes are serde's to report.

use syn::parse::{ParseStream, Parser};
use syn::{Attribute, ExprPath, Ident, LitStr, Path, Token, Type, WherePredicate};

use crate::case::RenameRule;
use crate::parse::{each_option, predicates, string, value};

/// A setting that may differ between writing and reading.
pub(crate) struct Directed<T> {
    pub(crate) serialize: Option<T>,
    pub(crate) deserialize: Option<T>,
}

impl<T> Default for Directed<T> {
    fn default() -> Self {
        Self {
            serialize: None,
            deserialize: None,
        }
    }
}

impl<T> Directed<T> {
    /// Parses `= "a"` or `(serialize = "a", deserialize = "b")`.
    fn parse(
        &mut self,
        input: ParseStream<'_>,
        convert: fn(&LitStr) -> Option<T>,
    ) -> syn::Result<()> {
        if input.peek(Token![=]) {
            let text = string(input)?;
            self.serialize = convert(&text);
            self.deserialize = convert(&text);
            return Ok(());
        }
        let directions;
        syn::parenthesized!(directions in input);
        each_option(&directions, &mut |direction, input| {
            match direction.to_string().as_str() {
                "serialize" => self.serialize = convert(&string(input)?),
                "deserialize" => self.deserialize = convert(&string(input)?),
                _ => {}
            }
            Ok(())
        })
    }
}

/// Where a missing field, or the missing fields of a struct, come from.
pub(crate) enum DefaultFrom {
    /// `default`
    Trait,
    /// `default = "function"`
    Function(ExprPath),
}

/// The serde attributes of one type, variant or field.
#[derive(Default)]
pub(crate) struct Serde {
    pub(crate) rename: Directed<LitStr>,
    pub(crate) rename_all: Directed<RenameRule>,
    pub(crate) rename_all_fields: Directed<RenameRule>,
    pub(crate) bound: Directed<Vec<WherePredicate>>,
    pub(crate) aliases: Vec<String>,
    pub(crate) tag: Option<String>,
    pub(crate) content: Option<String>,
    pub(crate) untagged: bool,
    pub(crate) other: bool,
    pub(crate) with: Option<ExprPath>,
    pub(crate) serialize_with: Option<ExprPath>,
    pub(crate) deserialize_with: Option<ExprPath>,
    pub(crate) skip_serializing_if: Option<ExprPath>,
    pub(crate) default: Option<DefaultFrom>,
    /// The type of `from` or `try_from`.
    pub(crate) source: Option<Type>,
    pub(crate) remote: Option<Path>,
    // These can stand for an option of the tree, and keep their token to report a mistake on.
    pub(crate) skip: Option<Ident>,
    pub(crate) skip_serializing: Option<Ident>,
    pub(crate) skip_deserializing: Option<Ident>,
    pub(crate) flatten: Option<Ident>,
    pub(crate) transparent: Option<Ident>,
    pub(crate) into: Option<Ident>,
    /// The attributes that may change what serde writes in a way that the derive does not know.
    pub(crate) unknown: Vec<Ident>,
}

impl Serde {
    pub(crate) fn parse(attributes: &[Attribute]) -> Self {
        let mut serde = Self::default();
        let lists = attributes
            .iter()
            .filter(|attribute| attribute.path().is_ident("serde"))
            .filter_map(|attribute| attribute.meta.require_list().ok());
        for list in lists {
            let parse_all = |input: ParseStream<'_>| {
                each_option(input, &mut |token, input| serde.parse_one(token, input))
            };
            let _ = parse_all.parse2(list.tokens.clone());
        }
        serde
    }

    fn parse_one(&mut self, token: Ident, input: ParseStream<'_>) -> syn::Result<()> {
        let rule = |name: &LitStr| RenameRule::named(&name.value());
        match token.to_string().as_str() {
            "rename" => self.rename.parse(input, |name| Some(name.clone()))?,
            "rename_all" => self.rename_all.parse(input, rule)?,
            "rename_all_fields" => self.rename_all_fields.parse(input, rule)?,
            "bound" => self.bound.parse(input, |text| predicates(text).ok())?,
            "alias" => self.aliases.push(string(input)?.value()),
            "tag" => self.tag = Some(string(input)?.value()),
            "content" => self.content = Some(string(input)?.value()),
            "untagged" => self.untagged = true,
            "other" => self.other = true,
            "with" => self.with = Some(value(input)?),
            "serialize_with" => self.serialize_with = Some(value(input)?),
            "deserialize_with" => self.deserialize_with = Some(value(input)?),
            "skip_serializing_if" => self.skip_serializing_if = Some(value(input)?),
            "default" if input.peek(Token![=]) => {
                self.default = Some(DefaultFrom::Function(value(input)?));
            }
            "default" => self.default = Some(DefaultFrom::Trait),
            "from" | "try_from" => self.source = Some(value(input)?),
            "remote" => self.remote = Some(value(input)?),
            "skip" => self.skip = Some(token),
            "skip_serializing" => self.skip_serializing = Some(token),
            "skip_deserializing" => self.skip_deserializing = Some(token),
            "flatten" => self.flatten = Some(token),
            "transparent" => self.transparent = Some(token),
            "into" => self.into = Some(token),
            "borrow"
            | "crate"
            | "deny_unknown_fields"
            | "expecting"
            | "field_identifier"
            | "variant_identifier" => {}
            _ => self.unknown.push(token),
        }
        Ok(())
    }

    /// The attribute that keeps serde from writing the field or variant, if any does.
    pub(crate) fn unwritten(&self) -> Option<&Ident> {
        self.skip.as_ref().or(self.skip_serializing.as_ref())
    }

    pub(crate) fn is_unread(&self) -> bool {
        self.skip.is_some() || self.skip_deserializing.is_some()
    }

    /// Whether it has a `with` or a `deserialize_with`.
    pub(crate) fn has_reader(&self) -> bool {
        self.with.is_some() || self.deserialize_with.is_some()
    }

    /// The function of `serialize_with` or `with`.
    pub(crate) fn writer(&self) -> Option<ExprPath> {
        let Some(mut module) = self.with.clone() else {
            return self.serialize_with.clone();
        };
        let span = module.path.segments.last()?.ident.span();
        let function = Ident::new("serialize", span);
        module.path.segments.push(function.into());
        Some(module)
    }

    /// With `remote = "Self"`, serde's derive writes functions for the type's own impls to call.
    pub(crate) fn is_own_remote(&self) -> bool {
        let remote = self.remote.as_ref();
        remote.is_some_and(|path| path.is_ident("Self"))
    }

    /// The names that serde reads, given the one that it would without `rename`.
    pub(crate) fn input_names(&self, plain: String) -> Vec<String> {
        let renamed = self.rename.deserialize.as_ref();
        let mut names = vec![renamed.map_or(plain, LitStr::value)];
        names.extend(self.aliases.iter().cloned());
        names
    }
}
