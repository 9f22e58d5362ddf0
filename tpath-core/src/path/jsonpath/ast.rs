//! The syntax tree of a JSONPath query, in the words of RFC 9535.

use super::functions::Function;
use crate::base::scalar::Scalar;
use crate::path::compile::Stride;
use crate::path::syntax::ast::{Comparison, Logic, Span};

#[derive(Clone, PartialEq)]
pub(super) struct Query {
    /// It starts with `@`, and not with `$`.
    pub(super) is_relative: bool,
    pub(super) segments: Vec<Segment>,
    pub(super) span: Span,
}

#[derive(Clone, PartialEq)]
pub(super) struct Segment {
    /// It starts with `..`.
    pub(super) is_descendant: bool,
    pub(super) selectors: Vec<(Selector, Span)>,
    pub(super) span: Span,
}

#[derive(Clone, PartialEq)]
pub(super) enum Selector {
    Name(String),
    Wildcard,
    Index(i64),
    Slice(Stride),
    Filter(Condition),
}

#[derive(Clone, PartialEq)]
pub(super) enum Condition {
    Logic(Logic, Vec<Condition>),
    Not(Box<Condition>),
    Compare(Comparison, Box<[Operand; 2]>, Span),
    Exists(Query),
    Call(Call),
}

#[derive(Clone, PartialEq)]
pub(super) enum Operand {
    Literal(Scalar<'static>, Span),
    Query(Query),
    Call(Call),
}

#[derive(Clone, PartialEq)]
pub(super) struct Call {
    pub(super) function: Function,
    pub(super) arguments: Vec<Operand>,
    pub(super) span: Span,
}

impl Segment {
    /// Its name or index, if that is all that it has. It then selects at most one node.
    pub(super) fn singular(&self) -> Option<&Selector> {
        match &self.selectors[..] {
            [(only @ (Selector::Name(_) | Selector::Index(_)), _)] if !self.is_descendant => {
                Some(only)
            }
            _ => None,
        }
    }
}

impl Operand {
    pub(super) fn span(&self) -> Span {
        match self {
            Self::Literal(_, span)
            | Self::Query(Query { span, .. })
            | Self::Call(Call { span, .. }) => *span,
        }
    }
}
