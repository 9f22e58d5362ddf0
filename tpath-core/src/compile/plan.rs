//! What each step can find where, in one root type. It turns names into fields, and prunes searches.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{Bytecode, Expr, Move, Op, Program, Step, Test};
use crate::cursor::{Edge, EdgeId, Label, Schema};
use crate::node::Body;
use crate::stack;
use crate::syntax::ast::{Axis, Logic};

/// One step's flags for each edge of the schema.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a>(&'a [u8]);

impl Row<'_> {
    /// A node here may pass the step and lead on to a result.
    pub(crate) const MATCH: u8 = 1;
    /// Such a node may lie below one here.
    pub(crate) const BELOW: u8 = 2;
    /// A node here passes the test, whatever its value.
    pub(crate) const SURE: u8 = 4;
    /// A node here passes the test by its key or not at all.
    pub(crate) const BY_KEY: u8 = 8;

    #[inline(always)]
    pub(crate) fn has(self, edge: EdgeId, any_of: u8) -> bool {
        self.0[edge as usize] & any_of != 0
    }
}

pub(crate) struct Plan {
    schema: &'static Schema,
    flags: Vec<u8>,
    /// The distance between rows; 0 if one row that rules nothing out serves every step.
    stride: usize,
    lanes: OnceLock<Option<Bytecode>>,
    was_used: AtomicBool,
    next: Plans,
}

/// The plans of one program, a list that grows without locking.
#[derive(Default)]
pub(super) struct Plans(OnceLock<Box<Plan>>);

impl Program {
    #[inline]
    pub(crate) fn plan(&self, schema: &'static Schema) -> &Plan {
        let mut plans = &self.plans;
        loop {
            let plan = plans.0.get_or_init(|| Box::new(Plan::new(self, schema)));
            if std::ptr::eq(plan.schema, schema) {
                return plan;
            }
            plans = &plan.next;
        }
    }
}

impl Plan {
    #[inline(always)]
    pub(crate) fn row(&self, step: &Step) -> Row<'_> {
        Row(&self.flags[step.id as usize * self.stride..])
    }

    /// The path's lanes from the root, if it can have any. In a large schema they are not built for a
    /// path that runs only once.
    #[inline]
    pub(crate) fn lanes(&self, program: &Program) -> Option<&Bytecode> {
        const LARGE: usize = 256;
        if self.lanes.get().is_none() && self.schema.edges.len() > LARGE && !self.was_used.swap(true, Ordering::Relaxed)
        {
            return None;
        }
        self.lanes.get_or_init(|| (self.stride > 0).then(|| Bytecode::build(program, self, self.schema))?).as_ref()
    }

    fn new(program: &Program, schema: &'static Schema) -> Self {
        /// Past this many cells a plan costs more than it can save.
        const LARGEST: usize = 1 << 18;
        let width = schema.edges.len();
        let is_planned = !program.options.plain && program.step_count * width <= LARGEST;
        let (rows, stride) = if is_planned { (program.step_count, width) } else { (1, 0) };
        let mut plan = Self {
            schema,
            flags: vec![Row::MATCH | Row::BELOW; rows * width],
            stride,
            lanes: OnceLock::new(),
            was_used: AtomicBool::new(false),
            next: Plans::default(),
        };
        if is_planned {
            Planner { plan: &mut plan, program }.expr(&program.body);
        }
        plan
    }
}

struct Planner<'a> {
    plan: &'a mut Plan,
    program: &'a Program,
}

