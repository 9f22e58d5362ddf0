//! The pieces that `#[tree(…)]` and `#[serde(…)]` are made of.

use proc_macro2::TokenTree;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::{Ident, LitStr, Token};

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

/// The value in `= "a"`, or the one for a direction in `(serialize = "a", deserialize = "b")`.
pub(crate) fn directed(input: ParseStream<'_>, wanted: &str) -> syn::Result<Option<LitStr>> {
    if input.parse::<Option<Token![=]>>()?.is_some() {
        return input.parse().map(Some);
    }
    let directions;
    syn::parenthesized!(directions in input);
    let mut value = None;
    each_option(&directions, &mut |direction, input| {
        if direction == wanted {
            value = directed(input, wanted)?;
        }
        Ok(())
    })?;
    Ok(value)
}
