//! Lists the values of one type, as references that live as long as the tree is borrowed.

use std::any::TypeId;

use super::reach::Reach;
use super::traversal::{Mode, Traversal};
use crate::error::Error;
use crate::node::{
    CastOptions, Forester, Found, TreeForm, View, WalkState, downcast, refuse, shape_of,
};
use crate::stack;

type Collect<'f, 'a, T> = &'f mut dyn FnMut(&'a T) -> Result<(), Error>;

pub(crate) fn find_all<S: TreeForm + ?Sized, T: ?Sized + 'static>(
    tree: &S,
) -> Result<Vec<&T>, Error> {
    let reach = Reach::of(shape_of::<S>(), &[TypeId::of::<T>()]);
    let (mut traversal, mut found) = (
        Traversal::new(tree, Mode::Read, false).typed(Some(reach)),
        Vec::new(),
    );
    let outcome = search(tree, false, &mut traversal, &mut |value| {
        found.push(value);
        Ok(())
    });
    outcome
        .map(|()| found)
        .map_err(|error| traversal.locate(tree, error))
}

fn search<'a, P: Forester + ?Sized, T: ?Sized + 'static>(
    value: &'a P,
    in_static: bool,
    traversal: &mut Traversal,
    collect: Collect<'_, 'a, T>,
) -> Result<(), Error> {
    let view = value.node_view();
    let is_repeat = view.may_repeat() && !traversal.first_time(value.node_identity());
    let mut outcome = match downcast(
        value,
        CastOptions {
            in_static,
            outer_only: is_repeat,
            as_selected: false,
        },
    ) {
        Found::Yes(found) => collect(found),
        Found::No => Ok(()),
        Found::Unproven => Err(refuse::unproven::<T>()),
        Found::Copied => Err(refuse::copied::<T>()),
    };
    let has_inside = view.layout.kind.is_container() || view.has(View::CELL);
    if outcome.is_ok()
        && has_inside
        && !is_repeat
        && !traversal
            .reach
            .is_some_and(|reach| reach.is_target_free(value.node_shape().id()))
    {
        outcome = stack::grow(|| {
            search_inside(
                value,
                view,
                in_static || view.has(View::STATIC),
                traversal,
                collect,
            )
        });
    }
    outcome.inspect_err(|_| traversal.blame(value.node_identity()))
}

fn search_inside<'a, P: Forester + ?Sized, T: ?Sized + 'static>(
    value: &'a P,
    view: View,
    in_static: bool,
    traversal: &mut Traversal,
    collect: Collect<'_, 'a, T>,
) -> Result<(), Error> {
    if view.has(View::CELL) {
        let (_, content) = value.node_open(false)?;
        let is_root = traversal.root == Some(content.node_identity());
        return if is_root {
            Ok(())
        } else {
            search(&*content, in_static, traversal, &mut |_: &T| {
                Err(refuse::behind_cell())
            })
        };
    }
    for field in (0..view.layout.fields.len()).filter_map(|position| value.node_child(position)) {
        search(field, in_static, traversal, collect)?;
    }
    let mut outcome = Ok(());
    value.node_children(&mut |_, child| {
        outcome = search(child, in_static, traversal, collect);
        outcome.is_ok()
    });
    outcome
}
