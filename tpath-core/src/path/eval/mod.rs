//! Runs a program on a tree.
//!
//! Nodes stream: each step hands a node to the rest of the path as soon as it finds it. What it
//! hands on is a `LazyNode`: a bare value on the stack, linked to its parent. That becomes a `Node`
//! only if something needs one, and is kept only if something has to remember it.

mod axes;
mod calls;
mod compare;
mod expr;
mod groups;
mod host;
mod marks;
mod operand;
mod pattern;
mod picks;
mod search;
mod steps;
mod trail;
mod variables;

use std::cell::OnceCell;

use self::host::Memo;
use self::marks::Marks;
pub(crate) use self::pattern::Matcher;
use self::trail::Trail;
pub(crate) use self::variables::Bound;
pub use self::variables::Variables;
use crate::base::error::{Error, ErrorKind};
use crate::cursor::{Budget, LazyNode, Node, Session, StreamResult};
use crate::path::attribute::Value;
use crate::path::compile::{Plan, Program, Step};

/// Receives the nodes that come out of a chain of steps.
type Sink<'s> = &'s mut dyn FnMut(&LazyNode<'_>, Trail) -> StreamResult;

/// One run of a chain of steps.
struct Pass<'m, 's> {
    marks: &'m Marks,
    sink: Sink<'s>,
}

/// One evaluation.
pub(crate) struct Eval<'e> {
    program: &'e Program,
    plan: &'e Plan,
    session: &'e Session,
    start: &'e Node<'e>,
    budget: Budget<'e>,
    hides_nodes: bool,
    bound: Option<&'e Variables>,
    /// Most evaluations never need it.
    memo: OnceCell<Box<Memo>>,
}

impl<'e> Eval<'e> {
    #[inline]
    pub(crate) fn new(program: &'e Program, bound: Option<&'e Bound>, start: &'e Node<'e>) -> Self {
        let session = start.session();
        let options = &program.options;
        let bound = bound.map(|bound| &bound.0);
        let plan = program.plan(session.schema);
        let budget = Budget::new(&options.limits, start);
        Self {
            program,
            plan,
            session,
            start,
            budget,
            hides_nodes: options.hides_nodes(),
            bound,
            memo: OnceCell::new(),
        }
    }

    /// Hands each node that the path selects to `each`, which pays `price` for it.
    #[inline]
    pub(crate) fn select(
        &self,
        start: &Node<'_>,
        price: u64,
        mut each: impl FnMut(&LazyNode<'_>) -> StreamResult,
    ) -> StreamResult {
        self.check_prefixes(start)?;
        let outcome = self.path(
            self.program.steps(),
            &start.lazy(),
            Trail::start(true),
            &mut |node, _| {
                self.budget.spend(price)?;
                each(node)
            },
        );
        self.publish_variables();
        outcome
    }

    pub(crate) fn evaluate<'n>(&'n self, start: &'n Node<'n>) -> Result<Value<'n>, Error> {
        self.check_prefixes(start)?;
        let value = self.value(&self.program.body, start, Trail::start(true));
        self.publish_variables();
        value
    }

    /// Refuses a name whose prefix the tree's navigator does not know. It could never match.
    #[inline]
    fn check_prefixes(&self, start: &Node<'_>) -> Result<(), Error> {
        for (name, span) in &self.program.prefixed_names {
            if let Some(reason) = start.name_fault(name) {
                return Err(Error::new(ErrorKind::NeverMatches, reason)
                    .in_text(&self.program.text, span.range()));
            }
        }
        Ok(())
    }

    /// Runs a chain of steps on its own.
    #[inline]
    fn path(
        &self,
        steps: &[Step],
        from: &LazyNode<'_>,
        trail: Trail,
        sink: Sink<'_>,
    ) -> StreamResult {
        self.run(
            steps,
            from,
            trail,
            &mut Pass {
                marks: &Marks::default(),
                sink,
            },
        )
    }

    /// Runs one level of a recursion over the program. A small program fits in the stack's reserve
    /// as a whole.
    #[inline(always)]
    fn nested<R>(&self, level: impl FnOnce() -> R) -> R {
        #[inline(never)]
        fn checked<R>(level: impl FnOnce() -> R) -> R {
            crate::base::stack::grow(level)
        }
        if self.program.is_small {
            level()
        } else {
            checked(level)
        }
    }

    fn memo(&self) -> &Memo {
        self.memo.get_or_init(Box::default)
    }

    #[inline(always)]
    fn is_visible(&self, node: &Node<'_>) -> Result<bool, Error> {
        self.budget.spend(1)?;
        Ok(!self.hides_nodes || !self.is_hidden(node)?)
    }
}
