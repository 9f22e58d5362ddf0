//! What each step can find where, in one root type. It turns names into fields, and prunes
//! searches.

use std::sync::OnceLock;

use super::{Expr, KeyRule, Move, Op, Program, Step, Test};
use crate::base::stack;
use crate::cursor::{Edge, EdgeId, Label, Parts, Schema};
use crate::model::{Body, Layout, Tags};
use crate::path::syntax::ast::{Axis, Logic};

/// One step's flags for each edge of the schema.
///
/// `MATCH` and `BELOW` say where the search has to look, and a plan that knows nothing sets just those. Each other
/// flag allows a short cut. The search (`eval/search.rs`) acts on these combinations:
///
/// | Flags at a child's edge | The search |
/// |---|---|
/// | neither `MATCH` nor `BELOW` | skips the child and all below it |
/// | `NEEDS_NO_NODE`, `SURE`, `MATCH`, no `BELOW` | goes straight to the step's conditions |
/// | `NEEDS_NO_NODE`, `BELOW`, no `MATCH` | goes straight to the child's children |
/// | `CONTAINER` | skips the child if it is a leaf |
/// | `NEEDS_NO_NODE`, `BY_KEY`, no `SURE` | skips the child if it is a leaf with another key |
/// | any other | tests the child, and then searches below it |
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub(crate) flags: &'a [u8],
    pub(crate) key_rule: KeyRule,
}

impl Row<'_> {
    /// A node here may pass the step and lead on to a result.
    pub(crate) const MATCH: u8 = 1;
    /// Such a node may lie below one here.
    pub(crate) const BELOW: u8 = 2;
    /// A node here passes the test, whatever its value.
    pub(crate) const SURE: u8 = 4;
    /// If a node here has a key, only that key can make it pass the test: its type and its tags cannot.
    pub(crate) const BY_KEY: u8 = 8;
    /// `BY_KEY` holds for all children of a node here, so the one that passes can be looked up.
    pub(crate) const LOOK_UP: u8 = 16;
    /// At most one branch of the step's union can select a node here.
    pub(crate) const ONE_BRANCH: u8 = 32;
    /// The test needs no node here: the edge decides it, or else the key and the layout. Nor does
    /// the program need one, to hide it, to mark it or to note the way to it.
    pub(crate) const NEEDS_NO_NODE: u8 = 64;
    /// A node here may be a leaf or a container, and only a container leads on to a result.
    pub(crate) const CONTAINER: u8 = 128;

    /// The row for testing the node that an anchored `/` starts from, which is no child.
    pub(crate) fn for_self(self) -> Self {
        Self {
            key_rule: KeyRule::Never,
            ..self
        }
    }

    #[inline(always)]
    pub(crate) fn at(self, edge: EdgeId) -> u8 {
        self.flags[edge as usize]
    }

    #[inline(always)]
    pub(crate) fn has(self, edge: EdgeId, any_of: u8) -> bool {
        self.at(edge) & any_of != 0
    }

    /// The position of the field that passes the test, if just one of these does, and for sure.
    #[inline]
    pub(crate) fn only_field(self, first: EdgeId, count: usize) -> Option<usize> {
        if first == Schema::OPEN {
            return None;
        }
        let mut matches = (first..)
            .take(count)
            .filter(|field| self.has(*field, Self::MATCH));
        let only = matches
            .next()
            .filter(|field| self.has(*field, Self::SURE))?;
        matches.next().is_none().then_some((only - first) as usize)
    }
}

