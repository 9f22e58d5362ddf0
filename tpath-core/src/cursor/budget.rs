//! The work that one evaluation may do.

use std::cell::Cell;

use rustc_hash::FxHashSet;

use super::{Node, Stop, StreamResult};
use crate::base::error::Error;
use crate::base::limits::{Limits, exceeded};
use crate::base::stack;
use crate::model::{Identity, Kind};

/// An allowance that grows with the tree, so that large data is no error and a blow-up on small
/// data ends quickly. The tree is measured only when the fixed part has been used up.
pub(crate) struct Budget<'a> {
    limits: &'a Limits,
    start: &'a Node<'a>,
    left: Cell<u64>,
    /// How many nodes have been paid for.
    counted: Cell<u64>,
}

impl<'a> Budget<'a> {
    /// The price of remembering a node, which bounds memory along with time.
    pub(crate) const KEEP: u64 = 24;

    #[inline]
    pub(crate) fn new(limits: &'a Limits, start: &'a Node<'a>) -> Self {
        Self {
            limits,
            start,
            left: Cell::new(limits.work),
            counted: Cell::new(0),
        }
    }

    #[inline(always)]
    pub(crate) fn spend(&self, units: u64) -> Result<(), Error> {
        match self.left.get().checked_sub(units) {
            Some(left) => self.left.set(left),
            None => self.extend(units)?,
        }
        Ok(())
    }

    #[cold]
    fn extend(&self, units: u64) -> Result<(), Error> {
        let rate = self.limits.work_per_node;
        let counted = self.counted.get();
        // Asking for twice as many each time keeps the measuring linear.
        let wanted = (counted * 2).max(1024) + units / rate.max(1);
        let mut unfound = wanted;
        // Running out of nodes to count is the early end, and an unreadable cell counts as empty.
        let _ = count(
            self.start.ancestor_at(0),
            &mut unfound,
            &mut FxHashSet::default(),
        );
        let found = (wanted - unfound).max(counted);
        self.counted.set(found);
        let left = self
            .left
            .get()
            .saturating_add((found - counted).saturating_mul(rate))
            .checked_sub(units);
        let limit = || {
            format!(
                "{} units plus {rate} (`work_per_node`) for each of {found} nodes",
                self.limits.work
            )
        };
        self.left.set(
            left.ok_or_else(|| exceeded("the evaluation takes too much work", "work", limit()))?,
        );
        Ok(())
    }
}

/// The number of nodes in a tree, as a budget counts them.
pub(crate) fn size_of_tree(root: &Node<'_>) -> u64 {
    let mut unfound = u64::MAX;
    // An unreadable cell counts as empty.
    let _ = count(root, &mut unfound, &mut FxHashSet::default());
    u64::MAX - unfound
}

const BYTES_PER_NODE: usize = 16;

fn count(node: &Node<'_>, unfound: &mut u64, seen: &mut FxHashSet<Identity>) -> StreamResult {
    // Reading a text is work in proportion to its length, so a long one counts as many nodes.
    let is_leaf =
        !node.may_have_children() || node.kind() == Kind::Element && node.child_count()? == 0;
    let bytes = if is_leaf {
        node.value()
            .and_then(|value| value.as_str().map(str::len))
            .unwrap_or(0)
    } else {
        0
    };
    let is_new_text =
        bytes >= BYTES_PER_NODE && (!node.is_allocation() || seen.insert(node.identity()));
    *unfound = unfound.saturating_sub(
        1 + if is_new_text {
            (bytes / BYTES_PER_NODE) as u64
        } else {
            0
        },
    );
    if *unfound == 0 {
        return Err(Stop::Enough);
    }
    if !node.may_have_children()
        || node
            .repeatable_identity()
            .is_some_and(|identity| !seen.insert(identity))
    {
        return Ok(());
    }
    match stack::grow(|| node.each_child(|_| true, |child| count(child, unfound, seen))) {
        Err(Stop::Failed(_)) => Ok(()),
        outcome => outcome,
    }
}
