//! The probes for `Deserialize` and `Serialize`.

use std::any::{TypeId, type_name};
use std::time::{Duration, SystemTime};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Copying, HasLifetimes, Lending, Probe};
use crate::base::error::Error;
use crate::cursor::{Node, Session};
use crate::edit::patch::copy::DocumentWriter;
pub use crate::edit::patch::deserializer::{Deserializer, Failure};
use crate::edit::patch::deserializer::{deserialize, first_call};
use crate::edit::patch::draft::Document;
use crate::edit::patch::fields::is_untagged;
use crate::edit::patch::types::{Deserialize, FieldTaker, Read, Types, Write};
use crate::model::form::Leaf;
use crate::model::form::record::Check;
use crate::model::snapshot::Snapshot;
use crate::model::{
    Body, Detached, Layout, ReadNode, Registry, Representation, Shape, Sort, TreeForm, shape_of,
};

/// Reads a value, and says which variant it is.
type ReadFn = for<'a> fn(Deserializer<'a, 'a>) -> Result<(Detached, Option<usize>), Failure>;

/// A way to give strings to the `Deserialize` of `T`.
pub trait Reads<T> {
    /// Deserializes.
    ///
    /// # Errors
    ///
    /// If the input makes no `T`.
    fn read<'a>(input: Deserializer<'a, 'a>) -> Result<T, Failure>;
}

impl<T: DeserializeOwned> Reads<T> for Lending {
    fn read<'a>(input: Deserializer<'a, 'a>) -> Result<T, Failure> {
        T::deserialize(input)
    }
}

impl<T: serde::Deserialize<'static>> Reads<T> for Copying {
    fn read<'a>(input: Deserializer<'a, 'a>) -> Result<T, Failure> {
        T::deserialize(input.copying())
    }
}

fn read_foreign<'a, T: 'static, S: Reads<T>>(
    input: Deserializer<'a, 'a>,
) -> Result<(Detached, Option<usize>), Failure> {
    Ok((Detached::new(S::read(input)?), None))
}

fn read_tree<'a, T: TreeForm + 'static, S: Reads<T>>(
    input: Deserializer<'a, 'a>,
) -> Result<(Detached, Option<usize>), Failure> {
    fn variant_of(value: &dyn ReadNode) -> Option<usize> {
        let mut first = None;
        value.node_layouts(&mut |layout| first.replace(layout.index).is_some());
        first
    }
    let value = S::read(input)?;
    let variant = variant_of(&value);
    Ok((Detached::new(value), variant))
}

fn add(registry: &mut Registry, subject: (TypeId, Option<usize>), read: ReadFn) {
    registry.insert::<Read>(
        subject,
        Box::new(move |document| deserialize(read, document)),
    );
}

/// What the first call of a type's `Deserialize` shows about who wrote it.
fn classify(shape: &'static Shape, name: &str, read: ReadFn) -> Deserialize {
    let layouts = shape.declared_layouts();
    let Some(first) = layouts.first() else {
        return Deserialize::Derived;
    };
    let Some(call) = first_call(read) else {
        return Deserialize::HandWritten;
    };
    let sort = if first.reading.is_transparent {
        // The call may be that of its field. A plain value is read the same either way, so it
        // costs nothing to take its `Deserialize` for a check.
        (call.makes != name && !is_plain_value(shape)).then_some(Deserialize::Unknown)
    } else if layouts.iter().any(is_untagged) {
        // serde's buffer has no type's name in it.
        call.visitor
            .contains("::ContentVisitor")
            .then_some(Deserialize::Unknown)
    } else if matches!(first.reading.representation, Representation::Internal(_))
        && first.variant.is_some()
    {
        let is_own = call.visitor.contains("::TaggedContentVisitor<")
            && is_derived_for(call.visitor, "::deserialize::__Field", name);
        is_own.then_some(Deserialize::Derived)
    } else {
        let is_own =
            call.makes == name && is_derived_for(call.visitor, "::deserialize::__Visitor", name);
        is_own.then_some(Deserialize::Derived)
    };
    sort.unwrap_or(Deserialize::HandWritten)
}

