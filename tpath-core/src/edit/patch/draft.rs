//! A *draft* is what a value is to become. It is sparse: a part that it does not mention stays as it
//! is. What is new in it is a *document*, which is input in the shape of JSON.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;

use crate::base::error::{Error, ErrorKind};
use crate::base::pointer::{Pointer, Segment};
use crate::base::scalar::Scalar;
use crate::base::stack;
use crate::cursor::PlaceId;
use crate::model::assign::AnyValue;
use crate::model::{Address, Detached, Field, Protection, Shape};

#[derive(Clone)]
pub(super) enum Draft {
    Edited(Edits),
    New(Document),
    Removed,
}

impl Default for Draft {
    fn default() -> Self {
        Self::Edited(Edits::default())
    }
}

/// The changes inside a value.
#[derive(Default)]
pub(super) struct Edits {
    /// By field, item or entry. A spliced field is a part too. An address that the value lacks is a
    /// child to add.
    pub(super) parts: IndexMap<Address, Draft>,
    pub(super) tail: Option<Tail>,
    /// New items, each by the position of the one that it goes before.
    pub(super) inserted_before: BTreeMap<usize, Document>,
    /// An entry, and its new key.
    pub(super) renamed: Option<(Address, String)>,
    /// They come from a document for the whole value, so they name all that it is to have, in order.
    pub(super) is_complete: bool,
}

/// The items of a list from the first one that has been added, removed or moved.
#[derive(Clone)]
pub(super) struct Tail {
    /// It may be past the end.
    pub(super) first: usize,
    pub(super) items: Vec<Item>,
}

#[derive(Clone)]
pub(super) enum Item {
    /// The one that is at this position now.
    Old(usize),
    New(Document),
}

impl Item {
    pub(super) fn old_position(&self) -> Option<usize> {
        if let Self::Old(position) = self {
            Some(*position)
        } else {
            None
        }
    }
}

impl Edits {
    pub(super) fn complete() -> Self {
        let mut edits = Self::default();
        edits.is_complete = true;
        edits
    }

    /// The edits that give a container these children, and leave its others alone.
    pub(super) fn adding(children: &[(Segment, Document)]) -> Self {
        let mut edits = Self::default();
        for (segment, child) in children {
            let address = match segment.key() {
                Some(key) => Address::Key(key.into_owned()),
                None => Address::Position(segment.index().unwrap_or(0)),
            };
            edits.parts.insert(address, Draft::New(child.clone()));
        }
        edits
    }

    pub(super) fn is_empty(&self) -> bool {
        self.parts.is_empty()
            && self.tail.is_none()
            && self.inserted_before.is_empty()
            && self.renamed.is_none()
    }

    /// The items that a list of `len` is to have from the position `first` on, or from an earlier one.
    pub(super) fn tail_from(&mut self, first: usize, len: usize) -> &mut Tail {
        let tail = self.tail.get_or_insert(Tail {
            first: len,
            items: Vec::new(),
        });
        tail.first = tail.first.min(len);
        if first < tail.first {
            tail.items.splice(..0, (first..tail.first).map(Item::Old));
            tail.first = first;
        }
        tail
    }

    /// All that a list of `len` is to have after the items that stay where they are.
    /// `drops_removed` is false where a removed item is only cleared.
    pub(super) fn rearranged(&self, len: usize, drops_removed: bool) -> Tail {
        let is_removed = |position: &usize| {
            drops_removed
                && matches!(
                    self.parts.get(&Address::Position(*position)),
                    Some(Draft::Removed)
                )
        };
        let removed = self
            .parts
            .keys()
            .filter_map(Address::position)
            .filter(is_removed);
        let first = removed
            .chain(self.inserted_before.keys().copied())
            .min()
            .unwrap_or(len);
        let mut edits = Self::default();
        edits.tail.clone_from(&self.tail);
        let tail = edits.tail_from(first, len);
        let mut items = Vec::new();
        for item in tail.items.drain(..) {
            if let Item::Old(position) = item {
                items.extend(self.inserted_before.get(&position).cloned().map(Item::New));
                if is_removed(&position) {
                    continue;
                }
            }
            items.push(item);
        }
        Tail {
            first: tail.first,
            items,
        }
    }
}

// A path can lead to any depth, so both cloning and dropping grow the stack.
impl Clone for Edits {
    fn clone(&self) -> Self {
        Self {
            parts: stack::grow(|| self.parts.clone()),
            tail: self.tail.clone(),
            inserted_before: self.inserted_before.clone(),
            renamed: self.renamed.clone(),
            is_complete: self.is_complete,
        }
    }
}

impl Drop for Edits {
    fn drop(&mut self) {
        if !self.parts.is_empty() {
            stack::grow(|| self.parts.clear());
        }
    }
}

pub(super) type Entries = IndexMap<String, Document>;

#[derive(Clone)]
pub(super) enum Document {
    Scalar(Scalar<'static>),
    List(Rc<Vec<Document>>),
    Map(Rc<Entries>),
    /// Text that the type which takes it has to read.
    Text(Rc<str>),
    /// A value from the program.
    Typed(Arc<dyn AnyValue + Send + Sync>),
    /// A container that is made on the way to these children.
    Around(Rc<Vec<(Segment, Document)>>),
    /// Input in which no list may stand for a struct, as its items could land in guarded fields unseen.
    ByKeys(
        #[cfg_attr(
            not(feature = "serde"),
            expect(dead_code, reason = "only a deserializer reads it")
        )]
        Rc<Document>,
    ),
    /// The input for a field that the input lacks.
    Missing,
    /// The object of a merge patch for a secret. Only a struct of which it names
    /// every field can be read from it, since what it leaves out could not be carried over.
    #[cfg_attr(
        not(feature = "serde_json"),
        expect(dead_code, reason = "only JSON merges")
    )]
    Merged {
        named: Rc<[String]>,
        given: Rc<Document>,
    },
    /// A value that has no copy.
    Opaque,
    Moved(Rc<Moved>),
}

