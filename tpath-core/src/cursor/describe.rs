//! What a node tells about its type, and about its place in the type of its parent.

use super::schema::Schema;
use super::{Match, Node};
use crate::base::scalar::Scalar;
use crate::model::schema::{Field, Type};
use crate::model::{Key, Parts, ReadNode, Style, View};

impl Node<'_> {
    /// Its type as it is declared. That of a trait object, or of a part of a snapshot, says nothing about
    /// the value.
    pub fn ty(&self) -> Type {
        Type::from_shape(self.shape())
    }

    /// The field that it is, unless it is an item, an entry or the root.
    pub fn field(&self) -> Option<Field> {
        let parent = self.parent?;
        let field = if !parent.has_roles() {
            parent.layout.fields.get(self.position)
        } else if self.edge != Schema::OPEN && self.session.schema.edge(self.edge).is_repeated {
            // Finding out by its holding would list all its siblings.
            None
        } else {
            self.holding().ok()?.field
        };
        field.map(Field::from_model)
    }

    /// Its key as a tree of its own, if it is an entry of a map. That tells the key `7` from the key `"7"`.
    pub fn key_node(&self) -> Option<Match<'_>> {
        let key = match &self.key {
            Key::None => return None,
            Key::Value(key) => *key,
            Key::Name(_) if self.field().is_some() || self.parent?.is_record_in_snapshot() => {
                return None;
            }
            // A snapshot has only the text of its keys.
            Key::Name(text) => self.real_key(text).unwrap_or(text),
        };
        Match::root_of_node(key).ok()
    }

    fn is_record_in_snapshot(&self) -> bool {
        self.is_snapshot() && matches!(self.layout.style, Style::Struct | Style::Entry)
    }

    /// The key in its map that lends it this text.
    fn real_key(&self, text: &str) -> Option<&dyn ReadNode> {
        let parent = self.parent.filter(|parent| !parent.is_snapshot())?;
        let map = match parent.has_roles() {
            true => *parent
                .cell_chains_of(&self.holding().ok()?.fields)
                .ok()?
                .last()?
                .last()?,
            false => parent.core,
        };
        let lends_text = |key: &dyn ReadNode| {
            key.node_value()
                .is_some_and(|own| own.as_str().is_some_and(|own| std::ptr::eq(own, text)))
        };
        // A look-up by text finds another key if two print alike. Only then are all listed.
        [Parts::KeyNamed(text), Parts::KeysAndChildren]
            .into_iter()
            .find_map(|parts| {
                let mut found = None;
                map.node_children(parts, &mut |label, key| {
                    found = (matches!(label, Key::None) && lends_text(key)).then_some(key);
                    found.is_none()
                });
                found
            })
    }

    /// What `@meta` gives: an entry of `#[tree(meta(…))]` on its field, or else on its variant or type.
    /// Where newtypes add no level, theirs count too, from the outside in.
    pub(crate) fn meta(&self, name: &str) -> Option<Scalar<'static>> {
        let mut found = self.field().and_then(|field| field.meta(name));
        // A transparent struct has no layout among those of the node.
        for layout in self
            .shape()
            .layers()
            .filter(|layer| layer.body.layouts().is_empty())
            .flat_map(|layer| layer.declared_layouts())
        {
            found = found
                .or_else(|| layout.fields.first()?.reading.notes.meta(name))
                .or_else(|| layout.reading.type_notes.meta(name));
        }
        self.any_layout(|layout| {
            let is_alias = layout.style == Style::Alias;
            let of_content = layout
                .fields
                .first()
                .filter(|_| is_alias)
                .map(|field| field.reading.notes);
            let mut notes = of_content
                .into_iter()
                .chain([layout.reading.notes, layout.reading.type_notes]);
            found = found
                .take()
                .or_else(|| notes.find_map(|notes| notes.meta(name)));
            // The layouts after the node's own are those of flattened fields.
            !is_alias
        });
        // A `None` has no layout of its content.
        found.or_else(|| self.ty().meta(name))
    }

    #[inline]
    pub(crate) fn is_in_some(&self) -> bool {
        self.flags & View::IN_SOME != 0
    }

    /// The number of `Some`s around its value.
    pub(crate) fn somes(&self) -> usize {
        self.cell_chain()
            .map(|value| usize::from(value.node_view().somes))
            .sum()
    }
}
