//! What a patch knows about the types under its root.

use std::any::TypeId;

use rustc_hash::FxHashSet;

use super::draft::Document;
use super::faults;
use crate::base::error::Error;
use crate::cursor::Node;
use crate::model::{
    Body, Detached, Field, Layout, Protection, ReadNode, Registry, Shape, TreeForm, TypeGraph,
    shape_of,
};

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
/// Takes a field out of its owner.
pub(super) type FieldTaker = fn(Detached) -> Option<Detached>;
/// Compares a value in the tree with another, by their `PartialEq`.
pub(super) type IsSame = fn(&dyn ReadNode, &Detached) -> bool;

pub(super) struct Types {
    pub(super) registry: Registry,
    /// Those with nothing in them that a document does not give.
    stateless: FxHashSet<TypeId>,
    /// The types with a secret field at any depth.
    with_secrets: FxHashSet<TypeId>,
}

impl Types {
    /// Listed once for each root type, and kept for the life of the program.
    pub(super) fn of<T: TreeForm + ?Sized>(add_own: fn(&mut Registry)) -> &'static Self {
        TypeGraph::cached(shape_of::<T>(), &[], &|graph| {
            let mut registry = Registry::default();
            add_own(&mut registry);
            registry.add_standard_equalities();
            registry.add::<T, true>();
            Self {
                registry,
                stateless: stateless(graph),
                with_secrets: with_secrets(graph),
            }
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

    /// The deserializer for a layer: that of its field, or else of its type.
    pub(super) fn reader(&self, layer: &Shape, field: Option<&Field>) -> Option<&Read> {
        field
            .filter(|field| field.reading.has_reader)
            .map_or(self.of_layer(layer), |field| self.of_field(field))
    }

    /// Whether a value equals what is read from its written form, if `PartialEq` can tell.
    pub(super) fn reads_back(
        &self,
        value: &dyn ReadNode,
        layer: &Shape,
        field: Option<&Field>,
        written: &Document,
    ) -> Option<bool> {
        let (copy, _) = self.reader(layer, field)?(written).ok()?;
        Some(self.of_layer::<IsSame>(layer)?(value, &copy))
    }

    /// Whether a value of this type can have hidden, masked or guarded fields, or cells that others share.
    /// A document for it is then applied part by part.
    pub(super) fn has_state(&self, shape: &'static Shape) -> bool {
        !self.stateless.contains(&shape.id()) && !shape.body.is_leaf()
    }

    /// For an error of a type's own `Deserialize`, whose words may repeat any part of a secret.
    pub(super) fn without_secrets(&self, shape: &Shape, error: Error) -> Error {
        if self.with_secrets.contains(&shape.id()) {
            faults::invalid_beside_secret().below(error.place_so_far())
        } else {
            error
        }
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

fn with_secrets(graph: &TypeGraph) -> FxHashSet<TypeId> {
    let has_secret = |shape: &'static Shape| {
        let mut fields = shape
            .declared_layouts()
            .iter()
            .flat_map(|layout| layout.fields);
        fields.any(|field| field.reading.protection == Protection::Secret)
    };
    let mut types = graph.holding(has_secret);
    types.extend(
        graph
            .shapes()
            .filter(|shape| has_secret(shape))
            .map(Shape::id),
    );
    types
}

fn stateless(graph: &TypeGraph) -> FxHashSet<TypeId> {
    let has_guards = |layout: &Layout| {
        !layout.reading.hidden.is_empty()
            || layout.fields.iter().any(|field| {
                field.reading.protection != Protection::None || field.reading.functions.is_some()
            })
    };
    let has_own_state = |shape: &'static Shape| match shape.body {
        Body::Cell(_) => !shape.is_snapshot_field(),
        Body::Open => true,
        _ => shape.declared_layouts().iter().any(has_guards),
    };
    let stateful = graph.holding(has_own_state);
    graph
        .shapes()
        .filter(|shape| !has_own_state(shape) && !stateful.contains(&shape.id()))
        .map(Shape::id)
        .collect()
}
