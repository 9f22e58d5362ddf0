//! A diff as a JSON Patch (RFC 6902).

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use serde_json::{Value, json};

use super::Diff;
use super::copy::NodeCopy;
use super::operation::{Arrival, Operation};
use crate::base::error::{Error, ErrorKind};
use crate::base::limits::Limits;
use crate::base::pointer::Pointer;
use crate::base::scalar::Scalar;
use crate::base::stack;
use crate::cursor::Session;
use crate::model::form::Leaf;
use crate::model::{Kind, Layout, Protection, ReadNode, Representation};
use crate::output::serde_form::SerdeForm;

impl Diff {
    /// A JSON Patch (RFC 6902) that turns the old value into the new.
    ///
    /// [`Patch::from_json_patch`](crate::Patch::from_json_patch) reads it. If the types are
    /// `serialized`, any other implementation can apply it to their JSON too.
    ///
    /// ```
    /// use serde_json::json;
    ///
    /// let diff = tpath::diff(&vec!["b"], &vec!["a", "b"])?;
    /// assert_eq!(diff.to_json_patch()?, json!([{"op": "add", "path": "/0", "value": "a"}]));
    /// # Ok::<(), tpath::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If JSON cannot carry a change. That goes for a secret, an opaque or masked value, a NaN and
    /// a `Some(None)`.
    pub fn to_json_patch(&self) -> Result<Value, Error> {
        let mut patch = Vec::new();
        for operation in &self.operations {
            match operation {
                Operation::Replace { at, change } => {
                    let value = self.new_value(*change)?;
                    let old = self[*change]
                        .before
                        .as_ref()
                        .and_then(|old| to_json(old).ok());
                    if old.as_ref() == Some(&value) {
                        return Err(unwritable("JSON does not show it", self[*change].pointer()));
                    }
                    patch.push(
                        json!({"op": "replace", "path": at.to_json_pointer(), "value": value}),
                    );
                }
                Operation::Add { at, change } => {
                    patch.push(json!({"op": "add", "path": at.to_json_pointer(), "value": self.new_value(*change)?}));
                }
                Operation::Remove { at } => {
                    patch.push(json!({"op": "remove", "path": at.to_json_pointer()}))
                }
                Operation::ReplaceSet { at, set } => {
                    let value = to_json(set).map_err(|reason| unwritable(&reason, at))?;
                    patch.push(
                        json!({"op": "replace", "path": at.to_json_pointer(), "value": value}),
                    );
                }
                Operation::Rearrange {
                    at,
                    first_index,
                    removed,
                    arrivals,
                } => {
                    let list = at.to_json_pointer();
                    let item = |index: usize| format!("{list}/{}", first_index + index);
                    patch.extend(
                        removed
                            .iter()
                            .rev()
                            .map(|old| json!({"op": "remove", "path": item(*old)})),
                    );
                    self.write_arrivals(removed, arrivals, &item, &mut patch)?;
                }
                Operation::Unwritable { at, reason } => return Err(unwritable(reason, at)),
            }
        }
        Ok(patch.into())
    }

    /// Each operation shifts the items after it, so the present indexes have to be counted.
    fn write_arrivals(
        &self,
        removed: &[usize],
        arrivals: &[(usize, Arrival)],
        item: &dyn Fn(usize) -> String,
        patch: &mut Vec<Value>,
    ) -> Result<(), Error> {
        // The old positions that have been left, in order.
        let mut left = removed.to_vec();
        for (done, (before, arrival)) in arrivals.iter().enumerate() {
            let mut from = None;
            if let Arrival::Moved(old) = arrival {
                let left_before = left.partition_point(|own| own < old);
                let arrived_before = arrivals[..done].partition_point(|(own, _)| own <= old);
                from = Some(item(old - left_before + arrived_before));
                left.insert(left_before, *old);
            }
            let path = item(before - left.partition_point(|own| own < before) + done);
            patch.push(match arrival {
                Arrival::Moved(_) => json!({"op": "move", "from": from, "path": path}),
                Arrival::Added(change) => {
                    json!({"op": "add", "path": path, "value": self.new_value(*change)?})
                }
            });
        }
        Ok(())
    }

