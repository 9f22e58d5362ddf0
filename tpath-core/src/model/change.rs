//! The changes that a node can be asked to make to itself, and the journal that lets them be
//! undone.

use std::any::TypeId;
use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;

use super::{
    Borrow, CastOptions, Detached, InStatic, Opening, ReadNode, Shape, TreeForm, WriteNode, refuse,
};
use crate::base::error::Error;
use crate::base::scalar::Scalar;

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
    /// Input that depends on the type that takes it.
    Source(&'a dyn InputSource),
    /// An empty wrapper.
    Null,
    /// A wrapper or cell around this.
    Around(&'a Input<'a>),
    /// The items of a list or set.
    Items(&'a [Input<'a>]),
    /// The keys and values of a map.
    Entries(&'a [(Input<'a>, Input<'a>)]),
    /// The index of a variant, and its fields.
    Fields(usize, FieldInputs<'a>),
}

/// Makes a value from an input, for an [`InputSource`].
pub type MakeFrom<'f> = &'f mut dyn FnMut(Input<'_>) -> Result<(), Error>;

/// Input that is worked out for each type that takes it.
pub trait InputSource {
    /// Calls `make` with the input for a type. If that fails, it may try another.
    fn supply(&self, shape: &'static Shape, make: MakeFrom<'_>) -> Result<(), Error>;
}

/// The inputs for the fields of one variant.
#[derive(Clone, Copy)]
#[allow(missing_debug_implementations, reason = "it may hold a secret")]
pub struct FieldInputs<'a> {
    /// One for each field that is in the tree.
    pub(crate) shown: &'a [Input<'a>],
    /// A hidden field takes its type's default, even where serde would miss it.
    pub(crate) fills_hidden: bool,
}

/// Adds children to a new container.
type Fill<'a> = &'a dyn Fn(&mut dyn WriteNode) -> Result<(), Error>;

/// A value whose type is hidden, so that the code that takes it is compiled only once.
#[derive(Clone, Copy)]
#[allow(missing_debug_implementations, reason = "it may hold a secret")]
pub struct ErasedValue<'a> {
    /// Gives the value, if it has the type with this shape or the type that that adapts.
    pub(crate) make: &'a dyn Fn(&'static Shape) -> Option<Detached>,
    pub(crate) type_name: &'static str,
    /// The value as a scalar, if it is a primitive or a string.
    pub(crate) scalar: Option<&'a Scalar<'a>>,
    /// A check that the value has to pass, once it has become a node.
    pub(crate) check: Option<CheckNode<'a>>,
}

pub(crate) type CheckNode<'a> = &'a dyn Fn(&dyn ReadNode) -> Result<(), Error>;

impl<'a> Input<'a> {
    /// The text, if it is text or a string.
    pub(crate) fn text(self) -> Option<&'a str> {
        match self {
            Self::Text(text) => Some(text),
            Self::Value(erased) => erased.scalar?.as_str(),
            _ => None,
        }
    }

    /// The input for what a wrapper or cell holds.
    pub(crate) fn inner(self) -> Self {
        if let Self::Around(inner) = self {
            *inner
        } else {
            self
        }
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
    pub(crate) fn position(&self) -> Option<usize> {
        match self {
            Self::Position(position) => Some(*position),
            Self::Key(_) => None,
        }
    }

    pub(crate) fn slot(&self) -> Slot<'_> {
        match self {
            Self::Position(position) => Slot::Index(*position),
            Self::Key(key) => Slot::Key(key),
        }
    }
}

