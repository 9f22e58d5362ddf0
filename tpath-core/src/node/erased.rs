//! One visitor for all callbacks, which is not generic.
//!
//! A typed walk is compiled anew for each callback, in the crate that calls it. For a large enum,
//! such as the expression of an AST, that is slow. The derive compiles this walk for it once, in
//! its own crate.

use std::any::TypeId;
use std::fmt;
use std::hash::BuildHasher;
use std::ops::ControlFlow;

use rustc_hash::FxBuildHasher;

use super::{
    Borrow, ErasedRef, Forester, Form, Identity, Layer, LayerOf, TreeForm, Visit, VisitMut,
    WalkFlow,
};
use crate::stack::{self, StackLimit};

/// A Bloom filter of types. For a type that is known when compiling, asking it is one instruction,
/// where a look-up in a set would slow a recursion down.
#[derive(Clone, Copy, Default)]
pub(crate) struct TypeFilter([u8; 32]);

impl TypeFilter {
    #[inline(always)]
    fn place(id: TypeId) -> (usize, u8) {
        let hash = FxBuildHasher.hash_one(id) as u8;
        (usize::from(hash / 8), 1 << (hash % 8))
    }

    pub(crate) fn add(&mut self, id: TypeId) {
        let (byte, bit) = Self::place(id);
        self.0[byte] |= bit;
    }

    #[inline]
    pub(crate) fn may_hold(&self, id: TypeId) -> bool {
        let (byte, bit) = Self::place(id);
        self.0[byte] & bit != 0
    }
}

/// Which side of a value's contents a callback is called on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Side {
    Enter,
    Leave,
}

/// A value that may be of a target type.
pub(crate) enum Visited<'a> {
    Shared(ErasedRef<&'a ()>),
    Mutable(ErasedRef<&'a mut ()>),
}

impl Visited<'_> {
    #[inline]
    pub(crate) fn is(&self, id: TypeId) -> bool {
        match self {
            Self::Shared(value) => value.is(id),
            Self::Mutable(value) => value.is(id),
        }
    }

    #[inline]
    pub(crate) fn get<T: ?Sized + 'static>(&self) -> Option<&T> {
        match self {
            Self::Shared(value) => value.get(),
            Self::Mutable(value) => value.get(),
        }
    }

    #[inline]
    pub(crate) fn get_mut<T: ?Sized + 'static>(&mut self) -> Option<&mut T> {
        if let Self::Mutable(value) = self {
            value.get_mut()
        } else {
            None
        }
    }
}

/// The walk that an [`ErasedWalk`] works for.
pub(crate) trait WalkHost {
    /// Calls the callbacks for a value. Continues with whether to visit its contents.
    fn visit(&mut self, value: &mut Visited<'_>, side: Side) -> ControlFlow<(), bool>;
    /// Hands a value to the dynamic walk.
    fn dynamic(&mut self, node: Borrow<'_>) -> WalkFlow;
    fn traversal(&mut self) -> &mut dyn WalkState;
}

/// What a walk knows: the types that it need not enter, and the shared values that it has seen.
pub(crate) trait WalkState {
    fn is_pruned(&self, id: TypeId) -> bool;
    fn first_time(&mut self, identity: Identity) -> bool;
    /// Notes a value that an error may be passing on its way up.
    fn blame(&mut self, value: Identity);
}

/// Visits each value by its own type, and calls its host for those that may be of a target type.
pub struct ErasedWalk<'h> {
    pub(crate) targets: TypeFilter,
    pub(crate) pruned: TypeFilter,
    pub(crate) limit: StackLimit,
    /// Hash maps and hash sets are visited in document order.
    pub(crate) is_ordered: bool,
    /// The host has a callback for leaving a value.
    pub(crate) reports_leaving: bool,
    pub(crate) host: &'h mut dyn WalkHost,
}

impl ErasedWalk<'_> {
    #[inline]
    fn may_be_target<T: TreeForm + ?Sized>(&self) -> bool {
        self.targets
            .may_hold(typeid::of::<<LayerOf<T> as Layer<T>>::Seen>())
    }

