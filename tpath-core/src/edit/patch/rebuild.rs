//! Makes a value anew where its edits cannot be made in place, and moves values into new ones.

use std::rc::Rc;

use super::commit::{Commit, InField};
use super::copy::DocumentWriter;
use super::draft::{Document, Draft, Edits, Item, Moved};
use super::editable::Editable;
use super::faults;
use super::read::{Origin, Reader};
use super::types::may_lose_fields;
use crate::base::error::Error;
use crate::base::pointer::{Pointer, Segment};
use crate::base::stack;
use crate::cursor::Node;
use crate::model::{Address, Kind, Mutation, Protection, Shape, refuse};

/// A moved value, and the stand-in that it is to be swapped for.
struct Arrival {
    moved: Rc<Moved>,
    at: Vec<Address>,
    pointer: Pointer,
    field: InField,
}

impl Commit {
    /// Makes a layer anew from its edits and from the children that it has, as for another variant.
    pub(super) fn rebuild(
        &mut self,
        value: &mut Editable<'_>,
        layer: &'static Shape,
        field: InField,
        edits: &Edits,
    ) -> Result<(), Error> {
        self.rebuild_from(value, layer, field, edits, None)
    }

    /// The same through a deserializer, which may check the value and compute parts of it.
    pub(super) fn rebuild_checked(
        &mut self,
        value: &mut Editable<'_>,
        layer: &'static Shape,
        field: InField,
        edits: &Edits,
    ) -> Result<(), Error> {
        let reread = self.reread(value, layer, field)?;
        // A value from the program is stored as it is, and then checked with the rest.
        let is_stored = self.reader.origin != Origin::Json
            && has_own_type(edits)
            && !value.is_cell()
            && self
                .attempt(value, |commit, value| {
                    commit.edit_in_place(value, field, edits)
                })
                .is_ok();
        let none = Edits::default();
        self.rebuild_from(
            value,
            layer,
            field,
            if is_stored { &none } else { edits },
            reread.as_ref(),
        )
    }

    fn rebuild_from(
        &mut self,
        value: &mut Editable<'_>,
        layer: &'static Shape,
        field: InField,
        edits: &Edits,
        reread: Option<&Document>,
    ) -> Result<(), Error> {
        let document =
            value.read(|node| DocumentWriter::new(self.reader.types, node).keeping(node, edits))?;
        self.guarding(value, |commit, value| {
            commit.take_out_carried_over(value, &document, reread, true);
            commit.store(value, Some(layer), field, &document)
        })
    }

    /// What the deserializer makes of a layer that has not changed, if it takes that. It is an error
    /// if something is lost on the way that could not be put back.
    fn reread(
        &self,
        value: &mut Editable<'_>,
        layer: &'static Shape,
        field: InField,
    ) -> Result<Option<Document>, Error> {
        let types = self.reader.types;
        let before =
            value.read(|node| DocumentWriter::new(types, node).keeping(node, &Edits::default()))?;

        let hides_input = layer
            .declared_layouts()
            .iter()
            .any(|layout| layout.reading.hides_input);
        let is_snapshot = layer.is_snapshot_field()
            || layer
                .declared_layouts()
                .iter()
                .any(|layout| !layout.reading.fields_below_snapshot.is_empty());
        let hides_input = hides_input || is_snapshot && may_lose_fields(layer);
        if hides_input || is_snapshot {
            types
                .reader(layer, field)
                .ok_or_else(|| faults::no_reader(layer))?;
            let is_only_written = field.is_some_and(|field| {
                field.reading.functions.is_some() && !field.reading.has_reader
            });
            let is_lossless = types
                .reads_back(value.value(), layer, field, &before)
                .unwrap_or(!hides_input && !is_only_written);
            if !is_lossless {
                return Err(faults::would_lose_hidden());
            }
        }
        Ok(self.made_from(value, layer, field, &before))
    }

    /// A copy of what a layer would become if it were made from a document. The value stays as it is.
    pub(super) fn made_from(
        &self,
        value: &mut Editable<'_>,
        layer: &'static Shape,
        field: InField,
        document: &Document,
    ) -> Option<Document> {
        // The result is thrown away, so the document may have read-only values.
        let reader = Reader {
            findings: Some(Rc::default()),
            ..self.reader.clone()
        };
        let logged = value.log.len();
        let made = value
            .change(Mutation::Replace(
                Some(layer.id()),
                reader.supply(field, Some(document)).input(),
            ))
            .and_then(|()| {
                value.read(|node| {
                    DocumentWriter::for_deserializer(reader.types, node).unchanged(node)
                })
            });
        value.undo_from(logged);
        made.ok()
    }

