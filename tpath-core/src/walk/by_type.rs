//! `each` and `rmap`: walks that are compiled for one target type and one callback.

use std::any::TypeId;
use std::marker::PhantomData;
use std::ops::{ControlFlow, Deref, DerefMut};

use super::flow::Pending;
use super::reach::Reach;
use super::rewrite::Around;
use super::traversal::{Mode, Traversal};
use super::{Flow, NodeMut, Outcome};
use crate::error::Error;
use crate::node::{
    Body, Borrow, ErasedWalk, Forester, Form, Identity, Side, TreeForm, TypeFilter, Visit,
    VisitMut, Visited, Walk, WalkFlow, WalkHost, WalkState, cast, cast_mut, shape_of,
};
use crate::stack::{self, StackGuard, StackLimit};

/// A walk in progress. `MUTABLE` is whether the callback takes `&mut T`, and `LEAVING` whether it
/// comes after a value's contents.
struct ByType<T: ?Sized, F, E, const MUTABLE: bool, const LEAVING: bool> {
    callback: F,
    limit: StackLimit,
    reach: &'static Reach,
    pruned: TypeFilter,
    pending: Pending<E>,
    traversal: Traversal,
    target: PhantomData<fn(&T)>,
}

/// Gives the callback's outcome, or the reason why a match is out of its reach.
type CallIfMatch<F, E> = fn(&mut F, &mut NodeMut<'_>) -> Result<Result<Flow, E>, Error>;

pub(crate) fn each<S: TreeForm + ?Sized, T: ?Sized + 'static, R: Outcome>(
    tree: &S,
    callback: impl FnMut(&T) -> R,
) -> Result<(), R::Error> {
    let reach = Reach::of(shape_of::<S>(), &[TypeId::of::<T>()]);
    let (traversal, stack_guard) = (Traversal::new(tree, Mode::Read, false), StackGuard::enter());
    let mut walk =
        ByType::<T, _, R::Error, false, false>::new(callback, traversal, reach, &stack_guard);
    let _ = super::traversal::visit_root(tree, reach, &mut walk);
    walk.finish(tree)
}

pub(super) fn rmap<S: TreeForm + ?Sized, T: ?Sized + 'static, R: Outcome, const LEAVING: bool>(
    tree: &mut S,
    traversal: Traversal,
    callback: impl FnMut(&mut T) -> R,
) -> Result<(), R::Error> {
    let reach = Reach::of(shape_of::<S>(), &[TypeId::of::<T>()]);
    let stack_guard = StackGuard::enter();
    let mut walk =
        ByType::<T, _, R::Error, true, LEAVING>::new(callback, traversal, reach, &stack_guard);
    let _ = super::traversal::visit_root_mut(tree, reach, &mut walk);
    walk.finish(tree)
}

/// Whether a recursion may have its function at `P`; wrappers are always inlined. As an argument, a
/// value is known not to change under the callback, so the callback's `match` merges with the
/// walk's. That function is called through a pointer, or rustc would inline it before LLVM sees the
/// recursion.
const fn gets_own_function<P: TreeForm + ?Sized>() -> bool {
    !matches!(
        P::Form::BODY,
        Body::Wrapper { .. } | Body::Leaf(_) | Body::Text
    )
}

