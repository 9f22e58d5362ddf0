//! What a patch knows about the types under its root.

use std::any::TypeId;

use rustc_hash::FxHashSet;

use super::draft::Document;
use super::faults;
use super::fields::is_flattened;
use crate::base::error::Error;
use crate::cursor::Node;
use crate::model::{
    Body, Detached, Field, Layout, Protection, ReadNode, Registry, Shape, TreeForm, TypeGraph,
    holds_secret, shape_of,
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
    /// It may be derived, but its first call does not show that.
    Unknown,
    HandWritten,
    Missing,
}

/// Gives what serde writes for a leaf.
pub(super) type Write = fn(&Node<'_>) -> Option<Result<Document, Error>>;
/// Gives the value of a field that is missing from the input.
pub(super) type FieldDefault = fn() -> Option<Detached>;
/// Gives any value for a field whose reader the derive may not call, as in a type with `try_from`.
pub(super) struct StandIn(pub(super) FieldDefault);
/// Takes a field out of its owner.
pub(super) type FieldTaker = fn(Detached) -> Option<Detached>;
/// Compares a value in the tree with another, by their `PartialEq`.
pub(super) type IsSame = fn(&dyn ReadNode, &Detached) -> bool;

pub(super) struct Types {
    pub(super) registry: Registry,
    /// Those with nothing in them that a document does not give.
    stateless: FxHashSet<TypeId>,
    /// Those with no hidden or protected field at any depth, even below snapshots.
    unguarded: FxHashSet<TypeId>,
    /// Those in which a patch takes input that their `Deserialize` would not.
    assembled: FxHashSet<TypeId>,
    /// Whether a value of the root type can be of any depth.
    #[cfg_attr(
        not(feature = "serde_json"),
        expect(dead_code, reason = "only JSON moves")
    )]
    pub(super) is_recursive: bool,
    /// The names that serde reads for fields which have another key in the tree.
    aliases: FxHashSet<&'static str>,
}

