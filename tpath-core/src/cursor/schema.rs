//! The *schema* of a root type: the graph of the types under it, numbered so that a plan can be a
//! table.
//!
//! An *edge* is a place in a type where nodes stand: a field, the elements of a list or map, or the
//! root.

use std::any::TypeId;

use std::collections::BTreeMap;

use crate::model::{Body, Layout, Role, Shape, Style, TypeGraph, shape_of};

pub(crate) type EdgeId = u32;

/// The key that nodes at an [`Edge`] have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Label {
    None,
    Fixed(&'static str),
    Any,
}

/// What is known about the children of the bare value at an edge.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Parts {
    /// They are the fields of a struct, at this edge and the next.
    Fields { first: EdgeId, count: u32 },
    /// They are what the value's layout says.
    ByLayout,
    /// Only its node can tell: it may close a cycle or be an alias, or a child may be in a cell.
    Unknown,
}

#[derive(Debug)]
pub(crate) struct Edge {
    pub(crate) label: Label,
    pub(crate) body: Body,
    pub(crate) nullable: bool,
    /// Any number of siblings can stand here.
    pub(crate) is_repeated: bool,
    /// Its type may hold itself, or hold such a type. No other node can close a cycle.
    pub(crate) may_recurse: bool,
    pub(crate) parts: Parts,
    /// A value here is behind no cell or shared pointer, and each of its children is a part of it.
    pub(crate) is_owned: bool,
    /// Its index in [`Schema::types`].
    pub(crate) type_index: usize,
    /// For each layout of the type, the edge of its first field or of its elements.
    pub(super) firsts: &'static [EdgeId],
}

#[derive(Debug)]
pub(crate) struct Type {
    /// For each layout, the edges of its children.
    pub(crate) children: Vec<Vec<EdgeId>>,
    firsts: &'static [EdgeId],
}

#[derive(Debug)]
pub(crate) struct Schema {
    pub(crate) edges: Vec<Edge>,
    pub(crate) types: Vec<Type>,
}

impl Schema {
    /// Everything below a type that says nothing about its children.
    pub(crate) const OPEN: EdgeId = 0;
    pub(crate) const ROOT: EdgeId = 1;

