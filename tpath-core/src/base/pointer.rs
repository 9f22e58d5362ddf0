//! The address of one node, independent of the tree's lifetime.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt::{self, Write};
use std::hash::{Hash, Hasher};

use crate::base::text::{write_between, write_name};

/// The keys and indexes that lead from the root to one node.
///
/// It prints as a path that selects exactly that node, and parses back from that text. Two pointers
/// are equal when their keys and indexes are spelled the same, wherever they came from.
///
/// ```
/// use tpath::{Pointer, Tree};
///
/// #[derive(Tree)]
/// struct Config { ports: Vec<u16> }
///
/// let mut config = Config { ports: vec![80, 443] };
/// let pointer = config.query("//*[. > 100]")?.exactly_one()?.pointer();
/// assert_eq!(pointer.to_string(), "ports/*[1]");
/// assert_eq!(pointer, Pointer::from_json_pointer("/ports/1")?);
///
/// *pointer.get_mut::<u16>(&mut config)? = 8443;
/// assert_eq!(config.ports, [80, 8443]);
/// # Ok::<(), tpath::Error>(())
/// ```
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Pointer {
    segments: Vec<Segment>,
}

/// One step of a [`Pointer`]: a key or an index.
#[derive(Clone)]
pub struct Segment {
    step: SegmentKind,
    /// The position among its siblings, if it was taken from a tree.
    position: Option<usize>,
}

#[derive(Clone)]
pub(crate) enum SegmentKind {
    Key(Box<str>),
    /// A key that is, or may be, a sibling's tag too, so that a name test would select too much.
    ContestedKey(Box<str>),
    Index(usize),
    /// An index from a JSONPath, which finds only a child that has no key.
    #[cfg_attr(
        not(feature = "jsonpath"),
        expect(dead_code, reason = "only JSONPath has it")
    )]
    Item(usize),
    /// Digits from a JSON Pointer: a key on a map, an index on a list.
    Digits(usize),
}

impl Segment {
    pub(crate) fn for_key(key: &str, position: Option<usize>, contested: bool) -> Self {
        let step = if contested {
            SegmentKind::ContestedKey(key.into())
        } else {
            SegmentKind::Key(key.into())
        };
        Self { step, position }
    }

    pub(crate) fn named(key: &str) -> Self {
        Self::for_key(key, None, false)
    }

    /// A segment that was read from text, which does not say where a key stands among its siblings.
    pub(crate) fn parsed(step: SegmentKind) -> Self {
        Self {
            step,
            position: None,
        }
    }

    pub(crate) fn for_index(index: usize) -> Self {
        Self {
            step: SegmentKind::Index(index),
            position: Some(index),
        }
    }

    /// The field name or map key. Digits from a JSON Pointer are both a key and an index.
    pub fn key(&self) -> Option<Cow<'_, str>> {
        (!matches!(self.step, SegmentKind::Index(_) | SegmentKind::Item(_)))
            .then(|| self.spelling())
    }

    /// The index of a child that has no key.
    pub fn index(&self) -> Option<usize> {
        match self.step {
            SegmentKind::Index(index) | SegmentKind::Item(index) | SegmentKind::Digits(index) => {
                Some(index)
            }
            SegmentKind::Key(_) | SegmentKind::ContestedKey(_) => None,
        }
    }

    /// Whether its index also counts the children of a map or struct.
    pub(crate) fn is_position(&self) -> bool {
        matches!(self.step, SegmentKind::Index(_))
    }

    pub(crate) fn spelling(&self) -> Cow<'_, str> {
        match &self.step {
            SegmentKind::Key(key) | SegmentKind::ContestedKey(key) => Cow::Borrowed(key),
            SegmentKind::Index(index) | SegmentKind::Item(index) | SegmentKind::Digits(index) => {
                Cow::Owned(index.to_string())
            }
        }
    }

    fn known_position(&self) -> Option<usize> {
        self.position.or(self.index())
    }
}

impl Pointer {
    /// The pointer to the root.
    pub fn root() -> Self {
        Self::default()
    }

    /// The steps from the root.
    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// The pointer to the container, unless this is the root.
    pub fn parent(&self) -> Option<Self> {
        self.segments
            .split_last()
            .map(|(_, leading)| leading.iter().cloned().collect())
    }

    /// This pointer, followed by `rest`.
    pub(crate) fn join(&self, rest: &Self) -> Self {
        self.segments
            .iter()
            .chain(&rest.segments)
            .cloned()
            .collect()
    }

    /// Document order, for sorting pointers that were taken from one tree.
    ///
    /// Text does not record where a key stands among its siblings, so keys that were parsed sort
    /// last, by name. `<` and `>` are false where that would have to decide.
    pub fn document_order(&self, other: &Self) -> Ordering {
        fn rank(segment: &Segment) -> (usize, Cow<'_, str>) {
            (
                segment.known_position().unwrap_or(usize::MAX),
                segment.spelling(),
            )
        }
        self.segments
            .iter()
            .map(rank)
            .cmp(other.segments.iter().map(rank))
    }
}

impl FromIterator<Segment> for Pointer {
    fn from_iter<I: IntoIterator<Item = Segment>>(segments: I) -> Self {
        Self {
            segments: segments.into_iter().collect(),
        }
    }
}

/// Document order, where it is known: see [`Pointer::document_order`].
impl PartialOrd for Pointer {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        match self
            .segments
            .iter()
            .zip(&other.segments)
            .find(|(a, b)| a != b)
        {
            Some((a, b)) => {
                Some(a.known_position()?.cmp(&b.known_position()?)).filter(|order| order.is_ne())
            }
            None => Some(self.segments.len().cmp(&other.segments.len())),
        }
    }
}

impl PartialEq for Segment {
    fn eq(&self, other: &Self) -> bool {
        self.spelling() == other.spelling()
    }
}

impl Eq for Segment {}

impl Hash for Segment {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.spelling().hash(state);
    }
}

impl fmt::Debug for Segment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Segment").field(&self.to_string()).finish()
    }
}

impl fmt::Debug for Pointer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Pointer").field(&self.to_string()).finish()
    }
}

impl fmt::Display for Segment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.step {
            SegmentKind::Key(key) => write_name(f, key),
            SegmentKind::ContestedKey(key) => {
                f.write_str("*[@key = ")?;
                write_between(f, '"', key, '"')?;
                f.write_char(']')
            }
            SegmentKind::Index(index) | SegmentKind::Item(index) => write!(f, "*[{index}]"),
            SegmentKind::Digits(digits) => {
                write!(f, "*[@key = \"{digits}\" || !@key & @index = {digits}]")
            }
        }
    }
}

/// A path for the default [`Compiler`](crate::Compiler); the root is `.`.
impl fmt::Display for Pointer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let segments: Vec<String> = self.segments.iter().map(Segment::to_string).collect();
        f.pad(&if segments.is_empty() {
            ".".to_owned()
        } else {
            segments.join("/")
        })
    }
}
