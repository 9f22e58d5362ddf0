//! Constants, and where a node is and what it is called.

use std::borrow::Cow;
use std::time::{SystemTime, UNIX_EPOCH};

use super::define;
use crate::base::scalar::Scalar;
use crate::path::attribute::{Attribute, Call, Outcome, Value};

pub(super) fn all() -> Vec<Attribute> {
    vec![
        define("true", 0..=0, "true", |_| Ok(true.into())),
        define("false", 0..=0, "false", |_| Ok(false.into())),
        define("null", 0..=0, "null", |_| Ok(Scalar::Null.into())),
        define("this", 0..=0, "the node", |call| Ok(call.node.into())),
        define("echo", 1..=1, "its argument", |call| {
            Ok(call.arguments[0].clone())
        }),
        define("root", 0..=0, "whether the node is the root", |call| {
            Ok((call.node.depth() == 0).into())
        }),
        define("leaf", 0..=0, "whether the node has no children", |call| {
            Ok(call.host.is_leaf(call.node)?.into())
        }),
        define("depth", 0..=0, "the number of its ancestors", |call| {
            Ok(call.node.depth().into())
        }),
        define(
            "height",
            0..=0,
            "the most nodes on a way down from it; 1 for a leaf",
            |call| Ok(call.host.measure(call.node)?.height.into()),
        ),
        define(
            "width",
            0..=0,
            "the number of leaves at or below it",
            |call| Ok(call.host.measure(call.node)?.leaves.into()),
        ),
        define(
            "tsize",
            0..=0,
            "the number of nodes at or below it",
            |call| Ok(call.host.measure(call.node)?.nodes.into()),
        ),
        define(
            "index",
            0..=0,
            "its position among its siblings; -1 for the root",
            |call| {
                let first = usize::from(call.host.options().one_based);
                Ok(call
                    .host
                    .index(call.node)?
                    .map_or((-1).into(), |index| (index + first).into()))
            },
        ),
        define(
            "uid",
            0..=0,
            "the positions that lead to it from the root, as in /1/0",
            uid,
        ),
        define("id", 0..=0, "its id", |call| Ok(call.node.id()?.into())),
        define("path", 0..=0, "its pointer", |call| {
            call.host.spend(8 * call.node.depth() as u64)?;
            Ok(call.node.pointer().to_string().into())
        }),
        define("key", 0..=0, "its field name or map key", |call| {
            Ok(call.node.key().into())
        }),
        define(
            "tag",
            0..=0,
            "its declared tag, else its key, else its variant or type name",
            |call| {
                let node = call.node;
                let named = || node.variant().or(node.type_name()).map(Cow::Borrowed);
                Ok(node
                    .declared_tags()?
                    .into_iter()
                    .next()
                    .or_else(|| node.key())
                    .or_else(named)
                    .into())
            },
        ),
        define("type", 0..=0, "the name of its derived type", |call| {
            Ok(call.node.type_name().into())
        }),
        define("variant", 0..=0, "the name of its variant", |call| {
            Ok(call.node.variant().into())
        }),
        define(
            "isa",
            1..,
            "whether an argument is the name of its type, variant or std type",
            isa,
        ),
        define(
            "repeated",
            0..=0,
            "whether its allocation occurs more than once",
            |call| Ok((call.host.occurrence(call.node)?.1 > 1).into()),
        ),
        define(
            "repeat",
            0..=1,
            "whether it is a later occurrence of its allocation, or occurrence n",
            |call| {
                let own = call.host.occurrence(call.node)?.0;
                Ok(call
                    .arguments
                    .first()
                    .map_or(own > 0, |asked| asked.to_number() == Some(own.into()))
                    .into())
            },
        ),
        define("u:millis", 0..=0, "the milliseconds since 1970", |_| {
            // There `SystemTime::now` panics.
            if cfg!(all(target_family = "wasm", target_os = "unknown")) {
                return Err("this target has no clock; bind the time to a variable".into());
            }
            Ok(SystemTime::now()
                .duration_since(UNIX_EPOCH)
                .ok()
                .map(|since| since.as_millis())
                .into())
        }),
        define("u:def", 1..=1, "whether its argument is defined", |call| {
            Ok(call.arguments[0].is_defined().into())
        }),
    ]
}

fn uid<'a>(call: Call<'_, 'a>) -> Outcome<'a> {
    call.host.spend(4 * call.node.depth() as u64)?;
    let mut positions = Vec::new();
    for node in call.node.upwards() {
        positions.extend(call.host.index(node)?.map(|index| index.to_string()));
    }
    positions.reverse();
    Ok(format!("/{}", positions.join("/")).into())
}

fn isa<'a>(call: Call<'_, 'a>) -> Outcome<'a> {
    let node = call.node;
    call.host.spend(32)?;
    let mut layers: Vec<String> = Vec::new();
    for value in node.cell_chain() {
        layers.extend(value.node_shape().layer_names());
    }
    // `None` is an `Option`, but not what a `Some` would hold.
    let layers = &layers[..if node.kind() == crate::model::Kind::Null {
        layers.len().min(1)
    } else {
        layers.len()
    }];
    let is_layer = |name: &str| {
        layers
            .iter()
            .any(|layer| layer == name || layer.split('<').next() == Some(name))
    };
    let is_named = |name: &str| {
        node.any_layout(|layout| [layout.type_name, layout.own_variant()].contains(&Some(name)))
    };
    let is_own = |name: &str| is_named(name) || is_layer(name);
    Ok(call
        .arguments
        .iter()
        .filter_map(Value::to_text)
        .any(|name| is_own(&name))
        .into())
}
