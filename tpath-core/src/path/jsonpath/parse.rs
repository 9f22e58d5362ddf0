//! The grammar of RFC 9535, and its rules for the types of functions.

use super::ast::{Call, Condition, Operand, Query, Segment, Selector};
use super::functions::Function;
use super::tokens::Parser;
use crate::base::error::Error;
use crate::base::limits::{Limits, exceeded};
use crate::base::scalar::Scalar;
use crate::base::stack;
use crate::base::text::did_you_mean;
use crate::path::compile::Stride;
use crate::path::syntax::ast::{Comparison, Logic, Span};

/// None follows a prefix of itself.
const COMPARISONS: [(&str, Comparison); 6] = [
    ("==", Comparison::Equal),
    ("!=", Comparison::Unequal),
    ("<=", Comparison::AtMost),
    (">=", Comparison::AtLeast),
    ("<", Comparison::Less),
    (">", Comparison::Greater),
];

pub(super) fn parse(text: &str, limits: &Limits) -> Result<Query, Error> {
    limits.check_path_length(text)?;
    let mut parser = Parser {
        text,
        at: 0,
        limits,
        depth: 0,
    };
    if parser.peek() != Some('$') {
        return Err(parser.expected("`$`"));
    }
    let query = parser.query()?;
    if parser.rest().is_empty() {
        Ok(query)
    } else {
        Err(parser.expected("`.`, `..`, `[` or the end of the query"))
    }
}

