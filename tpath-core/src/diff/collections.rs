//! Decides which children of two lists, sets or maps belong together, and compares those.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use rustc_hash::FxHashSet;

use super::align::{self, Alignment, Items};
use super::compare::{Comparison, is_same_scalar, verdict};
use super::fingerprint::hash_scalar;
use super::operation::Arrival;
use super::place::{Link, Place};
use super::selected::{Selected, Treatment};
use crate::base::scalar::Scalar;
use crate::base::stack;
use crate::cursor::{Stop, StreamResult};
use crate::model::{Access, Key, Kind, View, hides_data, is_plain_key};

/// How two children that belong together are compared.
type Compare<'a> = fn(&mut Comparison<'a>, &Place<'_>, &Place<'_>) -> StreamResult;

impl<'a> Comparison<'a> {
    /// Compares the entries of two maps by key. `map` is the old one.
    pub(super) fn entries(
        &mut self,
        map: &Place<'_>,
        olds: &[Place<'_>],
        news: &[Place<'_>],
        compare: Compare<'a>,
    ) -> StreamResult {
        // Most maps have the same keys in the same order.
        let mut start = 0;
        while start < olds.len().min(news.len()) && self.have_same_key(&olds[start], &news[start]) {
            compare(self, &olds[start], &news[start])?;
            start += 1;
        }
        let olds = &olds[start..];
        let news = &news[start..];
        if olds.is_empty() && news.is_empty() {
            return Ok(());
        }
        let hashes = [olds, news]
            .map(|entries| Vec::from_iter(entries.iter().map(|entry| self.hash_key(entry))));
        let mut alignment = Alignment::new(olds.len(), news.len());
        alignment.pair_anywhere(&hashes, &mut |old, new| {
            self.have_same_key(&olds[old], &news[new])
        });
        for (old, partner) in olds.iter().zip(&alignment.new_of_old) {
            match partner {
                Some(new) => compare(self, old, &news[*new])?,
                None => self.report_removed_entry(old)?,
            }
        }
        let mut added = news
            .iter()
            .zip(&alignment.old_of_new)
            .filter(|(_, partner)| partner.is_none());
        added.try_for_each(|(new, _)| self.report_added_entry(new, map))
    }

    fn have_same_key(&mut self, old: &Place<'_>, new: &Place<'_>) -> bool {
        old.key().text() == new.key().text()
            && match (old.key_node(), new.key_node()) {
                (Some(a), Some(b)) if !is_plain_key(a.value) || !is_plain_key(b.value) => {
                    self.probe(&a, &b).is_ok()
                }
                _ => true,
            }
    }

    pub(super) fn hash_key(&mut self, entry: &Place<'_>) -> u64 {
        // Keys that hide data print alike, so that data has to tell them apart.
        let secret = entry.key_node().filter(|key| hides_data(key.value));
        let hidden = secret.map(|key| self.fingerprint(&key));
        BuildHasherDefault::<DefaultHasher>::default().hash_one((entry.key().text(), hidden))
    }

    pub(super) fn by_position(
        &mut self,
        olds: &[Place<'_>],
        news: &[Place<'_>],
        compare: Compare<'a>,
    ) -> StreamResult {
        for position in 0..olds.len().max(news.len()) {
            match (olds.get(position), news.get(position)) {
                (Some(old), Some(new)) => compare(self, old, new)?,
                (old, new) => self.report(old, new)?,
            }
        }
        Ok(())
    }

    pub(super) fn lists(&mut self, old: &Place<'_>, new: &Place<'_>) -> StreamResult {
        let selected = &self.options.selected;
        let layout = old.layout();
        let is_unordered = layout.is_set
            || [old, new]
                .iter()
                .any(|list| selected.has(list.mark, Treatment::Unordered));
        let len = old.value.node_len();
        let have_same_len = len == new.value.node_len();
        let pair = (
            old.value.node_identity().address,
            new.value.node_identity().address,
        );
        let known_difference = if self.is_probing {
            None
        } else {
            self.first_differences.remove(&pair)
        };

        let mut first_difference = None;
        if have_same_len {
            first_difference = self.first_difference(old, new, known_difference)?;
            let Some(position) = first_difference else {
                return Ok(());
            };
            if self.is_probing {
                self.first_differences.insert(pair, position);
            }
        }
        // Only a treatment, or the loose order of a set, can still make them equal.
        let has_marks = old.mark.is_some() || new.mark.is_some();
        verdict(!self.is_probing || has_marks || is_unordered && have_same_len)?;

        let olds = old.children(selected);
        let news = new.children(selected);
        let is_fixed = have_same_len && !layout.resizable && layout.kind != Kind::Element;
        if !is_unordered && (self.options.is_positional || is_fixed) {
            let start = first_difference.unwrap_or(0);
            return self.by_position(&olds[start..], &news[start..], Self::nodes);
        }
        // An ignored item is equal to whatever is at its position, which says nothing about its partner.
        if olds.iter().chain(&news).any(|item| self.is_ignored(item)) {
            first_difference = None;
        }
        let mut items = ListItems::new(self, [&olds, &news], !layout.is_set, first_difference);
        if is_unordered {
            items.forget_repeated_ids();
        }
        let alignment = if is_unordered {
            align::in_any_order(&mut items)
        } else {
            align::in_order(&mut items)
        };
        let equal_start = first_difference.unwrap_or(0);
        self.aligned_items(
            [old, new],
            [&olds, &news],
            &alignment,
            equal_start,
            is_unordered,
        )
    }

    /// The first position at which two lists of one length differ. It need not probe a `known` one.
    fn first_difference(
        &mut self,
        old: &Place<'_>,
        new: &Place<'_>,
        known: Option<usize>,
    ) -> Result<Option<usize>, Stop> {
        let selected = &self.options.selected;
        if old.layout().access != Access::Indexed {
            for (position, (a, b)) in old
                .children(selected)
                .iter()
                .zip(&new.children(selected))
                .enumerate()
            {
                if known == Some(position) || !self.are_equal(a, b)? {
                    return Ok(Some(position));
                }
            }
            return Ok(None);
        }
        let mut position = 0;
        while let (Some(a), Some(b)) = (
            old.value.node_child(position),
            new.value.node_child(position),
        ) {
            let a = old.item(a, position, selected);
            let b = new.item(b, position, selected);
            if known == Some(position) || !self.are_equal(&a, &b)? {
                return Ok(Some(position));
            }
            position += 1;
        }
        Ok(None)
    }

    /// Reports the items in the order of the new list, each removal where it was. The pairs before
    /// `equal_start` are known to be equal.
    fn aligned_items(
        &mut self,
        [old_list, new_list]: [&Place<'_>; 2],
        [olds, news]: [&[Place<'_>]; 2],
        alignment: &Alignment,
        equal_start: usize,
        is_unordered: bool,
    ) -> StreamResult {
        let mut removed = Vec::new();
        let mut arrivals = Vec::new();
        // The old items before this one have been passed.
        let mut next_old = 0;
        for position in 0..=news.len() {
            let partner = alignment.old_of_new.get(position).copied().flatten();
            let staying = match partner {
                Some(old) if alignment.stays[position] && !is_unordered => Some(old),
                _ => None,
            };
            let end = if position == news.len() {
                olds.len()
            } else {
                staying.unwrap_or(0)
            };
            while next_old < end || alignment.new_of_old.get(next_old) == Some(&None) {
                if alignment.new_of_old[next_old].is_none() && !self.is_ignored(&olds[next_old]) {
                    self.report(Some(&olds[next_old]), None)?;
                    removed.push(next_old);
                }
                next_old += 1;
            }
            let Some(new) = news.get(position) else { break };
            next_old = staying.map_or(next_old, |old| old + 1);
            let before = if is_unordered { olds.len() } else { next_old };
            match partner {
                Some(old) if old == position && old < equal_start => {}
                Some(old) => {
                    if staying.is_none() && !is_unordered && !self.is_ignored(new) {
                        self.report_moved(&olds[old], new)?;
                        arrivals.push((before, Arrival::Moved(old)));
                    }
                    if !old_list.layout().is_set {
                        self.nodes(&olds[old], new)?;
                    }
                }
                None if self.is_ignored(new) => {}
                None => {
                    self.report(None, Some(new))?;
                    arrivals.push((before, Arrival::Added(self.diff.len() - 1)));
                }
            }
        }
        self.record_rearranged(old_list, new_list, removed, arrivals)
    }
}

/// The children that serde writes for a value, and whether they have keys. It gives `None` for a
/// leaf, and for a value that has markup or a cell among its flattened fields.
pub(super) fn document_children<'a>(
    place: &'a Place<'a>,
    selected: &Selected,
) -> Option<(bool, Vec<Place<'a>>)> {
    fn add<'a>(
        owner: &'a Place<'a>,
        holder: &Place<'a>,
        selected: &Selected,
        children: &mut Vec<Place<'a>>,
    ) -> Option<()> {
        let layout = holder.layout();
        if holder.view.has(View::CELL) || holder.view.may_repeat() && holder.depth > owner.depth {
            return None;
        }
        // Flattened, a unit variant is an entry with no value.
        if let Some(name) = layout.unit_variant() {
            let link = Link::Keyed {
                key: Key::Name(name),
                node: None,
                position: usize::MAX,
            };
            children.push(owner.part(&(), link, None));
        }
        let mut position = 0;
        holder
            .value
            .node_children(crate::model::Parts::Children, &mut |key, value| {
                let link = match key {
                    Key::None => Link::Indexed(children.len()),
                    key => Link::Keyed {
                        key,
                        node: None,
                        position: usize::MAX,
                    },
                };
                children.push(owner.part(value, link, selected.child(holder.mark, position)));
                position += 1;
                true
            });
        for (position, field) in layout.fields.iter().enumerate() {
            if field.is_conditional && holder.value.node_omits(position) {
                continue;
            }
            let link = match field.key {
                Some(key) => Link::Keyed {
                    key: Key::Name(key),
                    node: None,
                    position: usize::MAX,
                },
                None => Link::Indexed(children.len()),
            };
            let mut child = owner.part(
                holder.value.node_child(position)?,
                link,
                selected.child(holder.mark, position),
            );
            child.field = Some(field);
            match holder.field_at(position, selected)?.link {
                Link::Spliced(_) => stack::grow(|| add(owner, &child, selected, children))?,
                Link::Hidden => return None,
                _ => children.push(child),
            }
        }
        Some(())
    }
    let is_spliced = place.spliced_at().is_some();
    let has_keys = match place.layout().kind {
        Kind::Map | Kind::Struct => true,
        Kind::List | Kind::Tuple => false,
        Kind::Null | Kind::Scalar if is_spliced => true,
        _ => return None,
    };
    let mut children = Vec::new();
    add(place, place, selected, &mut children)?;
    children
        .iter()
        .all(|child| child.key().text().is_some() == has_keys)
        .then_some((has_keys, children))
}

/// Two lists, as an alignment asks about them.
struct ListItems<'c, 'a, 'p> {
    comparison: &'c mut Comparison<'a>,
    items: [&'p [Place<'p>]; 2],
    ids: [Vec<Option<Scalar<'static>>>; 2],
    /// The pairs before it are equal, and the pair at it is not.
    first_difference: Option<usize>,
}

impl<'c, 'a, 'p> ListItems<'c, 'a, 'p> {
    fn new(
        comparison: &'c mut Comparison<'a>,
        items: [&'p [Place<'p>]; 2],
        has_ids: bool,
        first_difference: Option<usize>,
    ) -> Self {
        let ids = items.map(|items| {
            Vec::from_iter(
                items
                    .iter()
                    .map(|item| has_ids.then(|| comparison.id_of(item))?),
            )
        });
        Self {
            comparison,
            items,
            ids,
            first_difference,
        }
    }

    /// Without an order, an id that several items have cannot say which belong together.
    fn forget_repeated_ids(&mut self) {
        let mut repeated = FxHashSet::default();
        for ids in &self.ids {
            let mut seen = FxHashSet::default();
            let hashes = ids.iter().flatten().map(hash_scalar);
            repeated.extend(hashes.filter(|hash| !seen.insert(*hash)));
        }
        for id in self.ids.iter_mut().flatten() {
            id.take_if(|id| repeated.contains(&hash_scalar(id)));
        }
    }

    fn is_ignored(&self, side: usize, position: usize) -> bool {
        self.comparison.is_ignored(&self.items[side][position])
    }
}

impl Comparison<'_> {
    /// The id of an item, unless a path ignores it or a rule has its own idea of its equality.
    pub(super) fn id_of(&self, item: &Place<'_>) -> Option<Scalar<'static>> {
        item.with_id(&self.options.selected, &mut |id, value| {
            (!self.is_ignored(id) && !self.has_rule(id) && !self.has_rule(item))
                .then(|| value.into_owned())
        })
    }
}

impl Items for ListItems<'_, '_, '_> {
    fn lens(&self) -> [usize; 2] {
        self.items.map(<[_]>::len)
    }

    fn has_id(&self, side: usize, position: usize) -> bool {
        self.ids[side][position].is_some()
    }

    fn is_leaf(&self, side: usize, position: usize) -> bool {
        let item = &self.items[side][position];
        !item.layout().kind.is_container() && !item.view.has(View::CELL)
    }

    fn hash(&mut self, side: usize, position: usize) -> u64 {
        match &self.ids[side][position] {
            Some(id) => hash_scalar(id),
            None => self.comparison.fingerprint(&self.items[side][position]),
        }
    }

    fn hashes_of_parts(&mut self, side: usize, position: usize) -> Vec<u64> {
        self.comparison
            .fingerprints_of_parts(&self.items[side][position])
    }

    fn are_same(&mut self, old: usize, new: usize) -> bool {
        match (&self.ids[0][old], &self.ids[1][new], self.first_difference) {
            (.., Some(first)) if old == new && old < first => true,
            (Some(a), Some(b), _) => is_same_scalar(a, b),
            (.., Some(first)) if old == new && old == first => false,
            _ if self.is_ignored(0, old) != self.is_ignored(1, new) => false,
            // An error shows again when the items are compared or copied.
            _ => self
                .comparison
                .probe(&self.items[0][old], &self.items[1][new])
                .is_ok(),
        }
    }
}
