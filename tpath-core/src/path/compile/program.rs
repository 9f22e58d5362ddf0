//! A compiled path or expression.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::plan::Plans;
use crate::base::error::Error;
use crate::base::regexp::Regexp;
use crate::base::scalar::{Number, Scalar};
use crate::path::attribute::{Attribute, Options};
use crate::path::syntax::ast::{Axis, Comparison, Logic, Operator, Span};

/// What a program has to know about the language of its text.
pub(crate) struct Language {
    /// For trying a mended text.
    pub(crate) compile: fn(&str, &Options) -> Result<Program, Error>,
    /// A node is listed each time that it is reached.
    pub(crate) lists_repeats: bool,
    /// The hint for comparing a collection with a scalar.
    pub(crate) on_comparing_collections: &'static str,
}

pub(crate) struct Program {
    pub(crate) text: String,
    pub(crate) language: &'static Language,
    /// A path is an [`Expr::Path`].
    pub(crate) body: Expr,
    pub(crate) options: Options,
    pub(crate) step_count: usize,
    /// It has so few steps and expressions that running it need not check the stack.
    pub(crate) is_small: bool,
    /// The number of its [`Expr::Variable`]s.
    pub(crate) variable_count: usize,
    /// It uses `:p` or `previous::`, so each node carries the way that it was reached.
    pub(crate) has_history: bool,
    /// It logs or stores, so every predicate has to be asked.
    pub(crate) has_effects: bool,
    /// An operand may be read straight from a field or a variable: nothing is hidden, stored or
    /// counted.
    pub(crate) reads_fields: bool,
    #[cfg_attr(
        not(feature = "serde"),
        expect(dead_code, reason = "only storing asks")
    )]
    pub(crate) has_custom_attributes: bool,
    /// Its names of tags and own attributes that have a prefix, such as `m:clip`.
    pub(crate) prefixed_names: Vec<(String, Span)>,
    /// Literal regexes that are arguments of attributes, for each `Extent`.
    pub(crate) regexes: [HashMap<String, Arc<Regexp>>; 3],
    pub(super) plans: Plans,
}

impl Program {
    #[inline]
    pub(crate) fn steps(&self) -> &[Step] {
        match &self.body {
            Expr::Path { steps, .. } => steps,
            _ => &[],
        }
    }
}

pub(crate) struct Step {
    /// Its row in a plan, and its name in marks.
    pub(crate) id: u32,
    pub(crate) op: Op,
    pub(crate) filters: Filters,
    pub(crate) key_rule: KeyRule,
    pub(crate) span: Span,
    /// The span of its test alone.
    pub(crate) test_span: Span,
    /// It may reach a node again, and has to drop it then.
    pub(crate) dedupe: bool,
    /// Its runs from different nodes overlap, and each need look only at what the others have not.
    pub(crate) skips_searched: bool,
    /// A group or repetition whose run from one node must not depend on its other runs.
    pub(crate) isolated: bool,
    /// The next step searches below each match, so matches below a match add nothing.
    pub(crate) outermost: bool,
}

/// Which children a name test matches by their key alone, though they may have other tags.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum KeyRule {
    Never,
    /// Those that follow serde, so that a path read off the document selects just its node.
    Serialized,
    /// All that have a key, as in a patch.
    Always,
    /// All: one that has no key matches no name.
    Only,
}

impl KeyRule {
    #[inline]
    pub(crate) fn covers(self, has_key: bool, is_serialized: bool) -> bool {
        match self {
            Self::Never => false,
            Self::Serialized => has_key && is_serialized,
            Self::Always => has_key,
            Self::Only => true,
        }
    }
}

pub(crate) enum Op {
    Move {
        along: Move,
        test: Test,
    },
    Root,
    /// The node that the evaluation started from.
    #[cfg_attr(
        not(feature = "jsonpath"),
        expect(dead_code, reason = "only JSONPath has it")
    )]
    Start,
    /// The children at some positions, if they have no key.
    #[cfg_attr(
        not(feature = "jsonpath"),
        expect(dead_code, reason = "only JSONPath has it")
    )]
    Items(Stride),
    Id(String),
    /// `:p`
    Back,
    Union(Vec<Vec<Step>>),
    Repeat {
        body: Vec<Step>,
        min: usize,
        max: Option<usize>,
    },
}

