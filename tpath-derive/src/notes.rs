//! Doc comments, and the entries of `#[tree(meta(…))]`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, Expr, Ident, Lit, Token};

/// `name`, or `name = literal`.
pub(crate) struct MetaEntry {
    pub(crate) name: Ident,
    /// A variant of the core's `Literal`, with its value.
    value: TokenStream,
}

impl Parse for MetaEntry {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let name = Ident::parse_any(input)?.unraw();
        if input.parse::<Option<Token![=]>>()?.is_none() {
            return Ok(Self {
                name,
                value: quote!(Bool(true)),
            });
        }
        let value = match input.parse()? {
            Lit::Bool(flag) => quote!(Bool(#flag)),
            Lit::Str(text) => {
                let text = text.value();
                quote!(Text(#text))
            }
            Lit::Char(c) => {
                let text = c.value().to_string();
                quote!(Text(#text))
            }
            Lit::Int(integer) => {
                let integer: i128 = integer.base10_parse()?;
                quote!(Integer(#integer))
            }
            Lit::Float(float) => match float.base10_parse::<f64>()? {
                value if value.is_finite() => quote!(Float(#value)),
                _ => return Err(syn::Error::new(float.span(), "this number is too large")),
            },
            other => {
                return Err(syn::Error::new(
                    other.span(),
                    "expected a string, a number or a boolean",
                ));
            }
        };
        Ok(Self { name, value })
    }
}

/// The lines of a doc comment, if the feature `docs` asks for them.
pub(crate) fn doc_lines(attributes: &[Attribute]) -> Vec<Expr> {
    let docs = attributes
        .iter()
        .filter(|attribute| cfg!(feature = "docs") && attribute.path().is_ident("doc"));
    docs.filter_map(|doc| Some(doc.meta.require_name_value().ok()?.value.clone()))
        .collect()
}

/// A reference to the core's `Notes`, unless there are none.
pub(crate) fn expand(docs: &[Expr], meta: &[MetaEntry]) -> Option<TokenStream> {
    if docs.is_empty() && meta.is_empty() {
        return None;
    }
    let lines = docs.iter().map(|line| match line {
        // `/// Text` is the line " Text".
        Expr::Lit(syn::ExprLit {
            lit: Lit::Str(text),
            ..
        }) => {
            let text = text.value();
            // Each further line of a block comment may start with a star.
            let is_block = text.contains('\n');
            let lines = text
                .split('\n')
                .map(|line| match line.trim_start().strip_prefix('*') {
                    Some(rest) if is_block => rest,
                    _ => line,
                });
            let text =
                Vec::from_iter(lines.map(|line| line.strip_prefix(' ').unwrap_or(line))).join("\n");
            quote!(#text)
        }
        // It may be `include_str!(…)`.
        other => quote!(#other),
    });
    let entries = meta.iter().map(|MetaEntry { name, value }| {
        let name = name.to_string();
        quote!((#name, __tp::Literal::#value))
    });
    Some(
        quote!(&__tp::Notes { docs: ::core::concat!(#(#lines, "\n",)*).trim_ascii(), meta: &[#(#entries),*] }),
    )
}
