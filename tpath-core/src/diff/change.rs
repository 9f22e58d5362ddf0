//! The result of a comparison.

use std::fmt;
use std::ops::Deref;

use super::copy::{Gap, NodeCopy};
use super::operation::Operation;
use super::show;
use crate::base::error::Error;
use crate::base::pointer::Pointer;
use crate::base::text::printable;
use crate::cursor::{Match, Source};

/// What differs between two values. It owns its data, dereferences to its changes, and displays as a
/// line for each.
#[derive(Clone, Default)]
pub struct Diff {
    pub(super) changes: Vec<Change>,
    /// What turns the old value into the new, in the order in which it has to be done.
    pub(super) operations: Vec<Operation>,
}

/// One difference, at its deepest place.
///
/// It displays as `port: 80 -> 8080`. A secret, or any other opaque leaf, shows no value.
#[derive(Clone)]
pub struct Change {
    pub(super) pointer: Pointer,
    pub(super) moved_from: Option<Pointer>,
    pub(super) before: Option<NodeCopy>,
    pub(super) after: Option<NodeCopy>,
    /// Its place with items named by their ids. A change that has one displays long values cut.
    pub(super) label: Option<String>,
}

impl Diff {
    pub(super) fn lengths(&self) -> (usize, usize) {
        (self.changes.len(), self.operations.len())
    }

    pub(super) fn truncate(&mut self, (changes, operations): (usize, usize)) {
        self.changes.truncate(changes);
        self.operations.truncate(operations);
    }
}

impl Deref for Diff {
    type Target = [Change];

    fn deref(&self) -> &[Change] {
        &self.changes
    }
}

impl IntoIterator for Diff {
    type Item = Change;
    type IntoIter = std::vec::IntoIter<Change>;

    fn into_iter(self) -> Self::IntoIter {
        self.changes.into_iter()
    }
}

impl<'a> IntoIterator for &'a Diff {
    type Item = &'a Change;
    type IntoIter = std::slice::Iter<'a, Change>;

    fn into_iter(self) -> Self::IntoIter {
        self.changes.iter()
    }
}

impl fmt::Display for Diff {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, change) in self.changes.iter().enumerate() {
            write!(f, "{}{change}", if position > 0 { "\n" } else { "" })?;
        }
        Ok(())
    }
}

impl fmt::Debug for Diff {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.changes.fmt(f)
    }
}

impl Change {
    /// Stands for the changes that an error keeps from being listed.
    pub(crate) fn unknown(error: &Error) -> Self {
        let unreadable = Some(NodeCopy::gap(&0_u8, Gap::Unreadable));
        Self {
            pointer: error.pointer().cloned().unwrap_or_default(),
            moved_from: None,
            before: unreadable.clone(),
            after: unreadable,
            label: None,
        }
    }

    /// Its place. That of a removal is in the old value, and any other is in the new.
    pub fn pointer(&self) -> &Pointer {
        &self.pointer
    }

    /// The place of a list item in the old value, if the change is that the item has moved. What has
    /// changed inside the item is listed after it.
    pub fn moved_from(&self) -> Option<&Pointer> {
        self.moved_from.as_ref()
    }

    /// A copy of what was there, unless it has been added. The copy has keys, tags and values, but no
    /// Rust values to [`get`](crate::Node::get).
    pub fn before(&self) -> Option<Match<'_>> {
        self.before.as_ref()?.starts().ok()?.into_iter().next()
    }

    /// A copy of what is there now, unless it has been removed.
    pub fn after(&self) -> Option<Match<'_>> {
        self.after.as_ref()?.starts().ok()?.into_iter().next()
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = self
            .label
            .clone()
            .unwrap_or_else(|| self.pointer.to_string());
        write!(f, "{}: ", printable(&place))?;
        let width = if self.label.is_some() {
            show::LINE
        } else {
            show::UNCUT
        };
        match (&self.before, &self.after, &self.moved_from) {
            (.., Some(from)) => {
                let index = |pointer: &Pointer| {
                    pointer
                        .segments()
                        .last()
                        .map(|last| last.spelling().into_owned())
                };
                let [from, to] =
                    [from, &self.pointer].map(|pointer| index(pointer).unwrap_or_default());
                write!(f, "moved from index {from} to {to}")
            }
            (Some(before), Some(after), _) => {
                let [before, after] = show::pair(before, after, width);
                write!(f, "{before} -> {after}")
            }
            (None, Some(after), _) => write!(f, "added {}", show::value(after, width)),
            (Some(before), None, _) => write!(f, "removed {}", show::value(before, width)),
            (None, None, _) => Ok(()),
        }
    }
}

impl fmt::Debug for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Change").field(&self.to_string()).finish()
    }
}
