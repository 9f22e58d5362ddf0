//! Sets, which are changed by rebuilding them.

use std::cmp::Ordering;

use super::layer::Itself;
use super::list::{count, default_only, keep_all_but};
use crate::error::Error;
use crate::node::{
    Access, Body, Change, EachChild, EachChildMut, Edit, Follow, Forester, Form, Input, Key, Kind, Layout, Step,
    TreeForm, View, Visit, label_ranking, refuse, shape_of,
};

/// A collection whose items cannot be borrowed mutably. It is a list to paths, and is changed by
/// taking its items out and putting them back, so items that have become equal merge.
pub trait Set: Default + Extend<Self::Item> + IntoIterator {
    /// Whether `items` has an order that means something. If not, they are listed by value.
    const ORDERED: bool;

    /// The items. If they are ordered, `into_iter` has the same order.
    fn items(&self) -> impl Iterator<Item = &Self::Item>;

    /// An order for unordered items that look alike as trees. It must not change when the set is rebuilt.
    fn tie_break(_a: &Self::Item, _b: &Self::Item) -> Ordering {
        Ordering::Equal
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
    let nodes: Vec<&dyn Forester> = items.iter().map(|item| *item as &dyn Forester).collect();
    label_ranking(&nodes, &|a, b| T::tie_break(items[a], items[b]))
}

/// Hands the items to `each` in document order, and tells whether it took them all.
fn in_order<'a, T: Set<Item: TreeForm>>(set: &'a T, mut each: impl FnMut(&'a T::Item) -> bool) -> bool {
    if T::ORDERED {
        return set.items().all(each);
    }
    let items: Vec<&T::Item> = set.items().collect();
    ranking::<T>(&items).into_iter().all(|index| each(items[index]))
}

/// A set's items while they are out. They go back on drop, so a panic loses none.
struct TakenOut<'a, T: Set> {
    set: &'a mut T,
    items: Vec<T::Item>,
}

impl<'a, T: Set<Item: TreeForm>> TakenOut<'a, T> {
    fn from(set: &'a mut T) -> Self {
        let mut taken = Self { items: set.take_items(), set };
        if !T::ORDERED {
            let ranking = ranking::<T>(&Vec::from_iter(&taken.items));
            let mut items: Vec<Option<T::Item>> = taken.items.drain(..).map(Some).collect();
            taken.items.extend(ranking.into_iter().filter_map(|index| items[index].take()));
        }
        taken
    }
}

impl<T: Set> Drop for TakenOut<'_, T> {
    fn drop(&mut self) {
        self.set.extend(self.items.drain(..));
    }
}

impl<T: Set<Item: TreeForm> + TreeForm> Form<T> for AsSet {
    type Layer = Itself;
    const BODY: Body = Body::List(shape_of::<T::Item>);
    const DYNAMIC_MUT: bool = true;

    fn view(_: &T) -> View {
        View::of(const { &Layout::plain(Kind::List, Access::Listed, true) })
    }

    fn len(set: &T) -> usize {
        count(set.items())
    }

    fn children<'a>(set: &'a T, each: EachChild<'_, 'a>) {
        in_order(set, |item| each(Key::None, item));
    }

    fn children_mut(set: &mut T, each: EachChildMut<'_>) {
        let mut taken = TakenOut::from(set);
        taken.items.iter_mut().enumerate().all(|(position, item)| each(position, Key::None, item));
    }

    fn edit(set: &mut T, edit: Edit<'_>) -> Result<(), Error> {
        let Change::Remove(positions) = edit.change else {
            return Err(refuse::change(shape_of::<T>(), edit.change));
        };
        if edit.commit {
            let mut keep = keep_all_but(positions);
            TakenOut::from(set).items.retain(|_| keep());
        }
        Ok(())
    }

    fn build(input: Input<'_>) -> Result<Box<T>, Error> {
        default_only(input, Some(Box::default()))
    }

    fn lend_children<'a>(set: &'a T, to: &mut impl Follow<'a>) -> Step {
        if in_order(set, |item| to.part(Key::None, item).is_continue()) { Step::Continue(()) } else { Step::Break(()) }
    }

    #[inline]
    fn walk<V: Visit>(set: &T, visit: &mut V) -> Step {
        visit.behind::<T>(|visit| set.items().try_for_each(|item| visit.part(item)))
    }
}
