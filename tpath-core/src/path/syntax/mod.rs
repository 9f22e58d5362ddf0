//! From the text of a path to its syntax tree, and back.

pub mod ast;
mod expr;
pub(crate) mod hints;
mod path;
mod print;
mod scanner;

use self::ast::{Expr, Path};
use self::scanner::{Parsed, Scanner};
use crate::base::error::{Error, ErrorKind};
use crate::base::limits::Limits;
use crate::base::text::floor_char_boundary;

/// `classic` also takes the spellings of the Java TPath.
pub(crate) fn parse_path(text: &str, limits: &Limits, classic: bool) -> Result<Path, Error> {
    const EXPECTED: &str = "`/`, `//`, `[`, `|` or the end of the path";
    with_hint(text, &|text| {
        Scanner::whole(text, limits, classic, EXPECTED, |scanner| {
            scanner.path(false)
        })
    })
}

/// The length of the path that a text starts with, and of the space after it.
pub(crate) fn leading_path(text: &str, limits: &Limits) -> Option<usize> {
    let text = &text[..floor_char_boundary(text, limits.path_length)];
    let length = Scanner::whole(text, limits, false, "", |scanner| {
        scanner.path(false)?;
        scanner.skip_space();
        let length = scanner.at;
        scanner.go_to("");
        Ok(length)
    });
    length.ok()
}

pub(crate) fn parse_expr(text: &str, limits: &Limits, classic: bool) -> Result<Expr, Error> {
    const EXPECTED: &str = "an operator or the end of the expression";
    with_hint(text, &|text| {
        Scanner::whole(text, limits, classic, EXPECTED, |scanner| scanner.expr())
    })
}

/// Parses a text. An error offers the whole text mended, if a few known mends make it parse.
fn with_hint<T>(text: &str, parse: &dyn Fn(&str) -> Parsed<T>) -> Parsed<T> {
    let mend = |text: &str, error: &Error| {
        hints::mend_syntax(
            text,
            error
                .span()
                .filter(|_| error.kind() == ErrorKind::Syntax)?
                .start,
        )
    };
    parse(text).map_err(|error| {
        let error = error.with_help(hints::for_jsonpath(text).map(String::from));
        let mut attempt = mend(text, &error);
        for _ in 0..hints::MOST_MENDS {
            let Some(mended) = attempt else { break };
            match parse(&mended) {
                Ok(_) => return error.offering(&mended),
                Err(next) => attempt = mend(&mended, &next),
            }
        }
        error
    })
}
