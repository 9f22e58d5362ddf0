//! Makes new values from documents. This is the one way in for text, JSON and map keys.
//!
//! JSON goes to a type's `Deserialize`, and `input_check` then holds the result to the input. A value is
//! *assembled* field by field only if serde cannot make it: it has no known `Deserialize`, it takes
//! other keys than serde does, or its document has text, moved values or values of the program in it.

use std::cell::RefCell;
use std::rc::Rc;

use super::budget::PatchBudget;
use super::document::has_keys;
use super::draft::{Document, Draft, Edits, Moved};
use super::faults;
use super::fields::{Choice, is_flattened, is_untagged};
use super::guards::Findings;
use super::input_check;
use super::owner::{ThroughOwner, input_for};
use super::step::shared_length;
use super::types::{FieldDefault, Read, StandIn, Types};
use crate::base::error::{Error, ErrorKind};
use crate::base::limits::Limits;
use crate::base::pointer::Segment;
use crate::base::stack;
use crate::diff::sample::Sampler;
use crate::edit::gaps::check_padding;
use crate::model::assign::with_value;
use crate::model::{
    Address, Body, CheckNode, Detached, ErasedValue, Field, FieldInputs, Input, InputSource,
    Layout, MakeFrom, Protection, ReadNode, Shape, Sort, Style, holds_secret, refuse,
};

/// Where the values of an operation come from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Program,
    Text,
    Json,
}

/// What all the readers of one patch share.
pub(super) struct Shared {
    pub(super) budget: PatchBudget,
    pub(super) sampler: Sampler,
}

#[derive(Clone)]
pub(super) struct Reader {
    pub(super) types: &'static Types,
    pub(super) shared: Rc<Shared>,
    /// It is there while a value with guarded fields is being made anew. Input may then send those back.
    pub(super) findings: Option<Rc<RefCell<Findings>>>,
    pub(super) origin: Origin,
    /// Any value of the type will do.
    pub(super) makes_stand_in: bool,
    /// The number of newtypes that the document has been passed through, to end a type that is its own.
    pub(super) newtypes: usize,
}

/// The input for one value, of which nothing has been read yet.
///
/// A patch knows a container only as `dyn`, so it cannot name the type of a new child. It hands the container a
/// `Supply`, and the container's `build::<T>` calls back into it with that type.
pub(super) struct Supply {
    reader: Reader,
    /// `None` if it is missing.
    document: Option<Document>,
    field: Option<&'static Field>,
    /// Where it is in the value that is made around it.
    segment: Option<Segment>,
    is_key: bool,
    /// For a field whose functions only its owner can call.
    pub(super) owner: Option<Rc<ThroughOwner>>,
}

impl Supply {
    pub(super) fn input(&self) -> Input<'_> {
        Input::Source(self)
    }

    fn under(self, segment: Segment) -> Self {
        Self {
            segment: Some(segment),
            reader: Reader {
                newtypes: 0,
                ..self.reader
            },
            ..self
        }
    }
}

impl InputSource for Supply {
    fn supply(&self, shape: &'static Shape, make: MakeFrom<'_>) -> Result<(), Error> {
        let outcome = stack::grow(|| match (&self.document, &self.owner) {
            (Some(document), Some(owner)) if is_input(shape, document) => {
                make_detached(owner.read_field(Some(document))?, make)
            }
            // A key is a string to serde, even to a variant that would take the number it spells.
            (Some(Document::Text(key)), _)
                if self.is_key
                    && self.reader.types.may_be_hand_written(shape)
                    && shape.declared_layouts().iter().any(is_untagged) =>
            {
                self.reader.read(shape, &Document::string(key), make)
            }
            (Some(document), _) => self.reader.read_field(shape, self.field, document, make),
            (None, Some(owner)) => make_detached(owner.read_field(None)?, make),
            (None, None) => self.reader.read_missing(shape, self.field, make),
        });
        let is_secret = self.document.is_some()
            && self
                .field
                .is_some_and(|field| field.reading.protection == Protection::Secret);
        outcome.map_err(|error| {
            let error = match self.document {
                Some(Document::Merged { .. }) if is_secret => faults::invalid_merge_into_secret(),
                _ if is_secret => faults::invalid_secret(),
                _ => error,
            };
            self.segment.iter().cloned().fold(error, Error::under)
        })
    }
}

