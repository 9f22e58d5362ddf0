//! `Mapper::keep_sharing`: maps each allocation below a `cow` field once.
//!
//! The first owner that the walk comes to copies the allocation and maps the copy. Each later owner
//! is pointed to that copy. The walk holds the original meanwhile, so that no new allocation can take
//! its address.

use rustc_hash::FxHashMap;

use super::traversal::{Mode, Options, Traversal};
use super::{NodeMut, Rewrite};
use crate::base::error::Error;
use crate::model::{
    Barrier, Body, Borrow, CowPointer, HeldPointer, Identity, PartsMut, ReadNode, View,
};

/// What has become of the shared allocations that a walk has met.
#[derive(Default)]
pub(super) struct SharedCopies {
    allocations: FxHashMap<AllocationKey, Allocation>,
    /// For each counted or shared node that has been searched, whether a match lies below it.
    has_match_below: FxHashMap<Identity, bool>,
}

/// An allocation, and whether the type of its owner is proven `'static`. Owners that differ in that
/// never share a copy, which [`HeldPointer`] relies on.
type AllocationKey = (Identity, bool);

enum Allocation {
    /// Its first owner is being mapped.
    Open(HeldPointer),
    /// It needs no further mapping: it holds no match, or it is a mapped copy.
    Final(#[expect(dead_code, reason = "it keeps the address taken")] HeldPointer),
    /// Its owners are to point to the mapped copy.
    Copied {
        _original: HeldPointer,
        copy: HeldPointer,
    },
}

/// Runs `then` on the first `cow` pointer of a node that passes `test`.
fn with_pointer<R>(
    node: &mut Borrow<'_>,
    test: impl Fn(&dyn CowPointer) -> bool,
    then: impl FnOnce(&mut dyn CowPointer) -> R,
) -> Option<R> {
    let mut then = Some(then);
    let mut result = None;
    node.mutable()
        .ok()?
        .node_children_mut(PartsMut::CowPointers(&mut |pointer| {
            if test(pointer) {
                result = then.take().map(|then| then(pointer));
            }
            result.is_none()
        }));
    result
}

impl NodeMut<'_> {
    /// Runs `map` on a shared node, unless it is the pointer of a `cow` field whose allocation has
    /// been mapped already or holds no match. `includes_node` is whether `map` shows the node itself to
    /// the callback, and not only its children.
    pub(super) fn map_allocation_once(
        &mut self,
        includes_node: bool,
        map: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.is_mapping_once = true;
        let is_shared = |pointer: &dyn CowPointer| pointer.is_shared();
        let Some((identity, original)) = with_pointer(&mut self.node, is_shared, |pointer| {
            (pointer.allocation(), pointer.hold())
        }) else {
            map(self)?;
            self.note_only_owner_mapped();
            return Ok(());
        };
        let key = self.allocation_key(identity);
        match self.traversal.shared_copies().allocations.get(&key) {
            // The allocation holds itself, which the walk reports.
            Some(Allocation::Open(_)) => return map(self),
            Some(Allocation::Final(_)) => return Ok(()),
            Some(Allocation::Copied { copy, .. }) => {
                with_pointer(&mut self.node, is_shared, |pointer| pointer.point_to(copy));
                self.traversal.changes += 1;
                return Ok(());
            }
            None => {}
        }
        if !self
            .traversal
            .may_hold_match(self.node.node(), includes_node)
        {
            self.set_allocation(identity, Allocation::Final(original));
            return Ok(());
        }

        self.set_allocation(identity, Allocation::Open(original));
        let changes_before = self.traversal.changes;
        map(self)?;
        let Some(Allocation::Open(original)) =
            self.traversal.shared_copies().allocations.remove(&key)
        else {
            return Ok(());
        };

        let is_same_type = |pointer: &dyn CowPointer| pointer.allocation().has_type_of(identity);
        // Whether a text is a match shows only once the callback has seen it.
        if self.traversal.is_for_text && self.traversal.changes == changes_before {
            with_pointer(&mut self.node, is_same_type, |pointer| {
                pointer.point_to(&original)
            });
            self.set_allocation(identity, Allocation::Final(original));
        } else if let Some((copy_identity, kept, copy)) =
            with_pointer(&mut self.node, is_same_type, |pointer| {
                (pointer.allocation(), pointer.hold(), pointer.hold())
            })
        {
            self.set_allocation(
                identity,
                Allocation::Copied {
                    _original: original,
                    copy,
                },
            );
            // A callback may put the copy where the walk has yet to come.
            self.set_allocation(copy_identity, Allocation::Final(kept));
        }
        Ok(())
    }

    fn note_only_owner_mapped(&mut self) {
        if self.traversal.may_come_back()
            && let Some((identity, held)) = with_pointer(
                &mut self.node,
                |_| true,
                |pointer| (pointer.allocation(), pointer.hold()),
            )
        {
            self.set_allocation(identity, Allocation::Final(held));
        }
    }

    fn allocation_key(&self, identity: Identity) -> AllocationKey {
        let is_static =
            self.place.in_static.holds() || self.node.node().node_shape().is_proven_static();
        (identity, is_static)
    }

    fn set_allocation(&mut self, identity: Identity, state: Allocation) {
        let key = self.allocation_key(identity);
        self.traversal
            .shared_copies()
            .allocations
            .insert(key, state);
    }
}

impl Traversal {
    /// Below a cell that it follows, a walk can come back even to the only owner of an allocation.
    pub(super) fn may_come_back(&self) -> bool {
        self.options.follow && !self.ancestors.is_empty()
    }

    fn shared_copies(&mut self) -> &mut SharedCopies {
        self.shared_copies.get_or_insert_default()
    }

    /// Searches a node for the walk's target type without changing it. If that fails, the answer is
    /// yes, so that the walk itself comes to the fault and reports it.
    fn may_hold_match(&mut self, node: &dyn ReadNode, includes_node: bool) -> bool {
        if self.reach.is_none() {
            return true;
        }
        let options = Options {
            follow: true,
            keep_sharing: false,
            ..self.options
        };
        let mut reading = Traversal::new(node, Mode::Read, options);
        reading.reach = self.reach;
        let mut search = Search {
            has_match_below: &mut self.shared_copies().has_match_below,
            passes_first: !includes_node,
        };
        reading
            .start(Borrow::Shared(node, Barrier::ReadingCall), &mut search)
            .is_break()
    }
}

/// Stops the walk at the first match.
struct Search<'a> {
    has_match_below: &'a mut FxHashMap<Identity, bool>,
    passes_first: bool,
}

impl Rewrite for Search<'_> {
    fn visit(&mut self, node: &mut NodeMut<'_>) -> Result<(), Error> {
        let value = node.node.node();
        // A match inside a snapshot is known only by its name, and is an error.
        let is_match = node.is_target(false) || matches!(value.node_shape().body, Body::Snapshot);
        if !std::mem::take(&mut self.passes_first) && is_match {
            node.stop();
            return Ok(());
        }
        if !value.node_view().has(View::COUNTED | View::BORROWED) {
            return node.descend(self);
        }
        // Without this record, each level of a deep graph would search all those below it again.
        let identity = value.node_identity();
        match self.has_match_below.get(&identity) {
            Some(true) => node.stop(),
            Some(false) => {}
            None => {
                node.descend(self)?;
                self.has_match_below.insert(identity, node.is_stopped());
            }
        }
        Ok(())
    }
}
