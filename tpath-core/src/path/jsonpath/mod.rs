//! JSONPath (RFC 9535): a parser, and a lowering to the program that a `TPath` runs.

mod ast;
mod functions;
mod iregexp;
mod lower;
mod normalized;
mod parse;
mod tokens;

use std::sync::Arc;

use self::ast::{Query, Selector};
use super::TPath;
use super::attribute::Options;
use crate::base::error::{Error, ErrorKind};
use crate::base::pointer::{Segment, SegmentKind};
use crate::base::text::{printable, sorted_names};
use crate::cursor::{Match, Selection, Source};
use crate::model::TreeForm;

/// A compiled JSONPath query (RFC 9535). It is cheap to clone, and has the methods of [`TPath`].
///
/// ```
/// use tpath::{JsonPath, Tree};
///
/// #[derive(Tree)]
/// struct Item { sku: String, price: f64 }
///
/// let mut items = vec![Item { sku: "A-1".into(), price: 120.0 }, Item { sku: "B-2".into(), price: 8.5 }];
/// let dear = JsonPath::parse("$[?@.price > 90].sku")?;
/// dear.check::<Vec<Item>>()?;
/// assert_eq!(dear.select_as::<String>(&items)?, ["A-1"]);
/// assert_eq!(dear.select(&items)?[0].pointer().to_jsonpath(), "$[0]['sku']");
///
/// JsonPath::parse("$..price")?.update(&mut items, |price: &mut f64| *price /= 2.0)?;
/// assert!(!dear.exists(&items)?);
/// # Ok::<(), tpath::Error>(())
/// ```
///
/// A query can list a node twice, as `$[0,0]` does. An edit changes it once. `$` is the node that
/// the query starts from.
#[derive(Clone)]
pub struct JsonPath {
    /// It has the program, and no syntax tree of its own.
    pub(crate) path: TPath,
    query: Arc<Query>,
}

impl JsonPath {
    /// Compiles a query with the default [`Limits`](crate::Limits).
    ///
    /// # Errors
    ///
    /// As for [`Compiler::compile_jsonpath`](crate::Compiler::compile_jsonpath).
    pub fn parse(query: &str) -> Result<Self, Error> {
        Self::compile(query, &Options::default())
    }

    pub(super) fn compile(text: &str, options: &Options) -> Result<Self, Error> {
        let options = Options {
            classic: false,
            one_based: false,
            case_insensitive: false,
            ..options.clone()
        };
        let query = parse::parse(text, &options.limits)?;
        let path = TPath::of_program(lower::program(text, &query.segments, &options)?);
        Ok(Self {
            path,
            query: Arc::new(query),
        })
    }

    /// The path of its first segments. `is_for_patch` reads them as a patch does.
    pub(crate) fn leading(&self, segments: usize, is_for_patch: bool) -> Result<TPath, Error> {
        let options = Options {
            is_for_patch,
            ..self.path.program().options.clone()
        };
        lower::program(self.as_str(), &self.query.segments[..segments], &options)
            .map(TPath::of_program)
    }

    pub(crate) fn segment_count(&self) -> usize {
        self.query.segments.len()
    }

    /// The single names and indexes that it ends with, which can be created.
    pub(crate) fn creatable_tail(&self) -> Vec<Segment> {
        let plain = |segment: &ast::Segment| match segment.singular()? {
            Selector::Name(key) => Some(Segment::named(key)),
            Selector::Index(index) => Some(Segment::parsed(SegmentKind::Item(
                usize::try_from(*index).ok()?,
            ))),
            _ => None,
        };
        let mut tail: Vec<Segment> = self.query.segments.iter().rev().map_while(plain).collect();
        tail.reverse();
        tail
    }

    /// All its segments, if they can be created.
    pub(crate) fn creatable(&self) -> Result<Vec<Segment>, Error> {
        let tail = self.creatable_tail();
        let Some(other) = self.query.segments.iter().nth_back(tail.len()) else {
            return Ok(tail);
        };
        let error = Error::new(
            ErrorKind::Syntax,
            "only a path of plain keys and indexes can be created",
        );
        Err(error
            .in_text(self.as_str(), other.span.range())
            .with_help("write it like `$.servers[2].port`".to_owned()))
    }

