//! The operations of JSON Patch and JSON Merge Patch, on any tree.
//!
//! A change that has an [owner](super::owner) is made on a *draft*: the owner as JSON. The draft is
//! read back once the operations leave it, so it need not be valid in between.

use std::cell::RefCell;
use std::rc::Rc;

use serde_json::Value;

use super::document::{are_equal, bytes, merged, to_json};
use super::owner::Effect;
use super::{Action, Json, Parsed, check_depth, children};
use crate::cursor::Node;
use crate::edit::create::no_such_child;
use crate::edit::operation::{Add, Operation, Remove};
use crate::edit::patch::apply::{edit, set};
use crate::edit::patch::target::Checked;
use crate::edit::patch::value::Readers;
use crate::edit::route::VertexId;
use crate::edit::transaction::Transaction;
use crate::error::{Error, ErrorKind};
use crate::limits::{Limits, exceeded};
use crate::node::{Borrow, EditMode, Forester, Kind, Slot, TreeForm, Undo};
use crate::pointer::{Pointer, Segment};
use crate::stack;

/// What the JSON operations of one patch share.
pub(in crate::edit::patch) struct State {
    readers: Readers,
    draft: Option<Draft>,
    copied_bytes: usize,
}

struct Draft {
    owner: Pointer,
    old: Value,
    new: Value,
}

