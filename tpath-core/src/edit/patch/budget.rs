//! What one patch may cost. Its input bounds its work, except where it repeats a value or tries
//! several variants.

use std::cell::Cell;

use crate::base::error::Error;
use crate::base::limits::{Limits, exceeded};
use crate::cursor::{Node, size_of_tree};

const LIMITS: Limits = Limits::DEFAULT;

/// The units of `work` that a failed try at a variant counts as.
const PRICE_OF_A_TRY: u64 = 16;

pub(super) struct PatchBudget {
    /// The bytes that repeated values and padding may still take.
    pub(super) bytes: Cell<usize>,
    has_measured_tree: Cell<bool>,
    work: Cell<u64>,
}

impl PatchBudget {
    pub(super) fn new() -> Self {
        Self {
            bytes: Cell::new(LIMITS.string_size),
            has_measured_tree: Cell::new(false),
            work: Cell::new(LIMITS.work),
        }
    }

    /// Pays for values that the input does not spell out.
    pub(super) fn spend_bytes(&self, bytes: usize) -> Result<(), Error> {
        let Some(left) = self.bytes.get().checked_sub(bytes) else {
            return Err(exceeded(
                "the patch copies or repeats too much",
                "string_size",
                LIMITS.string_size,
            ));
        };
        self.bytes.set(left);
        Ok(())
    }

    /// The same for values that are set at the matches of a path, of which a larger tree has more.
    pub(super) fn spend_bytes_in(&self, root: &Node<'_>, bytes: usize) -> Result<(), Error> {
        // The tree is measured once, so that a patch cannot earn more by growing it.
        if bytes > self.bytes.get() && !self.has_measured_tree.replace(true) {
            let earned = size_of_tree(root).saturating_mul(LIMITS.work_per_node);
            self.bytes.set(
                self.bytes
                    .get()
                    .saturating_add(earned.try_into().unwrap_or(usize::MAX)),
            );
        }
        self.spend_bytes(bytes)
    }

    /// Pays for a variant that was tried in vain.
    pub(super) fn spend_try(&self) -> Result<(), Error> {
        let Some(left) = self.work.get().checked_sub(PRICE_OF_A_TRY) else {
            return Err(exceeded(
                "the patch tries too many variants",
                "work",
                LIMITS.work,
            ));
        };
        self.work.set(left);
        Ok(())
    }
}
