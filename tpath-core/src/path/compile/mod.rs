//! From a syntax tree to a program: names resolved, regexes compiled, short cuts chosen.
//!
//! 1. `lower` makes the `Program` (`program`), a list of steps for each path in the text.
//! 2. `flow` finds the steps that can reach a node twice, since only those have to remember their nodes.
//! 3. On the first run with a root type, `plan` works out where in that type each step can match.
//!
//! `check` follows the steps through the types alone (`states`), to find those that can never match. `advice`
//! suggests what was meant.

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
