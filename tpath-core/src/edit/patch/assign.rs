//! Gives a value a document. Where the value has state that the document cannot give, the document
//! becomes edits to its parts. Otherwise one layer of the value is replaced.

use super::commit::{Commit, InField};
use super::draft::{Document, Draft, Edits};
use super::editable::{Editable, ValueLayer, inner_field};
use super::fields::{Choice, is_untagged};
use super::read::{Origin, is_flattened_without_keys, spelled};
use crate::base::error::{Error, ErrorKind};
use crate::base::pointer::Segment;
use crate::base::stack;
use crate::cursor::Node;
use crate::model::{Address, Body, Input, Kind, Mutation, Shape, Style, ValueFrom};

impl Commit {
    /// The layer that a field's own reader makes, if it has one.
    pub(super) fn layer_of_reader(
        &self,
        value: &Editable<'_>,
        field: InField,
    ) -> Option<&'static Shape> {
        field.filter(|field| field.reading.has_reader)?;
        value.shape().seen_layer()
    }

    /// Whether any change to a layer has to go through a deserializer.
    pub(super) fn is_read_whole(&self, layer: &ValueLayer) -> bool {
        self.reader.types.is_one_value(layer.0, layer.1)
            || inner_field(layer).is_some_and(|field| field.reading.has_reader)
    }

    pub(super) fn assign(
        &mut self,
        value: &mut Editable<'_>,
        field: InField,
        document: &Document,
    ) -> Result<(), Error> {
        let layers = value.layers();
        let is_for = |(layer, _): &&ValueLayer| match document {
            Document::Moved(moved) => moved.fits(layer, field),
            _ => document.has_type_of(layer),
        };
        if let Some(own) = layers.iter().position(|layer| is_for(&layer))
            && (matches!(document, Document::Moved(_))
                || !layers[..own].iter().any(|outer| self.is_read_whole(outer)))
        {
            // A field that takes a moved value is still that field, and keeps its read-only parts.
            return match document {
                Document::Moved(moved) if field.is_some() && !moved.is_carried_over => {
                    self.replace(value, Some(layers[own].0), field, document)
                }
                _ => self.store(value, Some(layers[own].0), field, document),
            };
        }
        if let Some(layer) = self.layer_of_reader(value, field) {
            return self.assign_whole(value, layer, field, document);
        }
        if is_flattened_without_keys(field, document) && value.shape().is_clearable() {
            return self.replace(value, value.shape().seen_layer(), field, document);
        }
        // Through a second path to a shared cell, the container may have been made meanwhile.
        if let Document::Around(children) = document
            && value.layout().kind.is_container()
            && value.value().node_len() + value.layout().fields.len() > 0
        {
            return self.edit(value, field, &Edits::adding(children));
        }
        let mut has_choice = None;
        for layer @ (shape, layout) in &layers {
            if self.is_read_whole(layer) {
                return self.assign_whole(value, shape, field, document);
            }
            let is_enum = shape.body.layouts().iter().any(is_untagged);
            if shape.is_nullable() && document.unless_null().is_none()
                || is_enum && self.choice(*layer, document).is_none()
                || self.is_left_to_serde(shape, document)
            {
                return self.replace(value, Some(shape), field, document);
            }
            if has_choice.is_none() && is_enum && layout.is_some() {
                has_choice = Some(*shape);
            }
        }
        let assign = |commit: &mut Self, value: &mut Editable<'_>| {
            let outcome = commit.attempt(value, |commit, value| {
                commit.assign_inside(value, field, document)
            });
            match (outcome, has_choice) {
                // The document does not fit the present variant after all.
                (Err(misfit), Some(layer)) => commit
                    .attempt(value, |commit, value| {
                        commit.replace(value, Some(layer), field, document)
                    })
                    .map_err(|_| misfit),
                (outcome, _) => outcome,
            }
        };
        if layers
            .iter()
            .any(|(layer, _)| self.reader.types.may_be_hand_written(layer))
        {
            self.reading_back(value, assign)
        } else {
            assign(self, value)
        }
    }

    /// Whether a layer has nothing to keep, and a `Deserialize` that may do more than read its content.
    fn is_left_to_serde(&self, layer: &'static Shape, document: &Document) -> bool {
        let types = self.reader.types;
        types.may_be_hand_written(layer)
            && !types.has_state(layer)
            && document.plain(true).is_json()
            && !matches!(document, Document::Around(_))
    }

    /// Assigns to what is inside a value's wrappers and aliases.
    fn assign_inside(
        &mut self,
        value: &mut Editable<'_>,
        field: InField,
        document: &Document,
    ) -> Result<(), Error> {
        if value.is_cell() {
            return value.open(&mut |content| self.assign(content, field, document));
        }
        let layout = value.layout();
        let core = value.layers().last().copied();
        let is_data = core.is_some_and(|(layer, _)| matches!(layer.body, Body::Data(_)));
        if let (Document::Text(text), true) = (document, is_data) {
            // A string, number or boolean keeps its kind.
            return value.change(Mutation::Assign(Input::Text(text)));
        }
        if let ValueFrom::Field(position) = layout.value
            && core.is_some_and(|core| self.is_bare_value(core, document))
        {
            let mut edits = Edits::default();
            edits
                .parts
                .insert(Address::Position(position), Draft::New(document.clone()));
            let depth = self.path.len();
            // The patch has named the record.
            return self
                .edit_in_place(value, field, &edits)
                .inspect_err(|_| self.path.truncate(depth));
        }
        // A list that cannot grow or shrink is made anew, around the items that it continues.
        if layout.kind == Kind::List
            && !layout.resizable
            && let Some(items) = spelled(value.shape(), document)?.items()
            && items.len() != value.value().node_len()
            && let Some(layer) = value
                .shape()
                .seen_layer()
                .filter(|layer| self.reader.types.has_state(layer))
        {
            let edits = self.edits_for_list(value, items)?;
            return self.rebuild(value, layer, field, &edits);
        }
        match self.edits_for(value, document)? {
            Some(edits) => self.edit_in_place(value, field, &edits),
            None => self.replace(value, None, field, document),
        }
    }

    /// Whether a document is for the field that holds a record's value, as the `7` of `Id(7)` is.
    fn is_bare_value(&self, (layer, layout): ValueLayer, document: &Document) -> bool {
        let Some(layout) = layout else { return false };
        let names_unit = |name: &str| {
            layer
                .body
                .layouts()
                .iter()
                .any(|layout| layout.unit_variant() == Some(name))
        };
        let is_whole_json = self.reader.origin == Origin::Json
            && (layout.variant.is_some()
                || layout.style != Style::Newtype
                || layout.fields.iter().any(|field| field.reading.has_reader))
            && !self.reader.types.fills_from_default(layer, layout);
        match document {
            Document::Typed(_) => true,
            _ => {
                document.is_leaf()
                    && !is_whole_json
                    && !layout.reading.has_from_str
                    && !document.as_string().is_some_and(|name| names_unit(&name))
            }
        }
    }

    /// The present variant, if it has state to keep and the document is for it.
    fn choice(&self, (layer, layout): ValueLayer, document: &Document) -> Option<Choice> {
        let layout = layout?;
        if !self.reader.types.has_state(layer) {
            return None;
        }
        let document = spelled(layer, document)
            .ok()
            .filter(|document| document.scalar().is_none() || layout.style == Style::Alias)?;
        if layer.body.is_open() {
            return Choice::tagged(std::slice::from_ref(layout), &document).ok();
        }
        self.reader
            .choices(layer, &document)
            .ok()?
            .into_iter()
            .find(|choice| choice.layout.index == layout.index)
    }

    /// The edits that make a value what a document says, unless it is better replaced.
    fn edits_for(&self, value: &Editable<'_>, document: &Document) -> Result<Option<Edits>, Error> {
        let (layout, Some(core @ (layer, _))) = (value.layout(), value.layers().last().copied())
        else {
            return Ok(None);
        };
        if !layout.kind.is_container() || value.is_cell() {
            return Ok(None);
        }
        let plain = spelled(layer, document)?;
        if let Document::Moved(moved) = document {
            moved.check_copy_suffices()?;
        }
        let has_state = self.reader.types.has_state(layer);
        match (layer.body, plain.items()) {
            _ if matches!(plain.content(), Document::Typed(_) | Document::Around(..)) => Ok(None),
            (Body::List(_), Some(items))
                if has_state && layout.resizable
                    || !layout.resizable && items.len() == value.value().node_len() =>
            {
                self.edits_for_list(value, items).map(Some)
            }
            (Body::Map(_), _) if has_state || !layout.resizable => {
                Ok(Self::edits_for_map(value, &plain))
            }
            // The fields of a variant together are no value that could be replaced.
            (Body::Record { .. }, _) if layer.seen_type().is_none() => {
                edits_for_record(&Choice::untagged(layout, &plain)).map(Some)
            }
            _ => self
                .choice(core, plain.content())
                .map(|choice| edits_for_record(&choice).map_err(|error| choice.placed(error)))
                .transpose(),
        }
    }

    /// Assigns to a layer that only a deserializer can make.
    fn assign_whole(
        &mut self,
        value: &mut Editable<'_>,
        layer: &'static Shape,
        field: InField,
        document: &Document,
    ) -> Result<(), Error> {
        let follows_serde = value
            .layers()
            .iter()
            .all(|(_, layout)| layout.is_none_or(|layout| layout.is_serialized));
        let edits = match self.edits_for(value, document) {
            _ if !follows_serde || !self.reader.types.has_state(layer) => None,
            Err(error) if error.kind() == ErrorKind::ReadOnly && !document.has_moved() => {
                return Err(error);
            }
            // What the deserializer reads need not have the shape of the tree.
            edits => edits.ok().flatten(),
        };
        match edits {
            Some(edits) => self.rebuild_checked(value, layer, field, &edits),
            None => self.replace(value, Some(layer), field, document),
        }
    }

    /// [`store`](Self::store), for a new value that continues the old: a read-only field that both
    /// have must be the same.
    pub(super) fn replace(
        &mut self,
        value: &mut Editable<'_>,
        layer: Option<&'static Shape>,
        field: InField,
        document: &Document,
    ) -> Result<(), Error> {
        self.guarding(value, |commit, value| {
            commit.store(value, layer, field, document)
        })
    }

    /// Makes one layer of a value anew: this one, or else the innermost.
    pub(super) fn store(
        &mut self,
        value: &mut Editable<'_>,
        layer: Option<&'static Shape>,
        field: InField,
        document: &Document,
    ) -> Result<(), Error> {
        let supply = self.supply(field, Some(document));
        value.change(Mutation::Replace(layer.map(Shape::id), supply.input()))?;
        self.swap_in_moved(value, field, document)?;
        if self.history.is_some() {
            value.read(|node| self.note_written_by(node, Some(document)))?;
        }
        Ok(())
    }

    /// Notes the parts of a new value that its document has not carried over from the old one.
    fn note_written_by(
        &mut self,
        node: &Node<'_>,
        document: Option<&Document>,
    ) -> Result<(), Error> {
        match document {
            Some(document) if document.is_carried_over() => {}
            Some(document)
                if document.has_moved()
                    && !matches!(document, Document::Moved(_))
                    && node.may_have_children() =>
            {
                for child in node.children()? {
                    let segment = child
                        .key()
                        .map_or(Segment::for_index(child.position()), |key| {
                            Segment::named(&key)
                        });
                    let input = document.child(&segment);
                    self.under([segment], |commit| {
                        stack::grow(|| commit.note_written_by(&child, input))
                    })?;
                }
            }
            _ => self.note_written(None),
        }
        Ok(())
    }
}

fn edits_for_record(choice: &Choice) -> Result<Edits, Error> {
    let layout = choice.layout;
    let mut edits = Edits::complete();
    let first = if layout.reading.payload.is_some() {
        0
    } else {
        layout.tag_count()
    };
    for ((position, field), document) in (first..)
        .zip(layout.declared_fields())
        .zip(choice.documents()?)
    {
        let draft = match document {
            Some(document) => Draft::New(document),
            // Output leaves secrets out, so input that lacks one does not mean to remove it.
            None if !field.is_guarded() && !(field.shape)().is_all_secret() => Draft::Removed,
            None => continue,
        };
        edits.parts.insert(Address::Position(position), draft);
    }
    if layout.reading.payload.is_none() {
        return Ok(edits);
    }
    let mut outer = Edits::complete();
    outer.parts.insert(
        Address::Position(layout.fields.len() - 1),
        Draft::Edited(edits),
    );
    Ok(outer)
}
