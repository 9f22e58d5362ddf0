//! Structs, enums and tuples: the form that the derive writes.

use super::layer::Itself;
use crate::error::Error;
use crate::node::{
    Body, Change, EachChildMut, Edit, Follow, Forester, Form, Input, Key, Layout, Own, Shape, Step, TreeForm,
    ValueFrom, View, Visit, VisitMut, refuse, shape_of,
};
use crate::scalar::Scalar;
use crate::text::did_you_mean;

/// A type with fields.
pub trait Record: Sized {
    /// One layout for a struct, one for each variant of an enum.
    const LAYOUTS: &'static [Layout];
    /// The names of the computed attributes.
    const COMPUTED: &'static [&'static str] = &[];

    /// Which layout the value has now.
    #[inline]
    fn layout_index(&self) -> usize {
        0
    }

    /// The field at this position of the current layout. The bound on `'x` is what makes the fields of a
    /// `'static` record `'static`, which downcasts rely on.
    fn field_at<'x>(&self, position: usize) -> Option<&(dyn Forester + 'x)>
    where
        Self: 'x;

    /// The same field, mutably.
    fn field_at_mut<'x>(&mut self, position: usize) -> Option<&mut (dyn Forester + 'x)>
    where
        Self: 'x;

    /// The same field, by its own type.
    fn lend_field<'a, F: Follow<'a>>(&'a self, position: usize, to: &mut F) -> Step;

    /// Visits each field.
    fn visit_fields<V: Visit>(&self, visit: &mut V) -> Step;

    /// Visits each field mutably.
    fn visit_fields_mut<V: VisitMut>(&mut self, visit: &mut V) -> Step;

    /// The value that the type computes for itself.
    fn own_value(&self) -> Option<Scalar<'_>> {
        None
    }

    /// The computed attribute at this position of `COMPUTED`.
    fn computed_at(&self, _position: usize) -> Option<Scalar<'_>> {
        None
    }

    /// The unit variant with this layout.
    fn unit_variant(_layout: usize) -> Option<Self> {
        None
    }

    /// A newtype around a field made from `input`.
    fn from_field(_input: Input<'_>) -> Option<Result<Self, Error>> {
        None
    }

    /// Its `Default`, if it has one.
    fn default_record() -> Option<Self> {
        None
    }
}

/// The form of a [`Record`].
#[derive(Debug)]
pub struct AsRecord;

#[inline]
fn layout_at(layouts: &'static [Layout], index: usize) -> &'static Layout {
    layouts.get(index).unwrap_or(&Layout::OPAQUE)
}

#[inline]
fn unit_name(layout: &'static Layout) -> Option<Scalar<'static>> {
    layout.variant.filter(|_| layout.is_unit_variant()).map(Scalar::from)
}

/// Whether the code for all the fields is worth copying into a loop.
const fn is_small(layouts: &[Layout]) -> bool {
    matches!(layouts, [only] if only.fields.len() <= 8)
}

#[inline]
fn call_to_lend<'a>(record: &'a impl Record, position: usize, to: &mut impl Follow<'a>) -> Step {
    record.lend_field(position, to)
}

fn computed_position(names: &[&str], own: Own<'_>) -> Option<usize> {
    names.iter().position(|computed| matches!(own, Own::Attribute(name) if name == *computed))
}

/// The layout of the unit variant that `input` names, if it is text and the type has unit variants.
fn unit_named(layouts: &[Layout], input: Input<'_>, shape: &'static Shape) -> Result<Option<usize>, Error> {
    let units = || layouts.iter().filter(|layout| layout.is_unit_variant());
    let (Input::Text(name), Some(_)) = (input, units().next()) else { return Ok(None) };
    units().find(|layout| layout.variant == Some(name)).map(|layout| Some(layout.index)).ok_or_else(|| {
        let names: Vec<&str> = units().filter_map(|layout| layout.variant).collect();
        let listing = || format!("its unit variants are {}", names.join(", "));
        let help = did_you_mean(name, &names).unwrap_or_else(listing);
        refuse::unparsable(shape, name, "no unit variant has that name").with_help(help)
    })
}

fn each_field_mut(record: &mut dyn Forester, each: EachChildMut<'_>) {
    record.node_view().layout.fields.iter().enumerate().all(|(position, field)| {
        record.node_child_mut(position).is_some_and(|value| each(position, Key::of_field(field.key), value))
    });
}

/// Passes an assignment to the field that holds the record's value. If there is none, or the input
/// names a variant, returns the input to make a new record from.
fn edit_value<'i>(record: &mut dyn Forester, layouts: &[Layout], edit: Edit<'i>) -> Result<Option<Input<'i>>, Error> {
    let shape = (*record).node_shape();
    let Change::Assign(input) = edit.change else { return Err(refuse::change(shape, edit.change)) };
    match record.node_view().layout.value {
        ValueFrom::Field(position) if !matches!(unit_named(layouts, input, shape), Ok(Some(_))) => {
            record.node_child_mut(position).ok_or_else(refuse::changed_meanwhile)?.node_edit(edit).map(|()| None)
        }
        _ => Ok(Some(input)),
    }
}

