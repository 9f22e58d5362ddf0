//! Follows a JSON Pointer through a draft and the tree below it.

use std::rc::Rc;

use super::copy::DocumentWriter;
use super::draft::{Document, Draft, Edits, Entries, Item};
use super::faults;
use super::types::Types;
use crate::base::error::{Error, ErrorKind};
use crate::base::pointer::Segment;
use crate::cursor::{Node, no_such_child};
use crate::model::{Address, Field, Kind, Protection, Role};

#[derive(Clone, Copy)]
struct Tree<'n> {
    types: &'static Types,
    root: &'n Node<'n>,
    /// The way has led into a snapshot that may hold a secret. Its parts can be set, but not read.
    is_withheld: bool,
}

/// One place in a draft that holds a value.
pub(super) struct DraftPlace<'d, 'n> {
    tree: Tree<'n>,
    pub(super) child: DraftChild<'d, 'n>,
    /// It is an item of a list.
    pub(super) is_item: bool,
    is_secret: bool,
}

pub(super) enum DraftChild<'d, 'n> {
    /// A node of the tree, the field that it is, and its draft.
    Original(&'d mut Draft, &'n Node<'n>, Option<&'static Field>),
    New(&'d mut Document),
}

/// A node, and the field that it is.
type Held<'n> = (&'n Node<'n>, Option<&'static Field>);

/// A slot that has been opened.
pub(super) struct Container<'d, 'n> {
    tree: Tree<'n>,
    content: Content<'d, 'n>,
}

