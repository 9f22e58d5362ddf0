//! Commits the edits to a list, a set or a map.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};

use indexmap::IndexSet;

use super::commit::Commit;
use super::copy::DocumentWriter;
use super::draft::{Document, Draft, Edits, Item, Tail};
use super::editable::Editable;
use super::faults;
use crate::base::error::Error;
use crate::base::pointer::Segment;
use crate::base::stack;
use crate::cursor::Node;
use crate::model::{
    Access, Address, Field, Input, Kind, Mutation, Parts, Protection, ReadNode, Slot, refuse,
};

/// The keys that the id of an item can have in input.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct IdKey {
    key: &'static str,
    aliases: &'static [&'static str],
}

impl IdKey {
    fn find_in(self, item: &Document) -> Option<&Document> {
        let entries = item.entries()?;
        self.aliases
            .iter()
            .chain([&self.key])
            .find_map(|key| entries.get(*key))
    }
}

fn keys_of(map: &dyn ReadNode) -> Vec<String> {
    let mut keys = Vec::new();
    map.node_children(Parts::Children, &mut |key, _| {
        keys.extend(key.text().map(String::from));
        true
    });
    keys
}

impl Commit {
    pub(super) fn edit_collection(
        &mut self,
        value: &mut Editable<'_>,
        edits: &Edits,
    ) -> Result<(), Error> {
        let layout = value.layout();
        let len = value.value().node_len();
        if !layout.kind.is_container() {
            return Err(refuse::no_children(value.shape()));
        }
        let is_map = layout.kind == Kind::Map;
        let has_position = edits
            .parts
            .keys()
            .chain(edits.renamed.iter().map(|(entry, _)| entry))
            .any(|address| address.position().is_some());
        let keys = if is_map && has_position {
            keys_of(value.value())
        } else {
            Vec::new()
        };
        let segment = |address: &Address| match address {
            Address::Key(key) => Segment::named(key),
            Address::Position(position) => keys
                .get(*position)
                .map_or(Segment::for_index(*position), |key| Segment::named(key)),
        };
        let exists = |address: &Address| match address {
            Address::Key(key) => value.value().node_entry(key).is_some(),
            Address::Position(position) => *position < len,
        };
        let (present, mut absent): (Vec<_>, Vec<_>) =
            edits.parts.iter().partition(|(address, _)| exists(address));
        // A list is padded up to each new item, so those go in by rising index.
        absent.sort_by_key(|(address, _)| address.position());
        let (removed, mut changed): (Vec<_>, Vec<_>) = present
            .into_iter()
            .partition(|(_, draft)| layout.resizable && matches!(draft, Draft::Removed));

        let mut tail = edits.rearranged(len, layout.resizable && !is_map);
        // What was drafted for an item goes with it.
        let staying: HashSet<usize> = tail.items.iter().filter_map(Item::old_position).collect();
        changed.retain(|(address, _)| {
            address
                .position()
                .is_none_or(|position| position < tail.first || staying.contains(&position))
        });
        if layout.is_set {
            tail = self.replace_items(value, tail, &changed)?;
        } else {
            self.edit_children(value, &changed, &segment)?;
        }
        if tail.first < len || !tail.items.is_empty() {
            self.rearrange(value, &tail, len)?;
        }
        if is_map {
            self.remove_entries(value, &removed)?;
        }
        if let Some((entry, new)) = &edits.renamed {
            self.rename(value, &segment(entry).spelling(), new)?;
        }
        for (address, draft) in absent {
            if let Draft::New(document) = draft {
                self.take_origin_of(draft);
                self.note_written(Some(segment(address)));
                self.under([segment(address)], |commit| {
                    commit.insert(value, address.slot(), document)?;
                    commit.swap_in_moved_part(value, address, document)
                })?;
            }
        }
        if is_map && edits.is_complete {
            reorder_entries(value, edits)
        } else {
            Ok(())
        }
    }

