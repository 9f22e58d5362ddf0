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
            // Finding out by its `ChildLocation` would list all its siblings.
            None
        } else {
            self.location_in_parent().ok()?.field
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
                .cell_chains_of(&self.location_in_parent().ok()?.fields)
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

    /// An entry of `#[tree(meta(…))]`, as `@meta` gives it. It is looked for on its field, then on its
    /// variant and its type, and then on the flattened fields that it is in.
    pub fn meta(&self, name: &str) -> Option<Scalar<'static>> {
        let of_field = self.field().and_then(|field| field.meta(name));
        of_field
            .or_else(|| self.meta_of_value(name))
            .or_else(|| self.ty().meta(name))
            .or_else(|| self.meta_of_spliced_fields(name))
    }

    /// Looks at the present variant, and at each newtype around it that adds no level.
    fn meta_of_value(&self, name: &str) -> Option<Scalar<'static>> {
        let mut found = None;
        self.any_layout(|layout| {
            found = layout.meta(name);
            // The layouts after the node's own are those of flattened fields.
            found.is_some() || layout.style != Style::Alias
        });
        found
    }

    fn meta_of_spliced_fields(&self, name: &str) -> Option<Scalar<'static>> {
        let parent = self.parent.filter(|parent| parent.has_roles())?;
        // Finding the way to a child may list its siblings, which few types make worthwhile.
        let mut layouts = std::iter::once(parent.layout).chain(parent.layout.spliced_layouts());
        if !layouts.any(|layout| {
            layout
                .fields
                .iter()
                .any(|field| field.reading.notes.meta(name).is_some())
                || layout.meta(name).is_some()
        }) {
            return None;
        }
        let positions = self.location_in_parent().ok()?.fields;
        let mut holder = parent.layout;
        let mut found = None;
        for (position, chain) in positions
            .iter()
            .zip(parent.cell_chains_of(&positions).ok()?)
        {
            let field = holder.fields.get(*position)?;
            holder = chain.last()?.node_view().layout;
            found = field
                .reading
                .notes
                .meta(name)
                .or(holder.meta(name))
                .or(found);
        }
        found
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
