//! A compiled expression.

use std::sync::Arc;

use crate::base::error::Error;
use crate::cursor::Source;
use crate::model::{TreeForm, shape_of};
use crate::path::attribute::{Options, Value};
use crate::path::compile::{Program, check};
use crate::path::eval::{Bound, Eval, Variables};
use crate::path::syntax::parse_expr;

/// Anything that can stand in a predicate, evaluated to a [`Value`].
///
/// ```
/// use tpath::Expression;
///
/// let scores = vec![3, 9, 4];
/// assert!(Expression::parse("@size(*[. > 3]) = 2")?.evaluate(&scores)?.to_bool());
/// assert_eq!(Expression::parse("@m:sum(*) / @len")?.evaluate(&scores)?.to_string(), "5.333333333333333");
/// # Ok::<(), tpath::Error>(())
/// ```
#[derive(Clone)]
pub struct Expression {
    pub(super) program: Arc<Program>,
    pub(super) variables: Option<Bound>,
}

impl Expression {
    /// Compiles an expression with the default [`Compiler`](crate::Compiler).
    ///
    /// # Errors
    ///
    /// As for [`Compiler::compile`](crate::Compiler::compile).
    pub fn parse(expression: &str) -> Result<Self, Error> {
        Self::compile(expression, &Options::default())
    }

    pub(super) fn compile(text: &str, options: &Options) -> Result<Self, Error> {
        let program = Program::of_expr(
            text,
            &parse_expr(text, &options.limits, options.classic)?,
            options,
        )?;
        Ok(Self {
            program: Arc::new(program),
            variables: None,
        })
    }

    /// The text that it was compiled from.
    pub fn as_str(&self) -> &str {
        &self.program.text
    }

    /// The same expression, reading from and storing into `variables`.
    #[must_use]
    pub fn bind(&self, variables: &Variables) -> Self {
        Self {
            program: Arc::clone(&self.program),
            variables: Some(Bound::to(variables)),
        }
    }

    /// Every part that can never match in a `T`, as for
    /// [`TPath::dead_ends`](crate::TPath::dead_ends).
    pub fn dead_ends<T: TreeForm + ?Sized>(&self) -> Vec<Error> {
        check(&self.program, shape_of::<T>()).1
    }

    /// Its value at the root of a tree, or at one node.
    ///
    /// # Errors
    ///
    /// As for [`TPath::select`](crate::TPath::select), and if `at` is a selection of other than one
    /// node.
    pub fn evaluate<'t, S: Source + ?Sized>(&self, at: &'t S) -> Result<Value<'t>, Error> {
        let starts = at.starts()?;
        let start = starts.exactly_one()?;
        let eval = Eval::new(&self.program, self.variables.as_ref(), start);
        let value = eval.evaluate(start)?;
        value.rebound(&|node| Ok(start.relative(start.kept_relative(node)?.keep())))
    }
}
