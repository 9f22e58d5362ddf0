//! Reading characters: space, names, quotes and numbers.

use super::ast::Span;
use super::hints;
use crate::base::error::{Error, ErrorKind};
use crate::base::limits::{Limits, exceeded};
use crate::base::scalar::Number;
use crate::base::stack;
use crate::base::text::{continues_name, leading, starts_name, truncated, unescape};

/// The parser's state. The grammar is in `path.rs` and `expr.rs`, and never backtracks over a
/// nested part, so it takes linear time.
pub(super) struct Scanner<'a> {
    pub(super) text: &'a str,
    pub(super) at: usize,
    pub(super) limits: &'a Limits,
    pub(super) classic: bool,
    pub(super) depth: usize,
    /// The greatest depth in the part being parsed, which an operator after it adds to.
    pub(super) deepest: usize,
}

pub(super) type Parsed<T> = Result<T, Error>;

/// `text` without leading whitespace and comments.
pub(super) fn after_space(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        match text.strip_prefix('#') {
            Some(comment) => text = &comment[leading(comment, |c| c != '\n').len()..],
            None => return text,
        }
    }
}

pub(super) fn starts_with_name(text: &str) -> bool {
    text.starts_with(|c: char| starts_name(c) || c == '\\')
}

/// Whether a name that has come to `rest` goes on.
fn name_goes_on(rest: &str) -> bool {
    rest.strip_prefix(['-', '.', ':'])
        .unwrap_or(rest)
        .starts_with(|c: char| continues_name(c) || c == '\\')
}

/// What follows `word`, if `text` starts with it as a whole name.
pub(super) fn after_word<'t>(text: &'t str, word: &str) -> Option<&'t str> {
    text.strip_prefix(word).filter(|rest| !name_goes_on(rest))
}

impl<'a> Scanner<'a> {
    pub(super) fn whole<T>(
        text: &'a str,
        limits: &'a Limits,
        classic: bool,
        expected: &str,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        limits.check_path_length(text)?;
        let mut scanner = Self {
            text,
            at: 0,
            limits,
            classic,
            depth: 0,
            deepest: 0,
        };
        scanner.eat("\u{feff}");
        scanner.skip_space();
        let parsed = parse(&mut scanner)?;
        scanner.skip_space();
        if scanner.rest().is_empty() {
            Ok(parsed)
        } else {
            Err(scanner.expected(expected))
        }
    }

    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// Moves on to a suffix of the text.
    pub(super) fn go_to(&mut self, rest: &str) {
        self.at = self.text.len() - rest.len();
    }

    pub(super) fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn next(&mut self) -> Option<char> {
        self.peek().inspect(|c| self.at += c.len_utf8())
    }

    /// Reads what follows a backslash.
    fn escaped(&mut self) -> Option<char> {
        let (c, rest) = unescape(self.rest())?;
        self.go_to(rest);
        Some(c)
    }

    pub(super) fn skip_space(&mut self) {
        self.go_to(after_space(self.rest()));
    }

    pub(super) fn eat(&mut self, token: &str) -> bool {
        self.rest()
            .strip_prefix(token)
            .map(|rest| self.go_to(rest))
            .is_some()
    }

    /// Like `eat`, but past any space, which is left alone if the token is not there.
    pub(super) fn eat_spaced(&mut self, token: &str) -> bool {
        after_space(self.rest())
            .strip_prefix(token)
            .map(|rest| self.go_to(rest))
            .is_some()
    }

    pub(super) fn eat_word(&mut self, word: &str) -> bool {
        after_word(self.rest(), word)
            .map(|rest| self.go_to(rest))
            .is_some()
    }

    pub(super) fn close(&mut self, token: &str, expected: &str) -> Parsed<()> {
        self.skip_space();
        if self.eat(token) {
            Ok(())
        } else {
            Err(self.expected(expected))
        }
    }

    pub(super) fn since(&self, start: usize) -> Span {
        Span {
            start,
            end: self.at,
        }
    }

