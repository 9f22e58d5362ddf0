//! What the types alone tell about the value at each edge, so that it can be crossed with no node.

use super::schema::{Parts, Schema};
use crate::model::{Access, Body, Layout, Shape, Style};

impl Schema {
    /// Fills in `parts` and `is_owned`. `shapes` has the type at each edge, from the
    /// root's on.
    pub(super) fn describe_values(&mut self, shapes: &[&'static Shape]) {
        let is_cell: Vec<bool> = [true]
            .into_iter()
            .chain(shapes.iter().map(|shape| may_be_cell(shape)))
            .collect();
        let holds_cell: Vec<bool> = self
            .types
            .iter()
            .map(|of| {
                of.children
                    .iter()
                    .flatten()
                    .any(|child| is_cell[*child as usize])
            })
            .collect();
        let is_shared = |layer: &Shape| matches!(layer.body, Body::Wrapper { owns: false, .. });
        for (edge, shape) in self.edges[Self::ROOT as usize..].iter_mut().zip(shapes) {
            let is_unknown = edge.body.is_open()
                || holds_cell[edge.type_index]
                || edge.may_recurse && shape.layers().any(is_shared)
                || edge
                    .body
                    .layouts()
                    .iter()
                    .any(|layout| layout.style == Style::Alias);
            edge.is_owned = is_owned(shape);
            edge.parts = match edge.body.layouts() {
                _ if is_unknown => Parts::Unknown,
                [only] if only.access == Access::Fields => Parts::Fields {
                    first: edge.firsts[0],
                    count: only.fields.len() as u32,
                },
                _ => Parts::ByLayout,
            };
        }
    }
}

fn is_owned(shape: &'static Shape) -> bool {
    let is_plain = |layout: &Layout| layout.access != Access::Roles && !layout.is_serialized;
    !shape.core().is_open()
        && shape.layers().all(|layer| match layer.body {
            Body::Wrapper { owns, .. } => owns,
            Body::Cell(_) => false,
            body => body.layouts().iter().all(is_plain),
        })
}

/// Whether a value of this type, or what it is an alias for, may have to be opened.
fn may_be_cell(shape: &'static Shape) -> bool {
    let contents = shape
        .core()
        .layouts()
        .iter()
        .flat_map(Layout::content_shapes);
    contents.chain([shape]).any(|shape| {
        shape.core().is_open()
            || shape
                .layers()
                .any(|layer| matches!(layer.body, Body::Cell(_)))
    })
}