impl Planner<'_> {
    fn expr(&mut self, expr: &Expr) {
        if let Expr::Path { steps, .. } = expr {
            self.steps(steps);
        }
        expr.operands().iter().for_each(|operand| stack::grow(|| self.expr(operand)));
    }

    /// Goes backwards, so that each step knows what the next one needs.
    fn steps(&mut self, steps: &[Step]) {
        for (index, step) in steps.iter().enumerate().rev() {
            stack::grow(|| {
                step.filters.before.iter().chain(&step.filters.after).for_each(|condition| self.expr(condition));
                match &step.op {
                    Op::Union(branches) => branches.iter().for_each(|branch| self.steps(branch)),
                    Op::Repeat { body, .. } => self.steps(body),
                    Op::Move { along, test } => {
                        test.condition().into_iter().for_each(|condition| self.expr(condition));
                        self.fill_row(step, *along, test, &steps[index + 1..]);
                    }
                    Op::Root | Op::Id(_) | Op::Back => {}
                }
            });
        }
    }

    fn fill_row(&mut self, step: &Step, along: Move, test: &Test, rest: &[Step]) {
        let schema = self.plan.schema;
        // Where passing the test decides which other nodes are candidates, nothing else may rule a node out.
        let test_alone_decides = self.program.has_effects
            || step.filters.pick.is_some()
            || matches!(along, Move::Closest | Move::Axis(Axis::Adjacent));
        let leads_on = |edge: EdgeId| {
            step.filters.before.iter().all(|condition| self.may_hold(edge, condition))
                && self.may_select(edge, rest, false)
        };
        let flags =
            |(edge, id): (&Edge, EdgeId)| Some(test_flags(test, edge)).filter(|_| test_alone_decides || leads_on(id));
        let mut row: Vec<u8> = schema.edges.iter().zip(0..).map(flags).map(Option::unwrap_or_default).collect();
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            let holds_match = |children: &Vec<Vec<EdgeId>>| {
                children.iter().flatten().any(|child| Row(&row).has(*child, Row::MATCH | Row::BELOW))
            };
            let types: Vec<bool> = schema.types.iter().map(|of| holds_match(&of.children)).collect();
            for (flags, _) in row.iter_mut().zip(&schema.edges).filter(|(_, edge)| types[edge.type_index]) {
                has_changed |= *flags & Row::BELOW == 0;
                *flags |= Row::BELOW;
            }
        }
        self.plan.flags[step.id as usize * row.len()..][..row.len()].copy_from_slice(&row);
    }

    fn may_hold(&self, edge: EdgeId, condition: &Expr) -> bool {
        stack::grow(|| match condition {
            Expr::Path { steps, anchored } => self.may_select(edge, steps, *anchored),
            Expr::Logic(Logic::All, operands) => operands.iter().all(|operand| self.may_hold(edge, operand)),
            Expr::Logic(_, operands) => operands.iter().any(|operand| self.may_hold(edge, operand)),
            // In the classic dialect a path with no nodes still compares, as 0.
            Expr::Compare { operands, .. } if !self.program.options.classic => {
                operands.iter().all(|operand| !matches!(operand, Expr::Path { .. }) || self.may_hold(edge, operand))
            }
            _ => true,
        })
    }

    /// Whether planned steps may select anything from a node at `edge`.
    fn may_select(&self, edge: EdgeId, steps: &[Step], anchored: bool) -> bool {
        let Some(first) = steps.first() else { return true };
        let row = self.plan.row(first);
        match &first.op {
            Op::Union(branches) => {
                branches.iter().any(|branch| stack::grow(|| self.may_select(edge, branch, anchored)))
            }
            Op::Move { along, .. } => match along {
                Move::Slash if anchored => row.has(edge, Row::MATCH),
                Move::Axis(Axis::Itself) => row.has(edge, Row::MATCH),
                Move::Slash | Move::Axis(Axis::Child) => {
                    self.plan.schema.children(edge).any(|child| row.has(child, Row::MATCH))
                }
                Move::Below | Move::Closest | Move::Axis(Axis::Descendant | Axis::DescendantOrSelf | Axis::Leaf) => {
                    row.has(edge, Row::MATCH | Row::BELOW)
                }
                Move::Axis(_) => true,
            },
            _ => true,
        }
    }
}

fn test_flags(test: &Test, edge: &Edge) -> u8 {
    let admits = |tag: &str| test.admits_tag(tag);
    let is_always_tagged = match edge.body {
        Body::Record { layouts, .. } => !edge.nullable && layouts.iter().all(|layout| layout.static_tags().any(admits)),
        _ => false,
    };
    match (test, edge.label) {
        (Test::Any, _) => Row::MATCH | Row::SURE,
        _ if !test.is_about_tags() => Row::MATCH,
        // A backtracking regex may fail, which is an error for the evaluation to report.
        (Test::Regex(_), Label::Fixed(key)) if admits(key) => Row::MATCH,
        (_, Label::Fixed(key)) if admits(key) => Row::MATCH | Row::SURE,
        (Test::Name(_), _) if is_always_tagged => Row::MATCH | Row::SURE,
        _ if edge.body.may_be_tagged(admits) => Row::MATCH,
        (_, Label::Any) => Row::MATCH | Row::BY_KEY,
        _ => 0,
    }
}
