//! Finds the options that do not go together.

use std::collections::HashSet;

use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{Data, Fields, Ident, Meta};

use crate::adapt::{Adaptation, is_phantom};
use crate::attr::Options;
use crate::errors::Errors;
use crate::model::{Container, Field, Variant};

/// Sets of options of which one thing can have only one.
const EXCLUSIVE: [&[&str]; 13] = [
    &["secret", "display", "with", "cow", "snapshot"],
    &["secret", "readonly"],
    &["opaque", "display", "with", "cow", "transparent"],
    &["opaque", "display", "with", "cow", "snapshot"],
    &["serialized", "serde"],
    &["serialized", "value"],
    &["snapshot", "value"],
    &[
        "flatten",
        "children",
        "tag",
        "attribute",
        "attributes",
        "text",
    ],
    &["flatten", "opaque", "display"],
    &["flatten", "children", "attributes", "id"],
    &[
        "rename",
        "flatten",
        "attributes",
        "tag",
        "text",
        "transparent",
    ],
    &["value", "opaque", "display", "transparent"],
    &["computed", "transparent"],
];

pub(crate) fn container(container: &Container<'_>, errors: &Errors) {
    let (input, options) = (container.input, &container.options);
    if let Data::Union(data) = &input.data
        && !options.has("snapshot")
    {
        errors.add(syn::Error::new(
            data.union_token.span,
            "a union cannot be a tree, since its active field is unknown; \
             mark the fields that hold it `#[tree(opaque)]`",
        ));
    }
    if let Some(packed) = packed(&input.attrs).filter(|_| container.fields().next().is_some()) {
        errors.on(
            packed,
            "the fields of a packed struct cannot be borrowed; mark the struct `#[tree(opaque)]` or `#[tree(display)]`",
        );
    }
    conflicts(options, errors);
    if let (Some(transparent), [only]) = (options.get("transparent"), &container.variants[..]) {
        let mut shown = only.shown().filter(|field| !is_phantom(field.ty));
        match (shown.next(), shown.next()) {
            (Some(field), None) => field.role().into_iter().for_each(|(role, _)| {
                errors.on(
                    role,
                    "the field of a transparent struct is the whole node; remove this",
                )
            }),
            _ if only.is_leaf || only.is_snapshot => {}
            _ => errors.on(
                transparent,
                "`transparent` needs exactly one field; mark the others `#[tree(skip)]`",
            ),
        }
    }
    let mut computed = HashSet::new();
    for name in options
        .computed
        .iter()
        .map(|computed| &computed.name)
        .filter(|name| !computed.insert(name.unraw()))
    {
        errors.on(
            name,
            format!("the attribute `{name}` is computed twice; remove one"),
        );
    }
    let mut names = HashSet::new();
    for variant in &container.variants {
        if let Some(name) = variant
            .name
            .as_ref()
            .filter(|name| !names.insert(*name) && !container.is_serialized())
        {
            let token = variant.options.rename.as_ref().map_or_else(
                || variant.ident.to_token_stream(),
                ToTokens::to_token_stream,
            );
            errors.on(
                token,
                format!("two variants are named `{name}`; rename one"),
            );
        }
        conflicts(&variant.options, errors);
        fields(container, variant, errors);
    }
}

fn packed(attributes: &[syn::Attribute]) -> Option<Ident> {
    let lists = attributes
        .iter()
        .filter_map(|attribute| match &attribute.meta {
            Meta::List(list) if list.path.is_ident("repr") => Some(list.tokens.clone()),
            _ => None,
        });
    lists.flatten().find_map(|token| match token {
        proc_macro2::TokenTree::Ident(ident) if ident == "packed" => Some(ident),
        _ => None,
    })
}

