//! Copies nodes into documents, as serde would write them, and with the changes that a draft has
//! for them.

use std::rc::Rc;

use indexmap::IndexMap;

use super::draft::{Document, Draft, Edits, Item, Losses, Moved};
use super::faults;
use super::types::{Types, Write};
use crate::base::error::{Error, ErrorKind};
use crate::base::limits::Limits;
use crate::base::stack;
use crate::cursor::{Budget, Node, Session};
use crate::model::{
    Address, Body, Field, Kind, Layout, Parts, Protection, ReadNode, Representation, Role, refuse,
    rust_value, shape_of,
};
use crate::output::serde_form::{SerdeForm, check_writable, variant_key};

pub(super) struct DocumentWriter<'a> {
    types: &'a Types,
    budget: Budget<'a>,
    start_depth: usize,
    losses: Losses,
    /// The copies of the secrets that it has written for a deserializer.
    secrets: Vec<Document>,
    /// Leaves out the fields that a new value cannot be given, and refuses those that it would not
    /// read back as they are.
    pub(super) is_for_new_value: bool,
    /// Makes a [`Moved`] of each part that is not new.
    carries_over: bool,
    /// The copy goes to a deserializer and nowhere else, so it has serde's names, and may have secrets.
    is_for_deserializer: bool,
    /// The copy has a part that even a derived `Deserialize` may not read.
    pub(super) may_be_unreadable: bool,
    /// Makes a [`Moved`] without its copy, where that can be done.
    pub(super) skips_copy: bool,
    /// Includes the fields that serde does not write, with a placeholder for those that have no copy.
    /// What is read from such a document must be thrown away.
    pub(super) fills_gaps: bool,
    pub(super) placeholders: usize,
}

impl<'a> DocumentWriter<'a> {
    pub(super) fn new(types: &'a Types, start: &'a Node<'a>) -> Self {
        Self {
            types,
            budget: Budget::new(&Limits::DEFAULT, start),
            start_depth: start.depth(),
            losses: Losses::default(),
            secrets: Vec::new(),
            is_for_new_value: false,
            carries_over: false,
            is_for_deserializer: false,
            may_be_unreadable: false,
            skips_copy: false,
            fills_gaps: false,
            placeholders: 0,
        }
    }

    pub(super) fn for_deserializer(types: &'a Types, start: &'a Node<'a>) -> Self {
        Self {
            is_for_deserializer: true,
            ..Self::new(types, start)
        }
    }

    pub(super) fn unchanged(&mut self, node: &Node<'_>) -> Result<Document, Error> {
        self.edited(node, &Edits::default())
    }

    /// A copy from which the value could be made again.
    #[cfg(feature = "serde")]
    pub(super) fn exact(&mut self, node: &Node<'_>) -> Result<Document, Error> {
        let copy = self.unchanged(node)?;
        if self.losses.has_hidden {
            Err(faults::would_lose_hidden())
        } else {
            Ok(copy)
        }
    }

    pub(super) fn drafted(&mut self, node: &Node<'_>, draft: &Draft) -> Result<Document, Error> {
        match draft {
            Draft::Edited(edits) => self.edited(node, edits),
            Draft::New(document) => Ok(document.clone()),
            Draft::Removed => Ok(Document::NULL),
        }
    }

    /// [`drafted`](Self::drafted) for the value of a field, whose functions may mask or transform it.
    pub(super) fn of_field(
        &mut self,
        node: &Node<'_>,
        field: Option<&Field>,
        draft: &Draft,
    ) -> Result<Document, Error> {
        let is_at_risk = |field: &&Field| {
            self.is_for_new_value
                && field.reading.functions.is_some()
                && !matches!(draft, Draft::New(_))
        };
        if let Some(field) = field.filter(is_at_risk) {
            let written = DocumentWriter::new(self.types, node).unchanged(node)?;
            let verdict = node
                .cell_chain()
                .next()
                .zip(node.shape().seen_layer())
                .and_then(|(value, layer)| {
                    self.types.reads_back(value, layer, Some(field), &written)
                });
            if !verdict.unwrap_or(field.reading.has_module()) {
                return Err(faults::would_lose_hidden().at(|| node.pointer()));
            }
        }
        self.drafted(node, draft)
    }

