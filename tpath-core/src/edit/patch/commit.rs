//! Makes a value what its draft says. It reads what is new, and leaves the rest alone.
//!
//! This file follows edits down through records. `collections.rs` has lists and maps, `assign.rs`
//! gives a value a document, and `rebuild.rs` makes anew what cannot be changed in place.

use std::borrow::Cow;
use std::rc::Rc;

use indexmap::IndexMap;

use super::copy::Copier;
use super::draft::{Document, Draft, Edits, Item};
use super::editable::{Editable, Log};
use super::faults;
use super::fields::{Destination, destination, is_flattened, is_untagged};
use super::owner::ThroughOwner;
use super::read::{Origin, Reader, Supply};
use crate::base::error::{Error, ErrorKind};
use crate::base::pointer::{Pointer, Segment};
use crate::diff::history::History;
use crate::model::{
    Address, Field, Input, Kind, Layout, Mutation, Protection, ReadNode, Representation, Role,
    Shape, Slot, Style, WriteNode, refuse,
};

pub(super) struct Commit {
    pub(super) reader: Reader,
    /// The way to the value at hand. After an error, that is where the error arose.
    pub(super) path: Vec<Segment>,
    /// `None` if nobody will ask what has changed.
    pub(super) history: Option<Rc<History>>,
    /// The way to read the present field, if only its owner's `Deserialize` can call its functions.
    pub(super) owner: Option<Rc<ThroughOwner>>,
}

/// The field that a value is in, if what its attributes say is about that value.
pub(super) type InField = Option<&'static Field>;

impl Reader {
    /// Edits a new value that is in no tree yet.
    pub(super) fn edit_apart(self, value: &mut dyn WriteNode, edits: &Edits) -> Result<(), Error> {
        if !value.node_view().layout.kind.is_container() {
            return Err(refuse::no_children((*value).node_shape()));
        }
        let mut commit = Commit {
            reader: self,
            path: Vec::new(),
            history: None,
            owner: None,
        };
        let outcome = commit.edit(&mut Editable::new(value, &mut Log::default()), None, edits);
        outcome.map_err(|error| {
            let inside = error.at(|| commit.pointer());
            let place = inside.place_so_far();
            inside.below(place)
        })
    }
}

impl Commit {
    pub(super) fn pointer(&self) -> Pointer {
        self.path.iter().cloned().collect()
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
        let (depth, logged) = (self.path.len(), value.log.len());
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
        match draft {
            Draft::Edited(edits) => self.edit(value, field, edits),
            Draft::New(document) => self
                .attempt(value, |commit, value| commit.assign(value, field, document))
                .or_else(|error| {
                    // Input may send back a value that cannot be changed.
                    let is_unchanged = || {
                        value
                            .read(|node| {
                                Copier::new(self.reader.types, node).is_unchanged(node, draft)
                            })
                            .unwrap_or(false)
                    };
                    let is_input = self.reader.origin == Origin::Json && !document.has_moved();
                    if error.kind() == ErrorKind::ReadOnly && is_input && is_unchanged() {
                        Ok(())
                    } else {
                        Err(error)
                    }
                }),
            Draft::Removed => self.reset(value, field),
        }
    }