/// Whether a document has to be read. A value of the program's, or one that is moved, need not be.
fn is_input(shape: &'static Shape, document: &Document) -> bool {
    match document {
        Document::Moved(_) => false,
        Document::Typed(_) => {
            document.scalar().is_some() && !shape.layers().any(|layer| document.has_type_of(layer))
        }
        _ => true,
    }
}

fn make_detached(value: Detached, make: MakeFrom<'_>) -> Result<(), Error> {
    make_checked(value, None, make)
}

fn make_checked(
    value: Detached,
    check: Option<CheckNode<'_>>,
    make: MakeFrom<'_>,
) -> Result<(), Error> {
    let value = RefCell::new(Some(value));
    let take = |layer: &'static Shape| value.borrow_mut().take_if(|value| value.is_seen_in(layer));
    make(Input::Value(ErasedValue {
        make: &take,
        type_name: "value",
        scalar: None,
        check,
    }))
}

/// Leaves it to the type's form to take a scalar or a value from the program.
fn make_plain(document: &Document, make: MakeFrom<'_>) -> Result<(), Error> {
    match document {
        Document::Text(text) => make(Input::Text(text)),
        Document::Typed(value) => with_value(&**value, |assign| make(assign.input)),
        Document::Scalar(scalar) => make(Input::Value(ErasedValue {
            make: &|_| None,
            type_name: "JSON value",
            scalar: Some(scalar),
            check: None,
        })),
        _ => Err(faults::expected(
            "a string, a number or a boolean",
            document,
        )),
    }
}

impl Reader {
    pub(super) fn new(types: &'static Types) -> Self {
        Self {
            types,
            shared: Rc::new(Shared {
                budget: PatchBudget::new(),
                sampler: Sampler::new(&types.registry),
            }),
            findings: None,
            origin: Origin::Program,
            makes_stand_in: false,
            newtypes: 0,
        }
    }

    pub(super) fn supply(
        &self,
        field: Option<&'static Field>,
        document: Option<&Document>,
    ) -> Supply {
        Supply {
            reader: self.clone(),
            document: document.cloned(),
            field,
            segment: None,
            is_key: false,
            owner: None,
        }
    }

    /// The input for the key of an entry.
    pub(super) fn key(&self, key: &str) -> Supply {
        Supply {
            is_key: true,
            ..self.supply(None, Some(&Document::Text(key.into())))
        }
    }

    /// What serde gives a field that the input lacks.
    fn read_missing(
        &self,
        shape: &'static Shape,
        field: Option<&Field>,
        make: MakeFrom<'_>,
    ) -> Result<(), Error> {
        let wants_default = |field: &&Field| field.reading.has_default || self.makes_stand_in;
        let default = field
            .filter(wants_default)
            .and_then(|field| self.types.of_field::<FieldDefault>(field)?());
        match (default, field.map(|field| field.reading)) {
            (Some(value), _) => make_detached(value, make),
            _ if self.makes_stand_in => make(Input::Default).or_else(|error| {
                let blanks = [
                    Document::string(""),
                    Document::Scalar(0.into()),
                    Document::list([]),
                ];
                let is_made = blanks
                    .iter()
                    .any(|blank| self.read(shape, blank, make).is_ok());
                if is_made { Ok(()) } else { Err(error) }
            }),
            // The derive could not name the function, and the owner cannot be deserialized.
            (None, Some(reading)) if reading.has_custom_default => Err(faults::no_reader(shape)),
            (None, Some(reading)) if reading.has_default => make(Input::Default),
            (None, reading) => {
                let has_reader = reading.is_some_and(|reading| reading.has_reader);
                if !has_reader && self.read_absent(shape, make) {
                    return Ok(());
                }
                Err(faults::missing_field(
                    field.and_then(|field| field.input_names().first().copied()),
                ))
            }
        }
    }

    /// Makes a value from no input at all, as serde can an `Option`. Returns whether it could.
    fn read_absent(&self, shape: &'static Shape, make: MakeFrom<'_>) -> bool {
        let first = shape
            .outer_layers()
            .find(|layer| layer.is_nullable() || !layer.declared_layouts().is_empty());
        match first.map(|layer| self.types.of_layer::<Read>(layer)) {
            Some(Some(read)) => {
                read(&Document::Missing).is_ok_and(|(value, _)| make_detached(value, make).is_ok())
            }
            _ => shape.is_clearable() && make(Input::Default).is_ok(),
        }
    }

