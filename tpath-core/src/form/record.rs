//! Structs, enums and tuples: the form that the derive writes.

use std::marker::PhantomData;

use super::layer::Itself;
use crate::error::Error;
use crate::node::{
    Body, Change, Edit, ErasedValue, ErasedWalk, Forester, Form, Input, Layer, Layout, Own,
    Registry, Shape, Slot, Style, TreeForm, ValueFrom, View, Visit, VisitMut, WalkFlow, refuse,
    shape_of,
};
use crate::scalar::Scalar;
use crate::text::did_you_mean;

/// Describes a `T` as a type with fields. `Self` is `T`, or a mirror of a type from another crate.
///
/// One value can be two nodes, as a variant and its fields are in `{"Moved": {"x": 1}}`. `Part`
/// tells their descriptions apart.
pub trait Record<T = Self, Part = Whole>: Sized {
    /// One layout for a struct, one for each variant of an enum.
    const LAYOUTS: &'static [Layout];
    /// The names of the computed attributes.
    const COMPUTED: &'static [&'static str] = &[];

    /// Which layout the value has now.
    #[inline]
    fn layout_index(_record: &T) -> usize {
        0
    }

    /// The field at this position of the current layout. The bounds on `'x` are what makes the
    /// fields of a `'static` record `'static`, which downcasts rely on.
    fn field_at<'x>(record: &T, position: usize) -> Option<&(dyn Forester + 'x)>
    where
        Self: 'x,
        T: 'x;

    /// The same field, mutably.
    fn field_at_mut<'x>(record: &mut T, position: usize) -> Option<&mut (dyn Forester + 'x)>
    where
        Self: 'x,
        T: 'x;

    /// Visits each field.
    fn visit_fields<'t, V: Visit<'t>>(record: &'t T, visit: &mut V) -> WalkFlow;

    /// Visits each field mutably.
    fn visit_fields_mut<V: VisitMut>(record: &mut T, visit: &mut V) -> WalkFlow;

    /// What `visit_fields` calls in a large enum. It is not generic, and so is compiled with the
    /// type.
    fn visit_erased(_record: &T, _visit: &mut ErasedWalk<'_>) -> WalkFlow {
        WalkFlow::Continue(())
    }

    /// The same for `visit_fields_mut`.
    fn visit_erased_mut(_record: &mut T, _visit: &mut ErasedWalk<'_>) -> WalkFlow {
        WalkFlow::Continue(())
    }

    /// Whether `skip_serializing_if` leaves out the field at this position.
    fn omits(_record: &T, _position: usize) -> bool {
        false
    }

    /// The value that the type computes for itself.
    fn own_value(_record: &T) -> Option<Scalar<'_>> {
        None
    }

    /// The computed attribute at this position of `COMPUTED`.
    fn computed_at(_record: &T, _position: usize) -> Option<Scalar<'_>> {
        None
    }

    /// The unit variant with this layout.
    fn unit_variant(_layout: usize) -> Option<T> {
        None
    }

    /// The newtype with this layout, around a field made from `input`.
    fn from_field(_layout: usize, _input: Input<'_>) -> Option<Result<T, Error>> {
        None
    }

    /// What its `FromStr` makes of a text, if it is marked `from_str`.
    fn from_text(_text: &str) -> Option<Result<T, String>> {
        None
    }

    /// Adds the deserializers of the type and of its fields.
    fn register(_registry: &mut Registry) {}

    /// Swaps the skipped fields of two values of one variant, and those inside their other fields.
    fn swap_skipped(_a: &mut T, _b: &mut T) {}

    /// Its `Default`, if it has one.
    fn default_record() -> Option<T> {
        None
    }
}

/// The [`Record`] part that is the value itself.
#[derive(Debug)]
pub struct Whole;

/// The [`Record`] part that is the fields of a variant, where serde writes them one level down.
#[derive(Debug)]
pub struct Payload;

/// The form of a [`Record`].
#[derive(Debug)]
pub struct AsRecord<L = Itself>(PhantomData<L>);

