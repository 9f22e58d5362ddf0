//! Decides whether a JSON operation can be made in place.
//!
//! Some changes have a meaning only to `Deserialize`: a new tag, a removed field that has a
//! default, or any change inside a type with `try_from`. The value that has to be read again as a
//! whole is the change's *owner*.

use crate::cursor::Node;
use crate::edit::patch::value::Readers;
use crate::error::{Error, ErrorKind};
use crate::node::{Body, Kind, Reading, Style};
use crate::pointer::{Pointer, Segment};

/// What happens to the last child of a pointer.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effect {
    Sets,
    Removes,
}

impl Readers {
    /// The owner of a change at `pointer`, if it has one.
    pub(super) fn owner(
        self,
        root: &Node<'_>,
        pointer: &Pointer,
        effect: Effect,
    ) -> Result<Option<Pointer>, Error> {
        let (mut node, segments): (&Node<'_>, _) = (root, pointer.segments());
        for (depth, segment) in segments.iter().enumerate() {
            let is_listed = |names: fn(&Reading) -> &[&str]| lists(node, segment, names);
            if is_listed(|reading| reading.unread) {
                let message = format!(
                    "the field `{}` is never deserialized, so JSON cannot change it",
                    segment.spelling()
                );
                return Err(Error::new(ErrorKind::ReadOnly, message).at(|| node.pointer()));
            }
            let child = node.child_by_segment(segment, true)?;
            let is_read_whole = node.is_snapshot()
                || node.layout().is_set
                || node.any_layout(|layout| layout.reading.is_whole);
            let is_last = depth + 1 == segments.len();
            if is_read_whole
                || is_listed(|reading| reading.custom)
                || is_last && needs_record(node, segment, child.as_ref(), effect)
            {
                // The tree of any other type is not what its `Deserialize` reads.
                let is_readable = |owner: &&Node<'_>| {
                    let follows_serde = owner.is_serialized() || owner.layout().is_set;
                    follows_serde
                        && owner
                            .shape()
                            .layers()
                            .any(|layer| self.get(layer).is_some())
                };
                let owner = node
                    .upwards()
                    .find(|owner| !is_payload(owner))
                    .filter(is_readable);
                if let Some(owner) = owner {
                    return Ok(Some(segments[..owner.depth()].iter().cloned().collect()));
                }
            }
            let Some(child) = child else { break };
            node = root.kept_relative(&child)?;
        }
        Ok(None)
    }
}

/// Whether it is the node that holds the fields of a variant.
fn is_payload(node: &Node<'_>) -> bool {
    node.shape().seen_type().is_none() && matches!(node.shape().body, Body::Record { .. })
}

fn lists(record: &Node<'_>, segment: &Segment, names: fn(&Reading) -> &[&str]) -> bool {
    record.any_layout(|layout| names(layout.reading).contains(&segment.spelling().as_ref()))
}

/// Whether a change to a child is more than giving a field a new value, or `None`.
fn needs_record(
    node: &Node<'_>,
    segment: &Segment,
    child: Option<&Node<'_>>,
    effect: Effect,
) -> bool {
    if node.layout().fields.is_empty() {
        return false;
    }
    let Some(child) = child else {
        return node.layout().has_flatten
            || node.kind() != Kind::Struct
            || lists(node, segment, |reading| reading.aliases);
    };
    // A tag, and the fields of a variant together, have no type of their own.
    let has_type = child
        .shape()
        .layers()
        .any(|layer| layer.seen_type().is_some() && !matches!(layer.body, Body::Snapshot));
    let becomes_none = node.kind() == Kind::Struct
        && child.shape().is_clearable()
        && !node.layout().has_flatten
        && !lists(node, segment, |reading| reading.defaulted);
    child.layout().style == Style::Tag
        || !has_type
        || is_payload(child)
        || effect == Effect::Removes && !becomes_none
}