    fn read_field(
        &self,
        shape: &'static Shape,
        field: Option<&'static Field>,
        document: &Document,
        make: MakeFrom<'_>,
    ) -> Result<(), Error> {
        if let Document::Moved(moved) = document {
            return self.read_moved(shape, field, moved, make);
        }
        if self.makes_stand_in && matches!(document, Document::Opaque) {
            return self.read_missing(shape, field, make);
        }
        if self.makes_stand_in && make(Input::Default).is_ok() {
            return Ok(());
        }

        match field.filter(|field| field.reading.has_reader) {
            _ if !is_input(shape, document) => make_plain(document, make),
            Some(field) if self.makes_stand_in && self.types.of_field::<Read>(field).is_none() => {
                match self.types.of_field(field).and_then(|StandIn(any)| any()) {
                    Some(value) => make_detached(value, make),
                    // The type's own `Deserialize` may take what the field's function has written.
                    None => self.read(shape, document, make),
                }
            }
            Some(field) => self.deserialize(
                self.types.of_field(field),
                shape,
                Some(field),
                document,
                make,
            ),
            None if is_flattened_without_keys(field, document) => {
                self.read_without_keys(shape, make)
            }
            None => self.read(shape, document, make),
        }
    }

    /// Makes a flattened value for which the input has no key. serde takes an `Option` for `None` only
    /// if its content cannot be made.
    fn read_without_keys(&self, shape: &'static Shape, make: MakeFrom<'_>) -> Result<(), Error> {
        match self.read(shape, &Document::map([]), make) {
            Err(_) if shape.is_clearable() || matches!(shape.core(), Body::Leaf(Sort::Null)) => {
                make(Input::Default)
            }
            outcome => outcome,
        }
    }

    fn read_moved(
        &self,
        shape: &'static Shape,
        field: Option<&'static Field>,
        moved: &Rc<Moved>,
        make: MakeFrom<'_>,
    ) -> Result<(), Error> {
        let outcome = self.read_field(shape, field, &moved.copy, make);
        if outcome.is_ok() || !shape.layers().any(|layer| moved.fits(layer, field)) {
            return outcome;
        }
        if !moved.fits(shape, field) {
            let moved = Document::Moved(Rc::clone(moved));
            return make(Input::Around(&self.supply(field, Some(&moved)).input()));
        }
        moved.must_arrive.set(true);
        Self {
            makes_stand_in: true,
            ..self.clone()
        }
        .read_field(shape, field, &moved.copy, make)
    }

    /// Makes a value by a deserializer: that of its type, or the reader of `field`.
    fn deserialize(
        &self,
        read: Option<&Read>,
        shape: &'static Shape,
        field: Option<&Field>,
        document: &Document,
        make: MakeFrom<'_>,
    ) -> Result<(), Error> {
        let read = read.ok_or_else(|| faults::no_reader(shape))?;
        if document.any(&|part| matches!(part, Document::Moved(moved) if moved.lacks_copy)) {
            return Err(faults::would_lose_hidden());
        }
        let is_converted = field.is_some() || self.types.is_one_value(shape, None);
        let (value, _) = match is_converted && self.types.is_guarded(shape) {
            true => read(&Document::ByKeys(Rc::new(document.clone())))?,
            false => read(document)?,
        };
        // A stand-in never stays in the tree.
        if self.makes_stand_in {
            return make_detached(value, make);
        }
        let check = |value: &dyn ReadNode| input_check::check(self, value, field, document);
        make_checked(value, Some(&check), make)
    }

    fn read(
        &self,
        shape: &'static Shape,
        document: &Document,
        make: MakeFrom<'_>,
    ) -> Result<(), Error> {
        if self.types.is_one_value(shape, None) {
            return self.read_one_value(shape, document, make);
        }
        if !self.types.is_read_by_serde(shape) || self.makes_stand_in || !document.is_json() {
            return self.read_by_form(shape, document, make);
        }
        let Err(refusal) =
            self.deserialize(self.types.of_layer(shape), shape, None, document, make)
        else {
            return Ok(());
        };
        // serde has decided. But it loses the place of an error wherever it buffers, and does not know
        // which fields are secret. Reading the parts one by one finds both. If that makes a value, the error
        // that is returned here discards it.
        match self.read_by_form(shape, document, make) {
            Err(error) if holds_secret(shape) || is_same_fault(&error, &refusal) => Err(error),
            _ => Err(refusal),
        }
    }

