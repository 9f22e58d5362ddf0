//! Values on one line, safe for a terminal.

use super::compare::aliases;
use super::copy::{Gap, NodeCopy};
use crate::base::error::Error;
use crate::base::scalar::Scalar;
use crate::base::stack;
use crate::base::text::{name_test, printable, quoted, truncated};
use crate::cursor::{Node, Session, Stop, StreamResult};
use crate::model::{Kind, ReadNode};

/// The characters of one value in a line of a diff.
pub(super) const LINE: usize = 120;
/// A shared graph can unfold without end, so even a value that is not cut has a bound.
pub(super) const UNCUT: usize = 1 << 24;

/// The two sides of a change, written so that the difference shows.
pub(super) fn pair(before: &NodeCopy, after: &NodeCopy, width: usize) -> [String; 2] {
    /// How much of two long texts stands before their first difference.
    const CONTEXT: usize = 20;
    if let (Some(Scalar::Text(a)), Some(Scalar::Text(b))) = (&before.value, &after.value) {
        let common = a.chars().zip(b.chars()).take_while(|(a, b)| a == b).count();
        if a != b && common + CONTEXT > width {
            let tail = |text: &str| {
                String::from_iter(['…'].into_iter().chain(text.chars().skip(common - CONTEXT)))
            };
            return [a, b].map(|text| scalar(&tail(text).into(), width));
        }
    }
    let texts = [before, after].map(|copy| value(copy, width));
    if texts[0] != texts[1] {
        return texts;
    }
    // They look alike, so they differ in the variants around them, or as `1` and `1.0` do.
    let with_variants = |copy: &NodeCopy, text: &str| {
        let number = copy.value.as_ref().and_then(Scalar::as_number);
        let text = match number {
            Some(float) if !float.is_integer() => format!("{:?}", float.to_f64()),
            _ => text.to_owned(),
        };
        let layout = copy.node_view().layout;
        let is_untagged = layout.is_serialized
            && layout.reading.representation == crate::model::Representation::Untagged;
        let around = aliases(copy)
            .into_iter()
            .chain(is_untagged.then_some(layout));
        let somes = copy.extra.as_ref().map_or(0, |extra| extra.somes);
        let names = around
            .filter_map(|layout| layout.variant)
            .chain(std::iter::repeat_n("Some", somes));
        names
            .rev()
            .fold(text, |inner, name| format!("{name}({inner})"))
    };
    [
        with_variants(before, &texts[0]),
        with_variants(after, &texts[1]),
    ]
}

pub(super) fn value(copy: &NodeCopy, width: usize) -> String {
    let mut text = String::new();
    // It ends early when the text is long enough. A copy has no cell that could fail.
    let _ = Session::scope(copy, |node, _| write_node(node, &mut text, width));
    if copy.value.is_some() && copy.children.is_none() {
        text
    } else {
        truncated(&text, width).into_owned()
    }
}

pub(super) fn scalar(value: &Scalar<'_>, width: usize) -> String {
    match value.as_str() {
        Some(text) => quoted(&truncated(text, width)),
        None => value.to_string(),
    }
}

fn write_node(node: &Node<'_>, out: &mut String, width: usize) -> StreamResult {
    const MOST_BYTES_PER_CHARACTER: usize = 4;
    if out.len() > width * MOST_BYTES_PER_CHARACTER {
        return Err(Stop::Enough);
    }
    let extra = node
        .get::<NodeCopy>()
        .and_then(|copy| copy.extra.as_deref());
    if !node.kind().is_container() {
        *out += &match node.value() {
            Some(value) => scalar(&value, width),
            None if extra.is_some_and(|extra| extra.gap == Some(Gap::Cycle)) => {
                "<cycle>".to_owned()
            }
            None if node.identity().is_unique() => "<hidden>".to_owned(),
            None => "null".to_owned(),
        };
        return Ok(());
    }
    let mut keys = Vec::new();
    node.each_child(
        |_| true,
        |child| {
            keys.push(child.key().is_some());
            if keys.len() < width {
                Ok(())
            } else {
                Err(Stop::Enough)
            }
        },
    )
    .ok();
    let is_map = matches!(node.kind(), Kind::Map | Kind::Struct);
    let has_keys =
        keys.contains(&true) || is_map && (node.layout().is_serialized || !node.has_roles());
    let label = extra
        .and_then(|extra| extra.label.clone())
        .map_or_else(|| label(node, width), Ok)?;
    *out += &printable(&label);
    out.push(if has_keys { '{' } else { '[' });
    let mut separator = "";
    stack::grow(|| {
        node.each_child(
            |_| true,
            |child| {
                *out += std::mem::replace(&mut separator, ", ");
                if has_keys {
                    let key = child
                        .key()
                        .unwrap_or_else(|| child.position().to_string().into());
                    *out += printable(name_test(&truncated(&key, width)).trim_start_matches(':'))
                        .as_ref();
                    *out += ": ";
                }
                write_node(child, out, width)
            },
        )
    })?;
    out.push(if has_keys { '}' } else { ']' });
    Ok(())
}

/// What no child shows: the variant, and the tag, attributes and text of an element.
fn label(node: &Node<'_>, width: usize) -> Result<String, Error> {
    let mut parts = Vec::from_iter(
        node.variant()
            .filter(|_| !node.is_serialized())
            .map(String::from),
    );
    parts.extend(node.declared_tags()?.into_iter().map(String::from));
    for (name, attribute) in node.stored_attributes()? {
        parts.extend(
            attribute
                .scalars()
                .iter()
                .map(|value| format!("{name}={}", scalar(value, width))),
        );
    }
    parts.extend(node.own_text()?.map(|text| scalar(&text, width)));
    Ok(parts.join(" "))
}

/// All that a navigator's element has besides its children.
pub(super) fn element_label(value: &dyn ReadNode) -> String {
    let Some(element) = value.node_element() else {
        return String::new();
    };
    let mut parts = Vec::new();
    element.tags(&mut |tag| {
        parts.push(tag.into_owned());
        true
    });
    let mut names = element.attribute_names();
    names.sort_unstable();
    for name in names {
        parts.extend(
            value
                .node_computed(&name)
                .map(|value| format!("{name}={}", scalar(&value, usize::MAX))),
        );
    }
    if value.node_len() == 0 {
        parts.extend(
            value
                .node_value()
                .filter(|text| text.as_str() != Some(""))
                .map(|text| scalar(&text, usize::MAX)),
        );
    }
    // The text between the children is the element's own too.
    let children =
        (0..value.node_len()).filter_map(|position| value.node_child(position)?.node_element());
    for (position, child) in children.enumerate() {
        let is_last = position + 1 == value.node_len();
        let texts = child
            .text_beside(false)
            .into_iter()
            .chain(is_last.then(|| child.text_beside(true)).flatten());
        parts.extend(
            texts
                .filter(|text| !text.trim_ascii().is_empty())
                .map(|text| format!("{position}:{}", quoted(&text))),
        );
    }
    parts.join(" ")
}
