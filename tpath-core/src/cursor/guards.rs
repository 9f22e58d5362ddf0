//! The cells that a session has open for reading.
//!
//! Guards are counted, because calls on one session can end in any order: each of several suspended
//! walks may be inside the same cell. A guard is *pinned* when the session takes a share of its
//! own, for a node that it keeps.
//!
//! A guard has to be dropped while its cell lives. That cell lies in the tree, behind the guard
//! that it names as `behind`, or behind one that was pinned before it was opened. So it keeps a
//! share of the former, and pinned guards are dropped last to first.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use rustc_hash::FxHashMap;

use crate::model::{Identity, ReadNode};

/// The content of one open cell.
pub(super) struct Guard {
    content: Option<Box<dyn ReadNode>>,
    cell: Option<Identity>,
    /// The content is a copy, and the cell may have changed since.
    is_copy: bool,
    behind: Option<Rc<Guard>>,
    this: Weak<Guard>,
    is_pinned: Cell<bool>,
}

impl Guard {
    pub(super) fn content(&self) -> &dyn ReadNode {
        self.content.as_deref().unwrap_or(&())
    }

    fn share(&self) -> Option<Rc<Self>> {
        self.this.upgrade()
    }

    /// The guard of `cell`, if it is this one or one that this one lies behind.
    pub(super) fn of_cell(&self, cell: Identity) -> Option<&Self> {
        let outwards = std::iter::successors(Some(self), |guard| guard.behind.as_deref());
        outwards
            .take(Guards::MOST_NESTED)
            .find(|guard| guard.cell == Some(cell))
    }
}

/// A loop, so that a long chain of cells does not overflow the stack.
impl Drop for Guard {
    fn drop(&mut self) {
        self.content = None;
        let mut behind = self.behind.take();
        while let Some(mut last_share) = behind.and_then(Rc::into_inner) {
            last_share.content = None;
            behind = last_share.behind.take();
        }
    }
}

#[derive(Default)]
pub(super) struct Guards {
    open: RefCell<FxHashMap<Identity, Weak<Guard>>>,
    pinned: RefCell<Vec<Rc<Guard>>>,
}

impl Guards {
    /// The most cells in one node. Only a transparent type that holds itself can have more.
    pub(super) const MOST_NESTED: usize = 64;

    pub(super) fn add(
        &self,
        cell: Option<Identity>,
        is_copy: bool,
        content: Box<dyn ReadNode>,
        behind: Option<&Guard>,
    ) -> Rc<Guard> {
        // Cells of no size share addresses, and are never busy.
        let cell = cell.filter(|cell| cell.is_unique());
        let content = Some(content);
        let behind = behind.and_then(Guard::share);
        let is_pinned = Cell::new(false);
        let guard = Rc::new_cyclic(|this| Guard {
            content,
            cell,
            is_copy,
            behind,
            this: this.clone(),
            is_pinned,
        });
        self.open
            .borrow_mut()
            .extend(cell.map(|cell| (cell, Rc::downgrade(&guard))));
        guard
    }

    /// The guard of a cell that is open already. The caller has come to it through `behind`.
    pub(super) fn share(&self, cell: Identity, behind: Option<&Guard>) -> Option<Rc<Guard>> {
        let guard = self.open.borrow().get(&cell)?.upgrade()?;
        // It keeps alive only the way by which it was opened.
        let is_same_way = |behind: &&Guard| {
            guard
                .behind
                .as_deref()
                .is_some_and(|own| std::ptr::eq(own, *behind))
        };
        if let Some(other_way) = behind.filter(|behind| !is_same_way(behind)) {
            self.pin(other_way);
        }
        Some(guard)
    }

    pub(super) fn pin(&self, guard: &Guard) {
        if !guard.is_pinned.replace(true) {
            self.pinned.borrow_mut().extend(guard.share());
        }
    }

    /// Starts a second session on the same tree with the locks that `other` holds, since a `Mutex`
    /// cannot be locked twice. Each has a share in all, so the last to end drops them in order.
    pub(super) fn inherit(&self, other: &Self) {
        for (cell, weak) in other.open.borrow().iter() {
            if let Some(guard) = weak.upgrade().filter(|guard| !guard.is_copy) {
                other.pin(&guard);
                self.open.borrow_mut().insert(*cell, weak.clone());
            }
        }
        self.pinned
            .borrow_mut()
            .extend_from_slice(&other.pinned.borrow());
    }

    /// Drops a share, and with the last one the note that the cell is open.
    pub(super) fn release(&self, guard: Rc<Guard>) {
        if Rc::strong_count(&guard) == 1
            && let Some(cell) = guard.cell
        {
            self.open.borrow_mut().remove(&cell);
        }
    }
}

impl Drop for Guards {
    fn drop(&mut self) {
        while self.pinned.get_mut().pop().is_some() {}
    }
}