    fn edit_children(
        &mut self,
        value: &mut Editable<'_>,
        changed: &[(&Address, &Draft)],
        segment: &dyn Fn(&Address) -> Segment,
    ) -> Result<(), Error> {
        let layout = value.layout();
        let mut apply = |address: &Address, draft: &Draft, child: &mut Editable<'_>| {
            self.take_origin_of(draft);
            self.under([segment(address)], |commit| match layout.kind {
                Kind::List => commit.apply_to_item(child, draft),
                _ => commit.apply(child, None, draft),
            })
        };
        let mut listed = BTreeMap::new();
        for (address, draft) in changed {
            match address {
                Address::Position(position) if layout.access == Access::Listed => {
                    listed.insert(*position, *draft);
                }
                _ => value.part(address, &mut |child| apply(address, draft, child))?,
            }
        }
        if listed.is_empty() {
            return Ok(());
        }
        value.listed(
            &Vec::from_iter(listed.keys().copied()),
            &mut |position, child| apply(&Address::Position(position), listed[&position], child),
        )
    }

    /// A document with another id than the item whose place it takes does not continue that.
    pub(super) fn apply_to_item(
        &mut self,
        item: &mut Editable<'_>,
        draft: &Draft,
    ) -> Result<(), Error> {
        if let Draft::New(document) = draft
            && document.entries().is_some()
            && self.reader.types.has_state(item.shape())
            && let Some((key, id)) = item.read(|node| self.id_of(node))?
            && key.find_in(document).is_some_and(|new| !new.equals(&id))
        {
            return self.store(item, None, None, document);
        }
        self.apply(item, None, draft)
    }

    /// The key and the value of an item's id, if its type has one.
    fn id_of(&self, item: &Node<'_>) -> Result<Option<(IdKey, Document)>, Error> {
        let layout = item.layout();
        let key = layout
            .id_field
            .and_then(|position| layout.fields[position].key)
            .unwrap_or("id");
        if layout.kind != Kind::Struct {
            return Ok(None);
        }
        let Some(id) = item.child_by_key(key, true)? else {
            return Ok(None);
        };
        let aliases = id
            .location_in_parent()?
            .field
            .map_or(&[][..], Field::input_names);
        Ok(Some((
            IdKey { key, aliases },
            DocumentWriter::new(self.reader.types, &id).unchanged(&id)?,
        )))
    }

    /// An item of a set cannot change in place, so a changed copy takes its place.
    fn replace_items(
        &self,
        set: &Editable<'_>,
        tail: Tail,
        changed: &[(&Address, &Draft)],
    ) -> Result<Tail, Error> {
        let changed: HashMap<usize, &Draft> = changed
            .iter()
            .filter_map(|(address, draft)| Some((address.position()?, *draft)))
            .collect();
        let first = changed.keys().copied().fold(tail.first, usize::min);
        let items = (first..tail.first).map(Item::Old).chain(tail.items);
        let items = set.read(|node| {
            let replaced = |item: Item| {
                let Item::Old(position) = item else {
                    return Ok(item);
                };
                match changed.get(&position) {
                    None => Ok(item),
                    Some(Draft::New(document)) => Ok(Item::New(document.clone())),
                    Some(draft) => {
                        let old = node
                            .child_at(position)?
                            .ok_or_else(refuse::changed_meanwhile)?;
                        let moved = DocumentWriter::new(self.reader.types, &old).moved(
                            &old,
                            None,
                            Draft::clone(draft),
                        )?;
                        if moved.losses.has_hidden || moved.losses.has_functions {
                            return Err(faults::would_lose_hidden().at(|| old.pointer()));
                        }
                        Ok(Item::New(moved.copy))
                    }
                }
            };
            items.map(replaced).collect()
        })?;
        Ok(Tail { first, items })
    }

    /// Removes the items that a list is to lose, appends the new ones, and puts all in order.
    fn rearrange(&mut self, list: &mut Editable<'_>, tail: &Tail, len: usize) -> Result<(), Error> {
        let mut staying = Vec::from_iter(tail.items.iter().filter_map(Item::old_position));
        staying.sort_unstable();
        let dropped = Vec::from_iter(
            (tail.first..len).filter(|position| staying.binary_search(position).is_err()),
        );
        if !dropped.is_empty() {
            list.change(Mutation::Remove(&dropped))?;
        }
        let mut order = Vec::new();
        let mut added = Vec::new();
        for item in &tail.items {
            match item {
                Item::Old(position) => {
                    order.push(tail.first + staying.partition_point(|own| own < position))
                }
                Item::New(document) => {
                    let end = list.value().node_len();
                    let index = tail.first + order.len();
                    self.under([Segment::for_index(index)], |commit| {
                        commit.insert(list, Slot::End, document)
                    })?;
                    // A set may have it already.
                    order.extend((list.value().node_len() > end).then_some(end));
                    added.push((index, document));
                }
            }
        }
        if !order.is_sorted() {
            list.change(Mutation::Reorder(&Vec::from_iter(
                (0..tail.first).chain(order),
            )))?;
        }
        // An item that has come from elsewhere may differ only in its secrets.
        for (index, item) in (tail.first..).zip(&tail.items) {
            if item.old_position() != Some(index) {
                // A set decides for itself where an item goes.
                self.note_written((!list.layout().is_set).then(|| Segment::for_index(index)));
            }
        }
        for (index, document) in added {
            self.under([Segment::for_index(index)], |commit| {
                commit.swap_in_moved_part(list, &Address::Position(index), document)
            })?;
        }
        Ok(())
    }

    fn insert(
        &mut self,
        container: &mut Editable<'_>,
        slot: Slot<'_>,
        document: &Document,
    ) -> Result<(), Error> {
        let key = self
            .reader
            .key(if let Slot::Key(key) = slot { key } else { "" });
        let child = self.reader.supply(None, Some(document));
        container.change(Mutation::Insert {
            slot,
            key: key.input(),
            child: child.input(),
            whole: Input::Default,
        })
    }

    fn remove_entries(
        &mut self,
        map: &mut Editable<'_>,
        removed: &[(&Address, &Draft)],
    ) -> Result<(), Error> {
        /// Up to here, looking each key up costs less than listing the map.
        const FEW: usize = 16;

        let mut positions =
            Vec::from_iter(removed.iter().filter_map(|(address, _)| address.position()));
        let mut keys: IndexSet<&str> = removed
            .iter()
            .filter_map(|(address, _)| {
                if let Address::Key(key) = address {
                    Some(&**key)
                } else {
                    None
                }
            })
            .collect();
        if keys.len() > FEW {
            let listed = keys_of(map.value()).into_iter().enumerate();
            positions.extend(
                listed
                    .filter(|(_, key)| keys.swap_remove(&**key))
                    .map(|(position, _)| position),
            );
        }
        positions.sort_unstable();
        if !positions.is_empty() {
            map.change(Mutation::Remove(&positions))?;
        }
        keys.into_iter().try_for_each(|key| {
            self.under([Segment::named(key)], |_| {
                map.change(Mutation::RemoveKey(key))
            })
        })
    }

    fn rename(&mut self, map: &mut Editable<'_>, old: &str, new: &str) -> Result<(), Error> {
        if old == new {
            return Ok(());
        }
        self.note_written(Some(Segment::named(new)));
        self.under([Segment::named(old)], |commit| {
            map.change(Mutation::Rename(old, new, commit.reader.key(new).input()))
        })
    }

    /// Whether an old value has a secret or read-only value that a document for it leaves out.
    fn would_inherit(&self, old: Option<&Node<'_>>, document: &Document) -> Result<bool, Error> {
        let Some(old) =
            old.filter(|old| self.reader.types.is_guarded(old.shape()) && !old.is_snapshot())
        else {
            return Ok(false);
        };
        for (child, location) in old.children()?.iter().zip(old.child_locations()?) {
            let names = location.field.map_or(&[][..], Field::input_names);
            let by_alias = names.iter().find_map(|name| document.entries()?.get(*name));
            let segment = child
                .key()
                .map_or(Segment::for_index(child.position()), |key| {
                    Segment::named(&key)
                });
            let is_guarded = child.shape().is_all_secret()
                || location
                    .field
                    .is_some_and(|field| field.reading.protection == Protection::ReadOnly);
            let inherits = match by_alias.or(document.child(&segment)) {
                None => is_guarded && child.kind() != Kind::Null,
                Some(input) => stack::grow(|| self.would_inherit(Some(child), input))?,
            };
            if inherits {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The edits that make a map what a document says.
    pub(super) fn edits_for_map(map: &Editable<'_>, document: &Document) -> Option<Edits> {
        let entries = document.entries()?;
        let mut edits = Edits::complete();
        let lost = (0..)
            .zip(keys_of(map.value()))
            .filter(|(_, key)| !entries.contains_key(key));
        edits
            .parts
            .extend(lost.map(|(position, _)| (Address::Position(position), Draft::Removed)));
        edits.parts.extend(
            entries
                .iter()
                .map(|(key, value)| (Address::Key(key.clone()), Draft::New(value.clone()))),
        );
        Some(edits)
    }

    /// The edits that make a list these items. Each continues the old one with its id. In a type with
    /// no id it continues an equal one, or else the one at its position if that is still free.
    pub(super) fn edits_for_list(
        &self,
        list: &Editable<'_>,
        items: &[Document],
    ) -> Result<Edits, Error> {
        let is_set = list.layout().is_set;
        let mut by_id: HashMap<(IdKey, String), VecDeque<usize>> = HashMap::new();
        let mut by_value: HashMap<String, VecDeque<usize>> = HashMap::new();
        let mut id_keys = Vec::new();
        let mut is_free = Vec::new();
        list.read(|node| {
            node.each_child(
                |_| true,
                |old| {
                    let id = self
                        .id_of(old)?
                        .filter(|(_, id)| !is_set && id.unless_null().is_some());
                    is_free.push(id.is_none() && !is_set);
                    let same = match id {
                        Some((key, id)) => {
                            id_keys.extend((!id_keys.contains(&key)).then_some(key));
                            by_id.entry((key, id.fingerprint())).or_default()
                        }
                        None => by_value
                            .entry(
                                DocumentWriter::new(self.reader.types, old)
                                    .unchanged(old)?
                                    .fingerprint(),
                            )
                            .or_default(),
                    };
                    same.push_back(is_free.len() - 1);
                    Ok::<_, Error>(())
                },
            )
        })?;
        let id = |item: &Document| {
            id_keys
                .iter()
                .find_map(|key| Some((*key, key.find_in(item)?.unless_null()?.fingerprint())))
        };
        let can_continue = |item: &Document| !matches!(item, Document::Moved(_));
        let mut continued: Vec<Option<usize>> = items
            .iter()
            .map(|item| match id(item) {
                _ if !can_continue(item) => None,
                Some(id) => by_id.get_mut(&id)?.pop_front(),
                None => by_value.get_mut(&item.fingerprint())?.pop_front(),
            })
            .collect();
        continued
            .iter()
            .flatten()
            .for_each(|old| is_free[*old] = false);
        let mut edits = Edits::complete();
        let mut tail = Vec::new();
        for (position, (item, old)) in items.iter().zip(&mut continued).enumerate() {
            let takes_position =
                can_continue(item) && id(item).is_none() && is_free.get(position) == Some(&true);
            let is_guess = old.is_none() && takes_position && items.len() < is_free.len();
            if is_guess
                && list.read(|node| self.would_inherit(node.child_at(position)?.as_ref(), item))?
            {
                return Err(faults::guessed_item().under(Segment::for_index(position)));
            }
            let old = old.or(takes_position.then_some(position));
            if !is_set && let Some(old) = old {
                edits
                    .parts
                    .insert(Address::Position(old), Draft::New(item.clone()));
            }
            tail.push(old.map_or_else(|| Item::New(item.clone()), Item::Old));
        }
        if !list.layout().resizable && items.len() == is_free.len() {
            // It cannot lose an item or gain one, so a new item takes the place of one that is left over.
            let mut left_over = (0..items.len())
                .filter(|old| !edits.parts.contains_key(&Address::Position(*old)))
                .collect::<Vec<_>>()
                .into_iter();
            for item in &mut tail {
                if let Item::New(document) = item
                    && let Some(old) = left_over.next()
                {
                    edits
                        .parts
                        .insert(Address::Position(old), Draft::New(document.clone()));
                    *item = Item::Old(old);
                }
            }
        }
        edits.tail = Some(Tail {
            first: 0,
            items: tail,
        });
        Ok(edits)
    }
}

/// Gives a map that keeps the order of insertion that of the document.
fn reorder_entries(map: &mut Editable<'_>, edits: &Edits) -> Result<(), Error> {
    let keys = keys_of(map.value());
    let mut order = Vec::from_iter(0..keys.len());
    order.sort_by_cached_key(|position| {
        edits
            .parts
            .get_index_of(&Address::Key(keys[*position].clone()))
    });
    if order.is_sorted() || !map.layout().resizable {
        Ok(())
    } else {
        map.change(Mutation::Reorder(&order))
    }
}
