//! From nodes to pointers and back.

use std::borrow::Cow;

use super::{Label, Match, Node, Source, Stop, StreamResult};
use crate::base::error::{Error, ErrorKind};
use crate::base::pointer::{Pointer, Segment};
use crate::base::stack;
use crate::base::text::did_you_mean;
use crate::model::{Access, Identity, Key, Kind, Role, hides_data, refuse};

impl Node<'_> {
    /// Its address in the tree, which can be stored and outlives the borrow.
    pub fn pointer(&self) -> Pointer {
        let segments: Vec<Segment> = self
            .upwards()
            .filter_map(|node| Some(node.segment(node.parent?)))
            .collect();
        segments.into_iter().rev().collect()
    }

    fn segment(&self, parent: &Node<'_>) -> Segment {
        let Some(key) = self.key() else {
            return Segment::for_index(self.position());
        };
        // The text of a key leaves out its secrets, so another entry may have the same.
        if matches!(self.raw_key(), Key::Value(key) if hides_data(key)) {
            return Segment::for_index(self.position());
        }
        let has_tag = |body: crate::model::Body| body.answers_to(&key);
        let contested = match parent.layout.access {
            Access::Roles if parent.finds_by_key() => {
                let schema = self.session.schema;
                let siblings = schema
                    .children(parent.content_edge)
                    .map(|edge| schema.edge(edge));
                siblings
                    .filter(|edge| !matches!(edge.label, Label::Fixed(own) if own == key))
                    .any(|edge| has_tag(edge.body))
            }
            Access::Roles => {
                let siblings = parent.list_children().unwrap_or_default();
                if siblings
                    .iter()
                    .filter(|sibling| sibling.key.is(&key))
                    .count()
                    > 1
                {
                    return Segment::for_index(self.position);
                }
                let mut others = siblings
                    .iter()
                    .filter(|sibling| sibling.position != self.position);
                others.any(|sibling| has_tag(sibling.value.node_shape().core()))
            }
            _ => parent.layout.is_contested(&key),
        };
        // The position of an entry that was looked up costs a listing, which a large map is spared.
        const LARGE: usize = 4096;
        let is_costly = self.position == super::session::UNKNOWN && parent.core.node_len() > LARGE;
        Segment::for_key(&key, (!is_costly).then(|| self.position()), contested)
    }

    /// The child that a segment names. `or_omitted` also finds a field that serde leaves out, or one
    /// that the segment is an alias of, as edits do.
    pub(crate) fn child_by_segment(
        &self,
        segment: &Segment,
        or_omitted: bool,
    ) -> Result<Option<Node<'_>>, Error> {
        let by_key = segment
            .key()
            .map(|key| self.child_by_key(&key, or_omitted))
            .transpose()?
            .flatten();
        match segment.index() {
            Some(index) if by_key.is_none() => Ok(self
                .child_at(index)?
                .filter(|child| segment.is_position() || child.key().is_none())),
            None if by_key.is_none() && or_omitted => self.child_by_alias(&segment.spelling()),
            _ => Ok(by_key),
        }
    }

    fn child_by_alias(&self, name: &str) -> Result<Option<Node<'_>>, Error> {
        let mut key = None;
        let is_alias = self.is_serialized()
            && self.any_layout(|layout| {
                key = layout
                    .fields
                    .iter()
                    .find(|field| field.input_names().contains(&name))
                    .and_then(|field| field.key);
                key.is_some()
            });
        match key {
            Some(key) if is_alias => self.child_by_key(key, true),
            _ => Ok(None),
        }
    }

    /// Follows segments as far as they lead. Returns the last node, and the segments that are left.
    pub(crate) fn follow<'s>(
        &self,
        segments: &'s [Segment],
        or_omitted: bool,
    ) -> Result<(&Node<'_>, &'s [Segment]), Error> {
        let mut node: &Node<'_> = self;
        for (depth, segment) in segments.iter().enumerate() {
            match node.child_by_segment(segment, or_omitted)? {
                Some(child) => node = self.session.place(child.keep()),
                None => return Ok((node, &segments[depth..])),
            }
        }
        Ok((node, &[]))
    }

    /// The pointer to the first node that accounts for a value, found by searching the tree.
    ///
    /// This lets the mutable walks name the place of an error without tracking where they are.
    pub(crate) fn pointer_to(&self, identity: Identity) -> Option<Pointer> {
        fn search(
            node: &Node<'_>,
            identity: Identity,
            seen: &mut rustc_hash::FxHashSet<Identity>,
        ) -> Option<Pointer> {
            if node.accounts_for(identity) {
                return Some(node.pointer());
            }
            let is_new = node.may_have_children()
                && node
                    .repeatable_identity()
                    .is_none_or(|own| seen.insert(own));
            is_new.then(|| {
                stack::grow(|| {
                    node.children_or_cells()
                        .find_map(|child| search(&child, identity, seen))
                })
            })?
        }
        search(self, identity, &mut Default::default())
    }
}

