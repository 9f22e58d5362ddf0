//! Takes names and structure from `#[serde(…)]`, for `#[tree(serde)]`. Mistakes there are serde's to report.

use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Ident, LitStr, Token};

use crate::attr::{Options, Site, skip_to_comma};

/// The options that say what a field is. With one of them, serde's `flatten` and `transparent` give way.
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

/// Fills in what `#[tree(…)]` has left unsaid.
pub(crate) fn merge(options: &mut Options, attributes: &[Attribute], site: Site) {
    let lists = attributes.iter().filter(|attribute| attribute.path().is_ident("serde"));
    for list in lists.filter_map(|attribute| attribute.meta.require_list().ok()) {
        let _ =
            (|input: ParseStream<'_>| each_option(input, &mut |token, input| merge_one(options, &token, input, site)))
                .parse2(list.tokens.clone());
    }
}

fn each_option(
    input: ParseStream<'_>,
    each: &mut dyn FnMut(Ident, ParseStream<'_>) -> syn::Result<()>,
) -> syn::Result<()> {
    while !input.is_empty() {
        each(Ident::parse_any(input)?, input)?;
        skip_to_comma(input)?;
    }
    Ok(())
}

fn merge_one(options: &mut Options, token: &Ident, input: ParseStream<'_>, site: Site) -> syn::Result<()> {
    let is_overridden = OVERRIDING.iter().any(|name| options.has(name));
    let mut give = |name: &str| options.given.push(Ident::new(name, token.span()));
    match (token.to_string().as_str(), site) {
        // What serde never writes must not leak through a query, whatever else the field says.
        ("skip" | "skip_serializing", Site::Field | Site::Variant) => {
            options.given.clear();
            options.given.push(Ident::new("skip", token.span()));
        }
        ("flatten", Site::Field) if !is_overridden => give("flatten"),
        ("transparent", Site::Struct) if !is_overridden => give("transparent"),
        // The name of a type is not in its JSON.
        ("rename", Site::Field | Site::Variant) if options.rename.is_none() => options.rename = written(input)?,
        ("rename_all", _) if options.rename_all.is_none() => {
            options.rename_all = written(input)?.map(|rule| rule.value())
        }
        ("rename_all_fields", _) if options.rename_all_fields.is_none() => {
            options.rename_all_fields = written(input)?.map(|rule| rule.value());
        }
        _ => {}
    }
    Ok(())
}

/// The value in `= "a"` or in `(serialize = "a", deserialize = "b")`: the one that serde writes.
fn written(input: ParseStream<'_>) -> syn::Result<Option<LitStr>> {
    if input.parse::<Option<Token![=]>>()?.is_some() {
        return input.parse().map(Some);
    }
    let directions;
    syn::parenthesized!(directions in input);
    let mut value = None;
    each_option(&directions, &mut |direction, input| {
        if direction == "serialize" {
            value = written(input)?;
        }
        Ok(())
    })?;
    Ok(value)
}
