//! What a patch knows about the types under its root.

use std::any::TypeId;
use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::Document;
use crate::cursor::Node;
use crate::error::Error;
use crate::node::{Body, Detached, Field, Forester, Guard, Layout, Registry, Shape, TreeForm};

/// Reads a document as one type. For an enum it also gives the index of the variant.
pub(super) type Read =
    Box<dyn Fn(&Document) -> Result<(Detached, Option<usize>), Error> + Send + Sync>;

/// What the derive has found out about a type's `Deserialize`.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(
    not(feature = "serde"),
    expect(dead_code, reason = "nothing is found out")
)]
pub(super) enum Deserialize {
    Derived,
    HandWritten,
    Missing,
}

/// Gives what serde writes for a leaf.
pub(super) type Write = fn(&Node<'_>) -> Option<Result<Document, Error>>;
/// Gives the value of a field that is missing from the input.
pub(super) type FieldDefault = fn() -> Option<Detached>;
/// Compares a value in the tree with another, by their `PartialEq`.
pub(super) type IsSame = fn(&dyn Forester, Detached) -> bool;

pub(super) struct Types {
    registry: Registry,
    /// Those with nothing in them that a document does not give.
    stateless: FxHashSet<TypeId>,
}

impl Types {
    /// Listed once for each root type, and kept for the life of the program.
    pub(super) fn of<T: TreeForm + ?Sized>(add_own: fn(&mut Registry)) -> &'static Self {
        Self::shared(typeid::of::<T>(), [add_own, Registry::add::<T>])
    }

    fn shared(root: TypeId, adders: [fn(&mut Registry); 2]) -> &'static Self {
        static ALL: Mutex<BTreeMap<TypeId, &Types>> = Mutex::new(BTreeMap::new());
        let lock = || ALL.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = lock().get(&root) {
            return known;
        }
        // Users' deserializers run here, and may apply patches of their own.
        let mut registry = Registry::default();
        adders.iter().for_each(|add| add(&mut registry));
        let stateless = stateless(&registry.shapes);
        lock().entry(root).or_insert_with(|| {
            Box::leak(Box::new(Self {
                registry,
                stateless,
            }))
        })
    }

    /// An entry for the type that is seen in this layer.
    pub(super) fn of_layer<E: 'static>(&self, layer: &Shape) -> Option<&E> {
        self.registry.get((layer.seen_type()?, None))
    }

    pub(super) fn of_field<E: 'static>(&self, field: &Field) -> Option<&E> {
        let (owner, number) = field.reading.id?;
        self.registry.get((owner(), Some(number)))
    }

    /// Whether a value of this type can have hidden or guarded fields, or cells that others share.
    /// A document for it is then applied part by part.
    pub(super) fn has_state(&self, shape: &'static Shape) -> bool {
        !self.stateless.contains(&shape.id()) && !shape.body.is_leaf()
    }

    /// Whether the type, or this variant of it, is one value to serde: only `Deserialize` can make it.
    pub(super) fn is_one_value(&self, layer: &'static Shape, variant: Option<&Layout>) -> bool {
        let layouts = layer.declared_layouts();
        let is_converted = |layout: &Layout| layout.reading.is_converted;
        layer.is_snapshot_field()
            || variant.is_some_and(is_converted)
            || !layouts.is_empty()
                && (layouts.iter().all(is_converted)
                    || self.of_layer(layer) == Some(&Deserialize::HandWritten))
    }

    /// Whether the fields that input leaves out come from `Default`, as serde has no say.
    pub(super) fn fills_from_default(&self, layer: &Shape, layout: &Layout) -> bool {
        match self.of_layer::<Deserialize>(layer) {
            Some(deserialize) => *deserialize == Deserialize::Missing,
            None => !layout.is_serialized,
        }
    }
}

fn stateless(shapes: &FxHashMap<TypeId, &'static Shape>) -> FxHashSet<TypeId> {
    let has_guards = |layout: &Layout| {
        !layout.reading.hidden.is_empty()
            || layout
                .fields
                .iter()
                .any(|field| field.reading.guard != Guard::None)
    };
    let has_own_state = |shape: &'static Shape| match shape.body {
        Body::Cell(_) => !shape.is_snapshot_field(),
        Body::Open => true,
        _ => shape.declared_layouts().iter().any(has_guards),
    };
    // The types of a variant's fields are registered, but not the node that holds them.
    let mut holders: FxHashMap<TypeId, Vec<TypeId>> =
        shapes.keys().map(|id| (*id, Vec::new())).collect();
    let (mut unexplored, mut stateful) = (Vec::from_iter(shapes.values().copied()), Vec::new());
    while let Some(holder) = unexplored.pop() {
        stateful.extend(has_own_state(holder).then(|| holder.id()));
        for part in holder.parts() {
            let known = holders.entry(part.id()).or_insert_with(|| {
                unexplored.push(part);
                Vec::new()
            });
            known.push(holder.id());
        }
    }
    while let Some(id) = stateful.pop() {
        stateful.extend(holders.remove(&id).unwrap_or_default());
    }
    holders.into_keys().collect()
}
