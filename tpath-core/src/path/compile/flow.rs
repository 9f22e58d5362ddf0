//! Works out which steps can reach a node twice. The others need remember nothing.

use super::{Expr, Filters, Move, Op, Step, Test};
use crate::base::stack;
use crate::path::syntax::ast::Axis;

/// What is known about the nodes that flow from one step to the next, from strongest to weakest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Nodes {
    One,
    /// None lies below another.
    Apart,
    /// None comes twice.
    Distinct,
}

pub(super) struct RepeatAnalysis<'a> {
    pub(super) has_history: bool,
    pub(super) takes_short_cuts: bool,
    pub(super) step_count: &'a mut u32,
}

impl RepeatAnalysis<'_> {
    pub(super) fn expr(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Literal(..) | Expr::Never(..) | Expr::Own(..) | Expr::Variable(..) => {}
            Expr::Path { steps, .. } => {
                // With history a node is followed once for each way to it, so only the end is
                // deduplicated.
                if self.has_history
                    && let Some(span) = steps.first().map(|first| first.span)
                {
                    let whole = Op::Union(vec![std::mem::take(steps)]);
                    steps.push(Step::new(self.step_count, whole, Filters::default(), span));
                }
                self.steps(steps, Nodes::One);
            }
            Expr::Count(operand)
            | Expr::Exists(operand)
            | Expr::Not(operand)
            | Expr::Function(_, operand) => self.exprs(std::slice::from_mut(operand)),
            Expr::Call(call) => self.exprs(&mut call.arguments),
            Expr::Logic(_, operands) => self.exprs(operands),
            Expr::Compare(compare) => self.exprs(&mut compare.operands),
            Expr::Combine(_, operands) | Expr::Values(operands) => self.exprs(&mut operands[..]),
        }
    }

    fn exprs(&mut self, exprs: &mut [Expr]) {
        exprs
            .iter_mut()
            .for_each(|expr| stack::grow(|| self.expr(expr)));
    }

    fn test(&mut self, test: &mut Test) {
        match test {
            Test::Holds(condition) => self.expr(condition),
            Test::Not(test) => self.test(test),
            _ => {}
        }
    }

    fn steps(&mut self, steps: &mut [Step], mut nodes: Nodes) -> Nodes {
        for index in 0..steps.len() {
            let next_searches_below = steps.get(index + 1).is_some_and(searches_all_below);
            nodes = self.step(&mut steps[index], nodes, next_searches_below);
        }
        nodes
    }

    fn step(&mut self, step: &mut Step, input: Nodes, next_searches_below: bool) -> Nodes {
        self.exprs(&mut step.filters.before_pick);
        self.exprs(&mut step.filters.after_pick);
        let picks = step.filters.pick.is_some();
        let picks_one = step.filters.index().is_some();
        step.isolated = picks || !self.takes_short_cuts;
        let is_context_free = searches_all_below(step) || !picks;
        // `None` stands for nodes that may come twice.
        let output = match &mut step.op {
            Op::Root | Op::Start | Op::Id(_) | Op::Back => {
                (input == Nodes::One).then_some(Nodes::One)
            }
            Op::Items(_) => after_move(Move::Axis(Axis::Child), input, false, false),
            Op::Union(branches) => {
                let inside = if step.isolated { Nodes::One } else { input };
                let outputs: Vec<Nodes> = branches
                    .iter_mut()
                    .map(|branch| stack::grow(|| self.steps(branch, inside)))
                    .collect();
                match outputs[..] {
                    _ if step.isolated => (input == Nodes::One).then_some(if picks_one {
                        Nodes::One
                    } else {
                        Nodes::Distinct
                    }),
                    [only] => Some(only),
                    _ => None,
                }
            }
            Op::Repeat { body, min, max } => {
                self.steps(body, Nodes::Distinct);
                // What an earlier run found is closed under the step, so a later run can stop
                // there.
                step.skips_searched = self.takes_short_cuts && max.is_none() && *min <= 1;
                None
            }
            Op::Move { along, test } => {
                self.test(test);
                step.outermost =
                    self.takes_short_cuts && *along == Move::Below && !picks && next_searches_below;
                let output = after_move(*along, input, picks_one, step.outermost);
                step.skips_searched = output.is_none() && self.takes_short_cuts && is_context_free;
                output
            }
        };
        step.dedupe = !self.has_history && (output.is_none() || !self.takes_short_cuts);
        output.unwrap_or(Nodes::Distinct)
    }
}

/// Whether a step finds from a node all that it would find from any node below that one.
fn searches_all_below(step: &Step) -> bool {
    match step.op {
        Op::Move {
            along: Move::Below, ..
        } => true,
        Op::Move {
            along: Move::Axis(Axis::Descendant | Axis::DescendantOrSelf | Axis::Leaf),
            ..
        } => step.filters.pick.is_none(),
        _ => false,
    }
}

fn after_move(along: Move, input: Nodes, picks: bool, outermost: bool) -> Option<Nodes> {
    let is_one = input == Nodes::One;
    let is_apart = input <= Nodes::Apart;
    match along {
        Move::Axis(Axis::Itself) => Some(input),
        Move::Below => is_apart.then_some(if outermost {
            Nodes::Apart
        } else {
            Nodes::Distinct
        }),
        _ if is_one && picks => Some(Nodes::One),
        Move::Slash | Move::Axis(Axis::Child) => Some(if is_apart {
            Nodes::Apart
        } else {
            Nodes::Distinct
        }),
        Move::Closest | Move::Axis(Axis::Leaf) => is_apart.then_some(Nodes::Apart),
        Move::Axis(Axis::Descendant | Axis::DescendantOrSelf) => {
            is_apart.then_some(if picks { Nodes::Apart } else { Nodes::Distinct })
        }
        Move::Axis(Axis::Parent) => is_one.then_some(Nodes::One),
        Move::Axis(
            Axis::Sibling
            | Axis::SiblingOrSelf
            | Axis::FollowingSibling
            | Axis::PrecedingSibling
            | Axis::Adjacent,
        ) => is_one.then_some(Nodes::Apart),
        Move::Axis(_) => is_one.then_some(Nodes::Distinct),
    }
}
