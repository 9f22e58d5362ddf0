//! A readable rendering of any tree.

use std::collections::HashMap;
use std::fmt::{self, Write};

use super::Visitor;
use crate::base::scalar::{Number, Scalar};
use crate::base::text::{name_test, printable, quoted, truncated};
use crate::cursor::{Node, PlaceId, Source};
use crate::model::{Identity, Kind, Style};
use crate::walk::WalkError;

/// Displays a tree or a node much as `{:#?}` would, with no need for `Debug`.
///
/// A shared container is written once, and later as a back-reference to its pointer. Control
/// characters are escaped. A cell that cannot be opened ends the dump with a note.
///
/// ```
/// use tpath::{Dump, Tree};
///
/// #[derive(Tree)]
/// struct Team { name: String, scores: Vec<Vec<u8>> }
///
/// let team = Team { name: "Owls".into(), scores: vec![vec![3, 1]] };
/// assert_eq!(Dump::new(&team).indent(0).max_depth(2).to_string(), r#"Team { name: "Owls", scores: [[…]] }"#);
/// ```
#[must_use]
pub struct Dump<'t, S: ?Sized> {
    root: &'t S,
    options: Options,
}

#[derive(Clone, Copy, Debug)]
struct Options {
    indent: usize,
    max_depth: usize,
    max_text: usize,
    addresses: bool,
}

impl<'t, S: Source + ?Sized> Dump<'t, S> {
    /// The whole of a tree, indented by two spaces.
    pub fn new(root: &'t S) -> Self {
        Self {
            root,
            options: Options {
                indent: 2,
                max_depth: usize::MAX,
                max_text: usize::MAX,
                addresses: false,
            },
        }
    }

    /// Spaces for each level; with 0 it is all one line. The indent stops growing at 256 columns.
    pub fn indent(mut self, spaces: usize) -> Self {
        self.options.indent = spaces;
        self
    }

    /// Shows `…` for the contents of containers at this depth.
    pub fn max_depth(mut self, depth: usize) -> Self {
        self.options.max_depth = depth;
        self
    }

    /// Cuts text after this many characters.
    pub fn max_text(mut self, characters: usize) -> Self {
        self.options.max_text = characters;
        self
    }

    /// Shows the address of each container.
    pub fn addresses(mut self, yes: bool) -> Self {
        self.options.addresses = yes;
        self
    }
}

impl<S: Source + ?Sized> fmt::Display for Dump<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut writer = Writer {
            out: f,
            options: self.options,
            open: Vec::new(),
            written: HashMap::new(),
            roots: 0,
            is_child: false,
        };
        match writer.visit(self.root) {
            Ok(()) => Ok(()),
            Err(WalkError::Callback(error)) => Err(error),
            Err(WalkError::Tree(error)) => write!(f, "<{error}>"),
        }
    }
}

impl<S: ?Sized> fmt::Debug for Dump<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dump")
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}

#[cfg(feature = "serde")]
impl fmt::Debug for crate::model::snapshot::Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(
            &Dump::new(self).indent(if f.alternate() { 4 } else { 0 }),
            f,
        )
    }
}

struct Writer<'w> {
    out: &'w mut dyn Write,
    options: Options,
    open: Vec<Open>,
    written: HashMap<(usize, Identity), PlaceId>,
    roots: usize,
    /// The next value has had its `key` or `item`.
    is_child: bool,
}

/// A container that has begun.
struct Open {
    close: &'static str,
    is_padded: bool,
    /// A newtype around a leaf stays on one line.
    is_inline: bool,
    is_empty: bool,
}