impl Types {
    /// Listed once for each root type, and kept for the life of the program.
    pub(super) fn of<T: TreeForm + ?Sized>(add_own: fn(&mut Registry)) -> &'static Self {
        TypeGraph::cached(shape_of::<T>(), &[], &|graph| {
            let mut registry = Registry::default();
            add_own(&mut registry);
            registry.add_standard_equalities();
            registry.add::<T, true>();
            Self::new(registry, graph)
        })
    }

    fn new(registry: Registry, graph: &TypeGraph) -> Self {
        let unguarded = unguarded(graph.root);
        Self {
            registry,
            stateless: stateless(graph),
            assembled: assembled(graph, &unguarded),
            unguarded,
            is_recursive: graph.may_recurse().contains(&graph.root.id()),
            aliases: aliases(graph),
        }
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

    pub(super) fn is_guarded(&self, shape: &Shape) -> bool {
        !self.unguarded.contains(&shape.id())
    }

    pub(super) fn has_field_aliases(&self) -> bool {
        !self.aliases.is_empty()
    }

    pub(super) fn is_alias(&self, name: &str) -> bool {
        self.aliases.contains(name)
    }

    fn deserialize_of(&self, layer: &Shape) -> Option<Deserialize> {
        self.registry.get((layer.id(), None)).copied()
    }

    pub(super) fn may_be_hand_written(&self, layer: &Shape) -> bool {
        self.deserialize_of(layer) == Some(Deserialize::Unknown)
    }

    /// Whether its `Deserialize` makes its new values from JSON.
    pub(super) fn is_read_by_serde(&self, layer: &Shape) -> bool {
        matches!(
            self.deserialize_of(layer),
            Some(Deserialize::Derived | Deserialize::Unknown)
        ) && !layer.body.is_leaf()
            && !self.assembled.contains(&layer.id())
    }

    /// For an error of a type's own `Deserialize`, whose words may repeat any part of a secret.
    pub(super) fn without_secrets(&self, shape: &'static Shape, error: Error) -> Error {
        if holds_secret(shape) {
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

/// The types in a graph that pass `test`, or hold one that does.
fn with_holders(graph: &TypeGraph, test: impl Fn(&'static Shape) -> bool) -> FxHashSet<TypeId> {
    let mut types = graph.types_holding(&test);
    types.extend(graph.shapes().filter(|shape| test(shape)).map(Shape::id));
    types
}

/// The other types in that graph.
fn without_holders(graph: &TypeGraph, test: impl Fn(&'static Shape) -> bool) -> FxHashSet<TypeId> {
    let holders = with_holders(graph, test);
    graph
        .shapes()
        .map(Shape::id)
        .filter(|id| !holders.contains(id))
        .collect()
}

fn has_guards(layout: &Layout) -> bool {
    !layout.reading.hidden.is_empty() || layout.fields.iter().any(Field::is_guarded)
}

fn unguarded(root: &'static Shape) -> FxHashSet<TypeId> {
    without_holders(&TypeGraph::build(root, &Shape::rust_parts), |shape| {
        matches!(shape.body, Body::Open) || shape.declared_layouts().iter().any(has_guards)
    })
}

fn assembled(graph: &TypeGraph, unguarded: &FxHashSet<TypeId>) -> FxHashSet<TypeId> {
    let departs_in_field = |field: &Field| {
        let reading = field.reading;
        reading.departs_from_serde
            || is_flattened(field) != reading.is_flattened && field.key.is_some()
            || field
                .key
                .is_some_and(|key| !is_flattened(field) && !field.input_names().contains(&key))
            || field.key.is_none() && reading.protection == Protection::Unread
    };
    let departs = |layout: &Layout| {
        let names = layout.input_names();
        layout.fields.iter().any(departs_in_field)
            || !layout.is_serialized
                && layout
                    .variant
                    .is_some_and(|name| !names.is_empty() && !names.contains(&name))
    };
    with_holders(graph, |shape| {
        // The items of a new set cannot be matched with their input, so each is read on its own.
        shape.is_set && !unguarded.contains(&shape.id())
            || shape.declared_layouts().iter().any(departs)
    })
}

fn aliases(graph: &TypeGraph) -> FxHashSet<&'static str> {
    let layouts = graph
        .shapes()
        .flat_map(Shape::declared_layouts)
        .filter(|layout| layout.is_serialized);
    let fields = layouts.flat_map(|layout| layout.fields);
    fields
        .flat_map(|field| {
            field
                .input_names()
                .iter()
                .copied()
                .filter(|name| Some(*name) != field.key)
        })
        .collect()
}

/// Whether a round trip through serde may lose a part of a value of this type, which the tree does
/// not show.
pub(super) fn may_lose_fields(shape: &'static Shape) -> bool {
    struct MayLose(bool);
    let is_lossy = |field: &Field| {
        field.reading.is_unwritten
            || field.reading.may_mask()
            || field.reading.protection == Protection::Unread
    };
    let search =
        || {
            let graph = TypeGraph::build(shape, &Shape::rust_parts);
            let mut layouts = graph.shapes().flat_map(Shape::declared_layouts);
            MayLose(layouts.any(|layout| {
                !layout.reading.hidden.is_empty() || layout.fields.iter().any(is_lossy)
            }))
        };
    TypeGraph::cached_result(shape, &[], &search).0
}

fn stateless(graph: &TypeGraph) -> FxHashSet<TypeId> {
    let has_state = |layout: &Layout| {
        has_guards(layout)
            || layout
                .fields
                .iter()
                .any(|field| field.reading.functions.is_some())
    };
    without_holders(graph, |shape| match shape.body {
        Body::Cell(_) => !shape.is_snapshot_field() || shape.is_all_secret(),
        Body::Open => true,
        _ => shape.declared_layouts().iter().any(has_state) || shape.is_all_secret(),
    })
}
