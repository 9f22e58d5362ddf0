//! The walk that is compiled for its root type and its callbacks.
//!
//! It names no vtable unless the tree has a value that needs the dynamic walk. Only such a value can
//! make it fail, so only that brings in the code that finds the place of an error.

use std::any::TypeId;
use std::ops::{ControlFlow, Deref, DerefMut};

use super::reach::{Reach, TypeFilter};
use super::rewrite::Around;
use super::traversal::{Mode, Traversal};
use super::{Flow, NodeMut};
use crate::base::error::Error;
use crate::base::stack::{self, StackGuard, StackLimit};
use crate::model::form::{Lent, LentMut};
use crate::model::{
    Barrier, Borrow, Form, Found, Identity, InStatic, Loan, Offer, ReadNode, Shape, Side, Traverse,
    TreeForm, Visit, VisitMut, WalkFlow, WriteNode, shape_of,
};

/// A value that may be of a target type.
pub(super) enum Subject<'a, 's> {
    Shared(Offer<'s, &'a ()>),
    Mutable(Offer<'s, &'a mut ()>),
    Dynamic(&'a mut NodeMut<'s>),
}

impl Subject<'_, '_> {
    #[inline(always)]
    pub(super) fn get<T: ?Sized + 'static>(&self) -> Result<Option<&T>, Error> {
        match self {
            Self::Shared(value) => value.get().or_refuse::<T>(),
            Self::Mutable(value) => value.get().or_refuse::<T>(),
            Self::Dynamic(node) => node.find(),
        }
    }

    #[inline(always)]
    pub(super) fn get_mut<T: ?Sized + 'static>(&mut self) -> Result<Option<&mut T>, Error> {
        match self {
            Self::Shared(value) => match value.get::<T>().or_refuse::<T>()? {
                Some(_) => Err(Barrier::ReadingCall.error()),
                None => Ok(None),
            },
            Self::Mutable(value) => value.get_mut().or_refuse::<T>(),
            Self::Dynamic(node) => node.get_mut(),
        }
    }

    /// Whether it is a `T` but for lifetimes, which may not be `'static`.
    #[inline(always)]
    pub(super) fn may_borrow<T: ?Sized + 'static>(&self) -> bool {
        match self {
            Self::Shared(value) => matches!(value.get::<T>(), Found::Unproven),
            Self::Mutable(value) => matches!(value.get::<T>(), Found::Unproven),
            Self::Dynamic(node) => node.may_borrow::<T>(),
        }
    }

    /// Hands such a value to a loan. Returns false if the walk passes over it.
    #[inline(always)]
    pub(super) fn lend<T: ?Sized + 'static>(
        &mut self,
        loan: Loan<'_>,
        is_mutable: bool,
    ) -> Result<bool, Error> {
        match self {
            Self::Shared(_) if is_mutable => return Err(Barrier::ReadingCall.error()),
            Self::Shared(value) => value.lend(loan),
            Self::Mutable(value) => value.lend(loan),
            Self::Dynamic(node) => return node.lend::<T>(loan, is_mutable),
        }
        Ok(true)
    }

    /// Whether it may have this type. A node of the dynamic walk has several.
    #[inline(always)]
    pub(super) fn may_be(&self, id: TypeId) -> bool {
        match self {
            Self::Shared(value) => value.id() == id,
            Self::Mutable(value) => value.id() == id,
            Self::Dynamic(_) => true,
        }
    }
}

/// What a walk is looking for.
pub(super) trait Wanted {
    /// There are several callbacks, and an error of theirs is given its place.
    const ARE_HANDLERS: bool = false;
    /// Whether those for this type take it with any lifetimes.
    fn take_borrows(&self, _id: TypeId) -> bool {
        false
    }

    /// Whether one may be for this type on this side.
    fn wants(&self, id: TypeId, side: Side) -> bool;
}

/// What a walk calls.
pub(super) trait Callbacks: Wanted {
    fn call(&mut self, subject: &mut Subject<'_, '_>, side: Side) -> Result<Flow, Error>;
}

