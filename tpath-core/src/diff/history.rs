//! What a patch has overwritten, and its comparison with what is there now.
//!
//! A patch descends into an [`Original`] along with the value. Before it changes a value, it has the
//! value copied there. So a small patch on a large value copies little.

use std::cell::RefCell;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::change::Diff;
use super::compare::{Comparison, Options};
use super::copy::{CopiedChild, Gap, NodeCopier, NodeCopy};
use super::place::{Link, Place};
use crate::base::error::Error;
use crate::base::pointer::{Pointer, Segment};
use crate::base::stack;
use crate::cursor::Stop;
use crate::model::equality::Castable;
use crate::model::{Access, Address, Key, Kind, Mutation, ReadNode, Registry, Role, Slot, View};

pub(crate) struct History {
    pub(super) registry: &'static Registry,
    copier: RefCell<NodeCopier<'static>>,
    /// The places at and below which the patch has stored values. A value that nothing can compare
    /// counts as changed only there.
    written: RefCell<FxHashSet<Pointer>>,
}

/// What was at one place before the patch.
#[derive(Clone)]
pub(crate) enum Original {
    /// It is the value that is there now, but for these parts.
    Parts(IndexMap<Address, Original>),
    Whole(Box<Version>),
}

/// A field, item or entry at one time.
#[derive(Clone)]
pub(crate) struct Version {
    /// `None` stands for an entry or an item that the container does not have.
    copy: Option<NodeCopy>,
    /// It is a field that serde leaves out.
    is_omitted: bool,
}

impl Default for Original {
    fn default() -> Self {
        Self::Parts(IndexMap::new())
    }
}

/// A path can lead to any depth.
impl Drop for Original {
    fn drop(&mut self) {
        if let Self::Parts(parts) = self {
            stack::grow(|| parts.clear());
        }
    }
}

/// The original of the value that a patch is at.
pub(crate) struct Recorder<'a> {
    pub(crate) history: &'a History,
    pub(crate) original: &'a mut Original,
}

