//! The grammar of conditions and operands.

use std::f64::consts;

use super::ast::{
    Comparison, Expr, ExprKind, FUNCTIONS, KEYWORDS, Logic, Operator, Selector, Separator,
};
use super::scanner::{
    Parsed, Scanner, after_space, after_word, starts_with_name, starts_with_number,
};

const CONSTANTS: [(&str, f64); 2] = [(":pi", consts::PI), (":e", consts::E)];

fn word(logic: Logic) -> &'static str {
    match logic {
        Logic::Any => "or",
        Logic::One => "one",
        Logic::All => "and",
    }
}

fn function_at(text: &str) -> Option<(&'static str, &str)> {
    let text = text.strip_prefix(':')?;
    FUNCTIONS
        .into_iter()
        .find_map(|name| Some((name, text.strip_prefix(name)?.strip_prefix('(')?)))
}

/// Whether `:pi`, `:e` or a function starts here.
pub(super) fn starts_with_constant(text: &str) -> bool {
    function_at(text).is_some()
        || CONSTANTS
            .iter()
            .any(|(name, _)| after_word(text, name).is_some())
}

/// Whether an operand starts here, taking `and`, `or`, `one` and `:+` for operators.
pub(super) fn starts_with_operand(text: &str) -> bool {
    match text.strip_prefix([':', '!']) {
        Some(rest) => {
            !rest.starts_with(['+', '-', '*', '/', '%', '='])
                || text.starts_with("!/")
                || text.starts_with("!*")
        }
        None if starts_with_name(text) => Logic::ALL
            .iter()
            .all(|logic| after_word(text, word(*logic)).is_none()),
        None => text.starts_with(|c: char| c.is_ascii_digit() || "./*~^@('\"-".contains(c)),
    }
}