enum Content<'d, 'n> {
    Original(&'d mut Edits, &'n Node<'n>),
    List(&'d mut Vec<Document>),
    Map(&'d mut Entries),
    Leaf,
}

impl<'d, 'n> DraftPlace<'d, 'n> {
    pub(super) fn root(types: &'static Types, root: &'n Node<'n>, draft: &'d mut Draft) -> Self {
        Self::new(
            Tree {
                types,
                root,
                is_withheld: false,
            },
            DraftChild::Original(draft, root, None),
        )
    }

    fn new(mut tree: Tree<'n>, child: DraftChild<'d, 'n>) -> Self {
        tree.is_withheld |= matches!(child, DraftChild::Original(_, node, _) if node.is_withheld());
        let is_secret = matches!(child, DraftChild::Original(_, _, Some(field)) if field.reading.protection == Protection::Secret);
        Self {
            tree,
            child,
            is_item: false,
            is_secret,
        }
    }

    pub(super) fn set(self, document: Document) {
        match self.child {
            DraftChild::Original(draft, ..) => draft.overwrite(document),
            DraftChild::New(old) => old.overwrite(document),
        }
    }

    /// Whether it holds a secret, of which a patch cannot tell the parts.
    pub(super) fn holds_secret(&self) -> bool {
        self.is_secret
            && match &self.child {
                DraftChild::Original(Draft::Edited(_), node, _) => node.kind() != Kind::Null,
                _ => self
                    .document()
                    .is_some_and(|document| document.unless_null().is_some()),
            }
    }

    /// Its node, if that is in a cell which other paths may lead to.
    pub(super) fn shared_cell(&self) -> Option<&'n Node<'n>> {
        let DraftChild::Original(_, node, _) = self.child else {
            return None;
        };
        node.is_in_shared_cell().then_some(node)
    }

    pub(super) fn readable(self) -> Result<Self, Error> {
        if self.tree.is_withheld {
            let message = "this value may hold a secret, so its parts can only be set";
            return Err(Error::new(ErrorKind::ReadOnly, message));
        }
        self.unless_secret()
    }

    fn unless_secret(self) -> Result<Self, Error> {
        if self.is_secret {
            return Err(Error::new(
                ErrorKind::ReadOnly,
                "this field is secret, and can only be set",
            ));
        }
        Ok(self)
    }

    /// The document that it has, if it is new or is a leaf that serde writes as a container.
    fn document(&self) -> Option<Document> {
        match &self.child {
            DraftChild::New(document) => Some(Document::clone(document)),
            DraftChild::Original(Draft::New(document), ..) => Some(document.clone()),
            DraftChild::Original(_, node, _) if node.kind() == Kind::Scalar => {
                DocumentWriter::new(self.tree.types, node)
                    .unchanged(node)
                    .ok()
                    .filter(|copy| copy.scalar().is_none())
            }
            DraftChild::Original(..) => None,
        }
    }

    pub(super) fn is_object(&self) -> bool {
        let is_object = |node: &Node<'_>| matches!(node.kind(), Kind::Map | Kind::Struct);
        !self.is_secret
            && match (self.document(), &self.child) {
                (Some(document), _) => document.entries().is_some(),
                (None, DraftChild::Original(Draft::Edited(_), node, _)) => is_object(node),
                (None, _) => false,
            }
    }

    pub(super) fn open(self) -> Result<Container<'d, 'n>, Error> {
        let written = matches!(self.child, DraftChild::Original(Draft::Edited(_), ..))
            .then(|| self.document())
            .flatten();
        let Self { tree, child, .. } = self.unless_secret()?;
        let document = match child {
            DraftChild::Original(draft, node, _) => {
                if let Some(written) = written {
                    *draft = Draft::New(written);
                }
                match draft {
                    Draft::Edited(edits) if node.kind().is_container() => {
                        return Ok(Container {
                            tree,
                            content: Content::Original(edits, node),
                        });
                    }
                    Draft::New(document) => document,
                    _ => {
                        return Ok(Container {
                            tree,
                            content: Content::Leaf,
                        });
                    }
                }
            }
            DraftChild::New(document) => document,
        };
        let content = match document {
            Document::List(items) => Content::List(Rc::make_mut(items)),
            Document::Map(entries) => Content::Map(Rc::make_mut(entries)),
            Document::Moved(moved) => {
                let moved = Rc::make_mut(moved);
                let node = tree.root.session().place(moved.node);
                return Self::new(tree, DraftChild::Original(&mut moved.draft, node, None)).open();
            }
            _ => Content::Leaf,
        };
        Ok(Container { tree, content })
    }
}

impl Draft {
    fn overwrite(&mut self, new: Document) {
        match self {
            Self::New(old) => old.overwrite(new),
            _ => *self = Self::New(new),
        }
    }
}

impl Document {
    /// A value that was moved here keeps what is hidden in it, as one that was here before would.
    fn overwrite(&mut self, new: Self) {
        match self {
            Self::Moved(moved)
                if moved.losses.has_hidden && matches!(new, Self::Map(_) | Self::List(_)) =>
            {
                Rc::make_mut(moved).draft = Draft::New(new);
            }
            _ => *self = new,
        }
    }
}

/// The part of some edits that these addresses lead to.
fn draft_at(edits: &mut Edits, mut addresses: impl Iterator<Item = Address>) -> Option<&mut Draft> {
    let first = edits.parts.entry(addresses.next()?).or_default();
    addresses.try_fold(first, |draft, address| match draft {
        Draft::Edited(edits) => Some(edits.parts.entry(address).or_default()),
        _ => None,
    })
}

/// The list that holds the children of a node that have no key.
struct Items<'d> {
    edits: &'d mut Edits,
    /// How many children of the node come before it.
    offset: usize,
    /// That of the list in the tree.
    len: usize,
}

impl<'d> Items<'d> {
    fn of(edits: &'d mut Edits, node: &Node<'_>) -> Result<Option<Self>, Error> {
        if matches!(node.kind(), Kind::List | Kind::Tuple) {
            return Ok(Some(Self {
                edits,
                offset: 0,
                len: node.child_count()?,
            }));
        }
        let fields = node.layout().fields;
        let Some(field) = fields.iter().position(|field| field.role == Role::Children) else {
            return Ok(None);
        };
        let child_locations = node.child_locations()?;
        let outermost = |location: &&crate::cursor::ChildLocation| {
            location
                .addresses()
                .next()
                .and_then(|first| first.position())
        };
        let offset = child_locations
            .iter()
            .filter(|location| outermost(location) < Some(field))
            .count();
        let len = child_locations
            .iter()
            .filter(|location| outermost(location) == Some(field))
            .count();
        Ok(
            match edits.parts.entry(Address::Position(field)).or_default() {
                Draft::Edited(edits) => Some(Self { edits, offset, len }),
                _ => None,
            },
        )
    }

    fn count(&self) -> usize {
        self.edits
            .tail
            .as_ref()
            .map_or(self.len, |tail| tail.first + tail.items.len())
    }

    /// The position in the list that a segment names, if it is at most `beyond` past the last.
    fn position(
        &self,
        segment: &Segment,
        node: &Node<'_>,
        beyond: usize,
    ) -> Result<Option<usize>, Error> {
        let position = segment
            .index()
            .and_then(|index| index.checked_sub(self.offset));
        let position = position.filter(|position| *position < self.count() + beyond);
        if beyond == 0 && position.is_some() && node.layout().is_hashed_set && self.count() > 1 {
            let error = Error::new(
                ErrorKind::Type,
                "the items of this set have no order, so an index names none of them",
            );
            return Err(error.with_help("send the whole set".to_owned()));
        }
        Ok(position)
    }
}

fn has_keys(node: &Node<'_>, segment: &Segment) -> bool {
    let is_markup = node
        .layout()
        .fields
        .iter()
        .any(|field| field.role == Role::Children);
    matches!(node.kind(), Kind::Map | Kind::Struct)
        && !(is_markup && (segment.index().is_some() || segment.spelling() == "-"))
}

impl<'d, 'n> Container<'d, 'n> {
    pub(super) fn reborrow(&mut self) -> Container<'_, 'n> {
        let content = match &mut self.content {
            Content::Original(edits, node) => Content::Original(edits, node),
            Content::List(items) => Content::List(items),
            Content::Map(entries) => Content::Map(entries),
            Content::Leaf => Content::Leaf,
        };
        Container {
            tree: self.tree,
            content,
        }
    }

    /// The draft for a key of a node, whether or not the node has that key.
    fn keyed(
        tree: Tree<'n>,
        edits: &'d mut Edits,
        node: &'n Node<'n>,
        key: &Segment,
    ) -> Result<(Option<&'d mut Draft>, Option<Held<'n>>), Error> {
        let Some(child) = node.child_by_segment(&Segment::named(&key.spelling()), true)? else {
            return Ok((
                draft_at(
                    edits,
                    [Address::Key(key.spelling().into_owned())].into_iter(),
                ),
                None,
            ));
        };
        let (child, location) = (
            tree.root.kept_relative(&child)?,
            child.location_in_parent()?,
        );
        if location
            .field
            .is_some_and(|field| field.reading.protection == Protection::Unwritten)
        {
            return Err(faults::unknown_field(&key.spelling(), &[]));
        }
        Ok((
            draft_at(edits, location.addresses()),
            Some((child, location.field)),
        ))
    }

    /// The child at a segment. `or_omitted` also finds a field that serde leaves out.
    pub(super) fn child(
        self,
        segment: &Segment,
        or_omitted: bool,
    ) -> Result<Option<DraftPlace<'d, 'n>>, Error> {
        let tree = self.tree;
        let (child, is_item) = match self.content {
            Content::Leaf => (None, false),
            Content::List(items) => (
                segment
                    .index()
                    .and_then(|index| items.get_mut(index))
                    .map(DraftChild::New),
                true,
            ),
            Content::Map(entries) => (
                entries.get_mut(&*segment.spelling()).map(DraftChild::New),
                false,
            ),
            Content::Original(edits, node) if has_keys(node, segment) => {
                let is_shown = |child: &Node<'_>| {
                    Ok::<_, Error>(
                        or_omitted
                            || node
                                .child_by_key(&child.key().unwrap_or_default(), false)?
                                .is_some(),
                    )
                };
                let child = match Self::keyed(tree, edits, node, segment)? {
                    (None | Some(Draft::Removed), _) => None,
                    (Some(Draft::Edited(edits)), Some((child, _)))
                        if edits.is_empty() && !is_shown(child)? =>
                    {
                        None
                    }
                    (Some(draft), Some((child, field))) => {
                        Some(DraftChild::Original(draft, child, field))
                    }
                    (Some(Draft::New(document)), None) => Some(DraftChild::New(document)),
                    (Some(Draft::Edited(_)), None) => None,
                };
                (child, false)
            }
            Content::Original(edits, node) => (Self::item(tree, edits, node, segment)?, true),
        };
        Ok(child.map(|child| DraftPlace {
            is_item,
            ..DraftPlace::new(tree, child)
        }))
    }

    fn item(
        tree: Tree<'n>,
        edits: &'d mut Edits,
        node: &'n Node<'n>,
        segment: &Segment,
    ) -> Result<Option<DraftChild<'d, 'n>>, Error> {
        let Some(items) = Items::of(edits, node)? else {
            return Ok(None);
        };
        let Some(position) = items.position(segment, node, 0)? else {
            return Ok(None);
        };
        let in_tail = items
            .edits
            .tail
            .as_mut()
            .and_then(|tail| tail.items.get_mut(position.checked_sub(tail.first)?));
        let old = match in_tail {
            Some(Item::New(document)) => return Ok(Some(DraftChild::New(document))),
            Some(Item::Old(old)) => *old,
            None => position,
        };
        let Some(child) = node.child_at(items.offset + old)? else {
            return Ok(None);
        };
        let field = node.layout().fields.get(old);
        if node.kind() == Kind::Tuple
            && field.is_some_and(|field| field.reading.protection == Protection::Unwritten)
        {
            return Ok(None);
        }
        let draft = items.edits.parts.entry(Address::Position(old)).or_default();
        Ok(Some(DraftChild::Original(
            draft,
            tree.root.kept_relative(&child)?,
            field,
        )))
    }

    pub(super) fn existing(mut self, segment: &Segment) -> Result<DraftPlace<'d, 'n>, Error> {
        let node = if let Content::Original(_, node) = self.content {
            Some(node)
        } else {
            None
        };
        let is_omitted = self.reborrow().child(segment, true)?.is_some();
        self.child(segment, false)?.ok_or_else(|| {
            let name = segment.spelling();
            let error = match node {
                _ if is_omitted => {
                    let message =
                        format!("the field `{name}` is empty, and so is left out of the document");
                    Error::new(ErrorKind::Count, message)
                        .with_help("`add` the whole field".to_owned())
                }
                Some(node) => no_such_child(node, segment),
                None => Error::new(ErrorKind::Count, format!("there is no child `{name}`")),
            };
            error.under(segment.clone())
        })
    }

    pub(super) fn add(self, segment: &Segment, item: Item) -> Result<(), Error> {
        let no_place = || {
            Error::new(
                ErrorKind::Count,
                format!("there is no place for a child `{}`", segment.spelling()),
            )
        };
        let is_end = segment.spelling() == "-";
        match (self.content, item) {
            (Content::Map(entries), Item::New(document)) => {
                entries
                    .entry(segment.spelling().into_owned())
                    .or_insert(Document::NULL)
                    .overwrite(document);
            }
            (Content::List(items), Item::New(document)) => {
                let index = segment.index().or(is_end.then_some(items.len()));
                items.insert(
                    index
                        .filter(|index| *index <= items.len())
                        .ok_or_else(no_place)?,
                    document,
                );
            }
            (Content::Original(edits, node), Item::New(document)) if has_keys(node, segment) => {
                Self::keyed(self.tree, edits, node, segment)?
                    .0
                    .ok_or_else(no_place)?
                    .overwrite(document);
            }
            (Content::Original(edits, node), item) => {
                let items = Items::of(edits, node)?.ok_or_else(no_place)?;
                let position = items
                    .position(segment, node, 1)?
                    .or(is_end.then(|| items.count()))
                    .ok_or_else(no_place)?;
                let tail = items.edits.tail_from(position, items.len);
                tail.items.insert(position - tail.first, item);
            }
            _ => return Err(no_place()),
        }
        Ok(())
    }

    /// Removes a child that has to be there. Returns it if it is an item of a list in the tree.
    pub(super) fn remove(mut self, segment: &Segment) -> Result<Option<Item>, Error> {
        let is_item = self.reborrow().existing(segment)?.is_item;
        match self.content {
            Content::List(items) => drop(segment.index().map(|index| items.remove(index))),
            Content::Original(edits, node) if is_item => {
                if let Some(items) = Items::of(edits, node)?
                    && let Some(position) = items.position(segment, node, 0)?
                {
                    let tail = items.edits.tail_from(position, items.len);
                    return Ok(Some(tail.items.remove(position - tail.first)));
                }
            }
            _ => self.discard(&segment.spelling())?,
        }
        Ok(None)
    }

    /// Removes the child with a key, if there is one.
    pub(super) fn discard(self, key: &str) -> Result<(), Error> {
        match self.content {
            Content::Map(entries) => drop(entries.shift_remove(key)),
            Content::Original(edits, node) => {
                let (draft, child) = Self::keyed(self.tree, edits, node, &Segment::named(key))?;
                // A key that was added only to be removed has never been there.
                let is_added = child.is_none() && matches!(draft, Some(Draft::New(_)));
                draft.into_iter().for_each(|draft| {
                    *draft = if is_added {
                        Draft::default()
                    } else {
                        Draft::Removed
                    }
                });
            }
            Content::List(_) | Content::Leaf => {}
        }
        Ok(())
    }
}
