//! Maps.

use std::cmp::Ordering;
use std::marker::PhantomData;

use rustc_hash::FxHashSet;

use super::layer::Itself;
use super::list::{count, default_only, keep_all_but};
use crate::error::Error;
use crate::node::{
    Access, Body, Change, EachChild, EachChildMut, Edit, Follow, Forester, Form, Input, Key, Kind, Layer, Layout, Slot,
    Step, TreeForm, View, Visit, VisitMut, label_ranking, refuse, shape_of,
};

/// A map: its values are children, and each key prints as its child's tag.
pub trait Map: Sized {
    /// The type of the keys, which are distinct.
    type Key: TreeForm;
    /// The type of the values.
    type Value;

    /// Whether `entries` has an order that means something. If not, they are listed by key.
    const ORDERED: bool = true;
    /// Whether [`empty`](Self::empty), [`insert`](Self::insert) and [`retain`](Self::retain) are implemented.
    const RESIZABLE: bool = false;

    /// The entries.
    fn entries(&self) -> impl Iterator<Item = (&Self::Key, &Self::Value)>;

    /// The same entries, with mutable values.
    fn entries_mut(&mut self) -> impl Iterator<Item = (&Self::Key, &mut Self::Value)>;

    /// The entry whose key prints as `text`. The default tries them all.
    fn entry_named(&self, text: &str) -> Option<(&Self::Key, &Self::Value)> {
        scan(self, text)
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
}

fn scan<'a, M: Map>(map: &'a M, text: &str) -> Option<(&'a M::Key, &'a M::Value)> {
    map.entries().find(|(key, _)| Key::of(*key).is(text))
}

/// [`Map::entry_named`] for a map that can `find` a key, where the text parses as one.
pub(crate) fn entry_by_parsed_key<'a, M: Map>(
    map: &'a M,
    text: &str,
    find: impl FnOnce(&M::Key) -> Option<(&'a M::Key, &'a M::Value)>,
) -> Option<(&'a M::Key, &'a M::Value)> {
    /// Up to here, trying each key costs less than making one.
    const FEW: usize = 16;
    let key = (count(map.entries()) > FEW).then(|| super::build::<M::Key>(Input::Text(text)));
    match key {
        Some(Ok(key)) if Key::of(&*key).is(text) => find(&key).filter(|(key, _)| Key::of(*key).is(text)),
        _ => scan(map, text),
    }
}

/// Hands the entries to `each` in document order, and tells whether it took them all.
#[inline]
fn in_order<'a, M: Map<Key: 'a>, V>(
    mut entries: impl Iterator<Item = (&'a M::Key, V)>,
    each: impl FnMut((&'a M::Key, V)) -> bool,
) -> bool {
    if M::ORDERED {
        entries.all(each)
    } else {
        let (keys, mut entries): (Vec<&dyn Forester>, Vec<_>) =
            entries.map(|entry| (entry.0 as &dyn Forester, Some(entry))).unzip();
        label_ranking(&keys, &|_, _| Ordering::Equal).into_iter().filter_map(|index| entries[index].take()).all(each)
    }
}

fn remove<M: Map>(map: &mut M, positions: &[usize]) {
    let mut keep = keep_all_but(positions);
    if M::ORDERED {
        return map.retain(&mut |_| keep());
    }
    let mut dropped: FxHashSet<*const M::Key> = FxHashSet::default();
    in_order::<M, _>(map.entries(), |(key, _)| keep() || dropped.insert(key));
    map.retain(&mut |key| !dropped.contains(&std::ptr::from_ref(key)));
}

/// The form of a [`Map`].
#[derive(Debug)]
pub struct AsMap<L = Itself>(PhantomData<L>);

impl<T: Map<Value: TreeForm> + TreeForm, L: Layer<T>> Form<T> for AsMap<L> {
    type Layer = L;
    const BODY: Body = Body::Map(shape_of::<T::Value>);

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
    fn children<'a>(map: &'a T, each: EachChild<'_, 'a>) {
        in_order::<T, _>(map.entries(), |(key, value)| each(Key::of(key), value));
    }

    #[inline]
    fn entry<'a>(map: &'a T, key: &str) -> Option<(Key<'a>, &'a dyn Forester)> {
        let (key, value) = map.entry_named(key)?;
        Some((Key::of(key), value))
    }

    fn child_mut(map: &mut T, position: usize) -> Option<&mut dyn Forester> {
        let (mut found, mut ahead) = (None, 0..position);
        in_order::<T, _>(map.entries_mut(), |(_, value)| {
            found = ahead.next().is_none().then_some(value);
            found.is_none()
        });
        Some(found?)
    }

    fn children_mut(map: &mut T, each: EachChildMut<'_>) {
        let mut positions = 0..;
        in_order::<T, _>(map.entries_mut(), |(key, value)| {
            positions.next().is_some_and(|position| each(position, Key::of(key), value))
        });
    }

    fn edit(map: &mut T, edit: Edit<'_>) -> Result<(), Error> {
        match edit.change {
            Change::Remove(positions) if T::RESIZABLE => {
                if edit.commit {
                    remove(map, positions);
                }
            }
            Change::Insert { slot: Slot::Key(text), child, .. } if T::RESIZABLE => {
                let key = super::build::<T::Key>(Input::Text(text))?;
                // Otherwise `007` would overwrite the entry `7`, which it does not select.
                if let Some(printed) = Key::of(&*key).text().filter(|printed| printed != text) {
                    return Err(refuse::unparsable(
                        shape_of::<T::Key>(),
                        text,
                        format!("that key is written `{printed}`"),
                    ));
                }
                let value = super::build::<T::Value>(child)?;
                if edit.commit {
                    map.insert(*key, *value);
                }
            }
            change => return Err(refuse::change(shape_of::<T>(), change)),
        }
        Ok(())
    }

    fn build(input: Input<'_>) -> Result<Box<T>, Error> {
        default_only(input, T::empty().map(Box::new))
    }

    #[inline]
    fn lend_children<'a>(map: &'a T, to: &mut impl Follow<'a>) -> Step {
        let is_through = in_order::<T, _>(map.entries(), |(key, value)| to.part(Key::of(key), value).is_continue());
        if is_through { Step::Continue(()) } else { Step::Break(()) }
    }

    #[inline]
    fn lend_entry<'a>(map: &'a T, key: &str, to: &mut impl Follow<'a>) -> Step {
        match map.entry_named(key) {
            Some((key, value)) => to.part(Key::of(key), value),
            None => Step::Continue(()),
        }
    }

    #[inline]
    fn walk<V: Visit>(map: &T, visit: &mut V) -> Step {
        visit.behind::<T>(|visit| map.entries().try_for_each(|(_, value)| visit.part(value)))
    }

    #[inline]
    fn walk_mut<V: VisitMut>(map: &mut T, visit: &mut V) -> Step {
        visit.behind::<T>(|visit| map.entries_mut().try_for_each(|(_, value)| visit.part(value)))
    }
}
