//! Reads `#[serde(…)]`. Malformed attributes are serde's to report.

use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::{Attribute, ExprPath, Ident, LitStr, Path, Token};

use crate::attr::{Options, Site};
use crate::errors::Errors;
use crate::parse::{directed, each_option, value};

/// How much of `#[serde(…)]` a type follows.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Follow {
    /// Only what a patch needs to know about deserializing.
    Nothing,
    /// `#[tree(serde)]`: names, `skip`, `flatten` and `transparent`.
    Names,
    /// `#[tree(serialized)]`.
    Everything,
}

/// The options that say what a field is. With one of them, serde's `flatten` and `transparent` give
/// way.
const OVERRIDING: [&str; 11] = [
    "transparent",
    "skip",
    "flatten",
    "opaque",
    "display",
    "with",
    "tag",
    "children",
    "attribute",
    "attributes",
    "text",
];

/// The attributes that have no bearing on what serde writes.
const NOT_FOR_WRITING: [&str; 13] = [
    "alias",
    "borrow",
    "crate",
    "default",
    "deny_unknown_fields",
    "deserialize_with",
    "expecting",
    "field_identifier",
    "from",
    "other",
    "skip_deserializing",
    "try_from",
    "variant_identifier",
];

/// Fills in what `#[tree(…)]` has left unsaid, from the attributes of one type, variant or field.
pub(crate) struct Reader<'a> {
    pub(crate) options: &'a mut Options,
    pub(crate) site: Site,
    pub(crate) follow: Follow,
    /// serde writes the field of a newtype struct even if it is marked `skip`.
    pub(crate) ignores_skip: bool,
    pub(crate) errors: &'a Errors,
}

impl Reader<'_> {
    pub(crate) fn read(mut self, attributes: &[Attribute]) {
        let lists = attributes
            .iter()
            .filter(|attribute| attribute.path().is_ident("serde"));
        for list in lists.filter_map(|attribute| attribute.meta.require_list().ok()) {
            let read_all = |input: ParseStream<'_>| {
                each_option(input, &mut |token, input| self.read_one(&token, input))
            };
            let _ = read_all.parse2(list.tokens.clone());
        }
    }

    fn read_one(&mut self, token: &Ident, input: ParseStream<'_>) -> syn::Result<()> {
        let name = token.to_string();
        let _ = self.options.serde.read.take(token, &input.fork());
        match self.follow {
            Follow::Nothing => {}
            Follow::Names => _ = self.take_name(&name, token, input)?,
            Follow::Everything => {
                let is_known =
                    self.take_shape(&name, token, input)? || self.take_name(&name, token, input)?;
                if !is_known && !NOT_FOR_WRITING.contains(&name.as_str()) {
                    let advice = "mark the type `#[tree(snapshot)]` to read what serde writes";
                    self.errors.on(
                        token,
                        format!("`#[tree(serialized)]` cannot follow `{name}` here; {advice}"),
                    );
                }
            }
        }
        Ok(())
    }

    fn give(&mut self, name: &str, token: &Ident) {
        if !self.options.has(name) {
            self.options.given.push(Ident::new(name, token.span()));
        }
    }

    /// Takes what `#[tree(serde)]` follows. Returns whether the attribute is one of those.
    fn take_name(
        &mut self,
        name: &str,
        token: &Ident,
        input: ParseStream<'_>,
    ) -> syn::Result<bool> {
        let is_overridden = OVERRIDING.iter().any(|name| self.options.has(name));
        let options = &mut *self.options;
        match (name, self.site) {
            // What serde never writes must not leak through a query, whatever else the field says.
            ("skip" | "skip_serializing", Site::Field) if options.has("secret") => {}
            ("skip" | "skip_serializing", Site::Field | Site::Variant) => {
                options.given = vec![Ident::new("skip", token.span())]
            }
            ("flatten", Site::Field) | ("transparent", Site::Struct) if !is_overridden => {
                self.give(name, token)
            }
            ("flatten", Site::Field) | ("transparent", Site::Struct) => {}
            ("rename", Site::Field | Site::Variant) => {
                options.rename = options.rename.take().or(written(input)?)
            }
            ("rename_all", _) => {
                options.rename_all = options.rename_all.take().or(written_text(input)?)
            }
            ("rename_all_fields", _) => {
                options.rename_all_fields =
                    options.rename_all_fields.take().or(written_text(input)?)
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Takes what only `#[tree(serialized)]` follows. Returns whether the attribute is one of
    /// those.
    fn take_shape(
        &mut self,
        name: &str,
        token: &Ident,
        input: ParseStream<'_>,
    ) -> syn::Result<bool> {
        let options = &mut *self.options;
        let is_type = matches!(self.site, Site::Struct | Site::Enum);
        match name {
            "skip" | "skip_serializing" if self.ignores_skip => {}
            "rename" if is_type => options.rename = options.rename.take().or(written(input)?),
            "tag" => options.serde.tag = written_text(input)?,
            "content" => options.serde.content = written_text(input)?,
            "untagged" => options.serde.is_untagged = true,
            "skip_serializing_if" => options.serde.skip_if = Some(value(input)?),
            "serialize_with" => options.serde.writer = Some(value(input)?),
            "with" => {
                let mut module: ExprPath = value(input)?;
                module
                    .path
                    .segments
                    .push(Ident::new("serialize", token.span()).into());
                options.serde.writer = Some(module);
            }
            "bound" => {
                let predicates = written(input)?
                    .map(|text| text.parse_with(Punctuated::<_, Token![,]>::parse_terminated));
                options.serde.bound = predicates
                    .transpose()?
                    .map(|predicates| predicates.into_iter().collect());
            }
            // With `Self`, serde's derive writes functions for the type's own impls to call.
            "remote" => {
                let other = Some(value::<Path>(input)?).filter(|path| !path.is_ident("Self"));
                options.remote = options.remote.take().or(other);
            }
            // An adapter may make a map of the field, which is then flattened like any other.
            "flatten" if options.has("with") => self.give("flatten", token),
            "into" if options.has("opaque") || options.has("display") => {}
            "into" => self.give("snapshot", token),
            _ => return Ok(false),
        }
        Ok(true)
    }
}

fn written(input: ParseStream<'_>) -> syn::Result<Option<LitStr>> {
    directed(input, "serialize")
}

fn written_text(input: ParseStream<'_>) -> syn::Result<Option<String>> {
    Ok(written(input)?.map(|text| text.value()))
}
