//! What was probably meant by a name that no node has.

use std::ops::Range;

use super::states::States;
use super::{KeyRule, Step, Test};
use crate::base::text::{did_you_mean, is_plain_name, name_test, nearest_names};
use crate::path::syntax::ast::Span;
use crate::path::syntax::hints::{self, replaced};

/// A hint: the rule that the path breaks, and the whole path with this one fault mended.
#[derive(Default)]
pub(super) struct Advice {
    pub(super) rule: Option<String>,
    pub(super) mended: Option<String>,
}

impl Advice {
    pub(super) fn new(rule: impl Into<Option<String>>, mended: impl Into<Option<String>>) -> Self {
        Self {
            rule: rule.into(),
            mended: mended.into(),
        }
    }
}

/// A step whose test nothing passes.
pub(super) struct DeadStep<'a> {
    pub(super) text: &'a str,
    pub(super) step: &'a Step,
    pub(super) from: &'a States,
    pub(super) candidates: &'a States,
    /// It tests the start node, as a leading `/` does.
    pub(super) tests_start: bool,
    /// The test of the step that found the nodes that it starts from.
    pub(super) previous: Option<Span>,
}

impl DeadStep<'_> {
    pub(super) fn advice(&self, test: &Test) -> Advice {
        let Self {
            text,
            step,
            from,
            candidates,
            ..
        } = *self;
        let (Test::Name(name) | Test::Folded(name)) = test else {
            return Advice::default();
        };
        let span = step.test_span;
        let written = &text[step.test_span.range()];
        let is_in = |states: &States| states.tags().contains(&name.as_str());
        let with_name = |new: &str| replaced(text, span.range(), new);
        let with_separator = |new: &str| replaced(text, step.span.start..span.start, new);
        let advise = |rule: &str, mended: String| Advice::new(rule.to_owned(), mended);

        if step.key_rule == KeyRule::Only {
            self.advice_on_key(name)
        } else if let Some(rule) = hints::for_jsonpath(name) {
            Advice::new(rule.to_owned(), None)
        } else if let Some((attribute, note)) =
            hints::function(name).filter(|_| text[span.end..].starts_with('('))
        {
            Advice::new(note.to_owned(), attribute.map(with_name))
        } else if self.tests_start && is_in(&from.children()) {
            advise(
                "a leading `/` tests the start node itself",
                with_separator(""),
            )
        } else if is_in(candidates) {
            advise(
                "a child that has a key is selected by that key, not by its type",
                with_name(&format!("child::{written}")),
            )
        } else if from.has_variant(name) {
            advise(
                "a variant is a tag of the node itself, not a child",
                with_name(&format!("self::{written}")),
            )
        } else if from.has_flattened(name) {
            let rule = format!(
                "`{name}` is flattened: it is no node, and its children stand in its place"
            );
            match text[span.end..].strip_prefix('/') {
                Some(_) => Advice::new(rule, replaced(text, span.start..span.end + 1, "")),
                None => Advice::new(rule, None),
            }
        } else if from.has_collection() && is_in(&from.children().children()) {
            // In `items[0]/sku`, the predicate was meant for the elements too.
            let predicates = self
                .previous
                .map(|previous| previous.end)
                .filter(|end| text[*end..].starts_with('['));
            let mended = predicates.map_or_else(
                || with_name(&format!("*/{written}")),
                |at| replaced(text, at..at, "/*"),
            );
            advise("a collection's elements are `*`", mended)
        } else if candidates.is_empty() && from.has_opaque() {
            Advice::new(
                "the node before it is opaque: a leaf that paths cannot look into".to_owned(),
                None,
            )
        } else if let Some((rule, spelling)) = hints::for_name(name) {
            Advice::new(rule.to_owned(), spelling.as_deref().map(with_name))
        } else if let Some(key) = self.key_with_slash().filter(|_| candidates.is_empty()) {
            advise(
                "the node before it is a leaf. A key that has a `/` is quoted",
                replaced(text, key.clone(), &name_test(&text[key])),
            )
        } else if let Some(near) = nearest_names(name, &candidates.tags()).first() {
            Advice::new(
                did_you_mean(name, &candidates.tags()),
                with_name(&name_test(near)),
            )
        } else {
            self.clues(is_in(&from.descendants()).then(|| with_separator("//")))
        }
    }

    /// The text of this step and the one before it, if that could be one key such as `a.example/b`.
    fn key_with_slash(&self) -> Option<Range<usize>> {
        let previous = self.previous?;
        let is_one_word = previous.end + 1 == self.step.test_span.start
            && is_plain_name(&self.text[previous.range()]);
        is_one_word.then_some(previous.start..self.step.test_span.end)
    }

    /// The same for a name in a JSONPath.
    fn advice_on_key(&self, name: &str) -> Advice {
        let Self {
            text,
            step,
            from,
            candidates,
            ..
        } = *self;
        let span = step.test_span;
        let keys = candidates.keys();
        let is_in = |states: &States| states.keys().contains(&name);
        // After `..`, and among several selectors, it takes more than an insertion to mend.
        let is_whole_segment =
            step.span.start < span.start && !text[step.span.start..].starts_with("..");
        let with_prefix = |prefix: &str| {
            is_whole_segment.then(|| replaced(text, step.span.start..step.span.start, prefix))
        };
        if from.has_collection() && is_in(&from.children().children()) {
            Advice::new(
                "a collection's elements are `[*]`".to_owned(),
                with_prefix("[*]"),
            )
        } else if candidates.is_empty() && text[..step.span.start].ends_with('@') {
            Advice::new(
                "a filter tests the children of a node, and not the node itself".to_owned(),
                None,
            )
        } else if let Some(near) = nearest_names(name, &keys).first() {
            let is_quoted = text[span.range()].starts_with(['\'', '"']);
            let near = if is_quoted {
                format!("'{near}'")
            } else {
                (*near).to_owned()
            };
            Advice::new(
                did_you_mean(name, &keys),
                replaced(text, span.range(), &near),
            )
        } else if candidates.tags().contains(&name) || from.has_variant(name) {
            Advice::new(
                "a name in a JSONPath is a key; `TPath` also selects by type and variant"
                    .to_owned(),
                None,
            )
        } else {
            let dots = if text[step.span.start..].starts_with('.') {
                "."
            } else {
                ".."
            };
            self.clues(with_prefix(dots).filter(|_| is_in(&from.descendants())))
        }
    }

    /// The keys that are there. `deeper` is the path that finds the name further down, if it is there.
    fn clues(&self, deeper: Option<String>) -> Advice {
        let known = self.candidates.keys();
        let listing = (1..=40)
            .contains(&known.len())
            .then(|| format!("the keys there are {}", known.join(", ")));
        let clues = Vec::from_iter(
            listing.into_iter().chain(
                deeper
                    .is_some()
                    .then(|| "there is one deeper down".to_owned()),
            ),
        );
        Advice::new((!clues.is_empty()).then(|| clues.join("; ")), deeper)
    }
}