    fn read_by_form(
        &self,
        shape: &'static Shape,
        document: &Document,
        make: MakeFrom<'_>,
    ) -> Result<(), Error> {
        let reader: Option<&Read> = self.types.of_layer(shape);
        let by_reader = |make: MakeFrom<'_>| self.deserialize(reader, shape, None, document, make);
        let is_json = !matches!(
            document,
            Document::Text(_) | Document::Typed(_) | Document::Around(..)
        );
        let outcome = match shape.body {
            Body::Record { .. }
            | Body::Wrapper {
                layout: Some(_), ..
            } => return self.read_record(shape, document, make),
            Body::Data(_) => return self.read_data(document, make),
            _ if is_json
                && reader.is_some()
                && !self.types.has_state(shape)
                && !has_record(shape) =>
            {
                return by_reader(make);
            }
            Body::Wrapper { nullable: true, .. } => match document.unless_null() {
                Some(inner) => make(Input::Around(&self.supply(None, Some(&inner)).input())),
                None => make(Input::Null),
            },
            Body::Wrapper { .. } | Body::Cell(_) => {
                make(Input::Around(&self.supply(None, Some(document)).input()))
            }
            Body::List(_) | Body::Map(_) => self.read_collection(shape, document, make),
            Body::Text if is_json && document.as_string().is_none() => {
                Err(faults::expected("a string", document))
            }
            Body::Leaf(Sort::Number) if is_json && document.as_string().is_some() => {
                Err(faults::expected("a number", document))
            }
            Body::Leaf(Sort::Bool) if is_json && document.as_string().is_some() => {
                Err(faults::expected("a boolean", document))
            }
            Body::Leaf(Sort::Null | Sort::Opaque)
                if is_json && document.unless_null().is_none() =>
            {
                make(Input::Default)
            }
            _ => match document.as_string() {
                Some(text) if is_json => make(Input::Text(&text)),
                _ => make_plain(document, make),
            },
        };
        match outcome {
            // The form cannot make it, as with a foreign type, but its `Deserialize` may.
            Err(error) if reader.is_some() && error.place_so_far().segments().is_empty() => {
                match shape.body {
                    Body::Leaf(Sort::Opaque) => by_reader(make),
                    _ => by_reader(make).map_err(|_| error),
                }
            }
            outcome => outcome,
        }
    }

    fn read_one_value(
        &self,
        shape: &'static Shape,
        document: &Document,
        make: MakeFrom<'_>,
    ) -> Result<(), Error> {
        let reader: Option<&Read> = self.types.of_layer(shape);
        let Err(error) = self.deserialize(reader, shape, None, document, make) else {
            return Ok(());
        };
        let layouts = shape.declared_layouts();
        let text = document.as_string();
        match document {
            Document::Around(..) if !layouts.is_empty() => self
                .fill_default(layouts, document, make)
                .map_err(|_| error),
            _ if layouts.iter().any(|layout| layout.reading.has_from_str)
                && text.is_some()
                && (reader.is_none() || self.origin != Origin::Json) =>
            {
                make(Input::Text(&text.unwrap_or_default()))
            }
            // Its form knows the check.
            _ if reader.is_none()
                && shape.newtype_layout().is_some()
                && (document.scalar().is_some() || matches!(document, Document::Typed(_))) =>
            {
                make_plain(document, make)
            }
            _ => Err(error),
        }
    }

    fn read_data(&self, document: &Document, make: MakeFrom<'_>) -> Result<(), Error> {
        match document {
            Document::List(_) => self.read_list(document, make),
            Document::Around(children) if !has_keys(children) => self.read_list(document, make),
            Document::Map(_) | Document::Around(..) => self.read_map(document, make),
            _ => make_plain(document, make),
        }
    }

    fn read_collection(
        &self,
        shape: &'static Shape,
        document: &Document,
        make: MakeFrom<'_>,
    ) -> Result<(), Error> {
        let document = &spelled(shape, document)?;
        if matches!(shape.body, Body::List(_)) {
            self.read_list(document, make)
        } else {
            self.read_map(document, make)
        }
    }