/// Every `step`th position from `start` up to `end`. Negative bounds count from the end, and a
/// negative step goes backwards.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Stride {
    pub(crate) start: Option<i64>,
    pub(crate) end: Option<i64>,
    pub(crate) step: i64,
}

impl Stride {
    /// Its positions among `len` items.
    pub(crate) fn positions(self, len: usize) -> impl Iterator<Item = usize> {
        let len = len as i64;
        let step = self.step;
        let (least, most) = if step < 0 { (-1, len - 1) } else { (0, len) };
        let (first, past) = if step < 0 {
            (most, least)
        } else {
            (least, most)
        };
        let position =
            |bound: i64| (if bound < 0 { len + bound } else { bound }).clamp(least, most);
        let first = self.start.map_or(first, position);
        let past = self.end.map_or(past, position);
        std::iter::successors(Some(first), move |at| at.checked_add(step))
            .take_while(move |at| (past - at).signum() * step > 0)
            .map(|at| at as usize)
    }
}

/// Where a step looks.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Move {
    Axis(Axis),
    /// `/`: the children or, when anchored, the node itself.
    Slash,
    /// `//`: the descendants, and when anchored the node itself too. An index counts among
    /// siblings.
    Below,
    /// `/>`
    Closest,
}

pub(crate) enum Test {
    Any,
    Name(String),
    /// A name in lower case, for `case_insensitive`.
    Folded(String),
    Regex(Arc<Regexp>),
    Holds(Box<Expr>),
    Not(Box<Test>),
}

/// Predicates, split at the first that selects by position.
#[derive(Default)]
pub(crate) struct Filters {
    pub(crate) before_pick: Vec<Expr>,
    pub(crate) pick: Option<(Pick, Span)>,
    pub(crate) after_pick: Vec<Expr>,
}

/// Positions count from 0, or from -1 at the end.
pub(crate) enum Pick {
    Index(i64),
    /// A slice, and the slices and indexes that follow it.
    Slices(Vec<Slice>),
}

pub(crate) struct Slice {
    /// How many of [`Filters::after_pick`] come before it.
    pub(crate) conditions: usize,
    pub(crate) from: i64,
    pub(crate) to: Option<i64>,
}

impl Filters {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.before_pick.is_empty() && self.pick.is_none()
    }

    /// The index that leaves at most one candidate, if there is one.
    pub(crate) fn index(&self) -> Option<i64> {
        if let Some((Pick::Index(index), _)) = self.pick {
            Some(index)
        } else {
            None
        }
    }
}

impl Slice {
    /// The positions that it keeps of `len` candidates.
    pub(crate) fn range(&self, len: usize) -> Range<usize> {
        let position = |bound: i64| {
            let distance = usize::try_from(bound.unsigned_abs()).unwrap_or(usize::MAX);
            if bound < 0 {
                len.saturating_sub(distance)
            } else {
                distance.min(len)
            }
        };
        position(self.from)..self.to.map_or(len, position).max(position(self.from))
    }
}

// A tag of its own is quicker to read than one that hides in a field.
#[repr(u8)]
pub(crate) enum Expr {
    Literal(Scalar<'static>, Span),
    Path {
        steps: Vec<Step>,
        anchored: bool,
    },
    /// A condition that cannot hold, and why not.
    Never(&'static str, Span),
    /// Whether a path has a node, of any value.
    #[cfg_attr(
        not(feature = "jsonpath"),
        expect(dead_code, reason = "only JSONPath has it")
    )]
    Exists(Box<Expr>),
    /// The number of nodes of a path, which need not be kept for it.
    Count(Box<Expr>),
    /// `@values(path, expression)`
    Values(Box<[Expr; 2]>),
    /// `@var('name')` with a literal name, and its number. Unless the program stores, it is read
    /// only once.
    Variable(String, usize),
    /// `@:name`
    Own(String, Span),
    Call(Call),
    Not(Box<Expr>),
    Logic(Logic, Vec<Expr>),
    Compare(Box<Compare>),
    Function(fn(Number) -> Option<Number>, Box<Expr>),
    Combine(Operator, Box<[Expr; 2]>),
}

/// Whether a comparison of order or equality holds for two scalars.
pub(crate) type ScalarRules = fn(Comparison, &Scalar<'_>, &Scalar<'_>) -> bool;

