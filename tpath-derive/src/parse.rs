//! The pieces that `#[tree(…)]` and `#[serde(…)]` are made of.

use proc_macro2::TokenTree;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::punctuated::Punctuated;
use syn::{Ident, LitStr, Token, WherePredicate};

/// `= code` or `= "code"`.
pub(crate) fn value<T: Parse>(input: ParseStream<'_>) -> syn::Result<T> {
    input.parse::<Token![=]>()?;
    if input.peek(LitStr) {
        input.parse::<LitStr>()?.parse()
    } else {
        input.parse()
    }
}

pub(crate) fn string(input: ParseStream<'_>) -> syn::Result<LitStr> {
    input.parse::<Token![=]>()?;
    input.parse()
}

/// Passes over what is left of one option, so that the next can still be read.
pub(crate) fn skip_to_comma(input: ParseStream<'_>) -> syn::Result<()> {
    while !input.is_empty() && !input.peek(Token![,]) {
        input.parse::<TokenTree>()?;
    }
    input.parse::<Option<Token![,]>>().map(drop)
}

pub(crate) fn each_option(
    input: ParseStream<'_>,
    each: &mut dyn FnMut(Ident, ParseStream<'_>) -> syn::Result<()>,
) -> syn::Result<()> {
    while !input.is_empty() {
        each(Ident::parse_any(input)?, input)?;
        skip_to_comma(input)?;
    }
    Ok(())
}

/// The predicates in the text of a `bound`.
pub(crate) fn predicates(text: &LitStr) -> syn::Result<Vec<WherePredicate>> {
    let list = text.parse_with(Punctuated::<_, Token![,]>::parse_terminated)?;
    Ok(list.into_iter().collect())
}
