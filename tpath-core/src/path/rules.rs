//! Rule sets: the best pattern for each node, in one walk.

use crate::cursor::{Node, Source};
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

    /// Walks the tree once, as [`Tree::walk`](crate::Tree::walk) does, and calls `callback` with
    /// each node that a rule matches and the value of the best one.
    ///
    /// # Errors
    ///
    /// As for [`TPath::select`](crate::TPath::select), or the callback's own.
    pub fn apply<'r, S: Source + ?Sized, R: Outcome>(
        &'r self,
        tree: &S,
        mut callback: impl FnMut(&Node<'_>, &'r T) -> R,
    ) -> Result<(), R::Error> {
        let alternatives = self.rules.iter().rev().flat_map(|(pattern, value)| {
            pattern.alternatives.iter().map(move |each| (each, value))
        });
        let mut best_first: Vec<_> = alternatives.collect();
        best_first.sort_by_key(|((_, priority), _)| std::cmp::Reverse(*priority));
        for start in &tree.starts()? {
            let matchers: Vec<_> = best_first
                .iter()
                .map(|((program, _), value)| (Matcher::new(program, start), *value))
                .collect();
            let mut visit = |node: &Node<'_>| {
                for (matcher, value) in &matchers {
                    if matcher.matches(node)? {
                        return callback(node, value).into_flow();
                    }
                }
                Ok(Flow::Continue)
            };
            if Walker::new().run([start], |entry| visit(entry))? == Flow::Stop {
                break;
            }
        }
        Ok(())
    }
}
