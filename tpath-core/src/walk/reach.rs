//! Which types under a root can hold the target types of a walk. The others are *pruned*: never
//! entered.

use std::any::TypeId;
use std::cell::Cell;
use std::collections::{BTreeMap, HashMap};
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashSet;

use crate::node::{Body, Shape, TypeFilter};

#[derive(Default)]
pub(super) struct Reach {
    targets: Vec<TypeId>,
    pub(super) target_filter: TypeFilter,
    /// The types that cannot hold a target, and that it is worth not entering.
    pruned: FxHashSet<TypeId>,
    pub(super) pruned_filter: TypeFilter,
    /// The types with no target below them, though they may be one.
    target_free: FxHashSet<TypeId>,
    /// Only the dynamic walk will do: a target may occur where only an ancestor proves it
    /// `'static`, or one node may be several targets.
    pub(super) needs_dynamic_walk: bool,
    /// Values of any type may lie below the root.
    pub(super) is_open: bool,
    /// No cell is a target, or can hold the root.
    pub(super) has_plain_cells: bool,
}

impl Reach {
    /// Worked out once for each root and targets, and kept for the life of the program.
    #[inline]
    pub(super) fn of(root: &'static Shape, targets: &[TypeId]) -> &'static Self {
        thread_local! {
            static LATEST: Cell<Option<(&'static Shape, &'static Reach)>> = const { Cell::new(None) };
        }
        match LATEST.get() {
            Some((shape, reach)) if std::ptr::eq(shape, root) && reach.targets == targets => reach,
            _ => {
                let reach = Self::shared(root, targets);
                LATEST.set(Some((root, reach)));
                reach
            }
        }
    }

    fn shared(root: &'static Shape, targets: &[TypeId]) -> &'static Self {
        static ALL: Mutex<BTreeMap<(TypeId, Vec<TypeId>), &Reach>> = Mutex::new(BTreeMap::new());
        let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
        all.entry((root.id(), targets.to_vec()))
            .or_insert_with(|| Box::leak(Box::new(Self::build(root, targets))))
    }

    fn build(root: &'static Shape, targets: &[TypeId]) -> Self {
        let types = types_under(root);
        let shapes = || types.values().map(|(shape, _)| *shape);
        let is_target = |shape: &Shape| targets.iter().any(|target| shape.is(*target));
        let is_several_targets = |shape: &'static Shape| {
            let contents = shape
                .core()
                .layouts()
                .iter()
                .flat_map(|layout| layout.content_shapes());
            targets.len() > 1
                && shape
                    .layers()
                    .chain(contents.flat_map(Shape::layers))
                    .filter(|layer| is_target(layer))
                    .count()
                    > 1
        };
        let needs_dynamic_walk = shapes().any(|shape| {
            is_target(shape) && !shape.is_proven_static() || is_several_targets(shape)
        });
        let is_unusual = |shape: &Shape| {
            shape.body.is_open() || matches!(shape.body, Body::Cell(_)) && is_target(shape)
        };
        // Each inner layer of the root has one holder anyway: the layer around it.
        let has_other_holder =
            |layer: &Shape| types[&layer.id()].1.len() > usize::from(layer.id() != root.id());
        let may_recur =
            |layer: &'static Shape| has_other_holder(layer) || matches!(layer.body, Body::Cell(_));
        let has_plain_cells = !root.layers().any(may_recur) && !shapes().any(is_unusual);

        // Whatever holds a possible match may hold one itself.
        let mut pending: Vec<TypeId> = shapes()
            .filter(|shape| is_target(shape) || shape.body.is_open())
            .map(Shape::id)
            .collect();
        let mut holding: FxHashSet<TypeId> = shapes()
            .filter(|shape| shape.body.is_open())
            .map(Shape::id)
            .collect();
        while let Some(id) = pending.pop() {
            pending.extend(
                types[&id]
                    .1
                    .iter()
                    .filter(|holder| holding.insert(**holder)),
            );
        }

        let mut reach = Self {
            targets: targets.to_vec(),
            needs_dynamic_walk,
            is_open: shapes().any(|shape| shape.body.is_open()),
            has_plain_cells,
            ..Self::default()
        };
        targets
            .iter()
            .for_each(|target| reach.target_filter.add(*target));
        for shape in shapes().filter(|shape| !holding.contains(&shape.id())) {
            reach.target_free.insert(shape.id());
            if !is_target(shape) && is_worth_pruning(shape) {
                reach.pruned_filter.add(shape.id());
                reach.pruned.insert(shape.id());
            }
        }
        reach
    }

    #[inline]
    pub(super) fn is_pruned(&self, id: TypeId) -> bool {
        self.pruned.contains(&id)
    }

    /// Whether no part of a value of this type can be a target.
    #[inline]
    pub(super) fn is_target_free(&self, id: TypeId) -> bool {
        self.target_free.contains(&id)
    }
}

/// Every type under a root, with the types that hold it directly.
fn types_under(root: &'static Shape) -> HashMap<TypeId, (&'static Shape, Vec<TypeId>)> {
    let mut types = HashMap::from([(root.id(), (root, Vec::new()))]);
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
    types
}

/// A record is pruned field by field, and a leaf takes no time to visit.
fn is_worth_pruning(shape: &'static Shape) -> bool {
    let has_cell = shape
        .layers()
        .any(|layer| matches!(layer.body, Body::Cell(_)));
    !matches!(shape.body, Body::Record { .. }) && (has_cell || !shape.core().is_leaf())
}