type Locate<S> = fn(&Traversal, &S, Error) -> Error;

/// The state that all typed walks have.
pub(super) struct TypedWalk<S: ?Sized, C> {
    pub(super) callbacks: C,
    pub(super) traversal: Traversal,
    pub(super) reach: &'static Reach,
    pruned: TypeFilter,
    limit: StackLimit,
    locate: Option<Locate<S>>,
}

impl<S: TreeForm + ?Sized, C: Wanted> TypedWalk<S, C> {
    #[inline]
    pub(super) fn start(
        callbacks: C,
        targets: &[TypeId],
        mut traversal: Traversal,
        stack: &StackGuard,
    ) -> Self {
        let reach = Reach::of(shape_of::<S>(), targets, traversal.options.keys);
        (traversal.reach, traversal.in_static) = (Some(reach), InStatic::of::<S>());
        let mut walk = Self {
            callbacks,
            traversal,
            reach,
            pruned: reach.pruned_filter,
            limit: stack.limit,
            locate: None,
        };
        if const { C::ARE_HANDLERS } {
            walk.may_fail();
        }
        walk
    }

    pub(super) fn may_fail(&mut self) {
        self.locate = Some(Traversal::locate::<S>);
    }

    /// Whether only the dynamic walk will do. It knows what the values around a target prove.
    pub(super) fn needs_dynamic_walk(&self) -> bool {
        let can_lend =
            |target: &&Shape| target.has_lender && self.callbacks.take_borrows(target.id());
        let options = self.traversal.options;
        // For `Handlers`, only the dynamic walk implements these options.
        let handlers_have_options = C::ARE_HANDLERS && (options.keys || options.follow);
        // A target that is not known to be `'static` can only be lent, which not every callback takes.
        let lacks_proof = || {
            !self.traversal.in_static.holds() && !self.reach.unproven_targets.iter().all(can_lend)
        };
        self.reach.has_node_of_several_targets || handlers_have_options || lacks_proof()
    }

    pub(super) fn finish(&mut self, tree: &S) -> Result<(), Error> {
        match (self.traversal.failure.take(), self.locate) {
            (Some(error), Some(locate)) => Err(locate(&self.traversal, tree, error)),
            (failure, _) => failure.map_or(Ok(()), Err),
        }
    }

    pub(super) fn with_stack(&mut self, walk: &mut dyn FnMut(&mut Self) -> WalkFlow) -> WalkFlow {
        if self.is_stack_low() {
            self.on_new_segment(walk)
        } else {
            walk(self)
        }
    }
}

impl<S: TreeForm + ?Sized, C: Callbacks> TypedWalk<S, C> {
    pub(super) fn read(&mut self, tree: &S) -> Result<(), Error> {
        let _ = self.with_stack(&mut |walk| {
            if const { C::ARE_HANDLERS || !S::IS_STATIC } && walk.needs_dynamic_walk() {
                return walk.dynamic(Borrow::Shared(&Lent::new(tree), Barrier::ReadingCall));
            }
            S::Form::walk(tree, walk)
        });
        self.finish(tree)
    }

    pub(super) fn write(&mut self, tree: &mut S) -> Result<(), Error> {
        let _ = self.with_stack(&mut |walk| {
            if const { C::ARE_HANDLERS || !S::IS_STATIC } && walk.needs_dynamic_walk() {
                return walk.dynamic(Borrow::Mutable(&mut LentMut(&mut *tree)));
            }
            S::Form::walk_mut(tree, walk)
        });
        self.finish(tree)
    }

    #[inline(never)]
    pub(super) fn dynamic(&mut self, node: Borrow<'_>) -> WalkFlow {
        self.may_fail();
        let mut rewrite = Around(|node: &mut NodeMut<'_>, side: Side| {
            self.callbacks.call(&mut Subject::Dynamic(node), side)
        });
        self.traversal.start(node, &mut rewrite)
    }

    #[inline(always)]
    fn call_back(&mut self, mut subject: Subject<'_, '_>, side: Side) -> ControlFlow<(), bool> {
        match self.callbacks.call(&mut subject, side) {
            Ok(flow) => flow.enters(),
            Err(error) => {
                self.traversal.failure = Some(error);
                ControlFlow::Break(())
            }
        }
    }
}