pub(crate) struct Plan {
    schema: &'static Schema,
    flags: Vec<u8>,
    /// For each step and edge, as [`Plan::field_position`] gives it.
    field_positions: Vec<Option<u16>>,
    /// The distance between rows; 0 if one row that rules nothing out serves every step.
    stride: usize,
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
        Row {
            flags: &self.flags[step.id as usize * self.stride..],
            key_rule: step.key_rule,
        }
    }

    /// The position of the field that a step selects in the struct at an edge, if it is sure to
    /// select that one alone.
    #[inline(always)]
    pub(crate) fn field_position(&self, step: &Step, edge: EdgeId) -> Option<usize> {
        self.field_positions[step.id as usize * self.stride + edge as usize].map(usize::from)
    }

    fn new(program: &Program, schema: &'static Schema) -> Self {
        /// Past this many cells a plan costs more than it can save.
        const LARGEST: usize = 1 << 18;
        let width = schema.edges.len();
        let is_planned = !program.options.plain && program.step_count * width <= LARGEST;
        let (rows, stride) = if is_planned {
            (program.step_count, width)
        } else {
            (1, 0)
        };
        let mut plan = Self {
            schema,
            flags: vec![Row::MATCH | Row::BELOW; rows * width],
            field_positions: vec![None; rows * width],
            stride,
            next: Plans::default(),
        };
        if is_planned {
            Planner {
                plan: &mut plan,
                program,
            }
            .expr(&program.body);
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
        expr.operands()
            .iter()
            .for_each(|operand| stack::grow(|| self.expr(operand)));
    }

    /// Goes backwards, so that each step knows what the next one needs.
    fn steps(&mut self, steps: &[Step]) {
        for (index, step) in steps.iter().enumerate().rev() {
            stack::grow(|| {
                step.filters
                    .before_pick
                    .iter()
                    .chain(&step.filters.after_pick)
                    .for_each(|condition| self.expr(condition));
                match &step.op {
                    Op::Union(branches) => {
                        branches.iter().for_each(|branch| self.steps(branch));
                        self.mark_unshared_edges(step, branches);
                    }
                    Op::Repeat { body, .. } => self.steps(body),
                    Op::Move { along, test } => {
                        test.condition()
                            .into_iter()
                            .for_each(|condition| self.expr(condition));
                        // Only a first step can be anchored.
                        let along = if *along == Move::Slash && index > 0 {
                            Move::Axis(Axis::Child)
                        } else {
                            *along
                        };
                        self.fill_row(step, along, test, &steps[index + 1..]);
                    }
                    Op::Root | Op::Start | Op::Items(_) | Op::Id(_) | Op::Back => {}
                }
            });
        }
    }

    /// Each branch yields a node once, so only where two of them meet does a union have to remember
    /// its nodes.
    fn mark_unshared_edges(&mut self, union: &Step, branches: &[Vec<Step>]) {
        if union.isolated {
            return;
        }
        for edge in 0..self.plan.stride {
            let may_end_here = |branch: &&Vec<Step>| {
                branch
                    .last()
                    .is_none_or(|last| self.plan.row(last).has(edge as EdgeId, Row::MATCH))
            };
            if branches.iter().filter(may_end_here).count() <= 1 {
                self.plan.flags[union.id as usize * self.plan.stride + edge] |= Row::ONE_BRANCH;
            }
        }
    }

    fn fill_row(&mut self, step: &Step, along: Move, test: &Test, rest: &[Step]) {
        let schema = self.plan.schema;
        // Where passing the test decides which other nodes are candidates, nothing else may rule a
        // node out.
        let test_alone_decides = self.program.has_effects
            || step.filters.pick.is_some()
            || matches!(along, Move::Closest | Move::Axis(Axis::Adjacent));
        let leads_on = |edge: EdgeId| {
            step.filters
                .before_pick
                .iter()
                .all(|condition| self.may_hold(edge, condition))
                && self.may_select(edge, rest, false)
        };
        let flags_at = |(edge, id): (&Edge, EdgeId)| {
            let flags = test_flags(test, step.key_rule, edge);
            if flags & Row::MATCH == 0 || test_alone_decides {
                flags
            } else if !leads_on(id) {
                Row::BY_KEY
            } else if matches!(edge.body, Body::Data(_) | Body::Snapshot)
                && starts_at_children(rest)
            {
                flags | Row::CONTAINER
            } else {
                flags
            }
        };
        let mut row: Vec<u8> = schema.edges.iter().zip(0..).map(flags_at).collect();
        let children_of = |edge: &Edge| schema.types[edge.type_index].children.iter().flatten();
        // Spreads `BELOW` from the children's edges to their holders', until nothing changes.
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            let may_lead = |child: &EdgeId| row[*child as usize] & (Row::MATCH | Row::BELOW) != 0;
            let holds_match: Vec<bool> = schema
                .types
                .iter()
                .map(|of| of.children.iter().flatten().any(may_lead))
                .collect();
            for (flags, _) in row
                .iter_mut()
                .zip(&schema.edges)
                .filter(|(_, edge)| holds_match[edge.type_index])
            {
                has_changed |= *flags & Row::BELOW == 0;
                *flags |= Row::BELOW;
            }
        }
        if matches!(test, Test::Name(_)) {
            for (id, edge) in schema.edges.iter().enumerate() {
                if children_of(edge).all(|child| row[*child as usize] & Row::BY_KEY != 0) {
                    row[id] |= Row::LOOK_UP;
                }
            }
        }
        self.plan.flags[step.id as usize * row.len()..][..row.len()].copy_from_slice(&row);
        if self.program.reads_fields && !self.program.has_history && along != Move::Axis(Axis::Leaf)
        {
            self.mark_bare_edges(step, along, test);
        }
    }

    /// Notes where a step needs no node, and where it is one field of a struct.
    fn mark_bare_edges(&mut self, step: &Step, along: Move, test: &Test) {
        let start = step.id as usize * self.plan.stride;
        for (at, edge) in (start..).zip(&self.plan.schema.edges) {
            let flags = self.plan.flags[at];
            let is_decided = flags & (Row::MATCH | Row::SURE) != Row::MATCH
                || matches!(test, Test::Name(_)) && shows_its_tags(edge, step.key_rule);
            if is_decided && !(step.skips_searched && flags & Row::BELOW != 0) {
                self.plan.flags[at] |= Row::NEEDS_NO_NODE;
            }
            if let (Move::Axis(Axis::Child), Parts::Fields { first, count }) = (along, edge.parts)
                && step.filters.is_empty()
            {
                let position = self.plan.row(step).only_field(first, count as usize);
                self.plan.field_positions[at] =
                    position.and_then(|position| position.try_into().ok());
            }
        }
    }

    fn may_hold(&self, edge: EdgeId, condition: &Expr) -> bool {
        stack::grow(|| match condition {
            Expr::Path { steps, anchored } => self.may_select(edge, steps, *anchored),
            Expr::Exists(path) => self.may_hold(edge, path),
            Expr::Logic(Logic::All, operands) => {
                operands.iter().all(|operand| self.may_hold(edge, operand))
            }
            Expr::Logic(_, operands) => operands.iter().any(|operand| self.may_hold(edge, operand)),
            // In the classic dialect a path with no nodes still compares, as 0.
            Expr::Compare(compare) if !self.program.options.classic => {
                compare.operands.iter().all(|operand| {
                    !matches!(operand, Expr::Path { .. }) || self.may_hold(edge, operand)
                })
            }
            _ => true,
        })
    }

    /// Whether planned steps may select anything from a node at `edge`.
    fn may_select(&self, edge: EdgeId, steps: &[Step], anchored: bool) -> bool {
        let Some(first) = steps.first() else {
            return true;
        };
        let row = self.plan.row(first);
        match &first.op {
            Op::Union(branches) => branches
                .iter()
                .any(|branch| stack::grow(|| self.may_select(edge, branch, anchored))),
            Op::Items(_) => {
                let schema = self.plan.schema;
                schema
                    .children(edge)
                    .any(|child| !matches!(schema.edge(child).label, Label::Fixed(_)))
            }
            Op::Move { along, .. } => match along {
                Move::Slash if anchored => row.has(edge, Row::MATCH),
                Move::Axis(Axis::Itself) => row.has(edge, Row::MATCH),
                Move::Slash | Move::Axis(Axis::Child) => self
                    .plan
                    .schema
                    .children(edge)
                    .any(|child| row.has(child, Row::MATCH)),
                Move::Below
                | Move::Closest
                | Move::Axis(Axis::Descendant | Axis::DescendantOrSelf | Axis::Leaf) => {
                    row.has(edge, Row::MATCH | Row::BELOW)
                }
                Move::Axis(_) => true,
            },
            _ => true,
        }
    }
}

