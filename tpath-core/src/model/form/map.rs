//! Maps.

use std::cmp::Ordering;
use std::marker::PhantomData;

use rustc_hash::FxHashSet;

use super::container::{self, Buffer, Container, check_spelling, keep_all_but};
use super::layer::Itself;
use super::list::{count, default_only, ranked};
use crate::base::error::Error;
use crate::model::{
    Access, Body, Detached, EachChild, Edit, EditMode, Form, Input, Key, Kind, Layer, Layout,
    Mutation, Parts, PartsMut, ReadNode, Registry, ShapeFn, Slot, TreeForm, View, Visit, VisitMut,
    WalkFlow, WriteNode, build, label_ranking, refuse, replace, return_if_pruned_or_stack_low,
    shape_of, visiting,
};

/// A map: its values are children, and each key prints as its child's tag.
pub trait Map: Sized {
    /// The type of the keys, which are distinct.
    type Key: TreeForm;
    /// The type of the values.
    type Value;

    /// Whether `entries` has an order that means something. If not, they are listed by key.
    const ORDERED: bool = true;
    /// Whether [`empty`](Self::empty), [`insert`](Self::insert) and [`retain`](Self::retain) are
    /// implemented.
    const RESIZABLE: bool = false;

    /// The entries.
    fn entries(&self) -> impl Iterator<Item = (&Self::Key, &Self::Value)>;

    /// The same entries, with mutable values.
    fn entries_mut(&mut self) -> impl Iterator<Item = (&Self::Key, &mut Self::Value)>;

    /// The entry whose key prints as `text`. The default tries them all.
    fn entry_named(&self, text: &str) -> Option<(&Self::Key, &Self::Value)> {
        scan(self, text)
    }

    /// The value of that entry, mutably.
    fn entry_named_mut(&mut self, text: &str) -> Option<&mut Self::Value> {
        scan_mut(self, text)
    }

    /// A map with no entries.
    fn empty() -> Option<Self> {
        None
    }

    /// Adds an entry.
    fn insert(&mut self, _key: Self::Key, _value: Self::Value) {}

    /// Drops the entries for which `keep` says no. An ordered map asks in order; any other passes
    /// each key at the address where `entries` has it.
    fn retain(&mut self, _keep: &mut dyn FnMut(&Self::Key) -> bool) {}

    /// Takes out the entry whose key prints as `text`. If the map is in order of insertion, the
    /// entries after it follow. With no text it takes out all. A [`Patch`](crate::Patch) needs it
    /// to remove and to rename, and [`Mapper::keys`](crate::Mapper::keys) to change keys.
    fn take_entries(&mut self, _text: Option<&str>) -> Option<Vec<(Self::Key, Self::Value)>> {
        None
    }

    /// Whether it has a key that equals this one.
    #[doc(hidden)]
    fn has_equal_key(&self, key: &Self::Key) -> bool {
        self.entries()
            .any(|(own, _)| Self::repeated_key(&[own, key]).is_some())
    }

    /// The position of the first key that equals an earlier one. [`Mapper::keys`](crate::Mapper::keys)
    /// asks before it puts changed keys back. By default, keys are equal if they print alike, so a map
    /// with another rule, such as one that ignores case, has to implement it.
    fn repeated_key(keys: &[&Self::Key]) -> Option<usize> {
        let mut seen = FxHashSet::default();
        keys.iter()
            .position(|key| !seen.insert(Key::of(*key).text()))
    }
}

fn scan<'a, M: Map>(map: &'a M, text: &str) -> Option<(&'a M::Key, &'a M::Value)> {
    map.entries().find(|(key, _)| Key::of(*key).is(text))
}

fn scan_mut<'a, M: Map>(map: &'a mut M, text: &str) -> Option<&'a mut M::Value> {
    map.entries_mut()
        .find(|(key, _)| Key::of(*key).is(text))
        .map(|(_, value)| value)
}

