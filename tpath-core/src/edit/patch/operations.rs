//! Runs the operations of JSON Patch and JSON Merge Patch on a draft.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use serde_json::Value;

use super::budget::PatchBudget;
use super::copy::DocumentWriter;
use super::draft::{Document, Draft, Item, Moved};
use super::slots::{Container, DraftChild, DraftPlace};
use super::step::{Action, JsonAction, PatchStep, check_nesting};
use super::types::Types;
use crate::base::error::{Error, ErrorKind};
use crate::cursor::{Node, PlaceId};
use crate::model::Identity;
use crate::path::target::Target;

use crate::base::pointer::{Pointer, Segment};
use crate::base::stack;

/// The draft that the JSON operations of a patch share.
pub(super) struct Drafting<'n> {
    types: &'static Types,
    root: &'n Node<'n>,
    draft: Draft,
    changed: usize,
    budget: &'n PatchBudget,
    /// A container that is moved is not copied, in the hope that it fits its new place as it is.
    pub(super) may_skip_copies: bool,
    shared_cells: SharedCells,
}

/// The shared cells that pointers have led through. A draft is by path, so it cannot show along one
/// path what was changed along another.
#[derive(Default)]
struct SharedCells {
    places: FxHashMap<Identity, PlaceId>,
    is_found: bool,
}

impl SharedCells {
    fn note(&mut self, cell: Option<&Node<'_>>) {
        if let Some(node) = cell {
            self.is_found |=
                *self.places.entry(node.identity()).or_insert(node.keep()) != node.keep();
        }
    }
}

impl<'n> Drafting<'n> {
    pub(super) fn new(types: &'static Types, root: &'n Node<'n>, budget: &'n PatchBudget) -> Self {
        Self {
            types,
            root,
            draft: Draft::default(),
            changed: 0,
            budget,
            may_skip_copies: false,
            shared_cells: SharedCells::default(),
        }
    }

    /// The draft, the values that it moves with the deepest first, and the number of nodes changed.
    pub(super) fn finish(mut self) -> Result<(Draft, Vec<Rc<Moved>>, usize), Error> {
        let mut moved = Vec::new();
        self.draft.prune();
        renew_copies(self.types, self.root, &mut self.draft, &mut moved, true)?;
        moved.sort_by_key(|moved| std::cmp::Reverse(moved.from.as_ref().map(Vec::len)));
        Ok((self.draft, moved, self.changed))
    }

    /// Whether two pointers have led to one shared cell by different ways.
    pub(super) fn reaches_cell_twice(&self) -> bool {
        self.shared_cells.is_found
    }

    pub(super) fn apply(&mut self, step: &PatchStep) -> Result<(), Error> {
        let (Action::Json(action), Target::Pointer(pointer)) = (&step.action, &step.target) else {
            return Ok(());
        };
        self.changed += match action {
            JsonAction::Add(value) => self
                .add(pointer, Item::New(Document::from_json(value)))
                .map(|()| 1),
            JsonAction::Replace(value) => self
                .slot(pointer.segments())
                .map(|slot| slot.set(Document::from_json(value)))
                .map(|()| 1),
            JsonAction::Remove => self.remove(pointer).map(|_| 1),
            JsonAction::Move(from) => self.relocate(from, pointer),
            JsonAction::Copy(from) => self.copy(from, pointer).map(|()| 1),
            JsonAction::Test(expected) => self.test(pointer, expected).map(|()| 0),
            JsonAction::Merge(patch) => {
                merge(self.slot(&[])?, patch).map_err(|error| error.at(Pointer::root))
            }
        }?;
        Ok(())
    }

    fn slot(&mut self, segments: &[Segment]) -> Result<DraftPlace<'_, 'n>, Error> {
        let mut slot = DraftPlace::root(self.types, self.root, &mut self.draft);
        for (depth, segment) in segments.iter().enumerate() {
            let here = || segments[..depth].iter().cloned().collect();
            slot = slot
                .open()
                .and_then(|container| container.existing(segment))
                .map_err(|error| error.at(here))?;
            self.shared_cells.note(slot.shared_cell());
        }
        Ok(slot)
    }

    /// Runs `change` on the container of the last segment of a pointer, unless that is the root's.
    fn in_parent<R>(
        &mut self,
        pointer: &Pointer,
        change: impl FnOnce(Container<'_, 'n>, &Segment) -> Result<R, Error>,
    ) -> Result<Option<R>, Error> {
        let Some((last, leading)) = pointer.segments().split_last() else {
            return Ok(None);
        };
        let outcome = self
            .slot(leading)?
            .open()
            .and_then(|container| change(container, last));
        outcome
            .map(Some)
            .map_err(|error| error.at(|| leading.iter().cloned().collect()))
    }

