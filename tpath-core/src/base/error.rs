//! The one error type.

use std::fmt;
use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use crate::base::pointer::{Pointer, Segment};
use crate::base::text::{ceil_char_boundary, floor_char_boundary, printable, truncated};

pub(crate) type BoxError = Box<dyn std::error::Error + Send + Sync>;

/// What went wrong, and where: in the text of a path, or at a node.
///
/// ```
/// use tpath::{ErrorKind, TPath};
///
/// let error = TPath::parse("a[b && c]").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Syntax);
/// assert_eq!(error.span(), Some(4..6));
/// assert!(error.to_string().contains("a & b"));
/// ```
#[derive(thiserror::Error)]
#[error(transparent)]
pub struct Error(Box<Detail>);

/// The sort of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text of a path or pointer is malformed.
    Syntax,
    /// An attribute is unknown, clashes with another, or has the wrong number of arguments.
    Attribute,
    /// A regex is malformed.
    Regex,
    /// A part of a path can never match the type that it was checked against.
    NeverMatches,
    /// One of the [`Limits`](crate::Limits) was passed.
    Limit,
    /// A node is not of the type asked for, or cannot hold the value given.
    Type,
    /// There is no such node, or not the expected number of them.
    Count,
    /// A node cannot be changed.
    ReadOnly,
    /// A cell is busy or poisoned, or a plain reference into one was asked for.
    Cell,
    /// A walk that follows shared values met a cycle.
    Cycle,
    /// A callback or a custom attribute failed; its error is the
    /// [`source`](std::error::Error::source).
    Callback,
}

#[derive(Debug, thiserror::Error)]
#[error("{}{place}{}", for_terminal(message), help_line(help.as_deref()))]
struct Detail {
    kind: ErrorKind,
    message: String,
    place: Location,
    help: Option<String>,
    source: Option<BoxError>,
    is_failed_test: bool,
}