pub(crate) struct Compare {
    pub(crate) comparison: Comparison,
    pub(crate) operands: [Expr; 2],
    pub(crate) rules: ScalarRules,
    /// The right operand compiled, if it is a literal regex.
    pub(crate) regex: Option<Arc<Regexp>>,
    pub(crate) span: Span,
}

pub(crate) struct Call {
    pub(crate) attribute: Arc<Attribute>,
    pub(crate) arguments: Vec<Expr>,
    pub(crate) span: Span,
}

impl Expr {
    /// The expressions directly inside it, other than the predicates of a path.
    pub(super) fn operands(&self) -> &[Expr] {
        match self {
            Self::Literal(..)
            | Self::Never(..)
            | Self::Path { .. }
            | Self::Own(..)
            | Self::Variable(..) => &[],
            Self::Count(operand)
            | Self::Exists(operand)
            | Self::Not(operand)
            | Self::Function(_, operand) => std::slice::from_ref(operand),
            Self::Call(Call {
                arguments: operands,
                ..
            })
            | Self::Logic(_, operands) => operands,
            Self::Compare(compare) => &compare.operands,
            Self::Combine(_, operands) | Self::Values(operands) => &operands[..],
        }
    }
}

impl Test {
    /// Whether a tag passes, for the tests that are about tags.
    pub(crate) fn admits_tag(&self, tag: &str) -> bool {
        match self {
            Self::Name(name) => name == tag,
            Self::Folded(name) => fold_case(tag).eq(name.chars()),
            Self::Regex(regex) => regex.is_match(tag, &|_| Ok(())).unwrap_or(true),
            Self::Any | Self::Holds(_) | Self::Not(_) => true,
        }
    }

    pub(crate) fn is_name(&self) -> bool {
        matches!(self, Self::Name(_) | Self::Folded(_))
    }

    pub(super) fn is_about_tags(&self) -> bool {
        matches!(self, Self::Name(_) | Self::Folded(_) | Self::Regex(_))
    }

    pub(super) fn condition(&self) -> Option<&Expr> {
        match self {
            Self::Holds(condition) => Some(condition),
            Self::Not(test) => test.condition(),
            _ => None,
        }
    }
}

/// Upper case first, so that `ς` and `σ`, or `ß` and `ss`, come out alike.
pub(super) fn fold_case(text: &str) -> impl Iterator<Item = char> {
    text.chars()
        .flat_map(char::to_uppercase)
        .flat_map(char::to_lowercase)
}

impl Comparison {
    #[inline]
    pub(crate) fn is_about_text(self) -> bool {
        matches!(
            self,
            Self::Contains | Self::EndsWith | Self::StartsWith | Self::Finds | Self::FindsNot
        )
    }

    /// The comparison with its sides swapped, unless it is about text.
    pub(crate) fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::Greater => Self::Less,
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            symmetric => symmetric,
        }
    }

    pub(crate) fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::Same)
    }

    /// Whether it holds for two values in this order, or in none.
    #[inline(always)]
    pub(crate) fn admits(self, order: Option<Ordering>) -> bool {
        match self {
            Self::Equal | Self::Same => order == Some(Ordering::Equal),
            Self::Unequal => order != Some(Ordering::Equal),
            Self::Less => order == Some(Ordering::Less),
            Self::Greater => order == Some(Ordering::Greater),
            Self::AtMost => order.is_some_and(Ordering::is_le),
            Self::AtLeast => order.is_some_and(Ordering::is_ge),
            _ => false,
        }
    }
}

/// A comparison of order or equality; those about text do not hold here.
#[inline]
pub(crate) fn compare_scalars(comparison: Comparison, a: &Scalar<'_>, b: &Scalar<'_>) -> bool {
    match comparison {
        Comparison::Equal | Comparison::Same => a.equals(b),
        Comparison::Unequal => !a.equals(b),
        _ => comparison.admits(a.compare(b)),
    }
}

/// The same in the classic dialect, where two texts that spell numbers compare as those.
pub(super) fn compare_classically(comparison: Comparison, a: &Scalar<'_>, b: &Scalar<'_>) -> bool {
    match a.to_number().zip(b.to_number()) {
        Some((a, b)) => compare_scalars(comparison, &a.into(), &b.into()),
        None => compare_scalars(comparison, a, b),
    }
}
