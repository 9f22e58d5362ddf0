//! Makes new values from documents. This is the one way in for text, JSON and map keys.
//!
//! A type whose `Deserialize` is derived, or that has none, is put together field by field. That is
//! how hidden fields are kept out of reach, and how generic types are read.

use std::rc::Rc;

use super::draft::{Document, Draft, Edits, Moved};
use super::faults;
use super::fields::{Choice, check_protected, is_flattened, is_untagged};
use super::owner::{ThroughOwner, input_for};
use super::types::{FieldDefault, Read, Types};
use crate::base::error::{Error, ErrorKind};
use crate::base::limits::{Limits, exceeded};
use crate::base::pointer::Segment;
use crate::base::stack;
use crate::model::assign::with_value;
use crate::model::{
    Address, Body, Detached, ErasedValue, Field, FieldInputs, Input, InputSource, Layout, MakeFrom,
    Protection, Shape, Sort, Style, refuse,
};

/// Where the values of an operation come from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Program,
    Text,

    Json,
}

#[derive(Clone, Copy)]
pub(super) struct Reader {
    pub(super) types: &'static Types,
    pub(super) origin: Origin,
    /// Any value of the type will do.
    pub(super) makes_stand_in: bool,
    /// The number of newtypes that the document has been passed through, to end a type that is its own.
    pub(super) newtypes: usize,
}

/// The input for one value.
pub(super) struct Supply {
    reader: Reader,
    /// `None` if it is missing.
    document: Option<Document>,
    field: Option<&'static Field>,
    /// Where it is in the value that is made around it.
    segment: Option<Segment>,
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
    let value = std::cell::RefCell::new(Some(value));
    let take = |layer: &'static Shape| value.borrow_mut().take_if(|value| value.is_seen_in(layer));
    make(Input::Value(ErasedValue {
        make: &take,
        type_name: "value",
        scalar: None,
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
        })),
        _ => Err(faults::expected(
            "a string, a number or a boolean",
            document,
        )),
    }
}

impl Reader {
    pub(super) fn new(types: &'static Types, origin: Origin) -> Self {
        Self {
            types,
            origin,
            makes_stand_in: false,
            newtypes: 0,
        }
    }

    pub(super) fn supply(
        self,
        field: Option<&'static Field>,
        document: Option<&Document>,
    ) -> Supply {
        Supply {
            reader: self,
            document: document.cloned(),
            field,
            segment: None,
            owner: None,
        }
    }

    /// The input for the key of an entry.
    pub(super) fn key(self, key: &str) -> Supply {
        self.supply(None, Some(&Document::Text(key.into())))
    }