#[derive(Debug)]
enum Location {
    Unknown,
    /// Below a node that a caller has yet to name.
    Below(Pointer),
    Node(Pointer),
    /// A node, and its place in the notation of the input that named it.
    Spelled(Pointer, String),
    Text {
        text: String,
        span: Range<usize>,
    },
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        let place = Location::Unknown;
        Self(Box::new(Detail {
            kind,
            message,
            place,
            help: None,
            source: None,
            is_failed_test: false,
        }))
    }

    /// Wraps a failure of the caller's own, for callbacks that must return this type.
    pub fn custom(source: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        match source.into().downcast::<Self>() {
            Ok(ours) => *ours,
            Err(source) => {
                let mut error = Self::new(ErrorKind::Callback, source.to_string());
                error.0.source = Some(source);
                error
            }
        }
    }

    /// Names the node, unless the error knows its place already.
    pub(crate) fn at(mut self, pointer: impl FnOnce() -> Pointer) -> Self {
        match &self.0.place {
            Location::Unknown => self.0.place = Location::Node(pointer()),
            Location::Below(rest) => self.0.place = Location::Node(pointer().join(rest)),
            Location::Node(_) | Location::Spelled(..) | Location::Text { .. } => {}
        }
        self
    }

    /// Shows its node in another notation.
    pub(crate) fn spelled_by(mut self, spell: impl FnOnce(&Pointer) -> String) -> Self {
        if let Location::Node(pointer) = &self.0.place {
            self.0.place = Location::Spelled(pointer.clone(), spell(pointer));
        }
        self
    }

    pub(crate) fn place_so_far(&self) -> Pointer {
        match &self.0.place {
            Location::Below(pointer) | Location::Node(pointer) | Location::Spelled(pointer, _) => {
                pointer.clone()
            }
            Location::Unknown | Location::Text { .. } => Pointer::root(),
        }
    }

    /// Names the place from the node that [`at`](Self::at) will be given.
    pub(crate) fn below(mut self, rest: Pointer) -> Self {
        self.0.place = Location::Below(rest);
        self
    }

    /// For an error in a child of the value that it is now about.
    pub(crate) fn under(self, segment: Segment) -> Self {
        let inside = self.place_so_far();
        self.below(Pointer::from_iter([segment]).join(&inside))
    }

    /// Marks it as the outcome of a JSON Patch's `test`.
    #[cfg(feature = "serde_json")]
    pub(crate) fn into_failed_test(mut self) -> Self {
        self.0.is_failed_test = true;
        self
    }

    pub(crate) fn in_text(mut self, text: &str, span: Range<usize>) -> Self {
        let span = floor_char_boundary(text, span.start)..ceil_char_boundary(text, span.end);
        self.0.place = Location::Text {
            text: text.to_owned(),
            span,
        };
        self
    }

    pub(crate) fn with_help(mut self, help: impl Into<Option<String>>) -> Self {
        self.0.help = help.into().or(self.0.help.take());
        self
    }

    /// Adds the user's whole text, mended, to the help.
    pub(crate) fn offering(mut self, mended: &str) -> Self {
        self.0.help = Some(match self.0.help.take() {
            Some(question) if question.ends_with('?') => format!("{question} Write `{mended}`"),
            Some(reason) => format!("{reason}; write `{mended}`"),
            None => format!("write `{mended}`"),
        });
        self
    }

    #[cfg(feature = "serde")]
    pub(crate) fn reworded(
        mut self,
        kind: ErrorKind,
        reword: impl FnOnce(String) -> String,
    ) -> Self {
        (self.0.kind, self.0.message) = (kind, reword(std::mem::take(&mut self.0.message)));
        self
    }

    pub(crate) fn message(&self) -> &str {
        &self.0.message
    }

    pub(crate) fn prefixed(mut self, prefix: &str) -> Self {
        self.0.message.insert_str(0, prefix);
        self
    }

    /// The sort of error.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Whether a JSON Patch was well formed, but one of its `test` operations did not hold. A
    /// server answers that with "409 Conflict", and not as a bad request.
    pub fn is_failed_test(&self) -> bool {
        self.0.is_failed_test
    }

    /// The node at which it arose.
    pub fn pointer(&self) -> Option<&Pointer> {
        match &self.0.place {
            Location::Node(pointer) | Location::Spelled(pointer, _) => Some(pointer),
            _ => None,
        }
    }

    /// The bytes of the path's text that are at fault.
    pub fn span(&self) -> Option<Range<usize>> {
        match &self.0.place {
            Location::Text { span, .. } => Some(span.clone()),
            _ => None,
        }
    }
}

/// Reads like `Display`, so that the caret survives `unwrap` and an error returned from `main`.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unknown => Ok(()),
            Self::Below(pointer) | Self::Node(pointer) => {
                write!(f, " at `{}`", for_terminal(&pointer.to_string()))
            }
            Self::Spelled(_, place) => write!(f, " at `{}`", for_terminal(place)),
            Self::Text { text, span } => write_excerpt(f, text, span),
        }
    }
}

fn for_terminal(text: &str) -> String {
    printable(&truncated(text, 500)).into_owned()
}

fn help_line(help: Option<&str>) -> String {
    help.map(|help| format!("\nhelp: {}", for_terminal(help)))
        .unwrap_or_default()
}

/// Shows the line of the fault, cut to a readable width, with carets under the fault.
fn write_excerpt(f: &mut fmt::Formatter<'_>, text: &str, span: &Range<usize>) -> fmt::Result {
    const CONTEXT: usize = 60;
    let (head, tail) = text.split_at(floor_char_boundary(text, span.start));
    if text.contains('\n') {
        write!(f, " (line {})", head.matches('\n').count() + 1)?;
    }
    let head: String = head
        .rsplit('\n')
        .next()
        .unwrap_or_default()
        .chars()
        .rev()
        .collect();
    let head: String = truncated(&head, CONTEXT).chars().rev().collect();
    let tail = truncated(tail.lines().next().unwrap_or_default(), CONTEXT);
    let fault = &tail[..floor_char_boundary(&tail, span.len())];
    let head = printable(&head);
    let indent = " ".repeat(head.width());
    let carets = "^".repeat(printable(fault).width().max(1));
    write!(f, "\n  {head}{}\n  {indent}{carets}", printable(&tail))
}
