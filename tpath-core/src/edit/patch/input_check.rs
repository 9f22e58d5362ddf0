//! Checks a value that a deserializer has made against its input.
//!
//! serde drops an unknown key in silence wherever it buffers, as for `flatten` and tags. Nor does it
//! know which fields a patch may not set. The value shows which variants were taken, so each key of the
//! input can be looked for in it.

use rustc_hash::FxHashSet;

use super::draft::{Document, Entries};
use super::editable::{inner_field, layers_of};
use super::faults;
use super::fields::{Choice, is_flattened, is_untagged};
use super::guards::{each_guarded, part};
use super::read::Reader;
use crate::base::error::{Error, ErrorKind};
use crate::base::pointer::Segment;
use crate::base::scalar::Scalar;
use crate::base::stack;
use crate::model::equality::Castable;
use crate::model::{
    Body, Field, InStatic, Kind, Layout, Opening, Protection, ReadNode, Representation, Shape,
    Style, TypeGraph, View, rust_value, try_each_listed,
};

/// How far the input is known to have the shape of the value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    /// Derived code has read it.
    Exact,
    /// A function of the user's has read it, and may take keys of its own.
    Converted,
    /// The value is below a snapshot too, so what the input leaves out is not carried over.
    BelowSnapshot,
}

impl Likeness {
    fn in_field(self, field: &Field) -> Self {
        if field.reading.has_reader {
            self.max(Self::Converted)
        } else {
            self
        }
    }
}

/// `field` is the field whose own reader has made the value, if any has.
pub(super) fn check(
    reader: &Reader,
    value: &dyn ReadNode,
    field: Option<&Field>,
    input: &Document,
) -> Result<(), Error> {
    let likeness = field.map_or(Likeness::Exact, |field| Likeness::Exact.in_field(field));
    Check { reader, likeness }.value((value, InStatic::UNKNOWN), &input.plain(true))
}

#[derive(Clone, Copy)]
struct Check<'a> {
    reader: &'a Reader,
    likeness: Likeness,
}