    fn children(&self, document: &Document) -> Vec<Supply> {
        let child =
            |(segment, child): (Segment, &Document)| self.supply(None, Some(child)).under(segment);
        match document {
            Document::Around(children) => children
                .iter()
                .map(|(segment, inner)| child((segment.clone(), inner)))
                .collect(),
            _ => document.children().map(child).collect(),
        }
    }

    fn read_list(&self, document: &Document, make: MakeFrom<'_>) -> Result<(), Error> {
        if !matches!(document, Document::List(_) | Document::Around(_)) {
            return Err(faults::expected("a list", document));
        }
        let items = self.children(document);
        let mut inputs = Vec::new();
        for item in &items {
            let index = item.segment.as_ref().and_then(Segment::index);
            let index = index.ok_or_else(|| faults::expected("a list", document))?;
            // Digits from a JSON Pointer could have been a key, so nothing has bounded them yet.
            check_padding(index, index.saturating_sub(inputs.len()), &Limits::DEFAULT)?;
            inputs.resize(inputs.len().max(index + 1), Input::Default);
            inputs[index] = item.input();
        }
        make(Input::Items(&inputs))
    }

    fn read_map(&self, document: &Document, make: MakeFrom<'_>) -> Result<(), Error> {
        if !matches!(document, Document::Map(_))
            && !matches!(document, Document::Around(children) if has_keys(children))
        {
            return Err(faults::expected("an object", document));
        }
        let values = self.children(document);
        let segments = values.iter().filter_map(|value| value.segment.clone());
        let keys: Vec<Supply> = segments
            .map(|segment| self.key(&segment.spelling()).under(segment))
            .collect();
        let entries = keys
            .iter()
            .zip(&values)
            .map(|(key, value)| (key.input(), value.input()));
        make(Input::Entries(&Vec::from_iter(entries)))
    }

    fn read_record(
        &self,
        shape: &'static Shape,
        document: &Document,
        make: MakeFrom<'_>,
    ) -> Result<(), Error> {
        const MOST_NEWTYPES: usize = 64;
        let layouts = shape.declared_layouts();
        let first = match layouts.first() {
            Some(first) if self.newtypes < MOST_NEWTYPES => first,
            _ => return Err(refuse::input(shape, Input::Default)),
        };
        let reader = Self {
            newtypes: self.newtypes + 1,
            ..self.clone()
        };
        let is_struct = layouts.len() == 1 && first.variant.is_none();
        let is_newtype = is_struct && first.declared_style() == Style::Newtype;
        match document {
            Document::Text(_) | Document::Typed(_)
                if first.reading.has_from_str
                    && document.spelled_container().is_none()
                    && document.as_string().is_some() =>
            {
                make(Input::Text(&document.as_string().unwrap_or_default()))
            }
            Document::Typed(_) if !first.is_serialized => make_plain(document, make),
            Document::Around(..) if !(is_newtype && first.style != Style::Newtype) => {
                let input = one_level(document);
                let prefers_default = is_struct
                    && (self.types.fills_from_default(shape, first) || !first.is_serialized);
                if (prefers_default || !self.is_complete(shape, &input))
                    && make(Input::Default).is_ok()
                {
                    self.fill_default(layouts, document, make)
                } else {
                    reader.read_variant(shape, &input, make)
                }
            }
            _ if is_newtype => reader.assemble(shape, &Choice::untagged(first, document), make),
            Document::Text(text) => {
                let names_unit = layouts.iter().any(|layout| {
                    layout.is_unit_variant()
                        && !layout.is_serialized
                        && layout.variant == Some(text)
                });
                let as_string =
                    |make: MakeFrom<'_>| reader.read(shape, &Document::string(text), make);
                match Document::parse(text) {
                    _ if names_unit => make(Input::Text(text)),
                    _ if layouts.iter().any(|layout| {
                        layout.is_unit_variant() && layout.input_names().contains(&&**text)
                    }) =>
                    {
                        as_string(make)
                    }
                    Ok(json) if json.as_string().is_none() => match reader.read(shape, &json, make)
                    {
                        // It is a string only if no variant has the type that it spells. A check that refuses it stands.
                        Err(error) if reader.read_by_form(shape, &json, make).is_err() => {
                            as_string(make).map_err(|_| error)
                        }
                        outcome => outcome,
                    },
                    _ => as_string(make)
                        .map_err(|error| spelled(shape, document).err().unwrap_or(error)),
                }
            }
            Document::Map(_)
                if is_struct
                    && self.types.fills_from_default(shape, first)
                    && make(Input::Default).is_ok() =>
            {
                self.fill_default(layouts, document, make)
            }
            _ => reader.read_variant(shape, document, make),
        }
    }

