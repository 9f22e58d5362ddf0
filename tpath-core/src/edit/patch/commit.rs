//! Makes a value what its draft says. It reads what is new, and leaves the rest alone.
//!
//! This file follows edits down through records. `collections.rs` has lists and maps, `assign.rs`
//! gives a value a document, and `rebuild.rs` makes anew what cannot be changed in place.

use std::borrow::Cow;
use std::rc::Rc;

use indexmap::IndexMap;

use super::copy::DocumentWriter;
use super::draft::{Document, Draft, Edits, Item, Tail};
use super::editable::{Editable, inner_field};
use super::faults;
use super::fields::{Destination, destination, is_flattened, is_untagged};
use super::owner::ThroughOwner;
use super::read::{Origin, Reader, Supply};
use crate::base::error::{Error, ErrorKind};
use crate::base::pointer::{Pointer, Segment};
use crate::diff::history::History;
use crate::edit::undo::Log;
use crate::model::{
    Address, Field, Input, Kind, Layout, Mutation, Protection, ReadNode, Representation, Role,
    Shape, Slot, Style, WriteNode, holds_secret, refuse,
};

pub(super) struct Commit {
    pub(super) reader: Reader,
    /// The way to the value at hand. After an error, that is where the error arose.
    pub(super) path: Vec<Segment>,
    /// `None` if nobody will ask what has changed.
    pub(super) history: Option<Rc<History>>,
    /// The way to read the present field, if only its owner's `Deserialize` can call its functions.
    pub(super) owner: Option<Rc<ThroughOwner>>,
    /// The draft joins values from the program with input, so each value tells its own origin.
    pub(super) has_mixed_origins: bool,
    /// A value around the one at hand will be read back by its `Deserialize`.
    pub(super) is_read_back_above: bool,
    /// The type of a value around the one at hand that was too deep to be read back.
    pub(super) too_deep: Option<std::any::TypeId>,
}

/// The field that a value is in, if what its attributes say is about that value.
pub(super) type InField = Option<&'static Field>;

impl Reader {
    /// Edits a new value that is in no tree yet.
    pub(super) fn edit_apart(&self, value: &mut dyn WriteNode, edits: &Edits) -> Result<(), Error> {
        if !value.node_view().layout.kind.is_container() {
            return Err(refuse::no_children((*value).node_shape()));
        }
        let mut commit = Commit::new(self.clone());
        let outcome = commit.edit(&mut Editable::new(value, &mut Log::default()), None, edits);
        outcome.map_err(|error| {
            let inside = error.at(|| commit.pointer());
            let place = inside.place_so_far();
            inside.below(place)
        })
    }
}

impl Commit {
    pub(super) fn new(reader: Reader) -> Self {
        Self {
            reader,
            path: Vec::new(),
            history: None,
            owner: None,
            has_mixed_origins: false,
            is_read_back_above: false,
            too_deep: None,
        }
    }

    pub(super) fn pointer(&self) -> Pointer {
        self.path.iter().cloned().collect()
    }

    /// Where origins are mixed, reads what follows as coming from where this draft's values do.
    pub(super) fn take_origin_of(&mut self, draft: &Draft) {
        if self.has_mixed_origins {
            self.reader.origin = match draft {
                Draft::New(document) => document.origin(),
                Draft::Edited(_) | Draft::Removed => Origin::Text,
            };
        }
    }

    /// The input for the value at hand.
    pub(super) fn supply(&self, field: InField, document: Option<&Document>) -> Supply {
        let mut supply = self.reader.supply(field, document);
        let is_for_field =
            |owner: &Rc<ThroughOwner>| field.is_some_and(|field| std::ptr::eq(field, owner.field));
        supply.owner = self.owner.clone().filter(is_for_field);
        supply
    }

    pub(super) fn under<R>(
        &mut self,
        segments: impl IntoIterator<Item = Segment>,
        work: impl FnOnce(&mut Self) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let depth = self.path.len();
        self.path.extend(segments);
        let result = work(self)?;
        self.path.truncate(depth);
        Ok(result)
    }

