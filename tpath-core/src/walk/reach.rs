//! Which types under a root can hold the target types of a walk. The others are *pruned*: never
//! entered.

use std::any::TypeId;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::model::{Body, CastOptions, Found, ReadNode, Shape, TypeGraph, downcast};

/// A Bloom filter of types. For a type that is known when compiling, asking it is one instruction,
/// where a look-up in a set would slow a recursion down.
#[derive(Clone, Copy, Default)]
pub(super) struct TypeFilter([u8; 32]);

impl TypeFilter {
    #[inline]
    fn bit_of(id: TypeId) -> (usize, u8) {
        let hash = FxBuildHasher.hash_one(id) as u8;
        (usize::from(hash / 8), 1 << (hash % 8))
    }

    pub(super) fn of(ids: impl IntoIterator<Item = TypeId>) -> Self {
        let mut filter = Self::default();
        for (byte, bit) in ids.into_iter().map(Self::bit_of) {
            filter.0[byte] |= bit;
        }
        filter
    }

    #[inline]
    pub(super) fn may_hold(&self, id: TypeId) -> bool {
        let (byte, bit) = Self::bit_of(id);
        self.0[byte] & bit != 0
    }
}

pub(super) struct Reach {
    /// The types that are no target and cannot hold one.
    pruned: FxHashSet<TypeId>,
    /// Those of them that a typed walk asks about.
    pub(super) pruned_filter: TypeFilter,
    /// The targets that only a value around them can prove `'static`.
    pub(super) unproven_targets: Vec<&'static Shape>,
    /// One node may be several targets, which only the dynamic walk sees as one.
    pub(super) has_node_of_several_targets: bool,
    /// Values of any type may lie below the root.
    pub(super) is_open: bool,
    /// No cell is a target, or can hold the root.
    pub(super) has_plain_cells: bool,
    /// A cell, a set or a pointer that may be shared can hold a target.
    pub(super) has_barriers: bool,
    /// The root is a target, or a wrapper or cell around one.
    is_root_a_target: bool,
    pub(super) targets: Vec<TypeId>,
}

impl Reach {
    /// With `keys`, the keys of maps count among their parts.
    #[inline]
    pub(super) fn of(root: &'static Shape, targets: &[TypeId], keys: bool) -> &'static Self {
        /// Tells the cached result with keys from the one without.
        struct WithKeys;
        let parts = |shape: &Shape| match (shape.rust_value(), shape.key_type()) {
            (Some(value), _) => vec![value],
            (None, Some(key)) if keys => [vec![key], shape.parts()].concat(),
            (None, _) => shape.parts(),
        };
        let build = || Self::build(&TypeGraph::build(root, &parts), targets);
        if keys {
            TypeGraph::cached_result(
                root,
                &[targets, &[TypeId::of::<WithKeys>()]].concat(),
                &build,
            )
        } else {
            TypeGraph::cached_result(root, targets, &build)
        }
    }

    /// Whether the root is itself the target `T`, which is then no match of `find_nearest`.
    #[inline]
    pub(super) fn is_root_a<T: ?Sized + 'static>(&self, root: &(impl ReadNode + ?Sized)) -> bool {
        let is_object = || matches!(root.node_shape().core(), Body::Open);
        self.is_root_a_target
            || self.is_open
                && is_object()
                && !matches!(downcast::<T>(root, CastOptions::default()), Found::No)
    }

    fn build(graph: &TypeGraph, targets: &[TypeId]) -> Self {
        let root = graph.root;
        // A field that conceals a tree is found as that tree.
        let is_target = |shape: &Shape| {
            targets.iter().any(|target| shape.is(*target)) && shape.rust_value().is_none()
        };
        let is_several_targets = |shape: &'static Shape| {
            let contents = shape
                .core()
                .layouts()
                .iter()
                .flat_map(|layout| layout.content_shapes());
            shape
                .layers()
                .chain(contents.flat_map(Shape::layers))
                .filter(|layer| is_target(layer))
                .count()
                > 1
        };
        let is_unusual = |shape: &Shape| {
            shape.body.is_open() || matches!(shape.body, Body::Cell(_)) && is_target(shape)
        };
        // Each inner layer of the root has one holder anyway: the layer around it.
        let has_other_holder =
            |layer: &Shape| graph.holders(layer.id()).len() > usize::from(layer.id() != root.id());
        let may_recur =
            |layer: &'static Shape| has_other_holder(layer) || matches!(layer.body, Body::Cell(_));
        let may_match = |shape: &'static Shape| is_target(shape) || shape.body.is_open();
        let holding = graph.types_holding(may_match);
        let pruned = || {
            graph
                .shapes()
                .filter(|shape| !may_match(shape) && !holding.contains(&shape.id()))
        };
        let is_barrier = |shape: &'static Shape| match shape.body {
            Body::Wrapper { owns, .. } => !owns,
            Body::List(_) => shape.is_set,
            Body::Cell(_) | Body::Open | Body::Snapshot => true,
            _ => false,
        };
        // A transparent struct is a value of its own, and its field is below it.
        let mut root_layers = std::iter::successors(Some(root), |layer| match layer.body {
            Body::Wrapper {
                inner,
                layout: None,
                ..
            }
            | Body::Cell(inner) => Some(inner()),
            _ => None,
        })
        .take(64);
        Self {
            targets: targets.to_vec(),
            is_root_a_target: root_layers.any(is_target),
            has_barriers: graph.shapes().any(|shape| {
                is_barrier(shape) && (shape.body.is_open() || holding.contains(&shape.id()))
            }),
            pruned: pruned().map(Shape::id).collect(),
            pruned_filter: TypeFilter::of(
                pruned()
                    .filter(|shape| is_worth_pruning(shape))
                    .map(Shape::id),
            ),
            unproven_targets: graph
                .shapes()
                .filter(|shape| is_target(shape) && !shape.is_proven_static())
                .collect(),
            has_node_of_several_targets: targets.len() > 1
                && graph.shapes().any(is_several_targets),
            is_open: graph.shapes().any(|shape| shape.body.is_open()),
            has_plain_cells: !root.layers().any(may_recur) && !graph.shapes().any(is_unusual),
        }
    }

    #[inline(never)]
    pub(super) fn is_pruned(&self, id: TypeId) -> bool {
        self.pruned.contains(&id)
    }
}

/// A record is pruned field by field, and a leaf takes no time to visit.
fn is_worth_pruning(shape: &'static Shape) -> bool {
    let has_cell = shape
        .layers()
        .any(|layer| matches!(layer.body, Body::Cell(_)));
    !matches!(shape.body, Body::Record { .. }) && (has_cell || !shape.core().is_leaf())
}