    /// Whether a document names a variant, and has input for each of its fields that serde requires.
    fn is_complete(&self, shape: &'static Shape, document: &Document) -> bool {
        let is_optional = |field: &Field| {
            field.reading.has_default || (field.shape)().is_clearable() && !field.reading.has_reader
        };
        let has_input = |field: &Field, input: &Option<Document>| match input {
            Some(input) if is_flattened_without_keys(Some(field), input) => {
                let shape = (field.shape)();
                shape.is_clearable()
                    || shape.layers().last().is_none_or(|core| {
                        core.declared_layouts().is_empty()
                            || self.is_complete(core, &Document::map([]))
                    })
            }
            Some(_) => true,
            None => is_optional(field),
        };
        self.choices(shape, document)
            .unwrap_or_default()
            .iter()
            .any(|choice| {
                let fields = choice.layout.declared_fields().iter();
                choice.documents().is_ok_and(|inputs| {
                    fields
                        .zip(&inputs)
                        .all(|(field, input)| has_input(field, input))
                })
            })
    }

    /// The variants that may take a document, the likeliest first.
    pub(super) fn choices(
        &self,
        shape: &'static Shape,
        document: &Document,
    ) -> Result<Vec<Choice>, Error> {
        let layouts = shape.declared_layouts();
        if !layouts.iter().any(is_untagged) {
            return Choice::tagged(layouts, document).map(|choice| vec![choice]);
        }
        let tagged = Choice::tagged(layouts, document)
            .ok()
            .filter(|choice| !is_untagged(choice.layout));
        let untagged = layouts
            .iter()
            .filter(|layout| is_untagged(layout) && !layout.input_names().is_empty());
        let mut choices = Vec::from_iter(
            tagged
                .into_iter()
                .chain(untagged.map(|layout| Choice::untagged(layout, document))),
        );
        // serde takes the first that fits, even if that ignores a key which a later one knows.
        if let Some(Ok((_, Some(variant)))) = self
            .types
            .of_layer::<Read>(shape)
            .map(|read| read(document))
        {
            choices.retain(|choice| choice.layout.index == variant);
        }
        Ok(choices)
    }

    fn read_variant(
        &self,
        shape: &'static Shape,
        document: &Document,
        make: MakeFrom<'_>,
    ) -> Result<(), Error> {
        let choices = self.choices(shape, document)?;
        for choice in &choices {
            let outcome = match choice.layout.reading.is_converted {
                true => self.read_one_value(shape, document, make),
                false => self.assemble(shape, choice, make),
            };
            if outcome.is_ok() || choices.len() == 1 {
                return outcome;
            }
            self.shared.budget.spend_try()?;
        }
        Err(Error::new(
            ErrorKind::Type,
            format!("the value fits no variant of `{}`", shape.name()),
        ))
    }

    /// The input for a type's own `Deserialize`, if only that can call a function which a new value
    /// needs.
    fn input_for_owner(&self, choice: &Choice) -> Option<Document> {
        let layout = choice.layout;
        let documents = choice.documents().ok()?;
        let needs_owner = |(field, document): (&Field, &Option<Document>)| match document {
            Some(Document::Moved(moved)) => {
                !moved.is_unedited() && layout.is_serialized && self.types.needs_owner(field, true)
            }
            Some(document) => {
                is_input((field.shape)(), document) && self.types.needs_owner(field, true)
            }
            None => self.types.needs_owner(field, false),
        };
        let is_needed = layout.reading.hides_default
            || layout
                .declared_fields()
                .iter()
                .zip(&documents)
                .any(needs_owner);
        (is_needed && !self.makes_stand_in).then(|| input_for(layout, documents))
    }