    /// Takes out the carried-over values that are in no other, and gives each its part of `reread`.
    fn take_out_carried_over(
        &mut self,
        value: &mut Editable<'_>,
        document: &Document,
        reread: Option<&Document>,
        is_outermost: bool,
    ) {
        let mut is_outermost = is_outermost;
        if let Document::Moved(moved) = document {
            if !moved.is_carried_over {
                return;
            }
            let own = reread.and_then(|reread| {
                moved
                    .pointer
                    .segments()
                    .iter()
                    .try_fold(reread, Document::child)
            });
            moved.reread.replace(own.cloned());
            if std::mem::take(&mut is_outermost) {
                self.take_out(value, moved);
            }
        }
        for (_, child) in document.children().filter(|(_, child)| child.has_moved()) {
            self.take_out_carried_over(value, child, reread, is_outermost);
        }
    }

    /// Takes a value out of the tree, if a stand-in can take its place.
    pub(super) fn take_out(&mut self, root: &mut Editable<'_>, moved: &Moved) {
        let (Some(from), Some(layer)) = (&moved.from, moved.layer) else {
            return;
        };
        let stand_in = Reader {
            makes_stand_in: true,
            ..self.reader.clone()
        }
        .supply(moved.field, Some(&moved.copy));
        let replace = |value: &mut Editable<'_>| {
            value.change(Mutation::Replace(Some(layer.id()), stand_in.input()))?;
            value.replaced().ok_or_else(refuse::irreversible)
        };
        let taken = self.attempt(root, |commit, root| {
            commit.under(moved.pointer.segments().iter().cloned(), |_| {
                follow(root, from, moved.is_carried_over, &mut |value| {
                    if value.layers().iter().any(|(own, _)| own.id() == layer.id()) {
                        replace(value)
                    } else {
                        value.open(&mut |content| replace(content))
                    }
                })
            })
        });
        moved.taken.replace(taken.ok());
    }

    /// Swaps the values that a document moves for their stand-ins, in the value that was made from it.
    pub(super) fn swap_in_moved(
        &mut self,
        value: &mut Editable<'_>,
        field: InField,
        document: &Document,
    ) -> Result<(), Error> {
        if !document.has_moved() {
            return Ok(());
        }
        let mut arrivals = Vec::new();
        value.read(|node| self.locate(Some(node), field, document, &mut arrivals))?;
        for Arrival {
            moved,
            at,
            pointer,
            field,
        } in arrivals
        {
            let Some(taken) = moved.taken.take() else {
                continue;
            };
            self.under(pointer.segments().iter().cloned(), |commit| {
                value.at(&at, &mut |place| {
                    place.swap(&taken)?;
                    match moved.pointer.segments().last().and_then(Segment::index) {
                        Some(_) if field.is_none() && !moved.is_carried_over => {
                            commit.apply_to_item(place, &moved.draft)
                        }
                        _ => commit.apply(place, field, &moved.draft),
                    }
                })
            })?;
        }
        Ok(())
    }

    /// The same for a new item or entry.
    pub(super) fn swap_in_moved_part(
        &mut self,
        container: &mut Editable<'_>,
        address: &Address,
        document: &Document,
    ) -> Result<(), Error> {
        match document.has_moved() {
            true if container.layout().is_set => self.locate(None, None, document, &mut Vec::new()),
            true => container.part(address, &mut |part| {
                self.swap_in_moved(part, None, document)
            }),
            false => Ok(()),
        }
    }

    /// Finds the stand-ins in a new value. `node` is what was made of `document`, if that is known.
    fn locate(
        &self,
        node: Option<&Node<'_>>,
        field: InField,
        document: &Document,
        arrivals: &mut Vec<Arrival>,
    ) -> Result<(), Error> {
        if let Document::Moved(moved) = document {
            match node {
                // The new value has no place for it.
                None if moved.is_carried_over => return Ok(()),
                None => moved.check_copy_suffices()?,
                Some(node)
                    if self
                        .arrives(node, field, moved)
                        .map_err(|error| error.at(|| node.pointer()))? =>
                {
                    arrivals.push(Arrival {
                        moved: Rc::clone(moved),
                        at: node.addresses()?,
                        pointer: node.pointer(),
                        field,
                    });
                    return Ok(());
                }
                Some(_) => {}
            }
        }
        for (segment, document) in document.children().filter(|(_, child)| child.has_moved()) {
            let is_set = node.is_some_and(|node| node.layout().is_set);
            if let (true, Document::Moved(moved)) = (is_set, document) {
                moved.check_copy_suffices()?;
            }
            let child = match node {
                Some(node) if !is_set => node.child_by_segment(&segment, true)?,
                _ => None,
            };
            let field = child
                .as_ref()
                .map(Node::location_in_parent)
                .transpose()?
                .and_then(|location| location.field);
            stack::grow(|| self.locate(child.as_ref(), field, document, arrivals))?;
        }
        Ok(())
    }

    /// Whether a moved value is to take the place of what was read from its copy. It does not if a
    /// deserializer has computed that from what has changed.
    fn arrives(&self, node: &Node<'_>, field: InField, moved: &Moved) -> Result<bool, Error> {
        let fits = node.shape().layers().any(|layer| moved.fits(layer, field));
        if fits && moved.must_arrive.get() {
            return Ok(true);
        }
        // Its edits have gone through a reader that only the owner's `Deserialize` can call.
        if !moved.is_unedited()
            && moved.is_carried_over
            && field.is_some_and(|field| self.reader.types.needs_owner(field, true))
            && node.parent().is_some_and(Node::is_serialized)
        {
            return if moved.losses.has_hidden {
                Err(faults::would_lose_hidden())
            } else {
                Ok(false)
            };
        }
        let made = match moved.is_carried_over {
            true => DocumentWriter::for_deserializer(self.reader.types, node),
            false => DocumentWriter::new(self.reader.types, node),
        }
        .unchanged(node)?;
        let reread = moved.reread.borrow();
        let is_like = |other: &Document| {
            made.equals(other)
                || made.entries().is_some()
                    && made
                        .children()
                        .all(|(key, child)| other.child(&key).is_some_and(|own| own.equals(child)))
        };
        let is_unaffected =
            made.equals(&moved.copy) || reread.as_ref().is_some_and(|reread| made.equals(reread));
        let is_transformed = moved.losses.has_functions
            && !reread
                .as_ref()
                .is_some_and(|reread| reread.equals(&moved.copy));
        if !fits {
            moved.check_copy_suffices()?;
            let is_damaged = moved.is_carried_over
                && moved.is_unedited()
                && is_transformed
                && !made.equals(&moved.copy);
            return if is_damaged {
                Err(faults::would_lose_hidden())
            } else {
                Ok(false)
            };
        }
        if is_unaffected || is_transformed {
            return Ok(true);
        }
        // A deserializer may have sorted the list, and this be another item.
        let may_be_other = moved.is_carried_over
            && node.parent().is_some_and(|list| list.kind() == Kind::List)
            && !is_like(&moved.copy);
        match moved.losses.has_hidden {
            true if may_be_other => Err(faults::would_lose_hidden()),
            has_hidden => Ok(has_hidden),
        }
    }
}

