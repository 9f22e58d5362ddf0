//! The canonical text of a syntax tree.

use std::fmt::{self, Display, Formatter, Write};

use super::ast::{
    Axis, Call, Expr, ExprKind, KEYWORDS, Operator, Path, Predicate, Repetition, Selector,
    Separator, Step, Test, TestKind,
};
use crate::base::stack;
use crate::base::text::{is_plain_name, write_between, write_name};

fn separated<T>(
    f: &mut Formatter<'_>,
    items: &[T],
    between: &str,
    write: impl Fn(&mut Formatter<'_>, &T) -> fmt::Result,
) -> fmt::Result {
    items.iter().enumerate().try_for_each(|(index, item)| {
        f.write_str(if index > 0 { between } else { "" })?;
        stack::grow(|| write(f, item))
    })
}

impl Display for Path {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        // The space keeps a group from being read as the arguments of an attribute test.
        let is_spaced = |step: &Step| step.separator == Separator::None;
        separated(f, &self.branches, " | ", |f, steps| {
            let mut steps = steps.iter().enumerate();
            steps.try_for_each(|(index, step)| {
                write!(
                    f,
                    "{}{step}",
                    if index > 0 && is_spaced(step) {
                        " "
                    } else {
                        ""
                    }
                )
            })
        })
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self.separator {
            Separator::None => "",
            Separator::Child => "/",
            Separator::Descendant => "//",
            Separator::Closest => "/>",
        })?;
        match &self.selector {
            Selector::Test(
                Some(Axis::Itself),
                Test {
                    kind: TestKind::Any,
                    ..
                },
            ) => f.write_str(".")?,
            Selector::Test(
                Some(Axis::Parent),
                Test {
                    kind: TestKind::Any,
                    ..
                },
            ) => f.write_str("..")?,
            Selector::Test(Some(axis), test) => write!(f, "{}::{test}", axis.as_str())?,
            Selector::Test(None, test) => test.fmt(f)?,
            Selector::Root => f.write_str(":root")?,
            Selector::Id(id) if id.starts_with(['\'', '"']) => {
                f.write_str(":id(")?;
                write_between(f, '"', id, '"')?;
                f.write_char(')')?;
            }
            Selector::Id(id) => {
                f.write_str(":id")?;
                write_between(f, '(', id, ')')?;
            }
            Selector::Previous => f.write_str(":p")?,
            Selector::Group(path) => write!(f, "({path})")?,
        }
        separated(f, &self.predicates, "", |f, predicate| match predicate {
            Predicate::Index(index, _) => write!(f, "[{index}]"),
            Predicate::Slice(from, to, _) => {
                let [from, to] = [from, to]
                    .map(|bound| bound.map(|bound| bound.to_string()).unwrap_or_default());
                write!(f, "[{from}:{to}]")
            }
            // Without the parentheses it could be read as an index.
            Predicate::Condition(
                number @ Expr {
                    kind: ExprKind::Number(_) | ExprKind::Negate(_),
                    ..
                },
            ) => {
                write!(f, "[({number})]")
            }
            Predicate::Condition(condition) => write!(f, "[{condition}]"),
        })?;
        // Braces, because `*` and `+` could be read as arithmetic.
        match self.repetition {
            None => Ok(()),
            Some(Repetition { min, max: None }) => write!(f, "{{{min},}}"),
            Some(Repetition {
                min,
                max: Some(max),
            }) => write!(f, "{{{min},{max}}}"),
        }
    }
}

impl Display for Test {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(if self.negated { "^" } else { "" })?;
        let is_reserved = |name: &str| {
            KEYWORDS.contains(&name) || ["not", "and", "or", "one", "xor"].contains(&name)
        };
        match &self.kind {
            TestKind::Any => f.write_char('*'),
            TestKind::Name(name) if is_reserved(name) => write!(f, ":\"{name}\""),
            TestKind::Name(name) => write_name(f, name),
            TestKind::Regex(pattern) => write!(f, "~{}~", pattern.replace('~', "~~")),
            TestKind::Attribute(call) => call.fmt(f),
        }
    }
}

impl Display for Call {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(if self.own { "@:" } else { "@" })?;
        if is_plain_name(&self.name) {
            f.write_str(&self.name)?;
        } else if self.own {
            write_between(f, '"', &self.name, '"')?;
        } else {
            self.name.chars().try_for_each(|c| {
                if c.is_alphabetic() {
                    f.write_char(c)
                } else {
                    write!(f, "\\{c}")
                }
            })?;
        }
        if self.arguments.is_empty() {
            return Ok(());
        }
        f.write_char('(')?;
        separated(f, &self.arguments, ", ", |f, argument| argument.fmt(f))?;
        f.write_char(')')
    }
}

impl Expr {
    /// Higher binds tighter.
    fn precedence(&self) -> u8 {
        match &self.kind {
            ExprKind::Logic(logic, _) => *logic as u8,
            ExprKind::Not(_) => 3,
            ExprKind::Compare(..) => 4,
            ExprKind::Combine(Operator::Power, _) => 9,
            ExprKind::Combine(operator, _) => 5 + operator.precedence(),
            ExprKind::Negate(_) => 8,
            _ => 10,
        }
    }

    fn write_operand(&self, f: &mut Formatter<'_>, least: u8) -> fmt::Result {
        stack::grow(|| {
            if self.precedence() < least {
                write!(f, "({self})")
            } else {
                self.fmt(f)
            }
        })
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let own = self.precedence();
        match &self.kind {
            ExprKind::Number(number) => write!(f, "{number:?}"),
            ExprKind::Text(text) => write_between(f, '\'', text, '\''),
            ExprKind::Keyword(keyword) => f.write_str(keyword),
            ExprKind::Path(path) => path.fmt(f),
            ExprKind::Attribute(call) => call.fmt(f),
            ExprKind::Not(operand) => f
                .write_char('!')
                .and_then(|()| operand.write_operand(f, own)),
            ExprKind::Negate(operand) => f
                .write_char('-')
                .and_then(|()| operand.write_operand(f, own)),
            ExprKind::Function(name, argument) => stack::grow(|| write!(f, ":{name}({argument})")),
            ExprKind::Logic(logic, operands) => separated(
                f,
                operands,
                &format!(" {} ", logic.as_str()),
                |f, operand| operand.write_operand(f, own + 1),
            ),
            ExprKind::Compare(comparison, operands) => separated(
                f,
                &operands[..],
                &format!(" {} ", comparison.as_str()),
                |f, operand| operand.write_operand(f, own + 1),
            ),
            ExprKind::Combine(operator, operands) => {
                let to_the_right = u8::from(*operator == Operator::Power);
                operands[0].write_operand(f, own + to_the_right)?;
                write!(f, " {} ", operator.as_str())?;
                operands[1].write_operand(f, own + 1 - 2 * to_the_right)
            }
        }
    }
}