impl Scanner<'_> {
    pub(super) fn expr(&mut self) -> Parsed<Expr> {
        self.logic(Logic::ALL)
    }

    fn spanned(&self, start: usize, kind: ExprKind) -> Expr {
        Expr {
            kind,
            span: self.since(start),
        }
    }

    /// Reads a chain of the first of `levels`, whose operands are chains of the others.
    fn logic(&mut self, levels: &[Logic]) -> Parsed<Expr> {
        let Some((&logic, tighter)) = levels.split_first() else {
            return self.negation();
        };
        let start = self.at;
        let first = self.logic(tighter)?;
        let mut others = Vec::new();
        loop {
            let next = after_space(self.rest());
            let symbol = next
                .strip_prefix(logic.as_str())
                .filter(|_| !next.starts_with("&&"));
            let java_word =
                || after_word(next, "xor").filter(|_| self.classic && logic == Logic::One);
            let Some(rest) = symbol
                .or_else(|| after_word(next, word(logic)))
                .or_else(java_word)
            else {
                break;
            };
            self.go_to(after_space(rest));
            others.push(self.logic(tighter)?);
        }
        if others.is_empty() {
            return Ok(first);
        }
        others.insert(0, first);
        Ok(self.spanned(start, ExprKind::Logic(logic, others)))
    }

    fn negation(&mut self) -> Parsed<Expr> {
        let start = self.at;
        // `not/a`, `not*` and `not = 1` are about a child named `not`.
        let negates =
            |rest: &&str| starts_with_operand(after_space(rest)) && !rest.starts_with(['/', '*']);
        match self
            .rest()
            .strip_prefix('!')
            .or_else(|| after_word(self.rest(), "not").filter(negates))
        {
            Some(rest) => self.go_to(rest),
            None => return self.comparison(),
        }
        let operand = self.nested(Self::negation)?;
        Ok(self.spanned(start, ExprKind::Not(Box::new(operand))))
    }

    fn comparison(&mut self) -> Parsed<Expr> {
        let start = self.at;
        let left = self.combination(0)?;
        let next = after_space(self.rest());
        let Some(&comparison) = Comparison::ALL
            .iter()
            .find(|known| next.starts_with(known.as_str()))
        else {
            return Ok(left);
        };
        self.go_to(after_space(&next[comparison.as_str().len()..]));
        let takes_regex = matches!(comparison, Comparison::Finds | Comparison::FindsNot);
        let right = match self.rest().strip_prefix('/') {
            Some(rest) if takes_regex && !rest.starts_with('/') => self.regex_literal(self.at)?,
            _ => self.combination(0)?,
        };
        let operands = [left, right].map(|operand| self.keyword_or(operand));
        Ok(self.spanned(start, ExprKind::Compare(comparison, Box::new(operands))))
    }

    fn keyword_or(&self, operand: Expr) -> Expr {
        match KEYWORDS
            .into_iter()
            .find(|keyword| *keyword == &self.text[operand.span.range()])
        {
            Some(keyword) => Expr {
                kind: ExprKind::Keyword(keyword),
                span: operand.span,
            },
            None => operand,
        }
    }

    /// Reads arithmetic and concatenation whose operators have at least this precedence.
    fn combination(&mut self, least: u8) -> Parsed<Expr> {
        let start = self.at;
        let outside = std::mem::replace(&mut self.deepest, self.depth);
        let mut left = if self.eat("-") {
            let operand =
                self.nested(|scanner| scanner.combination(Operator::Power.precedence()))?;
            self.spanned(start, ExprKind::Negate(Box::new(operand)))
        } else {
            self.operand()?
        };
        loop {
            let next = after_space(self.rest());
            let next = next.strip_prefix(':').unwrap_or(next);
            let operator = Operator::ALL
                .iter()
                .find(|known| next.starts_with(known.as_str()));
            let Some(&operator) = operator.filter(|operator| operator.precedence() >= least) else {
                break;
            };
            // The tree of a chain grows one deeper with each operator.
            self.reach(self.deepest + 1)?;
            self.go_to(&next[operator.as_str().len()..]);
            let tighter = operator.precedence() + u8::from(operator != Operator::Power);
            let right = self.nested(|scanner| scanner.combination(tighter))?;
            left = self.spanned(start, ExprKind::Combine(operator, Box::new([left, right])));
        }
        self.deepest = self.deepest.max(outside);
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<Expr> {
        let start = self.at;
        let rest = self.rest();
        let opens_regex = |rest: &str| rest.starts_with(|c: char| c.is_ascii_punctuation());
        let kind = match self.peek() {
            Some('\'' | '"') => ExprKind::Text(self.quoted(false)?),
            Some('@') => ExprKind::Attribute(self.call()?),
            Some('(') => return self.parenthesized(),
            _ if starts_with_number(rest) => ExprKind::Number(self.number()?),
            Some(':') if rest.strip_prefix(":m").is_some_and(opens_regex) && self.eat(":m") => {
                return self.regex_literal(start);
            }
            Some(':') if starts_with_constant(rest) => self.constant_or_function()?,
            _ if starts_with_name(rest) || rest.starts_with(['.', '/', '*', '~', '^', ':']) => {
                ExprKind::Path(self.path(true)?)
            }
            _ => return Err(self.expected("a path, an attribute, a number or a string")),
        };
        Ok(self.spanned(start, kind))
    }

    fn constant_or_function(&mut self) -> Parsed<ExprKind> {
        let Some((name, rest)) = function_at(self.rest()) else {
            let constant = CONSTANTS.into_iter().find(|(name, _)| self.eat_word(name));
            return Ok(ExprKind::Number(
                constant
                    .ok_or_else(|| self.expected("a constant"))?
                    .1
                    .into(),
            ));
        };
        self.go_to(rest);
        let argument = self.nested(Self::expr)?;
        self.close(")", "`)` or an operator")?;
        Ok(ExprKind::Function(name, Box::new(argument)))
    }

    /// Reads `(…)`, which is a group if it holds a path and more of that path follows.
    fn parenthesized(&mut self) -> Parsed<Expr> {
        let start = self.at;
        self.eat("(");
        let inner = self.nested(Self::expr)?;
        self.close(")", "`)` or an operator")?;
        let kind = match inner.kind {
            ExprKind::Path(group) => {
                let first =
                    self.finish_step(start, Separator::None, Selector::Group(group), true)?;
                ExprKind::Path(self.path_from(first, true)?)
            }
            kind => kind,
        };
        Ok(self.spanned(start, kind))
    }

    fn regex_literal(&mut self, start: usize) -> Parsed<Expr> {
        let pattern = self.quoted(true)?;
        let rest = self.rest().trim_start_matches(['i', 'm', 's', 'x']);
        let flags = &self.rest()[..self.rest().len() - rest.len()];
        self.go_to(rest);
        let flags: String = "imsx"
            .chars()
            .filter(|flag| flags.contains(*flag))
            .collect();
        Ok(self.spanned(
            start,
            ExprKind::Text(if flags.is_empty() {
                pattern
            } else {
                format!("(?{flags}){pattern}")
            }),
        ))
    }
}
