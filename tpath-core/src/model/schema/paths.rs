//! Lists the places in a type, depth first.

use std::any::TypeId;

use super::{Field, Type};
use crate::base::pointer::Segment;
use crate::model::{Body, Kind, Layout, Role, Shape, Style};

/// One place that the values of a type can have.
#[derive(Clone, Debug)]
pub struct Place {
    path: String,
    ty: Type,
    field: Option<Field>,
    /// For the level at which serde writes a variant's fields: which of its type's layouts has them.
    payload: Option<usize>,
    /// The types that hold it in its container: that of the container, and those spliced into it.
    holders: Vec<TypeId>,
}

impl Place {
    /// The path from the root to it. A `*` stands for any item or entry.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The type of the values there.
    pub fn ty(&self) -> Type {
        self.ty
    }

    /// The field that it is, unless it is an item or an entry.
    pub fn field(&self) -> Option<Field> {
        self.field
    }
}

pub(super) struct Paths {
    /// One for each container on the way to the latest place.
    open: Vec<Container>,
}

struct Container {
    /// Those of the child that was listed last.
    holders: Vec<TypeId>,
    /// Its children that have yet to be listed, last first.
    children: Vec<Place>,
}

impl Paths {
    pub(super) fn new(root: &'static Shape) -> Self {
        let mut paths = Self { open: Vec::new() };
        paths.enter("", root, None);
        paths
    }

    fn enter(&mut self, path: &str, shape: &'static Shape, payload: Option<usize>) {
        let mut container = Container {
            holders: Vec::new(),
            children: Vec::new(),
        };
        match payload.and_then(|index| shape.body.layouts().get(index)) {
            Some(layout) => self.add_fields(&mut container, path, layout, &mut Vec::new()),
            None => self.add_children(&mut container, path, shape, &mut Vec::new()),
        }
        container.children.reverse();
        self.open.push(container);
    }

    /// `spliced_into` has the types that this one is flattened into or is the content of.
    fn add_children(
        &self,
        container: &mut Container,
        path: &str,
        shape: &'static Shape,
        spliced_into: &mut Vec<TypeId>,
    ) {
        let Some(core) = shape.layers().last() else {
            return;
        };
        let is_open = self
            .open
            .iter()
            .any(|outer| outer.holders.contains(&core.id()));
        if is_open || spliced_into.contains(&core.id()) {
            return;
        }
        spliced_into.push(core.id());
        match core.body {
            Body::List(inner) | Body::Map(inner) => {
                container.add(path, "*", inner(), None, None, spliced_into)
            }
            Body::Record { layouts, .. } => {
                for layout in layouts {
                    self.add_fields(container, path, layout, spliced_into);
                }
            }
            _ => {}
        }
        spliced_into.pop();
    }

    fn add_fields(
        &self,
        container: &mut Container,
        path: &str,
        layout: &'static Layout,
        spliced_into: &mut Vec<TypeId>,
    ) {
        let children = layout
            .fields
            .iter()
            .filter(|field| field.role.is_on_axes() || field.role == Role::Content);
        for (position, field) in children.enumerate() {
            let shape = (field.shape)();
            // A field with a role may be spliced in for some of its values, and be a child for others.
            let kinds = kinds_of(shape);
            let is_spliced = |kind: &Kind| {
                field.role == Role::Content
                    || field.role.splices(*kind)
                    || field.role == Role::Flatten && layout.is_serialized
            };
            if !kinds.iter().all(is_spliced) {
                let step = field
                    .key
                    .map_or(Segment::for_index(position), Segment::named);
                let is_last = position + 1 == layout.fields.len();
                let payload = if is_last {
                    layout.reading.payload
                } else {
                    None
                };
                container.add(
                    path,
                    &step.to_string(),
                    shape,
                    Some(Field(field)),
                    payload,
                    spliced_into,
                );
            }
            if kinds.iter().any(is_spliced) {
                self.add_children(container, path, shape, spliced_into);
            }
        }
    }
}

/// The kinds of node that the values of a type can be, other than null.
fn kinds_of(shape: &'static Shape) -> Vec<Kind> {
    let contents = shape
        .core()
        .layouts()
        .iter()
        .flat_map(Layout::content_shapes);
    let mut kinds = Vec::new();
    for body in contents.chain([shape]).map(Shape::core) {
        match body {
            Body::List(_) => kinds.push(Kind::List),
            Body::Map(_) => kinds.push(Kind::Map),
            Body::Record {
                layouts: layouts @ [_, ..],
                ..
            } => kinds.extend(
                layouts
                    .iter()
                    .filter(|layout| layout.style != Style::Alias)
                    .map(|layout| layout.kind),
            ),
            _ => kinds.push(Kind::Opaque),
        }
    }
    kinds
}

/// Whether two fields of different variants say the same about their values.
fn are_marked_alike(a: Option<Field>, b: Option<Field>) -> bool {
    let marks = |field: Field| {
        (
            field.is_secret(),
            field.is_readonly(),
            field.docs(),
            field.0.reading.notes.meta,
        )
    };
    a.map(marks) == b.map(marks)
}

impl Container {
    fn add(
        &mut self,
        above: &str,
        step: &str,
        shape: &'static Shape,
        field: Option<Field>,
        payload: Option<usize>,
        holders: &[TypeId],
    ) {
        let separator = if above.is_empty() { "" } else { "/" };
        let place = Place {
            path: format!("{above}{separator}{step}"),
            ty: Type(shape),
            field,
            payload,
            holders: holders.to_vec(),
        };
        // Variants may share a field, and each has the tag, whose types differ in Rust alone.
        let is_same = |known: &Place| {
            known.path == place.path
                && known.payload == place.payload
                && are_marked_alike(known.field, place.field)
                && (known.ty == place.ty || known.ty.name() == "str" && place.ty.name() == "str")
        };
        if !self.children.iter().any(is_same) {
            self.children.push(place);
        }
    }
}

impl Iterator for Paths {
    type Item = Place;

    fn next(&mut self) -> Option<Place> {
        loop {
            let container = self.open.last_mut()?;
            match container.children.pop() {
                Some(mut place) => {
                    container.holders = std::mem::take(&mut place.holders);
                    self.enter(&place.path, place.ty.0, place.payload);
                    return Some(place);
                }
                None => _ = self.open.pop(),
            }
        }
    }
}