/// Whether a visitor names an `item` of the impl that serde derived for the type `name`. That reads
/// `…<impl Deserialize for Name>::deserialize::__Visitor`.
fn is_derived_for(visitor: &str, item: &str, name: &str) -> bool {
    let path = name.split('<').next().unwrap_or(name);
    let owner = visitor
        .split_once(item)
        .and_then(|(before, _)| before.rsplit_once(" for "));
    owner
        .and_then(|(_, owner)| owner.strip_prefix(path))
        .is_some_and(|rest| rest.starts_with(['<', '>']))
}

/// Whether a type is newtypes and wrappers around a string, a number or a boolean.
fn is_plain_value(shape: &'static Shape) -> bool {
    let is_plain = |layout: &Layout| {
        layout.reading.is_newtype
            && layout
                .fields
                .iter()
                .all(|field| !field.is_guarded() && field.reading.functions.is_none())
    };
    for nested in shape.nested_types().take(16) {
        match nested.body {
            // A `Duration` is a number to paths, and no primitive to serde.
            Body::Leaf(Sort::Number | Sort::Bool) => {
                return nested.name().starts_with(char::is_lowercase);
            }
            Body::Text => return nested.name() != "OsStr",
            Body::Cell(_) => return false,
            _ if !nested.declared_layouts().iter().all(is_plain) => return false,
            _ => {}
        }
    }
    false
}

fn add_tree(registry: &mut Registry, shape: &'static Shape, name: &str, read: ReadFn) {
    let sort = classify(shape, name, read);
    registry.insert((shape.id(), None), sort);
    add(registry, (shape.id(), None), read);
}

/// For a tree that can be deserialized.
pub trait ReadsTree<T> {
    /// Adds its deserializer.
    fn add_reader(&self, registry: &mut Registry);
    /// The check that the deserializer of a newtype makes, if it makes any.
    fn check(&self) -> Option<Check<T>>;
}

impl<T: TreeForm + 'static, S: Reads<T>> ReadsTree<T> for &&Probe<T, S> {
    fn add_reader(&self, registry: &mut Registry) {
        add_tree(
            registry,
            shape_of::<T>(),
            type_name::<T>(),
            read_tree::<T, S>,
        );
    }

    fn check(&self) -> Option<Check<T>> {
        fn has_check(shape: &'static Shape, name: &str, read: ReadFn) -> bool {
            let has_reader = shape.newtype_layout().is_some_and(|layout| {
                layout.reading.is_converted
                    || layout.fields.iter().any(|field| field.reading.has_reader)
            });
            has_reader || classify(shape, name, read) == Deserialize::HandWritten
        }
        has_check(shape_of::<T>(), type_name::<T>(), read_tree::<T, S>).then_some(|newtype: T| {
            match reread(&newtype, read_tree::<T, S>)?.map(Detached::downcast::<T>) {
                Some(Ok(checked)) => Ok(*checked),
                _ => Ok(newtype),
            }
        })
    }
}

/// For a tree with lifetimes that an alias hides.
pub trait ReadsBorrowing {
    /// Adds its deserializer.
    fn add_reader(&self, registry: &mut Registry);
}

impl<T: HasLifetimes + TreeForm + 'static> ReadsBorrowing for &&&Probe<T>
where
    Copying: Reads<T>,
{
    fn add_reader(&self, registry: &mut Registry) {
        add_tree(
            registry,
            shape_of::<T>(),
            type_name::<T>(),
            read_tree::<T, Copying>,
        );
    }
}

