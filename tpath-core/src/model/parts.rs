//! The ways to ask a node for its parts. One method of each vtable serves them all.

use super::{Borrow, HeldPointer, Identity, Key, Shape, WriteNode};
use crate::base::error::Error;

/// Which parts of a node to list.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Parts<'k> {
    /// The items or values of a list or map.
    Children,
    /// The same, with each key of a map before its value. A key has no label of its own.
    KeysAndChildren,
    /// The key of a map that prints as this text, and no value.
    KeyNamed(&'k str),
    /// The value that a secret or a snapshot conceals from paths, if it is a tree.
    RustValue,
    /// One for each of a record's `fields_below_snapshot`, or a `()` if another variant has it.
    FieldsBelowSnapshot,
}

/// Which parts of a node to borrow mutably, and what receives them. A receiver that returns false
/// gets no more.
#[expect(missing_debug_implementations, reason = "it holds closures")]
pub enum PartsMut<'f, 'a> {
    /// The items or values of a list or map, with their positions. A set is rebuilt afterwards.
    Children(&'f mut dyn FnMut(usize, Key<'_>, &mut dyn WriteNode) -> bool),
    /// The fields, items, values or concealed value, each for as long as the node is borrowed. A set
    /// has none to give.
    Disjoint(&'f mut dyn FnMut(&'a mut dyn WriteNode) -> bool),
    /// The keys and values of a map, which is rebuilt afterwards.
    Entries(EachEntry<'f>),
    /// As [`Parts::RustValue`].
    RustValue(&'f mut dyn FnMut(&mut dyn WriteNode)),
    /// The pointers of `cow` fields among the node's layers, the outermost first.
    CowPointers(&'f mut dyn FnMut(&mut dyn CowPointer) -> bool),
}

impl<'a> PartsMut<'_, 'a> {
    /// Gives an item or value to a receiver of those. Returns whether it takes more.
    #[inline]
    pub(crate) fn give(
        &mut self,
        position: usize,
        key: Key<'_>,
        child: &'a mut dyn WriteNode,
    ) -> bool {
        match self {
            Self::Children(each) => each(position, key, child),
            Self::Disjoint(each) => each(child),
            Self::Entries(_) | Self::RustValue(_) | Self::CowPointers(_) => false,
        }
    }
}

/// The receiver of [`PartsMut::Entries`].
#[expect(missing_debug_implementations, reason = "it holds closures")]
pub struct EachEntry<'f> {
    /// Whether a key of this type may be changed. If not, the map need not be rebuilt.
    pub(crate) may_change: &'f dyn Fn(&'static Shape) -> bool,
    pub(crate) each: &'f mut dyn FnMut(Borrow<'_>, &mut dyn WriteNode) -> bool,
    /// Set if two keys have become equal.
    pub(crate) collision: &'f mut Option<Error>,
}

/// The `Rc` or `Arc` of a `cow` field.
pub trait CowPointer {
    /// The identity of its allocation.
    fn allocation(&self) -> Identity;
    /// Whether the allocation has other owners.
    fn is_shared(&self) -> bool;
    /// A further owner of the allocation.
    fn hold(&self) -> HeldPointer;
    /// Makes it an owner of the held allocation, which has to be a mapped copy of its own.
    fn point_to(&mut self, copy: &HeldPointer);
}
