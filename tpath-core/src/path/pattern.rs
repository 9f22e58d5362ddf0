//! Patterns, as in XSLT.

use std::sync::Arc;

use crate::base::error::Error;
use crate::cursor::Node;
use crate::model::{TreeForm, shape_of};
use crate::path::attribute::Options;
use crate::path::compile::{Program, check};
use crate::path::eval::Matcher;
use crate::path::syntax::ast::{Path, Predicate, Selector, Separator, Step, Test, TestKind};
use crate::path::syntax::parse_path;

/// A path that is asked of a node: would it select this node, from some ancestor?
///
/// `Order/items/Item` matches what `//Order/items/Item` selects from the root. A pattern that
/// starts with a separator is read from the root as it stands.
///
/// ```
/// use tpath::{Pattern, Tree};
///
/// let grid = vec![vec![1, 8], vec![9]];
/// let pattern = Pattern::parse("*[@len = 2]/*[. > 5]")?;
/// let large = grid.query("*/*[. > 5]")?;
/// assert!(pattern.matches(&large[0])? && !pattern.matches(&large[1])?);
/// # Ok::<(), tpath::Error>(())
/// ```
#[derive(Clone)]
pub struct Pattern {
    /// Each alternative between `|`, with its priority. There is at least one.
    pub(crate) alternatives: Vec<(Arc<Program>, i32)>,
    pub(super) has_own_priority: bool,
}

impl Pattern {
    /// Compiles a pattern with the default [`Compiler`](crate::Compiler).
    ///
    /// # Errors
    ///
    /// As for [`Compiler::compile`](crate::Compiler::compile).
    pub fn parse(pattern: &str) -> Result<Self, Error> {
        Self::compile(pattern, &Options::default())
    }

    pub(super) fn compile(text: &str, options: &Options) -> Result<Self, Error> {
        let path = parse_path(text, &options.limits, options.classic)?;
        // The limits are for the pattern as a whole.
        Program::of_path(text, &path, options)?;
        let alternative = |mut steps: Vec<Step>| {
            let priority = specificity(&steps);
            start_anywhere(&mut steps);
            Ok((
                Arc::new(Program::of_path(
                    text,
                    &Path {
                        branches: vec![steps],
                    },
                    options,
                )?),
                priority,
            ))
        };
        Ok(Self {
            alternatives: path
                .branches
                .into_iter()
                .map(alternative)
                .collect::<Result<_, Error>>()?,
            has_own_priority: false,
        })
    }

    /// The text that it was compiled from.
    pub fn as_str(&self) -> &str {
        self.alternatives
            .first()
            .map_or("", |(program, _)| &program.text)
    }

    /// How specific it is: a step counts 4 for a name, 1 for `*` and 2 for anything else, plus 2
    /// for each predicate. Each alternative of a union has its own; this is the highest.
    pub fn priority(&self) -> i32 {
        self.alternatives
            .iter()
            .map(|(_, priority)| *priority)
            .max()
            .unwrap_or_default()
    }

    /// The same pattern with a priority of your choice.
    #[must_use]
    pub fn with_priority(mut self, priority: i32) -> Self {
        self.alternatives
            .iter_mut()
            .for_each(|(_, own)| *own = priority);
        self.has_own_priority = true;
        self
    }

    /// Every part that can never match in a `T`, as for
    /// [`TPath::dead_ends`](crate::TPath::dead_ends).
    pub fn dead_ends<T: TreeForm + ?Sized>(&self) -> Vec<Error> {
        self.alternatives
            .iter()
            .flat_map(|(program, _)| check(program, shape_of::<T>()).1)
            .collect()
    }

    /// Whether the node matches.
    ///
    /// # Errors
    ///
    /// As for [`TPath::select`](crate::TPath::select).
    pub fn matches(&self, node: &Node<'_>) -> Result<bool, Error> {
        for (program, _) in &self.alternatives {
            if Matcher::new(program, node).matches(node)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn specificity(steps: &[Step]) -> i32 {
    let of_step = |step: &Step| {
        let own = match &step.selector {
            Selector::Test(
                _,
                Test {
                    negated: false,
                    kind: TestKind::Name(_),
                    ..
                },
            )
            | Selector::Id(_) => 4,
            Selector::Test(
                _,
                Test {
                    kind: TestKind::Any,
                    ..
                },
            ) => 1,
            Selector::Group(group) => group
                .branches
                .iter()
                .map(|branch| specificity(branch))
                .min()
                .unwrap_or_default(),
            _ => 2,
        };
        step.predicates
            .iter()
            .fold(own, |sum, _| sum.saturating_add(2))
    };
    steps.iter().map(of_step).fold(0, i32::saturating_add)
}

/// Turns a relative chain of steps into one that finds the same from the root.
fn start_anywhere(steps: &mut Vec<Step>) {
    let Some(first) = steps
        .first_mut()
        .filter(|first| first.separator == Separator::None)
    else {
        return;
    };
    let is_plain = first.repetition.is_none();
    let has_index = first
        .predicates
        .iter()
        .any(|predicate| !matches!(predicate, Predicate::Condition(_)));
    match &mut first.selector {
        Selector::Root | Selector::Id(_) => {}
        Selector::Test(None, _) if is_plain => first.separator = Separator::Descendant,
        Selector::Group(group) if is_plain && !has_index => {
            group.branches.iter_mut().for_each(start_anywhere)
        }
        _ => {
            let span = first.span;
            let selector = Selector::Test(
                None,
                Test {
                    negated: false,
                    kind: TestKind::Any,
                    span,
                },
            );
            steps.insert(
                0,
                Step {
                    separator: Separator::Descendant,
                    selector,
                    predicates: Vec::new(),
                    repetition: None,
                    span,
                },
            );
        }
    }
}
