//! What sort of node it is, and what it holds.

use super::define;
use crate::base::scalar::Scalar;
use crate::cursor::{Node, OwnAttribute};
use crate::model::Kind;
use crate::path::attribute::{Attribute, Call, Outcome, Value};

pub(super) fn all() -> Vec<Attribute> {
    vec![
        define("hash", 0..=0, "whether it is a map or a struct", |call| {
            Ok(is_keyed(call.node).into())
        }),
        define(
            "array",
            0..=0,
            "whether it is a list, a set or a tuple",
            |call| Ok(is_sequence(call.node).into()),
        ),
        define("obj", 0..=0, "whether it is of a derived type", |call| {
            Ok(call.node.type_name().is_some().into())
        }),
        define("ref", 0..=0, "whether it is a container", |call| {
            Ok(call.node.kind().is_container().into())
        }),
        define("non-ref", 0..=0, "whether it is no container", |call| {
            Ok((!call.node.kind().is_container()).into())
        }),
        define(
            "scalar",
            0..=0,
            "whether it is a leaf with a value",
            |call| is_leaf_with(call, |_| true),
        ),
        define("str", 0..=0, "whether it is text", |call| {
            is_leaf_with(call, |value| value.as_str().is_some())
        }),
        define("num", 0..=0, "whether it is a number", |call| {
            is_leaf_with(call, |value| value.as_number().is_some())
        }),
        define("bool", 0..=0, "whether it is a boolean", |call| {
            is_leaf_with(call, |value| value.as_bool().is_some())
        }),
        define("undef", 0..=0, "whether it is null", |call| {
            Ok((call.node.kind() == Kind::Null).into())
        }),
        define("defined", 0..=0, "whether it is not null", |call| {
            Ok((call.node.kind() != Kind::Null).into())
        }),
        define(
            "opaque",
            0..=0,
            "whether it is a leaf with no readable value",
            |call| Ok((call.node.kind() == Kind::Opaque).into()),
        ),
        define(
            "can",
            1..=1,
            "whether it has the field or own attribute of that name",
            |call| {
                let found = call
                    .text(0)
                    .map(|name| call.node.own_attribute(&name))
                    .transpose()?;
                Ok((!matches!(found, None | Some(OwnAttribute::Missing))).into())
            },
        ),
        define(
            "meta",
            1..=1,
            "that entry of `#[tree(meta(…))]` on its field, variant or type",
            |call| Ok(call.text(0).and_then(|name| call.node.meta(&name)).into()),
        ),
        define("value", 0..=0, "its value", |call| {
            Ok(call.node.read_value()?.into())
        }),
        define(
            "len",
            0..=1,
            "the children of a container or the characters of a string",
            len,
        ),
        define(
            "p:string",
            0..=1,
            "whether it is a string that is not empty",
            |call| {
                has_shape(call, |value| {
                    value.as_str().is_some_and(|text| !text.is_empty())
                })
            },
        ),
        define(
            "p:identifier",
            0..=1,
            "whether it is letters, digits and `_`, with no digit first",
            |call| has_shape(call, |value| value.as_str().is_some_and(is_identifier)),
        ),
        define(
            "p:number",
            0..=1,
            "whether it is or spells a number",
            |call| has_shape(call, |value| value.to_number().is_some()),
        ),
        define(
            "p:posint",
            0..=1,
            "whether it is or spells a whole number above 0",
            |call| {
                has_shape(call, |value| {
                    natural(value).is_some_and(|natural| natural > 0)
                })
            },
        ),
        define(
            "p:nonnegint",
            0..=1,
            "whether it is or spells a whole number from 0 up",
            |call| has_shape(call, |value| natural(value).is_some()),
        ),
        define(
            "p:array",
            0..=1,
            "whether it is a list that is not empty",
            |call| is_filled(call, is_sequence),
        ),
        define(
            "p:hash",
            0..=1,
            "whether it is a map or struct that is not empty",
            |call| is_filled(call, is_keyed),
        ),
    ]
}

fn is_keyed(node: &Node<'_>) -> bool {
    matches!(node.kind(), Kind::Map | Kind::Struct)
}

fn is_sequence(node: &Node<'_>) -> bool {
    matches!(node.kind(), Kind::List | Kind::Tuple)
}

fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_numeric())
        && text.chars().all(|c| c.is_alphanumeric() || c == '_')
}

fn natural(value: &Scalar<'_>) -> Option<u128> {
    value.to_number()?.to_integer()
}

fn is_leaf_with<'a>(call: Call<'_, 'a>, test: fn(&Scalar<'_>) -> bool) -> Outcome<'a> {
    let is_leaf = call.node.kind() == Kind::Scalar
        || call.node.own_text()?.is_some() && call.host.is_leaf(call.node)?;
    Ok((is_leaf && call.node.read_value()?.as_ref().is_some_and(test)).into())
}

/// The node that is asked about: the argument's first, or else the one that the attribute is asked
/// at.
fn subject<'c>(call: Call<'c, 'c>) -> Option<&'c Node<'c>> {
    call.arguments.first().map_or(Some(call.node), |argument| {
        argument.nodes().first().map(|node| &**node)
    })
}

fn subject_value<'c>(call: Call<'c, 'c>) -> Result<Option<Scalar<'c>>, crate::Error> {
    let value = call.arguments.first().map_or_else(
        || call.node.read_value(),
        |argument| Ok(argument.to_scalar()),
    )?;
    call.host
        .spend(value.as_ref().and_then(Scalar::as_str).map_or(0, str::len) as u64 / 16)?;
    Ok(value)
}

fn has_shape<'a>(call: Call<'_, 'a>, test: fn(&Scalar<'_>) -> bool) -> Outcome<'a> {
    Ok(subject_value(call)?.as_ref().is_some_and(test).into())
}

fn is_filled<'a>(call: Call<'_, 'a>, is_kind: fn(&Node<'_>) -> bool) -> Outcome<'a> {
    let is_leaf = subject(call)
        .filter(|node| is_kind(node))
        .map(|node| call.host.is_leaf(node))
        .transpose()?;
    Ok((is_leaf == Some(false)).into())
}

fn len<'a>(call: Call<'_, 'a>) -> Outcome<'a> {
    Ok(match (call.arguments.first(), subject(call)) {
        (Some(Value::List(values)), _) => values.len().into(),
        (_, Some(node)) if node.kind().is_container() => call.host.child_count(node)?.into(),
        _ => subject_value(call)?
            .and_then(|value| Some(value.as_str()?.chars().count()))
            .into(),
    })
}