impl Check<'_> {
    fn at_least(self, likeness: Likeness) -> Self {
        Self {
            likeness: self.likeness.max(likeness),
            ..self
        }
    }

    fn value(mut self, value: Castable<'_>, input: &Document) -> Result<(), Error> {
        let types = self.reader.types;
        let shape = value.0.node_shape();
        let view = value.0.node_view();
        let may_drop_keys = self.likeness == Likeness::Exact
            && input.scalar().is_none()
            && !matches!(shape.core(), Body::Data(_));
        // A moved value comes from the tree, and holds no input.
        if matches!(input, Document::Moved(_))
            || view.layout.kind == Kind::Null
            || !(may_drop_keys || types.is_guarded(shape))
        {
            return Ok(());
        }
        for layer in layers_of(value.0) {
            if types.is_one_value(layer.0, layer.1) {
                self = self.at_least(Likeness::Converted);
            }
            match inner_field(&layer) {
                Some(field) if field.is_guarded() => return self.field(field, value, input),
                Some(field) => self.likeness = self.likeness.in_field(field),
                None => {}
            }
        }
        stack::grow(|| match view.layout.kind {
            _ if view.has(View::ADAPTED) => {
                let below = self.at_least(Likeness::BelowSnapshot);
                match rust_value(value.0) {
                    Some(concealed) => below.value(part(value, concealed), input),
                    None => below.by_names(value, input),
                }
            }
            _ if view.has(View::CELL) => {
                let (_, content) = value.0.node_open(Opening::Read)?;
                self.value(part(value, &*content), input)
            }
            _ if !view.layout.reading.fields_below_snapshot.is_empty() => self
                .at_least(Likeness::BelowSnapshot)
                .by_names(value, input),
            Kind::Null | Kind::Scalar | Kind::Opaque | Kind::Element => Ok(()),
            Kind::List => self.list(value, input),
            Kind::Map if view.layout.has_entries() => self.map(value, input),
            Kind::Map | Kind::Struct | Kind::Tuple => self.record(value, input),
        })
    }

    fn list(self, list: Castable<'_>, input: &Document) -> Result<(), Error> {
        match input.items() {
            Some(items)
                if items.len() == list.0.node_len() && !list.0.node_view().layout.is_set =>
            {
                try_each_listed(list.0, |index, _, item| {
                    self.value(part(list, item), &items[index])
                        .map_err(|error| error.under(Segment::for_index(index)))
                })
            }
            _ => self.by_names(list, input),
        }
    }

    fn map(self, map: Castable<'_>, input: &Document) -> Result<(), Error> {
        let Some(entries) = input.entries() else {
            return self.by_names(map, input);
        };
        if self.likeness == Likeness::Exact && map.0.node_len() < entries.len() {
            return Err(Error::new(ErrorKind::Count, "two of these keys are equal"));
        }
        let mut found = 0;
        try_each_listed(map.0, |_, key, value| {
            let Some((key, input)) = key.text().and_then(|key| entries.get_key_value(&*key)) else {
                return Ok(());
            };
            found += 1;
            self.value(part(map, value), input)
                .map_err(|error| error.under(Segment::named(key)))
        })?;
        if found < entries.len() {
            self.by_names(map, input)
        } else {
            Ok(())
        }
    }

    fn record(self, record: Castable<'_>, input: &Document) -> Result<(), Error> {
        let layout = record.0.node_view().layout;
        if layout.is_serialized {
            return self.fields(record, input);
        }
        // The tree of any other type has no level for a tag or a newtype.
        let choice = match is_untagged(layout) {
            true => Ok(Choice::untagged(layout, input)),
            false => Choice::tagged(std::slice::from_ref(layout), input),
        };
        let Ok(
            choice @ Choice {
                content: Some(content),
                ..
            },
        ) = &choice
        else {
            return self.by_names(record, input);
        };
        let outcome = match (
            layout.declared_style(),
            layout.fields,
            record.0.node_child(0),
        ) {
            (Style::Newtype, [only], Some(value)) => self.field(only, part(record, value), content),
            _ => self.fields(record, content),
        };
        outcome.map_err(|error| choice.placed(error))
    }

    fn fields(self, record: Castable<'_>, input: &Document) -> Result<(), Error> {
        let layout = record.0.node_view().layout;
        if let Some(entries) = input.entries() {
            self.note_omitted(record, entries)?;
            for (key, child) in entries {
                match self.key(record, key, child)? {
                    true => {}
                    false if child.is_carried_over() => {}
                    false if self.likeness == Likeness::Exact => {
                        return Err(unknown_key(layout, key));
                    }
                    false => {
                        self.by_names(record, &Document::map([(key.clone(), child.clone())]))?
                    }
                }
            }
            return Ok(());
        }
        let Some(items) = input.items() else {
            return self.by_names(record, input);
        };
        // serde takes fields by position too, hidden ones among them.
        if layout.reading.hides_input {
            return Err(faults::expected(
                "input that has no place for a hidden field",
                input,
            ));
        }
        for (position, (field, item)) in layout.fields.iter().zip(items).enumerate() {
            if let Some(value) = record.0.node_child(position) {
                self.field(field, part(record, value), item)
                    .map_err(|error| error.under(Segment::for_index(position)))?;
            }
        }
        Ok(())
    }

    /// Checks the input under one key of a record or of a flattened value. Returns whether it arrived.
    fn key(self, owner: Castable<'_>, key: &str, input: &Document) -> Result<bool, Error> {
        let view = owner.0.node_view();
        let layout = view.layout;
        let under_key = |error: Error| error.under(Segment::named(key));
        let is_converted = layers_of(owner.0)
            .iter()
            .any(|(layer, layout)| self.reader.types.is_one_value(layer, *layout));
        if view.has(View::CELL) || is_converted && self.likeness == Likeness::Exact {
            // It is flattened, and there is no telling which keys it takes.
            self.by_names(owner, &Document::map([(key.to_owned(), input.clone())]))?;
            return Ok(true);
        }
        if layout.has_entries() {
            if let Some((_, value)) = owner.0.node_entry(key) {
                self.value(part(owner, value), input).map_err(under_key)?;
            }
            return Ok(true);
        }
        let names_variant = layout.reading.representation == Representation::External
            && layout.input_names().contains(&key);
        let own = layout.fields.iter().position(|field| {
            !is_flattened(field) && (field.input_names().contains(&key) || field.key == Some(key))
        });
        if let Some(position) = own.or((names_variant && layout.style == Style::Entry).then_some(0))
        {
            if let Some(value) = owner.0.node_child(position) {
                self.field(&layout.fields[position], part(owner, value), input)
                    .map_err(under_key)?;
            }
            return Ok(true);
        }
        if layout.reading.hidden.contains(&key)
            && (layout.reading.hides_input || !layout.has_flatten)
            && !input.is_carried_over()
        {
            return Err(faults::unknown_field(key, &[]));
        }
        let mut has_arrived = names_variant && layout.style != Style::Struct
            || match layout.reading.representation {
                Representation::Internal(tag) => key == tag,
                Representation::Adjacent(tag, content) => key == tag || key == content,
                Representation::External | Representation::Untagged => false,
            };
        for (position, field) in layout
            .fields
            .iter()
            .enumerate()
            .filter(|(_, field)| is_flattened(field))
        {
            let Some(value) = owner.0.node_child(position) else {
                continue;
            };
            let value = part(owner, value);
            if !field.is_guarded() {
                has_arrived |=
                    stack::grow(|| self.key(value, key, input))? || field.reading.has_reader;
            } else if field.reading.protection == Protection::Secret {
                has_arrived = true;
            } else if self.key(value, key, input)? {
                self.field(field, value, input).map_err(under_key)?;
                has_arrived = true;
            }
        }
        Ok(has_arrived)
    }

    fn field(self, field: &Field, value: Castable<'_>, input: &Document) -> Result<(), Error> {
        match field.reading.protection {
            Protection::None => Self {
                likeness: self.likeness.in_field(field),
                ..self
            }
            .value(value, input),
            Protection::Secret => Ok(()),
            _ if input.is_carried_over_for(field) => Ok(()),
            Protection::Unwritten => {
                Err(faults::unknown_field(field.key.unwrap_or_default(), &[])
                    .below(Default::default()))
            }
            Protection::ReadOnly | Protection::Unread => self.given_read_only(field, value),
        }
    }

    /// Input may send back a read-only value. Whether it has done so is for `guards` to say.
    fn given_read_only(self, field: &Field, value: Castable<'_>) -> Result<(), Error> {
        let findings = self
            .reader
            .findings
            .as_ref()
            .ok_or_else(faults::read_only_in_new_value)?;
        findings
            .borrow_mut()
            .note_given(field, &self.reader.shared.sampler.take(value));
        Ok(())
    }

    fn note_omitted(self, record: Castable<'_>, entries: &Entries) -> Result<(), Error> {
        let (Likeness::BelowSnapshot, Some(findings)) = (self.likeness, &self.reader.findings)
        else {
            return Ok(());
        };
        let is_given = |field: &Field| {
            field
                .input_names()
                .iter()
                .any(|name| entries.contains_key(*name))
        };
        for (position, field) in record.0.node_view().layout.fields.iter().enumerate() {
            match record.0.node_child(position) {
                Some(value) if is_flattened(field) && !field.is_guarded() => {
                    self.note_omitted(part(record, value), entries)?
                }
                _ if is_given(field) => {}
                _ if field.is_guarded() => findings.borrow_mut().note_omitted(field),
                Some(value) => {
                    each_guarded(self.reader.types, part(record, value), &mut |field, _| {
                        findings.borrow_mut().note_omitted(field);
                        Ok(())
                    })?
                }
                None => {}
            }
        }
        Ok(())
    }

    /// For input that has another shape than the value. A guarded field counts as given if its name or
    /// its value is anywhere in the input.
    fn by_names(self, value: Castable<'_>, input: &Document) -> Result<(), Error> {
        let shape = value.0.node_shape();
        if !self.reader.types.is_guarded(shape) {
            return Ok(());
        }
        let words = Words::of(input);
        if let Some(name) = hidden_inputs(shape).iter().find(|name| words.has_key(name)) {
            return Err(faults::unknown_field(name, &[]));
        }
        each_guarded(self.reader.types, value, &mut |field, spot| {
            let names = field.input_names();
            let is_named = names.is_empty() || names.iter().any(|name| words.has_key(name));
            let own = rust_value(spot.value.0).unwrap_or(spot.value.0);
            let text = own.node_value().and_then(Scalar::into_text);
            // A proxy may have another name for the field, or take it from a list.
            let has_given_value = self.likeness == Likeness::BelowSnapshot
                && text
                    .as_ref()
                    .is_some_and(|text| words.given.contains(&**text));
            // The name may have been there for another item.
            let is_given = has_given_value
                || is_named && text.is_none_or(|text| words.leaves.contains(&*text));
            if let Some(findings) = &self.reader.findings
                && self.likeness == Likeness::BelowSnapshot
                && !is_given
            {
                findings.borrow_mut().note_omitted(field);
            }
            match field.reading.protection {
                Protection::ReadOnly if is_named || has_given_value => {
                    self.given_read_only(field, spot.value)
                }
                _ => Ok(()),
            }
        })
    }
}

