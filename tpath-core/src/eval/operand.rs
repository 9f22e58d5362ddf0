//! Reads the commonest operands from a bare value: literals, bound variables, fields, and
//! arithmetic on them.
//!
//! Making a node costs more than such a comparison. So a step asks first, and makes a node only of
//! a value that is not ruled out.

use super::Eval;
use super::compare::PreparedComparison;
use super::expr::arithmetic;
use crate::attribute::Value;
use crate::compile::{Expr, Move, Op, Row, Step, Test};
use crate::cursor::{EdgeId, Node};
use crate::error::Error;
use crate::node::Forester;
use crate::scalar::{Number, Scalar};
use crate::syntax::ast::{Axis, Comparison, Logic};

/// A value that a condition is asked of.
#[derive(Clone, Copy)]
pub(super) struct Subject<'n> {
    value: &'n dyn Forester,
    edge: EdgeId,
    /// The edge of its first field, which stands for its layout. It is `Schema::OPEN` if that is
    /// not known.
    first_field: EdgeId,
}

impl<'n> Subject<'n> {
    #[inline(always)]
    pub(super) fn of(node: &'n Node<'_>) -> Option<Self> {
        (!node.is_cycle()).then(|| Self {
            value: node.core(),
            edge: node.content_edge(),
            first_field: node.first_field_edge(),
        })
    }
}

impl Eval<'_> {
    /// Whether a step's first condition is sure to fail for a child, which then needs no node.
    #[inline(always)]
    pub(super) fn rules_out(&self, step: &Step, edge: EdgeId, value: &dyn Forester) -> bool {
        let condition = match step.filters.before_pick.first() {
            Some(Expr::Logic(Logic::All, operands)) => operands.first(),
            condition => condition,
        };
        let Some(Expr::Compare {
            comparison,
            operands,
            regex,
            ..
        }) = condition
        else {
            return false;
        };
        let in_schema = self.session.schema.edge(edge);
        // A node that closes a cycle has no children, which its bare value does not show.
        if in_schema.may_recurse && value.node_view().may_repeat() {
            return false;
        }
        let prepared = PreparedComparison {
            comparison: *comparison,
            regex: regex.as_deref(),
        };
        let subject = Subject {
            value,
            edge,
            first_field: in_schema.struct_first_field,
        };
        let is_false = matches!(
            self.compare_bare(prepared, operands, subject),
            Some(Ok(false))
        );
        is_false && self.budget.spend(1).is_ok()
    }

    /// The outcome of a comparison, if it takes no node.
    #[inline(always)]
    pub(super) fn compare_bare(
        &self,
        prepared: PreparedComparison<'_>,
        operands: &[Expr; 2],
        subject: Subject<'_>,
    ) -> Option<Result<bool, Error>> {
        // Between two containers that have values, `==` asks whether they are one node.
        if prepared.comparison == Comparison::Same && !matches!(operands[1], Expr::Literal(..)) {
            return None;
        }
        self.with_both(operands, subject, |a, b| self.scalars(prepared, a, b))
    }

    #[inline(always)]
    pub(super) fn bare_value<'n>(
        &'n self,
        expr: &'n Expr,
        node: &'n Node<'n>,
    ) -> Option<Scalar<'n>> {
        match expr {
            Expr::Path { steps, .. } if self.reads_fields => {
                self.field(steps, Subject::of(node)?)?.node_value()
            }
            Expr::Variable(name, number)
                if self.reads_fields
                    && let Value::Scalar(value) = self.constant(name, *number) =>
            {
                Some(value.borrowed())
            }
            _ => None,
        }
    }

    /// Runs `read` on the values of two operands, if both can be read from a bare value.
    #[inline(always)]
    fn with_both<R>(
        &self,
        [left, right]: &[Expr; 2],
        subject: Subject<'_>,
        read: impl FnOnce(&Scalar<'_>, &Scalar<'_>) -> R,
    ) -> Option<R> {
        // A value stays where it is first written, since moving a scalar costs as much as comparing
        // it.
        macro_rules! lend {
            ($operand:ident, $held:ident) => {
                match $operand {
                    Expr::Literal(literal, _) => literal,
                    Expr::Variable(name, number)
                        if let Value::Scalar(value) = self.constant(name, *number) =>
                    {
                        value
                    }
                    Expr::Path { steps, .. } => {
                        $held = self.field(steps, subject)?.node_value();
                        $held.as_ref()?
                    }
                    Expr::Combine(..) if self.program.is_small => {
                        $held = Some(self.combined($operand, subject)?.into());
                        $held.as_ref()?
                    }
                    _ => return None,
                }
            };
        }
        let (held_left, held_right);
        if self.reads_fields {
            Some(read(lend!(left, held_left), lend!(right, held_right)))
        } else {
            None
        }
    }

    fn combined(&self, expr: &Expr, subject: Subject<'_>) -> Option<Number> {
        let Expr::Combine(operator, operands) = expr else {
            return None;
        };
        self.with_both(operands, subject, |left, right| {
            arithmetic(*operator, left.as_number()?, right.as_number()?)
        })?
    }

    /// What a path of one plain step selects, if that is sure to be exactly one node.
    #[inline(always)]
    fn field<'n>(&self, steps: &[Step], subject: Subject<'n>) -> Option<&'n dyn Forester> {
        let [step] = steps else { return None };
        if let Some(position) = self.plan.field_position(step, subject.first_field) {
            return subject.value.node_child(position);
        }
        match &step.op {
            _ if !step.filters.is_empty() => None,
            Op::Move {
                along: Move::Axis(Axis::Child),
                test: Test::Name(key),
            } if self.plan.row(step).has(subject.edge, Row::LOOK_UP) => {
                Some(subject.value.node_entry(key)?.1)
            }
            Op::Move {
                along: Move::Axis(Axis::Itself),
                test: Test::Any,
            } => Some(subject.value),
            _ => None,
        }
    }
}