/// A change to one node.
#[derive(Clone, Copy, Debug)]
pub enum Mutation<'a> {
    /// Give it a value. A record that has the value of a field passes it on to that.
    Assign(Input<'a>),
    /// Make one layer anew: the one of this type, or else the innermost that can be.
    Replace(Option<TypeId>, Input<'a>),
    /// Exchange the outermost layer that has this value's type for it.
    Swap(&'a RefCell<Detached>),
    /// Become `None`.
    Clear,
    /// Drop the children at these positions, given in rising order.
    Remove(&'a [usize]),
    /// Drop the entry with this key.
    RemoveKey(&'a str),
    /// Drop the item of a set that equals this one, or else the last that prints as the text.
    RemoveItem(&'a RefCell<Option<Detached>>, &'a str),
    /// Give the entry with the first key the second, which is made from the input.
    Rename(&'a str, &'a str, Input<'a>),
    /// Put the children in a new order, given as their present positions.
    Reorder(&'a [usize]),
    /// Add a child.
    Insert {
        /// Where. A list is padded to reach an index past its end.
        slot: Slot<'a>,
        /// What the key of an entry is made from.
        key: Input<'a>,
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
    Swap(Rc<RefCell<Detached>>),
    /// For text that may borrow, and so cannot be detached.
    SetText(String),
    Clear,
    Remove(Vec<usize>),
    RemoveKey(String),
    RemoveItem(RefCell<Option<Detached>>, String),
    /// The present key, and the old one with its value.
    Rename(String, String, Option<Detached>),
    Reorder(Vec<usize>),
    Restore(RefCell<Removed>),
}

impl Undo {
    pub(crate) fn swap(old: Detached) -> Self {
        Self::Swap(Rc::new(RefCell::new(old)))
    }

    /// The reverse of [`Mutation::Reorder`].
    pub(crate) fn of_reorder(order: &[usize]) -> Self {
        let mut reverse = vec![0; order.len()];
        for (new, old) in order.iter().enumerate() {
            reverse[*old] = new;
        }
        Self::Reorder(reverse)
    }

    pub(crate) fn apply(self, node: &mut Borrow<'_>, mode: EditMode<'_>) -> Result<(), Error> {
        let change = match self {
            Self::Swap(ref old) => Mutation::Swap(old),
            Self::SetText(text) => return restore_text(node, &text, mode),
            Self::Clear => Mutation::Clear,
            Self::Remove(ref positions) => Mutation::Remove(positions),
            Self::RemoveKey(ref key) => Mutation::RemoveKey(key),
            Self::RemoveItem(ref equal, ref text) => Mutation::RemoveItem(equal, text),
            Self::Rename(ref from, ref to, None) => Mutation::Rename(from, to, Input::Text(to)),
            Self::Rename(from, to, key) => {
                let key = RefCell::new(key);
                let make = |_| key.take();
                let key = Input::Value(ErasedValue {
                    make: &make,
                    type_name: "key",
                    scalar: None,
                    check: None,
                });
                return node.change(Mutation::Rename(&from, &to, key), mode);
            }
            Self::Reorder(ref order) => Mutation::Reorder(order),
            Self::Restore(ref removed) => Mutation::Restore(removed),
        };
        node.change(change, mode)
    }
}

/// A `&str` that borrowed could not be set aside. Only a copy that is never freed can take its place.
fn restore_text(node: &mut Borrow<'_>, text: &str, mode: EditMode<'_>) -> Result<(), Error> {
    node.change(Mutation::Assign(Input::Text(text)), mode)
        .or_else(|_| {
            let leak = || Detached::new::<&'static str>(text.to_owned().leak());
            let value = ErasedValue {
                make: &|layer| layer.is(TypeId::of::<&str>()).then(leak),
                type_name: "&str",
                scalar: None,
                check: None,
            };
            node.change(Mutation::Assign(Input::Value(value)), mode)
        })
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
pub struct EditMode<'a> {
    /// If not, the change is only tried.
    pub(crate) commit: bool,
    pub(crate) journal: Option<&'a Journal>,

    pub(crate) in_static: InStatic,
    /// A newtype is held to the check that its `Deserialize` makes.
    pub(crate) checks_newtypes: bool,
    /// How a cell is opened.
    pub(crate) opening: Opening,
}

impl EditMode<'_> {
    /// Makes the change for good.
    pub(crate) const FINAL: Self = Self {
        commit: true,
        journal: None,
        in_static: InStatic::UNKNOWN,
        checks_newtypes: true,
        opening: Opening::Write,
    };

    /// For a key that is made only to be looked for.
    pub(crate) const LOOK_UP: Self = Self {
        checks_newtypes: false,
        ..Self::FINAL
    };

    pub(crate) fn cast_options(self) -> CastOptions {
        CastOptions {
            in_static: self.in_static,
            outer_only: false,
            as_selected: true,
            enters_rust_values: false,
            hides_secrets: false,
        }
    }

    pub(crate) fn record(self, undo: Undo) {
        if self.commit
            && let Some(journal) = self.journal
        {
            journal.borrow_mut().push(undo);
        }
    }

    /// Records the value that was replaced, unless it may borrow.
    fn record_old(self, old: Option<Detached>) {
        if let Some(old) = old {
            self.record(Undo::swap(old));
        }
    }
}

/// A change, and how it is made.
#[derive(Clone, Copy, Debug)]
pub struct Edit<'a> {
    pub(crate) change: Mutation<'a>,
    pub(crate) mode: EditMode<'a>,
}

impl Edit<'_> {
    pub(crate) fn in_static(mut self, proven: InStatic) -> Self {
        self.mode.in_static |= proven;
        self
    }

    /// Checks that a value can be replaced, and records the way back to one that may borrow.
    pub(crate) fn prepare_to_replace(self, old: &dyn ReadNode) -> Result<(), Error> {
        if self.mode.journal.is_some() && !self.mode.in_static.holds() {
            let undo = undo_without_value(old).ok_or_else(refuse::irreversible)?;
            self.mode.record(undo);
        }
        Ok(())
    }

    /// Puts `new` in the place of a value, and keeps the old one if there is a journal.
    pub(crate) fn store<T>(self, place: &mut T, new: T) {
        if self.mode.commit {
            let old = std::mem::replace(place, new);
            if self.mode.journal.is_some() {
                self.mode
                    .record_old(Detached::proven(old, self.mode.in_static));
            }
        }
    }

    /// Both of those.
    pub(crate) fn replace<T: TreeForm>(self, place: &mut T, new: T) -> Result<(), Error> {
        self.prepare_to_replace(place)?;
        self.store(place, new);
        Ok(())
    }
}

/// The way back to a value that may borrow, if it is only text or nothing.
fn undo_without_value(old: &dyn ReadNode) -> Option<Undo> {
    match old.node_value()? {
        Scalar::Null => Some(Undo::Clear),
        Scalar::Text(text) => Some(Undo::SetText(text.into_owned())),
        _ => None,
    }
}
