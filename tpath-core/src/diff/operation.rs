//! The steps that turn the old value into the new. `json_patch` writes them.
#![cfg_attr(
    not(feature = "serde_json"),
    expect(dead_code, reason = "only JSON reads the operations")
)]

use super::copy::NodeCopy;
use crate::base::pointer::Pointer;

/// One step from the old value to the new. `at` is in the old value, and `change` is an index in the diff.
#[derive(Clone)]
pub(super) enum Operation {
    Replace {
        at: Pointer,
        change: usize,
    },
    Add {
        at: Pointer,
        change: usize,
    },
    Remove {
        at: Pointer,
    },
    ReplaceSet {
        at: Pointer,
        set: NodeCopy,
    },
    Rearrange {
        at: Pointer,
        /// The index of the list's first item among the children of the node.
        first_index: usize,
        /// Rising old positions.
        removed: Vec<usize>,
        /// In their new order, each with the old position of the item that it goes before.
        arrivals: Vec<(usize, Arrival)>,
    },
    Unwritable {
        at: Pointer,
        reason: &'static str,
    },
}

/// An item that comes to a new position in a list.
#[derive(Clone, Copy)]
pub(super) enum Arrival {
    /// From this old position.
    Moved(usize),
    /// With the value of this change.
    Added(usize),
}
