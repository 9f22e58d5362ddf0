//! Turns a difference into a change, and into the operation that would make it.

use super::change::Change;
use super::compare::{Comparison, verdict};
use super::operation::{Arrival, Operation};
use super::place::{Link, Place};
use super::show;
use crate::base::pointer::Pointer;
use crate::base::text::name_test;
use crate::cursor::StreamResult;

impl Comparison<'_> {
    /// Lists a change, unless a path ignores the place. While probing, it ends the walk.
    pub(super) fn report(
        &mut self,
        old: Option<&Place<'_>>,
        new: Option<&Place<'_>>,
    ) -> StreamResult {
        let Some(place) = new.or(old).filter(|place| !self.is_ignored(place)) else {
            return Ok(());
        };
        verdict(!self.is_probing)?;
        let change = Change {
            pointer: place.pointer(),
            moved_from: None,
            before: old.map(|old| self.copier.copy(old, place)).transpose()?,
            after: new
                .map(|new| self.copier.copy(new, old.unwrap_or(new)))
                .transpose()?,
            label: (!self.options.is_positional).then(|| self.label(place)),
        };
        self.diff.changes.push(change);
        Ok(())
    }

    pub(super) fn report_replaced(&mut self, old: &Place<'_>, new: &Place<'_>) -> StreamResult {
        let change = self.diff.len();
        self.report(Some(old), Some(new))?;
        self.record(change, [old, new], |at| Operation::Replace { at, change });
        Ok(())
    }

    pub(super) fn report_moved(&mut self, old: &Place<'_>, new: &Place<'_>) -> StreamResult {
        self.report(Some(old), Some(new))?;
        if let Some(change) = self.diff.changes.last_mut() {
            change.moved_from = Some(old.pointer());
        }
        Ok(())
    }

    pub(super) fn report_removed_entry(&mut self, old: &Place<'_>) -> StreamResult {
        let change = self.diff.len();
        self.report(Some(old), None)?;
        self.record(change, [old, old], |at| Operation::Remove { at });
        Ok(())
    }

    /// `map` is the map or record in the old value.
    pub(super) fn report_added_entry(&mut self, new: &Place<'_>, map: &Place<'_>) -> StreamResult {
        let change = self.diff.len();
        self.report(None, Some(new))?;
        self.record(change, [map, new], |map| {
            let at = map.join(&Pointer::from_iter(new.segment()));
            Operation::Add { at, change }
        });
        Ok(())
    }

    /// Records how the items of a list were removed, added and moved. That comes after the operations
    /// inside the items, which name them by their old indexes.
    pub(super) fn record_rearranged(
        &mut self,
        old: &Place<'_>,
        new: &Place<'_>,
        removed: Vec<usize>,
        arrivals: Vec<(usize, Arrival)>,
    ) -> StreamResult {
        if removed.is_empty() && arrivals.is_empty() || self.options.is_positional {
            return Ok(());
        }
        // An index names no member of a hashed set, so the set is sent whole.
        let whole = old
            .layout()
            .is_set
            .then(|| self.copier.copy(new, old))
            .transpose()?;
        self.record(self.diff.len() - 1, [old, new], |at| match whole {
            Some(set) => Operation::ReplaceSet { at, set },
            None => Operation::Rearrange {
                at,
                first_index: old.first_index(),
                removed,
                arrivals,
            },
        });
        Ok(())
    }

    /// Records the operation for a change, if that was listed. It is given the pointer of the old place.
    fn record(
        &mut self,
        change: usize,
        [old, new]: [&Place<'_>; 2],
        operation: impl FnOnce(Pointer) -> Operation,
    ) {
        if change == self.diff.len() || self.options.is_positional {
            return;
        }
        if old
            .upwards()
            .chain(new.upwards())
            .any(Place::has_ambiguous_key)
        {
            self.forbid_json(
                new,
                "the text of a key on the way does not tell its entry from others",
            );
        } else {
            self.diff.operations.push(operation(old.pointer()));
        }
    }

    pub(super) fn forbid_json(&mut self, place: &Place<'_>, reason: &'static str) {
        self.diff.operations.push(Operation::Unwritable {
            at: place.pointer(),
            reason,
        });
    }

    /// A path to a place that names each list item by its id, if it has one.
    fn label(&self, place: &Place<'_>) -> String {
        let step_to = |place: &Place<'_>, innermost: &Place<'_>| {
            let is_item = matches!(place.link, Link::Indexed(_)) && place.field.is_none();
            let by_id = is_item.then(|| {
                innermost.with_id(&self.options.selected, &mut |id, value| {
                    let name = id
                        .key()
                        .text()
                        .map_or_else(|| "@id".to_owned(), |key| name_test(&key));
                    Some(format!("*[{name} = {}]", show::scalar(&value, show::LINE)))
                })
            });
            by_id
                .flatten()
                .or_else(|| Some(place.segment()?.to_string()))
        };
        let mut steps = Vec::new();
        // A cell on the way is open, so its content is asked for the id.
        let mut content = None;
        for place in place.upwards() {
            let innermost = content.take().unwrap_or(place);
            match place.link {
                Link::Itself => content = Some(innermost),
                _ => steps.extend(step_to(place, innermost)),
            }
        }
        steps.reverse();
        if steps.is_empty() {
            ".".to_owned()
        } else {
            steps.join("/")
        }
    }
}
