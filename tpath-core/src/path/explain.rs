//! Shows how a path fares on a value, step by step.

use std::collections::BTreeSet;

use super::TPath;
use crate::base::error::Error;
use crate::base::text::{did_you_mean, name_test, printable};
use crate::cursor::{Node, Selection, Source};
use crate::model::Kind;
use crate::path::syntax::ast::{Axis, Path, Selector, Separator, Step, Test, TestKind};
use crate::path::syntax::hints;

impl TPath {
    /// Says how many nodes are left after each step and each predicate. At the one that leaves
    /// none, it lists the names that were there. The text is for people, and its wording may
    /// change.
    ///
    /// ```
    /// use std::collections::BTreeMap;
    /// use tpath::TPath;
    ///
    /// let servers = vec![BTreeMap::from([("port", 80), ("workers", 4)])];
    /// assert_eq!(TPath::parse("*/prot")?.explain(&servers)?, "     1  *
    ///      0  */prot
    /// the names there: port, workers
    /// did you mean `port`?
    /// ");
    /// # Ok::<(), tpath::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`select`](Self::select).
    pub fn explain<S: Source + ?Sized>(&self, from: &S) -> Result<String, Error> {
        let starts = from.starts()?;
        let mut lines = Vec::new();
        for branch in &self.syntax().branches {
            self.explain_chain(branch, &starts, &mut lines)?;
        }
        lines.extend(hints::for_jsonpath(self.as_str()).map(String::from));
        Ok(self.with_dead_ends(lines, &starts))
    }

    /// The text of an explanation, which ends with the parts that can never match the type.
    pub(super) fn with_dead_ends(&self, mut lines: Vec<String>, starts: &Selection<'_>) -> String {
        if let Some(root) = starts.first().filter(|start| start.depth() == 0) {
            lines.extend(self.dead_ends_in(root.shape()).iter().map(Error::to_string));
        }
        lines.into_iter().map(|line| line + "\n").collect()
    }

    fn explain_chain(
        &self,
        steps: &[Step],
        starts: &Selection<'_>,
        lines: &mut Vec<String>,
    ) -> Result<(), Error> {
        let mut before = starts.clone();
        for (index, step) in steps.iter().enumerate() {
            for predicates in 0..=step.predicates.len() {
                let mut leading = steps[..=index].to_vec();
                leading[index].predicates.truncate(predicates);
                let leading = Path {
                    branches: vec![leading],
                };
                let text = printable(&leading.to_string()).into_owned();
                let after = self.with_steps(leading, false)?.select(starts)?;
                lines.push(format!("{:>6}  {text}", after.len()));
                if after.is_empty() {
                    // A predicate looks at the children of the nodes that it is given.
                    let candidates = if predicates == 0 {
                        candidates_of(step, index == 0)
                    } else {
                        "*".to_owned()
                    };
                    lines.extend(names_there(
                        &Self::parse(&candidates)?.select(&before)?,
                        step,
                        predicates == 0,
                    ));
                    lines.extend(omitted_fields(&before, step)?);
                    return Ok(());
                }
                before = after;
            }
        }
        Ok(())
    }
}

/// A path for the nodes that a step tries.
fn candidates_of(step: &Step, is_first: bool) -> String {
    let axis = match (&step.selector, step.separator) {
        (Selector::Test(Some(axis), _), _) => *axis,
        (_, Separator::Child) if is_first => Axis::Itself,
        (_, Separator::Descendant | Separator::Closest) => Axis::DescendantOrSelf,
        _ => Axis::Child,
    };
    format!("{}::*", axis.as_str())
}

/// A plain step matches a keyed child that follows serde by its key alone.
fn usable_names(node: &Node<'_>, step: &Step) -> Vec<String> {
    let is_plain_step = matches!(
        (&step.selector, step.separator),
        (Selector::Test(None, _), Separator::None | Separator::Child)
    );
    match node.key().filter(|_| is_plain_step && node.is_serialized()) {
        Some(key) => vec![key.into_owned()],
        None => node.tags().into_iter().map(String::from).collect(),
    }
}

/// A note if the step names a field that serde leaves out of one of the nodes.
fn omitted_fields(parents: &Selection<'_>, step: &Step) -> Result<Option<String>, Error> {
    let Selector::Test(
        None,
        Test {
            kind: TestKind::Name(name),
            ..
        },
    ) = &step.selector
    else {
        return Ok(None);
    };
    for parent in parents {
        if parent.child_by_key(name, false)?.is_none() && parent.child_by_key(name, true)?.is_some()
        {
            return Ok(Some(format!(
                "`{}` is a field, but `skip_serializing_if` leaves it out here",
                printable(name)
            )));
        }
    }
    Ok(None)
}

/// A line with the first of some names, if there are any.
pub(super) fn listing(names: &[&str], spell: fn(&str) -> String) -> Option<String> {
    const MOST: usize = 40;
    let mut shown: Vec<String> = names
        .iter()
        .take(MOST)
        .map(|name| printable(&spell(name)).into_owned())
        .collect();
    shown.extend((names.len() > MOST).then(|| format!("and {} more", names.len() - MOST)));
    (!shown.is_empty()).then(|| format!("the names there: {}", shown.join(", ")))
}

fn names_there(candidates: &Selection<'_>, step: &Step, failed_test: bool) -> Vec<String> {
    let names: BTreeSet<String> = candidates
        .iter()
        .flat_map(|node| usable_names(node, step))
        .collect();
    let names = Vec::from_iter(names.iter().map(String::as_str));
    let mut lines = Vec::from_iter(listing(&names, name_test));
    let is_element = |node: &Node<'_>| {
        node.parent()
            .is_some_and(|parent| parent.kind() == Kind::List)
    };
    if candidates.is_empty() {
        lines.push("the nodes before it have no children".to_owned());
    } else if candidates.iter().any(|node| is_element(node)) {
        lines.push("the items of a list have no key: select them with `*`".to_owned());
    }
    if let Selector::Test(_, test) = &step.selector
        && failed_test
    {
        let near = did_you_mean(&test.to_string(), &names);
        lines.extend(near.map(|near| printable(&near).into_owned()));
    }
    lines
}
