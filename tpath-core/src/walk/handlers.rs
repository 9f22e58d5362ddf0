//! One walk with callbacks for several types.

use std::fmt;

use super::rewrite::{Around, Side};
use super::traversal::{Mode, Traversal};
use super::{Flow, NodeMut, Outcome};
use crate::error::Error;
use crate::form::{Lent, LentMut};
use crate::node::{Borrow, TreeForm};

type Handler<'h, S> = Box<dyn FnMut(&mut S, &mut NodeMut<'_>) -> Result<Flow, Error> + 'h>;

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
    handlers: Vec<(Side, Handler<'h, S>)>,
}

impl<S> Default for Handlers<'_, S> {
    fn default() -> Self {
        Self { handlers: Vec::new() }
    }
}

fn flow<R: Outcome<Error: Into<Error>>>(outcome: Option<R>) -> Result<Flow, Error> {
    outcome.map_or(Ok(Flow::Continue), |outcome| outcome.into_flow().map_err(Into::into))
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
        self.handlers.push((side, Box::new(move |state, node| flow(node.find()?.map(|value| callback(state, value))))));
        self
    }

    fn writing<T: ?Sized + 'static, R: Outcome<Error: Into<Error>>>(
        mut self,
        side: Side,
        mut callback: impl FnMut(&mut S, &mut T) -> R + 'h,
    ) -> Self {
        self.handlers
            .push((side, Box::new(move |state, node| flow(node.get_mut()?.map(|value| callback(state, value))))));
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
    /// If a cell is busy or poisoned, a mutable callback has a match, or a callback fails; its error is
    /// then the source.
    pub fn visit(&mut self, tree: &(impl TreeForm + ?Sized), state: &mut S) -> Result<(), Error> {
        let mut traversal = Traversal::new(tree, Mode::Read, false).typed(None);
        self.run(&mut traversal, Borrow::Shared(&Lent::new(tree)), state).map_err(|error| traversal.locate(tree, error))
    }

    /// Walks a tree mutably, entering a shared value once.
    ///
    /// # Errors
    ///
    /// If a cell is busy or poisoned, the match of a mutable callback cannot be changed, or a callback fails.
    pub fn visit_mut(&mut self, tree: &mut (impl TreeForm + ?Sized), state: &mut S) -> Result<(), Error> {
        let mut traversal = Traversal::new(tree, Mode::Write, false).typed(None);
        let outcome = self.run(&mut traversal, Borrow::Mutable(&mut LentMut(&mut *tree)), state);
        outcome.map_err(|error| traversal.locate(tree, error))
    }

    fn run(&mut self, traversal: &mut Traversal, root: Borrow<'_>, state: &mut S) -> Result<(), Error> {
        let visit = |node: &mut NodeMut<'_>, side: Side| {
            let mut flow = Flow::Continue;
            for (_, handler) in self.handlers.iter_mut().filter(|(own, _)| *own == side) {
                match handler(state, node)? {
                    Flow::Continue => {}
                    Flow::Skip => flow = Flow::Skip,
                    Flow::Stop => return Ok(Flow::Stop),
                }
            }
            Ok(flow)
        };
        traversal.start(root, &mut Around(visit))
    }
}

impl<S> fmt::Debug for Handlers<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Handlers").field("len", &self.handlers.len()).finish_non_exhaustive()
    }
}