/// What a deserializer makes of a value, unless it could only check it.
fn reread(value: &dyn ReadNode, read: ReadFn) -> Result<Option<Detached>, Error> {
    let types = Types::of::<()>(add_own_types);
    let copy = Session::scope(value, |node, _| {
        DocumentWriter::new(types, node).exact(node)
    })?;
    let (checked, _) = deserialize(read, &copy)?;
    // The text of a path that is no UTF-8 is not that path.
    let is_lossy = copy
        .as_string()
        .is_some_and(|text| text.contains(char::REPLACEMENT_CHARACTER));
    Ok((!is_lossy).then_some(checked))
}

/// For any other type that can be deserialized.
pub trait ReadsForeign {
    /// Adds its deserializer.
    fn add_reader(&self, registry: &mut Registry);
}

impl<T: 'static, S: Reads<T>> ReadsForeign for &Probe<T, S> {
    fn add_reader(&self, registry: &mut Registry) {
        add(registry, (TypeId::of::<T>(), None), read_foreign::<T, S>);
    }
}

/// Registers the `deserialize_with` of a field.
pub fn add_field_reader(registry: &mut Registry, owner: TypeId, field: usize, read: ReadFn) {
    add(registry, (owner, Some(field)), read);
}

/// Registers the way to take a field out of what the `Deserialize` of its owner has made.
pub fn add_field_taker(registry: &mut Registry, owner: TypeId, field: usize, take: FieldTaker) {
    registry.insert((owner, Some(field)), take);
}

/// The body of a `FieldTaker`.
pub fn take_field<T: 'static, F: 'static>(
    owner: Detached,
    take: fn(T) -> Option<F>,
) -> Option<Detached> {
    take(*owner.downcast().ok()?).map(Detached::new)
}

/// What a `with` reads by if it has no `deserialize`, as it need not in a type that is only written.
pub trait WritesOnly {
    /// Fails.
    ///
    /// # Errors
    ///
    /// Always.
    fn deserialize<T>(_: Deserializer<'_, '_>) -> Result<T, Failure> {
        Err(serde::de::Error::custom(
            "this field can be written, but not read",
        ))
    }
}

impl<T: ?Sized> WritesOnly for T {}

fn write<T: Serialize + 'static>(node: &Node<'_>) -> Option<Result<Document, Error>> {
    fn copy(snapshot: &Snapshot) -> Result<Document, Error> {
        Session::scope(snapshot, |node, _| {
            DocumentWriter::new(Types::of::<()>(add_own_types), node).exact(node)
        })
    }
    Some(Snapshot::new(node.get::<T>()?).and_then(|snapshot| copy(&snapshot)))
}

/// For a leaf that can be serialized.
pub trait WritesLeaf {
    /// Adds its serializer.
    fn add_writer(&self, registry: &mut Registry);
}

impl<T: Leaf + Serialize + 'static, S> WritesLeaf for &Probe<T, S> {
    fn add_writer(&self, registry: &mut Registry) {
        // The value of a primitive is what serde writes.
        if !type_name::<T>().contains("::") {
            return;
        }
        registry.insert::<Write>((TypeId::of::<T>(), None), write::<T>);
    }
}

/// For any type that can be serialized.
pub trait Serializes {
    /// Adds its serializer.
    fn add_serializer(&self, registry: &mut Registry);
}

impl<T: Serialize + 'static, S> Serializes for &Probe<T, S> {
    fn add_serializer(&self, registry: &mut Registry) {
        registry.insert::<Write>((TypeId::of::<T>(), None), write::<T>);
    }
}

/// Adds the types that a root can hold with no derive to name them.
pub(in crate::edit::patch) fn add_own_types(registry: &mut Registry) {
    macro_rules! add {
        ($($ty:ty),+) => {$(
            (&&Probe::<$ty>::NEW).add_writer(registry);
            add(registry, (TypeId::of::<$ty>(), None), read_foreign::<$ty, Lending>);
        )+};
    }
    add!(f32, f64, Duration, SystemTime);
    // A secret whose type is a parameter is usually this.
    add(
        registry,
        (TypeId::of::<String>(), None),
        read_foreign::<String, Lending>,
    );
}
