//! A patch that has been made, but can still be undone.

use std::fmt;
use std::ops::Deref;
use std::rc::Rc;

use crate::base::error::Error;
use crate::diff::history::{History, Original};
use crate::diff::{Change, Diff};
use crate::edit::descent::Reached;
use crate::edit::undo::Log;
use crate::model::TreeForm;
use crate::model::form::{Lent, LentMut};

/// A tree with a patch on it that does not count yet. Dropping it undoes the patch.
///
/// It dereferences to the tree as the patch has left it.
///
/// An undo is never skipped. It waits for a changed lock that is held elsewhere, and panics if a changed
/// `RefCell` is still borrowed.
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
    pub(super) history: Rc<History>,
    pub(super) original: Original,
    /// How many nodes the operations have changed.
    pub(super) changed: usize,
}

impl<T: TreeForm + ?Sized> Transaction<'_, T> {
    /// What differs now, as [`diff`](crate::diff) would list it for the values before and after.
    ///
    /// A secret that cannot be compared is listed only if the patch has set it or has shifted its item.
    ///
    /// # Errors
    ///
    /// If a cell on the way to a change is busy or poisoned.
    pub fn diff(&self) -> Result<Diff, Error> {
        self.history
            .compare(&self.original, &Lent::new(&*self.tree), false)
    }

    /// What differs now, in the order in which the patch came to it.
    ///
    /// Unlike [`diff`](Self::diff), it compares lists by position, and two variants that serde writes
    /// as objects by their keys. A cell that cannot be read is listed as changed.
    pub fn changes(&self) -> Vec<Change> {
        let diff = self
            .history
            .compare(&self.original, &Lent::new(&*self.tree), true);
        diff.map_or_else(|error| vec![Change::unknown(&error)], Vec::from_iter)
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
        let mut root = LentMut(&mut *self.tree);
        self.log.undo_from(0, &mut Reached::root(&mut root));
    }
}

impl<T: TreeForm + ?Sized> fmt::Debug for Transaction<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transaction")
            .field("changed", &self.changed)
            .finish_non_exhaustive()
    }
}