#[inline]
pub(super) fn layout_at(layouts: &'static [Layout], index: usize) -> &'static Layout {
    layouts.get(index).unwrap_or(&Layout::OPAQUE)
}

#[inline]
fn fixed_value(layout: &'static Layout) -> Option<Scalar<'static>> {
    if layout.style == Style::Null {
        Some(Scalar::Null)
    } else {
        layout.fixed_value().map(Scalar::from)
    }
}

fn computed_position(names: &[&str], own: Own<'_>) -> Option<usize> {
    names
        .iter()
        .position(|computed| matches!(own, Own::Attribute(name) if name == *computed))
}

/// The layout of the unit variant that `input` names, if it is text and the type has unit variants.
pub(super) fn unit_named(
    layouts: &[Layout],
    input: Input<'_>,
    shape: &'static Shape,
) -> Result<Option<usize>, Error> {
    let units = || layouts.iter().filter(|layout| layout.is_unit_variant());
    let Some(first) = units().next() else {
        return Ok(None);
    };
    // In a document a unit variant is a string, so a string value names one too.
    let is_name = first.is_serialized
        || matches!(
            input,
            Input::Text(_) | Input::Value(ErasedValue { is_text: true, .. })
        );
    let Some(name) = input.text().filter(|_| is_name) else {
        return Ok(None);
    };
    units()
        .find(|layout| layout.variant == Some(name))
        .map(|layout| Some(layout.index))
        .ok_or_else(|| {
            let names: Vec<&str> = units().filter_map(|layout| layout.variant).collect();
            let listing = || format!("its unit variants are {}", names.join(", "));
            let help = did_you_mean(name, &names).unwrap_or_else(listing);
            refuse::unparsable(shape, name, "no unit variant has that name").with_help(help)
        })
}

/// Passes an assignment to the field that holds the record's value. If there is none, or the input
/// names a variant, returns the input to make a new record from.
fn edit_value<'i>(
    record: &mut dyn Forester,
    layouts: &[Layout],
    edit: Edit<'i>,
) -> Result<Option<Input<'i>>, Error> {
    let shape = (*record).node_shape();
    let Change::Assign(input) = edit.change else {
        return Err(refuse::change(shape, edit.change));
    };
    match record.node_view().layout.value {
        ValueFrom::Field(position) if !matches!(unit_named(layouts, input, shape), Ok(Some(_))) => {
            record
                .node_child_mut(Slot::Index(position))
                .ok_or_else(refuse::changed_meanwhile)?
                .node_edit(edit)
                .map(|()| None)
        }
        _ => Ok(Some(input)),
    }
}

impl<L> AsRecord<L> {
    /// Makes a record that needs no field to be made: a parsed one, a unit variant or the default.
    pub(super) fn build_whole<T: Record + TreeForm>(input: Input<'_>) -> Result<Box<T>, Error> {
        if let Input::Text(text) = input
            && let Some(parsed) = T::from_text(text)
        {
            return parsed
                .map(Box::new)
                .map_err(|reason| refuse::unparsable(shape_of::<T>(), text, reason));
        }
        let record = match unit_named(T::LAYOUTS, input, shape_of::<T>())? {
            Some(layout) => T::unit_variant(layout),
            None if matches!(input, Input::Default | Input::Filled(_)) => T::default_record(),
            None => None,
        };
        super::complete(record.map(Box::new), input)
    }
}

impl<T: Record + TreeForm, L: Layer<T>> Form<T> for AsRecord<L> {
    type Layer = L;
    const BODY: Body = Body::Record {
        layouts: T::LAYOUTS,
        computed: T::COMPUTED,
    };

    #[inline]
    fn view(record: &T) -> View {
        View::of(layout_at(T::LAYOUTS, T::layout_index(record)))
    }

    #[inline]
    fn value(record: &T) -> Option<Scalar<'_>> {
        match T::own_value(record) {
            None => fixed_value(layout_at(T::LAYOUTS, T::layout_index(record))),
            computed => computed,
        }
    }

    #[inline]
    fn child(record: &T, position: usize) -> Option<&dyn Forester> {
        T::field_at(record, position)
    }

    fn own<'a>(record: &'a T, own: Own<'_>) -> Option<Scalar<'a>> {
        Some(T::computed_at(record, computed_position(T::COMPUTED, own)?).unwrap_or(Scalar::Null))
    }

    fn child_mut<'a>(record: &'a mut T, slot: Slot<'_>) -> Option<&'a mut dyn Forester> {
        let Slot::Index(position) = slot else {
            return None;
        };
        T::field_at_mut(record, position)
    }

    fn edit(record: &mut T, edit: Edit<'_>) -> Result<(), Error> {
        match edit_value(record, T::LAYOUTS, edit)? {
            Some(input) => super::rebuild(record, input, edit),
            None => Ok(()),
        }
    }

    fn build(input: Input<'_>) -> Result<Box<T>, Error> {
        let is_default = matches!(input, Input::Default | Input::Filled(_));
        if is_default && let Some(record) = T::default_record() {
            return super::complete(Some(Box::new(record)), input);
        }
        let for_field = if is_default { Input::Default } else { input };
        if super::is_endless(shape_of::<T>(), for_field) {
            return Self::build_whole(input);
        }
        match T::from_field(0, for_field) {
            Some(newtype) => super::complete(Some(Box::new(newtype?)), input),
            None => Self::build_whole(input),
        }
    }

    fn register(registry: &mut Registry) {
        T::register(registry);
    }

    fn swap_skipped(a: &mut T, b: &mut T) {
        T::swap_skipped(a, b);
    }

    #[inline(always)]
    fn walk<'t, V: Visit<'t>>(record: &'t T, visit: &mut V) -> WalkFlow {
        T::visit_fields(record, visit)
    }

    #[inline(always)]
    fn walk_mut<V: VisitMut>(record: &mut T, visit: &mut V) -> WalkFlow {
        T::visit_fields_mut(record, visit)
    }
}
