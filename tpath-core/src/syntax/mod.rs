//! From the text of a path to its syntax tree, and back.

pub mod ast;
mod expr;
pub(crate) mod hints;
mod path;
mod print;
mod scanner;

use self::ast::{Expr, Path};
use self::scanner::Scanner;
use crate::error::Error;
use crate::limits::Limits;

pub(crate) fn parse_path(text: &str, limits: &Limits) -> Result<Path, Error> {
    Scanner::whole(text, limits, "`/`, `//`, `[`, `|` or the end of the path", |scanner| scanner.path(false))
}

pub(crate) fn parse_expr(text: &str, limits: &Limits) -> Result<Expr, Error> {
    Scanner::whole(text, limits, "an operator or the end of the expression", Scanner::expr)
}
