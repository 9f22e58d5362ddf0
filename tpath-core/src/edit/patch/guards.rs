//! Checks that a value which was made anew has kept its guarded fields.
//!
//! The fields are sampled before the change and after it. They are found among the Rust values, so it
//! does not matter what a `with` or a conversion makes of them on the way through serde.

use std::cell::RefCell;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::commit::Commit;
use super::editable::{Editable, inner_field, layers_of};
use super::faults;
use super::types::Types;
use crate::base::error::Error;
use crate::base::pointer::{Pointer, Segment};
use crate::base::stack;
use crate::diff::sample::{Sample, Sampler};
use crate::model::equality::Castable;
use crate::model::{
    Field, Identity, Key, Opening, Parts, Protection, ReadNode, Role, View, rust_value,
};

/// The type that declares a field, and the field's number there.
type FieldId = Option<(std::any::TypeId, usize)>;

fn id_of(field: &Field) -> FieldId {
    field.reading.id.map(|(owner, number)| (owner(), number))
}

/// What the input for a new value has said about guarded fields.
#[derive(Default)]
pub(super) struct Findings {
    /// The read-only values that it gave. Each has to be one that was there.
    given: FxHashSet<(FieldId, u64)>,
    /// The fields below a snapshot that it left out, and that nothing carries over.
    omitted: FxHashSet<FieldId>,
}

impl Findings {
    pub(super) fn note_given(&mut self, field: &Field, value: &Sample) {
        self.given.insert((id_of(field), value.fingerprint));
    }

    pub(super) fn note_omitted(&mut self, field: &Field) {
        self.omitted.insert(id_of(field));
    }
}

/// A Rust value, and the way to it.
#[derive(Clone, Copy)]
pub(super) struct Spot<'a> {
    pub(super) value: Castable<'a>,
    parent: Option<&'a Spot<'a>>,
    segment: Option<&'a Segment>,
    /// A hash of the keys, item ids and tuple positions on the way.
    address: u64,
    /// The same with the index of each item.
    position: u64,
    /// An item on the way has no id, so the address is that of its siblings too.
    is_anonymous: bool,
    is_below_snapshot: bool,
}

impl<'a> Spot<'a> {
    pub(super) fn root(value: Castable<'a>) -> Self {
        Self {
            value,
            parent: None,
            segment: None,
            address: 0,
            position: 0,
            is_anonymous: false,
            is_below_snapshot: false,
        }
    }

    /// A value inside it that has the same address.
    fn inside(&'a self, value: &'a dyn ReadNode) -> Self {
        Self {
            value: part(self.value, value),
            parent: Some(self),
            segment: None,
            ..*self
        }
    }

    fn child(&'a self, value: &'a dyn ReadNode, segment: &'a Segment, step: impl Hash) -> Self {
        let hasher = BuildHasherDefault::<DefaultHasher>::default();
        Self {
            segment: Some(segment),
            address: hasher.hash_one((self.address, step)),
            position: hasher.hash_one((self.position, segment)),
            ..self.inside(value)
        }
    }

    pub(super) fn pointer(&self) -> Pointer {
        let upwards = std::iter::successors(Some(self), |spot| spot.parent);
        let segments = Vec::from_iter(upwards.filter_map(|spot| spot.segment));
        segments.into_iter().rev().cloned().collect()
    }
}

/// A value inside another, with what that one proves about it.
pub(super) fn part<'a>((owner, in_static): Castable<'_>, value: &'a dyn ReadNode) -> Castable<'a> {
    (value, in_static | owner.node_view().in_static)
}

type VisitGuarded<'f> = &'f mut dyn FnMut(&'static Field, &Spot<'_>) -> Result<(), Error>;

/// Calls `visit` on each field in a value that has a protection, and does not enter it.
pub(super) fn each_guarded(
    types: &Types,
    value: Castable<'_>,
    visit: VisitGuarded<'_>,
) -> Result<(), Error> {
    Search {
        types,
        seen: FxHashSet::default(),
        visit,
    }
    .value(&Spot::root(value))
}

