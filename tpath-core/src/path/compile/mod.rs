//! From a syntax tree to a program: names resolved, regexes compiled, short cuts chosen.

mod advice;
mod check;
mod flow;
mod lower;
mod plan;
mod program;
mod states;

pub(crate) use check::check;
#[cfg(feature = "jsonpath")]
pub(crate) use lower::Lowering;
pub(crate) use plan::{Plan, Row};
pub(crate) use program::{
    Call, Compare, Expr, Filters, KeyRule, Language, Move, Op, Pick, Program, ScalarRules, Slice,
    Step, Stride, Test, compare_scalars,
};