/// Whether edits bring a value that may have the very type of its place.
fn has_own_type(edits: &Edits) -> bool {
    let is_typed = |document: &Document| document.any(&|part| matches!(part, Document::Typed(_)));
    let mut items = edits.tail.iter().flat_map(|tail| &tail.items);
    items.any(|item| matches!(item, Item::New(document) if is_typed(document)))
        || edits.parts.values().any(|draft| match draft {
            Draft::Edited(inner) => stack::grow(|| has_own_type(inner)),
            Draft::New(document) => is_typed(document),
            Draft::Removed => false,
        })
}

/// Goes to the value at some addresses. Unless `is_carried_over`, it does not enter a read-only field.
fn follow<R>(
    value: &mut Editable<'_>,
    addresses: &[Address],
    is_carried_over: bool,
    visit: &mut dyn FnMut(&mut Editable<'_>) -> Result<R, Error>,
) -> Result<R, Error> {
    let Some((first, others)) = addresses.split_first() else {
        return visit(value);
    };
    if value.is_cell() {
        return value.open(&mut |content| follow(content, addresses, is_carried_over, visit));
    }
    let field = first
        .position()
        .and_then(|position| value.layout().fields.get(position));
    if !is_carried_over
        && field.is_some_and(|field| {
            matches!(
                field.reading.protection,
                Protection::ReadOnly | Protection::Unread
            )
        })
    {
        return Err(faults::read_only_field());
    }
    value.part(first, &mut |part| {
        follow(part, others, is_carried_over, visit)
    })
}