struct Search<'a> {
    types: &'a Types,
    seen: FxHashSet<Identity>,
    visit: VisitGuarded<'a>,
}

impl Search<'_> {
    fn value(&mut self, spot: &Spot<'_>) -> Result<(), Error> {
        let value = spot.value.0;
        let view = value.node_view();
        if !self.types.is_guarded(value.node_shape())
            || view.layout.kind == crate::Kind::Null
            || view.may_repeat() && !self.seen.insert(value.node_identity())
        {
            return Ok(());
        }
        let layers = layers_of(value);
        if let Some(field) = layers
            .iter()
            .filter_map(inner_field)
            .find(|field| field.is_guarded())
        {
            return (self.visit)(field, spot);
        }
        let mut concealed = Vec::from_iter(
            view.has(View::CONCEALS)
                .then(|| rust_value(value))
                .flatten(),
        );
        if layers
            .iter()
            .filter_map(|(_, layout)| *layout)
            .any(|layout| !layout.reading.fields_below_snapshot.is_empty())
        {
            value.node_children(Parts::FieldsBelowSnapshot, &mut |_, field| {
                concealed.extend(rust_value(field));
                true
            });
        }
        for (position, value) in concealed.into_iter().enumerate() {
            // No path leads there, so it adds nothing to the pointer.
            let segment = Segment::for_index(position);
            let child = Spot {
                segment: None,
                is_below_snapshot: true,
                ..spot.child(value, &segment, position)
            };
            stack::grow(|| self.value(&child))?;
        }
        stack::grow(|| self.parts(spot))
    }

    fn parts(&mut self, spot: &Spot<'_>) -> Result<(), Error> {
        let value = spot.value.0;
        let view = value.node_view();
        if view.has(View::ADAPTED) {
            return Ok(());
        }
        if view.has(View::CELL) {
            let (_, content) = value
                .node_open(Opening::Read)
                .map_err(|error| error.below(spot.pointer()))?;
            return self.value(&spot.inside(&*content));
        }
        for (position, field) in view.layout.fields.iter().enumerate() {
            let Some(part) = value.node_child(position) else {
                continue;
            };
            let segment = field
                .key
                .map_or(Segment::for_index(position), Segment::named);
            let part = match field.role {
                Role::Flatten => spot.inside(part),
                _ => spot.child(part, &segment, &segment),
            };
            if field.is_guarded() {
                (self.visit)(field, &part)?;
            } else {
                self.value(&part)?;
            }
        }
        crate::model::try_each_listed(value, |position, key: Key<'_>, child| match key.text() {
            Some(key) => self.value(&spot.child(child, &Segment::named(&key), &key)),
            None => {
                let id = item_id(child);
                let segment = Segment::for_index(position);
                let is_anonymous = spot.is_anonymous || id.is_none();
                self.value(&Spot {
                    is_anonymous,
                    ..spot.child(child, &segment, id)
                })
            }
        })
    }
}

fn item_id(item: &dyn ReadNode) -> Option<String> {
    let id = item.node_child(item.node_view().layout.id_position()?)?;
    Some(id.node_value()?.into_text()?.into_owned())
}

/// One guarded field at one time.
struct Guarded {
    field: &'static Field,
    address: u64,
    /// Its exact place, if nothing else tells its item from the others.
    position: Option<u64>,
    is_anonymous: bool,
    sample: Sample,
}

impl Guarded {
    fn class(&self) -> (FieldId, u64) {
        (id_of(self.field), self.sample.fingerprint)
    }
}