    /// Parses something one level further in.
    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.depth += 1;
        self.reach(self.depth)?;
        self.skip_space();
        let parsed = if self.depth > 2 {
            stack::grow(|| parse(self))
        } else {
            parse(self)
        };
        self.depth -= 1;
        parsed
    }

    /// Notes that the syntax tree has grown this deep.
    pub(super) fn reach(&mut self, depth: usize) -> Parsed<()> {
        self.deepest = self.deepest.max(depth);
        if depth <= self.limits.nesting {
            return Ok(());
        }
        let error = exceeded(
            "brackets or operators are nested too deeply",
            "nesting",
            self.limits.nesting,
        );
        Err(error.in_text(self.text, self.at..self.at))
    }

    pub(super) fn fault(&self, span: Span, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Syntax, message).in_text(self.text, span.range())
    }

    /// The error for finding something else here, with a hint if it is a habit from another
    /// language.
    pub(super) fn expected(&self, what: &str) -> Error {
        let rest = self.rest();
        let word = leading(rest, continues_name).len();
        let length = if rest.starts_with("&&") {
            2
        } else {
            word.max(self.peek().map_or(0, char::len_utf8))
        };
        let found = match self.peek() {
            None => "the end".to_owned(),
            Some(c) if c.is_whitespace() => "a space".to_owned(),
            Some(_) => format!("`{}`", truncated(&rest[..length], 30)),
        };
        let span = Span {
            start: self.at,
            end: self.at + length,
        };
        self.fault(span, format!("expected {what}, found {found}"))
            .with_help(hints::at_fault(self.text, self.at))
    }

    /// Reads an unquoted name, if one starts here.
    pub(super) fn name(&mut self) -> Parsed<Option<String>> {
        if !starts_with_name(self.rest()) {
            return Ok(None);
        }
        let mut name = String::new();
        while name_goes_on(self.rest()) {
            match self.next() {
                Some('\\') => name.push(
                    self.escaped()
                        .ok_or_else(|| self.expected("a character after `\\`"))?,
                ),
                c => name.extend(c),
            }
        }
        Ok(Some(name))
    }

    /// Reads from an opening mark to its partner. A regex keeps its backslashes.
    pub(super) fn quoted(&mut self, is_regex: bool) -> Parsed<String> {
        let start = self.at;
        let close = match self.next() {
            Some('(') => ')',
            Some('[') => ']',
            Some('{') => '}',
            Some('<') => '>',
            mark => mark.unwrap_or_default(),
        };
        let mut text = String::new();
        while let Some(c) = self.next() {
            match c {
                _ if c == close => return Ok(text),
                '\\' if is_regex => {
                    // `\<` and `\>` mean word boundaries, but every other escaped mark means
                    // itself.
                    text.extend(
                        (self.peek() != Some(close) || close != '>')
                            .then_some(c)
                            .into_iter()
                            .chain(self.next()),
                    );
                }
                '\\' => text.extend(self.escaped()),
                _ => text.push(c),
            }
        }
        Err(self.fault(
            Span {
                start,
                end: start + 1,
            },
            format!("expected a closing `{close}` for this quote"),
        ))
    }

    /// Reads `~regex~`.
    pub(super) fn tilde_regex(&mut self) -> Parsed<String> {
        let start = self.at;
        let mut pattern = String::new();
        self.next();
        while let Some(c) = self.next() {
            if c == '~' && !self.eat("~") {
                return Ok(pattern);
            }
            pattern.push(c);
        }
        Err(self.fault(
            Span {
                start,
                end: start + 1,
            },
            "expected a closing `~` for this regex",
        ))
    }

    pub(super) fn digits(&mut self) -> &'a str {
        let start = self.at;
        self.go_to(self.rest().trim_start_matches(|c: char| c.is_ascii_digit()));
        &self.text[start..self.at]
    }

    /// Reads a number with no sign, which must start here.
    pub(super) fn number(&mut self) -> Parsed<Number> {
        let start = self.at;
        self.digits();
        if self.rest().starts_with('.') && starts_with_number(self.rest()) {
            self.next();
            self.digits();
        }
        let exponent = self
            .rest()
            .strip_prefix(['e', 'E'])
            .map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
        if let Some(digits) = exponent.filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
        {
            self.go_to(digits);
            self.digits();
        }
        let number =
            Number::parse(&self.text[start..self.at]).filter(|number| number.to_f64().is_finite());
        number.ok_or_else(|| self.fault(self.since(start), "this number is too large"))
    }
}

pub(super) fn starts_with_number(text: &str) -> bool {
    text.strip_prefix('.')
        .unwrap_or(text)
        .starts_with(|c: char| c.is_ascii_digit())
}
