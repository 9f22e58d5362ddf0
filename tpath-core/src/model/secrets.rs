//! Which types hold secrets.
//!
//! serde knows nothing of `#[tree(secret)]`, and writes such a field like any other. So a snapshot
//! whose Rust value may hold a secret is *withheld*: to all but a patch it is one opaque leaf.

use super::{Body, Protection, Shape, Style, TypeGraph};

/// Whether a secret can lie in a value of this type, at any depth, and below snapshots too.
pub(crate) fn holds_secret(shape: &'static Shape) -> bool {
    struct HoldsSecret(bool);
    let search = || {
        let graph = TypeGraph::build(shape, &Shape::rust_parts);
        HoldsSecret(graph.shapes().any(|shape| {
            let mut fields = shape
                .declared_layouts()
                .iter()
                .flat_map(|layout| layout.fields);
            fields.any(|field| field.reading.protection == Protection::Secret)
        }))
    };
    TypeGraph::cached_result(shape, &[], &search).0
}

impl Shape {
    /// Whether all that a value of this type holds is secret: it is a secret or a withheld snapshot,
    /// or is wrappers, newtypes and collections around one.
    pub(crate) fn is_all_secret(&'static self) -> bool {
        let inner = |shape: &&'static Shape| match shape.body {
            Body::Wrapper { inner, .. }
            | Body::Cell(inner)
            | Body::List(inner)
            | Body::Map(inner) => Some(inner()),
            Body::Record {
                layouts: [only], ..
            } if matches!(only.style, Style::Newtype | Style::Alias) => {
                only.fields.first().map(|field| (field.shape)())
            }
            _ => None,
        };
        // A newtype can hold itself.
        const DEEPEST: usize = 16;
        let mut nested = std::iter::successors(Some(self), inner).take(DEEPEST);
        nested.any(|shape| shape.is_secret || shape.is_withheld.is_some_and(|test| test()))
    }

    /// The types that a value of this one holds directly in Rust, whatever paths see of them.
    pub(crate) fn rust_parts(&self) -> Vec<&'static Shape> {
        let mut parts = self.parts();
        parts.extend(self.key_type().or(self.rust_value()));
        let below_snapshots = self
            .declared_layouts()
            .iter()
            .flat_map(|layout| layout.reading.fields_below_snapshot);
        parts.extend(below_snapshots.map(|field| field()));
        parts
    }
}
