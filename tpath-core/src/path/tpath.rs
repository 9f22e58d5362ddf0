//! A compiled path, and the ways to run it.

use std::collections::HashSet;
use std::sync::Arc;

use crate::base::error::Error;
use crate::base::text::short_type_name;
use crate::cursor::{
    Budget, LazyNode, Match, MatchArena, Node, Numbering, Selection, Source, Stop, StreamResult,
    TreeBorrow,
};
use crate::model::{Kind, Shape, TreeForm, shape_of};
use crate::path::attribute::Options;
use crate::path::compile::{Program, check};
use crate::path::eval::{Bound, Eval, Variables};
use crate::path::syntax::{ast, parse_path};

/// A compiled path. It is cheap to clone, and one serves any number of threads and types.
///
/// ```
/// use tpath::{TPath, Tree};
///
/// #[derive(Tree)]
/// struct Item { sku: String, price: f64 }
///
/// let mut items = vec![Item { sku: "A-1".into(), price: 120.0 }, Item { sku: "B-2".into(), price: 8.5 }];
/// let dear = TPath::parse("Item[price > 90]/sku")?;
/// dear.check::<Vec<Item>>()?;
/// assert_eq!(dear.select_as::<String>(&items)?, ["A-1"]);
///
/// TPath::parse("//price")?.update(&mut items, |price: &mut f64| *price /= 2.0)?;
/// assert!(!dear.exists(&items)?);
/// # Ok::<(), tpath::Error>(())
/// ```
#[derive(Clone)]
pub struct TPath {
    compiled: Arc<(Program, ast::Path)>,
    pub(super) variables: Option<Bound>,
}

impl TPath {
    /// Compiles a path with the default [`Compiler`](crate::Compiler).
    ///
    /// # Errors
    ///
    /// As for [`Compiler::compile`](crate::Compiler::compile).
    pub fn parse(path: &str) -> Result<Self, Error> {
        Self::compile(path, &Options::default())
    }

    pub(super) fn compile(text: &str, options: &Options) -> Result<Self, Error> {
        let syntax = parse_path(text, &options.limits, options.classic)?;
        Ok(Self {
            compiled: Arc::new((Program::of_path(text, &syntax, options)?, syntax)),
            variables: None,
        })
    }

    /// A path that has no syntax tree, since it was written in another language.
    #[cfg(feature = "jsonpath")]
    pub(super) fn of_program(program: Program) -> Self {
        Self {
            compiled: Arc::new((
                program,
                ast::Path {
                    branches: Vec::new(),
                },
            )),
            variables: None,
        }
    }

    /// Other steps from the same text, with the same settings and variables. `is_for_patch` reads
    /// them as a patch does.
    pub(crate) fn with_steps(&self, syntax: ast::Path, is_for_patch: bool) -> Result<Self, Error> {
        let options = Options {
            is_for_patch,
            ..self.program().options.clone()
        };
        let program = Program::of_path(self.as_str(), &syntax, &options)?;
        Ok(Self {
            compiled: Arc::new((program, syntax)),
            variables: self.variables.clone(),
        })
    }

    #[inline]
    pub(crate) fn program(&self) -> &Program {
        &self.compiled.0
    }

    /// The text that it was compiled from.
    pub fn as_str(&self) -> &str {
        &self.program().text
    }

    /// Its syntax tree.
    pub fn syntax(&self) -> &ast::Path {
        &self.compiled.1
    }

    /// The same path, reading from and storing into `variables`.
    #[must_use]
    pub fn bind(&self, variables: &Variables) -> Self {
        Self {
            compiled: Arc::clone(&self.compiled),
            variables: Some(Bound::to(variables)),
        }
    }

    /// Checks that the path can match something in a `T`. Of the paths that could, it rejects only
    /// those with a bare string or number as a condition.
    ///
    /// # Errors
    ///
    /// The first part that can never match, with its span and the nearest names.
    pub fn check<T: TreeForm + ?Sized>(&self) -> Result<(), Error> {
        self.check_shape(shape_of::<T>())
    }

    pub(super) fn check_shape(&self, root: &'static Shape) -> Result<(), Error> {
        let (may_match, dead_ends) = check(self.program(), root);
        dead_ends
            .into_iter()
            .next()
            .filter(|_| !may_match)
            .map_or(Ok(()), Err)
    }

    /// Every part that can never match in a `T`, even where the path as a whole can, as with a typo
    /// in `//price | //pirce` or `[!pirce]`.
    pub fn dead_ends<T: TreeForm + ?Sized>(&self) -> Vec<Error> {
        self.dead_ends_in(shape_of::<T>())
    }

    pub(crate) fn dead_ends_in(&self, root: &'static Shape) -> Vec<Error> {
        check(self.program(), root).1
    }