/// Reports each option that clashes with an earlier one. Returns whether there was any.
fn conflicts(options: &Options, errors: &Errors) -> bool {
    let clash = |a: &Ident, b: &Ident| {
        let is_in = |set: &&[&str]| {
            a != b
                && [a, b]
                    .iter()
                    .all(|option| set.iter().any(|name| *option == name))
        };
        a == "skip" || b == "skip" || EXCLUSIVE.iter().any(is_in)
    };
    let mut has_any = false;
    if let Some(from_str) = options.get("from_str").filter(|_| !options.has("display")) {
        errors.on(
            from_str,
            "`from_str` reads the text that `display` writes; write `#[tree(display, from_str)]`",
        );
    }
    for (at, later) in options.given.iter().enumerate() {
        if let Some(earlier) = options.given[..at]
            .iter()
            .find(|earlier| clash(earlier, later))
        {
            errors.on(
                later,
                format!("`{later}` cannot go with `{earlier}`; remove one"),
            );
            has_any = true;
        }
    }
    has_any
}

fn fields(container: &Container<'_>, variant: &Variant<'_>, errors: &Errors) {
    let (mut keys, mut once) = (HashSet::new(), HashSet::new());
    for field in variant
        .fields
        .iter()
        .filter(|field| !conflicts(&field.options, errors) && !field.options.has("skip"))
    {
        if variant.is_leaf || variant.is_snapshot {
            let follows_serde =
                container.options.has("serde") || container.options.has("serialized");
            let guard = field
                .options
                .get("secret")
                .or(field.options.get("readonly"));
            if let Some(option) = guard.or(field.options.given.first().filter(|_| !follows_serde)) {
                let whole = if variant.is_leaf {
                    "a leaf"
                } else {
                    "a snapshot"
                };
                errors.on(
                    option,
                    format!("this field is inside {whole}, where it has no effect; remove it"),
                );
            }
            continue;
        }
        if let Some((option, _)) = field
            .role()
            .filter(|(_, role)| container.is_serialized() && *role != "Flatten")
        {
            errors.on(
                option,
                format!(
                    "serde writes this field as a child, so `{option}` cannot go with `serialized`"
                ),
            );
        }
        let role = field.role().map(|(_, role)| role);
        if let Some(key) = field
            .key
            .as_ref()
            .filter(|_| matches!(role, None | Some("Attribute")))
            && !keys.insert((role, key))
        {
            errors.on(
                field.key_token(),
                format!("two fields have the key `{key}`; rename or skip one"),
            );
        }
        for option in ["tag", "text", "id"]
            .iter()
            .filter_map(|name| field.options.get(name))
            .filter(|option| !once.insert(*option))
        {
            errors.on(
                option,
                format!("only one field can be the `{option}`; remove this"),
            );
        }
        if let Some(text) = field
            .options
            .get("text")
            .filter(|_| container.options.has("value"))
        {
            errors.on(text, "the type has a `value` already; remove one");
        }
        field_alone(field, variant, errors);
    }
}

fn field_alone(field: &Field<'_>, variant: &Variant<'_>, errors: &Errors) {
    if let (Some(secret), Some((role, "Flatten" | "Children" | "Attributes"))) =
        (field.options.get("secret"), field.role())
    {
        errors.on(
            secret,
            format!("a secret is one leaf, so it cannot go with `{role}`"),
        );
    }
    if let Some(attribute) = field
        .options
        .get("attribute")
        .filter(|_| field.key.is_none())
    {
        errors.on(
            attribute,
            "an attribute needs a name; add `rename = \"name\"`",
        );
    }
    if let Some(rename) = field.options.get("rename").filter(|_| {
        matches!(variant.declared, Fields::Unnamed(_)) && !field.options.has("attribute")
    }) {
        errors.on(
            rename,
            "the fields of a tuple have no keys; remove this, or give the fields names",
        );
    }
    if let Some(cow) = field
        .options
        .get("cow")
        .filter(|_| Adaptation::of(field).is_none())
    {
        errors.on(
            cow,
            "`cow` needs an `Rc` or `Arc` field, perhaps inside `Option`, `Vec` or a map",
        );
    }
}