impl Parser<'_> {
    /// Parses something one level further in.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        if self.depth == self.limits.nesting {
            let error = exceeded(
                "brackets are nested too deeply",
                "nesting",
                self.limits.nesting,
            );
            return Err(error.in_text(self.text, self.at..self.at));
        }
        self.depth += 1;
        self.skip_blanks();
        let parsed = stack::grow(|| parse(self));
        self.depth -= 1;
        parsed
    }

    /// One or more things with a separator between them.
    fn separated<T>(
        &mut self,
        separator: &str,
        parse: fn(&mut Self) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let mut all = vec![parse(self)?];
        while self.eat_spaced(separator) {
            all.push(parse(self)?);
        }
        Ok(all)
    }

    /// Its `$` or `@` is here.
    fn query(&mut self) -> Result<Query, Error> {
        let start = self.at;
        let is_relative = self.peek() == Some('@');
        let mut segments = Vec::new();
        self.at += 1;
        loop {
            let end = self.at;
            self.skip_blanks();
            if !matches!(self.peek(), Some('.' | '[')) {
                self.at = end;
                return Ok(Query {
                    is_relative,
                    segments,
                    span: self.since(start),
                });
            }
            segments.push(self.segment()?);
        }
    }

    fn segment(&mut self) -> Result<Segment, Error> {
        let start = self.at;
        let is_descendant = self.eat("..");
        let selectors = if self.eat("[") {
            let selectors = self.nested(|parser| parser.separated(",", Self::selector))?;
            self.close("]", "`,` or `]`")?;
            selectors
        } else {
            _ = is_descendant || self.eat(".");
            vec![self.shorthand()?]
        };
        Ok(Segment {
            is_descendant,
            selectors,
            span: self.since(start),
        })
    }

    /// What follows a dot.
    fn shorthand(&mut self) -> Result<(Selector, Span), Error> {
        let start = self.at;
        let selector = match self.name() {
            Some(name) => Selector::Name(name.to_owned()),
            None if self.eat("*") => Selector::Wildcard,
            None => return Err(self.expected("a name or `*`")),
        };
        Ok((selector, self.since(start)))
    }

    fn selector(&mut self) -> Result<(Selector, Span), Error> {
        let start = self.at;
        let selector = match self.peek() {
            Some('\'' | '"') => Selector::Name(self.string()?),
            _ if self.eat("*") => Selector::Wildcard,
            _ if self.eat_spaced("?") => Selector::Filter(self.condition()?),
            _ => self.index_or_slice()?,
        };
        Ok((selector, self.since(start)))
    }

    fn index_or_slice(&mut self) -> Result<Selector, Error> {
        let start = self.integer()?;
        if !self.eat_spaced(":") {
            let expected = || self.expected("a quoted name, an index, a slice, `*` or `?`");
            return start.map(Selector::Index).ok_or_else(expected);
        }
        let end = self.integer()?;
        let step = if self.eat_spaced(":") {
            self.integer()?
        } else {
            None
        };
        Ok(Selector::Slice(Stride {
            start,
            end,
            step: step.unwrap_or(1),
        }))
    }

    fn condition(&mut self) -> Result<Condition, Error> {
        let conjunction = |parser: &mut Self| {
            Ok(joined(
                Logic::All,
                parser.separated("&&", Self::basic_condition)?,
            ))
        };
        Ok(joined(Logic::Any, self.separated("||", conjunction)?))
    }

    fn basic_condition(&mut self) -> Result<Condition, Error> {
        let start = self.at;
        let is_negated = self.eat_spaced("!");
        let condition = if self.eat("(") {
            let inner = self.nested(Self::condition)?;
            self.close(")", "`&&`, `||` or `)`")?;
            inner
        } else {
            let left = self.operand()?;
            match COMPARISONS.iter().find(|(token, _)| self.eat_spaced(token)) {
                None => self.test(left)?,
                Some(_) if is_negated => {
                    let message = "a negated comparison needs brackets, as in `!(@.a == 1)`";
                    return Err(self.fault(self.since(start), message));
                }
                Some((_, comparison)) => {
                    let operands = [left, self.operand()?];
                    operands
                        .iter()
                        .try_for_each(|operand| self.check_is_value(operand))?;
                    Condition::Compare(*comparison, operands.into(), self.since(start))
                }
            }
        };
        Ok(if is_negated {
            Condition::Not(condition.into())
        } else {
            condition
        })
    }

    /// An operand that stands alone.
    fn test(&self, operand: Operand) -> Result<Condition, Error> {
        match operand {
            Operand::Query(query) => Ok(Condition::Exists(query)),
            Operand::Call(call) if call.function.is_logical() => Ok(Condition::Call(call)),
            value => Err(self.fault(
                value.span(),
                "a value is no condition: compare it, as in `… == 1`",
            )),
        }
    }

    fn check_is_value(&self, operand: &Operand) -> Result<(), Error> {
        match operand {
            Operand::Query(query) => match query
                .segments
                .iter()
                .find(|segment| segment.singular().is_none())
            {
                Some(plural) => {
                    let help = "filter the nodes, as in `@.a[?@ == 1]`, or take the only one with `value(…)`";
                    let error = self.fault(
                        plural.span,
                        "this can select several nodes, where one value is needed",
                    );
                    Err(error.with_help(help.to_owned()))
                }
                None => Ok(()),
            },
            Operand::Call(call) if call.function.is_logical() => {
                Err(self.fault(call.span, "this function is a condition, and has no value"))
            }
            _ => Ok(()),
        }
    }

    fn operand(&mut self) -> Result<Operand, Error> {
        let start = self.at;
        let literal = match self.peek() {
            Some('@' | '$') => return self.query().map(Operand::Query),
            Some('\'' | '"') => self.string()?.into(),
            _ if self.is_at_number() => self.number()?.into(),
            _ => match self.name() {
                Some(name) if self.eat("(") => return self.call(name, start).map(Operand::Call),
                Some("true") => true.into(),
                Some("false") => false.into(),
                Some("null") => Scalar::Null,
                _ => {
                    self.at = start;
                    return Err(self.expected("`@`, `$`, a literal or a function"));
                }
            },
        };
        Ok(Operand::Literal(literal, self.since(start)))
    }

    /// The rest of a call, after its opening bracket.
    fn call(&mut self, name: &str, start: usize) -> Result<Call, Error> {
        let Some(&(_, function, count)) = Function::ALL.iter().find(|(known, ..)| *known == name)
        else {
            let names = Function::ALL.map(|(known, ..)| known);
            let help = did_you_mean(name, &names)
                .unwrap_or_else(|| format!("the functions are {}", names.join(", ")));
            let span = Span {
                start,
                end: start + name.len(),
            };
            return Err(self
                .fault(span, format!("there is no function `{name}`"))
                .with_help(help));
        };
        let arguments = self.nested(|parser| parser.separated(",", Self::operand))?;
        self.close(")", "`,` or `)`")?;

        let span = self.since(start);
        if arguments.len() != count {
            let wanted = if count == 1 {
                "1 argument"
            } else {
                "2 arguments"
            };
            return Err(self.fault(
                span,
                format!("`{name}` takes {wanted}, not {}", arguments.len()),
            ));
        }
        for argument in &arguments {
            if !function.takes_nodes() {
                self.check_is_value(argument)?;
            } else if !matches!(argument, Operand::Query(_)) {
                return Err(self.fault(
                    argument.span(),
                    format!("`{name}` takes a query, such as `@.*`"),
                ));
            }
        }
        Ok(Call {
            function,
            arguments,
            span,
        })
    }
}

fn joined(logic: Logic, conditions: Vec<Condition>) -> Condition {
    match <[Condition; 1]>::try_from(conditions) {
        Ok([only]) => only,
        Err(several) => Condition::Logic(logic, several),
    }
}
