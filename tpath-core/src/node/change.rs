//! The changes that a node can be asked to make to itself, and the journal that lets them be
//! undone.

use std::cell::RefCell;
use std::fmt;

use super::{Body, Borrow, CastOptions, Detached, Forester, Shape, TreeForm, refuse};
use crate::error::Error;
use crate::scalar::Scalar;

/// What a new value is made from.
#[derive(Clone, Copy)]
pub enum Input<'a> {
    /// A value from the caller.
    Value(ErasedValue<'a>),
    /// Text for the target's type to parse.
    Text(&'a str),
    /// The type's default.
    Default,
    /// The default of the innermost type, completed by a function.
    Filled(Fill<'a>),
}

/// Adds children to a new container.
type Fill<'a> = &'a dyn Fn(&mut dyn Forester) -> Result<(), Error>;

#[cfg(feature = "serde_json")]
type UndoFn = Box<dyn FnOnce(&mut Borrow<'_>, EditMode<'_>) -> Result<(), Error>>;

/// Makes a value of the type with this shape, or of the type that it adapts, if it can.
pub(crate) type Make<'a> = &'a dyn Fn(&'static Shape) -> Result<Option<Detached>, Error>;

/// A caller's value, whose type is hidden so that the code that takes it is compiled only once.
#[derive(Clone, Copy)]
#[expect(missing_debug_implementations, reason = "it may hold a secret")]
pub struct ErasedValue<'a> {
    pub(crate) make: Make<'a>,
    pub(crate) type_name: &'static str,
    /// The value as a scalar, if it is a primitive or a string.
    pub(crate) scalar: Option<&'a Scalar<'a>>,
    // The next three are for a type that `make` has nothing for.
    /// It is text to parse.
    pub(crate) is_text: bool,
    /// It empties an `Option`.
    pub(crate) is_null: bool,
    /// It is a list or a map, whose children this adds to a container.
    pub(crate) fill: Option<Fill<'a>>,
    /// As [`CastOptions::in_static`], for the place that takes the value.
    pub(crate) in_static: bool,
}

impl<'a> ErasedValue<'a> {
    /// What a form with this body is to be given in its place. A wrapper passes it on to the type
    /// inside.
    pub(crate) fn for_form(self, body: Body) -> Option<Input<'a>> {
        let text = self
            .scalar
            .and_then(Scalar::as_str)
            .filter(|_| self.is_text)
            .map(Input::Text);
        let is_newtype = matches!(body.layouts(), [only] if only.fields.len() == 1 && only.fields[0].key.is_none());
        let passes_it_on = is_newtype && self.fill.is_some()
            || matches!(body, Body::Wrapper { .. } | Body::Cell(_));
        let fill = self
            .fill
            .filter(|_| text.is_none() || !body.is_leaf() && !matches!(body, Body::Data(_)));
        fill.map(Input::Filled).or(text).filter(|_| !passes_it_on)
    }
}

impl<'a> Input<'a> {
    /// Whether it comes from a patch, and may make a whole container.
    pub(crate) fn is_structural(self) -> bool {
        matches!(self, Self::Value(erased) if erased.fill.is_some())
    }
    /// The text, if it is text or a string.
    pub(crate) fn text(self) -> Option<&'a str> {
        match self {
            Self::Text(text) => Some(text),
            Self::Value(erased) => erased.scalar?.as_str(),
            Self::Default | Self::Filled(_) => None,
        }
    }

    /// Notes that the place that takes the input is proven `'static`.
    pub(crate) fn in_static(mut self, proven: bool) -> Self {
        if let Self::Value(erased) = &mut self {
            erased.in_static |= proven;
        }
        self
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").finish_non_exhaustive()
    }
}

/// Where a child is, or goes.
#[derive(Clone, Copy, Debug)]
pub enum Slot<'a> {
    /// Under a key.
    Key(&'a str),
    /// At a position.
    Index(usize),
    /// After the last item of a list, or anywhere in a set.
    End,
}

/// Where a child is in the value that holds it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Address {
    Position(usize),
    /// An entry that was looked up. Finding its position would take a listing of the map.
    Key(String),
}

impl Address {
    pub(crate) fn slot(&self) -> Slot<'_> {
        match self {
            Self::Position(position) => Slot::Index(*position),
            Self::Key(key) => Slot::Key(key),
        }
    }
}

