//! Parse trees from `pest`.

use std::borrow::Cow;
use std::marker::PhantomData;

use pest::RuleType;
use pest::iterators::Pair;

use super::Navigator;
use crate::base::scalar::Scalar;

/// Navigates a `pest` parse tree.
///
/// A pair's tags are its rule's name and its node tag, and its value is the text that it matched.
/// `@:start` and `@:end` are byte offsets, `@:length` counts characters, and `@:line` and
/// `@:column` count from 1.
///
/// ```
/// use pest::Parser;
/// use tpath::{Forest, Pest, Tree};
///
/// #[derive(pest_derive::Parser)]
/// #[grammar_inline = r#"list = { word ~ ("," ~ word)* }  word = { (" " | ASCII_ALPHA)* }"#]
/// struct Words;
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let list = Words::parse(Rule::list, "oak, ,birch")?.next().unwrap();
/// let forest = Forest::new(Pest::new().hide_blank(true), list);
/// assert_eq!(forest.query("word[1][@:length = 5]")?[0].value(), Some("birch".into()));
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Pest<'input, R> {
    hide_blank: bool,
    grammar: PhantomData<fn(&'input str) -> R>,
}

impl<R> Default for Pest<'_, R> {
    fn default() -> Self {
        Self {
            hide_blank: false,
            grammar: PhantomData,
        }
    }
}

impl<R> Pest<'_, R> {
    /// A navigator that shows every pair.
    pub fn new() -> Self {
        Self::default()
    }

    /// Leaves out the pairs that matched nothing or only whitespace, `EOI` among them.
    pub fn hide_blank(self, yes: bool) -> Self {
        Self {
            hide_blank: yes,
            ..self
        }
    }
}

impl<'input, R: RuleType> Navigator for Pest<'input, R> {
    type Node = Pair<'input, R>;

    fn children(&self, pair: &Self::Node) -> impl IntoIterator<Item = Self::Node> {
        pair.clone()
            .into_inner()
            .filter(|child| !self.hide_blank || !child.as_str().trim_start().is_empty())
    }

    fn tag<'a>(&'a self, pair: &'a Self::Node) -> Cow<'a, str> {
        format!("{:?}", pair.as_rule()).into()
    }

    fn other_tags<'a>(&'a self, pair: &'a Self::Node) -> impl IntoIterator<Item = Cow<'a, str>> {
        pair.as_node_tag().map(Cow::Borrowed)
    }

    fn value<'a>(&'a self, pair: &'a Self::Node) -> Option<Scalar<'a>> {
        Some(pair.as_str().into())
    }

    fn attribute<'a>(&'a self, pair: &'a Self::Node, name: &str) -> Option<Scalar<'a>> {
        let number = match name {
            "start" => pair.as_span().start(),
            "end" => pair.as_span().end(),
            "length" => pair.as_str().chars().count(),
            "line" => pair.line_col().0,
            "column" => pair.line_col().1,
            _ => return None,
        };
        Some(number.into())
    }

    fn attribute_names<'a>(&'a self, _: &'a Self::Node) -> impl IntoIterator<Item = Cow<'a, str>> {
        ["start", "end"].map(Cow::Borrowed)
    }
}
