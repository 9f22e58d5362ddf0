//! One walk with callbacks for several types.

use std::any::TypeId;
use std::fmt;
use std::ops::ControlFlow;

use super::reach::Reach;
use super::rewrite::Around;
use super::traversal::{Mode, Traversal, visit_root, visit_root_mut};
use super::{Flow, NodeMut, Outcome};
use crate::error::Error;
use crate::form::Lent;
use crate::node::{
    Borrow, ErasedWalk, Side, TreeForm, Visited, WalkFlow, WalkHost, WalkState, shape_of,
};
use crate::stack::StackGuard;

/// A value as the typed walk or the dynamic one has it.
enum Subject<'a, 'v> {
    Typed(&'a mut Visited<'v>),
    Dynamic(&'a mut NodeMut<'v>),
}

struct Handler<'h, S> {
    side: Side,
    target: TypeId,
    is_mutable: bool,
    call: Call<'h, S>,
}

type Call<'h, S> = Box<dyn FnMut(&mut S, &mut Subject<'_, '_>) -> Result<Flow, Error> + 'h>;

/// Callbacks for several types, on entering and on leaving, that share a state `S`.
///
/// The callbacks for one node run in the order in which they were added. If one skips the node's
/// contents, those for leaving it still run.
///
/// Giving each variable the depth of its scope:
///
/// ```
/// use tpath::{Handlers, Tree};
///
/// #[derive(Tree)]
/// struct Block { vars: Vec<Var>, blocks: Vec<Block> }
/// #[derive(Tree)]
/// struct Var { scope: u32 }
///
/// let inner = Block { vars: vec![Var { scope: 0 }], blocks: vec![] };
/// let mut outer = Block { vars: vec![Var { scope: 0 }], blocks: vec![inner] };
/// Handlers::new()
///     .enter(|depth: &mut u32, _: &Block| *depth += 1)
///     .leave(|depth, _: &Block| *depth -= 1)
///     .enter_mut(|depth, var: &mut Var| var.scope = *depth)
///     .visit_mut(&mut outer, &mut 0)?;
/// assert_eq!(outer.query_as::<u32>("//scope")?, [&1, &2]);
/// # Ok::<(), tpath::Error>(())
/// ```
#[must_use]
pub struct Handlers<'h, S> {
    handlers: Vec<Handler<'h, S>>,
}

impl<S> Default for Handlers<'_, S> {
    fn default() -> Self {
        Self {
            handlers: Vec::new(),
        }
    }
}

fn flow<R: Outcome<Error: Into<Error>>>(outcome: Option<R>) -> Result<Flow, Error> {
    outcome.map_or(Ok(Flow::Continue), |outcome| {
        outcome.into_flow().map_err(Into::into)
    })
}

impl<'h, S> Handlers<'h, S> {
    /// No callbacks.
    pub fn new() -> Self {
        Self::default()
    }

