//! Lists the values of one type, as references that live as long as the tree is borrowed.
//!
//! It is typed as `each` is. Where that hands a value to the dynamic walk, whose nodes live too
//! briefly, this has a recursion of its own.

use std::any::TypeId;
use std::ops::{ControlFlow, Deref};

use super::reach::Reach;
use super::traversal::{Mode, Options, Traversal};
use super::typed_walk::{TypedWalk, Wanted};
use crate::base::error::Error;
use crate::base::stack::{self, StackGuard};
use crate::model::{
    CastOptions, Form, Identity, InStatic, Offer, Opening, Parts, ReadNode, Side, TreeForm, View,
    Visit, WalkFlow, downcast, refuse, try_each_listed,
};

pub(crate) fn find_all<S: TreeForm + ?Sized, T: ?Sized + 'static>(
    tree: &S,
) -> Result<Vec<&T>, Error> {
    find::<S, T, false>(tree)
}

pub(crate) fn find_nearest<S: TreeForm + ?Sized, T: ?Sized + 'static>(
    tree: &S,
) -> Result<Vec<&T>, Error> {
    find::<S, T, true>(tree)
}

#[inline]
fn find<S: TreeForm + ?Sized, T: ?Sized + 'static, const NEAREST: bool>(
    tree: &S,
) -> Result<Vec<&T>, Error> {
    let mut traversal = Traversal::new(tree, Mode::Read, Options::default());
    traversal.is_ordered = true;
    let collected = Collected::<T, NEAREST> {
        found: Vec::new(),
        passes_first: false,
    };
    let stack = StackGuard::enter();
    let mut walk = TypedWalk::start(collected, &[TypeId::of::<T>()], traversal, &stack);
    walk.callbacks.passes_first = NEAREST && walk.reach.is_root_a::<T>(tree);
    let _ = walk.with_stack(&mut |walk| {
        // Behind a trait object, a match may need the proof of any value above it.
        if const { !S::IS_STATIC } && (walk.needs_dynamic_walk() || walk.reach.is_open) {
            return walk.search(tree);
        }
        // Only the dynamic search can enter a shared value under each of its owners.
        if NEAREST && walk.reach.has_barriers {
            return walk.search(tree);
        }
        S::Form::walk(tree, walk)
    });
    walk.finish(tree).map(|()| walk.callbacks.found)
}

/// With `NEAREST`, the search does not enter a match.
struct Collected<'t, T: ?Sized, const NEAREST: bool> {
    found: Vec<&'t T>,
    /// The next `T` is the root, and so is entered and not listed.
    passes_first: bool,
}

/// The search behind `dyn`. `found` is `None` inside a cell, where no reference can last.
struct Dynamic<'s, 't, T: ?Sized> {
    found: Option<&'s mut Vec<&'t T>>,
    is_for_nearest: bool,
    passes_first: &'s mut bool,
    reach: &'static Reach,
    traversal: &'s mut Traversal,
}

impl<T: ?Sized + 'static, const NEAREST: bool> Wanted for Collected<'_, T, NEAREST> {
    #[inline(always)]
    fn wants(&self, id: TypeId, side: Side) -> bool {
        matches!(side, Side::Enter) && id == TypeId::of::<T>()
    }
}

impl<'t, S: TreeForm + ?Sized, T: ?Sized + 'static, const NEAREST: bool>
    TypedWalk<S, Collected<'t, T, NEAREST>>
{
    fn search<P: ReadNode + ?Sized>(&mut self, part: &'t P) -> WalkFlow {
        self.may_fail();
        let in_static = self.traversal.in_static;
        let mut dynamic = Dynamic {
            found: Some(&mut self.callbacks.found),
            is_for_nearest: NEAREST,
            passes_first: &mut self.callbacks.passes_first,
            reach: self.reach,
            traversal: &mut self.traversal,
        };
        let outcome = dynamic.search(part, in_static);
        self.traversal.record_outcome(outcome)
    }
}

impl<'t, S: TreeForm + ?Sized, T: ?Sized + 'static, const NEAREST: bool> Visit<'t>
    for TypedWalk<S, Collected<'t, T, NEAREST>>
{
    #[inline]
    fn call(&mut self, value: Offer<'_, &'t ()>, _: Side) -> ControlFlow<(), bool> {
        match value
            .within(self.traversal.in_static)
            .into_ref::<T>()
            .or_refuse::<T>()
        {
            Ok(None) => {}
            Ok(Some(_)) if NEAREST && std::mem::take(&mut self.callbacks.passes_first) => {}
            Ok(Some(found)) => {
                self.callbacks.found.push(found);
                return ControlFlow::Continue(!NEAREST);
            }
            Err(error) => self.traversal.record_outcome(Err(error))?,
        }
        ControlFlow::Continue(true)
    }

    fn visit_dynamic<P: ReadNode + ?Sized>(&mut self, part: &'t P, _: &dyn ReadNode) -> WalkFlow {
        // A shared pointer leaves it to its cell to know whether it has been here.
        let view = part.node_view();
        let identity = part.node_identity();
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
        let listed_before = self.listed();
        let options = CastOptions {
            in_static,
            outer_only: is_repeat && !self.is_for_nearest,
            as_selected: false,
            enters_rust_values: true,
            hides_secrets: false,
        };
        let outcome = self.take_match(value, options).and_then(|enters| {
            let has_inside =
                view.layout.kind.is_container() || view.has(View::CELL | View::CONCEALS);
            if enters && has_inside && !is_repeat && !self.reach.is_pruned(value.node_shape().id())
            {
                stack::grow(|| self.search_inside(value, in_static))?;
            }
            Ok(())
        });
        // The nearest matches are listed under each owner, so a value that had some is entered again.
        if self.is_for_nearest && view.may_repeat() && !is_repeat && self.listed() > listed_before {
            self.traversal.seen.remove(&value.node_identity());
        }
        outcome.inspect_err(|_| self.traversal.note_error_at(value.node_identity()))
    }

    fn listed(&self) -> usize {
        self.found.as_ref().map_or(0, |found| found.len())
    }

    /// Lists a value if it is a match. Returns whether the search goes on inside it.
    fn take_match<P: ReadNode + ?Sized>(
        &mut self,
        value: &'t P,
        options: CastOptions,
    ) -> Result<bool, Error> {
        let Some(found) = downcast(value, options).or_refuse::<T>()? else {
            return Ok(true);
        };
        if std::mem::take(self.passes_first) {
            return Ok(true);
        }
        self.found
            .as_mut()
            .ok_or_else(refuse::behind_cell)?
            .push(found);
        Ok(!self.is_for_nearest)
    }

    fn search_inside<P: ReadNode + ?Sized>(
        &mut self,
        value: &'t P,
        in_static: InStatic,
    ) -> Result<(), Error> {
        let view = value.node_view();
        let in_static = in_static | view.in_static;
        if view.has(View::CONCEALS) {
            let mut outcome = Ok(());
            value.node_children(Parts::RustValue, &mut |_, inner| {
                outcome = self.search(inner, in_static);
                false
            });
            return outcome
                .inspect_err(|_| self.traversal.note_error_inside(value.node_identity()));
        }
        if view.has(View::CELL) {
            let (_, content) = value.node_open(Opening::Read)?;
            let is_root = self.traversal.root == Some(content.node_identity());
            let mut inside = Dynamic::<T> {
                found: None,
                is_for_nearest: self.is_for_nearest,
                passes_first: self.passes_first,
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
