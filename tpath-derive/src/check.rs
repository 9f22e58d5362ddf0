//! Finds the options that do not go together.

use std::collections::HashSet;

use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{Data, Fields, Ident, Meta};

use crate::adapt::Adaptation;
use crate::attr::{Keyword, Options, Role};
use crate::errors::Errors;
use crate::model::{Container, Field, Variant};
use crate::types::is_phantom;

const FLATTEN: Keyword = Keyword::Role(Role::Flatten);
const CHILDREN: Keyword = Keyword::Role(Role::Children);
const TAG: Keyword = Keyword::Role(Role::Tag);
const ATTRIBUTE: Keyword = Keyword::Role(Role::Attribute);
const ATTRIBUTES: Keyword = Keyword::Role(Role::Attributes);
const TEXT: Keyword = Keyword::Role(Role::Text);

/// Sets of options of which one type, variant or field can have only one.
const EXCLUSIVE: &[&[Keyword]] = {
    use Keyword::*;
    &[
        &[Secret, Display, With, Cow, Snapshot],
        &[Secret, Readonly],
        &[Opaque, Display, With, Cow, Transparent],
        &[Opaque, Display, With, Cow, Snapshot],
        &[Serialized, Serde],
        &[Serialized, Value],
        &[Snapshot, Value],
        &[FLATTEN, CHILDREN, TAG, ATTRIBUTE, ATTRIBUTES, TEXT],
        &[FLATTEN, Opaque, Display],
        &[FLATTEN, CHILDREN, ATTRIBUTES, Id],
        &[Rename, FLATTEN, ATTRIBUTES, TAG, TEXT, Transparent],
        &[Value, Opaque, Display, Transparent],
        &[Computed, Transparent],
    ]
};

/// The option that gives a field its role, if any does.
fn role_token<'f>(field: &'f Field<'_>) -> Option<&'f Ident> {
    field.options.token(Keyword::Role(field.role()))
}

pub(crate) fn container(container: &Container<'_>, errors: &Errors) {
    let input = container.input;
    let options = &container.options;
    if let Data::Union(data) = &input.data
        && !options.snapshot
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
    if let (Some(transparent), [only]) =
        (options.token(Keyword::Transparent), &container.variants[..])
    {
        let mut shown = only.shown().filter(|field| !is_phantom(field.ty));
        match (shown.next(), shown.next()) {
            (Some(field), None) => {
                if let Some(role) = role_token(field) {
                    errors.on(
                        role,
                        "the field of a transparent struct is the whole node; remove this",
                    );
                }
            }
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

pub(crate) fn packed(attributes: &[syn::Attribute]) -> Option<Ident> {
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
    let clash = |a: Keyword, b: Keyword| {
        let has_both = |set: &&[Keyword]| set.contains(&a) && set.contains(&b);
        a == Keyword::Skip || b == Keyword::Skip || a != b && EXCLUSIVE.iter().any(has_both)
    };
    let mut has_any = false;
    if let Some(from_str) = options.token(Keyword::FromStr)
        && !options.display
    {
        errors.on(
            from_str,
            "`from_str` reads the text that `display` writes; write `#[tree(display, from_str)]`",
        );
    }
    for (at, (keyword, later)) in options.tokens.iter().enumerate() {
        if let Some((_, earlier)) = options.tokens[..at]
            .iter()
            .find(|(earlier, _)| clash(*earlier, *keyword))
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
    let mut keys = HashSet::new();
    let mut unique_options = HashSet::new();
    for field in &variant.fields {
        let options = &field.options;
        if conflicts(options, errors) || options.skip {
            continue;
        }
        if variant.is_leaf || variant.is_snapshot {
            field_without_node(container, variant, field, errors);
            continue;
        }
        if let Some(option) = role_token(field)
            && container.is_serialized()
            && field.role() != Role::Flatten
        {
            errors.on(
                option,
                format!(
                    "serde writes this field as a child, so `{option}` cannot go with `serialized`"
                ),
            );
        }
        if let Some(key) = &field.key
            && matches!(field.role(), Role::Child | Role::Attribute)
            && !keys.insert((field.role(), key))
        {
            errors.on(
                field.key_token(),
                format!("two fields have the key `{key}`; rename or skip one"),
            );
        }
        for keyword in [TAG, TEXT, Keyword::Id] {
            if let Some(option) = options.token(keyword)
                && !unique_options.insert(option)
            {
                errors.on(
                    option,
                    format!("only one field can be the `{option}`; remove this"),
                );
            }
        }
        if let Some(text) = options.token(TEXT)
            && container.options.value.is_some()
        {
            errors.on(text, "the type has a `value` already; remove one");
        }
        field_alone(field, variant, errors);
    }
}

/// Reports an option on a field of a leaf or a snapshot.
fn field_without_node(
    container: &Container<'_>,
    variant: &Variant<'_>,
    field: &Field<'_>,
    errors: &Errors,
) {
    let options = &field.options;
    let guard = options
        .token(Keyword::Secret)
        .or(options.token(Keyword::Readonly));
    // Where the type follows serde, the other options may stand for serde's attributes.
    let follows_serde = container.options.serde || container.options.serialized;
    let other = match options.tokens.first() {
        Some((_, token)) if !follows_serde => Some(token),
        _ => None,
    };
    if let Some(option) = guard.or(other) {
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
}

fn field_alone(field: &Field<'_>, variant: &Variant<'_>, errors: &Errors) {
    let options = &field.options;
    if let Some(secret) = options.token(Keyword::Secret)
        && let Some(role) = role_token(field)
        && matches!(
            field.role(),
            Role::Flatten | Role::Children | Role::Attributes
        )
    {
        errors.on(
            secret,
            format!("a secret is one leaf, so it cannot go with `{role}`"),
        );
    }
    if let Some(attribute) = options.token(ATTRIBUTE)
        && field.key.is_none()
    {
        errors.on(
            attribute,
            "an attribute needs a name; add `rename = \"name\"`",
        );
    }
    if let Some(rename) = options.token(Keyword::Rename)
        && matches!(variant.declared, Fields::Unnamed(_))
        && field.role() != Role::Attribute
    {
        errors.on(
            rename,
            "the fields of a tuple have no keys; remove this, or give the fields names",
        );
    }
    if let Some(cow) = options.token(Keyword::Cow)
        && Adaptation::of(field).is_none()
    {
        errors.on(
            cow,
            "`cow` needs an `Rc` or `Arc` field, perhaps inside `Option`, `Vec` or a map",
        );
    }
}
