//! Several edits that are kept or undone together.

use super::operation::Operation;
use super::pass::UndoLog;
use super::route::{Route, RouteBuilder};
use crate::cursor::{Node, Session};
use crate::error::Error;
use crate::node::TreeForm;

/// The edits made to a tree so far. Dropping it undoes them, so an early return or a panic leaves
/// no trace.
pub(super) struct Transaction<'t, T: TreeForm + ?Sized> {
    tree: &'t mut T,
    edits: Vec<(Route, UndoLog)>,
}

impl<'t, T: TreeForm + ?Sized> Transaction<'t, T> {
    pub(super) fn new(tree: &'t mut T) -> Self {
        Self {
            tree,
            edits: Vec::new(),
        }
    }

    /// Runs `read` on the root.
    pub(super) fn read<R>(
        &self,
        read: impl FnOnce(&Node<'_>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        Session::scope(&*self.tree, |root, _| read(root))
    }

    /// Applies an operation to the nodes that `select` adds. Returns how many it changed, unless
    /// none was added.
    pub(super) fn edit<O: Operation>(
        &mut self,
        operation: &mut O,
        select: impl FnOnce(&Node<'_>, &mut O, &mut RouteBuilder) -> Result<(), Error>,
    ) -> Result<Option<usize>, Error> {
        let mut builder = RouteBuilder::new();
        self.read(|root| select(root, operation, &mut builder))?;
        (builder.matches > 0)
            .then(|| self.run(builder.finish(), operation))
            .transpose()
    }

    pub(super) fn run(
        &mut self,
        route: Route,
        operation: &mut dyn Operation,
    ) -> Result<usize, Error> {
        let (route, log) = self.edits.push_mut((route, UndoLog::default()));
        route.commit(self.tree, operation, Some(log))
    }

    pub(super) fn commit(mut self) {
        self.edits.clear();
    }
}

impl<T: TreeForm + ?Sized> Drop for Transaction<'_, T> {
    fn drop(&mut self) {
        while let Some((route, log)) = self.edits.pop() {
            // It fails only where another thread has locked or changed a cell meanwhile.
            let _ = route.undo(self.tree, log);
        }
    }
}