    fn add(&mut self, pointer: &Pointer, item: Item) -> Result<(), Error> {
        // An `add` at a key that exists replaces the value there. If that value is a shared cell, the change
        // shows along the other paths to the cell, so the cell is noted. An index or `-` inserts, and replaces nothing.
        if let Some((last, leading)) = pointer.segments().split_last()
            && last.index().is_none()
            && last.spelling() != "-"
            && let Ok(Some(old)) = self
                .slot(leading)
                .and_then(|parent| parent.open()?.child(last, false))
        {
            let cell = old.shared_cell();
            self.shared_cells.note(cell);
        }
        match (pointer.segments(), item) {
            ([], Item::New(document)) => self.draft = Draft::New(document),
            (_, item) => {
                _ = self.in_parent(pointer, |container, last| container.add(last, item))?
            }
        }
        Ok(())
    }

    fn remove(&mut self, pointer: &Pointer) -> Result<Option<Item>, Error> {
        if pointer.segments().is_empty() {
            if !self.root.shape().is_clearable() {
                return Err(
                    Error::new(ErrorKind::Type, "the whole value cannot be removed")
                        .at(Pointer::root),
                );
            }
            self.draft = Draft::New(Document::NULL);
        }
        Ok(self
            .in_parent(pointer, |container, last| container.remove(last))?
            .flatten())
    }

    /// A copy of what is at a pointer now.
    fn get(&mut self, pointer: &Pointer, is_for_new_value: bool) -> Result<Document, Error> {
        let types = self.types;
        let root = self.root;
        // Looking into a leaf that serde writes as an object puts a copy of it in the draft.
        let saved = matches!(root.follow(pointer.segments(), true)?, (node, [_, ..]) if node.kind() == crate::Kind::Scalar).then(|| self.draft.clone());
        let slot = self
            .slot(pointer.segments())?
            .readable()
            .map_err(|error| error.at(|| pointer.clone()))?;
        let copy = match slot.child {
            DraftChild::Original(draft, node, field) => {
                draft.prune();
                renew_copies(types, root, draft, &mut Vec::new(), false)?;
                let mut writer = DocumentWriter::new(types, node);
                writer.is_for_new_value = is_for_new_value;
                writer.of_field(node, field, draft)?
            }
            DraftChild::New(document) => {
                let mut draft = Draft::New(document.clone());
                renew_copies(types, root, &mut draft, &mut Vec::new(), false)?;
                if let Draft::New(document) = draft {
                    document
                } else {
                    Document::NULL
                }
            }
        };
        self.draft = saved.unwrap_or_else(|| std::mem::take(&mut self.draft));
        Ok(detached(&copy))
    }

    fn test(&mut self, pointer: &Pointer, expected: &Value) -> Result<(), Error> {
        let (found, expected) = match self.get(pointer, false) {
            Err(error) if error.kind() == ErrorKind::Count => return Err(error.into_failed_test()),
            found => (found?, Document::from_json(expected)),
        };
        let node = pointer.follow(self.root).ok();
        if is_equal(&found, &expected, node) {
            return Ok(());
        }
        Err(Error::new(ErrorKind::Count, "the value differs")
            .into_failed_test()
            .at(|| pointer.clone()))
    }

    fn copy(&mut self, from: &Pointer, to: &Pointer) -> Result<(), Error> {
        let copy = self.get(from, true)?;
        check_nesting(to.segments().len() + copy.height())?;
        self.budget.spend_bytes(copy.bytes())?;
        self.add(to, Item::New(copy))
    }

    fn relocate(&mut self, from: &Pointer, to: &Pointer) -> Result<usize, Error> {
        let types = self.types;
        let root = self.root;
        // Only the copy shows whether a value would come to lie too deep.
        let may_lie_too_deep = to.segments().len() > from.segments().len() && types.is_recursive;
        let skips_copy = self.may_skip_copies && !may_lie_too_deep;
        let slot = self
            .slot(from.segments())?
            .readable()
            .map_err(|error| error.at(|| from.clone()))?;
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
        let stays_in_list = from.parent() == to.parent() && slot.is_item;
        let document = match slot.child {
            DraftChild::Original(..) if stays_in_list => None,
            DraftChild::Original(Draft::New(document), node, _)
                if !types.has_state(node.shape()) || matches!(document, Document::Moved(_)) =>
            {
                Some(document.clone())
            }
            DraftChild::Original(draft, node, field) => {
                let mut draft = std::mem::take(draft);
                draft.prune();
                renew_copies(types, root, &mut draft, &mut Vec::new(), false)?;
                let mut writer = DocumentWriter::new(types, node);
                writer.skips_copy = skips_copy;
                Some(Document::Moved(Rc::new(writer.moved(node, field, draft)?)))
            }
            DraftChild::New(document) => Some(document.clone()),
        };
        let mut draft = document.map_or_else(Draft::default, Draft::New);
        renew_copies(types, root, &mut draft, &mut Vec::new(), skips_copy)?;
        let removed = self.remove(from)?;
        let item = match draft {
            Draft::New(document) => check_nesting(to.segments().len() + document.height())
                .map(|()| Some(Item::New(document)))?,
            _ => removed,
        };
        item.map_or(Ok(()), |item| self.add(to, item))?;
        if self.reaches_cell_twice() {
            let error = Error::new(
                ErrorKind::Cell,
                "cannot move a value within a shared one that it reaches by two paths",
            );
            return Err(error
                .with_help("use one path in both pointers".to_owned())
                .at(|| from.clone()));
        }
        Ok(1)
    }
}

