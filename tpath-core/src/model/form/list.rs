//! Sequences.

use std::marker::PhantomData;

use super::container::{self, Buffer, Container, keep_all_but, permute};
use super::layer::Itself;
use crate::base::error::Error;
use crate::base::stack;
use crate::model::{
    Access, Body, EachChild, Edit, EditMode, Form, Frame, InStatic, Input, Key, Kind, Layer,
    Layout, Mutation, Parts, PartsMut, ReadNode, Registry, Slot, TreeForm, View, Visit, VisitMut,
    VisitText, WalkFlow, WriteNode, build, refuse, replace, return_if_pruned_or_stack_low,
    shape_of, visiting,
};

/// A sequence: its items are children with no key. The [module](crate::form) has an example.
pub trait List {
    /// The type of the items.
    type Item;

    /// Whether `items().nth(i)` and `items().count()` take constant time.
    const INDEXED: bool = false;
    /// Whether [`empty`](Self::empty), [`push`](Self::push) and [`retain`](Self::retain) are
    /// implemented.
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

    /// A list of these items, if one can be made.
    #[doc(hidden)]
    fn from_items(items: Vec<Self::Item>) -> Option<Box<Self>> {
        if !Self::RESIZABLE {
            return None;
        }
        let mut list = Self::empty()?;
        for item in items {
            list.push(item);
        }
        Some(list)
    }

    /// Takes out the items from a position on. A [`Patch`](crate::Patch) needs it to remove items.
    fn split_off(&mut self, _position: usize) -> Option<Vec<Self::Item>> {
        None
    }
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
            const {
                &Layout::plain(
                    Kind::List,
                    if T::INDEXED {
                        Access::Indexed
                    } else {
                        Access::Listed
                    },
                    T::RESIZABLE,
                )
            },
        )
    }

    #[inline]
    fn len(list: &T) -> usize {
        count(list.items())
    }

    #[inline]
    fn child(list: &T, position: usize) -> Option<&dyn ReadNode> {
        Some(list.items().nth(position)?)
    }

    fn children<'a>(list: &'a T, _: Parts<'_>, each: EachChild<'_, 'a>) {
        for item in list.items() {
            if !each(Key::None, item) {
                break;
            }
        }
    }

    fn child_mut<'a>(list: &'a mut T, slot: Slot<'_>) -> Option<&'a mut dyn WriteNode> {
        let Slot::Index(position) = slot else {
            return None;
        };
        Some(list.items_mut().nth(position)?)
    }

    fn children_mut<'a>(list: &'a mut T, mut parts: PartsMut<'_, 'a>) {
        for (position, item) in list.items_mut().enumerate() {
            if !parts.give(position, Key::None, item) {
                break;
            }
        }
    }

    fn edit(list: &mut T, edit: Edit<'_>) -> Result<(), Error> {
        if let Mutation::Assign(input @ Input::Value(_)) = edit.change {
            return replace(list, input, edit);
        }
        let layout = Self::view(list).layout;
        container::edit(
            &mut OpenList(list, Vec::new()),
            layout,
            shape_of::<T>(),
            edit,
        )
    }

    fn build(input: Input<'_>, mode: EditMode<'_>) -> Result<Box<T>, Error> {
        let Input::Items(items) = input else {
            return default_only(input, T::empty());
        };
        T::from_items(build_all(items, mode)?).ok_or_else(|| refuse::input(shape_of::<T>(), input))
    }

    fn duplicate(list: &T) -> Option<Box<T>> {
        let mut items = Vec::new();
        for item in list.items() {
            items.push(*<T::Item as TreeForm>::Form::duplicate(item)?);
        }
        T::from_items(items)
    }

    fn register<const FOR_PATCH: bool>(registry: &mut Registry) {
        registry.add::<T::Item, FOR_PATCH>();
    }

    fn walk<'t, V: Visit<'t>>(list: &'t T, visit: &mut V) -> WalkFlow {
        return_if_pruned_or_stack_low!(visit, T, Self::walk(list, visit));
        visiting!(visit, list: &T, {
            for item in list.items() {
                <T::Item as TreeForm>::Form::walk(item, visit)?;
            }
        })
    }

    fn walk_to_text<V: VisitText>(list: &mut T, frame: &Frame<'_>, visit: &mut V) -> WalkFlow {
        let frame = frame.below(Kind::List, InStatic::of::<T>());
        stack::grow(|| {
            list.items_mut()
                .try_for_each(|item| <T::Item as TreeForm>::Form::walk_to_text(item, &frame, visit))
        })
    }

    fn walk_mut<V: VisitMut>(list: &mut T, visit: &mut V) -> WalkFlow {
        return_if_pruned_or_stack_low!(visit, T, Self::walk_mut(list, visit));
        visiting!(visit, list: &mut T, {
            for item in list.items_mut() {
                <T::Item as TreeForm>::Form::walk_mut(item, visit)?;
            }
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

/// The items in the order of a ranking of their indexes.
pub(super) fn ranked<I>(mut items: Vec<I>, ranking: Vec<usize>) -> Vec<I> {
    permute(&ranking, &mut |a, b| items.as_mut_slice().swap(a, b));
    items
}

/// Builds a container, which no text or scalar can make.
pub(super) fn default_only<T: TreeForm + ?Sized>(
    input: Input<'_>,
    empty: Option<Box<T>>,
) -> Result<Box<T>, Error> {
    super::complete(
        if matches!(input, Input::Default | Input::Filled(_)) {
            empty
        } else {
            None
        },
        input,
    )
}

pub(super) fn build_all<I: TreeForm>(
    inputs: &[Input<'_>],
    mode: EditMode<'_>,
) -> Result<Vec<I>, Error> {
    let mut items = Vec::with_capacity(inputs.len());
    for input in inputs {
        items.push(*build::<I>(*input, mode)?);
    }
    Ok(items)
}

struct OpenList<'a, T: List + ?Sized>(&'a mut T, Vec<T::Item>);

impl<T: List<Item: TreeForm> + ?Sized> Container for OpenList<'_, T> {
    fn len(&self) -> usize {
        count(self.0.items())
    }

    fn take(&mut self, from: Slot<'_>) -> Option<usize> {
        let Slot::Index(position) = from else {
            return None;
        };
        self.1 = self.0.split_off(position)?;
        Some(position)
    }

    fn put_back(&mut self) {
        for item in std::mem::take(&mut self.1) {
            self.0.push(item);
        }
    }

    fn buffer(&mut self) -> &mut dyn Buffer {
        &mut self.1
    }

    fn build(&mut self, _: Input<'_>, item: Input<'_>, mode: EditMode<'_>) -> Result<(), Error> {
        self.1.push(*build(item, mode)?);
        Ok(())
    }

    fn remove(&mut self, positions: &[usize]) {
        self.0.retain(&mut keep_all_but(positions));
    }

    fn reorder_in_place(&mut self, order: &[usize]) -> bool {
        let mut items = Vec::new();
        for item in self.0.items_mut() {
            items.push(item);
        }
        permute(order, &mut |a, b| {
            if let Ok([a, b]) = items.get_disjoint_mut([a, b]) {
                std::mem::swap(&mut **a, &mut **b);
            }
        });
        true
    }
}
