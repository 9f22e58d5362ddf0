//! From a syntax tree to a program: names resolved, regexes compiled, short cuts chosen.

mod advice;
mod check;
mod flow;
mod lower;
mod plan;
mod program;
mod states;

pub(crate) use check::check;
pub(crate) use plan::{Plan, Row};
pub(crate) use program::{
    Call, Compare, Expr, Filters, KeyRule, Move, Op, Pick, Program, Slice, Step, Test,
    compare_scalars,
};