    /// Runs the path from one node. `each` pays `price` units of work for a node.
    #[inline]
    pub(crate) fn run(
        &self,
        start: &Node<'_>,
        price: u64,
        each: impl FnMut(&LazyNode<'_>) -> StreamResult,
    ) -> StreamResult {
        Eval::new(self.program(), self.variables.as_ref(), start).select(start, price, each)
    }

    /// Whether the results from different starts have to be told apart.
    fn drops_repeats<S: Source + ?Sized>(&self) -> bool {
        S::SEVERAL && !self.program().language.lists_repeats
    }

    /// Streams the selected nodes, and tells whether `each` had enough.
    fn stream<'t, S: Source + ?Sized>(
        &self,
        from: &'t S,
        mut each: impl FnMut(&LazyNode<'_>, TreeBorrow<'t>) -> StreamResult,
    ) -> Result<(), Error> {
        let mut seen = self
            .drops_repeats::<S>()
            .then(|| (Numbering::default(), HashSet::new()));
        Stop::ended_early(from.each_start(&mut |start, tree_borrow| {
            self.run(start, 0, |node| {
                let is_repeat = S::SEVERAL
                    && seen
                        .as_mut()
                        .is_some_and(|(numbering, seen)| !seen.insert(numbering.of(node.node())));
                if is_repeat {
                    Ok(())
                } else {
                    each(node, tree_borrow)
                }
            })
        }))?;
        Ok(())
    }

    /// The number of selected nodes, up to `most`.
    fn count_up_to<S: Source + ?Sized>(&self, from: &S, most: usize) -> Result<usize, Error> {
        let mut count = 0;
        self.stream(from, |_, _| {
            count += 1;
            if count < most {
                Ok(())
            } else {
                Err(Stop::Enough)
            }
        })?;
        Ok(count)
    }

    /// The selected nodes, up to a number.
    fn matches_up_to<'t>(
        &self,
        starts: &Selection<'t>,
        most: usize,
    ) -> Result<Vec<Match<'t>>, Error> {
        let mut nodes = Vec::new();
        Stop::ended_early(starts.iter().try_for_each(|start| {
            let mut copies = MatchArena::new(start);
            self.run(start, Budget::KEEP, |node| {
                nodes.push(copies.add(node));
                if nodes.len() < most {
                    Ok(())
                } else {
                    Err(Stop::Enough)
                }
            })
        }))?;
        Ok(nodes)
    }

    /// The nodes that the path selects.
    ///
    /// # Errors
    ///
    /// If a cell on the way is busy or poisoned, an attribute fails, or a limit is passed.
    pub fn select<'t, S: Source + ?Sized>(&self, from: &'t S) -> Result<Selection<'t>, Error> {
        let nodes = self.matches_up_to(&from.starts()?, usize::MAX)?;
        Ok(if self.drops_repeats::<S>() {
            nodes.into_iter().collect()
        } else {
            Selection::of(nodes)
        })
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
        let mut values = Vec::new();
        self.stream(from, |node, tree_borrow| {
            match tree_borrow.lend(node)? {
                Some(value) => values.push(value),
                None if node.kind() == Kind::Null => {}
                None => return Err(self.wrong_type::<T>(node.node()).into()),
            }
            Ok(())
        })?;
        Ok(values)
    }

    /// The error for a node that is no `T`. A variant or a key may have the name of that type.
    #[cold]
    fn wrong_type<T: ?Sized>(&self, node: &Node<'_>) -> Error {
        let error = node.wrong_type::<T>();
        let wanted = short_type_name(std::any::type_name::<T>());
        let name = wanted.split('<').next().unwrap_or_default();
        let last_tests =
            self.syntax()
                .branches
                .iter()
                .filter_map(|steps| match &steps.last()?.selector {
                    ast::Selector::Test(_, test)
                        if !test.negated
                            && matches!(&test.kind, ast::TestKind::Name(own) if own == name) =>
                    {
                        Some(test.span.end)
                    }
                    _ => None,
                });
        let mut mended = self.as_str().to_owned();
        last_tests
            .rev()
            .for_each(|end| mended.insert_str(end, &format!("[@type = '{name}']")));
        if mended == self.as_str() || node.type_name() == Some(name) {
            return error;
        }
        let rule = format!(
            "`{name}` also matches a variant or a key of that name, and `@type` only the type"
        );
        error.with_help(rule).offering(&mended)
    }

    /// The first selected node. The search stops there.
    ///
    /// # Errors
    ///
    /// As for [`select`](Self::select).
    pub fn first<'t, S: Source + ?Sized>(&self, from: &'t S) -> Result<Option<Match<'t>>, Error> {
        Ok(self.matches_up_to(&from.starts()?, 1)?.pop())
    }

    /// The number of selected nodes.
    ///
    /// # Errors
    ///
    /// As for [`select`](Self::select).
    pub fn count<S: Source + ?Sized>(&self, from: &S) -> Result<usize, Error> {
        self.count_up_to(from, usize::MAX)
    }

    /// Whether it selects any node. The search stops at the first.
    ///
    /// # Errors
    ///
    /// As for [`select`](Self::select).
    pub fn exists<S: Source + ?Sized>(&self, from: &S) -> Result<bool, Error> {
        self.count_up_to(from, 1).map(|count| count > 0)
    }
}

/// Equal syntax trees in the same dialect. Spacing, quoting and comments make no difference.
impl PartialEq for TPath {
    fn eq(&self, other: &Self) -> bool {
        self.syntax() == other.syntax()
            && self.program().options.dialect() == other.program().options.dialect()
    }
}

impl Eq for TPath {}