    #[inline]
    fn enter_unless_pruned(
        &mut self,
        id: TypeId,
        inside: &mut dyn FnMut(&mut Self) -> WalkFlow,
    ) -> WalkFlow {
        if self.pruned.may_hold(id) && self.host.traversal().is_pruned(id) {
            return WalkFlow::Continue(());
        }
        if self.limit.is_reached() {
            stack::continue_on_new_segment(self, |walk| &mut walk.limit, inside)
        } else {
            inside(self)
        }
    }
}

impl Visit<'_> for ErasedWalk<'_> {
    #[inline]
    fn part<T: TreeForm + ?Sized>(&mut self, part: &T) -> WalkFlow {
        // Such a form hands the whole value to the dynamic walk, which calls the callbacks itself.
        if T::Form::DYNAMIC || !self.may_be_target::<T>() {
            return T::Form::walk(part, self);
        }
        let mut seen = LayerOf::<T>::seen(part);
        let mut visit = |walk: &mut Self, side: Side| match ErasedRef::new::<T>(&mut seen) {
            Some(value) => walk.host.visit(&mut Visited::Shared(value), side),
            None => ControlFlow::Continue(true),
        };
        let mut around = || {
            if visit(self, Side::Enter)? {
                T::Form::walk(part, self)?;
            }
            if self.reports_leaving {
                visit(self, Side::Leave)?;
            }
            WalkFlow::Continue(())
        };
        let step = around();
        step.map_break(|()| self.host.traversal().blame(T::Form::identity(part)))
    }

    #[inline]
    fn behind<T: ?Sized>(&mut self, mut inside: impl FnMut(&mut Self) -> WalkFlow) -> WalkFlow {
        self.enter_unless_pruned(typeid::of::<T>(), &mut inside)
    }

    fn first_time(&mut self, identity: Identity) -> bool {
        self.host.traversal().first_time(identity)
    }

    fn visit_dynamic<T: Forester + ?Sized>(&mut self, _: &T, part: &dyn Forester) -> WalkFlow {
        self.host.dynamic(Borrow::Shared(part))
    }

    fn is_ordered(&self) -> bool {
        self.is_ordered
    }

    #[inline]
    fn precompiled<T>(
        &mut self,
        record: &T,
        walk: fn(&T, &mut ErasedWalk<'_>) -> WalkFlow,
    ) -> WalkFlow {
        walk(record, self)
    }
}

impl VisitMut for ErasedWalk<'_> {
    #[inline]
    fn part<T: TreeForm + ?Sized>(&mut self, part: &mut T) -> WalkFlow {
        if T::Form::DYNAMIC_MUT || !self.may_be_target::<T>() {
            return T::Form::walk_mut(part, self);
        }
        let visit = |walk: &mut Self, part: &mut T, side: Side| match ErasedRef::new_mut::<T>(
            &mut LayerOf::<T>::seen_mut(part),
        ) {
            Some(value) => walk.host.visit(&mut Visited::Mutable(value), side),
            None => ControlFlow::Continue(true),
        };
        let mut around = || {
            if visit(self, part, Side::Enter)? {
                T::Form::walk_mut(part, self)?;
            }
            if self.reports_leaving {
                visit(self, part, Side::Leave)?;
            }
            WalkFlow::Continue(())
        };
        let step = around();
        step.map_break(|()| self.host.traversal().blame(T::Form::identity(part)))
    }

    #[inline]
    fn behind<T: ?Sized>(&mut self, mut inside: impl FnMut(&mut Self) -> WalkFlow) -> WalkFlow {
        self.enter_unless_pruned(typeid::of::<T>(), &mut inside)
    }

    fn shared(&mut self, part: &dyn Forester) -> WalkFlow {
        self.host.dynamic(Borrow::Shared(part))
    }

    fn visit_dynamic(&mut self, part: &mut dyn Forester) -> WalkFlow {
        self.host.dynamic(Borrow::Mutable(part))
    }

    fn is_ordered(&self) -> bool {
        self.is_ordered
    }

    #[inline]
    fn precompiled<T>(
        &mut self,
        record: &mut T,
        walk: fn(&mut T, &mut ErasedWalk<'_>) -> WalkFlow,
    ) -> WalkFlow {
        walk(record, self)
    }
}

impl fmt::Debug for ErasedWalk<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ErasedWalk").finish_non_exhaustive()
    }
}
