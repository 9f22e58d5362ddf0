//! Reaches the `default`, `with` and `deserialize_with` functions of a field through the `Deserialize`
//! of the field's owner. The derive names those functions only on `serialized` types.
//!
//! A new owner is simply deserialized. For one field of an existing owner, a second owner is
//! deserialized from that field's input and from samples for the other fields, and the field is
//! taken out of it.

use super::copy::DocumentWriter;
use super::draft::{Document, Draft, Entries};
use super::editable::Editable;
use super::faults;
use super::fields::{Choice, is_flattened, is_untagged};
use super::types::{FieldDefault, FieldTaker, Read, Types, Write};
use crate::base::error::Error;
use crate::base::pointer::{Pointer, Segment};
use crate::base::stack;
use crate::cursor::Session;
use crate::model::{
    Detached, Field, Kind, Layout, ReadNode, Representation, Shape, Style, shape_of,
};

impl Types {
    /// Whether a field takes a function that only its owner can call, to read input or for lack of any.
    pub(super) fn needs_owner(&self, field: &Field, has_input: bool) -> bool {
        if has_input {
            field.reading.has_reader && self.of_field::<Read>(field).is_none()
        } else {
            field.reading.has_custom_default && self.of_field::<FieldDefault>(field).is_none()
        }
    }
}

/// What it takes to read one field of an existing owner.
pub(super) struct ThroughOwner {
    pub(super) field: &'static Field,
    position: usize,
    layout: &'static Layout,
    /// The input for each field. `None` leaves it to its default.
    inputs: Vec<Option<Document>>,
    read: &'static Read,
    take: FieldTaker,
    types: &'static Types,
    shape: &'static Shape,
}

impl ThroughOwner {
    /// `given` has the input that the patch brings for another field, if it is as serde reads it.
    pub(super) fn new<'d>(
        types: &'static Types,
        value: &Editable<'_>,
        position: usize,
        draft: &Draft,
        given: impl Fn(usize) -> Option<&'d Document>,
    ) -> Option<Self> {
        let layout = value.layout();
        let field = &layout.fields[position];
        if matches!(draft, Draft::Edited(_))
            || !types.needs_owner(field, matches!(draft, Draft::New(_)))
        {
            return None;
        }
        let take = *types.of_field(field)?;
        let (shape, _) = *value.layers().last()?;
        let read = types.of_layer(shape)?;

        let mut inputs = samples(types, value.value());
        let needs_writing = |other: usize| {
            other != position
                && inputs[other].is_some()
                && layout.fields[other].reading.has_reader
                && given(other).is_none()
        };
        // The tree does not show what a `with` writes, but the owner's `Serialize` does.
        let write = if (0..inputs.len()).any(needs_writing) {
            types.of_layer::<Write>(shape)
        } else {
            None
        };
        let written = write.and_then(|write| value.read(|node| write(node).transpose()).ok()?);
        let written = written.and_then(|written| match is_untagged(layout) {
            true => Some(written),
            false => {
                Choice::tagged(shape.declared_layouts(), &written)
                    .ok()?
                    .content
            }
        });

        for (position, (input, field)) in inputs.iter_mut().zip(layout.fields).enumerate() {
            if let Some(given) = given(position) {
                *input = Some(given.clone());
            } else if input.is_some()
                && field.reading.has_reader
                && let Some(own) = written
                    .as_ref()
                    .and_then(|written| written.child(&segment(field, position)))
            {
                *input = Some(own.clone());
            }
        }
        Some(Self {
            field,
            position,
            layout,
            inputs,
            read,
            take,
            types,
            shape,
        })
    }

    /// The value that serde gives the field for this input, or for none.
    pub(super) fn read_field(&self, input: Option<&Document>) -> Result<Detached, Error> {
        let mut inputs = self.inputs.clone();
        inputs[self.position] = input.cloned();

        let (owner, _) = (self.read)(&input_for(self.layout, inputs)).map_err(|error| {
            let error = self.types.without_secrets(self.shape, error);
            let place = error.place_so_far();
            let own = segment(self.field, self.position);
            match place.segments().iter().position(|segment| *segment == own) {
                Some(depth) => error.below(place.segments()[depth + 1..].iter().cloned().collect()),
                None if place.segments().is_empty() && input.is_some() => {
                    error.below(Pointer::root())
                }
                // A sample was refused, which is no fault of the input.
                None => faults::unreadable_owner(&format!("that needs input for `{place}` too")),
            }
        })?;
        (self.take)(owner).ok_or_else(|| {
            faults::unreadable_owner(
                "the field has neither `Default` nor `Clone` to be taken out of a variant by",
            )
        })
    }
}

