//! Which types under a root can hold a target type. The others are never entered.

use std::any::TypeId;
use std::cell::Cell;
use std::hash::BuildHasher;
use std::sync::{Mutex, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::node::{Body, Shape};
use crate::table::Table;

#[derive(Default)]
pub(super) struct Reach {
    /// The types that cannot hold the target, and that it is worth not entering.
    barren: FxHashSet<TypeId>,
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
        static ALL: Mutex<Table<(TypeId, TypeId), Option<&Reach>>> = Mutex::new(Table::new());
        let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
        all.or_insert((root.id(), target), None).get_or_insert_with(|| Box::leak(Box::new(Self::build(root, target))))
    }

    fn build(root: &'static Shape, target: TypeId) -> Self {
        // Types are numbered as they are found.
        let mut numbers: Table<TypeId, usize> = Table::new();
        let mut shapes: Vec<&Shape> = vec![root];
        let mut holders: Vec<Vec<usize>> = vec![Vec::new()];
        let (mut reach, mut fertile, mut number) = (Self::default(), Vec::new(), 0);
        numbers.or_insert(root.id(), 0);
        while let Some(&shape) = shapes.get(number) {
            for part in shape.parts() {
                let own = *numbers.or_insert(part.id(), shapes.len());
                if own == shapes.len() {
                    shapes.push(part);
                    holders.push(Vec::new());
                }
                holders[own].push(number);
            }
            reach.needs_context |= shape.is(target) && !shape.is_proven_static();
            if shape.is(target) || matches!(shape.body, Body::Open) {
                fertile.push(number);
            }
            number += 1;
        }
        let mut is_fertile = vec![false; shapes.len()];
        while let Some(number) = fertile.pop() {
            is_fertile[number] = true;
            fertile.append(&mut holders[number]);
        }
        // A record is made of its fields, and a leaf takes no time, so with only those nothing is asked.
        let is_costly = |shape: &'static Shape| {
            let has_cell = shape.layers().any(|layer| matches!(layer.body, Body::Cell(_)));
            !matches!(shape.body, Body::Record { .. }) && (has_cell || !shape.core().is_leaf())
        };
        for number in 0..shapes.len() {
            if !is_fertile[number] && is_costly(shapes[number]) {
                reach.sieve.add(shapes[number].id());
                reach.barren.insert(shapes[number].id());
            }
        }
        reach
    }

    #[inline(always)]
    pub(super) fn prunes(&self) -> bool {
        !self.barren.is_empty()
    }

    #[inline(never)]
    pub(super) fn is_barren(&self, id: TypeId) -> bool {
        self.barren.contains(&id)
    }
}