    fn new_value(&self, change: usize) -> Result<Value, Error> {
        let change = &self[change];
        let value = change.after.as_ref().map_or(Ok(Value::Null), to_json);
        value.map_err(|reason| unwritable(&reason, change.pointer()))
    }
}

fn unwritable(reason: &str, place: &Pointer) -> Error {
    Error::new(
        ErrorKind::Type,
        format!("a JSON Patch cannot carry this change: {reason}"),
    )
    .at(|| place.clone())
}

/// The JSON from which the value would be read back, or the reason why there is none.
fn to_json(copy: &NodeCopy) -> Result<Value, String> {
    let mut copy = copy.clone();
    prepare(&mut copy, &mut { Limits::DEFAULT.work / 4 })?;
    let written = Session::scope(&copy, |node, _| Ok::<_, Error>(serde_json::to_value(node)));
    written
        .map_err(|error| error.to_string())?
        .map_err(|error| error.to_string())
}

/// Checks that serde output would lose nothing, and gives it the Rust values that it needs.
fn prepare(copy: &mut NodeCopy, nodes_left: &mut u64) -> Result<(), &'static str> {
    *nodes_left = nodes_left
        .checked_sub(1)
        .ok_or("the value unfolds to too many nodes")?;
    let layout = copy.node_view().layout;
    let extra = copy.extra.as_deref();
    match &copy.value {
        _ if extra.is_some_and(|extra| extra.gap.is_some()) => {
            return Err("the value holds itself, or cannot be read");
        }
        _ if extra.is_some_and(|extra| extra.is_masked) => {
            return Err("a `serialize_with` masks the value");
        }
        _ if extra.is_some_and(|extra| extra.somes > 0) => {
            return Err("`Some` around a null would be read as `None`");
        }
        _ if layout.is_serialized && layout.reading.hides_input => {
            return Err("serde reads a field of the value that the tree leaves out");
        }
        _ if !is_read_as_written(layout) => {
            return Err("serde reads this type in another shape; mark it `serialized`");
        }
        None if layout.kind == Kind::Opaque && copy.identity.is_unique() => {
            return Err("the value is secret or opaque");
        }
        Some(Scalar::Number(number)) if !number.to_f64().is_finite() => {
            return Err("the number is not finite");
        }
        Some(value) => {
            if let Some(typed) = typed_leaf(copy, value) {
                copy.extra_mut().typed = Some(typed);
            }
        }
        None => {}
    }
    if copy.children.is_none() {
        return Ok(());
    }
    let mut written = copy
        .children_mut()
        .iter_mut()
        .filter(|child| !child.is_omitted);
    written.try_for_each(|child| {
        if let Some((_, Some(key))) = &mut child.key {
            prepare(key, nodes_left)?;
        }
        stack::grow(|| prepare(&mut child.value, nodes_left))
    })
}

/// Whether a type's `Deserialize` reads what serde output writes for its nodes.
fn is_read_as_written(layout: &Layout) -> bool {
    let is_plain = |field: &crate::model::Field| {
        !field.reading.has_reader && field.reading.protection != Protection::Unwritten
    };
    layout.is_serialized
        || SerdeForm::of(layout) != SerdeForm::Element
            && layout.reading.representation == Representation::External
            && layout.fields.iter().all(is_plain)
}

/// The Rust value of a leaf that serde writes in another form than its scalar has.
fn typed_leaf(copy: &NodeCopy, value: &Scalar<'_>) -> Option<Arc<dyn ReadNode + Send + Sync>> {
    fn remake<T: Leaf + ReadNode + Send + Sync + 'static>(
        copy: &NodeCopy,
        value: &Scalar<'_>,
    ) -> Option<Arc<dyn ReadNode + Send + Sync>> {
        let leaf = copy
            .identity
            .is::<T>()
            .then(|| T::convert(value).or_else(|| T::parse(&value.to_text()?).ok()))??;
        Some(Arc::new(leaf))
    }
    let remakers = [
        remake::<Duration>,
        remake::<SystemTime>,
        #[cfg(feature = "rust_decimal")]
        remake::<rust_decimal::Decimal>,
        #[cfg(feature = "toml")]
        remake::<toml::value::Datetime>,
    ];
    remakers.iter().find_map(|remake| remake(copy, value))
}
