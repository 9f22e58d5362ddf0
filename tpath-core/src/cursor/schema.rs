//! The graph of the types under one root type, numbered so that a plan can be a table.

use std::any::TypeId;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use crate::node::{Body, Kind, Layout, Role, Shape};

pub(crate) type EdgeId = u32;

/// The key that nodes at an [`Edge`] have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Label {
    None,
    Fixed(&'static str),
    Any,
}

/// A place in a type where nodes stand: a field, the elements of a list or map, or the root.
#[derive(Debug)]
pub(crate) struct Edge {
    pub(crate) label: Label,
    pub(crate) body: Body,
    pub(crate) nullable: bool,
    /// No cell or open type stands here.
    pub(crate) is_plain: bool,
    /// Its index in [`Schema::types`].
    pub(crate) type_index: usize,
    /// For each layout of the type, the edge of its first field or of its elements.
    firsts: &'static [EdgeId],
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
        thread_local! {
            static LATEST: Cell<Option<(&'static Shape, &'static Schema)>> = const { Cell::new(None) };
        }
        match LATEST.get() {
            Some((shape, schema)) if std::ptr::eq(shape, root) => schema,
            _ => {
                let schema = Self::shared(root);
                LATEST.set(Some((root, schema)));
                schema
            }
        }
    }

    fn shared(root: &'static Shape) -> &'static Self {
        static ALL: Mutex<BTreeMap<TypeId, &Schema>> = Mutex::new(BTreeMap::new());
        let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
        all.entry(root.id()).or_insert_with(|| Box::leak(Box::new(Self::build(root))))
    }

    #[inline]
    pub(crate) fn edge(&self, id: EdgeId) -> &Edge {
        &self.edges[id as usize]
    }

    /// The edge of the first child of a node at `parent`, and the distance to that of the next field.
    #[inline]
    pub(crate) fn first_child(&self, parent: EdgeId, layout: &Layout) -> (EdgeId, EdgeId) {
        self.edge(parent).firsts.get(layout.index).map_or((Self::OPEN, 0), |first| (*first, 1))
    }

    /// The edges of the children that a node at `parent` can have.
    pub(crate) fn children(&self, parent: EdgeId) -> impl Iterator<Item = EdgeId> {
        self.types[self.edge(parent).type_index].children.iter().flatten().copied()
    }

    fn build(root: &'static Shape) -> Self {
        let open =
            Edge { label: Label::Any, body: Body::Open, nullable: true, is_plain: false, type_index: 0, firsts: &[] };
        let mut schema =
            Self { edges: vec![open], types: vec![Type { children: vec![vec![Self::OPEN]], firsts: &[] }] };
        let mut pending = vec![(Label::None, root)];
        let mut known: BTreeMap<TypeId, usize> = BTreeMap::new();
        let mut bodies = vec![Body::Open];
        while let Some(&(label, shape)) = pending.get(schema.edges.len() - 1) {
            let (core, body) = (shape.layers().last().unwrap_or(shape), shape.core());
            let type_index =
                if matches!(body, Body::Open) { 0 } else { *known.entry(core.id()).or_insert(bodies.len()) };
            if type_index == bodies.len() {
                bodies.push(body);
                schema.types.push(Type { children: Vec::new(), firsts: queue_parts(core, &mut pending).leak() });
            }
            let (nullable, firsts) = (shape.layers().any(Shape::is_nullable), schema.types[type_index].firsts);
            schema.edges.push(Edge { label, body, nullable, is_plain: is_plain(shape), type_index, firsts });
        }
        for (index, body) in bodies.into_iter().enumerate().skip(1) {
            let firsts = schema.types[index].firsts;
            schema.types[index].children = match body {
                Body::Record { layouts, .. } => {
                    let fields = |(layout, first): (&Layout, &EdgeId)| schema.fields(layout, *first, &mut vec![index]);
                    layouts.iter().zip(firsts).map(fields).collect()
                }
                _ => vec![firsts.to_vec()],
            };
        }
        schema
    }

    /// The edges of a record's children, with spliced fields replaced by theirs.
    fn fields(&self, layout: &Layout, first: EdgeId, flattening: &mut Vec<usize>) -> Vec<EdgeId> {
        let mut children = Vec::new();
        for (field, id) in layout.fields.iter().zip(first..).filter(|(field, _)| field.role.is_on_axes()) {
            let edge = self.edge(id);
            match edge.body {
                _ if field.role == Role::Child => children.push(id),
                Body::List(_) | Body::Map(_) => children.extend(edge.firsts),
                Body::Data(_) => {
                    children.extend(edge.firsts);
                    children.push(id);
                }
                Body::Open => children.extend_from_slice(&[Self::OPEN, id]),
                Body::Record { layouts, .. } if field.role.splices(Kind::Struct) => {
                    if layouts.iter().any(|layout| !layout.kind.is_container()) {
                        children.push(id);
                    }
                    if !flattening.contains(&edge.type_index) {
                        flattening.push(edge.type_index);
                        for (layout, first) in layouts.iter().zip(edge.firsts) {
                            children.append(&mut self.fields(layout, *first, flattening));
                        }
                        flattening.pop();
                    } else {
                        children.push(Self::OPEN);
                    }
                }
                _ => children.push(id),
            }
        }
        children
    }
}

/// Queues an edge for each part of a type, and returns the first edge of each layout.
fn queue_parts(core: &'static Shape, pending: &mut Vec<(Label, &'static Shape)>) -> Vec<EdgeId> {
    let mut queue = |parts: &mut dyn Iterator<Item = (Label, &'static Shape)>| {
        let first = pending.len() as EdgeId + Schema::ROOT;
        pending.extend(parts);
        first
    };
    let element = match core.body {
        Body::List(item) => (Label::None, item()),
        Body::Map(value) => (Label::Any, value()),
        Body::Data(_) => (Label::Any, core),
        Body::Record { layouts, .. } => {
            let edge = |field: &crate::node::Field| (field.key.map_or(Label::None, Label::Fixed), (field.shape)());
            return layouts.iter().map(|layout| queue(&mut layout.fields.iter().map(edge))).collect();
        }
        _ => return Vec::new(),
    };
    vec![queue(&mut std::iter::once(element))]
}

fn is_plain(shape: &'static Shape) -> bool {
    !matches!(shape.core(), Body::Open) && shape.layers().all(|layer| !matches!(layer.body, Body::Cell(_)))
}
