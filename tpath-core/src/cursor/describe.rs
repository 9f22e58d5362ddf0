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
            Key::Name(_) if self.field().is_some() => return None,
            // A snapshot has only the text of its keys.
            Key::Name(text) => self.real_key(text).unwrap_or(text),
        };
        Match::root_of_node(key).ok()
    }

    fn real_key(&self, text: &str) -> Option<&dyn ReadNode> {
        let mut found = None;
        self.parent?
            .core
            .node_children(Parts::KeyNamed(text), &mut |label, key| {
                found = matches!(label, Key::None).then_some(key);
                false
            });
        found
    }

    /// What `@meta` gives: an entry of `#[tree(meta(…))]` on its field, or else on its variant or type.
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

    /// The number of `Some`s around its value.
    #[inline]
    pub(crate) fn somes(&self) -> usize {
        if self.flags & View::IN_SOME == 0 {
            return 0;
        }
        self.cell_chain()
            .map(|value| usize::from(value.node_view().somes))
            .sum()
    }
}