/// A change to one node.
#[derive(Clone, Copy, Debug)]
pub enum Change<'a> {
    /// Replace the value.
    Assign(Input<'a>),
    /// Exchange the outermost layer that has this value's type for it.
    Swap(&'a RefCell<Detached>),
    /// Become `None`.
    Clear,
    /// Drop the children at these positions, given in rising order.
    Remove(&'a [usize]),
    /// Drop the entry with this key.
    RemoveKey(&'a str),
    /// Give the entry with the first key the second.
    Rename(&'a str, &'a str),
    /// Add a child.
    Insert {
        /// Where. A list is padded to reach an index past its end.
        slot: Slot<'a>,
        /// The child.
        child: Input<'a>,
        /// The node with the child in it, for a `None` to fill itself with.
        whole: Input<'a>,
    },
    /// Put back children that were removed.
    Restore(&'a RefCell<Removed>),
}

/// Children that were taken out of a container.
#[derive(Debug, Default)]
pub struct Removed {
    /// Each with its old position: in the list, or among the entries that were taken out of the
    /// map.
    pub(crate) children: Vec<(usize, Detached)>,
    /// In a map, the key of the first entry that was taken out with them and put back.
    pub(crate) first_kept: Option<String>,
}

/// The reverse of one change.
pub(crate) enum Undo {
    #[cfg(feature = "serde_json")]
    Call(UndoFn),
    Swap(RefCell<Detached>),
    /// For text that may borrow, and so cannot be detached.
    SetText(String),
    Clear,
    Remove(Vec<usize>),
    /// For a set, the key is the item's text.
    RemoveKey(String),
    Rename(String, String),
    Restore(RefCell<Removed>),
}

impl Undo {
    pub(crate) fn apply(self, node: &mut Borrow<'_>, mode: EditMode<'_>) -> Result<(), Error> {
        let change = match self {
            #[cfg(feature = "serde_json")]
            Self::Call(undo) => return undo(node, mode),
            Self::Swap(ref old) => Change::Swap(old),
            Self::SetText(ref text) => Change::Assign(Input::Text(text)),
            Self::Clear => Change::Clear,
            Self::Remove(ref positions) => Change::Remove(positions),
            Self::RemoveKey(ref key) => Change::RemoveKey(key),
            Self::Rename(ref from, ref to) => Change::Rename(from, to),
            Self::Restore(ref removed) => Change::Restore(removed),
        };
        node.change(change, mode)
    }
}

impl fmt::Debug for Undo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Undo").finish_non_exhaustive()
    }
}

/// What has to be done to undo the changes to one value, in the order in which they were made.
pub(crate) type Journal = RefCell<Vec<Undo>>;

/// How a change is made.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EditMode<'a> {
    /// If not, the change is only tried.
    pub(crate) commit: bool,
    pub(crate) journal: Option<&'a Journal>,
    /// As [`CastOptions::in_static`].
    pub(crate) in_static: bool,
}

impl EditMode<'_> {
    /// Makes the change for good.
    pub(crate) const FINAL: Self = Self {
        commit: true,
        journal: None,
        in_static: false,
    };

    pub(crate) fn cast_options(self) -> CastOptions {
        CastOptions {
            in_static: self.in_static,
            outer_only: false,
            as_selected: true,
        }
    }

    pub(crate) fn record(self, undo: impl FnOnce() -> Undo) {
        if let Some(journal) = self.journal.filter(|_| self.commit) {
            let undo = undo();
            journal.borrow_mut().push(undo);
        }
    }
}

/// A change, and how it is made.
#[derive(Clone, Copy, Debug)]
pub struct Edit<'a> {
    pub(crate) change: Change<'a>,
    pub(crate) mode: EditMode<'a>,
}

impl Edit<'_> {
    pub(crate) fn in_static(mut self, proven: bool) -> Self {
        self.mode.in_static |= proven;
        if let Change::Assign(input) | Change::Insert { child: input, .. } = &mut self.change {
            *input = input.in_static(self.mode.in_static);
        }
        self
    }

    /// Puts `new` in the place of a value, and keeps the old one if there is a journal.
    pub(crate) fn replace<T: TreeForm>(self, place: &mut T, new: T) -> Result<(), Error> {
        if self.mode.journal.is_some() && !self.mode.in_static {
            let undo = undo_without_value(place).ok_or_else(refuse::irreversible)?;
            self.mode.record(|| undo);
        }
        if self.mode.commit {
            let old = std::mem::replace(place, new);
            if self.mode.journal.is_some()
                && let Some(old) = Detached::proven(old, self.mode.in_static)
            {
                self.mode.record(|| Undo::Swap(old.into()));
            }
        }
        Ok(())
    }
}

/// The way back to a value that may borrow, if it is only text or nothing.
fn undo_without_value(old: &dyn Forester) -> Option<Undo> {
    match old.node_value()? {
        Scalar::Null => Some(Undo::Clear),
        Scalar::Text(text) => Some(Undo::SetText(text.into_owned())),
        _ => None,
    }
}
