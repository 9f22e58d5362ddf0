//! Structs, enums and tuples: the form that the derive writes.

use super::layer::Itself;
use crate::error::Error;
use crate::node::{
    Body, Change, EachChildMut, Edit, Forester, Form, Input, Key, Layout, Own, Step, TreeForm, ValueFrom, View, Visit,
    VisitMut, refuse, shape_of,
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
fn layout<T: Record>(record: &T) -> &'static Layout {
    T::LAYOUTS.get(record.layout_index()).unwrap_or(&Layout::OPAQUE)
}

fn unit_variant_named<T: Record>(name: &str) -> Option<T> {
    T::unit_variant(T::LAYOUTS.iter().position(|layout| layout.variant == Some(name))?)
}

fn no_such_variant(error: Error, name: &str, layouts: &[Layout]) -> Error {
    let units = layouts.iter().filter(|layout| layout.is_unit_variant());
    let names: Vec<&str> = units.filter_map(|layout| layout.variant).collect();
    let listing = || format!("its unit variants are {}", names.join(", "));
    error.with_help(did_you_mean(name, names.iter().copied()).unwrap_or_else(listing))
}

impl<T: Record + TreeForm> Form<T> for AsRecord {
    type Layer = Itself;
    const BODY: Body = Body::Record { layouts: T::LAYOUTS, computed: T::COMPUTED };

    #[inline]
    fn view(record: &T) -> View {
        View::of(layout(record))
    }

    #[inline]
    fn value(record: &T) -> Option<Scalar<'_>> {
        let layout = layout(record);
        record.own_value().or_else(|| layout.variant.filter(|_| layout.is_unit_variant()).map(Scalar::from))
    }

    #[inline]
    fn child(record: &T, position: usize) -> Option<&dyn Forester> {
        record.field_at(position)
    }

    fn own<'a>(record: &'a T, own: Own<'_>) -> Option<Scalar<'a>> {
        let Own::Attribute(name) = own else { return None };
        let position = T::COMPUTED.iter().position(|computed| *computed == name)?;
        Some(record.computed_at(position).unwrap_or(Scalar::Null))
    }

    fn child_mut(record: &mut T, position: usize) -> Option<&mut dyn Forester> {
        record.field_at_mut(position)
    }

    fn children_mut(record: &mut T, each: EachChildMut<'_>) {
        layout(record).fields.iter().enumerate().all(|(position, field)| {
            record.field_at_mut(position).is_some_and(|value| each(position, Key::of_field(field.key), value))
        });
    }

    fn edit(record: &mut T, edit: Edit<'_>) -> Result<(), Error> {
        let Change::Assign(input) = edit.change else {
            return Err(refuse::change(shape_of::<T>(), edit.change));
        };
        let names_variant = matches!(input, Input::Text(name) if unit_variant_named::<T>(name).is_some());
        if let ValueFrom::Field(position) = layout(record).value
            && !names_variant
            && let Some(field) = record.field_at_mut(position)
        {
            return field.node_edit(edit);
        }
        edit.store(record, *super::build::<T>(input)?);
        Ok(())
    }

    fn build(input: Input<'_>) -> Result<Box<T>, Error> {
        let record = match input {
            Input::Default | Input::Filled(_) => match T::default_record() {
                Some(record) => Some(record),
                None => T::from_field(Input::Default).transpose()?,
            },
            Input::Text(name) if T::LAYOUTS.iter().any(Layout::is_unit_variant) => {
                let unknown = || refuse::unparsable(shape_of::<T>(), name, "no unit variant has that name");
                Some(unit_variant_named(name).ok_or_else(|| no_such_variant(unknown(), name, T::LAYOUTS))?)
            }
            _ => T::from_field(input).transpose()?,
        };
        super::complete(Box::new(record.ok_or_else(|| refuse::input(shape_of::<T>(), input))?), input)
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