    fn reading<T: ?Sized + 'static, R: Outcome<Error: Into<Error>>>(
        mut self,
        side: Side,
        mut callback: impl FnMut(&mut S, &T) -> R + 'h,
    ) -> Self {
        let call: Call<'h, S> = Box::new(move |state, subject| {
            let value = match subject {
                Subject::Typed(value) => value.get(),
                Subject::Dynamic(node) => node.find()?,
            };
            flow(value.map(|value| callback(state, value)))
        });
        self.handlers.push(Handler {
            side,
            target: TypeId::of::<T>(),
            is_mutable: false,
            call,
        });
        self
    }

    fn writing<T: ?Sized + 'static, R: Outcome<Error: Into<Error>>>(
        mut self,
        side: Side,
        mut callback: impl FnMut(&mut S, &mut T) -> R + 'h,
    ) -> Self {
        let call: Call<'h, S> = Box::new(move |state, subject| {
            let value = match subject {
                Subject::Typed(value) => value.get_mut(),
                Subject::Dynamic(node) => node.get_mut()?,
            };
            flow(value.map(|value| callback(state, value)))
        });
        self.handlers.push(Handler {
            side,
            target: TypeId::of::<T>(),
            is_mutable: true,
            call,
        });
        self
    }

    /// Calls `callback` on each `T`, before its contents.
    pub fn enter<T: ?Sized + 'static, R: Outcome<Error: Into<Error>>>(
        self,
        callback: impl FnMut(&mut S, &T) -> R + 'h,
    ) -> Self {
        self.reading(Side::Enter, callback)
    }

    /// Calls `callback` on each `T`, after its contents.
    pub fn leave<T: ?Sized + 'static, R: Outcome<Error: Into<Error>>>(
        self,
        callback: impl FnMut(&mut S, &T) -> R + 'h,
    ) -> Self {
        self.reading(Side::Leave, callback)
    }

    /// Like [`enter`](Self::enter), mutably. It needs [`visit_mut`](Self::visit_mut).
    pub fn enter_mut<T: ?Sized + 'static, R: Outcome<Error: Into<Error>>>(
        self,
        callback: impl FnMut(&mut S, &mut T) -> R + 'h,
    ) -> Self {
        self.writing(Side::Enter, callback)
    }

    /// Like [`leave`](Self::leave), mutably. It needs [`visit_mut`](Self::visit_mut).
    pub fn leave_mut<T: ?Sized + 'static, R: Outcome<Error: Into<Error>>>(
        self,
        callback: impl FnMut(&mut S, &mut T) -> R + 'h,
    ) -> Self {
        self.writing(Side::Leave, callback)
    }

    /// Walks a tree, entering a shared value once.
    ///
    /// # Errors
    ///
    /// If a cell is busy or poisoned, a mutable callback has a match, or a callback fails; its
    /// error is then the source.
    pub fn visit(&mut self, tree: &(impl TreeForm + ?Sized), state: &mut S) -> Result<(), Error> {
        // The dynamic walk reports the match of a mutable callback.
        let is_dynamic = self.handlers.iter().any(|handler| handler.is_mutable);
        let (reach, mut run) = self.run(tree, Mode::Read, state);
        let _ = if is_dynamic {
            run.dynamic(Borrow::Shared(&Lent::new(tree)))
        } else {
            run.typed(reach, |walk| visit_root(tree, reach, walk))
        };
        run.traversal.finish(tree)
    }

    /// Walks a tree mutably, entering a shared value once.
    ///
    /// # Errors
    ///
    /// If a cell is busy or poisoned, the match of a mutable callback cannot be changed, or a
    /// callback fails.
    pub fn visit_mut(
        &mut self,
        tree: &mut (impl TreeForm + ?Sized),
        state: &mut S,
    ) -> Result<(), Error> {
        let (reach, mut run) = self.run(tree, Mode::Write, state);
        let _ = run.typed(reach, |walk| visit_root_mut(tree, reach, walk));
        run.traversal.finish(tree)
    }

    fn run<'r, T: TreeForm + ?Sized>(
        &'r mut self,
        tree: &T,
        mode: Mode,
        state: &'r mut S,
    ) -> (&'static Reach, Run<'r, 'h, S>) {
        let mut targets: Vec<TypeId> = self.handlers.iter().map(|handler| handler.target).collect();
        targets.sort_unstable();
        targets.dedup();
        let reach = Reach::of(shape_of::<T>(), &targets);
        let run = Run {
            handlers: &mut self.handlers,
            state,
            traversal: Traversal::new(tree, mode, false).typed(reach),
        };
        (reach, run)
    }
}

/// One walk with a list of handlers.
struct Run<'r, 'h, S> {
    handlers: &'r mut [Handler<'h, S>],
    state: &'r mut S,
    traversal: Traversal,
}

impl<S> Run<'_, '_, S> {
    fn typed(
        &mut self,
        reach: &Reach,
        start: impl FnOnce(&mut ErasedWalk<'_>) -> WalkFlow,
    ) -> WalkFlow {
        let stack_guard = StackGuard::enter();
        start(&mut ErasedWalk {
            targets: reach.target_filter,
            pruned: reach.pruned_filter,
            limit: stack_guard.limit,
            is_ordered: true,
            reports_leaving: self
                .handlers
                .iter()
                .any(|handler| handler.side == Side::Leave),
            host: self,
        })
    }
}

#[inline]
fn call_all<S>(
    handlers: &mut [Handler<'_, S>],
    state: &mut S,
    mut subject: Subject<'_, '_>,
    side: Side,
) -> Result<Flow, Error> {
    let mut flow = Flow::Continue;
    for handler in handlers.iter_mut().filter(|handler| handler.side == side) {
        if matches!(&subject, Subject::Typed(value) if !value.is(handler.target)) {
            continue;
        }
        match (handler.call)(state, &mut subject)? {
            Flow::Continue => {}
            Flow::Skip => flow = Flow::Skip,
            Flow::Stop => return Ok(Flow::Stop),
        }
    }
    Ok(flow)
}

impl<S> WalkHost for Run<'_, '_, S> {
    fn visit(&mut self, value: &mut Visited<'_>, side: Side) -> ControlFlow<(), bool> {
        match call_all(self.handlers, self.state, Subject::Typed(value), side) {
            Ok(flow) => flow.enters(),
            Err(error) => self.traversal.settle(Err(error)).map_continue(|()| false),
        }
    }

    fn dynamic(&mut self, node: Borrow<'_>) -> WalkFlow {
        let visit = |node: &mut NodeMut<'_>, side: Side| {
            call_all(self.handlers, self.state, Subject::Dynamic(node), side)
        };
        self.traversal.start(node, &mut Around(visit))
    }

    fn traversal(&mut self) -> &mut dyn WalkState {
        &mut self.traversal
    }
}

impl<S> fmt::Debug for Handlers<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Handlers")
            .field("len", &self.handlers.len())
            .finish_non_exhaustive()
    }
}