    /// Built once for each root type, and kept for the life of the program.
    #[inline]
    pub(crate) fn of(root: &'static Shape) -> &'static Self {
        TypeGraph::cached(root, &[], &Self::build)
    }

    #[inline]
    pub(crate) fn edge(&self, id: EdgeId) -> &Edge {
        &self.edges[id as usize]
    }

    /// The edge of the first child of a node at `parent`, and the distance to that of the next
    /// field.
    #[inline(always)]
    pub(crate) fn first_child(&self, parent: EdgeId, layout: &Layout) -> (EdgeId, EdgeId) {
        self.edge(parent)
            .firsts
            .get(layout.index)
            .map_or((Self::OPEN, 0), |first| (*first, 1))
    }

    /// The edge of what an alias at `edge` stands for.
    pub(crate) fn content(&self, edge: EdgeId, alias: &Layout) -> EdgeId {
        // The newtypes in a snapshot have names, but no types.
        if alias.fields.is_empty() {
            edge
        } else {
            self.first_child(edge, alias).0
        }
    }

    /// The edges of the children that a node at `parent` can have.
    pub(crate) fn children(&self, parent: EdgeId) -> impl Iterator<Item = EdgeId> {
        self.types[self.edge(parent).type_index]
            .children
            .iter()
            .flatten()
            .copied()
    }

    fn build(graph: &TypeGraph) -> Self {
        let root = graph.root;
        let may_recurse = graph.may_recurse();
        let label = Label::Any;
        let body = Body::Open;
        let open = Edge {
            label,
            body,
            nullable: true,
            is_repeated: true,
            may_recurse: true,
            parts: Parts::Unknown,
            is_owned: false,
            type_index: 0,
            firsts: &[],
        };
        let mut schema = Self {
            edges: vec![open],
            types: vec![Type {
                children: vec![vec![Self::OPEN]],
                firsts: &[],
            }],
        };
        let mut pending = vec![PendingEdge {
            label: Label::None,
            shape: root,
            is_repeated: false,
        }];
        let mut type_indexes: BTreeMap<TypeId, usize> = BTreeMap::new();
        let mut bodies = vec![Body::Open];
        while let Some(&PendingEdge {
            label,
            shape,
            is_repeated,
        }) = pending.get(schema.edges.len() - 1)
        {
            let core = shape.layers().last().unwrap_or(shape);
            let body = shape.core();
            let type_index = if matches!(body, Body::Open) {
                0
            } else {
                *type_indexes.entry(core.id()).or_insert(bodies.len())
            };
            if type_index == bodies.len() {
                bodies.push(body);
                schema.types.push(Type {
                    children: Vec::new(),
                    firsts: queue_parts(core, &mut pending).leak(),
                });
            }
            let nullable = shape.layers().any(Shape::is_nullable);
            let firsts = schema.types[type_index].firsts;
            schema.edges.push(Edge {
                label,
                body,
                nullable,
                is_repeated,
                may_recurse: may_recurse.contains(&shape.id()),
                parts: Parts::Unknown,
                is_owned: false,
                type_index,
                firsts,
            });
        }
        for (index, body) in bodies.into_iter().enumerate().skip(1) {
            let firsts = schema.types[index].firsts;
            let of_layout = |(layout, first): (&Layout, &EdgeId)| {
                schema.record_children(layout, *first, &mut vec![index])
            };
            schema.types[index].children = match body {
                Body::Record { layouts, .. } => layouts.iter().zip(firsts).map(of_layout).collect(),
                _ => vec![firsts.to_vec()],
            };
        }
        schema.describe_values(&pending.iter().map(|edge| edge.shape).collect::<Vec<_>>());
        schema
    }

    /// The edges of a record's children, with spliced fields replaced by theirs. `within` has the
    /// types whose fields are being listed.
    fn record_children(
        &self,
        layout: &Layout,
        first: EdgeId,
        within: &mut Vec<usize>,
    ) -> Vec<EdgeId> {
        let mut children = Vec::new();
        for (field, id) in layout.fields.iter().zip(first..) {
            let is_record = matches!(self.edge(id).body, Body::Record { .. });
            match field.role {
                Role::Child => children.push(id),
                Role::Children if is_record && !self.edge(id).body.is_serialized() => {
                    children.push(id)
                }
                Role::Content => children.extend(self.inner_children(id, false, within)),
                Role::Flatten | Role::Children => {
                    children.extend(self.inner_children(id, layout.is_serialized, within));
                    let is_spliced =
                        |body: Body| is_always_spliced(body, field.role, layout.is_serialized);
                    let contents = self
                        .edge(id)
                        .body
                        .layouts()
                        .iter()
                        .flat_map(Layout::content_shapes);
                    let mut bodies = contents.map(Shape::core).chain([self.edge(id).body]);
                    children.extend((!bodies.all(is_spliced)).then_some(id));
                }
                Role::Tag | Role::Attribute | Role::Attributes | Role::Text => {}
            }
        }
        children
    }

    /// The edges of the children of a field that is no node of its own. `as_serde` is for one that
    /// serde flattens, where a unit variant is an entry.
    fn inner_children(&self, id: EdgeId, as_serde: bool, within: &mut Vec<usize>) -> Vec<EdgeId> {
        let edge = self.edge(id);
        match edge.body {
            Body::Open => vec![Self::OPEN],
            Body::Record { .. } if within.contains(&edge.type_index) => vec![Self::OPEN],
            Body::Record { layouts, .. } => {
                within.push(edge.type_index);
                let of_layout = |(layout, &first): (&Layout, &EdgeId)| match layout.style {
                    Style::Alias => self.inner_children(first, as_serde, within),
                    _ if as_serde && layout.is_unit_variant() => vec![first],
                    _ => self.record_children(layout, first, within),
                };
                let children = layouts
                    .iter()
                    .zip(edge.firsts)
                    .flat_map(of_layout)
                    .collect();
                within.pop();
                children
            }
            _ => edge.firsts.to_vec(),
        }
    }
}

/// Whether a field of this type is never a child itself. The contents of its aliases are asked
/// apart.
fn is_always_spliced(body: Body, role: Role, as_serde: bool) -> bool {
    let is_spliced = |layout: &Layout| {
        layout.style == Style::Alias
            || role.splices(layout.kind)
            || as_serde && layout.is_unit_variant()
    };
    match body {
        Body::List(_) | Body::Map(_) => true,
        Body::Record { layouts, .. } => layouts.iter().all(is_spliced),
        _ => false,
    }
}

#[derive(Clone, Copy)]
struct PendingEdge {
    label: Label,
    shape: &'static Shape,
    is_repeated: bool,
}

/// Queues an edge for each part of a type, and returns the first edge of each layout.
fn queue_parts(core: &'static Shape, pending: &mut Vec<PendingEdge>) -> Vec<EdgeId> {
    let mut queue = |parts: Vec<(Label, &'static Shape)>, is_repeated: bool| {
        let first = pending.len() as EdgeId + Schema::ROOT;
        pending.extend(parts.into_iter().map(|(label, shape)| PendingEdge {
            label,
            shape,
            is_repeated,
        }));
        first
    };
    let parts_of = |layout: &Layout| match layout.variant {
        // The entry that it makes if serde flattens it.
        Some(name) if layout.is_unit_variant() => vec![(Label::Fixed(name), shape_of::<()>())],
        _ => layout
            .fields
            .iter()
            .map(|field| (field.key.map_or(Label::None, Label::Fixed), (field.shape)()))
            .collect(),
    };
    let element = match core.body {
        Body::List(item) => (Label::None, item()),
        Body::Map(value) => (Label::Any, value()),
        Body::Data(_) | Body::Snapshot => (Label::Any, core),
        Body::Record { layouts, .. } => {
            return layouts
                .iter()
                .map(|layout| queue(parts_of(layout), false))
                .collect();
        }
        _ => return Vec::new(),
    };
    vec![queue(vec![element], true)]
}
