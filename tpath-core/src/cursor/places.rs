//! A *place* is one position in the tree, however a path came to it. This table gives each an id.

use rustc_hash::FxHashMap;

use crate::model::{Key, ReadNode};

/// The number of a kept node within its session. The root's is 0.
pub(crate) type PlaceId = u32;

pub(super) const NOT_KEPT: PlaceId = PlaceId::MAX;

/// Tells a node from its siblings.
pub(crate) type SiblingId = [usize; 3];

/// The id of a child that can be found by key, and so may not know its position. Keys can share
/// their text, and values of no size their address.
pub(super) fn keyed_sibling_id(key: Key<'_>, value: &dyn ReadNode) -> SiblingId {
    let (start, length) = key.address();
    [start, length, std::ptr::from_ref(value).addr()]
}

#[derive(Default)]
pub(super) struct Places {
    pub(super) links: Vec<Links>,
    /// The children of the places that are `is_hashed`.
    pub(super) children: FxHashMap<(PlaceId, SiblingId), PlaceId>,
}

pub(super) struct Links {
    /// The start of the list of its kept children, which goes from the latest to the first.
    pub(super) latest_child: PlaceId,
    pub(super) earlier_sibling: PlaceId,
    /// Its children were not kept in document order, so the latest is not the only one that can
    /// come again.
    pub(super) is_hashed: bool,
    /// A skew-binary jump to an ancestor, which finds any ancestor in logarithmic time.
    pub(super) jump: PlaceId,
}

impl Places {
    pub(super) fn hash_children(
        &mut self,
        parent: PlaceId,
        sibling_id: impl Fn(PlaceId) -> SiblingId,
    ) {
        let links = &mut self.links[parent as usize];
        let mut child = if std::mem::replace(&mut links.is_hashed, true) {
            NOT_KEPT
        } else {
            links.latest_child
        };
        while child != NOT_KEPT {
            self.children.insert((parent, sibling_id(child)), child);
            child = self.links[child as usize].earlier_sibling;
        }
    }
}
