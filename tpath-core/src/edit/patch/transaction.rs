//! A patch that has been made, but can still be undone.

use std::fmt;
use std::ops::Deref;

use super::changes::{Change, History};
use super::editable::{Editable, Log};
use crate::base::error::Error;
use crate::cursor::Session;
use crate::model::TreeForm;
use crate::model::form::LentMut;

/// A tree with a patch on it that does not count yet. Dropping it undoes the patch.
///
/// It dereferences to the tree as the patch has left it.
///
/// ```
/// use tpath::{Patch, Tree};
///
/// #[derive(Tree)]
/// struct Pool { least: u8, most: u8 }
///
/// let mut pool = Pool { least: 1, most: 4 };
/// let pending = Patch::new().set("least", 9).begin(&mut pool)?;
/// assert_eq!(pending.changes()[0].to_string(), "least: 1 -> 9");
/// if pending.least <= pending.most {
///     pending.commit();
/// } else {
///     drop(pending);
/// }
/// assert_eq!(pool.least, 1);
/// # Ok::<(), tpath::Error>(())
/// ```
#[must_use = "the patch is undone unless `commit` is called"]
pub struct Transaction<'t, T: TreeForm + ?Sized> {
    pub(super) tree: &'t mut T,
    pub(super) log: Log,
    pub(super) history: Option<History>,
    /// How many nodes the operations have changed.
    pub(super) changed: usize,
}

impl<T: TreeForm + ?Sized> Transaction<'_, T> {
    /// What differs now, each at its deepest place. Lists are compared by position.
    ///
    /// A secret or masked field is listed if the patch has set it, since its value cannot be
    /// compared.
    pub fn changes(&self) -> Vec<Change> {
        let list = |root: &crate::Node<'_>| {
            self.history
                .iter()
                .flat_map(|history| history.changes(root))
                .collect()
        };
        Session::scope(&*self.tree, |root, _| Ok::<_, Error>(list(root))).unwrap_or_default()
    }

    /// Keeps the patch, and returns what [`Patch::apply`](crate::Patch::apply) would have.
    pub fn commit(mut self) -> usize {
        self.log.clear();
        self.changed
    }
}

impl<T: TreeForm + ?Sized> Deref for Transaction<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.tree
    }
}

impl<T: TreeForm + ?Sized> Drop for Transaction<'_, T> {
    fn drop(&mut self) {
        Editable::new(&mut LentMut(&mut *self.tree), &mut self.log).undo_from(0);
    }
}

impl<T: TreeForm + ?Sized> fmt::Debug for Transaction<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transaction")
            .field("changed", &self.changed)
            .finish_non_exhaustive()
    }
}
