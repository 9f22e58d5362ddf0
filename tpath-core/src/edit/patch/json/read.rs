//! Makes a value of a node's type from JSON, through that type's `Deserialize`. A field that it
//! does not know is an error.

use std::any::{TypeId, type_name};

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::children;
use crate::cursor::{Node, Session};
use crate::edit::create::no_such_child;
use crate::edit::patch::value::Readers;
use crate::error::{Error, ErrorKind};
use crate::node::{
    Borrow, CastOptions, Detached, EditMode, Kind, Layout, Registry, Shape, TreeForm, swap_skipped,
};
use crate::pointer::{Pointer, Segment};
use crate::text::{short_type_name, without_secret};

/// A deserialized value.
pub(in crate::edit::patch) trait Parsed {
    fn detach(self: Box<Self>) -> Detached;

    /// Swaps it with the node, if that has a layer of its type. With `leaves_skipped`, the skipped
    /// fields stay where they are. Doing it again swaps them back.
    fn swap(
        &mut self,
        node: &mut Borrow<'_>,
        mode: EditMode<'_>,
        leaves_skipped: bool,
    ) -> Result<bool, Error>;
}

struct Deserialized<T> {
    value: T,
    swap_skipped: fn(&mut T, &mut T),
}

impl<T: 'static> Parsed for Deserialized<T> {
    fn detach(self: Box<Self>) -> Detached {
        Detached::new(self.value)
    }

    fn swap(
        &mut self,
        node: &mut Borrow<'_>,
        mode: EditMode<'_>,
        leaves_skipped: bool,
    ) -> Result<bool, Error> {
        let Some(place) = node.get_mut::<T>(CastOptions {
            as_selected: false,
            ..mode.cast_options()
        })?
        else {
            return Ok(false);
        };
        if leaves_skipped {
            (self.swap_skipped)(place, &mut self.value);
        }
        std::mem::swap(place, &mut self.value);
        Ok(true)
    }
}

/// Reads its first argument. The second is what serde wrote of the old value, whose keys are not
/// held against the patch.
pub(super) type Reader = fn(&Value, &Value) -> Result<Box<dyn Parsed>, Error>;

pub(super) fn add_reader<T: 'static>(registry: &mut Registry, reader: Reader) {
    registry.readers.insert(TypeId::of::<T>(), Box::new(reader));
}

/// Adds the types that need no derive to be known.
pub(in crate::edit::patch) fn add_own_types(registry: &mut Registry) {
    add_reader::<Value>(registry, |json, _| Ok(foreign(json.clone())));
    add_reader::<Map<String, Value>>(registry, read_foreign::<Map<String, Value>>);
}

impl Readers {
    /// The deserializer of the type that is seen in this layer.
    pub(super) fn get(self, layer: &Shape) -> Option<Reader> {
        self.0
            .readers
            .get(&layer.seen_type()?)?
            .downcast_ref()
            .copied()
    }
}

fn foreign<T: 'static>(value: T) -> Box<dyn Parsed> {
    Box::new(Deserialized {
        value,
        swap_skipped: |_, _| {},
    })
}

pub(super) fn read_foreign<T: DeserializeOwned + 'static>(
    json: &Value,
    old: &Value,
) -> Result<Box<dyn Parsed>, Error> {
    deserialize::<T>(json, old).map(foreign)
}

pub(super) fn read_tree<T: DeserializeOwned + TreeForm + 'static>(
    json: &Value,
    old: &Value,
) -> Result<Box<dyn Parsed>, Error> {
    let value = deserialize::<T>(json, old)?;
    if json.is_object() || json.is_array() {
        Session::scope(&value, |root, _| check_keys(root, json, old))?;
    }
    Ok(Box::new(Deserialized {
        value,
        swap_skipped: swap_skipped::<T>,
    }))
}

