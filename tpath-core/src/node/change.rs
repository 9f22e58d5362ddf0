//! The changes that a node can be asked to make to itself.

use std::fmt;

use super::{ErasedValue, Forester};
use crate::error::Error;

/// What a new value is made from.
#[derive(Clone, Copy)]
pub enum Input<'a> {
    /// A Rust value.
    Value(ErasedValue<'a>),
    /// Text for the target's type to parse.
    Text(&'a str),
    /// The type's default.
    Default,
    /// The default of the innermost type, completed by a function.
    Filled(&'a dyn Fn(&mut dyn Forester) -> Result<(), Error>),
}

impl Input<'_> {
    /// Notes that the place that takes the input is proven `'static`.
    pub(crate) fn in_static(mut self, proven: bool) -> Self {
        if let Self::Value(erased) = &mut self {
            erased.in_static |= proven;
        }
        self
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Value(erased) => erased.fmt(f),
            Self::Text(text) => text.fmt(f),
            Self::Default | Self::Filled(_) => f.write_str("Default"),
        }
    }
}

/// Where a new child goes.
#[derive(Clone, Copy, Debug)]
pub enum Slot<'a> {
    /// Under a key.
    Key(&'a str),
    /// At an index at or past the end.
    Index(usize),
}

/// A change to one node.
#[derive(Clone, Copy, Debug)]
pub enum Change<'a> {
    /// Replace the value.
    Assign(Input<'a>),
    /// Become `None`.
    Clear,
    /// Drop the children at these positions, given in rising order.
    Remove(&'a [usize]),
    /// Add a child.
    Insert {
        /// Where.
        slot: Slot<'a>,
        /// The child.
        child: Input<'a>,
        /// The node with the child in it, for a `None` to fill itself with.
        whole: Input<'a>,
    },
}

/// A change, to be made or only to be tried.
#[derive(Clone, Copy, Debug)]
pub struct Edit<'a> {
    pub(crate) change: Change<'a>,
    pub(crate) commit: bool,
}

impl Edit<'_> {
    pub(crate) fn in_static(mut self, proven: bool) -> Self {
        if let Change::Assign(input) | Change::Insert { child: input, .. } = &mut self.change {
            *input = input.in_static(proven);
        }
        self
    }
}