impl Recorder<'_> {
    /// Copies a value, unless it has been copied.
    pub(crate) fn record_whole(&mut self, value: Castable<'_>) {
        if let Original::Parts(_) = self.original {
            let copy = self.history.restored(value, self.original);
            *self.original = Original::Whole(Box::new(Version {
                copy: Some(copy),
                is_omitted: false,
            }));
        }
    }

    /// Copies what a change to a value is about to overwrite.
    pub(crate) fn record_change(&mut self, value: Castable<'_>, change: Mutation<'_>) {
        let layout = value.0.node_view().layout;
        let is_map = layout.kind == Kind::Map && layout.fields.is_empty();
        let is_list = layout.access == Access::Indexed && !layout.is_set;
        match change {
            Mutation::Insert {
                slot: Slot::Key(key),
                ..
            }
            | Mutation::RemoveKey(key)
                if is_map =>
            {
                self.record_entry(value, key)
            }
            Mutation::Rename(from, to, _) if is_map => {
                self.record_entry(value, from);
                self.record_entry(value, to);
            }
            // An item at the end leaves all others where they are.
            Mutation::Insert {
                slot: Slot::End, ..
            } if is_list => self.record_absent(Address::Position(value.0.node_len())),
            // The order of a map's entries is no difference.
            Mutation::Reorder(_) if is_map => {}
            _ => self.record_whole(value),
        }
    }

    fn record_entry(&mut self, (map, in_static): Castable<'_>, key: &str) {
        let address = Address::Key(key.to_owned());
        let Some((_, value)) = map.node_entry(key) else {
            return self.record_absent(address);
        };
        if let Original::Parts(parts) = self.original {
            let mut entry = Recorder {
                history: self.history,
                original: parts.entry(address).or_default(),
            };
            entry.record_whole((value, in_static | map.node_view().in_static));
        }
    }

    /// Records that the value had no part at an address, unless that part has been copied already.
    fn record_absent(&mut self, address: Address) {
        if let Original::Parts(parts) = self.original
            && let original @ Original::Parts(_) = parts.entry(address).or_default()
        {
            *original = Original::Whole(Box::new(Version {
                copy: None,
                is_omitted: false,
            }));
        }
    }

    /// The recorder for the content of a cell. There is none if a copy covers that.
    pub(crate) fn content(&mut self, cell: Castable<'_>) -> Option<Recorder<'_>> {
        // A copy of the content alone would lack the aliases around the cell.
        if cell.0.node_view().has(View::ALIASED) {
            self.record_whole(cell);
        }
        matches!(self.original, Original::Parts(_)).then(|| Recorder {
            history: self.history,
            original: self.original,
        })
    }

    /// The recorder for a part of a value. There is none if a copy covers that.
    pub(crate) fn part(&mut self, owner: Castable<'_>, address: &Address) -> Option<Recorder<'_>> {
        let view = owner.0.node_view();
        let field = address
            .position()
            .and_then(|position| view.layout.fields.get(position));
        // A change to a flattened field or to markup may be reported at its owner.
        if field.is_some_and(|field| field.role != Role::Child) {
            self.record_whole(owner);
        }
        let Original::Parts(parts) = self.original else {
            return None;
        };
        let is_first_visit = !parts.contains_key(address);
        let original = parts.entry(address.clone()).or_default();
        // Any change can make serde leave a field out, which then counts as removed.
        if let (true, Some(position)) = (
            is_first_visit && field.is_some_and(|field| field.is_conditional),
            address.position(),
        ) {
            let copy = owner
                .0
                .node_child(position)
                .map(|value| self.history.copy((value, owner.1 | view.in_static)));
            *original = Original::Whole(Box::new(Version {
                copy,
                is_omitted: owner.0.node_omits(position),
            }));
        }
        Some(Recorder {
            history: self.history,
            original,
        })
    }
}

impl History {
    pub(crate) fn new(registry: &'static Registry) -> Self {
        Self {
            registry,
            copier: RefCell::new(NodeCopier::for_comparing(registry)),
            written: RefCell::default(),
        }
    }

    pub(crate) fn note_written(&self, place: &[Segment]) {
        self.written
            .borrow_mut()
            .insert(place.iter().cloned().collect());
    }

    pub(super) fn has_written(&self, place: &Pointer) -> bool {
        let written = self.written.borrow();
        std::iter::successors(Some(place.clone()), Pointer::parent)
            .any(|above| written.contains(&above))
    }

    /// Compares two opaque values by their `PartialEq`, if they could be cloned.
    pub(super) fn compare_clones(&self, old: &NodeCopy, new: &NodeCopy) -> Option<bool> {
        let old = old.extra.as_deref()?;
        let new = new.extra.as_deref()?;
        if old.gap.is_some() || new.gap.is_some() {
            return Some(old.gap == Some(Gap::Cycle) && new.gap == Some(Gap::Cycle));
        }
        let clones = &self.copier.borrow().clones;
        clones[old.clone?].equals(&*clones[new.clone?])
    }

    pub(super) fn copy(&self, value: Castable<'_>) -> NodeCopy {
        let place = Place::proven_root(value);
        let mut copier = self.copier.borrow_mut();
        copier.forget_shared();
        copier
            .copy(&place, &place)
            .unwrap_or_else(|_| NodeCopy::gap(value.0, Gap::Unreadable))
    }

    /// A copy of a value as it was before the patch.
    fn restored(&self, value: Castable<'_>, original: &Original) -> NodeCopy {
        let mut copy = self.copy(value);
        restore(&mut copy, original);
        copy
    }

    /// What the patch has changed in `root`.
    pub(crate) fn compare(
        &self,
        original: &Original,
        root: &dyn ReadNode,
        is_positional: bool,
    ) -> Result<Diff, Error> {
        let options = Options {
            history: Some(self),
            is_positional,
            ..Options::new(self.registry)
        };
        let mut comparison = Comparison::new(&options);
        // The copies are compared where they stand, and live as long as the comparison knows them by address.
        let copies = typed_arena::Arena::new();
        self.compare_at(original, &Place::root(root, None), &mut comparison, &copies)?;
        Ok(comparison.into_diff())
    }

    fn compare_at(
        &self,
        original: &Original,
        live: &Place<'_>,
        comparison: &mut Comparison<'_>,
        copies: &typed_arena::Arena<NodeCopy>,
    ) -> Result<(), Error> {
        let parts = match original {
            Original::Parts(parts) if parts.is_empty() => return Ok(()),
            Original::Parts(parts)
                if comparison.options.is_positional || !may_realign(live, parts) =>
            {
                parts
            }
            Original::Parts(_) => {
                let old = live.with_value(copies.alloc(self.restored(live.castable(), original)));
                return comparison.run(
                    &old,
                    &live.with_value(copies.alloc(self.copy(live.castable()))),
                );
            }
            Original::Whole(version) => {
                return self.compare_version(version, live, true, comparison, copies);
            }
        };
        if live.view.has(View::CELL) {
            return match live.open(live, |content| {
                self.compare_at(original, content, comparison, copies)
            }) {
                // `changes` cannot fail, and must not take an error for no change.
                Err(_) if comparison.options.is_positional => {
                    let unreadable =
                        live.with_value(copies.alloc(NodeCopy::gap(live.value, Gap::Unreadable)));
                    Stop::ended_early(comparison.report_replaced(&unreadable, &unreadable))
                        .map(drop)
                }
                outcome => outcome,
            };
        }
        let mut parts = Vec::from_iter(parts);
        if !comparison.options.is_positional {
            parts.sort_by_key(|(address, _)| *address);
        }
        let selected = &comparison.options.selected;
        for (address, original) in parts {
            let (part, is_present) = match address {
                Address::Position(position) if live.layout().fields.is_empty() => (
                    live.value
                        .node_child(*position)
                        .map(|item| live.item(item, *position, selected)),
                    true,
                ),
                Address::Position(position) => (live.field_at(*position, selected), true),
                Address::Key(key) => {
                    let entry = live.value.node_entry(key);
                    let link = Link::Keyed {
                        key: Key::Name(key),
                        node: None,
                        position: usize::MAX,
                    };
                    (
                        Some(live.part(entry.map_or(&(), |(_, value)| value), link, None)),
                        entry.is_some(),
                    )
                }
            };
            match (part, original) {
                (Some(part), Original::Whole(version)) => {
                    self.compare_version(version, &part, is_present, comparison, copies)?
                }
                (Some(part), _) => {
                    stack::grow(|| self.compare_at(original, &part, comparison, copies))?
                }
                (None, _) => {}
            }
        }
        Ok(())
    }

    fn compare_version(
        &self,
        version: &Version,
        live: &Place<'_>,
        is_present: bool,
        comparison: &mut Comparison<'_>,
        copies: &typed_arena::Arena<NodeCopy>,
    ) -> Result<(), Error> {
        let old = version.copy.as_ref().map(|copy| live.with_value(copy));
        let new = is_present.then(|| live.with_value(copies.alloc(self.copy(live.castable()))));
        let owner = live.parent.unwrap_or(live);
        let outcome = stack::grow(|| match (&old, &new) {
            (Some(old), Some(new)) => {
                let position = owner
                    .layout()
                    .fields
                    .iter()
                    .position(|own| live.field.is_some_and(|field| std::ptr::eq(own, field)));
                let is_omitted = position.is_some_and(|position| owner.value.node_omits(position));
                comparison.conditional_fields(old, new, [version.is_omitted, is_omitted])
            }
            (None, Some(new)) => comparison.report_added_entry(new, owner),
            (Some(old), None) => comparison.report_removed_entry(old),
            (None, None) => Ok(()),
        });
        Stop::ended_early(outcome).map(drop)
    }
}

/// Whether changes to these items may make a diff pair the items of a list otherwise than by position.
fn may_realign(list: &Place<'_>, items: &IndexMap<Address, Original>) -> bool {
    let may_be_another = |(address, item): (&Address, &Original)| match item {
        Original::Whole(_) => true,
        Original::Parts(parts) => {
            let item = address
                .position()
                .and_then(|position| list.value.node_child(position));
            let id = item.and_then(|item| item.node_view().layout.id_position());
            match id {
                Some(id) => parts.contains_key(&Address::Position(id)),
                // Items with no id are paired by their content, so one may now equal what another was.
                None => items.len() > 1 || parts.contains_key(&Address::Key("id".to_owned())),
            }
        }
    };
    list.layout().access == Access::Indexed && items.iter().any(may_be_another)
}

/// Puts the original parts back into a copy of the present value.
fn restore(copy: &mut NodeCopy, original: &Original) {
    let Original::Parts(parts) = original else {
        return;
    };
    if parts.is_empty() || copy.children.is_none() {
        return;
    }
    let children = copy.children_mut();
    let mut positions: IndexMap<Box<str>, usize> = IndexMap::new();
    for (position, child) in children.iter().enumerate() {
        if let Some((key, _)) = &child.key {
            positions.entry(key.clone()).or_insert(position);
        }
    }
    let mut added = FxHashSet::default();
    for (address, original) in parts {
        let position = match address {
            Address::Position(position) => Some(*position),
            Address::Key(key) => positions.get(&**key).copied(),
        };
        match (
            position.filter(|position| *position < children.len()),
            original,
            address,
        ) {
            (Some(position), Original::Parts(_), _) => {
                stack::grow(|| restore(&mut children[position].value, original))
            }
            (Some(position), Original::Whole(version), _) => match &version.copy {
                Some(old) => {
                    children[position].value = old.clone();
                    children[position].is_omitted = version.is_omitted;
                }
                None => _ = added.insert(position),
            },
            (None, Original::Whole(version), Address::Key(key)) => {
                let key = Some((key.as_str().into(), None));
                children.extend(version.copy.clone().map(|value| CopiedChild {
                    key,
                    is_omitted: false,
                    value,
                }));
            }
            (None, ..) => {}
        }
    }
    let mut positions = 0..;
    children.retain(|_| {
        positions
            .next()
            .is_none_or(|position| !added.contains(&position))
    });
}