/// A value of the tree that is to be part of a new one.
///
/// Safe code cannot take a value out of a field, or make a struct with one missing. So a *stand-in*
/// of the same type takes its old place, another is made at the new one, and the value is then
/// swapped for that.
#[derive(Clone)]
pub(super) struct Moved {
    /// Its node, while the draft is being written.
    #[cfg_attr(
        not(feature = "serde_json"),
        expect(dead_code, reason = "only JSON moves")
    )]
    pub(super) node: PlaceId,
    /// The way to it from the value that the draft is for. There is none to a part of a snapshot.
    pub(super) from: Option<Vec<Address>>,
    pub(super) pointer: Pointer,
    pub(super) field: Option<&'static Field>,
    /// The layer that is moved.
    pub(super) layer: Option<&'static Shape>,
    /// What is to change in it.
    pub(super) draft: Draft,
    /// It, with those changes.
    pub(super) copy: Document,
    /// Its copy has been skipped, so it can only go where it fits as it is.
    pub(super) lacks_copy: bool,
    pub(super) losses: Losses,
    /// The parts of its copy that are secrets. Only a copy for a deserializer has any.
    #[cfg_attr(
        not(feature = "serde"),
        expect(dead_code, reason = "only a deserializer reads it")
    )]
    pub(super) secrets: Vec<Document>,
    /// The patch does not name it: the value around it is being made anew.
    pub(super) is_carried_over: bool,
    /// What `Deserialize` makes of it when nothing around it has changed.
    pub(super) reread: RefCell<Option<Document>>,
    /// The value, once it is out of the tree.
    pub(super) taken: RefCell<Option<Rc<RefCell<Detached>>>>,
    /// Its copy could not be read at the new place, so the stand-in there is no likeness of it.
    pub(super) must_arrive: Cell<bool>,
}

/// What the copy of a value does not show.
#[derive(Clone, Copy, Default)]
pub(super) struct Losses {
    /// It has a field that input cannot set, or a value with no copy.
    pub(super) has_hidden: bool,
    /// A function of the user's reads or writes a part, and may mask or transform it.
    pub(super) has_functions: bool,
    /// One of those functions writes a part, and none reads it back.
    pub(super) may_be_masked: bool,
}

impl Moved {
    pub(super) fn is_unedited(&self) -> bool {
        matches!(&self.draft, Draft::Edited(edits) if edits.is_empty())
    }

    /// Checks that its copy can go where the value itself cannot.
    pub(super) fn check_copy_suffices(&self) -> Result<(), Error> {
        // A part of a snapshot is no more than what serde wrote.
        let may_be_masked = self.from.is_some()
            && (self.losses.may_be_masked || self.is_carried_over && self.losses.has_functions);
        if self.losses.has_hidden || may_be_masked || self.must_arrive.get() {
            return Err(would_lose_hidden());
        }
        Ok(())
    }

    /// Whether the value itself can be put in this layer of a field.
    pub(super) fn fits(&self, layer: &Shape, field: Option<&Field>) -> bool {
        let treatment = |field: Option<&Field>| {
            field.map_or((None, false), |field| {
                (
                    field.reading.functions,
                    field.reading.protection == Protection::Secret,
                )
            })
        };
        let taken = self.taken.borrow();
        taken
            .as_ref()
            .is_some_and(|value| value.borrow().is_seen_in(layer))
            && treatment(self.field) == treatment(field)
    }
}

impl Draft {
    /// Calls `each` on the moved values in it that are in no other.
    #[cfg(feature = "serde_json")]
    pub(super) fn try_each_moved<E>(
        &mut self,
        each: &mut dyn FnMut(&mut Rc<Moved>) -> Result<(), E>,
    ) -> Result<(), E> {
        fn in_document<E>(
            document: &mut Document,
            each: &mut dyn FnMut(&mut Rc<Moved>) -> Result<(), E>,
        ) -> Result<(), E> {
            match document {
                Document::Moved(moved) => each(moved),
                Document::List(items) => Rc::make_mut(items)
                    .iter_mut()
                    .try_for_each(|item| in_document(item, each)),
                Document::Map(entries) => Rc::make_mut(entries)
                    .values_mut()
                    .try_for_each(|value| in_document(value, each)),
                _ => Ok(()),
            }
        }
        match self {
            Self::Removed => Ok(()),
            Self::New(document) => in_document(document, each),
            Self::Edited(edits) => {
                for item in edits.tail.iter_mut().flat_map(|tail| &mut tail.items) {
                    if let Item::New(document) = item {
                        in_document(document, each)?;
                    }
                }
                edits
                    .parts
                    .values_mut()
                    .try_for_each(|part| stack::grow(|| part.try_each_moved(each)))
            }
        }
    }

    /// Drops the edits that change nothing. Returns whether anything is left.
    pub(super) fn prune(&mut self) -> bool {
        let Self::Edited(edits) = self else {
            return true;
        };
        stack::grow(|| edits.parts.retain(|_, part| part.prune()));
        !edits.is_empty()
    }
}

pub(super) fn would_lose_hidden() -> Error {
    let message = "this value has hidden or masked parts, which the change would lose";
    Error::new(ErrorKind::ReadOnly, message).with_help("set the whole value".to_owned())
}