impl Commit {
    /// Runs `write`, which makes a value anew, and refuses the result if a guard is broken.
    pub(super) fn guarding(
        &mut self,
        value: &mut Editable<'_>,
        write: impl FnOnce(&mut Self, &mut Editable<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let before = self.guarded_fields(value)?;
        if before.is_empty() {
            return write(self, value);
        }
        let findings = Rc::new(RefCell::new(Findings::default()));
        let outer = self.reader.findings.replace(Rc::clone(&findings));
        let outcome = write(self, value);
        self.reader.findings = outer;
        outcome?;

        let after = self.guarded_fields(value)?;
        let findings = findings.borrow();
        let Some((index, error)) =
            first_breach(&before, &after, &findings, &self.reader.shared.sampler)
        else {
            return Ok(());
        };
        // Only an error needs the pointer, so the field is looked for again.
        let mut indexes = 0..;
        each_guarded(self.reader.types, value.castable(), &mut |field, spot| {
            if is_sampled(field, spot) && indexes.next() == Some(index) {
                return Err(error().below(spot.pointer()));
            }
            Ok(())
        })?;
        Err(error())
    }

    fn guarded_fields(&self, value: &Editable<'_>) -> Result<Vec<Guarded>, Error> {
        let mut fields = Vec::new();
        each_guarded(self.reader.types, value.castable(), &mut |field, spot| {
            if is_sampled(field, spot) {
                fields.push(Guarded {
                    field,
                    address: spot.address,
                    position: (spot.is_anonymous && spot.is_below_snapshot)
                        .then_some(spot.position),
                    is_anonymous: spot.is_anonymous,
                    sample: self.reader.shared.sampler.take(spot.value),
                });
            }
            Ok(())
        })?;
        Ok(fields)
    }
}

/// A secret may change. Only below a snapshot could it be lost without being named.
fn is_sampled(field: &Field, spot: &Spot<'_>) -> bool {
    match field.reading.protection {
        Protection::ReadOnly | Protection::Unread => true,
        Protection::Secret => spot.is_below_snapshot,
        Protection::None | Protection::Unwritten => false,
    }
}

/// The index in `after` of a field that should not be as it is, and the reason.
fn first_breach(
    before: &[Guarded],
    after: &[Guarded],
    findings: &Findings,
    sampler: &Sampler,
) -> Option<(usize, fn() -> Error)> {
    let mut by_address: FxHashMap<u64, Vec<&Guarded>> = FxHashMap::default();
    let mut unclaimed: FxHashMap<(FieldId, u64), Vec<&Guarded>> = FxHashMap::default();
    for old in before {
        by_address.entry(old.address).or_default().push(old);
        unclaimed.entry(old.class()).or_default().push(old);
    }
    // Each old value accounts for one new value that is equal, wherever that is.
    let is_accounted_for = Vec::from_iter(after.iter().map(|new| {
        let olds = unclaimed.entry(new.class()).or_default();
        olds.pop_if(|old| sampler.are_equal(&old.sample, &new.sample))
            .is_some()
    }));
    let by_position: FxHashSet<_> = before
        .iter()
        .map(|old| (old.position, old.class()))
        .collect();
    let vacated: FxHashSet<u64> = unclaimed
        .values()
        .flatten()
        .map(|old| old.address)
        .collect();

    for (index, new) in after.iter().enumerate() {
        let has_changed = match by_address.get(&new.address) {
            Some(_) if new.is_anonymous => {
                !is_accounted_for[index] && vacated.contains(&new.address)
            }
            Some(olds) => !olds
                .iter()
                .any(|old| sampler.are_equal(&old.sample, &new.sample)),
            None => false,
        };
        let is_read_only = new.field.reading.protection == Protection::ReadOnly;
        if has_changed && is_read_only && !new.is_anonymous {
            return Some((index, faults::read_only_field));
        }
        // Two items with no id could trade their read-only values.
        let has_shifted = !by_position.contains(&(new.position, new.class()));
        if (!is_accounted_for[index] || has_shifted) && findings.given.contains(&new.class()) {
            return Some((index, faults::read_only_field));
        }
        if has_changed && findings.omitted.contains(&id_of(new.field)) {
            return Some((index, faults::left_out_below_snapshot));
        }
    }
    None
}
