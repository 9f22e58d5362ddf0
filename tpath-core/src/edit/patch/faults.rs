//! The reasons why input is refused. They are fit to send to a client, and repeat none of its values.

use super::draft::Document;
pub(super) use super::draft::would_lose_hidden;
use crate::base::error::{Error, ErrorKind};
use crate::base::pointer::Segment;
use crate::base::text::did_you_mean;
use crate::model::Shape;

fn named(kind: ErrorKind, message: String, key: &str) -> Error {
    Error::new(kind, message).under(Segment::named(key))
}

pub(super) fn unknown_field(key: &str, known: &[&str]) -> Error {
    named(ErrorKind::Count, format!("there is no field `{key}`"), key)
        .with_help(did_you_mean(key, known))
}

pub(super) fn duplicate_field(key: &str) -> Error {
    named(
        ErrorKind::Count,
        format!("the field `{key}` is given twice"),
        key,
    )
}

pub(super) fn missing_field(key: Option<&str>) -> Error {
    let message = key.map_or_else(
        || "a value is missing".to_owned(),
        |key| format!("missing field `{key}`"),
    );
    Error::new(ErrorKind::Type, message)
}

pub(super) fn unknown_variant(name: &str, known: &[&str]) -> Error {
    let help = did_you_mean(name, known)
        .unwrap_or_else(|| format!("the variants are {}", known.join(", ")));
    Error::new(ErrorKind::Type, "no variant has that name").with_help(help)
}

pub(super) fn expected(what: &str, found: &Document) -> Error {
    Error::new(
        ErrorKind::Type,
        format!("expected {what}, found {}", found.sort()),
    )
}

pub(super) fn read_only_field() -> Error {
    Error::new(ErrorKind::ReadOnly, "this field is read-only")
}

pub(super) fn read_only_in_new_value() -> Error {
    read_only_field().with_help("leave it out of a new value".to_owned())
}

pub(super) fn left_out_below_snapshot() -> Error {
    let message =
        "the input leaves out this guarded field, and its owner's serde function would reset it";
    Error::new(ErrorKind::ReadOnly, message)
        .with_help("change the parts one by one, or send this field too".to_owned())
}

pub(super) fn guessed_item() -> Error {
    let message =
        "the list got shorter, so it is not known whose secret or read-only values this item keeps";
    Error::new(ErrorKind::ReadOnly, message)
        .with_help("remove the other items by their index, or give the type an `id`".to_owned())
}

/// A reader's own words may repeat any part of what it was given.
pub(super) fn invalid_secret() -> Error {
    Error::new(ErrorKind::Type, "this secret field cannot take that value")
}

pub(super) fn invalid_beside_secret() -> Error {
    Error::new(
        ErrorKind::Type,
        "this value is missing or invalid; the reason is left out, as it may repeat a secret",
    )
}

#[cfg(feature = "serde")]
pub(super) fn needs_copy() -> Error {
    let message = "the `Deserialize` around this field has to read it again, and it has no copy";
    Error::new(ErrorKind::ReadOnly, message).with_help("set this field too".to_owned())
}

/// For a field that only its owner's `Deserialize` can read, where that cannot be used.
pub(super) fn unreadable_owner(reason: &str) -> Error {
    let message = format!(
        "only the `Deserialize` of this field's owner can call the field's serde function, and {reason}"
    );
    Error::new(ErrorKind::ReadOnly, message)
        .with_help("mark the owner `#[tree(serialized)]`".to_owned())
}

pub(super) fn invalid_merge_into_secret() -> Error {
    let help = "a merge has to name every field of a secret; set the whole value instead";
    invalid_secret().with_help(help.to_owned())
}

pub(super) fn no_reader(shape: &'static Shape) -> Error {
    let help = if cfg!(feature = "serde") {
        "set a value of its own type. The deserializer may be missing, behind a trait object or generic, or its owner may need `#[tree(serialized)]`"
    } else {
        "turn on tpath's feature `serde`"
    };
    let message = format!(
        "this `{}` can only be read by its deserializer",
        shape.name()
    );
    Error::new(ErrorKind::ReadOnly, message).with_help(help.to_owned())
}
