//! Reading characters: blanks, names, strings and numbers.

use crate::base::error::{Error, ErrorKind};
use crate::base::limits::Limits;
use crate::base::scalar::Number;
use crate::base::text::{leading, truncated};
use crate::path::syntax::ast::Span;

/// The parser's state. The grammar is in `parse.rs`.
pub(super) struct Parser<'a> {
    pub(super) text: &'a str,
    pub(super) at: usize,
    pub(super) limits: &'a Limits,
    pub(super) depth: usize,
}

fn continues_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || !c.is_ascii()
}

impl<'a> Parser<'a> {
    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub(super) fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn next(&mut self) -> Option<char> {
        self.peek().inspect(|c| self.at += c.len_utf8())
    }

    fn take_while(&mut self, belongs: fn(char) -> bool) -> &'a str {
        let taken = leading(self.rest(), belongs);
        self.at += taken.len();
        taken
    }

    pub(super) fn skip_blanks(&mut self) {
        self.take_while(|c| matches!(c, ' ' | '\t' | '\n' | '\r'));
    }

    pub(super) fn eat(&mut self, token: &str) -> bool {
        let is_there = self.rest().starts_with(token);
        if is_there {
            self.at += token.len();
        }
        is_there
    }

    /// Like `eat`, with the blanks on both sides. They are left alone if the token is not there.
    pub(super) fn eat_spaced(&mut self, token: &str) -> bool {
        let start = self.at;
        self.skip_blanks();
        let is_there = self.eat(token);
        if is_there {
            self.skip_blanks();
        } else {
            self.at = start;
        }
        is_there
    }

    pub(super) fn close(&mut self, token: &str, expected: &str) -> Result<(), Error> {
        self.skip_blanks();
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

    pub(super) fn fault(&self, span: Span, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Syntax, message).in_text(self.text, span.range())
    }

    /// The error for finding something else here.
    pub(super) fn expected(&self, what: &str) -> Error {
        let rest = self.rest();
        let length = leading(rest, continues_name)
            .len()
            .max(self.peek().map_or(0, char::len_utf8));
        let found = match self.peek() {
            None => "the end".to_owned(),
            Some(c) if c.is_whitespace() => "a space".to_owned(),
            Some(_) => format!("`{}`", truncated(&rest[..length], 30)),
        };
        let hint = match self.peek() {
            _ if self.at == 0 => {
                Some("a JSONPath starts with `$`, as in `$.a.b`; for `a/b`, use `TPath`")
            }
            _ if rest.starts_with("=~") => Some("a regex is tested with `search(@.a, 'regex')`"),
            Some('=') => Some("equality is `==`"),
            Some('&' | '|') => Some("conditions are joined with `&&` and `||`"),
            Some('-' | '$' | '\\' | '/' | '0'..='9')
                if !self.text[..self.at].ends_with([' ', '[', ']']) =>
            {
                Some("a name with other characters is quoted, as in `['a-b']`; an index is `[0]`")
            }
            _ => None,
        };
        let span = Span {
            start: self.at,
            end: self.at + length,
        };
        self.fault(span, format!("expected {what}, found {found}"))
            .with_help(hint.map(String::from))
    }

    /// Reads a name with no quotes, if one starts here.
    pub(super) fn name(&mut self) -> Option<&'a str> {
        self.peek()
            .filter(|c| continues_name(*c) && !c.is_ascii_digit())?;
        Some(self.take_while(continues_name))
    }

    /// Reads a string, whose opening quote is here.
    pub(super) fn string(&mut self) -> Result<String, Error> {
        let opening = self.at;
        let quote = self.next();
        let mut text = String::new();
        loop {
            let start = self.at;
            match self.next() {
                None => {
                    let span = Span {
                        start: opening,
                        end: opening + 1,
                    };
                    return Err(self.fault(span, "this quote is never closed"));
                }
                c if c == quote => return Ok(text),
                Some('\\') => match self.escaped(quote) {
                    Some(c) => text.push(c),
                    None => {
                        let help = "a backslash of its own, as in a regex, is written twice";
                        let error = self.fault(self.since(start), "this is no valid escape");
                        return Err(error.with_help(help.to_owned()));
                    }
                },
                Some('\0'..' ') => {
                    return Err(
                        self.fault(self.since(start), "a control character has to be escaped")
                    );
                }
                Some(c) => text.push(c),
            }
        }
    }

    /// Reads what follows a backslash.
    fn escaped(&mut self, quote: Option<char>) -> Option<char> {
        match self.next()? {
            'b' => Some('\x08'),
            'f' => Some('\x0c'),
            'n' => Some('\n'),
            'r' => Some('\r'),
            't' => Some('\t'),
            'u' => {
                let first = self.code_unit()?;
                char::from_u32(first.into()).or_else(|| {
                    let second = self.eat("\\u").then(|| self.code_unit())??;
                    char::decode_utf16([first, second]).next()?.ok()
                })
            }
            c => (c == '/' || c == '\\' || Some(c) == quote).then_some(c),
        }
    }

    fn code_unit(&mut self) -> Option<u16> {
        let digits = self
            .rest()
            .get(..4)
            .filter(|digits| digits.chars().all(|c| c.is_ascii_hexdigit()))?;
        self.at += digits.len();
        u16::from_str_radix(digits, 16).ok()
    }

    pub(super) fn is_at_number(&self) -> bool {
        matches!(self.peek(), Some('-' | '0'..='9'))
    }

    fn digits(&mut self) -> Result<&'a str, Error> {
        match self.take_while(|c| c.is_ascii_digit()) {
            "" => Err(self.expected("a digit")),
            digits => Ok(digits),
        }
    }

    fn whole_part(&mut self) -> Result<&'a str, Error> {
        let start = self.at;
        self.eat("-");
        let digits = self.digits()?;
        if digits.len() > 1 && digits.starts_with('0') {
            return Err(self.fault(self.since(start), "a number has no leading zero"));
        }
        Ok(&self.text[start..self.at])
    }

    /// Reads an index or a part of a slice, if one starts here.
    pub(super) fn integer(&mut self) -> Result<Option<i64>, Error> {
        /// The integers that every JSON reader holds exactly end here.
        const LARGEST: i64 = (1 << 53) - 1;
        if !self.is_at_number() {
            return Ok(None);
        }
        let start = self.at;
        let written = self.whole_part()?;
        match written.parse() {
            _ if written == "-0" => Err(self.fault(self.since(start), "`-0` is no index")),
            Ok(integer) if (-LARGEST..=LARGEST).contains(&integer) => Ok(Some(integer)),
            _ => Err(self.fault(self.since(start), "this index is too large")),
        }
    }

    pub(super) fn number(&mut self) -> Result<Number, Error> {
        let start = self.at;
        self.whole_part()?;
        if self.eat(".") {
            self.digits()?;
        }
        if self.eat("e") || self.eat("E") {
            _ = self.eat("+") || self.eat("-");
            self.digits()?;
        }
        Number::parse(&self.text[start..self.at])
            .filter(|number| number.to_f64().is_finite())
            .ok_or_else(|| self.fault(self.since(start), "this number is too large"))
    }
}
