//! How the shell shows nodes.

use super::mistake;
use super::settings::Settings;
use crate::base::error::Error;
use crate::base::text::{printable, truncated, write_name};
use crate::cursor::{Match, Node};
use crate::model::Kind;

/// The letters of the leading `-x` words, and what follows them.
pub(super) fn without_flags(mut arguments: &str) -> (String, &str) {
    let mut flags = String::new();
    while let Some(word) = arguments.strip_prefix('-') {
        let (letters, rest) = super::first_word(word);
        flags.push_str(letters);
        arguments = rest;
    }
    (flags, arguments)
}

/// The step that leads to a child: its key, its declared tag, or its index.
fn step_to(child: &Node<'_>) -> String {
    let mut step = String::new();
    match child
        .key()
        .or_else(|| child.declared_tags().ok()?.into_iter().next())
    {
        Some(name) => _ = write_name(&mut step, &name),
        None => step = format!("*[{}]", child.position()),
    }
    step
}

pub(super) fn child_steps(node: &Node<'_>) -> Vec<String> {
    node.children_or_cells()
        .map(|child| step_to(&child))
        .collect()
}

/// One line about a node's value.
fn summary(node: &Node<'_>, settings: &Settings) -> String {
    let count = |count: usize| format!("{count} {}", if count == 1 { "child" } else { "children" });
    match node.child_count() {
        Ok(children) if children > 0 && (node.kind() != Kind::Tuple || node.value().is_none()) => {
            count(children)
        }
        _ => settings
            .dump(node)
            .max_depth(1)
            .indent(0)
            .addresses(false)
            .to_string(),
    }
}

/// A line for a node that a path found.
pub(super) fn found(node: &Node<'_>, settings: &Settings) -> String {
    format!(
        "{} = {}\n",
        printable(&node.pointer().to_string()),
        settings.dump(node).max_depth(1).indent(0)
    )
}

pub(super) fn in_full(node: &Node<'_>, settings: &Settings) -> String {
    match node.value() {
        Some(value) => printable(&value.to_string()).into_owned(),
        None => settings
            .dump(node)
            .max_depth(1)
            .indent(0)
            .max_text(usize::MAX)
            .to_string(),
    }
}

fn type_of(node: &Node<'_>) -> String {
    let is_data = matches!(
        node.shape().core(),
        crate::model::Body::Data(_) | crate::model::Body::Open
    );
    let kind = || match node.value() {
        Some(value) if value.as_number().is_some() => "number".to_owned(),
        Some(value) if value.as_bool().is_some() => "boolean".to_owned(),
        Some(_) if node.kind() == Kind::Scalar => "text".to_owned(),
        _ => format!("{:?}", node.kind()).to_lowercase(),
    };
    if is_data {
        node.type_name().map_or_else(kind, String::from)
    } else {
        node.shape().name()
    }
}

pub(super) fn list(nodes: &[Match<'_>], flags: &str, settings: &Settings) -> Result<String, Error> {
    if let Some(unknown) = flags.chars().find(|flag| !"la".contains(*flag)) {
        return Err(mistake(format!(
            "`ls` has no flag `-{unknown}`; it takes `-l` and `-a`"
        )));
    }
    let column =
        |text: &str, width: usize| format!("{:<width$} ", truncated(&printable(text), width));
    let row = |name: &str, details: &dyn Fn() -> (String, String)| {
        if !flags.contains('l') {
            return format!("{}\n", printable(name));
        }
        let (kind, value) = details();
        format!(
            "{}{}{value}\n",
            column(name, settings.key_width),
            column(&kind, settings.type_width)
        )
    };
    let node_row = |name: &str, node: &Node<'_>| {
        let address = if settings.addresses {
            format!("{:#x} ", node.address())
        } else {
            String::new()
        };
        row(name, &|| {
            (type_of(node), address.clone() + &summary(node, settings))
        })
    };
    let mut lines = String::new();
    for node in nodes {
        if nodes.len() > 1 {
            lines += &format!("{}:\n", printable(&node.pointer().to_string()));
        }
        if flags.contains('a') {
            lines += &node_row(".", node);
            lines.extend(node.parent().map(|parent| node_row("..", parent)));
            for (name, attribute) in node.stored_attributes()? {
                let values: Vec<String> = attribute
                    .scalars()
                    .iter()
                    .map(ToString::to_string)
                    .collect();
                lines += &row(&format!("@:{name}"), &|| {
                    (
                        "attribute".to_owned(),
                        printable(&values.join(", ")).into_owned(),
                    )
                });
            }
        }
        if !node.kind().is_container() || node.is_cycle() {
            lines += &format!("{}\n", summary(node, settings));
        }
        node.child_count()?;
        lines.extend(
            node.children_or_cells()
                .map(|child| node_row(&step_to(&child), &child)),
        );
    }
    Ok(lines)
}
