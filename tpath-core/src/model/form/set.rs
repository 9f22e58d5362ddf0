//! Sets, which are changed by rebuilding them.

use std::cmp::Ordering;

use super::container::{self, Buffer, Container, keep_all_but};
use super::layer::Itself;
use super::list::{build_all, count, default_only, ranked};
use crate::base::error::Error;
use crate::model::{
    Access, Body, Detached, EachChild, Edit, EditMode, Form, InStatic, Input, Key, Kind, Layout,
    Mutation, Parts, PartsMut, ReadNode, Slot, TreeForm, View, Visit, WalkFlow, build,
    label_ranking, replace, return_if_pruned_or_stack_low, shape_of, visiting,
};

/// A collection whose items cannot be borrowed mutably. It is a list to paths, and is changed by
/// taking its items out and putting them back, so items that have become equal merge.
pub trait Set: Default + Extend<Self::Item> + IntoIterator {
    /// Whether `items` has an order that means something. If not, they are listed by value.
    const ORDERED: bool;

    /// The items. If they are ordered, `into_iter` has the same order.
    fn items(&self) -> impl Iterator<Item = &Self::Item>;

    /// An order for unordered items that look alike as trees. It must not change when the set is
    /// rebuilt.
    fn tie_break(_a: &Self::Item, _b: &Self::Item) -> Ordering {
        Ordering::Equal
    }

    /// Drops the item that equals this one, and returns whether there was any.
    #[doc(hidden)]
    fn remove_item(&mut self, _item: &Self::Item) -> bool {
        false
    }

    /// Takes all items out.
    fn take_items(&mut self) -> Vec<Self::Item> {
        std::mem::take(self).into_iter().collect()
    }
}

/// The form of a [`Set`].
#[derive(Debug)]
pub struct AsSet;

/// The indexes of an unordered set's items, in document order.
fn ranking<T: Set<Item: TreeForm>>(items: &[&T::Item]) -> Vec<usize> {
    let nodes: Vec<&dyn ReadNode> = items.iter().map(|item| *item as &dyn ReadNode).collect();
    label_ranking(&nodes, &|a, b| T::tie_break(items[a], items[b]))
}

/// Hands the items to `each` in document order, and tells whether it took them all.
fn in_order<'a, T: Set<Item: TreeForm>>(
    set: &'a T,
    mut each: impl FnMut(&'a T::Item) -> bool,
) -> bool {
    if T::ORDERED {
        return set.items().all(each);
    }
    let items: Vec<&T::Item> = set.items().collect();
    ranking::<T>(&items)
        .into_iter()
        .all(|index| each(items[index]))
}

/// A set's items while they are out. They go back on drop, so a panic loses none.
struct TakenOut<'a, T: Set> {
    set: &'a mut T,
    items: Vec<T::Item>,
}

impl<'a, T: Set<Item: TreeForm>> TakenOut<'a, T> {
    fn from(set: &'a mut T) -> Self {
        let mut taken = Self {
            items: set.take_items(),
            set,
        };
        if !T::ORDERED {
            let ranking = ranking::<T>(&Vec::from_iter(&taken.items));
            taken.items = ranked(std::mem::take(&mut taken.items), ranking);
        }
        taken
    }
}

impl<T: Set> Drop for TakenOut<'_, T> {
    fn drop(&mut self) {
        self.set.extend(self.items.drain(..));
    }
}

struct OpenSet<'a, T: Set>(&'a mut T, Vec<T::Item>);

impl<T: Set<Item: TreeForm>> Container for OpenSet<'_, T> {
    fn len(&self) -> usize {
        count(self.0.items())
    }

    fn take(&mut self, _: Slot<'_>) -> Option<usize> {
        self.1 = std::mem::take(&mut TakenOut::from(self.0).items);
        Some(0)
    }

    fn put_back(&mut self) {
        self.0.extend(self.1.drain(..));
    }

    fn buffer(&mut self) -> &mut dyn Buffer {
        &mut self.1
    }

    fn build(&mut self, _: Input<'_>, item: Input<'_>, mode: EditMode<'_>) -> Result<(), Error> {
        self.1.push(*build(item, mode)?);
        Ok(())
    }

    fn remove(&mut self, positions: &[usize]) {
        let mut keep = keep_all_but(positions);
        TakenOut::from(self.0).items.retain(|_| keep());
    }

    fn remove_equal(&mut self, item: Detached, in_static: InStatic) -> bool {
        match item.take(in_static) {
            Ok(item) => self.0.remove_item(&item),
            Err(_) => false,
        }
    }

    fn label(&self, index: usize) -> Key<'_> {
        Key::Value(&self.1[index])
    }
}

impl<T: Set<Item: TreeForm> + TreeForm> Form<T> for AsSet {
    type Layer = Itself;
    const BODY: Body = Body::List(shape_of::<T::Item>);
    const IS_SET: bool = true;

    fn view(_: &T) -> View {
        View::of(
            const {
                &Layout {
                    is_set: true,
                    is_hashed_set: !T::ORDERED,
                    ..Layout::plain(Kind::List, Access::Listed, true)
                }
            },
        )
    }

    fn len(set: &T) -> usize {
        count(set.items())
    }

    fn children<'a>(set: &'a T, _: Parts<'_>, each: EachChild<'_, 'a>) {
        in_order(set, |item| each(Key::None, item));
    }

    fn children_mut<'a>(set: &'a mut T, parts: PartsMut<'_, 'a>) {
        let PartsMut::Children(each) = parts else {
            return;
        };
        let mut taken = TakenOut::from(set);
        taken
            .items
            .iter_mut()
            .enumerate()
            .all(|(position, item)| each(position, Key::None, item));
    }

    fn edit(set: &mut T, edit: Edit<'_>) -> Result<(), Error> {
        if let Mutation::Assign(input @ Input::Value(_)) = edit.change {
            return replace(set, input, edit);
        }
        let layout = Self::view(set).layout;
        container::edit(&mut OpenSet(set, Vec::new()), layout, shape_of::<T>(), edit)
    }

    fn build(input: Input<'_>, mode: EditMode<'_>) -> Result<Box<T>, Error> {
        let mut set = Box::<T>::default();
        let Input::Items(items) = input else {
            return default_only(input, Some(set));
        };
        set.extend(build_all::<T::Item>(items, mode)?);
        Ok(set)
    }

    fn register<const FOR_PATCH: bool>(registry: &mut crate::model::Registry) {
        registry.add::<T::Item, FOR_PATCH>();
    }

    fn walk<'t, V: Visit<'t>>(set: &'t T, visit: &mut V) -> WalkFlow {
        return_if_pruned_or_stack_low!(visit, T, Self::walk(set, visit));
        visiting!(visit, set: &T, {
            let is_ordered = visit.is_ordered();
            let mut walk = |item| <T::Item as TreeForm>::Form::walk(item, visit).is_continue();
            if !(if is_ordered { in_order(set, walk) } else { set.items().all(&mut walk) }) {
                return WalkFlow::Break(());
            }
        })
    }

    fn walk_mut<V: crate::model::VisitMut>(set: &mut T, visit: &mut V) -> WalkFlow {
        super::walk_dynamic_mut(set, visit)
    }
}
