//! Lists the values of one type, as references that live as long as the tree is borrowed.
//!
//! It is typed as `each` is. Where that hands a value to the dynamic walk, whose nodes live too
//! briefly, this has a recursion of its own.

use std::any::TypeId;
use std::ops::{ControlFlow, Deref};

use super::reach::Reach;
use super::traversal::{Mode, Traversal};
use super::typed_walk::{TypedWalk, Wanted};
use crate::base::error::Error;
use crate::base::stack::{self, StackGuard};
use crate::model::{
    CastOptions, Form, Identity, InStatic, Offer, ReadNode, Side, TreeForm, View, Visit, WalkFlow,
    downcast, refuse, try_each_listed,
};

pub(crate) fn find_all<S: TreeForm + ?Sized, T: ?Sized + 'static>(
    tree: &S,
) -> Result<Vec<&T>, Error> {
    let (mut traversal, stack) = (Traversal::new(tree, Mode::Read, false), StackGuard::enter());
    traversal.is_ordered = true;
    let mut walk = TypedWalk::start(
        Collected(Vec::new()),
        &[TypeId::of::<T>()],
        traversal,
        &stack,
    );
    let _ = walk.with_stack(&mut |walk| {
        // Behind a trait object, a match may need the proof of any value above it.
        if const { !S::IS_STATIC } && (walk.needs_dynamic_walk() || walk.reach.is_open) {
            return walk.search(tree);
        }
        S::Form::walk(tree, walk)
    });
    walk.finish(tree).map(|()| walk.callbacks.0)
}

struct Collected<'t, T: ?Sized>(Vec<&'t T>);

/// The search behind `dyn`. `found` is `None` inside a cell, where no reference can last.
struct Dynamic<'s, 't, T: ?Sized> {
    found: Option<&'s mut Vec<&'t T>>,
    reach: &'static Reach,
    traversal: &'s mut Traversal,
}

impl<T: ?Sized + 'static> Wanted for Collected<'_, T> {
    #[inline(always)]
    fn wants(&self, id: TypeId, side: Side) -> bool {
        matches!(side, Side::Enter) && id == TypeId::of::<T>()
    }
}

impl<'t, S: TreeForm + ?Sized, T: ?Sized + 'static> TypedWalk<S, Collected<'t, T>> {
    fn search<P: ReadNode + ?Sized>(&mut self, part: &'t P) -> WalkFlow {
        self.may_fail();
        let in_static = self.traversal.in_static;
        let mut dynamic = Dynamic {
            found: Some(&mut self.callbacks.0),
            reach: self.reach,
            traversal: &mut self.traversal,
        };
        let outcome = dynamic.search(part, in_static);
        self.traversal.record_outcome(outcome)
    }
}

impl<'t, S: TreeForm + ?Sized, T: ?Sized + 'static> Visit<'t> for TypedWalk<S, Collected<'t, T>> {
    #[inline]
    fn call(&mut self, value: Offer<'_, &'t ()>, _: Side) -> ControlFlow<(), bool> {
        match value
            .within(self.traversal.in_static)
            .into_ref::<T>()
            .or_refuse::<T>()
        {
            Ok(found) => self.callbacks.0.extend(found),
            Err(error) => self.traversal.record_outcome(Err(error))?,
        }
        ControlFlow::Continue(true)
    }

    fn visit_dynamic<P: ReadNode + ?Sized>(&mut self, part: &'t P, _: &dyn ReadNode) -> WalkFlow {
        // A shared pointer leaves it to its cell to know whether it has been here.
        let (view, identity) = (part.node_view(), part.node_identity());
        let is_bare_cell = view.has(View::CELL) && !view.may_repeat() && identity.is_unique();
        if is_bare_cell && !self.traversal.seen.insert(identity) {
            WalkFlow::Continue(())
        } else {
            self.search(part)
        }
    }

    fn content<G: Deref<Target: TreeForm>>(
        &mut self,
        _: Identity,
        _: impl FnOnce() -> Option<G>,
    ) -> Option<WalkFlow> {
        None
    }
}

impl<'t, T: ?Sized + 'static> Dynamic<'_, 't, T> {
    fn search<P: ReadNode + ?Sized>(
        &mut self,
        value: &'t P,
        in_static: InStatic,
    ) -> Result<(), Error> {
        let view = value.node_view();
        let is_repeat = view.may_repeat() && !self.traversal.first_time(value.node_identity());
        let options = CastOptions {
            in_static,
            outer_only: is_repeat,
            as_selected: false,
        };
        let mut outcome = downcast(value, options).or_refuse::<T>().and_then(|found| {
            match (found, &mut self.found) {
                (Some(_), None) => Err(refuse::behind_cell()),
                (found, list) => {
                    list.iter_mut()
                        .zip(found)
                        .for_each(|(list, found)| list.push(found));
                    Ok(())
                }
            }
        });
        let has_inside = view.layout.kind.is_container() || view.has(View::CELL);
        if outcome.is_ok()
            && has_inside
            && !is_repeat
            && !self.reach.is_pruned(value.node_shape().id())
        {
            outcome = stack::grow(|| self.search_inside(value, in_static));
        }
        outcome.inspect_err(|_| self.traversal.note_error_at(value.node_identity()))
    }

    fn search_inside<P: ReadNode + ?Sized>(
        &mut self,
        value: &'t P,
        in_static: InStatic,
    ) -> Result<(), Error> {
        let view = value.node_view();
        let in_static = in_static | view.in_static;
        if view.has(View::CELL) {
            let (_, content) = value.node_open(false)?;
            let is_root = self.traversal.root == Some(content.node_identity());
            let mut inside = Dynamic::<T> {
                found: None,
                reach: self.reach,
                traversal: self.traversal,
            };
            return if is_root {
                Ok(())
            } else {
                inside.search(&*content, in_static)
            };
        }
        for field in (0..view.layout.fields.len()).filter_map(|position| value.node_child(position))
        {
            self.search(field, in_static)?;
        }
        try_each_listed(value, |_, _, child| self.search(child, in_static))
    }
}
