//! Plain JSON documents: making one of a node, and measuring, comparing and merging them.

use serde_json::{Map, Value};

use super::children;
use crate::cursor::Node;
use crate::error::{Error, ErrorKind};
use crate::node::{Forester, Kind};
use crate::stack;

pub(super) fn to_json(node: &Node<'_>) -> Result<Value, Error> {
    // An opaque leaf would be written as null, and so be lost.
    fn check_readable(node: &Node<'_>) -> Result<(), Error> {
        if node.kind() == Kind::Opaque && node.identity().is_unique() {
            return Err(Error::new(
                ErrorKind::Type,
                "this opaque value cannot be written as JSON",
            )
            .at(|| node.pointer()));
        }
        stack::grow(|| node.each_child(|_| true, check_readable))
    }
    let json =
        serde_json::to_value(node).map_err(|reason| Error::custom(reason).at(|| node.pointer()))?;
    check_readable(node).map(|()| json)
}

/// About the memory that a value takes.
pub(super) fn bytes(value: &Value) -> usize {
    /// A map allocates a node for several entries at once.
    const MAP: usize = 640;
    let keys = value.as_object().map_or(0, |entries| {
        entries
            .keys()
            .fold(MAP, |sum, key| sum + size_of::<String>() + key.len())
    });
    size_of::<Value>()
        + keys
        + value.as_str().map_or(0, str::len)
        + children(value).map(bytes).sum::<usize>()
}

/// Equality as RFC 6902 has it, where `1` is `1.0`.
pub(super) fn are_equal(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| are_equal(a, b))
        }
        (Value::Object(a), Value::Object(b)) => {
            a.len() == b.len()
                && a.iter()
                    .all(|(key, a)| b.get(key).is_some_and(|b| are_equal(a, b)))
        }
        (Value::Number(a), Value::Number(b)) => a.node_value() == b.node_value(),
        _ => a == b,
    }
}

/// The merge of RFC 7386.
pub(super) fn merged(target: Value, patch: &Value) -> Value {
    let Value::Object(patches) = patch else {
        return patch.clone();
    };
    let mut entries = if let Value::Object(entries) = target {
        entries
    } else {
        Map::new()
    };
    for (key, patch) in patches.iter().filter(|(_, patch)| !patch.is_null()) {
        let entry = entries.entry(key).or_insert(Value::Null);
        *entry = merged(entry.take(), patch);
    }
    entries.retain(|key, _| !patches.get(key).is_some_and(Value::is_null));
    Value::Object(entries)
}