/// One change to one place.
#[derive(Clone, Copy)]
enum Primitive<'a> {
    Add(&'a Value),
    Replace(&'a Value),
    Remove,
}

impl State {
    pub(in crate::edit::patch) fn new(readers: Readers) -> Self {
        Self {
            readers,
            draft: None,
            copied_bytes: 0,
        }
    }

    /// Returns the number of nodes changed. `is_last` says that no JSON operation follows at once.
    pub(in crate::edit::patch) fn apply<T: TreeForm + ?Sized>(
        &mut self,
        tree: &mut Transaction<'_, T>,
        action: &Action,
        pointer: &Pointer,
        is_last: bool,
    ) -> Result<usize, Error> {
        let changed = match action {
            Action::Add(value) => self.change(tree, pointer, Primitive::Add(value)),
            Action::Replace(value) => self.change(tree, pointer, Primitive::Replace(value)),
            Action::Remove => self.change(tree, pointer, Primitive::Remove),
            Action::Move(from) => self.relocate(tree, from, pointer),
            Action::Copy(from) => self.copy(tree, from, pointer),
            Action::Merge(patch) => self.merge(tree, pointer, patch),
            Action::Test(expected) if are_equal(&self.get(tree, pointer)?, expected) => Ok(0),
            Action::Test(_) => {
                Err(Error::new(ErrorKind::Count, "the value differs").at(|| pointer.clone()))
            }
        }?;
        if is_last {
            self.finish_draft(tree).map(|()| changed)
        } else {
            Ok(changed)
        }
    }

    fn finish_draft<T: TreeForm + ?Sized>(
        &mut self,
        tree: &mut Transaction<'_, T>,
    ) -> Result<(), Error> {
        let Some(Draft { owner, old, new }) = self.draft.take() else {
            return Ok(());
        };
        let mut json = Json::new(&new, self.readers);
        json.old = &old;
        json.with(&mut |assign| set(tree, &Checked::Pointer(&owner), assign))
            .map(drop)
    }

    /// The pointer from the draft, if it leads into that. Otherwise the draft is finished.
    fn in_draft<T: TreeForm + ?Sized>(
        &mut self,
        tree: &mut Transaction<'_, T>,
        pointer: &Pointer,
    ) -> Result<Option<Pointer>, Error> {
        let rest = self
            .draft
            .as_ref()
            .and_then(|draft| pointer.segments().strip_prefix(draft.owner.segments()));
        match rest.filter(|rest| !rest.is_empty()) {
            Some(rest) => Ok(Some(rest.iter().cloned().collect())),
            None => self.finish_draft(tree).map(|()| None),
        }
    }

    fn start_draft<T: TreeForm + ?Sized>(
        &mut self,
        tree: &mut Transaction<'_, T>,
        owner: Pointer,
    ) -> Result<&mut Draft, Error> {
        let old = self.get(tree, &owner)?;
        Ok(self.draft.insert(Draft {
            owner,
            new: old.clone(),
            old,
        }))
    }

    fn get<T: TreeForm + ?Sized>(
        &mut self,
        tree: &mut Transaction<'_, T>,
        pointer: &Pointer,
    ) -> Result<Value, Error> {
        let read =
            |root: &Node<'_>, pointer: &Pointer| to_json(existing(root, pointer.segments())?);
        match (self.in_draft(tree, pointer)?, &mut self.draft) {
            (Some(rest), Some(draft)) => Transaction::new(&mut draft.new)
                .read(|root| read(root, &rest))
                .map_err(|error| error.within(&draft.owner)),
            _ => tree.read(|root| read(root, pointer)),
        }
    }

    fn change<T: TreeForm + ?Sized>(
        &mut self,
        tree: &mut Transaction<'_, T>,
        pointer: &Pointer,
        change: Primitive<'_>,
    ) -> Result<usize, Error> {
        let mut rest = self.in_draft(tree, pointer)?;
        let effect = if matches!(change, Primitive::Remove) {
            Effect::Removes
        } else {
            Effect::Sets
        };
        if rest.is_none()
            && let Some(owner) = tree.read(|root| self.readers.owner(root, pointer, effect))?
        {
            self.start_draft(tree, owner)?;
            rest = self.in_draft(tree, pointer)?;
        }
        let (Some(rest), Some(draft)) = (rest, &mut self.draft) else {
            return change_in_place(tree, pointer, change, self.readers).map(|()| 1);
        };
        let mut transaction = Transaction::new(&mut draft.new);
        change_in_place(&mut transaction, &rest, change, self.readers)
            .map_err(|error| error.within(&draft.owner))?;
        transaction.commit();
        Ok(1)
    }

    fn copy<T: TreeForm + ?Sized>(
        &mut self,
        tree: &mut Transaction<'_, T>,
        from: &Pointer,
        to: &Pointer,
    ) -> Result<usize, Error> {
        let (value, limit) = (self.get(tree, from)?, Limits::default().string_size);
        check_depth(&value, to.segments().len())?;
        self.copied_bytes += bytes(&value);
        if self.copied_bytes > limit {
            return Err(exceeded(
                "the `copy` operations copy too much",
                "string_size",
                limit,
            ));
        }
        self.change(tree, to, Primitive::Add(&value))
    }

    /// A move. The value goes through JSON, as it may change its type. If it does not, the original
    /// then takes the place of that copy, and so keeps its skipped fields.
    fn relocate<T: TreeForm + ?Sized>(
        &mut self,
        tree: &mut Transaction<'_, T>,
        from: &Pointer,
        to: &Pointer,
    ) -> Result<usize, Error> {
        let value = self.get(tree, from)?;
        check_depth(&value, to.segments().len())?;
        match to.segments().strip_prefix(from.segments()) {
            Some([]) => return Ok(0),
            Some(_) => {
                return Err(
                    Error::new(ErrorKind::Cycle, "a value cannot move into itself")
                        .at(|| from.clone()),
                );
            }
            None => {}
        }
        let original = if self.draft.is_none() {
            self.take_original(tree, from, &value)?
        } else {
            None
        };
        self.change(tree, from, Primitive::Remove)?;
        self.change(tree, to, Primitive::Add(&value))?;
        if let Some(original) = original.filter(|_| self.draft.is_none()) {
            tree.edit(&mut Swap(original), |root, swap, builder| {
                builder.add(&added_at(root, to)?.lazy(), swap).map(drop)
            })?;
        }
        Ok(1)
    }

    /// Takes a value out of the tree, and leaves a copy in its place.
    fn take_original<T: TreeForm + ?Sized>(
        &self,
        tree: &mut Transaction<'_, T>,
        from: &Pointer,
        json: &Value,
    ) -> Result<Option<Shared>, Error> {
        let read = tree.read(|root| {
            let is_in_place = self.readers.owner(root, from, Effect::Removes)?.is_none();
            let layers = existing(root, from.segments())?
                .shape()
                .outer_layers()
                .filter(|layer| !layer.is_nullable());
            Ok(layers
                .filter_map(|layer| self.readers.get(layer))
                .next()
                .filter(|_| is_in_place && children(json).next().is_some()))
        })?;
        let Some(copy) = read.and_then(|read| read(json, json).ok()) else {
            return Ok(None);
        };
        let original = Rc::new(RefCell::new(copy));
        edit(tree, &Checked::Pointer(from), Swap(Rc::clone(&original))).map(|_| Some(original))
    }

    fn merge<T: TreeForm + ?Sized>(
        &mut self,
        tree: &mut Transaction<'_, T>,
        pointer: &Pointer,
        patch: &Value,
    ) -> Result<usize, Error> {
        self.finish_draft(tree)?;
        let is_object = |node: &Node<'_>| matches!(node.kind(), Kind::Map | Kind::Struct);
        let is_mergeable =
            tree.read(|root| Ok(existing(root, pointer.segments()).is_ok_and(is_object)))?;
        let Some(entries) = patch.as_object().filter(|_| is_mergeable) else {
            return self.change(tree, pointer, Primitive::Add(&merged(Value::Null, patch)));
        };
        let child =
            |key: &str| pointer.join(&Pointer::from_iter([Segment::for_key(key, None, false)]));
        for (key, value) in entries {
            let effect = if value.is_null() {
                Effect::Removes
            } else {
                Effect::Sets
            };
            if let Some(owner) = tree.read(|root| self.readers.owner(root, &child(key), effect))? {
                let rest: Pointer = pointer.segments()[owner.segments().len()..]
                    .iter()
                    .cloned()
                    .collect();
                if let Some(place) = self
                    .start_draft(tree, owner)?
                    .new
                    .pointer_mut(&rest.to_json_pointer())
                {
                    *place = merged(place.take(), patch);
                }
                return self.finish_draft(tree).map(|()| entries.len());
            }
        }
        let mut changed = 0;
        for (key, value) in entries {
            changed += match value {
                Value::Null => edit(tree, &Checked::Pointer(&child(key)), Remove)?.unwrap_or(0),
                _ => stack::grow(|| self.merge(tree, &child(key), value))?,
            };
        }
        Ok(changed)
    }
}

fn change_in_place<T: TreeForm + ?Sized>(
    tree: &mut Transaction<'_, T>,
    pointer: &Pointer,
    change: Primitive<'_>,
    readers: Readers,
) -> Result<(), Error> {
    let target = Checked::Pointer(pointer);
    let parent = pointer.parent().unwrap_or_default();
    let slot = tree.read(|root| match (change, pointer.segments().last()) {
        (Primitive::Add(_), Some(last)) => slot_in(existing(root, parent.segments())?, last),
        _ => existing(root, pointer.segments()).map(|_| None),
    })?;
    let (Primitive::Add(value) | Primitive::Replace(value)) = change else {
        return edit(tree, &target, Remove).map(drop);
    };
    let outcome = Json::new(value, readers).with(&mut |assign| match slot {
        Some(slot) => edit(tree, &Checked::Pointer(&parent), Add(slot, assign.input)),
        None => set(tree, &target, assign),
    });
    outcome.map(drop)
}

/// Where `add` inserts into a container, unless it sets a child by key.
fn slot_in(container: &Node<'_>, last: &Segment) -> Result<Option<Slot<'static>>, Error> {
    let slot = match (container.kind(), last.index()) {
        (Kind::Map | Kind::Struct, _) => return Ok(None),
        (Kind::List, None) => (last.spelling() == "-").then_some(Slot::End),
        (Kind::List, Some(index)) if index <= container.child_count()? => {
            Some(if container.layout().is_set {
                Slot::End
            } else {
                Slot::Index(index)
            })
        }
        _ => None,
    };
    let error = || {
        Error::new(
            ErrorKind::Count,
            format!("there is no place for a child `{}`", last.spelling()),
        )
    };
    slot.map(Some)
        .ok_or_else(|| error().at(|| container.pointer()))
}

/// The node at some segments. A field that serde leaves out is not there.
fn existing<'n>(root: &'n Node<'_>, segments: &[Segment]) -> Result<&'n Node<'n>, Error> {
    segments.iter().try_fold(root, |node: &Node<'_>, segment| {
        match node.child_by_segment(segment, false)? {
            Some(child) => root.kept_relative(&child),
            None if node.child_by_segment(segment, true)?.is_some() => {
                let message = format!(
                    "the field `{}` is left out of the document by `skip_serializing_if`",
                    segment.spelling()
                );
                Err(Error::new(ErrorKind::Count, message)
                    .at(|| node.pointer())
                    .with_help("`add` the whole field".to_owned()))
            }
            None => Err(no_such_child(node, segment).at(|| node.pointer())),
        }
    })
}

