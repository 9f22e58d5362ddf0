//! A *place* is one position in the tree, however a path came to it. This table gives each an id.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::node::{Forester, Key};

/// The number of a kept node within its session. The root's is 0.
pub(crate) type PlaceId = u32;

pub(super) const NOT_KEPT: PlaceId = PlaceId::MAX;

/// Tells a node from its siblings.
pub(crate) type SiblingId = [usize; 3];

/// The id of a child that can be found by key, and so may not know its position. Keys can share
/// their text, and values of no size their address.
pub(super) fn keyed_sibling_id(key: Key<'_>, value: &dyn Forester) -> SiblingId {
    let (start, length) = key.address();
    [start, length, std::ptr::from_ref(value).addr()]
}

#[derive(Default)]
pub(super) struct Places {
    pub(super) links: Vec<Links>,
    /// The ids of the children of narrow containers, by position.
    dense: Vec<PlaceId>,
    /// The ids of all other children.
    sparse: FxHashMap<(PlaceId, SiblingId), PlaceId>,
}

pub(super) struct Links {
    /// Where its children's ids are in `dense`, once one is kept.
    pub(super) dense: Option<Range<u32>>,
    /// A skew-binary jump to an ancestor, which finds any ancestor in logarithmic time.
    pub(super) jump: PlaceId,
}

impl Places {
    /// The id of a child, which is `NOT_KEPT` until the caller sets it. `width` is the number of
    /// its siblings, or 0 if they are not told apart by position.
    #[inline]
    pub(super) fn child_id(
        &mut self,
        parent: PlaceId,
        position: usize,
        sibling_id: impl FnOnce() -> SiblingId,
        width: usize,
    ) -> &mut PlaceId {
        const NARROW: usize = 16;
        let range = self.links[parent as usize].dense.get_or_insert_with(|| {
            let start = self.dense.len();
            self.dense
                .resize(start + if width <= NARROW { width } else { 0 }, NOT_KEPT);
            start as u32..self.dense.len() as u32
        });
        match self.dense[range.start as usize..range.end as usize].get_mut(position) {
            Some(id) => id,
            None => self
                .sparse
                .entry((parent, sibling_id()))
                .or_insert(NOT_KEPT),
        }
    }
}
