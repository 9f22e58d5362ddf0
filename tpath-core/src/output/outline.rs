//! A tree drawn as paths see it.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use crate::base::text::{printable, quoted, truncated};
use crate::cursor::{Node, Source};
use crate::model::Kind;
use crate::walk::Walker;

/// Draws a value as the tree that paths see. Each line has a node's path, its tags, and its value
/// or kind.
///
/// ```
/// use tpath::Tree;
///
/// #[derive(Tree)]
/// struct Team { name: String, scores: Vec<u8> }
///
/// assert_eq!(tpath::outline(&Team { name: "Owls".into(), scores: vec![3] }), r#"
/// .                Team    struct
///   name           name    "Owls"
///   scores         scores  list
///     scores/*[0]          3
/// "#.trim_start());
/// ```
///
/// It takes a node or a selection too. It is meant for looking at, so it cuts long text, and stops
/// at 64 levels.
pub fn outline<S: Source + ?Sized>(tree: &S) -> String {
    const DEEPEST: usize = 64;
    let mut rows: Vec<[String; 3]> = Vec::new();
    let walked = Walker::new().max_depth(DEEPEST).walk(tree, |entry| {
        let path = format!(
            "{}{}",
            "  ".repeat(entry.depth()),
            printable(&entry.pointer().to_string())
        );
        let note = match entry.kind().is_container() {
            true if entry.seen() > 0 => ", shown above",
            true if entry.depth() == DEEPEST => " …",
            _ => "",
        };
        rows.push([
            path,
            printable(&entry.tags().join(" ")).into_owned(),
            format!("{}{note}", value_or_kind(entry)),
        ]);
    });
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].width())
            .max()
            .unwrap_or(0)
            .min(72)
    };
    let padded = |text: &str, width: usize| {
        format!("{text}{}", " ".repeat(width.saturating_sub(text.width())))
    };
    let paths = width(0);
    let tags = width(1);
    let lines = rows.iter().map(|[path, own_tags, value]| {
        format!(
            "{}  {}  {value}\n",
            padded(path, paths),
            padded(own_tags, tags)
        )
    });
    lines
        .chain(walked.err().map(|error| format!("<{error}>\n")))
        .collect()
}

fn value_or_kind(node: &Node<'_>) -> impl fmt::Display {
    match node.value() {
        Some(value) => value
            .as_str()
            .map_or_else(|| value.to_string(), |text| quoted(&truncated(text, 60))),
        None if node.kind() == Kind::Opaque => format!("opaque {}", node.shape().name()),
        None => format!("{:?}", node.kind()).to_lowercase(),
    }
}