impl<T: ?Sized, F, E: From<Error>, const MUTABLE: bool, const LEAVING: bool>
    ByType<T, F, E, MUTABLE, LEAVING>
{
    /// Goes on with the walk that is not compiled for this callback.
    #[inline(never)]
    fn erase(&mut self, walk: &mut dyn FnMut(&mut ErasedWalk<'_>) -> WalkFlow) -> WalkFlow
    where
        Self: WalkHost,
    {
        walk(&mut ErasedWalk {
            targets: self.reach.target_filter,
            pruned: self.pruned,
            limit: self.limit,
            is_ordered: false,
            reports_leaving: LEAVING,
            host: self,
        })
    }

    #[inline]
    fn new(
        callback: F,
        traversal: Traversal,
        reach: &'static Reach,
        stack_guard: &StackGuard,
    ) -> Self {
        Self {
            callback,
            limit: stack_guard.limit,
            reach,
            pruned: reach.pruned_filter,
            pending: Pending(None),
            traversal: traversal.typed(reach),
            target: PhantomData,
        }
    }

    fn finish<S: TreeForm + ?Sized>(mut self, tree: &S) -> Result<(), E> {
        self.pending.finish(self.traversal.finish(tree))
    }

    #[inline(always)]
    fn enter_unless_pruned<H: ?Sized>(
        &mut self,
        inside: impl FnOnce(&mut Self) -> WalkFlow,
    ) -> WalkFlow {
        if self.pruned.may_hold(typeid::of::<H>()) && self.is_pruned::<H>() {
            return WalkFlow::Continue(());
        }
        if self.limit.is_reached() {
            self.on_new_segment(inside)
        } else {
            inside(self)
        }
    }

    #[cold]
    #[inline(never)]
    fn is_pruned<H: ?Sized>(&self) -> bool {
        self.reach.is_pruned(typeid::of::<H>())
    }

    #[cold]
    #[inline(never)]
    fn on_new_segment(&mut self, inside: impl FnOnce(&mut Self) -> WalkFlow) -> WalkFlow {
        stack::continue_on_new_segment(self, |walk| &mut walk.limit, inside)
    }

    /// Hands a value to the dynamic walk, which calls back through `call`.
    #[inline(never)]
    fn walk_dynamic(&mut self, node: Borrow<'_>, call: CallIfMatch<F, E>) -> WalkFlow {
        let own_side = if LEAVING { Side::Leave } else { Side::Enter };
        let mut rewrite = Around(|node: &mut NodeMut<'_>, side: Side| {
            if side != own_side {
                return Ok(Flow::Continue);
            }
            let outcome = call(&mut self.callback, node)?;
            Ok(self.pending.flow(outcome))
        });
        self.traversal.start(node, &mut rewrite)
    }
}

impl<T: ?Sized + 'static, F: FnMut(&T) -> R, R: Outcome<Error = E>, E: From<Error>>
    ByType<T, F, E, false, false>
{
    #[inline(always)]
    fn call(&mut self, target: Option<&T>) -> ControlFlow<(), bool> {
        target
            .map_or(Flow::Continue, |target| {
                self.pending.flow((self.callback)(target).into_flow())
            })
            .enters()
    }

    #[inline(always)]
    fn visit_part<P: TreeForm + ?Sized>(&mut self, part: &P) -> WalkFlow {
        // The dynamic walk calls the callback itself.
        let enters = P::Form::DYNAMIC || self.call(cast(part))?;
        if enters {
            part.walk_parts(self)
        } else {
            WalkFlow::Continue(())
        }
    }

    #[inline]
    fn visit_part_outlined<P: TreeForm + ?Sized>(&mut self, part: &P) -> WalkFlow {
        self.visit_part(part)
    }
}

impl<T: ?Sized + 'static, F: FnMut(&T) -> R, R: Outcome<Error = E>, E: From<Error>> Visit<'_>
    for ByType<T, F, E, false, false>
{
    #[inline(always)]
    fn part<P: TreeForm + ?Sized>(&mut self, part: &P) -> WalkFlow {
        if const { gets_own_function::<P>() } {
            (Self::visit_part_outlined as fn(&mut Self, &P) -> WalkFlow)(self, part)
        } else {
            self.visit_part(part)
        }
    }

    #[inline(always)]
    fn behind<H: ?Sized>(&mut self, inside: impl FnMut(&mut Self) -> WalkFlow) -> WalkFlow {
        self.enter_unless_pruned::<H>(inside)
    }

    fn first_time(&mut self, identity: Identity) -> bool {
        self.traversal.first_time(identity)
    }

    fn visit_dynamic<P: Forester + ?Sized>(&mut self, _: &P, part: &dyn Forester) -> WalkFlow {
        self.dynamic(Borrow::Shared(part))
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
        Some(if self.first_time(cell) {
            self.part::<G::Target>(&content)
        } else {
            WalkFlow::Continue(())
        })
    }

    fn precompiled<P>(
        &mut self,
        record: &P,
        walk: fn(&P, &mut ErasedWalk<'_>) -> WalkFlow,
    ) -> WalkFlow {
        self.erase(&mut |erased| walk(record, erased))
    }
}

impl<T: ?Sized + 'static, F: FnMut(&T) -> R, R: Outcome<Error = E>, E: From<Error>> WalkHost
    for ByType<T, F, E, false, false>
{
    fn visit(&mut self, value: &mut Visited<'_>, side: Side) -> ControlFlow<(), bool> {
        self.call(value.get().filter(|_| side == Side::Enter))
    }

    fn dynamic(&mut self, node: Borrow<'_>) -> WalkFlow {
        self.walk_dynamic(node, |callback, node| {
            Ok(node
                .find()?
                .map_or(Ok(Flow::Continue), |target| callback(target).into_flow()))
        })
    }

    fn traversal(&mut self) -> &mut dyn WalkState {
        &mut self.traversal
    }
}

impl<
    T: ?Sized + 'static,
    F: FnMut(&mut T) -> R,
    R: Outcome<Error = E>,
    E: From<Error>,
    const LEAVING: bool,
> ByType<T, F, E, true, LEAVING>
{
    #[inline(always)]
    fn call(&mut self, target: Option<&mut T>) -> ControlFlow<(), bool> {
        target
            .map_or(Flow::Continue, |target| {
                self.pending.flow((self.callback)(target).into_flow())
            })
            .enters()
    }

    #[inline(always)]
    fn visit_part<P: TreeForm + ?Sized>(&mut self, part: &mut P) -> WalkFlow {
        if P::Form::DYNAMIC_MUT {
            return part.walk_parts_mut(self);
        }
        if LEAVING {
            part.walk_parts_mut(self)?;
        }
        let enters = self.call(cast_mut(part))?;
        if enters && !LEAVING {
            part.walk_parts_mut(self)
        } else {
            WalkFlow::Continue(())
        }
    }

    #[inline]
    fn visit_part_outlined<P: TreeForm + ?Sized>(&mut self, part: &mut P) -> WalkFlow {
        self.visit_part(part)
    }
}

impl<
    T: ?Sized + 'static,
    F: FnMut(&mut T) -> R,
    R: Outcome<Error = E>,
    E: From<Error>,
    const LEAVING: bool,
> VisitMut for ByType<T, F, E, true, LEAVING>
{
    #[inline(always)]
    fn part<P: TreeForm + ?Sized>(&mut self, part: &mut P) -> WalkFlow {
        if const { gets_own_function::<P>() } {
            (Self::visit_part_outlined as fn(&mut Self, &mut P) -> WalkFlow)(self, part)
        } else {
            self.visit_part(part)
        }
    }

    #[inline(always)]
    fn behind<H: ?Sized>(&mut self, inside: impl FnMut(&mut Self) -> WalkFlow) -> WalkFlow {
        self.enter_unless_pruned::<H>(inside)
    }

    fn shared(&mut self, part: &dyn Forester) -> WalkFlow {
        self.dynamic(Borrow::Shared(part))
    }

    fn visit_dynamic(&mut self, part: &mut dyn Forester) -> WalkFlow {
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
            && !(is_shared && self.traversal.mode == Mode::Copy);
        let mut content = may_write.then(write)??;
        // A cell with one owner may move, and another take its address.
        if is_shared {
            self.traversal.first_time(cell);
        }
        Some(self.part::<G::Target>(&mut content))
    }

    fn precompiled<P>(
        &mut self,
        record: &mut P,
        walk: fn(&mut P, &mut ErasedWalk<'_>) -> WalkFlow,
    ) -> WalkFlow {
        self.erase(&mut |erased| walk(record, erased))
    }
}

impl<
    T: ?Sized + 'static,
    F: FnMut(&mut T) -> R,
    R: Outcome<Error = E>,
    E: From<Error>,
    const LEAVING: bool,
> WalkHost for ByType<T, F, E, true, LEAVING>
{
    fn visit(&mut self, value: &mut Visited<'_>, side: Side) -> ControlFlow<(), bool> {
        self.call(value.get_mut().filter(|_| (side == Side::Leave) == LEAVING))
    }

    fn dynamic(&mut self, node: Borrow<'_>) -> WalkFlow {
        self.walk_dynamic(node, |callback, node| {
            Ok(node
                .get_mut()?
                .map_or(Ok(Flow::Continue), |target| callback(target).into_flow()))
        })
    }

    fn traversal(&mut self) -> &mut dyn WalkState {
        &mut self.traversal
    }
}