fn deserialize<T: DeserializeOwned>(json: &Value, old: &Value) -> Result<T, Error> {
    let mut unknown = None;
    let mut note = |path: serde_ignored::Path<'_>| note_unknown(&path, old, &mut unknown);
    let value = serde_path_to_error::deserialize(serde_ignored::Deserializer::new(json, &mut note));
    match (unknown, value) {
        (None, Ok(value)) => Ok(value),
        (Some(error), _) => Err(error),
        (None, Err(failure)) => Err(refusal(&failure, json, type_name::<T>())),
    }
}

fn note_unknown(path: &serde_ignored::Path<'_>, old: &Value, unknown: &mut Option<Error>) {
    use serde_ignored::Path;
    let (mut segments, mut rest) = (Vec::new(), path);
    loop {
        rest = match rest {
            Path::Root => break,
            Path::Seq { parent, index } => {
                segments.push(Segment::for_index(*index));
                parent
            }
            Path::Map { parent, key } => {
                segments.push(Segment::for_key(key, None, false));
                parent
            }
            Path::Some { parent }
            | Path::NewtypeStruct { parent }
            | Path::NewtypeVariant { parent } => parent,
        };
    }
    let name = segments
        .first()
        .map(|field| field.spelling().into_owned())
        .unwrap_or_default();
    let pointer: Pointer = segments.into_iter().rev().collect();
    if unknown.is_none() && old.pointer(&pointer.to_json_pointer()).is_none() {
        let error = Error::new(ErrorKind::Count, format!("there is no field `{name}`"));
        *unknown = Some(error.below(pointer.parent().unwrap_or_default()));
    }
}

/// serde's reason, without the texts that it repeats.
fn refusal(
    failure: &serde_path_to_error::Error<serde_json::Error>,
    json: &Value,
    type_name: &str,
) -> Error {
    use serde_path_to_error::Segment as Step;
    fn mask(reason: String, json: &Value) -> String {
        match json {
            Value::String(text) => without_secret(&reason, text),
            // A long number may be a PIN. A short one would also mask the limits that the reason
            // names.
            Value::Number(number) if number.to_string().len() > 3 => {
                without_secret(&reason, &number.to_string())
            }
            _ => children(json).fold(reason, mask),
        }
    }
    let segment = |step: &Step| match step {
        Step::Seq { index } => Some(Segment::for_index(*index)),
        Step::Map { key } | Step::Enum { variant: key } => Some(Segment::for_key(key, None, false)),
        Step::Unknown => None,
    };
    let place: Pointer = failure.path().iter().map_while(segment).collect();
    let reason = mask(
        failure.inner().to_string(),
        json.pointer(&place.to_json_pointer()).unwrap_or(json),
    );
    Error::new(
        ErrorKind::Type,
        format!(
            "cannot read the value as `{}`: {reason}",
            short_type_name(type_name)
        ),
    )
    .below(place)
}

/// Refuses the keys that the new value does not show. serde drops some without a word, as in a
/// flattened or untagged type, and it reads some that are skipped in the tree.
fn check_keys(node: &Node<'_>, json: &Value, old: &Value) -> Result<(), Error> {
    if node.any_layout(|layout| layout.reading.has_other_keys) || node.is_snapshot() {
        return Ok(());
    }
    if let (Value::Array(items), Kind::List | Kind::Tuple, false) =
        (json, node.kind(), node.layout().is_set)
    {
        let check = |item: &Node<'_>| {
            items
                .get(item.position())
                .map_or(Ok(()), |json| check_keys(item, json, &old[item.position()]))
        };
        return node.each_child(|_| true, check);
    }
    for (key, value) in json.as_object().into_iter().flatten() {
        let is_listed = |names: fn(&Layout) -> &[&str]| {
            node.any_layout(|layout| names(layout).contains(&key.as_str()))
        };
        match node.child_by_key(key, true)? {
            Some(child) => check_keys(&child, value, &old[key])?,
            None if node.kind() != Kind::Struct || old.get(key).is_some() => {}
            None if is_listed(|layout| layout.reading.skipped)
                || node.is_serialized() && !is_listed(|layout| layout.reading.aliases) =>
            {
                return Err(
                    no_such_child(node, &Segment::for_key(key, None, false)).below(node.pointer())
                );
            }
            None => {}
        }
    }
    Ok(())
}