    /// Whether a draft only sends back the value that a node has.
    pub(super) fn is_unchanged(&mut self, node: &Node<'_>, draft: &Draft) -> Result<bool, Error> {
        if matches!(draft, Draft::Edited(edits) if edits.is_empty()) {
            return Ok(true);
        }
        let is_same = self.drafted(node, draft)?.equals(&self.unchanged(node)?);
        // Edits may be to a part that the copy does not show.
        Ok(is_same && !(self.losses.has_hidden && matches!(draft, Draft::Edited(_))))
    }

    /// The input for a value that is made anew. Each child that it has now is moved into it.
    pub(super) fn keeping(mut self, node: &Node<'_>, edits: &Edits) -> Result<Document, Error> {
        self.carries_over = true;
        self.is_for_deserializer = true;
        self.edited(node, edits)
    }

    /// A node that is to move, from the start of its session.
    pub(super) fn moved(
        &mut self,
        node: &Node<'_>,
        field: Option<&'static Field>,
        draft: Draft,
    ) -> Result<Moved, Error> {
        let has_functions = field.is_some_and(|field| field.reading.functions.is_some());
        let outer = std::mem::replace(
            &mut self.losses,
            Losses {
                has_hidden: false,
                has_functions,
                may_be_masked: field.is_some_and(|field| field.reading.may_mask()),
            },
        );
        let outer_secrets = self.secrets.len();
        let is_in_snapshot = node.parent().is_some_and(Node::is_snapshot);
        let lacks_copy = self.skips_copy
            && matches!(&draft, Draft::Edited(edits) if edits.is_empty())
            && node.kind().is_container()
            && !node.is_snapshot()
            && node.cell_chain().nth(1).is_none();
        let copy = match (&draft, field) {
            _ if lacks_copy => {
                self.losses.has_hidden = self.types.has_state(node.shape());
                Document::Opaque
            }
            (Draft::Edited(_), Some(field)) if field.reading.protection == Protection::Secret => {
                self.secret(node, field)?
            }
            (Draft::New(document), _) => {
                self.unchanged(node)?;
                document.clone()
            }
            _ => self.drafted(node, &draft)?,
        };
        let losses = self.losses;
        self.losses.has_hidden |= outer.has_hidden;
        self.losses.has_functions |= outer.has_functions;
        self.losses.may_be_masked |= outer.may_be_masked;
        // An `Option` stays behind, unless the field's functions are about it, or it is a `Some` that
        // its copy would turn into `None`.
        let moves_option = has_functions || node.kind() == Kind::Null && node.is_in_some();
        let is_movable = |layer: &&crate::model::Shape| {
            layer.seen_type().is_some() && (moves_option || !layer.is_nullable())
        };
        let mut layers = node.shape().layers().filter(is_movable);
        let layer =
            layers.find(|layer| !matches!(layer.body, Body::Cell(_)) || layer.is_snapshot_field());
        Ok(Moved {
            node: node.keep(),
            from: if is_in_snapshot {
                None
            } else {
                Some(node.addresses()?)
            },
            pointer: node.pointer(),
            field,
            layer: if moves_option || node.kind() != Kind::Null {
                layer
            } else {
                None
            },
            draft,
            copy,
            lacks_copy,
            losses,
            secrets: self.secrets[outer_secrets..].to_vec(),
            is_carried_over: self.carries_over,
            reread: None.into(),
            taken: None.into(),
            must_arrive: lacks_copy.into(),
        })
    }

    fn opaque(&mut self) -> Document {
        self.losses.has_hidden = true;
        if self.fills_gaps {
            return self.placeholder();
        }
        self.may_be_unreadable = true;
        Document::Opaque
    }

    /// Input that both a string and a number can be read from.
    fn placeholder(&mut self) -> Document {
        self.placeholders += 1;
        Document::Text("0".into())
    }

