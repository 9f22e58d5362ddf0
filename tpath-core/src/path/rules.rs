//! Rule sets: the best pattern for each node, in one walk.

use crate::base::error::Error;
use crate::cursor::{Node, Source};
use crate::model::TreeForm;
use crate::path::Pattern;
use crate::path::eval::Matcher;
use crate::walk::{Flow, Outcome, Walker};

/// Patterns with a value each, of which the best is picked for every node.
///
/// The best rule is the matching one with the highest [priority](Pattern::priority); of equals, the
/// one added last.
///
/// ```
/// use tpath::{Pattern, Rules};
///
/// let rules = Rules::new().rule(Pattern::parse("*[@num]")?, "number").rule(Pattern::parse("*[@num][. < 0]")?, "debt");
/// let mut labels = Vec::new();
/// rules.apply(&[4, -2], |_node, label| labels.push(*label))?;
/// assert_eq!(labels, ["number", "debt"]);
/// # Ok::<(), tpath::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Rules<T> {
    rules: Vec<(Pattern, T)>,
}

impl<T> Default for Rules<T> {
    fn default() -> Self {
        Self { rules: Vec::new() }
    }
}

impl<T> Rules<T> {
    /// No rules.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a rule.
    #[must_use]
    pub fn rule(mut self, pattern: Pattern, value: T) -> Self {
        self.rules.push((pattern, value));
        self
    }

    /// Checks the patterns against a type. It is stricter than [`TPath::check`](crate::TPath::check),
    /// since a rule with a typo in one condition still matches the wrong nodes.
    ///
    /// # Errors
    ///
    /// The first part of a pattern that can never match in an `R`.
    pub fn check<R: TreeForm + ?Sized>(&self) -> Result<(), Error> {
        let mut dead_ends = self
            .rules
            .iter()
            .flat_map(|(pattern, _)| pattern.dead_ends::<R>());
        dead_ends.next().map_or(Ok(()), Err)
    }

    /// Walks the tree once, as [`Tree::walk`](crate::Tree::walk) does, and calls `callback` with
    /// each node that a rule matches and the value of the best one.
    ///
    /// # Errors
    ///
    /// As for [`TPath::select`](crate::TPath::select), or the callback's own.
    pub fn apply<'r, S: Source + ?Sized, R: Outcome>(
        &'r self,
        tree: &S,
        callback: impl FnMut(&Node<'_>, &'r T) -> R,
    ) -> Result<(), R::Error> {
        self.apply_up_to(1, tree, callback)
    }

    /// Like [`apply`](Self::apply), with one call for each rule that matches a node, the best first.
    ///
    /// # Errors
    ///
    /// As for [`apply`](Self::apply).
    pub fn apply_all<'r, S: Source + ?Sized, R: Outcome>(
        &'r self,
        tree: &S,
        callback: impl FnMut(&Node<'_>, &'r T) -> R,
    ) -> Result<(), R::Error> {
        self.apply_up_to(usize::MAX, tree, callback)
    }

    fn apply_up_to<'r, S: Source + ?Sized, R: Outcome>(
        &'r self,
        most: usize,
        tree: &S,
        mut callback: impl FnMut(&Node<'_>, &'r T) -> R,
    ) -> Result<(), R::Error> {
        let alternatives = self
            .rules
            .iter()
            .enumerate()
            .rev()
            .flat_map(|(rule, (pattern, _))| {
                pattern.alternatives.iter().map(move |each| (each, rule))
            });
        let mut best_first: Vec<_> = alternatives.collect();
        best_first.sort_by_key(|((_, priority), _)| std::cmp::Reverse(*priority));
        for start in &tree.starts()? {
            let matchers: Vec<_> = best_first
                .iter()
                .map(|((program, _), rule)| (Matcher::new(program, start), *rule))
                .collect();
            let mut applied = Vec::new();
            let mut visit = |node: &Node<'_>| {
                applied.clear();
                let mut flow = Flow::Continue;
                for (matcher, rule) in &matchers {
                    if applied.len() < most && !applied.contains(rule) && matcher.matches(node)? {
                        applied.push(*rule);
                        match callback(node, &self.rules[*rule].1).into_flow()? {
                            Flow::Continue => {}
                            Flow::Skip => flow = Flow::Skip,
                            Flow::Stop => return Ok(Flow::Stop),
                        }
                    }
                }
                Ok::<_, R::Error>(flow)
            };
            if Walker::new().run([start], |entry| visit(entry))? == Flow::Stop {
                break;
            }
        }
        Ok(())
    }
}
