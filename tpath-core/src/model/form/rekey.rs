//! Changing the keys of a map. The entries are taken out, changed and put back.
//!
//! A change may make two keys equal, and the map would then lose an entry. So each key is copied
//! beforehand, and in that case the copies go back in.

use super::Map;
use super::map::{in_order, insert_all, take_in_order};
use crate::base::error::{Error, ErrorKind};
use crate::model::{Barrier, Body, Borrow, EachEntry, Form, Shape, TreeForm, TypeGraph, shape_of};

/// A map's entries while their keys are changed. They go back on drop, so a panic loses none.
struct Rekeying<'a, M: Map> {
    map: &'a mut M,
    entries: Vec<(M::Key, M::Value)>,
    old_keys: Vec<M::Key>,
}

impl<'a, M: Map> Rekeying<'a, M> {
    /// Leaves the map whole if it cannot be rebuilt, or a key cannot be copied.
    fn begin(map: &'a mut M) -> Option<Self> {
        if !M::RESIZABLE || may_hold_cell(shape_of::<M::Key>()) {
            return None;
        }
        let mut taken = Self {
            entries: take_in_order(map)?,
            map,
            old_keys: Vec::new(),
        };
        let mut copies = Vec::new();
        for (key, _) in &taken.entries {
            let copy = *<M::Key as TreeForm>::Form::duplicate(key)?;
            // A copy that is made from text may differ from its original.
            let is_equal = M::repeated_key(&[key, &copy]).is_some();
            if !is_equal {
                return None;
            }
            copies.push(copy);
        }
        taken.old_keys = copies;
        Some(taken)
    }

    /// Restores the old keys if two new ones are equal, and then gives the error for that.
    fn settle_keys(&mut self) -> Option<Error> {
        let old_keys = std::mem::take(&mut self.old_keys);
        if old_keys.is_empty() {
            return None;
        }
        let keys: Vec<&M::Key> = self.entries.iter().map(|(key, _)| key).collect();
        let repeated = M::repeated_key(&keys)?;
        for ((key, _), old) in self.entries.iter_mut().zip(old_keys) {
            *key = old;
        }
        Some(collision(repeated))
    }
}

impl<M: Map> Drop for Rekeying<'_, M> {
    fn drop(&mut self) {
        self.settle_keys();
        insert_all(self.map, std::mem::take(&mut self.entries));
    }
}

/// A copy of such a key could share the cell, and so would change along with the key.
fn may_hold_cell(key: &'static Shape) -> bool {
    struct HoldsCell(bool);
    let is_cell = |shape: &Shape| matches!(shape.body, Body::Cell(_)) && !shape.is_snapshot_field();
    TypeGraph::cached(key, &[], &|graph| HoldsCell(graph.shapes().any(is_cell))).0
}

/// The message gives no key, since the map may be in a secret field.
fn collision(position: usize) -> Error {
    let message = format!(
        "the key at position {position} became equal to an earlier one, so the map keeps its old keys"
    );
    Error::new(ErrorKind::Count, message)
}

pub(super) fn visit_entries<M: Map<Value: TreeForm>>(map: &mut M, visit: EachEntry<'_>) {
    if (visit.may_change)(shape_of::<M::Key>())
        && let Some(mut taken) = Rekeying::begin(&mut *map)
    {
        for (key, value) in &mut taken.entries {
            if !(visit.each)(Borrow::Mutable(key), value) {
                break;
            }
        }
        *visit.collision = taken.settle_keys();
        return;
    }
    in_order::<M, _>(map.entries_mut(), |(key, value)| {
        (visit.each)(Borrow::Shared(key, Barrier::Key), value)
    });
}
