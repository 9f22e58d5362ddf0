//! The reasons why a node cannot be read or changed. Callers add the place.

use std::any::type_name;
use std::fmt::Display;

use super::{Input, Mutation, Shape, Slot};
use crate::base::error::{Error, ErrorKind};
use crate::base::masking::without_input;
use crate::base::scalar::Scalar;
use crate::base::text::short_type_name;

pub(crate) fn busy(cell: &str) -> Error {
    Error::new(ErrorKind::Cell, format!("the `{cell}` is in use"))
}

pub(crate) fn poisoned(cell: &str) -> Error {
    Error::new(ErrorKind::Cell, format!("the `{cell}` is poisoned"))
}

pub(crate) fn behind_cell() -> Error {
    Error::new(
        ErrorKind::Cell,
        "cannot hand out a plain reference to a value behind a cell or in a snapshot field",
    )
    .with_help("use `query` or `select`, whose result keeps the value alive".to_owned())
}

pub(crate) fn changed_meanwhile() -> Error {
    Error::new(
        ErrorKind::Cell,
        "the tree was changed from elsewhere during the call",
    )
}

pub(crate) fn unproven<T: ?Sized>() -> Error {
    let name = short_type_name(type_name::<T>());
    let message = format!("found a `{name}` that may borrow, so it cannot be handed out by type");
    let help = "use `each_borrowed` or `rmap_borrowed` for a type with a lifetime. If it has a type parameter that is no tree, give that a `'static` bound";
    Error::new(ErrorKind::Type, message).with_help(help.to_owned())
}

pub(crate) fn borrowing_parameter<T: ?Sized>() -> Error {
    let name = short_type_name(type_name::<T>());
    let message = format!(
        "found a `{name}` whose type parameter may borrow, and such a type cannot be a target"
    );
    let help = "ask for the type that has the lifetime, or for one that holds this value in a field. If the parameter borrows nothing, give it a `'static` bound";
    Error::new(ErrorKind::Type, message).with_help(help.to_owned())
}

pub(crate) fn copied<T: ?Sized>() -> Error {
    let name = short_type_name(type_name::<T>());
    Error::new(
        ErrorKind::ReadOnly,
        format!("this `{name}` is inside a snapshot, which has only what serde wrote of it"),
    )
    .with_help("ask for the type whose snapshot it is in: one marked `snapshot`, or with serde's `into`, `with` or `serialize_with`".to_owned())
}

pub(crate) fn irreversible() -> Error {
    Error::new(
        ErrorKind::Type,
        "cannot set this value aside to undo the change, because it may borrow",
    )
    .with_help("change its parts instead, or use `TPath::set` or `TPath::remove`".to_owned())
}

pub(crate) fn wrong_type<T: ?Sized>(found: &'static Shape) -> Error {
    let wanted = short_type_name(type_name::<T>());
    let found = found.name();
    Error::new(
        ErrorKind::Type,
        format!("expected `{wanted}`, found `{found}`"),
    )
}

/// The text may be a secret, so it is left out, even where the reason repeats it.
pub(crate) fn unparsable(shape: &'static Shape, text: &str, reason: impl Display) -> Error {
    unparsable_by(shape, text, &reason.to_string(), &|_| None)
}

/// The same for a user's parser, which gives its reason for refusing a text.
pub(crate) fn unparsable_by(
    shape: &'static Shape,
    text: &str,
    reason: &str,
    parse: &dyn Fn(&str) -> Option<String>,
) -> Error {
    let reason = without_input(reason, &[text], &|scramble| parse(&scramble(text)));
    Error::new(
        ErrorKind::Type,
        format!("cannot read the text as `{}`: {reason}", shape.name()),
    )
}

pub(crate) fn input(shape: &'static Shape, input: Input<'_>) -> Error {
    let name = shape.name();
    let message = match input {
        Input::Text(_) => format!("cannot read the text as `{name}`: that type has no text form"),
        Input::Filled(_) if shape.core().is_leaf() => return no_children(shape),
        Input::Default | Input::Filled(_) => format!("no default is known for `{name}`"),
        Input::Null => format!("`{name}` cannot be null"),
        Input::Items(_) => format!("`{name}` cannot be made from a list"),
        Input::Entries(_) | Input::Fields(..) => format!("`{name}` cannot be made from an object"),
        Input::Source(_) | Input::Around(_) => format!("a new `{name}` cannot be made"),
        Input::Value(erased) => {
            let value = erased
                .scalar
                .and_then(Scalar::as_number)
                .map(|number| format!(" {number}"));
            let given = short_type_name(erased.type_name);
            let value = value.unwrap_or_default();
            format!("`{name}` cannot hold the `{given}`{value}")
        }
    };
    Error::new(ErrorKind::Type, message)
}

pub(crate) fn change(shape: &'static Shape, change: Mutation<'_>) -> Error {
    let name = shape.name();
    let message = match change {
        Mutation::Assign(given) => return input(shape, given),
        Mutation::Clear => {
            format!("cannot remove a `{name}` that is not in a list, set, map or `Option`")
        }
        Mutation::Remove(_) | Mutation::RemoveKey(_) | Mutation::RemoveItem(..) => {
            format!("cannot remove from `{name}`")
        }
        Mutation::Rename(..) => {
            format!("only the keys of a map can be renamed, not those of `{name}`")
        }
        Mutation::Reorder(_) => format!("cannot reorder `{name}`"),
        Mutation::Replace(..) | Mutation::Swap(_) | Mutation::Restore(_) => {
            format!("cannot replace this `{name}`")
        }
        Mutation::Insert {
            slot: Slot::End, ..
        } => format!("cannot append to `{name}`"),
        Mutation::Insert {
            slot: Slot::Key(key),
            ..
        } => format!("cannot add the key `{key}` to `{name}`"),
        Mutation::Insert {
            slot: Slot::Index(index),
            ..
        } => format!("cannot add the index {index} to `{name}`"),
    };
    Error::new(ErrorKind::Type, message)
}

pub(crate) fn cannot_rename() -> Error {
    Error::new(
        ErrorKind::Type,
        "the keys of this container cannot be renamed",
    )
}

pub(crate) fn endless_cells() -> Error {
    Error::new(
        ErrorKind::Cycle,
        "a transparent type holds itself, cell within cell",
    )
}

pub(crate) fn no_default(field: &str) -> Error {
    Error::new(
        ErrorKind::Type,
        format!("cannot make a new value, because its hidden field `{field}` has no default"),
    )
}

pub(crate) fn no_children(shape: &'static Shape) -> Error {
    Error::new(
        ErrorKind::Type,
        format!("`{}` has no children", shape.name()),
    )
}