/// Brings the copies of the moved values in a draft up to date, and lists those values. With
/// `may_skip`, a copy that has been skipped so far is skipped again.
fn renew_copies(
    types: &Types,
    root: &Node<'_>,
    draft: &mut Draft,
    all: &mut Vec<Rc<Moved>>,
    may_skip: bool,
) -> Result<(), Error> {
    draft.try_each_moved(&mut |shared| {
        let moved = Rc::make_mut(shared);
        moved.draft.prune();
        stack::grow(|| renew_copies(types, root, &mut moved.draft, all, false))?;
        let node = root.session().place(moved.node);
        let mut writer = DocumentWriter::new(types, node);
        writer.skips_copy = may_skip && moved.lacks_copy;
        *moved = writer.moved(node, moved.field, std::mem::take(&mut moved.draft))?;
        all.push(Rc::clone(shared));
        Ok(())
    })
}

/// A document with copies in the place of the values that it moves.
fn detached(document: &Document) -> Document {
    match document.content() {
        Document::List(items) => Document::list(items.iter().map(detached)),
        Document::Map(entries) => Document::map(
            entries
                .iter()
                .map(|(key, value)| (key.clone(), detached(value))),
        ),
        leaf => leaf.clone(),
    }
}

/// Equality, where the items of a hashed set come in any order. `node` is what `found` was in the tree.
fn is_equal(found: &Document, expected: &Document, node: Option<&Node<'_>>) -> bool {
    let sorted = |list: &Document| {
        let mut items = Vec::from_iter(list.items()?.iter().cloned());
        items.sort_by_cached_key(Document::fingerprint);
        Some(Document::list(items))
    };
    match node {
        _ if found.equals(expected) => true,
        Some(set) if set.layout().is_hashed_set => sorted(found)
            .zip(sorted(expected))
            .is_some_and(|(a, b)| a.equals(&b)),
        Some(node) if found.sort() == expected.sort() && found.scalar().is_none() => {
            let is_equal_at = |(segment, child): (Segment, &Document)| {
                let node = node.child_by_segment(&segment, true).ok().flatten();
                expected
                    .child(&segment)
                    .is_some_and(|expected| is_equal(child, expected, node.as_ref()))
            };
            found.children().count() == expected.children().count()
                && found.children().all(is_equal_at)
        }
        _ => false,
    }
}

/// The merge of RFC 7386. Returns the number of nodes changed.
fn merge(slot: DraftPlace<'_, '_>, patch: &Value) -> Result<usize, Error> {
    // Only two objects are merged. In any other case the patch replaces the value.
    let entries = if slot.is_object() {
        patch.as_object()
    } else {
        None
    };
    let Some(entries) = entries else {
        let is_secret = slot.holds_secret();
        slot.set(if is_secret {
            merged(patch)
        } else {
            without_nulls(patch)
        });
        return Ok(1);
    };
    let mut container = slot.open()?;
    let mut changed = 0;
    let mut fields = Vec::new();
    for (key, patch) in entries {
        let segment = Segment::named(key);
        let child = container.reborrow().child(&segment, true)?;
        // An alias and the name that it stands for lead to one field.
        if let Some(DraftChild::Original(_, node, Some(_))) = child.as_ref().map(|slot| &slot.child)
        {
            if fields.contains(&node.keep()) {
                return Err(super::faults::duplicate_field(key));
            }
            fields.push(node.keep());
        }
        changed += match (patch, child) {
            (Value::Null, child) => {
                let was_there = child.is_some();
                container.reborrow().discard(key)?;
                usize::from(was_there)
            }
            (_, Some(child)) => {
                stack::grow(|| merge(child, patch)).map_err(|error| error.under(segment))?
            }
            (_, None) => container
                .reborrow()
                .add(&segment, Item::New(without_nulls(patch)))
                .map(|()| 1)?,
        };
    }
    Ok(changed)
}

/// What a merge patch makes of nothing.
fn without_nulls(patch: &Value) -> Document {
    let Some(entries) = patch.as_object() else {
        return Document::from_json(patch);
    };
    let present = entries.iter().filter(|(_, value)| !value.is_null());
    Document::map(present.map(|(key, value)| (key.clone(), without_nulls(value))))
}

/// What a merge patch has for a secret.
fn merged(patch: &Value) -> Document {
    let Some(entries) = patch.as_object() else {
        return Document::from_json(patch);
    };
    let present = entries.iter().filter(|(_, value)| !value.is_null());
    Document::Merged {
        named: entries.keys().cloned().collect(),
        given: Document::map(present.map(|(key, value)| (key.clone(), merged(value)))).into(),
    }
}
