//! Which types under a root can hold a target type. The others are never entered.

use std::any::TypeId;
use std::cell::Cell;
use std::collections::{BTreeMap, HashMap};
use std::hash::BuildHasher;
use std::sync::{Mutex, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::node::{Body, Shape};

#[derive(Default)]
pub(super) struct Reach {
    /// The types that cannot hold the target, and that it is worth not entering.
    pruned: FxHashSet<TypeId>,
    pub(super) filter: TypeFilter,
    /// The target may occur where only an ancestor proves it `'static`, which takes the dynamic walk.
    pub(super) needs_context: bool,
}

/// A Bloom filter of the pruned types. For a type that is known when compiling, asking it is one
/// instruction, where a look-up in the set would slow a recursion down.
#[derive(Clone, Copy, Default)]
pub(super) struct TypeFilter([u8; 32]);

impl TypeFilter {
    #[inline(always)]
    fn place(id: TypeId) -> (usize, u8) {
        let hash = FxBuildHasher.hash_one(id) as u8;
        (usize::from(hash / 8), 1 << (hash % 8))
    }

    fn add(&mut self, id: TypeId) {
        let (byte, bit) = Self::place(id);
        self.0[byte] |= bit;
    }

    #[inline(always)]
    pub(super) fn may_hold(&self, id: TypeId) -> bool {
        let (byte, bit) = Self::place(id);
        self.0[byte] & bit != 0
    }
}

impl Reach {
    /// Worked out once for each pair of types, and kept for the life of the program.
    #[inline]
    pub(super) fn of(root: &'static Shape, target: TypeId) -> &'static Self {
        thread_local! {
            static LATEST: Cell<Option<(&'static Shape, TypeId, &'static Reach)>> = const { Cell::new(None) };
        }
        match LATEST.get() {
            Some((shape, id, reach)) if std::ptr::eq(shape, root) && id == target => reach,
            _ => {
                let reach = Self::shared(root, target);
                LATEST.set(Some((root, target, reach)));
                reach
            }
        }
    }

    fn shared(root: &'static Shape, target: TypeId) -> &'static Self {
        static ALL: Mutex<BTreeMap<(TypeId, TypeId), &Reach>> = Mutex::new(BTreeMap::new());
        let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
        all.entry((root.id(), target)).or_insert_with(|| Box::leak(Box::new(Self::build(root, target))))
    }

    fn build(root: &'static Shape, target: TypeId) -> Self {
        // Every type under the root, with the types that hold it directly.
        let mut types: HashMap<TypeId, (&'static Shape, Vec<TypeId>)> =
            HashMap::from([(root.id(), (root, Vec::new()))]);
        let mut unexplored = vec![root];
        while let Some(holder) = unexplored.pop() {
            for part in holder.parts() {
                let (_, holders) = types.entry(part.id()).or_insert_with(|| {
                    unexplored.push(part);
                    (part, Vec::new())
                });
                holders.push(holder.id());
            }
        }
        let shapes = || types.values().map(|(shape, _)| *shape);
        let needs_context = shapes().any(|shape| shape.is(target) && !shape.is_proven_static());

        // Whatever holds a possible match may hold one itself. The rest is pruned.
        let may_be_target = |shape: &&Shape| shape.is(target) || shape.body.is_open();
        let mut kept: Vec<TypeId> = shapes().filter(may_be_target).map(Shape::id).collect();
        while let Some(id) = kept.pop() {
            kept.extend(types.remove(&id).into_iter().flat_map(|(_, holders)| holders));
        }
        let mut reach = Self { needs_context, ..Self::default() };
        for (id, _) in types.into_iter().filter(|(_, (shape, _))| is_worth_pruning(shape)) {
            reach.filter.add(id);
            reach.pruned.insert(id);
        }
        reach
    }

    #[inline(always)]
    pub(super) fn prunes(&self) -> bool {
        !self.pruned.is_empty()
    }

    #[inline(never)]
    pub(super) fn is_pruned(&self, id: TypeId) -> bool {
        self.pruned.contains(&id)
    }
}

/// A record is pruned field by field, and a leaf takes no time to visit.
fn is_worth_pruning(shape: &'static Shape) -> bool {
    let has_cell = shape.layers().any(|layer| matches!(layer.body, Body::Cell(_)));
    !matches!(shape.body, Body::Record { .. }) && (has_cell || !shape.core().is_leaf())
}
