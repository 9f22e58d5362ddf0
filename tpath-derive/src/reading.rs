//! What `#[serde(…)]` says about deserializing. A patch heeds it on any type.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::parse::ParseStream;
use syn::{ExprPath, Ident, Token, Type};

use crate::parse::{directed, value};

/// Those of one type, variant or field.
#[derive(Default)]
pub(crate) struct Attributes {
    pub(crate) rename: Option<String>,
    pub(crate) aliases: Vec<String>,
    pub(crate) rename_all: Option<String>,
    pub(crate) rename_all_fields: Option<String>,
    pub(crate) tag: Option<String>,
    pub(crate) content: Option<String>,
    pub(crate) reader: Option<Reader>,
    /// `with`, `serialize_with` and `deserialize_with`, as they are written.
    pub(crate) functions: String,
    /// `default`, and its function if it has one.
    pub(crate) default: Option<Option<ExprPath>>,
    /// The type of `from` or `try_from`.
    pub(crate) source: Option<Type>,
    /// The names of all that are given.
    given: Vec<String>,
}

pub(crate) enum Reader {
    /// `deserialize_with`
    Function(ExprPath),
    /// `with`
    Module(ExprPath),
}

impl Attributes {
    pub(crate) fn take(&mut self, token: &Ident, input: ParseStream<'_>) -> syn::Result<()> {
        let name = token.to_string();
        let text = || Ok::<_, syn::Error>(directed(input, "deserialize")?.map(|text| text.value()));
        self.given.push(name.clone());
        match name.as_str() {
            "rename" => self.rename = text()?.or(self.rename.take()),
            "alias" => self.aliases.extend(text()?),
            "rename_all" => self.rename_all = text()?.or(self.rename_all.take()),
            "rename_all_fields" => {
                self.rename_all_fields = text()?.or(self.rename_all_fields.take())
            }
            "tag" => self.tag = text()?,
            "content" => self.content = text()?,
            "from" | "try_from" => self.source = Some(value(input)?),
            "default" => {
                self.default = Some(input.peek(Token![=]).then(|| value(input)).transpose()?)
            }
            "with" | "serialize_with" | "deserialize_with" => {
                let path: ExprPath = value(input)?;
                self.functions += &format!("{name} {};", path.to_token_stream());
                match name.as_str() {
                    "with" => self.reader = Some(Reader::Module(path)),
                    "deserialize_with" => self.reader = Some(Reader::Function(path)),
                    _ => {}
                }
            }
            "remote" if text()?.is_some_and(|path| path == "Self") => {
                self.given.push("remote = Self".to_owned())
            }
            _ => {}
        }
        input.parse::<TokenStream>().map(drop)
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.given.iter().any(|given| given == name)
    }

    pub(crate) fn is_unread(&self) -> bool {
        self.has("skip") || self.has("skip_deserializing")
    }

    pub(crate) fn is_unwritten(&self) -> bool {
        self.has("skip") || self.has("skip_serializing")
    }

    /// The names that serde reads, given the one that it would without `rename`.
    pub(crate) fn names(&self, plain: String) -> Vec<String> {
        [self.rename.clone().unwrap_or(plain)]
            .into_iter()
            .chain(self.aliases.iter().cloned())
            .collect()
    }
}