    /// Gives a removed field what serde gives a missing one.
    fn reset(&mut self, value: &mut Editable<'_>, field: InField) -> Result<(), Error> {
        let shape = value.shape();
        let clears = self.reader.origin == Origin::Program;
        let is_about_field = |field: &Field| {
            field.reading.functions.is_some() || field.reading.has_custom_default && !clears
        };
        if value.is_cell() && !shape.is_clearable() && !field.is_some_and(is_about_field) {
            return value.open(&mut |content| self.reset(content, field));
        }
        let may_clear =
            |(layer, _): &(&'static Shape, _)| layer.is_nullable() || layer.body.is_open();
        let has_default =
            field.is_some_and(|field| field.reading.has_default) || self.reader.makes_stand_in;
        self.note_written(None);
        if clears && !has_default
            || (clears || !has_default && !shape.is_clearable())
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
        if field.is_some_and(is_flattened)
            && value.shape().is_clearable()
            && self.empties(value, edits)?
        {
            return value.change(Mutation::Clear);
        }
        let layers = value.layers();
        // The tree of any other type is not what its `Deserialize` reads.
        let follows_serde = |(layer, layout): &&(&'static Shape, Option<&Layout>)| {
            layout.map_or(layer.is_snapshot_field(), |layout| layout.is_serialized)
        };
        let whole = self.layer_of_reader(value, field).or_else(|| {
            layers
                .iter()
                .filter(follows_serde)
                .find(|layer| self.is_read_whole(layer))
                .map(|(layer, _)| *layer)
        });
        if let Some(layer) = whole {
            return self.rebuild_checked(value, layer, field, edits);
        }
        let untagged = layers
            .iter()
            .filter(follows_serde)
            .find(|(layer, _)| layer.body.layouts().iter().any(is_untagged));
        let Some((layer, _)) = untagged else {
            return self.edit_and_check(value, field, edits);
        };
        self.attempt(value, |commit, value| {
            commit.edit_in_place(value, field, edits)
        })
        .or_else(|misfit| {
            self.attempt(value, |commit, value| {
                commit.rebuild(value, layer, field, edits)
            })
            .map_err(|_| misfit)
        })
    }

    /// Edits in place. A type that does not follow serde may still have a `Deserialize` that checks
    /// it. If that takes the value as the tree has it, it has to take the changed one too.
    fn edit_and_check(
        &mut self,
        value: &mut Editable<'_>,
        field: InField,
        edits: &Edits,
    ) -> Result<(), Error> {
        let types = self.reader.types;
        let checked = value
            .layers()
            .into_iter()
            .find(|layer| self.is_read_whole(layer));
        let check = |value: &Editable<'_>| {
            let read = types.reader(checked?.0, None)?;
            Some(value.read(|node| read(&Copier::new(types, node).unchanged(node)?)))
        };
        let is_checked = matches!(check(value), Some(Ok(_)));
        self.edit_in_place(value, field, edits)?;
        is_checked
            .then(|| check(value))
            .flatten()
            .transpose()
            .map(drop)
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
            added
                .next()
                .map(|(segment, child)| Document::Around(segment, child.into()))
        }
    }

    /// Whether `edits` remove all that a value has.
    fn empties(&self, value: &Editable<'_>, edits: &Edits) -> Result<bool, Error> {
        let is_removed = |draft: &Draft| matches!(draft, Draft::Removed);
        if !edits.parts.values().all(is_removed) || value.layout().kind != Kind::Struct {
            return Ok(false);
        }
        let rest = value.read(|node| Copier::new(self.reader.types, node).keeping(node, edits))?;
        Ok(rest.children().next().is_none())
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
        let changes = |(address, draft): (&Address, &Draft)| match (address, draft) {
            (Address::Position(0), _) if layout.tag_count() == 1 => {
                !names_variant(value.value().node_child(0), draft)
            }
            (Address::Key(_), _) => is_keyed_by_variant,
            (_, Draft::Removed) => is_keyed_by_variant && layout.tag_count() == 0,
            _ => false,
        };
        self.reader.origin == Origin::Json
            && (edits.tail.is_some() || edits.parts.iter().any(changes))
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
            let reader = self.reader;
            // A document for the whole record is in the shape that serde reads.
            let is_input = layout.is_serialized || edits.is_complete;
            if edits.is_complete && matches!(**draft, Draft::Removed) {
                self.reader = Reader {
                    origin: Origin::Json,
                    makes_stand_in: lacks_serde,
                    ..reader
                };
            }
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
            Protection::None | Protection::Secret | Protection::Unwritten => false,
        };
        if is_read_only {
            let is_unchanged = value
                .read(|node| Copier::new(self.reader.types, node).is_unchanged(node, draft))?;
            return if is_unchanged {
                Ok(())
            } else {
                Err(faults::read_only_field())
            };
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
        let heeds_attributes = is_input
            || !field.reading.has_reader
            || field.reading.protection == Protection::Secret
            || matches!(draft, Draft::Removed);
        self.apply(value, Some(field).filter(|_| heeds_attributes), draft)
    }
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