/// The key that prints as `text`, for a map that is large enough for a look-up to pay.
fn parsed_key<M: Map>(map: &M, text: &str) -> Option<Box<M::Key>> {
    /// Up to here, trying each key costs less than making one.
    const FEW: usize = 16;
    (count(map.entries()) > FEW).then(|| key_printed_as::<M>(text))?
}

fn key_printed_as<M: Map>(text: &str) -> Option<Box<M::Key>> {
    let key = build::<M::Key>(Input::Text(text), EditMode::LOOK_UP).ok()?;
    Key::of(&*key).is(text).then_some(key)
}

/// [`Map::entry_named`] for a map that can `find` a key.
pub(crate) fn entry_by_parsed_key<'a, M: Map>(
    map: &'a M,
    text: &str,
    find: impl FnOnce(&M::Key) -> Option<(&'a M::Key, &'a M::Value)>,
) -> Option<(&'a M::Key, &'a M::Value)> {
    match parsed_key(map, text) {
        Some(key) => find(&key).filter(|(key, _)| Key::of(*key).is(text)),
        None => scan(map, text),
    }
}

/// [`Map::entry_named_mut`] for such a map.
pub(crate) fn entry_by_parsed_key_mut<'a, M: Map>(
    map: &'a mut M,
    text: &str,
    find: impl FnOnce(&'a mut M, &M::Key) -> Option<&'a mut M::Value>,
) -> Option<&'a mut M::Value> {
    match parsed_key(map, text) {
        Some(key) => find(map, &key),
        None => scan_mut(map, text),
    }
}

/// [`Map::take_entries`] for a map that is not in order of insertion, and can `take` the entry of a
/// key.
pub(crate) fn take_by_parsed_key<M: Map + Default + IntoIterator<Item = (M::Key, M::Value)>>(
    map: &mut M,
    text: Option<&str>,
    take: impl FnOnce(&mut M, &M::Key) -> Option<(M::Key, M::Value)>,
) -> Vec<(M::Key, M::Value)> {
    // Rebuilding would lose entries if a key's `Hash` or `Ord` panicked, so even a small map looks up.
    match text
        .and_then(key_printed_as::<M>)
        .and_then(|key| take(map, &key))
    {
        Some(entry) => vec![entry],
        None => take_by_rebuilding(map, text),
    }
}

/// [`Map::take_entries`] for any map that can be taken apart.
pub(crate) fn take_by_rebuilding<M: Map + Default + IntoIterator<Item = (M::Key, M::Value)>>(
    map: &mut M,
    text: Option<&str>,
) -> Vec<(M::Key, M::Value)> {
    let mut entries: Vec<(M::Key, M::Value)> = std::mem::take(map).into_iter().collect();
    let first = entries
        .iter()
        .position(|(key, _)| text.is_none_or(|text| Key::of(key).is(text)));
    let taken = entries.split_off(first.unwrap_or(entries.len()));
    insert_all(map, entries);
    taken
}

/// Takes all entries out, in document order.
pub(super) fn take_in_order<M: Map>(map: &mut M) -> Option<Vec<(M::Key, M::Value)>> {
    let mut entries = map.take_entries(None)?;
    if const { !M::ORDERED } {
        let keys = Vec::from_iter(entries.iter().map(|(key, _)| key as &dyn ReadNode));
        let ranking = label_ranking(&keys, &|_, _| Ordering::Equal);
        container::reorder(&mut entries, &ranking);
    }
    Some(entries)
}

pub(super) fn insert_all<M: Map>(map: &mut M, entries: Vec<(M::Key, M::Value)>) {
    for (key, value) in entries {
        map.insert(key, value);
    }
}