fn segment(field: &Field, position: usize) -> Segment {
    match field.input_names().first() {
        Some(name) => Segment::named(name),
        None => Segment::for_index(position),
    }
}

/// Input for each field of a record that serde requires.
fn samples(types: &Types, record: &dyn ReadNode) -> Vec<Option<Document>> {
    let layout = record.node_view().layout;
    let is_required =
        |field: &Field| !field.reading.has_default || layout.declared_style() != Style::Struct;
    let sample = |(position, field): (usize, &Field)| {
        if !is_required(field) {
            return None;
        }
        let value = record.node_child(position)?;
        Some(stack::grow(|| sample(types, value)))
    };
    layout.fields.iter().enumerate().map(sample).collect()
}

/// Small input that the type of a value is likely to take.
fn sample(types: &Types, value: &dyn ReadNode) -> Document {
    let layout = value.node_view().layout;
    match layout.kind {
        _ if value.node_shape().is_clearable() => Document::NULL,
        _ if layout.type_name.is_some() && !layout.is_serialized && layout.style != Style::Leaf => {
            input_for(layout, samples(types, value))
        }
        Kind::List if layout.resizable => Document::list([]),
        Kind::Map if layout.resizable => Document::map([]),
        _ => {
            let copy = Session::scope_as(value, shape_of::<dyn ReadNode>(), |node| {
                DocumentWriter::new(types, node).unchanged(node)
            });
            match copy {
                // A secret has no copy, and is usually a string.
                Ok(Document::Opaque) | Err(_) => Document::string(""),
                Ok(copy) => copy,
            }
        }
    }
}

/// The document from which serde's derive reads a struct or variant with these fields.
pub(super) fn input_for(layout: &Layout, fields: Vec<Option<Document>>) -> Document {
    let style = layout.declared_style();
    let content = match style {
        Style::Unit => Document::NULL,
        Style::Newtype => fields
            .into_iter()
            .flatten()
            .next()
            .unwrap_or(Document::NULL),
        Style::Tuple => Document::list(fields.into_iter().map_while(|field| field)),
        _ => {
            let mut entries = Entries::new();
            for (field, input) in layout.declared_fields().iter().zip(fields) {
                match (input, field.input_names().first()) {
                    (Some(input), _) if is_flattened(field) => {
                        entries.extend(input.entries().cloned().unwrap_or_default())
                    }
                    (Some(input), Some(name)) => drop(entries.insert((*name).to_owned(), input)),
                    _ => {}
                }
            }
            Document::map(entries)
        }
    };
    let Some(name) = layout.input_names().first() else {
        return content;
    };
    let tag = |key: &str| (key.to_owned(), Document::string(name));
    match layout.reading.representation {
        Representation::Untagged => content,
        Representation::External if style == Style::Unit => Document::string(name),
        Representation::External => Document::map([((*name).to_owned(), content)]),
        Representation::Adjacent(key, content_key) => {
            Document::map([tag(key), (content_key.to_owned(), content)])
        }
        Representation::Internal(key) => {
            let entries = content.entries().cloned().unwrap_or_default();
            Document::map([tag(key)].into_iter().chain(entries))
        }
    }
}