impl Pointer {
    /// The node that it points to.
    ///
    /// # Errors
    ///
    /// If there is no such node, or a cell on the way is busy or poisoned.
    pub fn locate<'t, S: Source + ?Sized>(&self, tree: &'t S) -> Result<Match<'t>, Error> {
        let start = tree.starts()?.exactly_one()?.clone();
        Ok(start.relative(self.follow(&start)?.keep()))
    }

    /// The `T` that it points to.
    ///
    /// # Errors
    ///
    /// If there is no such node, it is no `T`, or it is behind a cell.
    pub fn get<'t, T: ?Sized + 'static>(
        &self,
        tree: &'t (impl Source + ?Sized),
    ) -> Result<&'t T, Error> {
        let mut found = None;
        Stop::ended_early(tree.each_start(&mut |start, tree_borrow| -> StreamResult {
            let node = self.follow(start)?;
            found = Some(
                tree_borrow
                    .lend(&node.lazy())?
                    .ok_or_else(|| node.wrong_type::<T>())?,
            );
            Err(Stop::Enough)
        }))?;
        found.ok_or_else(|| Error::new(ErrorKind::Count, "there is no node to start from"))
    }

    pub(crate) fn follow<'n>(&self, start: &'n Node<'_>) -> Result<&'n Node<'n>, Error> {
        match start.follow(self.segments(), false)? {
            (node, []) => Ok(node),
            (node, [missing, ..]) => Err(Error::new(
                ErrorKind::Count,
                format!("there is no child `{}`", missing.spelling()),
            )
            .at(|| node.pointer())),
        }
    }
}

impl Node<'_> {
    pub(crate) fn wrong_type<T: ?Sized>(&self) -> Error {
        let error = refuse::wrong_type::<T>(self.shape());
        let help = if self.kind() == Kind::Null {
            "it holds no value"
        } else {
            "`query` takes nodes of any type, and each has a `value()`"
        };
        error.with_help(help.to_owned()).at(|| self.pointer())
    }
}

/// The error for a child that a node lacks, with the nearest key. The caller adds the place.
pub(crate) fn no_such_child(node: &Node<'_>, missing: &Segment) -> Error {
    let children = if node.kind() == Kind::List || node.upwards().any(Node::is_withheld) {
        Vec::new()
    } else {
        node.children().unwrap_or_default()
    };
    let keys: Vec<Cow<'_, str>> = children.iter().filter_map(Node::key).collect();
    let declared = node
        .layout()
        .fields
        .iter()
        .filter(|field| field.role == Role::Child)
        .filter_map(|field| field.key);
    let name = missing.spelling();
    let known: Vec<&str> = keys
        .iter()
        .map(AsRef::as_ref)
        .chain(declared)
        .filter(|key| *key != name)
        .collect();
    let message = match node.variant().or(node.type_name()) {
        Some(owner) if !node.layout().fields.is_empty() => {
            format!("`{owner}` has no field `{name}`")
        }
        _ => format!("there is no child `{name}`"),
    };
    Error::new(ErrorKind::Count, message).with_help(did_you_mean(&name, &known))
}