    /// The copy of a secret field. Only a deserializer that cannot do without it gets one.
    fn secret(&mut self, node: &Node<'_>, field: &Field) -> Result<Document, Error> {
        let is_required = !field.reading.has_default && !node.shape().is_clearable();
        let value = node.cell_chain().next().and_then(rust_value);
        match value {
            Some(value) if self.is_for_deserializer && is_required && !field.reading.has_reader => {
                self.losses.has_hidden = true;
                let copy = Session::scope_revealing(value, shape_of::<dyn ReadNode>(), |secret| {
                    DocumentWriter::for_deserializer(self.types, secret).unchanged(secret)
                })
                // The place of an error would show the keys inside the secret.
                .map_err(|_| faults::would_lose_hidden())?;
                self.secrets.push(copy.clone());
                if let (Body::Map(_), Some(entries)) = (value.node_shape().core(), copy.entries()) {
                    self.secrets
                        .extend(entries.keys().map(|key| Document::string(key)));
                }
                Ok(copy)
            }
            _ if self.fills_gaps && !is_required => Ok(Document::Opaque),
            _ => Ok(self.opaque()),
        }
    }

    fn edited(&mut self, node: &Node<'_>, edits: &Edits) -> Result<Document, Error> {
        self.budget.spend(4)?;
        check_writable(node, node.depth() - self.start_depth, "copy")?;
        if node.is_withheld() && !self.is_for_deserializer {
            return Ok(self.opaque());
        }
        let layout = node.layout();
        self.may_be_unreadable |= !layout.is_serialized
            && (layout.reading.representation != Representation::External
                || layout
                    .fields
                    .iter()
                    .any(|field| field.reading.has_reader || field.reading.is_flattened));
        self.losses.has_hidden |= node.any_layout(|layout| !layout.reading.hidden.is_empty());
        self.losses.has_functions |= node.is_snapshot()
            || node.any_layout(|layout| {
                layout
                    .fields
                    .iter()
                    .any(|field| field.reading.functions.is_some())
            });
        self.losses.may_be_masked |=
            node.any_layout(|layout| layout.fields.iter().any(|field| field.reading.may_mask()));
        let content = stack::grow(|| match layout.kind {
            _ if SerdeForm::of(layout) == SerdeForm::Element => Ok(self.opaque()),
            Kind::List | Kind::Tuple => self.list(node, edits),
            Kind::Map | Kind::Struct => self.map(node, edits),
            _ if !edits.is_empty() => self.map(node, edits),
            _ => self.leaf(node),
        })?;
        Ok(as_derived(layout, content))
    }

    fn leaf(&mut self, node: &Node<'_>) -> Result<Document, Error> {
        let Some(value) = node.read_value()? else {
            return Ok(if node.identity().is_unique() {
                self.opaque()
            } else {
                Document::NULL
            });
        };
        let writer = node.cell_chain().last().and_then(|core| {
            core.node_shape()
                .layers()
                .find_map(|layer| self.types.of_layer::<Write>(layer))
        });
        let written = writer.and_then(|write| write(node));
        written.unwrap_or_else(|| Ok(Document::Scalar(value.into_owned())))
    }