/// Whether the steps that follow another select nothing from a leaf.
fn starts_at_children(rest: &[Step]) -> bool {
    matches!(
        rest.first().map(|step| &step.op),
        Some(
            Op::Items(_)
                | Op::Move {
                    along: Move::Slash | Move::Axis(Axis::Child),
                    ..
                }
        )
    )
}

/// Whether a name test at an edge looks at nothing but the key and the names in the layout.
fn shows_its_tags(edge: &Edge, key_rule: KeyRule) -> bool {
    let is_plain = |layout: &Layout| {
        layout.tags == Tags::Static && !layout.is_serialized && key_rule != KeyRule::Always
    };
    !edge.body.is_open() && (key_rule == KeyRule::Only || edge.body.layouts().iter().all(is_plain))
}

fn test_flags(test: &Test, key_rule: KeyRule, edge: &Edge) -> u8 {
    let admits = |tag: &str| test.admits_tag(tag);
    let has_tag = |layout: &Layout| layout.static_tags().any(admits);
    let is_always_tagged = matches!(edge.body, Body::Record { layouts, .. } if !edge.nullable && layouts.iter().all(has_tag));
    let is_key_only =
        test.is_name() && key_rule.covers(edge.label != Label::None, edge.body.is_serialized());
    match (test, edge.label) {
        (Test::Any, _) => Row::MATCH | Row::SURE,
        _ if !test.is_about_tags() => Row::MATCH,
        // A backtracking regex may fail, which is an error for the evaluation to report.
        (Test::Regex(_), Label::Fixed(key)) if admits(key) => Row::MATCH,
        (_, Label::Fixed(key)) if admits(key) => Row::MATCH | Row::SURE | Row::BY_KEY,
        (_, Label::None | Label::Fixed(_)) if key_rule == KeyRule::Only => Row::BY_KEY,
        // It may still match as the start of an anchored `/`.
        _ if is_key_only && edge.body.may_be_tagged(admits) => Row::MATCH | Row::BY_KEY,
        (Test::Name(_), _) if is_always_tagged => Row::MATCH | Row::SURE,
        _ if edge.body.may_be_tagged(admits) => Row::MATCH,
        (_, Label::Any) => Row::MATCH | Row::BY_KEY,
        _ => Row::BY_KEY,
    }
}