    fn assemble(
        &self,
        shape: &'static Shape,
        choice: &Choice,
        make: MakeFrom<'_>,
    ) -> Result<(), Error> {
        if let Some(read) = self.types.of_layer::<Read>(shape)
            && let Some(input) = self.input_for_owner(choice)
        {
            let outcome = self.deserialize(Some(read), shape, None, &input, make);
            return outcome.map_err(|error| match error.kind() {
                ErrorKind::ReadOnly => error,
                _ => self.types.without_secrets(shape, error),
            });
        }
        let layout = choice.layout;
        let fields = choice.layout.declared_fields();
        let supply =
            |(position, (field, document)): (usize, (&'static Field, Option<Document>))| {
                let supply = self.supply(Some(field), document.as_ref());
                let supply = match field.input_names().first() {
                    _ if layout.declared_style() == Style::Newtype || is_flattened(field) => supply,
                    Some(name) => supply.under(Segment::named(name)),
                    None => supply.under(Segment::for_index(position)),
                };
                let is_given =
                    document.is_some_and(|document| !document.is_carried_over_for(field));
                if is_given
                    && !self.makes_stand_in
                    && matches!(
                        field.reading.protection,
                        Protection::ReadOnly | Protection::Unread
                    )
                {
                    return Err(supply
                        .segment
                        .into_iter()
                        .fold(faults::read_only_in_new_value(), Error::under));
                }
                Ok(supply)
            };
        let outcome = choice.documents().and_then(|documents| {
            let supplies: Vec<Supply> = fields
                .iter()
                .zip(documents)
                .enumerate()
                .map(supply)
                .collect::<Result<_, _>>()?;
            let shown = &Vec::from_iter(supplies.iter().map(Supply::input));
            make(Input::Fields(
                layout.index,
                FieldInputs {
                    shown,
                    fills_hidden: self.makes_stand_in,
                },
            ))
        });
        outcome.map_err(|error| choice.placed(error))
    }

    /// Makes a record from its `Default`, and then changes the fields that the document names, or
    /// for which serde has a default.
    fn fill_default(
        &self,
        layouts: &'static [Layout],
        document: &Document,
        make: MakeFrom<'_>,
    ) -> Result<(), Error> {
        let mut edits = Edits::default();
        if let [only] = layouts
            && only.is_serialized
            && !only.reading.is_converted
        {
            let defaulted = only.fields.iter().enumerate().filter(|(_, field)| {
                field.reading.has_default && field.reading.protection == Protection::None
            });
            edits.parts.extend(
                defaulted.map(|(position, _)| (Address::Position(position), Draft::Removed)),
            );
        }
        let mut named = match document {
            Document::Around(children) => Edits::adding(children),
            _ => Edits::adding(&Vec::from_iter(
                document
                    .children()
                    .map(|(segment, child)| (segment, child.clone())),
            )),
        };
        edits.parts.extend(named.parts.drain(..));
        make(Input::Filled(&|record| self.edit_apart(record, &edits)))
    }
}

pub(super) fn is_flattened_without_keys(field: Option<&Field>, document: &Document) -> bool {
    field.is_some_and(|field| field.reading.is_flattened)
        && document.entries().is_some_and(|entries| entries.is_empty())
}

/// Whether two errors say the same, or one is at the place of the other or inside it.
fn is_same_fault(a: &Error, b: &Error) -> bool {
    if a.message() == b.message() {
        return true;
    }
    let [a, b] = [a, b].map(Error::place_so_far);
    shared_length(&a, &b) == a.segments().len().min(b.segments().len())
}

/// A container that is made on the way, as a list or map of its children.
fn one_level(document: &Document) -> Document {
    match document {
        Document::Around(children) if has_keys(children) => Document::map(
            children
                .iter()
                .map(|(segment, child)| (segment.spelling().into_owned(), child.clone())),
        ),
        _ => document.plain(false),
    }
}

/// The list or map that a text spells, or else the document itself.
pub(super) fn spelled(shape: &'static Shape, document: &Document) -> Result<Document, Error> {
    let outcome = document
        .spelled_container()
        .unwrap_or_else(|| Ok(document.clone()));
    outcome.map_err(|reason| {
        refuse::unparsable(shape, &document.as_string().unwrap_or_default(), reason)
    })
}

fn has_record(shape: &'static Shape) -> bool {
    let inner = |shape: &&'static Shape| match shape.core() {
        Body::List(inner) | Body::Map(inner) => Some(inner()),
        _ => None,
    };
    let mut nested = std::iter::successors(Some(shape), inner).take(64);
    nested.any(|shape| matches!(shape.core(), Body::Record { .. } | Body::Data(_)))
}
