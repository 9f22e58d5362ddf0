//! Sets, which are changed by rebuilding them.

use std::cmp::Ordering;

use super::layer::Itself;
use super::list::{build_all, count, default_only, ranked};
use super::removal::{check_reversible, merge, split};
use crate::base::error::Error;
use crate::model::{
    Access, Body, EachChild, EachChildMut, Edit, EditMode, Form, Input, Key, Kind, Layout,
    Mutation, ReadNode, Slot, TreeForm, Undo, View, Visit, WalkFlow, behind, build, label_ranking,
    refuse, replace, shape_of, visiting,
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

impl<T: Set<Item: TreeForm> + TreeForm> Form<T> for AsSet {
    type Layer = Itself;
    const BODY: Body = Body::List(shape_of::<T::Item>);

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

    fn children<'a>(set: &'a T, each: EachChild<'_, 'a>) {
        in_order(set, |item| each(Key::None, item));
    }

    fn children_mut(set: &mut T, each: EachChildMut<'_>) {
        let mut taken = TakenOut::from(set);
        taken
            .items
            .iter_mut()
            .enumerate()
            .all(|(position, item)| each(position, Key::None, item));
    }

    fn edit(set: &mut T, edit: Edit<'_>) -> Result<(), Error> {
        let mode = edit.mode;
        let text_of = |item: &T::Item| Key::Value(item).text().unwrap_or_default().into_owned();
        match edit.change {
            Mutation::Assign(input @ Input::Value(_)) => return replace(set, input, edit),
            Mutation::Reorder(order) => {
                let mut taken = TakenOut::from(set);
                taken.items = ranked(std::mem::take(&mut taken.items), order.to_vec());
                mode.record(|| Undo::of_reorder(order));
            }
            Mutation::Remove(_) if !mode.commit => {}
            Mutation::Remove(positions) => {
                check_reversible(mode)?;
                let mut taken = TakenOut::from(set);
                let (kept, removed) = split(std::mem::take(&mut taken.items), 0, positions, mode);
                taken.items = kept;
                mode.record(|| Undo::Restore(removed.into()));
            }
            Mutation::Restore(removed) => {
                let mut taken = TakenOut::from(set);
                taken.items = merge(std::mem::take(&mut taken.items), 0, removed.take(), mode);
            }
            Mutation::Insert {
                slot: Slot::End,
                child,
                ..
            } => {
                let (item, len) = (*build::<T::Item>(child, mode)?, count(set.items()));
                let text = text_of(&item);
                set.extend(mode.commit.then_some(item));
                if count(set.items()) > len {
                    mode.record(|| Undo::RemoveKey(text));
                }
            }
            Mutation::RemoveKey(text) => {
                let mut taken = TakenOut::from(set);
                taken
                    .items
                    .iter()
                    .rposition(|item| text_of(item) == text)
                    .map(|added| taken.items.remove(added));
            }
            change => return Err(refuse::change(shape_of::<T>(), change)),
        }
        Ok(())
    }

    fn build(input: Input<'_>, mode: EditMode<'_>) -> Result<Box<T>, Error> {
        let mut set = Box::<T>::default();
        let Input::Items(items) = input else {
            return default_only(input, Some(set));
        };
        set.extend(build_all::<T::Item>(items, mode)?);
        Ok(set)
    }

    fn register(registry: &mut crate::model::Registry) {
        registry.add::<T::Item>();
    }

    fn walk<'t, V: Visit<'t>>(set: &'t T, visit: &mut V) -> WalkFlow {
        behind!(visit, T, Self::walk(set, visit));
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