impl<T: Record + TreeForm> Form<T> for AsRecord {
    type Layer = Itself;
    const BODY: Body = Body::Record { layouts: T::LAYOUTS, computed: T::COMPUTED };

    #[inline]
    fn view(record: &T) -> View {
        View::of(layout_at(T::LAYOUTS, record.layout_index()))
    }

    #[inline]
    fn value(record: &T) -> Option<Scalar<'_>> {
        match record.own_value() {
            None => unit_name(layout_at(T::LAYOUTS, record.layout_index())),
            computed => computed,
        }
    }

    #[inline]
    fn child(record: &T, position: usize) -> Option<&dyn Forester> {
        record.field_at(position)
    }

    fn own<'a>(record: &'a T, own: Own<'_>) -> Option<Scalar<'a>> {
        Some(record.computed_at(computed_position(T::COMPUTED, own)?).unwrap_or(Scalar::Null))
    }

    fn child_mut(record: &mut T, position: usize) -> Option<&mut dyn Forester> {
        record.field_at_mut(position)
    }

    fn children_mut(record: &mut T, each: EachChildMut<'_>) {
        each_field_mut(record, each);
    }

    fn edit(record: &mut T, edit: Edit<'_>) -> Result<(), Error> {
        match edit_value(record, T::LAYOUTS, edit)? {
            Some(input) => super::rebuild(record, input, edit.commit),
            None => Ok(()),
        }
    }

    fn build(input: Input<'_>) -> Result<Box<T>, Error> {
        let is_default = matches!(input, Input::Default | Input::Filled(_));
        let known = match unit_named(T::LAYOUTS, input, shape_of::<T>())? {
            Some(layout) => T::unit_variant(layout),
            None if is_default => T::default_record(),
            None => None,
        };
        let record = match known {
            Some(record) => Some(Box::new(record)),
            None => match T::from_field(if is_default { Input::Default } else { input }) {
                Some(Ok(record)) => Some(Box::new(record)),
                Some(Err(error)) => return Err(error),
                None => None,
            },
        };
        super::complete(record, input)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lend_child<'a>(record: &'a T, position: usize, to: &mut impl Follow<'a>) -> Step {
        if const { is_small(T::LAYOUTS) } {
            record.lend_field(position, to)
        } else {
            call_to_lend(record, position, to)
        }
    }

    #[inline(always)]
    fn walk<V: Visit>(record: &T, visit: &mut V) -> Step {
        record.visit_fields(visit)
    }

    #[inline(always)]
    fn walk_mut<V: VisitMut>(record: &mut T, visit: &mut V) -> Step {
        record.visit_fields_mut(visit)
    }
}