impl Writer<'_> {
    fn line_break(&mut self, open: &Open, depth: usize, is_between: bool) -> fmt::Result {
        if self.options.indent == 0 || open.is_inline {
            return self.out.write_str(if open.is_padded || is_between {
                " "
            } else {
                ""
            });
        }
        write!(
            self.out,
            "\n{:1$}",
            "",
            depth.saturating_mul(self.options.indent).min(256)
        )
    }

    /// Starts a line for the next part of the innermost container.
    fn next_part(&mut self) -> fmt::Result {
        let Some(open) = self.open.pop() else {
            self.roots += 1;
            return self.out.write_str(if self.roots > 1 { "\n" } else { "" });
        };
        self.out.write_str(if open.is_empty { "" } else { "," })?;
        self.line_break(&open, self.open.len() + 1, !open.is_empty)?;
        self.open.push(Open {
            is_empty: false,
            ..open
        });
        Ok(())
    }

    fn value(&mut self, value: impl fmt::Display) -> fmt::Result {
        if !std::mem::take(&mut self.is_child) {
            self.next_part()?;
        }
        write!(self.out, "{value}")
    }

    /// Whether the contents of a container at this depth are left out. A newtype shows its leaf.
    fn is_cut(&self, node: &Node<'_>, depth: usize) -> bool {
        depth > self.options.max_depth && (node.kind() != Kind::Tuple || node.value().is_none())
    }

    /// The first place of a shared container, if this is a later one.
    fn first_place<'n>(&mut self, node: &'n Node<'_>) -> Option<&'n Node<'n>> {
        let identity = node.repeatable_identity()?;
        let first = *self
            .written
            .entry((self.roots, identity))
            .or_insert(node.keep());
        (first != node.keep()).then(|| node.session().place(first))
    }

    fn begin(&mut self, node: &Node<'_>) -> fmt::Result {
        // `Name(<same as …>)` would read as a newtype around the first value.
        if node.kind() == Kind::Tuple
            && !self.open.is_empty()
            && !self.is_cut(node, self.open.len() + 1)
            && let Some(first) = self.first_place(node)
        {
            self.value(same_as(first))?;
            self.open.push(Open {
                close: "",
                is_padded: false,
                is_inline: true,
                is_empty: true,
            });
            return Ok(());
        }
        let declared = node.declared_tags().unwrap_or_default().into_iter().next();
        // Where a variant is the key of the only entry, it is shown there.
        let variant = node
            .variant()
            .filter(|_| node.layout().style != Style::Entry);
        let name = declared
            .as_deref()
            .or(variant)
            .or(node.type_name())
            .unwrap_or_default();
        self.value(printable(name))?;
        if self.options.addresses {
            write!(self.out, "@{:#x}", node.address())?;
        }
        let (open, close) = match node.kind() {
            _ if node.layout().style == Style::Unit => ("", ""),
            Kind::List => ("[", "]"),
            Kind::Tuple => ("(", ")"),
            _ => (if name.is_empty() { "{" } else { " {" }, "}"),
        };
        let is_inline = node.kind() == Kind::Tuple && node.value().is_some();
        self.open.push(Open {
            close,
            is_padded: close == "}",
            is_inline,
            is_empty: true,
        });
        self.out.write_str(open)
    }

    fn end(&mut self) -> fmt::Result {
        let Some(open) = self.open.pop() else {
            return Ok(());
        };
        if !open.is_empty {
            self.line_break(&open, self.open.len(), false)?;
        }
        self.out.write_str(open.close)
    }

    fn name(&mut self, prefix: &str, name: &str) -> fmt::Result {
        self.next_part()?;
        self.is_child = true;
        write!(
            self.out,
            "{prefix}{}: ",
            printable(name_test(name).trim_start_matches(':'))
        )
    }
}

fn same_as(target: &Node<'_>) -> String {
    // A pointer is as long as its node is deep, which would make the dump of a deep graph
    // quadratic.
    match target.depth() {
        ..=64 => format!("<same as {}>", printable(&target.pointer().to_string())),
        depth => format!(
            "<same as the value at depth {depth}, {:#x}>",
            target.address()
        ),
    }
}

macro_rules! container_events {
    ($($begin:ident $end:ident),+) => {$(
        fn $begin(&mut self, node: &Node<'_>) -> fmt::Result {
            self.begin(node)
        }

        fn $end(&mut self, _: &Node<'_>) -> fmt::Result {
            self.end()
        }
    )+};
}

impl Visitor for Writer<'_> {
    type Error = fmt::Error;

    container_events!(begin_struct end_struct, begin_list end_list, begin_map end_map);

    fn enters(&mut self, node: &Node<'_>) -> Result<bool, fmt::Error> {
        if self.is_cut(node, self.open.len()) {
            let is_empty = node.child_count().is_ok_and(|count| count == 0)
                && node.kind() != Kind::Element
                && !node.has_roles();
            return self
                .out
                .write_str(if is_empty { "" } else { "…" })
                .map(|()| false);
        }
        let Some(first) = self.first_place(node) else {
            return Ok(true);
        };
        // `begin` has written it for a tuple.
        if node.kind() != Kind::Tuple {
            self.out.write_str(&same_as(first))?;
        }
        Ok(false)
    }

    fn key(&mut self, key: &str, _: usize) -> fmt::Result {
        self.name("", key)
    }

    fn item(&mut self, _: usize) -> fmt::Result {
        self.is_child = true;
        self.next_part()
    }

    fn attribute(&mut self, name: &str, value: &Scalar<'_>) -> fmt::Result {
        self.name("@", name)?;
        match value.as_str() {
            Some(text) => self.text(text),
            None => self.value(value),
        }
    }

    fn null(&mut self) -> fmt::Result {
        self.value("null")
    }

    fn boolean(&mut self, value: bool) -> fmt::Result {
        self.value(value)
    }

    fn number(&mut self, value: Number) -> fmt::Result {
        self.value(format_args!("{value:?}"))
    }

    fn text(&mut self, value: &str) -> fmt::Result {
        self.value(quoted(&truncated(value, self.options.max_text)))
    }

    fn unit_variant(&mut self, name: &str) -> fmt::Result {
        self.value(printable(name))
    }

    fn opaque(&mut self, node: &Node<'_>) -> fmt::Result {
        self.value(format_args!("<{}>", node.shape().name()))
    }

    fn back_reference(&mut self, target: &Node<'_>) -> fmt::Result {
        self.value(same_as(target))
    }
}