impl<S: TreeForm + ?Sized, C: Wanted> Traverse for TypedWalk<S, C> {
    const LOCATES_CALLS: bool = C::ARE_HANDLERS;

    #[inline(always)]
    fn wants(&self, id: TypeId, side: Side) -> bool {
        self.callbacks.wants(id, side)
    }

    #[inline]
    fn is_pruned(&self, id: TypeId) -> bool {
        self.pruned.may_hold(id) && self.reach.is_pruned(id)
    }

    #[inline]
    fn is_stack_low(&self) -> bool {
        self.limit.is_reached()
    }

    #[cold]
    #[inline(never)]
    fn on_new_segment(&mut self, walk: &mut dyn FnMut(&mut Self) -> WalkFlow) -> WalkFlow {
        stack::continue_on_new_segment(self, |own| &mut own.limit, walk)
    }

    #[inline]
    fn is_ordered(&self) -> bool {
        self.traversal.is_ordered
    }

    fn first_time(&mut self, identity: Identity) -> bool {
        self.traversal.first_time(identity)
    }

    fn note_end_at(&mut self, value: Identity) {
        self.traversal.note_error_at(value);
    }

    fn note_end_inside(&mut self, value: Identity) {
        self.traversal.note_error_inside(value);
    }
}

impl<S: TreeForm + ?Sized, C: Callbacks> Visit<'_> for TypedWalk<S, C> {
    #[inline]
    fn call(&mut self, value: Offer<'_, &()>, side: Side) -> ControlFlow<(), bool> {
        self.call_back(
            Subject::Shared(value.within(self.traversal.in_static)),
            side,
        )
    }

    fn visit_dynamic<P: ReadNode + ?Sized>(&mut self, _: &P, part: &dyn ReadNode) -> WalkFlow {
        self.dynamic(Borrow::Shared(part, Barrier::ReadingCall))
    }

    /// The dynamic walk reports a cell that is busy, and knows those that are targets themselves or
    /// may hold the root.
    #[inline(always)]
    fn content<G: Deref<Target: TreeForm>>(
        &mut self,
        cell: Identity,
        read: impl FnOnce() -> Option<G>,
    ) -> Option<WalkFlow> {
        let content = self.reach.has_plain_cells.then(read)??;
        let is_new = self.traversal.first_time(cell);
        Some(if is_new {
            <G::Target as TreeForm>::Form::walk(&content, self)
        } else {
            WalkFlow::Continue(())
        })
    }
}

impl<S: TreeForm + ?Sized, C: Callbacks> VisitMut for TypedWalk<S, C> {
    #[inline]
    fn call(&mut self, value: Offer<'_, &mut ()>, side: Side) -> ControlFlow<(), bool> {
        self.call_back(
            Subject::Mutable(value.within(self.traversal.in_static)),
            side,
        )
    }

    fn shared(&mut self, part: &dyn ReadNode) -> WalkFlow {
        self.dynamic(Borrow::Shared(part, Barrier::of(part)))
    }

    fn visit_dynamic(&mut self, part: &mut dyn WriteNode) -> WalkFlow {
        self.dynamic(Borrow::Mutable(part))
    }

    #[inline(always)]
    fn content<G: DerefMut<Target: TreeForm>>(
        &mut self,
        cell: Identity,
        is_shared: bool,
        write: impl FnOnce() -> Option<G>,
    ) -> Option<WalkFlow> {
        let may_write = self.reach.has_plain_cells
            && !self.traversal.seen.contains(&cell)
            && !(is_shared && (self.traversal.mode == Mode::Copy || self.traversal.options.follow));
        let mut content = may_write.then(write)??;
        // A cell with one owner may move, and another take its address.
        if is_shared {
            self.traversal.first_time(cell);
        }
        Some(<G::Target as TreeForm>::Form::walk_mut(&mut content, self))
    }
}