/// The node that an `add` at this pointer has just made.
fn added_at<'n>(root: &'n Node<'_>, pointer: &Pointer) -> Result<&'n Node<'n>, Error> {
    let Some((last, leading)) = pointer.segments().split_last() else {
        return Ok(root);
    };
    let parent = existing(root, leading)?;
    let child = match parent.kind() {
        Kind::List if last.index().is_none() => {
            parent.child_at(parent.child_count()?.saturating_sub(1))?
        }
        _ => parent.child_by_segment(last, true)?,
    };
    root.kept_relative(&child.ok_or_else(|| no_such_child(parent, last).at(|| parent.pointer()))?)
}

type Shared = Rc<RefCell<Box<dyn Parsed>>>;

/// Swaps a node with a value outside the tree, if they have one type.
struct Swap(Shared);

impl Operation for Swap {
    fn stops_at(&self, _: &dyn Forester) -> bool {
        true
    }

    fn apply(
        &mut self,
        _: VertexId,
        node: &mut Borrow<'_>,
        mode: EditMode<'_>,
    ) -> Result<(), Error> {
        if self.0.borrow_mut().swap(node, mode, false).unwrap_or(false) {
            let outside = Rc::clone(&self.0);
            mode.record(|| {
                Undo::Call(Box::new(move |node, mode| {
                    outside.borrow_mut().swap(node, mode, false).map(drop)
                }))
            });
        }
        Ok(())
    }
}