/// Hands the entries to `each` in document order, and tells whether it took them all.
#[inline]
pub(super) fn in_order<'a, M: Map<Key: 'a>, V>(
    mut entries: impl Iterator<Item = (&'a M::Key, V)>,
    each: impl FnMut((&'a M::Key, V)) -> bool,
) -> bool {
    if const { M::ORDERED } {
        entries.all(each)
    } else {
        let (keys, entries): (Vec<&dyn ReadNode>, Vec<_>) = entries
            .map(|entry| (entry.0 as &dyn ReadNode, entry))
            .unzip();
        ranked(entries, label_ranking(&keys, &|_, _| Ordering::Equal))
            .into_iter()
            .all(each)
    }
}

#[inline(always)]
fn walk_entries<'a, M: Map<Key: 'a>, V>(
    mut entries: impl Iterator<Item = (&'a M::Key, V)>,
    is_ordered: bool,
    mut visit: impl FnMut(V) -> WalkFlow,
) -> WalkFlow {
    if const { M::ORDERED } || !is_ordered {
        return entries.try_for_each(|(_, value)| visit(value));
    }
    if in_order::<M, _>(entries, |(_, value)| visit(value).is_continue()) {
        WalkFlow::Continue(())
    } else {
        WalkFlow::Break(())
    }
}

struct OpenMap<'a, M: Map>(&'a mut M, Vec<(M::Key, M::Value)>);

impl<M: Map<Value: TreeForm>> Container for OpenMap<'_, M> {
    fn len(&self) -> usize {
        count(self.0.entries())
    }

    fn take(&mut self, from: Slot<'_>) -> Option<usize> {
        self.1 = match from {
            Slot::Key(key) => self.0.take_entries(Some(key))?,
            Slot::Index(_) | Slot::End => take_in_order(self.0)?,
        };
        Some(0)
    }

    fn put_back(&mut self) {
        insert_all(self.0, std::mem::take(&mut self.1));
    }

    fn buffer(&mut self) -> &mut dyn Buffer {
        &mut self.1
    }

    fn build(&mut self, key: Input<'_>, value: Input<'_>, mode: EditMode<'_>) -> Result<(), Error> {
        self.1.push((*build(key, mode)?, *build(value, mode)?));
        Ok(())
    }

    fn remove(&mut self, positions: &[usize]) {
        let mut keep = keep_all_but(positions);
        if const { M::ORDERED } {
            self.0.retain(&mut |_| keep());
        } else {
            let mut dropped: FxHashSet<*const ()> = FxHashSet::default();
            in_order::<M, _>(self.0.entries(), |(key, _)| {
                keep() || dropped.insert(std::ptr::from_ref(key).cast())
            });
            self.0
                .retain(&mut |key| !dropped.contains(&std::ptr::from_ref(key).cast()));
        }
    }

    fn label(&self, index: usize) -> Key<'_> {
        Key::of(&self.1[index].0)
    }

    fn has_key(&self, key: &str) -> bool {
        self.0.entry_named(key).is_some()
    }

    fn has_equal_key(&self) -> bool {
        matches!(self.1.first(), Some((key, _)) if self.0.has_equal_key(key))
    }

    fn remove_key(&mut self, text: &str) {
        self.0.retain(&mut |key| !Key::of(key).is(text));
    }

    fn rename(
        &mut self,
        from: &str,
        to: &str,
        key: Input<'_>,
        mode: EditMode<'_>,
    ) -> Result<Option<Detached>, Error> {
        let key = *build::<M::Key>(key, mode)?;
        check_spelling(Key::of(&key), to)?;
        // A key that equals the entry's own, in another spelling, is free.
        let is_own = self
            .0
            .entry_named(from)
            .is_some_and(|(own, _)| M::repeated_key(&[own, &key]).is_some());
        if !is_own && self.0.has_equal_key(&key) {
            return Err(container::key_is_taken(to));
        }
        self.take(Slot::Key(from));
        let entry = self.1.first_mut().ok_or_else(refuse::cannot_rename)?;
        let old = std::mem::replace(&mut entry.0, key);
        self.put_back();
        Ok(Detached::proven(old, mode.in_static))
    }
}

/// The form of a [`Map`].
#[derive(Debug)]
pub struct AsMap<L = Itself>(PhantomData<L>);

impl<T: Map<Value: TreeForm> + TreeForm, L: Layer<T>> Form<T> for AsMap<L> {
    type Layer = L;
    const BODY: Body = Body::Map(shape_of::<T::Value>);
    const WALKED_PART: Option<ShapeFn> = Some(shape_of::<T::Key>);

    #[inline]
    fn view(_: &T) -> View {
        View::of(
            const {
                &Layout {
                    entry_value: Some(shape_of::<T::Value>),
                    ..Layout::plain(Kind::Map, Access::Listed, T::RESIZABLE)
                }
            },
        )
    }

    fn len(map: &T) -> usize {
        count(map.entries())
    }

    #[inline]
    fn children<'a>(map: &'a T, parts: Parts<'_>, each: EachChild<'_, 'a>) {
        if let Parts::KeyNamed(text) = parts {
            if let Some((key, _)) = map.entry_named(text) {
                each(Key::None, key);
            }
            return;
        }
        in_order::<T, _>(map.entries(), |(key, value)| {
            (parts != Parts::KeysAndChildren || each(Key::None, key)) && each(Key::of(key), value)
        });
    }

    #[inline]
    fn entry<'a>(map: &'a T, key: &str) -> Option<(Key<'a>, &'a dyn ReadNode)> {
        let (key, value) = map.entry_named(key)?;
        Some((Key::of(key), value))
    }

    fn child_mut<'a>(map: &'a mut T, slot: Slot<'_>) -> Option<&'a mut dyn WriteNode> {
        let position = match slot {
            Slot::Key(key) => return Some(map.entry_named_mut(key)?),
            Slot::Index(position) => position,
            Slot::End => return None,
        };
        let mut found = None;
        let mut ahead = 0..position;
        in_order::<T, _>(map.entries_mut(), |(_, value)| {
            found = ahead.next().is_none().then_some(value);
            found.is_none()
        });
        Some(found?)
    }

    fn children_mut<'a>(map: &'a mut T, mut parts: PartsMut<'_, 'a>) {
        if let PartsMut::Entries(visit) = parts {
            return super::rekey::visit_entries(map, visit);
        }
        let mut positions = 0..;
        in_order::<T, _>(map.entries_mut(), |(key, value)| {
            positions
                .next()
                .is_some_and(|position| parts.give(position, Key::of(key), value))
        });
    }

    fn edit(map: &mut T, edit: Edit<'_>) -> Result<(), Error> {
        let layout = Self::view(map).layout;
        match edit.change {
            Mutation::Assign(input @ Input::Value(_)) => replace(map, input, edit),
            Mutation::Reorder(_) if !T::ORDERED => Ok(()),
            _ => container::edit(&mut OpenMap(map, Vec::new()), layout, shape_of::<T>(), edit),
        }
    }

    fn build(input: Input<'_>, mode: EditMode<'_>) -> Result<Box<T>, Error> {
        match (input, T::empty()) {
            (Input::Entries(entries), Some(mut map)) if T::RESIZABLE => {
                for (key, value) in entries {
                    map.insert(*build(*key, mode)?, *build(*value, mode)?);
                }
                Ok(Box::new(map))
            }
            (_, empty) => default_only(input, empty.map(Box::new)),
        }
    }

    fn register<const FOR_PATCH: bool>(registry: &mut Registry) {
        registry.add::<T::Key, FOR_PATCH>();
        registry.add::<T::Value, FOR_PATCH>();
    }

    fn walk<'t, V: Visit<'t>>(map: &'t T, visit: &mut V) -> WalkFlow {
        return_if_pruned_or_stack_low!(visit, T, Self::walk(map, visit));
        visiting!(visit, map: &T, {
            let is_ordered = visit.is_ordered();
            walk_entries::<T, _>(map.entries(), is_ordered, |value| <T::Value as TreeForm>::Form::walk(value, visit))?;
        })
    }

    fn walk_mut<V: VisitMut>(map: &mut T, visit: &mut V) -> WalkFlow {
        return_if_pruned_or_stack_low!(visit, T, Self::walk_mut(map, visit));
        visiting!(visit, map: &mut T, {
            let is_ordered = visit.is_ordered();
            walk_entries::<T, _>(map.entries_mut(), is_ordered, |value| <T::Value as TreeForm>::Form::walk_mut(value, visit))?;
        })
    }
}