    /// Runs `work`, and undoes it if it fails.
    pub(super) fn attempt<R>(
        &mut self,
        value: &mut Editable<'_>,
        work: impl FnOnce(&mut Self, &mut Editable<'_>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let depth = self.path.len();
        let logged = value.log.len();
        work(self, value).map_err(|error| {
            let error = error.at(|| self.pointer());
            self.path.truncate(depth);
            value.undo_from(logged);
            error
        })
    }

    /// Notes that the value at hand has been replaced, or else its child with this segment.
    pub(super) fn note_written(&mut self, child: Option<Segment>) {
        if let Some(history) = &self.history {
            let depth = self.path.len();
            self.path.extend(child);
            history.note_written(&self.path);
            self.path.truncate(depth);
        }
    }

    pub(super) fn apply(
        &mut self,
        value: &mut Editable<'_>,
        field: InField,
        draft: &Draft,
    ) -> Result<(), Error> {
        if self.is_read_only_newtype(value, draft) {
            return self.apply_to_read_only(value, field, draft);
        }
        match draft {
            Draft::Edited(edits) => self.edit(value, field, edits),
            Draft::New(document) => {
                let outcome =
                    self.attempt(value, |commit, value| commit.assign(value, field, document));
                match outcome {
                    // Input may send back a value that cannot be changed.
                    Err(error)
                        if error.kind() == ErrorKind::ReadOnly
                            && self.reader.origin == Origin::Json
                            && self.is_sent_back(value, draft) =>
                    {
                        Ok(())
                    }
                    outcome => outcome,
                }
            }
            Draft::Removed => self.guarding(value, |commit, value| commit.reset(value, field)),
        }
    }

    /// Whether a draft only gives a value what it has.
    fn is_sent_back(&self, value: &Editable<'_>, draft: &Draft) -> bool {
        let is_moved = matches!(draft, Draft::New(document) if document.has_moved());
        let is_unchanged = value
            .read(|node| DocumentWriter::new(self.reader.types, node).is_unchanged(node, draft));
        !is_moved && is_unchanged.unwrap_or(false)
    }

    /// Whether a value is one node with a read-only field, and the draft is no value of its own type.
    fn is_read_only_newtype(&self, value: &Editable<'_>, draft: &Draft) -> bool {
        if !self.reader.types.is_guarded(value.shape()) || value.layout().kind == Kind::Null {
            return false;
        }
        for layer in value.layers() {
            if matches!(draft, Draft::New(document) if document.has_type_of(layer.0)) {
                return false;
            }
            if inner_field(&layer)
                .is_some_and(|field| field.reading.protection == Protection::ReadOnly)
            {
                return true;
            }
        }
        false
    }

    /// Takes a draft for a read-only value only if it would change nothing.
    fn apply_to_read_only(
        &mut self,
        value: &mut Editable<'_>,
        field: InField,
        draft: &Draft,
    ) -> Result<(), Error> {
        if value
            .read(|node| DocumentWriter::new(self.reader.types, node).is_unchanged(node, draft))?
        {
            return Ok(());
        }
        // It may be the same value in another spelling. Trying that on a secret would confirm a guess.
        if let Draft::New(document) = draft
            && !document.has_moved()
            && !holds_secret(value.shape())
        {
            let shared = Rc::clone(&self.reader.shared);
            let before = shared.sampler.take(value.castable());
            let logged = value.log.len();
            let is_same = self
                .attempt(value, |commit, value| commit.assign(value, field, document))
                .is_ok()
                && shared
                    .sampler
                    .are_equal(&before, &shared.sampler.take(value.castable()));
            value.undo_from(logged);
            if is_same {
                return Ok(());
            }
        }
        Err(faults::read_only_field())
    }

    /// Gives a removed field what serde gives a missing one.
    fn reset(&mut self, value: &mut Editable<'_>, field: InField) -> Result<(), Error> {
        let shape = value.shape();
        let clears = self.reader.origin == Origin::Program;
        let is_about_field = |field: &Field| {
            field.reading.functions.is_some() || field.reading.has_custom_default && !clears
        };
        // What a type makes of a missing field is for its `Deserialize` to say.
        let asks_serde = !clears
            && shape.outer_layers().any(|layer| {
                let is_serialized = layer
                    .declared_layouts()
                    .iter()
                    .any(|layout| layout.is_serialized);
                is_serialized && self.reader.types.reader(layer, None).is_some()
            });
        if value.is_cell()
            && !shape.is_clearable()
            && !field.is_some_and(is_about_field)
            && !asks_serde
        {
            return value.open(&mut |content| self.reset(content, field));
        }
        let may_clear =
            |(layer, _): &(&'static Shape, _)| layer.is_nullable() || layer.body.is_open();
        let has_default =
            field.is_some_and(|field| field.reading.has_default) || self.reader.makes_stand_in;
        self.note_written(None);
        if clears && !has_default
            || (clears || !has_default && !shape.is_clearable() && !asks_serde)
                && value.layers().iter().any(may_clear)
        {
            return value.change(Mutation::Clear);
        }
        let layer = shape.seen_layer().unwrap_or(shape);
        value.change(Mutation::Replace(
            Some(layer.id()),
            self.supply(field, None).input(),
        ))
    }

    pub(super) fn edit(
        &mut self,
        value: &mut Editable<'_>,
        field: InField,
        edits: &Edits,
    ) -> Result<(), Error> {
        if edits.is_empty() {
            return Ok(());
        }
        if value.layout().kind == Kind::Null {
            return self
                .made_around(edits)
                .map_or(Ok(()), |document| self.assign(value, field, &document));
        }
        if let Some(field) = field
            && is_flattened(field)
            && value.shape().is_clearable()
            && self.empties(value, edits)?
        {
            return match field.reading.is_flattened {
                true => self.assign(value, Some(field), &Document::map([])),
                false => value.change(Mutation::Clear),
            };
        }
        match self.edit_strategy(value, field, edits) {
            EditStrategy::Rebuild(layer) => self.rebuild_checked(value, layer, field, edits),
            EditStrategy::InPlace => self.reading_back(value, |commit, value| {
                commit.edit_in_place(value, field, edits)
            }),
            EditStrategy::Transparent(layer) => self.edit_transparent(value, layer, field, edits),
            EditStrategy::Untagged(layer) => self.reading_back(value, |commit, value| {
                commit.edit_untagged(value, layer, field, edits)
            }),
        }
    }

    fn edit_strategy(&self, value: &Editable<'_>, field: InField, edits: &Edits) -> EditStrategy {
        let types = self.reader.types;
        if let Some(layer) = self.layer_of_reader(value, field) {
            return EditStrategy::Rebuild(layer);
        }
        let mut way = EditStrategy::InPlace;
        for (layer, layout) in value.layers() {
            // The tree of any other type is not what its `Deserialize` reads.
            if !layout.map_or(layer.is_snapshot_field(), |layout| layout.is_serialized) {
                continue;
            }
            let needs_serde = layout.is_some_and(|layout| {
                types.reader(layer, None).is_some()
                    && (shares_keys(layout) && !types.has_state(layer)
                        || self.needs_own_deserialize(layout, edits))
            });
            if needs_serde || self.is_read_whole(&(layer, layout)) {
                return EditStrategy::Rebuild(layer);
            }
            way = match way {
                EditStrategy::InPlace | EditStrategy::Transparent(_)
                    if layer.body.layouts().iter().any(is_untagged) =>
                {
                    EditStrategy::Untagged(layer)
                }
                EditStrategy::InPlace
                    if types.may_be_hand_written(layer) && !types.has_state(layer) =>
                {
                    EditStrategy::Transparent(layer)
                }
                way => way,
            };
        }
        way
    }

    /// Whether edits reach a field whose serde function only its generic owner's `Deserialize` can call.
    fn needs_own_deserialize(&self, layout: &Layout, edits: &Edits) -> bool {
        layout.style != Style::Alias
            && edits.parts.iter().any(|(address, draft)| {
                let field = address
                    .position()
                    .and_then(|position| layout.fields.get(position));
                let has_input = match draft {
                    Draft::New(Document::Typed(_)) => return false,
                    Draft::Removed => false,
                    Draft::New(_) | Draft::Edited(_) => true,
                };
                field.is_some_and(|field| {
                    !field.is_guarded() && self.reader.types.needs_owner(field, has_input)
                })
            })
    }

    /// Edits a transparent type in place, unless its `Deserialize` turns out to rewrite the result.
    fn edit_transparent(
        &mut self,
        value: &mut Editable<'_>,
        layer: &'static Shape,
        field: InField,
        edits: &Edits,
    ) -> Result<(), Error> {
        let logged = value.log.len();
        self.reading_back(value, |commit, value| {
            commit.edit_in_place(value, field, edits)
        })?;
        let Some(copy) = self.copy_if_rewritten(value, layer) else {
            return Ok(());
        };
        value.undo_from(logged);
        // If serde rewrites the old value too, it would damage parts that the patch does not name.
        if self.copy_if_rewritten(value, layer).is_some() {
            return self.edit_in_place(value, field, edits);
        }
        self.replace(value, Some(layer), field, &copy)
    }

    /// Edits an untagged enum in place, or makes it another variant if the edits do not fit its own.
    fn edit_untagged(
        &mut self,
        value: &mut Editable<'_>,
        layer: &'static Shape,
        field: InField,
        edits: &Edits,
    ) -> Result<(), Error> {
        let Err(misfit) = self.attempt(value, |commit, value| {
            commit.edit_in_place(value, field, edits)
        }) else {
            return Ok(());
        };
        self.reader.shared.budget.spend_try()?;
        if !self.may_be_another_variant(value, layer, edits) {
            return Err(misfit);
        }
        self.attempt(value, |commit, value| {
            commit.rebuild(value, layer, field, edits)
        })
        .map_err(|_| misfit)
    }

    /// Asks serde, so that nested enums do not each try the same edits again.
    fn may_be_another_variant(
        &self,
        value: &Editable<'_>,
        layer: &'static Shape,
        edits: &Edits,
    ) -> bool {
        let types = self.reader.types;
        let Some(read) = types.reader(layer, None) else {
            return true;
        };
        let answer = value.read(|node| {
            let mut writer = DocumentWriter::for_deserializer(types, node);
            let copy = writer.drafted(node, &Draft::Edited(edits.clone()))?;
            let is_readable = !writer.may_be_unreadable
                && !copy.any(&|part| matches!(part, Document::Typed(_) | Document::Opaque));
            Ok(!is_readable || read(&copy).is_ok())
        });
        answer.unwrap_or(false)
    }

    /// What a `None` becomes by getting the children that `edits` add.
    fn made_around(&self, edits: &Edits) -> Option<Document> {
        let items = edits
            .tail
            .iter()
            .flat_map(|tail| &tail.items)
            .filter_map(|item| match item {
                Item::New(document) => Some(document.clone()),
                Item::Old(_) => None,
            });
        let mut added = edits
            .parts
            .iter()
            .filter_map(|(address, draft)| match (address, draft) {
                (Address::Key(key), Draft::New(document)) => {
                    Some((Segment::named(key), document.clone()))
                }
                (Address::Position(index), Draft::New(document)) => {
                    Some((Segment::for_index(*index), document.clone()))
                }
                _ => None,
            })
            .peekable();
        if edits.tail.is_some() {
            Some(Document::list(items))
        } else if self.reader.origin == Origin::Json {
            added.peek()?;
            Some(Document::map(added.map(|(segment, child)| {
                (segment.spelling().into_owned(), child)
            })))
        } else {
            added.peek()?;
            Some(Document::Around(Rc::new(added.collect())))
        }
    }

    /// Whether `edits` remove all that a value has.
    fn empties(&self, value: &Editable<'_>, edits: &Edits) -> Result<bool, Error> {
        let is_removed = |draft: &Draft| matches!(draft, Draft::Removed);
        let is_record = value.layout().kind == Kind::Struct || value.layout().style == Style::Entry;
        if !edits.parts.values().all(is_removed) || !is_record {
            return Ok(false);
        }
        value.read(|node| {
            let rest = DocumentWriter::new(self.reader.types, node).keeping(node, edits)?;
            // A field that serde leaves out is carried over, but is no part of the JSON.
            for key in rest
                .entries()
                .into_iter()
                .flat_map(|entries| entries.keys())
            {
                if node.child_by_key(key, false)?.is_some() {
                    return Ok(false);
                }
            }
            Ok(rest.entries().is_some())
        })
    }

    pub(super) fn edit_in_place(
        &mut self,
        value: &mut Editable<'_>,
        field: InField,
        edits: &Edits,
    ) -> Result<(), Error> {
        if value.is_cell() {
            let spliced = field.filter(|field| field.role == Role::Flatten);
            return value.open(&mut |content| self.edit(content, spliced, edits));
        }
        let layout = value.layout();
        if layout.type_name.is_none() && layout.fields.is_empty() {
            // An array or a boxed slice cannot gain or lose an item, so it is made anew around the items
            // that it keeps.
            let len = value.value().node_len();
            let has_other_items = |tail: &Tail| {
                tail.first.min(len) + tail.items.len() != len
                    || tail.items.iter().any(|item| matches!(item, Item::New(_)))
            };
            if layout.kind == Kind::List
                && !layout.resizable
                && edits.tail.as_ref().is_some_and(has_other_items)
                && let Some(layer) = value.shape().seen_layer()
            {
                return self.rebuild(value, layer, field, edits);
            }
            return self.edit_collection(value, edits);
        }
        match value.layers().last() {
            Some((layer, _)) if self.changes_variant(value, edits) => {
                self.rebuild(value, layer, field, edits)
            }
            _ => self.edit_record(value, edits),
        }
    }

    fn changes_variant(&self, value: &Editable<'_>, edits: &Edits) -> bool {
        let layout = value.layout();
        let is_keyed_by_variant = layout.style == Style::Entry
            || layout.is_serialized
                && (matches!(layout.reading.representation, Representation::Adjacent(..))
                    || !layout.kind.is_container());
        let is_json = self.reader.origin == Origin::Json;
        let changes = |(address, draft): (&Address, &Draft)| match (address, draft) {
            (Address::Position(0), _) if layout.tag_count() == 1 => {
                !names_variant(value.value().node_child(0), draft)
            }
            _ if !is_json => false,
            (Address::Key(_), _) => is_keyed_by_variant,
            // The fields of a tuple variant are no value of their own that could be made anew.
            (_, Draft::Edited(fields)) => layout.reading.payload.is_some() && fields.tail.is_some(),
            (_, Draft::Removed) => is_keyed_by_variant && layout.tag_count() == 0,
            _ => false,
        };
        is_json && edits.tail.is_some() || edits.parts.iter().any(changes)
    }

    fn edit_record(&mut self, value: &mut Editable<'_>, edits: &Edits) -> Result<(), Error> {
        let layout = value.layout();
        if edits.tail.is_some() {
            return value.change(Mutation::Insert {
                slot: Slot::End,
                key: Input::Default,
                child: Input::Default,
                whole: Input::Default,
            });
        }
        let parts = by_field(layout, edits)?;
        let lacks_serde = value
            .layers()
            .last()
            .is_some_and(|(layer, _)| self.reader.types.fills_from_default(layer, layout));
        let given = |position: usize| match parts.get(&position).map(|draft| &**draft) {
            Some(Draft::New(document)) if edits.is_complete => Some(document),
            _ => None,
        };
        for (&position, draft) in &parts {
            let field = &layout.fields[position];
            let segment = match field.key {
                _ if field.role != Role::Child => None,
                Some(key) => Some(Segment::named(key)),
                None => Some(Segment::for_index(position)),
            };
            let reader = self.reader.clone();
            // A document for the whole record is in the shape that serde reads.
            let is_input = layout.is_serialized || edits.is_complete;
            if edits.is_complete && matches!(**draft, Draft::Removed) {
                self.reader = Reader {
                    origin: Origin::Json,
                    makes_stand_in: lacks_serde,
                    ..reader.clone()
                };
            }
            self.take_origin_of(draft);
            let owner = ThroughOwner::new(reader.types, value, position, draft, given);
            let outer = std::mem::replace(&mut self.owner, owner.map(Rc::new));
            let outcome = self.under(segment, |commit| {
                value.part(&Address::Position(position), &mut |part| {
                    commit.apply_to_field(part, field, draft, is_input)
                })
            });
            self.reader = reader;
            self.owner = outer;
            outcome?;
        }
        Ok(())
    }

    fn apply_to_field(
        &mut self,
        value: &mut Editable<'_>,
        field: &'static Field,
        draft: &Draft,
        is_input: bool,
    ) -> Result<(), Error> {
        let origin = self.reader.origin;
        let is_read_only = match field.reading.protection {
            Protection::ReadOnly => true,
            Protection::Unread => origin == Origin::Json || origin == Origin::Text && is_input,
            Protection::Unwritten => field.reading.is_readonly,
            Protection::None | Protection::Secret => false,
        };
        let heeds_attributes = is_input
            || !field.reading.has_reader
            || field.reading.protection == Protection::Secret
            || matches!(draft, Draft::Removed);
        let field = heeds_attributes.then_some(field);
        if is_read_only {
            return self.apply_to_read_only(value, field, draft);
        }
        if value.layout().style == Style::Tag {
            let name = if let Draft::New(document) = draft {
                document.as_string()
            } else {
                None
            };
            return match name {
                _ if names_variant(Some(value.value()), draft) => Ok(()),
                name => value.change(Mutation::Assign(
                    name.as_deref().map_or(Input::Default, Input::Text),
                )),
            };
        }
        self.apply(value, field, draft)
    }
}

/// How edits are made to a value, which its type decides.
enum EditStrategy {
    /// Each edited part is changed where it is.
    InPlace,
    /// A deserializer makes this layer anew.
    Rebuild(&'static Shape),
    /// The layer has no hidden state, and its `Deserialize` may be hand-written, so that has to see the change.
    Transparent(&'static Shape),
    /// The layer is an untagged enum, so the edits may make it another variant.
    Untagged(&'static Shape),
}

/// Whether one key of the input may arrive in two flattened fields. serde lets a tagged or untagged enum,
/// or a struct that itself flattens, see keys without taking them.
fn shares_keys(layout: &Layout) -> bool {
    let leaves_keys = |inner: &Layout| {
        inner.has_flatten
            || matches!(
                inner.reading.representation,
                Representation::Internal(_) | Representation::Untagged
            )
    };
    let flattened = Vec::from_iter(
        layout
            .fields
            .iter()
            .filter(|field| field.reading.is_flattened),
    );
    let before_last = flattened.iter().rev().skip(1);
    before_last
        .flat_map(|field| (field.shape)().core().layouts())
        .any(leaves_keys)
}

/// Whether a draft leaves a tag as it is.
fn names_variant(tag: Option<&dyn ReadNode>, draft: &Draft) -> bool {
    let name = tag
        .and_then(ReadNode::node_value)
        .and_then(crate::Scalar::into_text);
    matches!(draft, Draft::New(document) if document.as_string() == name)
}

/// The drafts for the fields of a record. A key that it lacks is an alias, or is for a flattened field.
fn by_field<'e>(
    layout: &'static Layout,
    edits: &'e Edits,
) -> Result<IndexMap<usize, Cow<'e, Draft>>, Error> {
    let with_position = |(address, draft): (&Address, &'e Draft)| {
        Some((
            address
                .position()
                .filter(|position| *position < layout.fields.len())?,
            Cow::Borrowed(draft),
        ))
    };
    let mut parts: IndexMap<usize, Cow<'_, Draft>> =
        edits.parts.iter().filter_map(with_position).collect();
    for (address, draft) in &edits.parts {
        let key = match address {
            Address::Key(key) => key,
            Address::Position(position) if *position < layout.fields.len() => continue,
            Address::Position(position) => {
                return Err(faults::unknown_field(&position.to_string(), &[]));
            }
        };
        let found = match layout.reading.payload {
            Some(_) => Err(faults::unknown_field(key, &[])),
            None => destination(layout, key, &|_| None),
        };
        match found {
            Ok(Destination::Field(position)) => {
                let part = parts
                    .entry(position + layout.tag_count())
                    .or_insert(Cow::Owned(Draft::Removed));
                match (&**part, draft) {
                    (Draft::Removed, _) => *part = Cow::Borrowed(draft),
                    (_, Draft::Removed) => {}
                    _ => return Err(faults::duplicate_field(key)),
                }
            }
            Ok(Destination::Within(position)) => match parts
                .entry(position + layout.tag_count())
                .or_default()
                .to_mut()
            {
                Draft::Edited(inner) => drop(inner.parts.insert(address.clone(), draft.clone())),
                _ => return Err(faults::duplicate_field(key)),
            },
            // Another variant may have it.
            Err(_)
                if matches!(draft, Draft::Removed)
                    && layout.variant.is_some()
                    && !layout.reading.hidden.contains(&&**key) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(parts)
}