    /// The copy of a child, unless it is left out.
    fn child(
        &mut self,
        node: &Node<'_>,
        field: Option<&'static Field>,
        draft: Option<&Draft>,
    ) -> Result<Option<Document>, Error> {
        let protection = field.map_or(Protection::None, |field| field.reading.protection);
        if let Some(field) = field
            && protection == Protection::Secret
            && !self.carries_over
            && draft.is_none()
            && self.is_for_deserializer
        {
            return Ok(
                Some(self.secret(node, field)?).filter(|copy| !matches!(copy, Document::Opaque))
            );
        }
        let is_left_out = match protection {
            Protection::None => node.is_withheld() && !self.is_for_deserializer,
            Protection::Secret => !self.carries_over,
            Protection::Unwritten => !self.carries_over && !self.fills_gaps,
            Protection::Unread | Protection::ReadOnly => self.is_for_new_value,
        };
        self.losses.has_hidden |= protection != Protection::None || is_left_out;
        let unedited = Draft::default();
        let mut draft = draft.unwrap_or(&unedited);
        if self.carries_over
            && matches!(protection, Protection::Unread | Protection::ReadOnly)
            && !matches!(draft, Draft::Removed)
        {
            if !DocumentWriter::new(self.types, node).is_unchanged(node, draft)? {
                return Err(faults::read_only_field().at(|| node.pointer()));
            }
            draft = &unedited;
        }
        let is_new = match draft {
            Draft::Removed => return Ok(None),
            _ if is_left_out => return Ok(None),
            Draft::Edited(_) => false,
            // A document for a value with state is applied to that value.
            Draft::New(document) => {
                matches!(document, Document::Moved(_))
                    || document.is_leaf()
                    || !self.types.has_state(node.shape())
            }
        };
        // A tag, and the fields of a variant together, are no values of their own.
        let has_type = node
            .shape()
            .layers()
            .any(|layer| layer.seen_type().is_some())
            || node.is_snapshot();
        if !self.carries_over || is_new || !has_type {
            return self.of_field(node, field, draft).map(Some);
        }
        let mut moved = match draft {
            Draft::Edited(edits) if edits.is_empty() => {
                self.carries_over = false;
                let moved = self.moved(node, field, Draft::default());
                self.carries_over = true;
                moved?
            }
            _ => self.moved(node, field, draft.clone())?,
        };
        moved.is_carried_over = true;
        Ok(Some(Document::Moved(Rc::new(moved))))
    }

    /// The name that serde reads a field by, which may not be the one that it writes.
    fn name_for_deserializer(&self, owner: &Node<'_>, field: &Field, key: String) -> String {
        let names = field.input_names();
        // A value that is carried over has to be found again, and only a `serialized` type knows its aliases.
        match names.first() {
            Some(name) if !names.contains(&&*key) && owner.is_serialized() => (*name).to_owned(),
            _ => key,
        }
    }

    fn list(&mut self, node: &Node<'_>, edits: &Edits) -> Result<Document, Error> {
        if let Some(Address::Key(key)) = edits
            .parts
            .keys()
            .find(|address| address.position().is_none())
        {
            return Err(faults::unknown_field(key, &[]).at(|| node.pointer()));
        }
        let len = node.child_count_for_access()?;
        let tail = edits.rearranged(len, true);
        let mut items = Vec::new();
        for item in (0..tail.first).map(Item::Old).chain(tail.items) {
            match item {
                Item::New(document) => items.push(document),
                Item::Old(position) => {
                    let child = node
                        .child_at(position)?
                        .ok_or_else(refuse::changed_meanwhile)?;
                    let draft = edits.parts.get(&Address::Position(position));
                    items.extend(self.child(&child, node.layout().fields.get(position), draft)?);
                }
            }
        }
        for (address, draft) in &edits.parts {
            if let (Address::Position(position), Draft::New(document)) = (address, draft)
                && *position >= len
            {
                items.resize(*position, Document::NULL);
                items.push(document.clone());
            }
        }
        Ok(Document::list(items))
    }

