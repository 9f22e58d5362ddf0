//! JSON in patches: as a value for a node, as a JSON Patch, and as a JSON Merge Patch.

mod assign;
mod document;
mod operations;
mod owner;
pub mod probe;
mod read;

use serde_json::Value;

pub(super) use self::assign::{Json, store};
pub(super) use self::operations::State;
pub(super) use self::read::{Parsed, add_own_types};
use super::Patch;
use crate::error::{Error, ErrorKind};
use crate::limits::{Limits, exceeded};
use crate::pointer::Pointer;

#[derive(Clone)]
pub(super) enum Action {
    Add(Value),
    Remove,
    Replace(Value),
    /// From here.
    Move(Pointer),
    Copy(Pointer),
    Test(Value),
    Merge(Value),
}

impl Action {
    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::Add(_) => "add",
            Self::Remove => "remove",
            Self::Replace(_) => "replace",
            Self::Move(_) => "move to",
            Self::Copy(_) => "copy to",
            Self::Test(_) => "test",
            Self::Merge(_) => "merge into",
        }
    }
}

impl Patch {
    /// Reads a JSON Patch (RFC 6902).
    ///
    /// ```
    /// use serde_json::json;
    /// use tpath::Patch;
    ///
    /// let mut ports = vec![80_u16];
    /// Patch::from_json_patch(&json!([{"op": "add", "path": "/-", "value": 443}]))?.apply(&mut ports)?;
    /// assert_eq!(ports, [80, 443]);
    /// # Ok::<(), tpath::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If it is malformed, or a value would lie more than 256 levels deep.
    pub fn from_json_patch(patch: &Value) -> Result<Self, Error> {
        let operations = patch
            .as_array()
            .ok_or_else(|| malformed("a JSON Patch is an array of operations"))?;
        operations.iter().zip(1..).try_fold(
            Self::new(),
            |patch, (operation, number): (&Value, usize)| {
                let (pointer, action) = read_operation(operation)
                    .map_err(|error| error.prefixed(&format!("operation {number}: ")))?;
                Ok(patch.then(pointer, super::Action::Json(action)))
            },
        )
    }

    /// Reads a JSON Merge Patch (RFC 7386). Objects are merged, `null` removes, and anything else
    /// replaces.
    ///
    /// ```
    /// use serde_json::json;
    /// use tpath::Patch;
    ///
    /// let mut user = json!({"name": "Ada", "email": "ada@example.org"});
    /// Patch::from_merge_patch(&json!({"email": null, "age": 36}))?.apply(&mut user)?;
    /// assert_eq!(user, json!({"name": "Ada", "age": 36}));
    /// # Ok::<(), tpath::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If it is more than 256 levels deep.
    pub fn from_merge_patch(patch: &Value) -> Result<Self, Error> {
        check_depth(patch, 0)?;
        Ok(Self::new().then(
            Pointer::root(),
            super::Action::Json(Action::Merge(patch.clone())),
        ))
    }
}

fn malformed(message: &str) -> Error {
    Error::new(ErrorKind::Syntax, message)
}

fn read_operation(operation: &Value) -> Result<(Pointer, Action), Error> {
    let text = |key: &str| {
        operation[key]
            .as_str()
            .ok_or_else(|| malformed(&format!("`{key}` is missing, or is no string")))
    };
    let pointer = |key: &str| Pointer::from_json_pointer(text(key)?);
    let (name, path) = (text("op")?, pointer("path")?);
    let value = || {
        let value = operation
            .get("value")
            .ok_or_else(|| malformed("`value` is missing"))?;
        check_depth(value, path.segments().len()).map(|()| value.clone())
    };
    let action = match name {
        "add" => Action::Add(value()?),
        "remove" => Action::Remove,
        "replace" => Action::Replace(value()?),
        "move" => Action::Move(pointer("from")?),
        "copy" => Action::Copy(pointer("from")?),
        "test" => Action::Test(value()?),
        _ => {
            return Err(malformed(
                "`op` is none of add, remove, replace, move, copy and test",
            ));
        }
    };
    Ok((path, action))
}

fn children(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten().chain(
        value
            .as_object()
            .into_iter()
            .flat_map(|entries| entries.values()),
    )
}

/// Refuses a value that would lie too deep below `depth` levels. serde recurses, and cannot grow
/// its stack.
pub(super) fn check_depth(value: &Value, depth: usize) -> Result<(), Error> {
    let limit = Limits::default().nesting;
    if depth > limit {
        return Err(exceeded("a value would lie too deep", "nesting", limit));
    }
    children(value).try_for_each(|child| check_depth(child, depth + 1))
}