    /// What serde gives a field that the input lacks.
    fn read_missing(
        self,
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
            (None, reading)
                if shape.is_clearable() && !reading.is_some_and(|reading| reading.has_reader) =>
            {
                make(Input::Default)
            }
            _ => Err(faults::missing_field(
                field.and_then(|field| field.input_names().first().copied()),
            )),
        }
    }

    fn read_field(
        self,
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
            Some(field) => make_detached(
                self.deserialize(self.types.of_field(field), shape, document)?,
                make,
            ),
            None => self.read(shape, document, make),
        }
    }

    fn read_moved(
        self,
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
            ..self
        }
        .read_field(shape, field, &moved.copy, make)
    }

    pub(super) fn deserialize(
        self,
        read: Option<&Read>,
        shape: &'static Shape,
        document: &Document,
    ) -> Result<Detached, Error> {
        let read = read.ok_or_else(|| faults::no_reader(shape))?;
        if self.types.has_state(shape) && !self.makes_stand_in {
            check_protected(shape, &document.plain(true), &[], false)?;
        }
        Ok(read(document)?.0)
    }

    fn read(
        self,
        shape: &'static Shape,
        document: &Document,
        make: MakeFrom<'_>,
    ) -> Result<(), Error> {
        let reader: Option<&Read> = self.types.of_layer(shape);
        let by_reader =
            |make: MakeFrom<'_>| make_detached(self.deserialize(reader, shape, document)?, make);
        if self.types.is_one_value(shape, None) {
            return self.read_one_value(shape, document, make);
        }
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
            _ => match document.as_string().filter(|_| is_json) {
                Some(text) => make(Input::Text(&text)),
                None => make_plain(document, make),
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
        self,
        shape: &'static Shape,
        document: &Document,
        make: MakeFrom<'_>,
    ) -> Result<(), Error> {
        let reader: Option<&Read> = self.types.of_layer(shape);
        let error = match self.deserialize(reader, shape, document) {
            Ok(value) => return make_detached(value, make),
            Err(error) => error,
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

    fn read_data(self, document: &Document, make: MakeFrom<'_>) -> Result<(), Error> {
        match document {
            Document::List(_) => self.read_list(document, make),
            Document::Around(segment, _) if segment.key().is_none() => {
                self.read_list(document, make)
            }
            Document::Map(_) | Document::Around(..) => self.read_map(document, make),
            _ => make_plain(document, make),
        }
    }

    fn read_collection(
        self,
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

    fn children(self, document: &Document) -> Vec<Supply> {
        let child =
            |(segment, child): (Segment, &Document)| self.supply(None, Some(child)).under(segment);
        match document {
            Document::Around(segment, inner) => vec![child((segment.clone(), inner))],
            _ => document.children().map(child).collect(),
        }
    }

    fn read_list(self, document: &Document, make: MakeFrom<'_>) -> Result<(), Error> {
        let padding = match document {
            Document::List(_) => Some(0),
            Document::Around(segment, _) => segment.index(),
            _ => None,
        };
        let padding = padding.ok_or_else(|| faults::expected("a list", document))?;
        let limit = Limits::DEFAULT.list_padding;
        if padding > limit {
            return Err(exceeded(
                &format!("the index {padding} is too far past the end"),
                "list_padding",
                limit,
            ));
        }
        let items = self.children(document);
        let inputs =
            std::iter::repeat_n(Input::Default, padding).chain(items.iter().map(Supply::input));
        make(Input::Items(&Vec::from_iter(inputs)))
    }

    fn read_map(self, document: &Document, make: MakeFrom<'_>) -> Result<(), Error> {
        if !matches!(document, Document::Map(_))
            && !matches!(document, Document::Around(segment, _) if segment.key().is_some())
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
        self,
        shape: &'static Shape,
        document: &Document,
        make: MakeFrom<'_>,
    ) -> Result<(), Error> {
        const MOST_NEWTYPES: usize = 64;
        let layouts = shape.declared_layouts();
        let Some(first) = layouts.first().filter(|_| self.newtypes < MOST_NEWTYPES) else {
            return Err(refuse::input(shape, Input::Default));
        };
        let reader = Self {
            newtypes: self.newtypes + 1,
            ..self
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
                let assembled =
                    |make: MakeFrom<'_>| reader.read_variant(shape, &one_level(document), make);
                if self.types.fills_from_default(shape, first) || !first.is_serialized {
                    self.fill_default(layouts, document, make)
                        .or_else(|error| assembled(make).map_err(|_| error))
                } else {
                    assembled(make).or_else(|error| {
                        self.fill_default(layouts, document, make)
                            .map_err(|_| error)
                    })
                }
            }
            _ if is_newtype => reader.assemble(shape, &Choice::untagged(first, document), make),
            Document::Text(text) => {
                let names_unit = layouts
                    .iter()
                    .any(|layout| layout.is_unit_variant() && layout.variant == Some(text));
                let as_string =
                    |make: MakeFrom<'_>| reader.read_variant(shape, &Document::string(text), make);
                match Document::parse(text) {
                    _ if names_unit => make(Input::Text(text)),
                    Ok(json) if json.as_string().is_none() => reader
                        .read(shape, &json, make)
                        .or_else(|error| as_string(make).map_err(|_| error)),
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

    /// The variants that may take a document, the likeliest first.
    pub(super) fn choices(
        self,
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
        self,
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
        }
        Err(Error::new(
            ErrorKind::Type,
            format!("the value fits no variant of `{}`", shape.name()),
        ))
    }

    /// The input for a type's own `Deserialize`, if only that can call a function which a new value
    /// needs.
    fn input_for_owner(self, choice: &Choice) -> Option<Document> {
        let layout = choice.layout;
        let documents = choice.documents().ok()?;
        let needs_owner = |(field, document): (&Field, &Option<Document>)| match document {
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
        self,
        shape: &'static Shape,
        choice: &Choice,
        make: MakeFrom<'_>,
    ) -> Result<(), Error> {
        if let Some(read) = self.types.of_layer::<Read>(shape)
            && let Some(input) = self.input_for_owner(choice)
        {
            check_protected(shape, &input.plain(true), &[], true)?;
            return make_detached(
                read(&input)
                    .map_err(|error| self.types.without_secrets(shape, error))?
                    .0,
                make,
            );
        }
        let (layout, fields) = (choice.layout, choice.layout.declared_fields());
        let supply =
            |(position, (field, document)): (usize, (&'static Field, Option<Document>))| {
                let supply = self.supply(Some(field), document.as_ref());
                let supply = match field.input_names().first() {
                    _ if layout.declared_style() == Style::Newtype || is_flattened(field) => supply,
                    Some(name) => supply.under(Segment::named(name)),
                    None => supply.under(Segment::for_index(position)),
                };
                let is_given = document.is_some_and(|document| !document.is_kept());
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
        self,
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
        for child in self.children(document) {
            if let (Some(segment), Some(document)) = (child.segment, child.document) {
                let address = segment
                    .key()
                    .map_or(Address::Position(segment.index().unwrap_or(0)), |key| {
                        Address::Key(key.into_owned())
                    });
                edits.parts.insert(address, Draft::New(document));
            }
        }
        make(Input::Filled(&|record| self.edit_apart(record, &edits)))
    }
}

/// A container that is made on the way, as a list or map of its one child.
fn one_level(document: &Document) -> Document {
    match document {
        Document::Around(segment, child) if segment.key().is_some() => {
            Document::map([(segment.spelling().into_owned(), (**child).clone())])
        }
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