    fn map(&mut self, node: &Node<'_>, edits: &Edits) -> Result<Document, Error> {
        let mut drafts = IndexMap::new();
        let mut renamed = None;
        by_key(node, &mut Vec::new(), edits, &mut drafts, &mut renamed)?;
        let mut children =
            Vec::from_iter(node.children()?.into_iter().zip(node.child_locations()?));
        // A field that serde leaves out has a value all the same.
        let mut conditional = Vec::new();
        node.any_layout(|layout| {
            conditional.extend(
                layout
                    .fields
                    .iter()
                    .filter(|field| field.is_conditional)
                    .filter_map(|field| field.key),
            );
            false
        });
        for key in conditional
            .into_iter()
            .filter(|key| self.carries_over || self.fills_gaps || drafts.contains_key(*key))
        {
            if node.child_by_key(key, false)?.is_none()
                && let Some(child) = node.child_by_key(key, true)?
            {
                let location = child.location_in_parent()?;
                children.push((child, location));
            }
        }
        let mut entries = IndexMap::new();
        for (child, location) in &children {
            let key = child
                .key()
                .map_or_else(|| child.position().to_string(), String::from);
            if let Some(copy) = self.child(
                child,
                location.field,
                drafts.get_mut(&key).and_then(Option::take),
            )? {
                let new_key = renamed.take_if(|(old, _)| *old == key);
                if new_key.as_ref().is_some_and(|(old, new)| {
                    old != new && children.iter().any(|(other, _)| other.raw_key().is(new))
                }) {
                    return Err(
                        Error::new(ErrorKind::Count, "the new key is taken").at(|| child.pointer())
                    );
                }
                let key = match (new_key, location.field) {
                    (Some((_, new)), _) => new,
                    (None, Some(field)) if self.is_for_deserializer => {
                        self.name_for_deserializer(node, field, key)
                    }
                    (None, _) => key,
                };
                entries.insert(key, copy);
            }
        }
        for (key, draft) in drafts {
            if let Some(Draft::New(document)) = draft {
                entries.insert(key, document.clone());
            }
        }
        let reading = &node.layout().reading;
        if self.fills_gaps && reading.hides_input {
            for key in reading.hidden {
                entries
                    .entry((*key).to_owned())
                    .or_insert_with(|| self.placeholder());
            }
        }
        Ok(Document::Map(Rc::new(entries)))
    }
}

/// Lists the drafts for the children of a node by key. `spliced` leads to the field that `edits` are for.
fn by_key<'e>(
    node: &Node<'_>,
    spliced: &mut Vec<usize>,
    edits: &'e Edits,
    drafts: &mut IndexMap<String, Option<&'e Draft>>,
    renamed: &mut Option<(String, String)>,
) -> Result<(), Error> {
    if edits.is_empty() {
        return Ok(());
    }
    let holder = match node.cell_chains_of(spliced)?.pop() {
        Some(chain) => chain.last().copied(),
        None => node.cell_chain().last(),
    };
    let holder = holder.ok_or_else(refuse::changed_meanwhile)?;
    let layout = holder.node_view().layout;
    if edits.tail.is_some() {
        return Err(
            Error::new(ErrorKind::Type, "only a list can be appended to").at(|| node.pointer()),
        );
    }
    let mut keys = Vec::from_iter(layout.unit_variant().map(String::from));
    holder.node_children(Parts::Children, &mut |key, _| {
        keys.extend(key.text().map(String::from));
        true
    });
    let key_at = |address: &Address| match address {
        Address::Key(key) => Some(key.clone()),
        Address::Position(position) => match layout.fields.get(*position) {
            Some(field) => field.key.map(String::from),
            None => keys.get(*position).cloned(),
        },
    };
    if let Some((address, new)) = &edits.renamed {
        *renamed = key_at(address).map(|old| (old, new.clone()));
    }
    for (address, draft) in &edits.parts {
        let flattened = address.position().filter(|at| {
            layout
                .fields
                .get(*at)
                .is_some_and(|field| field.role == Role::Flatten)
        });
        match (flattened, draft) {
            (Some(position), Draft::Edited(inner)) => {
                spliced.push(position);
                by_key(node, spliced, inner, drafts, renamed)?;
                spliced.pop();
            }
            (Some(_), _) => return Err(faults::would_lose_hidden()),
            (None, _) => {
                let key = key_at(address).ok_or_else(|| {
                    faults::expected("a key", &Document::list([])).at(|| node.pointer())
                })?;
                drafts.insert(key, Some(draft));
            }
        }
    }
    Ok(())
}

/// What `derive(Serialize)` writes for a type whose tree has no level for a variant or a newtype.
fn as_derived(layout: &Layout, content: Document) -> Document {
    let content = match (SerdeForm::of(layout), content.items()) {
        (SerdeForm::Newtype, Some([only])) => only.clone(),
        (SerdeForm::Unit, _) if layout.variant.is_none() => Document::NULL,
        _ => content,
    };
    match variant_key(layout) {
        Some(variant) => Document::map([(variant.to_owned(), content)]),
        None => content,
    }
}