/// What is in a document, wherever it stands.
#[derive(Default)]
struct Words {
    /// The keys that the patch brings, and the quoted words in its strings, which may be JSON.
    keys: FxHashSet<String>,
    /// A string may be JSON with an escape in it, and so spell any key.
    has_escapes: bool,
    /// The leaves that the patch brings.
    given: FxHashSet<String>,
    /// All leaves, the carried-over ones too.
    leaves: FxHashSet<String>,
}

impl Words {
    fn of(document: &Document) -> Self {
        let mut words = Self::default();
        words.add(document, true);
        words
    }

    fn add(&mut self, document: &Document, is_input: bool) {
        let is_input = is_input && !matches!(document, Document::Moved(_));
        if let Some(text) = document.scalar().and_then(Scalar::into_text) {
            if is_input && text.trim_start().starts_with(['{', '[']) {
                self.keys.extend(text.split('"').map(String::from));
                self.has_escapes |= text.contains("\\u");
            }
            // Many defaults are such a value, so it is no sign of input.
            if is_input && !["", "0", "false"].contains(&&*text) {
                self.given.insert(text.to_string());
            }
            self.leaves.insert(text.into_owned());
        }
        for (segment, child) in document.children() {
            if is_input && !child.is_carried_over() {
                self.keys.extend(segment.key().map(String::from));
            }
            self.add(child, is_input);
        }
    }

    fn has_key(&self, name: &str) -> bool {
        self.has_escapes || self.keys.contains(name)
    }
}

fn unknown_key(layout: &Layout, key: &str) -> Error {
    let open = layout
        .fields
        .iter()
        .filter(|field| field.reading.protection != Protection::Unwritten);
    faults::unknown_field(key, &Vec::from_iter(open.filter_map(|field| field.key)))
}

/// The names of the fields under a type that serde reads, and that a patch may not set.
fn hidden_inputs(shape: &'static Shape) -> &'static [&'static str] {
    struct Names(Vec<&'static str>);
    let list = || {
        let graph = TypeGraph::build(shape, &Shape::rust_parts);
        let mut names = Vec::new();
        for layout in graph.shapes().flat_map(|shape| shape.declared_layouts()) {
            if layout.reading.hides_input {
                names.extend(layout.reading.hidden.iter().filter(|name| !name.is_empty()));
            }
            let unwritten = layout
                .fields
                .iter()
                .filter(|field| field.reading.protection == Protection::Unwritten);
            names.extend(unwritten.flat_map(Field::input_names));
        }
        Names(names)
    };
    &TypeGraph::cached_result(shape, &[], &list).0
}
