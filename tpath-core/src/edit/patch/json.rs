//! Reads JSON Patches and JSON Merge Patches.

use serde_json::Value;

use super::Patch;
use super::step::{Action, JsonAction, check_depth};
use crate::base::error::{Error, ErrorKind};
use crate::base::pointer::Pointer;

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
                Ok(patch.then(pointer, Action::Json(action)))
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
            Action::Json(JsonAction::Merge(patch.clone())),
        ))
    }
}

fn malformed(message: &str) -> Error {
    Error::new(ErrorKind::Syntax, message)
}

fn read_operation(operation: &Value) -> Result<(Pointer, JsonAction), Error> {
    let text = |key: &str| {
        operation[key]
            .as_str()
            .ok_or_else(|| malformed(&format!("`{key}` is missing, or is no string")))
    };
    let pointer = |key: &str| Pointer::from_json_pointer(text(key)?);
    let name = text("op")?;
    let path = pointer("path")?;
    let value = || {
        let value = operation
            .get("value")
            .ok_or_else(|| malformed("`value` is missing"))?;
        check_depth(value, path.segments().len()).map(|()| value.clone())
    };
    let action = match name {
        "add" => JsonAction::Add(value()?),
        "remove" => JsonAction::Remove,
        "replace" => JsonAction::Replace(value()?),
        "move" => JsonAction::Move(pointer("from")?),
        "copy" => JsonAction::Copy(pointer("from")?),
        "test" => JsonAction::Test(value()?),
        _ => {
            return Err(malformed(
                "`op` is none of add, remove, replace, move, copy and test",
            ));
        }
    };
    Ok((path, action))
}
