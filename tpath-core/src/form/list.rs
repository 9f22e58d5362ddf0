//! Sequences.

use std::marker::PhantomData;

use super::layer::Itself;
use crate::error::Error;
use crate::node::{
    Access, Body, Change, EachChild, EachChildMut, Edit, Follow, Forester, Form, Input, Key, Kind, Layer, Layout, Slot,
    Step, TreeForm, View, Visit, VisitMut, refuse, shape_of,
};

/// A sequence: its items are children with no key. The [module](crate::form) has an example.
pub trait List {
    /// The type of the items.
    type Item;

    /// Whether `items().nth(i)` and `items().count()` take constant time.
    const INDEXED: bool = false;
    /// Whether [`empty`](Self::empty), [`push`](Self::push) and [`retain`](Self::retain) are implemented.
    const RESIZABLE: bool = false;

    /// The items, in order.
    fn items(&self) -> impl Iterator<Item = &Self::Item>;

    /// The same items, mutably.
    fn items_mut(&mut self) -> impl Iterator<Item = &mut Self::Item>;

    /// A list with no items.
    fn empty() -> Option<Box<Self>> {
        None
    }

    /// Adds an item at the end.
    fn push(&mut self, _item: Self::Item) {}

    /// Asks `keep` once for each item, in order, and drops those for which it says no.
    fn retain(&mut self, _keep: &mut dyn FnMut() -> bool) {}
}

/// The form of a [`List`].
#[derive(Debug)]
pub struct AsList<L = Itself>(PhantomData<L>);

impl<T: List<Item: TreeForm> + TreeForm + ?Sized, L: Layer<T>> Form<T> for AsList<L> {
    type Layer = L;
    const BODY: Body = Body::List(shape_of::<T::Item>);

    #[inline]
    fn view(_: &T) -> View {
        View::of(
            const { &Layout::plain(Kind::List, if T::INDEXED { Access::Indexed } else { Access::Listed }, T::RESIZABLE) },
        )
    }

    #[inline]
    fn len(list: &T) -> usize {
        count(list.items())
    }

    #[inline]
    fn child(list: &T, position: usize) -> Option<&dyn Forester> {
        Some(list.items().nth(position)?)
    }

    fn children<'a>(list: &'a T, each: EachChild<'_, 'a>) {
        for item in list.items() {
            if !each(Key::None, item) {
                break;
            }
        }
    }

    fn child_mut(list: &mut T, position: usize) -> Option<&mut dyn Forester> {
        Some(list.items_mut().nth(position)?)
    }

    fn children_mut(list: &mut T, each: EachChildMut<'_>) {
        for (position, item) in list.items_mut().enumerate() {
            if !each(position, Key::None, item) {
                break;
            }
        }
    }

    fn edit(list: &mut T, edit: Edit<'_>) -> Result<(), Error> {
        match edit.change {
            Change::Remove(positions) if T::RESIZABLE => {
                if edit.commit {
                    list.retain(&mut keep_all_but(positions));
                }
            }
            Change::Insert { slot: Slot::Index(index), child, .. } if T::RESIZABLE => {
                // The padding is all alike, so after the child and its first piece nothing can fail.
                let (padding, child) = (count(list.items())..index, super::build::<T::Item>(child)?);
                for _ in padding {
                    let filler = super::build::<T::Item>(Input::Default)?;
                    if edit.commit {
                        list.push(*filler);
                    }
                }
                if edit.commit {
                    list.push(*child);
                }
            }
            change => return Err(refuse::change(shape_of::<T>(), change)),
        }
        Ok(())
    }

    fn build(input: Input<'_>) -> Result<Box<T>, Error> {
        default_only(input, T::empty())
    }

    #[inline]
    fn lend_child<'a>(list: &'a T, position: usize, to: &mut impl Follow<'a>) -> Step {
        match list.items().nth(position) {
            Some(item) => to.part(Key::None, item),
            None => Step::Continue(()),
        }
    }

    #[inline]
    fn lend_children<'a>(list: &'a T, to: &mut impl Follow<'a>) -> Step {
        for item in list.items() {
            to.part(Key::None, item)?;
        }
        Step::Continue(())
    }

    #[inline(always)]
    fn walk<V: Visit>(list: &T, visit: &mut V) -> Step {
        visit.behind::<T>(|visit| {
            for item in list.items() {
                visit.part(item)?;
            }
            Step::Continue(())
        })
    }

    #[inline(always)]
    fn walk_mut<V: VisitMut>(list: &mut T, visit: &mut V) -> Step {
        visit.behind::<T>(|visit| {
            for item in list.items_mut() {
                visit.part(item)?;
            }
            Step::Continue(())
        })
    }
}

#[inline]
pub(super) fn count(items: impl Iterator) -> usize {
    match items.size_hint() {
        (least, Some(most)) if least == most => least,
        _ => items.count(),
    }
}

/// Answers for one position after another whether it is missing from the rising `positions`.
pub(super) fn keep_all_but(positions: &[usize]) -> impl FnMut() -> bool {
    let (mut positions, mut counter) = (positions.iter().peekable(), 0_usize..);
    move || {
        let position = counter.next();
        positions.next_if(|dropped| Some(**dropped) == position).is_none()
    }
}

/// Builds a container, which no text or scalar can make.
pub(super) fn default_only<T: TreeForm + ?Sized>(input: Input<'_>, empty: Option<Box<T>>) -> Result<Box<T>, Error> {
    super::complete(if matches!(input, Input::Default | Input::Filled(_)) { empty } else { None }, input)
}