    /// The text that it was compiled from.
    pub fn as_str(&self) -> &str {
        self.path.as_str()
    }

    /// Checks that the query can match something in a `T`.
    ///
    /// # Errors
    ///
    /// The first part that can never match, with its span and the nearest names.
    pub fn check<T: TreeForm + ?Sized>(&self) -> Result<(), Error> {
        self.path.check::<T>()
    }

    /// Every part that can never match in a `T`, even where the query as a whole can, as with the
    /// typo in `$['price','pirce']`.
    pub fn dead_ends<T: TreeForm + ?Sized>(&self) -> Vec<Error> {
        self.path.dead_ends::<T>()
    }

    /// The nodes that the query selects.
    ///
    /// # Errors
    ///
    /// If a cell on the way is busy or poisoned, or a limit is passed.
    pub fn select<'t, S: Source + ?Sized>(&self, from: &'t S) -> Result<Selection<'t>, Error> {
        self.path.select(from)
    }

    /// The selected nodes as references of one type. Nulls are left out, unless they are that type.
    ///
    /// # Errors
    ///
    /// As for [`select`](Self::select), and if a node has another type or is behind a cell.
    pub fn select_as<'t, T: ?Sized + 'static>(
        &self,
        from: &'t (impl Source + ?Sized),
    ) -> Result<Vec<&'t T>, Error> {
        self.path.select_as(from)
    }

    /// The first selected node. The search stops there.
    ///
    /// # Errors
    ///
    /// As for [`select`](Self::select).
    pub fn first<'t, S: Source + ?Sized>(&self, from: &'t S) -> Result<Option<Match<'t>>, Error> {
        self.path.first(from)
    }

    /// The number of selected nodes, each as often as it is listed.
    ///
    /// # Errors
    ///
    /// As for [`select`](Self::select).
    pub fn count<S: Source + ?Sized>(&self, from: &S) -> Result<usize, Error> {
        self.path.count(from)
    }

    /// Whether it selects any node. The search stops at the first.
    ///
    /// # Errors
    ///
    /// As for [`select`](Self::select).
    pub fn exists<S: Source + ?Sized>(&self, from: &S) -> Result<bool, Error> {
        self.path.exists(from)
    }

    /// Says how many nodes are left after each segment. At the one that leaves none, it lists the
    /// keys that were there. The text is for people, and its wording may change.
    ///
    /// # Errors
    ///
    /// As for [`select`](Self::select).
    pub fn explain<S: Source + ?Sized>(&self, from: &S) -> Result<String, Error> {
        let starts = from.starts()?;
        let mut before = starts.clone();
        let mut lines = Vec::new();
        for (index, segment) in self.query.segments.iter().enumerate() {
            let after = self.leading(index + 1, false)?.select(&starts)?;
            lines.push(format!(
                "{:>6}  {}",
                after.len(),
                printable(&self.as_str()[..segment.span.end])
            ));
            if after.is_empty() {
                let candidates = if segment.is_descendant { "$..*" } else { "$.*" };
                let candidates =
                    Self::compile(candidates, &self.path.program().options)?.select(&before)?;
                let keys = Vec::from_iter(candidates.iter().filter_map(|node| node.key()));
                lines.extend(super::explain::listing(
                    &sorted_names(keys.iter().map(AsRef::as_ref)),
                    str::to_owned,
                ));
                if keys.len() < candidates.len() {
                    lines
                        .push("the items of a list have no key: select them with `[*]`".to_owned());
                }
                break;
            }
            before = after;
        }
        Ok(self.path.with_dead_ends(lines, &starts))
    }
}

/// Equal syntax trees. Spacing, quoting and the choice of `.a` or `['a']` make no difference.
impl PartialEq for JsonPath {
    fn eq(&self, other: &Self) -> bool {
        self.query == other.query && self.path == other.path
    }
}

impl Eq for JsonPath {}
