//! One walk with callbacks for several types.

use std::any::TypeId;
use std::fmt;

use super::borrowed::{self, Borrowed, Callback, Signature};
use super::reach::TypeFilter;
use super::traversal::{Mode, Options, Traversal};
use super::typed_walk::{Callbacks, Subject, TypedWalk, Wanted};
use super::{Flow, Outcome};
use crate::base::error::Error;
use crate::base::stack::StackGuard;
use crate::model::{Side, TreeForm};

struct Handler<'h, S> {
    side: Side,
    target: TypeId,
    takes_borrows: bool,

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
    options: Options,
}

impl<S> Default for Handlers<'_, S> {
    fn default() -> Self {
        Self {
            handlers: Vec::new(),
            options: Options::default(),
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

    /// Visits the keys of maps too, as [`Mapper::keys`](crate::Mapper::keys) does.
    pub fn keys(mut self, yes: bool) -> Self {
        self.options.keys = yes;
        self
    }

    /// Visits a shared value under each of its owners, as [`Mapper::follow`](crate::Mapper::follow) does.
    pub fn follow(mut self, yes: bool) -> Self {
        self.options.follow = yes;
        self
    }

    fn reading<T: ?Sized + 'static, R: Outcome<Error: Into<Error>>>(
        mut self,
        side: Side,
        mut callback: impl FnMut(&mut S, &T) -> R + 'h,
    ) -> Self {
        let call: Call<'h, S> = Box::new(move |state, subject| {
            let value = subject.get()?;
            flow(value.map(|value| callback(state, value)))
        });
        self.handlers.push(Handler {
            side,
            target: TypeId::of::<T>(),
            takes_borrows: false,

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
            let value = subject.get_mut()?;
            flow(value.map(|value| callback(state, value)))
        });
        self.handlers.push(Handler {
            side,
            target: TypeId::of::<T>(),
            takes_borrows: false,

            call,
        });
        self
    }

    fn borrowing<T, R: Outcome<Error: Into<Error>>, F, A: Signature>(
        mut self,
        side: Side,
        mut callback: F,
    ) -> Self
    where
        T: Borrowed<F, S, R, A> + 'static,
        F: Callback<T, S, R, A> + 'h,
    {
        let call: Call<'h, S> =
            Box::new(move |state, subject| flow(borrowed::call(subject, &mut callback, state)?));
        self.handlers.push(Handler {
            side,
            target: TypeId::of::<T>(),
            takes_borrows: true,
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

    /// [`enter`](Self::enter) or [`enter_mut`](Self::enter_mut) for a type with lifetimes. Annotate
    /// both parameters: `|scope: &mut Scope, ident: &mut Ident|`.
    pub fn enter_borrowed<T, R: Outcome<Error: Into<Error>>, F, A: Signature>(
        self,
        callback: F,
    ) -> Self
    where
        T: Borrowed<F, S, R, A> + 'static,
        F: Callback<T, S, R, A> + 'h,
    {
        self.borrowing(Side::Enter, callback)
    }

    /// Like [`enter_borrowed`](Self::enter_borrowed), after the contents.
    pub fn leave_borrowed<T, R: Outcome<Error: Into<Error>>, F, A: Signature>(
        self,
        callback: F,
    ) -> Self
    where
        T: Borrowed<F, S, R, A> + 'static,
        F: Callback<T, S, R, A> + 'h,
    {
        self.borrowing(Side::Leave, callback)
    }

    /// Walks a tree, entering a shared value once unless told to [`follow`](Self::follow).
    ///
    /// # Errors
    ///
    /// If a cell is busy or poisoned, a mutable callback has a match, or a callback fails; its
    /// error is then the source.
    pub fn visit(&mut self, tree: &(impl TreeForm + ?Sized), state: &mut S) -> Result<(), Error> {
        let traversal = Traversal::new(tree, Mode::Read, self.options);
        let stack = StackGuard::enter();
        self.start(traversal, state, &stack).read(tree)
    }

    /// Walks a tree mutably, entering a shared value once unless told to [`follow`](Self::follow).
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
        let traversal = Traversal::new(tree, Mode::Write, self.options);
        let stack = StackGuard::enter();
        self.start(traversal, state, &stack).write(tree)
    }

    fn start<'r, T: TreeForm + ?Sized>(
        &'r mut self,
        mut traversal: Traversal,
        state: &'r mut S,
        stack: &StackGuard,
    ) -> TypedWalk<T, Run<'r, 'h, S>> {
        let mut targets: Vec<TypeId> = self.handlers.iter().map(|handler| handler.target).collect();
        targets.sort_unstable();
        targets.dedup();
        let on = |side: Side| {
            TypeFilter::of(
                self.handlers
                    .iter()
                    .filter(|handler| handler.side == side)
                    .map(|handler| handler.target),
            )
        };
        let wanted = [on(Side::Enter), on(Side::Leave)];
        traversal.is_ordered = true;
        TypedWalk::start(
            Run {
                handlers: &mut self.handlers,
                state,
                wanted,
            },
            &targets,
            traversal,
            stack,
        )
    }
}

/// One walk with a list of handlers.
struct Run<'r, 'h, S> {
    handlers: &'r mut [Handler<'h, S>],
    state: &'r mut S,
    /// The target types, by side.
    wanted: [TypeFilter; 2],
}

impl<S> Wanted for Run<'_, '_, S> {
    const ARE_HANDLERS: bool = true;

    fn take_borrows(&self, id: TypeId) -> bool {
        self.handlers
            .iter()
            .all(|handler| handler.takes_borrows || handler.target != id)
    }

    #[inline]
    fn wants(&self, id: TypeId, side: Side) -> bool {
        self.wanted[side as usize].may_hold(id)
    }
}

impl<S> Callbacks for Run<'_, '_, S> {
    #[inline(never)]
    fn call(&mut self, subject: &mut Subject<'_, '_>, side: Side) -> Result<Flow, Error> {
        let mut flow = Flow::Continue;
        for handler in self.handlers.iter_mut() {
            if handler.side == side && subject.may_be(handler.target) {
                match (handler.call)(self.state, subject)? {
                    Flow::Continue => {}
                    Flow::Skip => flow = Flow::Skip,
                    Flow::Stop => return Ok(Flow::Stop),
                }
            }
        }
        Ok(flow)
    }
}

impl<S> fmt::Debug for Handlers<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Handlers")
            .field("len", &self.handlers.len())
            .finish_non_exhaustive()
    }
}
