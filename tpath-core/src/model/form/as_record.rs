//! The form that makes a [`Record`] a tree.

use super::record::{Record, is_checked, layout_at};
use std::marker::PhantomData;

use super::layer::Itself;
use super::new_record::{make, unit_named};
use crate::base::error::Error;
use crate::base::scalar::Scalar;
use crate::model::{
    Body, Edit, EditMode, FieldVisitor, Form, Frame, InStatic, Input, Layer, Layout, Mutation,
    PartsMut, ReadNode, Registry, Slot, Style, TakeFields, TextFields, TreeForm, ValueFrom, View,
    Visit, VisitMut, VisitText, WalkFlow, WriteNode, duplicate_by_text, refuse, replace, visiting,
};

/// The form of a [`Record`].
#[derive(Debug)]
pub struct AsRecord<L = Itself>(PhantomData<L>);

#[inline]
fn fixed_value(layout: &'static Layout) -> Option<Scalar<'static>> {
    if layout.style == Style::Null {
        Some(Scalar::Null)
    } else {
        layout.fixed_value().map(Scalar::from)
    }
}

/// Gives `each` the fields of a record, which are all borrowed at once.
pub(super) fn split<'a, T: Record>(
    record: &'a mut T,
    each: &mut dyn FnMut(&'a mut dyn WriteNode) -> bool,
) {
    let _ = T::visit_fields_mut(record, FieldVisitor::new(&mut EachField(each)));
}

struct EachField<'f, 'a>(&'f mut dyn FnMut(&'a mut dyn WriteNode) -> bool);

impl<'a> TakeFields<'a> for EachField<'_, 'a> {
    #[inline(always)]
    fn take<F: TreeForm>(&mut self, field: &'a mut F) -> WalkFlow {
        self.give(field)
    }
}

impl<'a> EachField<'_, 'a> {
    #[inline(never)]
    fn give(&mut self, field: &'a mut dyn WriteNode) -> WalkFlow {
        if self.0(field) {
            WalkFlow::Continue(())
        } else {
            WalkFlow::Break(())
        }
    }
}

/// [`Form::duplicate`] for a record.
pub(super) fn duplicate<T: Record + TreeForm>(record: &T) -> Option<Box<T>> {
    match T::cloned(record) {
        Some(clone) => Some(Box::new(clone)),
        None => duplicate_by_text(record),
    }
}

fn position_of(names: &[&str], name: &str) -> Option<usize> {
    names.iter().position(|own| *own == name)
}

/// Passes an assignment to the field that holds the record's value. If there is none, or the input
/// names a variant, returns the input to make a new record from.
fn edit_value<'i>(
    record: &mut dyn WriteNode,
    layouts: &[Layout],
    edit: Edit<'i>,
) -> Result<Option<Input<'i>>, Error> {
    let shape = (*record).node_shape();
    let Mutation::Assign(input) = edit.change else {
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
    fn child(record: &T, position: usize) -> Option<&dyn ReadNode> {
        T::field_at(record, position)
    }

    fn computed<'a>(record: &'a T, name: &str) -> Option<Scalar<'a>> {
        if T::COMPUTED.is_empty() {
            return None;
        }
        Some(T::computed_at(record, position_of(T::COMPUTED, name)?).unwrap_or(Scalar::Null))
    }

    fn child_mut<'a>(record: &'a mut T, slot: Slot<'_>) -> Option<&'a mut dyn WriteNode> {
        let Slot::Index(position) = slot else {
            return None;
        };
        T::field_at_mut(record, position)
    }

    fn children_mut<'a>(record: &'a mut T, parts: PartsMut<'_, 'a>) {
        if let PartsMut::Disjoint(each) = parts {
            split(record, each);
        }
    }

    fn duplicate(record: &T) -> Option<Box<T>> {
        duplicate(record)
    }

    fn edit(record: &mut T, edit: Edit<'_>) -> Result<(), Error> {
        if let Mutation::Assign(input) = edit.change
            && is_checked::<T>(edit.mode)
        {
            return replace(record, input, edit);
        }
        match edit_value(record, T::LAYOUTS, edit)? {
            Some(input) => replace(record, input, edit),
            None => Ok(()),
        }
    }

    fn build(input: Input<'_>, mode: EditMode<'_>) -> Result<Box<T>, Error> {
        make(|maker, input| maker.plain(input), input, mode)
    }

    fn register<const FOR_PATCH: bool>(registry: &mut Registry) {
        T::register::<FOR_PATCH>(registry);
    }

    fn walk<'t, V: Visit<'t>>(record: &'t T, visit: &mut V) -> WalkFlow {
        visiting!(visit, record: &T, { T::visit_fields(record, FieldVisitor::new(visit))?; })
    }

    fn walk_to_text<V: VisitText>(record: &mut T, frame: &Frame<'_>, visit: &mut V) -> WalkFlow {
        let layout = layout_at(T::LAYOUTS, T::layout_index(record));
        let mut fields = TextFields {
            fields: layout.fields.iter(),
            frame: frame.below(layout.kind, InStatic::of::<T>()),
            visit,
        };
        T::visit_fields_mut(record, FieldVisitor::new(&mut fields))
    }

    fn walk_mut<V: VisitMut>(record: &mut T, visit: &mut V) -> WalkFlow {
        visiting!(visit, record: &mut T, { T::visit_fields_mut(record, FieldVisitor::new(visit))?; })
    }
}
