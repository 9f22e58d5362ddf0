//! The tables behind an `Index`: where each tag and id occurs.

use std::collections::HashMap;

use super::places::PlaceId;

/// In the session of an index, a node's id is its number in document order.
#[derive(Default)]
pub(crate) struct Catalog {
    /// For each node, the first id past its descendants.
    pub(super) ends: Vec<PlaceId>,
    pub(super) by_tag: HashMap<String, Vec<PlaceId>>,
    pub(super) by_id: HashMap<String, PlaceId>,
    /// The tree can change while it is borrowed, so these tables cannot be trusted.
    pub(super) is_volatile: bool,
}

impl Catalog {
    pub(crate) fn with_id(&self, id: &str) -> Option<PlaceId> {
        self.by_id.get(id).copied()
    }

    /// The first id past the descendants of a node.
    pub(crate) fn end(&self, node: PlaceId) -> PlaceId {
        self.ends.get(node as usize).copied().unwrap_or(node + 1)
    }

    /// The descendants of `node` that have a tag, in document order.
    pub(crate) fn tagged_below(&self, tag: &str, node: PlaceId) -> &[PlaceId] {
        let places = self.by_tag.get(tag).map_or(&[][..], Vec::as_slice);
        let end = self.end(node);
        &places[places.partition_point(|place| *place <= node)
            ..places.partition_point(|place| *place < end)]
    }
}
