//! Why a value cannot be changed.

use super::{Body, ReadNode, View};
use crate::base::error::{Error, ErrorKind};

/// What stands between a caller and a mutable borrow.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Barrier {
    Reference,
    SharedPointer,
    Snapshot,
    /// A set, or any other holder that lends nothing mutably.
    Holder,
    /// A map that cannot be rebuilt, or whose keys cannot be copied.
    Key,
    /// The call itself was given a `&`.
    ReadingCall,
}

impl Barrier {
    /// That among the layers of a value whose content cannot be borrowed mutably.
    #[cold]
    pub(crate) fn of(value: &dyn ReadNode) -> Self {
        let view = value.node_view();
        if view.has(View::BORROWED) {
            Self::Reference
        } else if view.has(View::COUNTED) {
            Self::SharedPointer
        } else if matches!(value.node_shape().core(), Body::Snapshot) {
            Self::Snapshot
        } else {
            Self::Holder
        }
    }

    #[cold]
    pub(crate) fn error(self) -> Error {
        let (place, help) = match self {
            Self::Reference => (
                "behind `&`",
                "change the reference itself, or let the field own its value. A `&str` can be set to a `&'static str`",
            ),
            Self::SharedPointer => (
                "behind a shared `Rc` or `Arc` with no cell",
                "mark the field `#[tree(cow)]` to copy it on write, or put the value in a `RefCell` or a lock",
            ),
            Self::Snapshot => (
                "in a snapshot",
                "change the whole value around it. serde's `into`, `with` and `serialize_with` make snapshots, which a JSON Patch can reach into",
            ),
            Self::Holder => (
                "in a container that lends no `&mut` to it",
                "change the whole container",
            ),
            Self::Key => (
                "in a key of this map",
                "the old keys are copied first, so a key with several values has to derive `Clone`, and cannot be generic or hold a cell, set or map. A map of your own needs `take_entries`",
            ),
            Self::ReadingCall => (
                "in a call that only reads",
                "use `Handlers::visit_mut`, or `Shell::new_mut`",
            ),
        };
        Error::new(
            ErrorKind::ReadOnly,
            format!("cannot change a value that is {place}"),
        )
        .with_help(help.to_owned())
    }
}
