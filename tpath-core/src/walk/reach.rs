//! Which types under a root can hold a target type. The others are never entered.

use std::any::TypeId;
use std::cell::Cell;
use std::hash::BuildHasher;
use std::sync::{Mutex, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::node::{Body, Shape};

#[derive(Default)]
pub(super) struct Reach {
    /// The types that cannot hold the target, and that it is worth not entering.
    barren: FxHashMap<TypeId, &'static Shape>,
    pub(super) sieve: Sieve,
    /// The target may occur where only an ancestor proves it `'static`, which takes the dynamic walk.
    pub(super) needs_context: bool,
}

/// Rules out most of the types that are not barren. For a type that is known when compiling, that is
/// one instruction, where a look-up would crowd a recursion.
#[derive(Clone, Copy, Default)]
pub(super) struct Sieve([u8; 32]);

impl Sieve {
    #[inline(always)]
    fn place(id: TypeId) -> (usize, u8) {
        let hash = FxBuildHasher.hash_one(id) as u8;
        (usize::from(hash / 8), 1 << (hash % 8))
    }

    fn with(mut self, id: &TypeId) -> Self {
        let (byte, bit) = Self::place(*id);
        self.0[byte] |= bit;
        self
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
        static ALL: Mutex<FxHashMap<(TypeId, TypeId), &Reach>> = Mutex::new(FxHashMap::with_hasher(FxBuildHasher));
        let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
        all.entry((root.id(), target)).or_insert_with(|| Box::leak(Box::new(Self::build(root, target))))
    }

    fn build(root: &'static Shape, target: TypeId) -> Self {
        let mut shapes: FxHashMap<TypeId, &Shape> = FxHashMap::default();
        let mut holders: FxHashMap<TypeId, Vec<TypeId>> = FxHashMap::default();
        let mut pending = vec![root];
        while let Some(shape) = pending.pop() {
            if shapes.insert(shape.id(), shape).is_none() {
                let parts = shape.parts();
                parts.iter().for_each(|part| holders.entry(part.id()).or_default().push(shape.id()));
                pending.extend(parts);
            }
        }
        let needs_context = shapes.values().any(|shape| shape.is(target) && !shape.is_proven_static());
        let sources = shapes.values().filter(|shape| shape.is(target) || matches!(shape.body, Body::Open));
        let mut fertile: Vec<TypeId> = sources.map(|shape| shape.id()).collect();
        while let Some(id) = fertile.pop() {
            shapes.remove(&id);
            fertile.extend(holders.remove(&id).unwrap_or_default());
        }
        // A record is made of its fields, and a leaf takes no time, so with only those nothing is asked.
        let is_costly = |shape: &'static Shape| {
            let has_cell = shape.layers().any(|layer| matches!(layer.body, Body::Cell(_)));
            !matches!(shape.body, Body::Record { .. }) && (has_cell || !shape.core().is_leaf())
        };
        shapes.retain(|_, shape| is_costly(shape));
        Self { sieve: shapes.keys().fold(Sieve::default(), Sieve::with), barren: shapes, needs_context }
    }

    #[inline(always)]
    pub(super) fn prunes(&self) -> bool {
        !self.barren.is_empty()
    }

    #[inline(never)]
    pub(super) fn is_barren(&self, id: TypeId) -> bool {
        self.barren.contains_key(&id)
    }
}
