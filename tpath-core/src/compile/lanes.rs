//! A downward path, worked out against a type until only the moves on the values are left.
//!
//! Where the types settle every test, and no cell or open type is on the way, a
//! path needs no nodes: `customers/*/address` becomes "field 1, each element, field 3". Anything
//! else has no lanes and is evaluated in full.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Criterion, Expr, Move, Op, Plan, Program, Row, Step, Test};
use crate::cursor::{Edge, EdgeId, Label, Schema};
use crate::node::{Access, Body, Layout, Tags, ValueFrom};
use crate::regexp::Regexp;
use crate::scalar::Scalar;
use crate::stack;
use crate::syntax::ast::{Axis, Comparison, Logic};

pub(crate) type InstructionId = usize;

/// What to do with a value. A lane *hits* when it ends a condition's search.
#[repr(u8)]
pub(crate) enum Instruction {
    Nothing,
    /// It is a result.
    Emit,
    /// Hit, unless it is null or false.
    Holds,
    /// Hit if its value compares so.
    Compares(Criterion),
    /// The same for the comparisons that are about text.
    ComparesText(Comparison, Scalar<'static>, Option<Arc<Regexp>>),
    Hit,
    Field(usize, InstructionId),
    /// A `Field` that leads to `Compares`, in one piece.
    FieldCompares(usize, Criterion),
    /// The element at an index, from -1 at the end.
    Element(i64, InstructionId),
    Entry(String, InstructionId),
    Each(InstructionId),
    /// The lane, which is an `Each` that finds one result for each child.
    Reserve(InstructionId),
    /// Each child, on one lane if it has the key and on the other if not.
    EachByKey(String, InstructionId, InstructionId),
    /// One lane for each layout, and one for null.
    ByLayout(Vec<InstructionId>, InstructionId),
    InTurn(Vec<InstructionId>),
    /// The second lane if the first hits, else the third.
    If(InstructionId, InstructionId, InstructionId),
    /// The lane, unless the value is a leaf. It spares most of the nodes of a `Value`.
    IfContainer(InstructionId),
}

pub(crate) struct Bytecode {
    pub(crate) all: Vec<Instruction>,
    pub(crate) start: InstructionId,
}

pub(crate) const NOTHING: InstructionId = 0;
pub(crate) const EMIT: InstructionId = 1;
const HIT: InstructionId = 2;

/// What a chain of steps does with the values that it reaches.
#[derive(Clone, Copy)]
enum End<'p> {
    Emit,
    Holds,
    Compares(Comparison, &'p Scalar<'static>, Option<&'p Arc<Regexp>>),
}

/// A step and what follows it.
#[derive(Clone, Copy)]
struct PendingStep<'p> {
    step: &'p Step,
    test: &'p Test,
    rest: &'p [Step],
    end: End<'p>,
    searches: bool,
}

/// Every method gives `None` if the path cannot have lanes.
struct Builder<'p> {
    program: &'p Program,
    plan: &'p Plan,
    schema: &'static Schema,
    lanes: Vec<Instruction>,
    /// The lane into the children of each type, for each step. It is how lanes recurse.
    inward: HashMap<(u32, usize), InstructionId>,
}

impl Bytecode {
    pub(super) fn build(program: &Program, plan: &Plan, schema: &'static Schema) -> Option<Self> {
        let options = &program.options;
        let is_simple = !(program.has_effects || program.has_history || options.hides_nodes());
        let lanes = vec![Instruction::Nothing, Instruction::Emit, Instruction::Hit];
        let mut builder = Builder { program, plan, schema, lanes, inward: HashMap::new() };
        builder.edge(Schema::ROOT).filter(|_| is_simple)?;
        let start = builder.steps(program.steps(), Schema::ROOT, true, End::Emit)?;
        Some(Self { all: builder.lanes, start })
    }
}

impl<'p> Builder<'p> {
    fn add(&mut self, lane: Instruction) -> Option<InstructionId> {
        /// Past this, building them would cost more than they are likely to save.
        const MOST: usize = 1 << 15;
        match &lane {
            Instruction::Field(_, NOTHING)
            | Instruction::Element(_, NOTHING)
            | Instruction::Entry(_, NOTHING)
            | Instruction::Each(NOTHING) => Some(NOTHING),
            Instruction::Field(position, next) if let Instruction::Compares(criterion) = &self.lanes[*next] => {
                self.add(Instruction::FieldCompares(*position, criterion.clone()))
            }
            Instruction::If(NOTHING, _, only) => Some(*only),
            Instruction::If(only, HIT, NOTHING) => Some(*only),
            Instruction::ByLayout(lanes, null) if lanes.iter().all(|lane| lane == null) => Some(*null),
            _ => {
                self.lanes.push(lane);
                (self.lanes.len() < MOST).then(|| self.lanes.len() - 1)
            }
        }
    }

    fn in_turn(&mut self, mut lanes: Vec<InstructionId>) -> Option<InstructionId> {
        lanes.retain(|lane| *lane != NOTHING);
        if lanes.len() > 1 { self.add(Instruction::InTurn(lanes)) } else { Some(lanes.pop().unwrap_or(NOTHING)) }
    }

    /// An edge whose nodes are what their types say, and nothing more.
    fn edge(&self, id: EdgeId) -> Option<&'static Edge> {
        Some(self.schema.edge(id)).filter(|edge| edge.is_plain)
    }

    fn steps(&mut self, steps: &'p [Step], at: EdgeId, anchored: bool, end: End<'p>) -> Option<InstructionId> {
        let Some((step, rest)) = steps.split_first() else { return self.end(end, at) };
        let Op::Move { along, test } = &step.op else { return None };
        let searches = matches!(along, Move::Below | Move::Axis(Axis::Descendant));
        let pending = PendingStep { step, test, rest, end, searches };
        let is_usable = !step.dedupe && matches!(test, Test::Any | Test::Name(_) | Test::Folded(_));
        stack::grow(|| match (along, step.filters.index()) {
            _ if !is_usable || step.filters.pick.is_some() != step.filters.index().is_some() => None,
            (Move::Axis(Axis::Itself), None) => self.itself(pending, at),
            (Move::Slash | Move::Below, None) if anchored => self.itself(pending, at),
            (Move::Slash | Move::Below | Move::Axis(Axis::Child | Axis::Descendant), None) => {
                self.children(pending, at)
            }
            (Move::Slash, Some(index)) if !anchored => self.picked(pending, index, at),
            (Move::Axis(Axis::Child), Some(index)) => self.picked(pending, index, at),
            _ => None,
        })
    }

    /// The lane for a step that tests the value that it starts from, whose key a lane no longer has.
    fn itself(&mut self, pending: PendingStep<'p>, at: EdgeId) -> Option<InstructionId> {
        let needs_key = self.schema.edge(at).label == Label::Any && !matches!(pending.test, Test::Any);
        if needs_key { None } else { self.candidate(pending, at, false) }
    }

    fn picked(&mut self, pending: PendingStep<'p>, index: i64, at: EdgeId) -> Option<InstructionId> {
        let is_collection = matches!(self.schema.edge(at).body, Body::List(_) | Body::Map(_) | Body::Data(_));
        let element =
            self.schema.children(at).next().filter(|_| is_collection && pending.step.filters.before.is_empty())?;
        self.edge(element).filter(|_| self.plan.row(pending.step).has(element, Row::SURE))?;
        let onward = self.steps(pending.rest, element, false, pending.end)?;
        let onward = self.when_all(&pending.step.filters.after, element, onward, NOTHING)?;
        self.add(Instruction::Element(index, onward))
    }

    /// The lane from a value to its children as candidates.
    fn children(&mut self, pending: PendingStep<'p>, at: EdgeId) -> Option<InstructionId> {
        let edge = self.schema.edge(at);
        if !self.plan.row(pending.step).has(at, Row::BELOW) {
            return Some(NOTHING);
        }
        if let Some(known) = self.inward.get(&(pending.step.id, edge.type_index)) {
            return Some(*known);
        }
        let own = self.add(Instruction::InTurn(Vec::new()))?;
        self.inward.insert((pending.step.id, edge.type_index), own);
        let lane = stack::grow(|| match edge.body {
            Body::Record { layouts, .. } => self.fields(pending, at, layouts),
            _ => self.elements(pending, at),
        })?;
        // A lane that was made just now takes the reserved place, which spares a hop.
        self.lanes[own] =
            if lane > own && lane == self.lanes.len() - 1 && self.inward.values().all(|known| *known != lane) {
                self.lanes.pop()?
            } else {
                Instruction::InTurn(vec![lane])
            };
        Some(own)
    }

    fn fields(&mut self, pending: PendingStep<'p>, at: EdgeId, layouts: &[Layout]) -> Option<InstructionId> {
        let mut by_layout = Vec::new();
        for layout in layouts {
            let first = (layout.access != Access::Roles).then(|| self.schema.first_child(at, layout).0)?;
            let mut fields = Vec::new();
            for (position, field) in (first..).take(layout.fields.len()).enumerate() {
                let lane = self.candidate(pending, field, false)?;
                fields.push(self.add(Instruction::Field(position, lane))?);
            }
            by_layout.push(self.in_turn(fields)?);
        }
        if let [only] = by_layout[..] { Some(only) } else { self.add(Instruction::ByLayout(by_layout, NOTHING)) }
    }

    fn elements(&mut self, pending: PendingStep<'p>, at: EdgeId) -> Option<InstructionId> {
        let Some(element) = self.schema.children(at).next() else { return Some(NOTHING) };
        let mut unkeyed = self.candidate(pending, element, false)?;
        if matches!(self.schema.edge(element).body, Body::Data(_)) && unkeyed != NOTHING && self.needs_children(unkeyed)
        {
            unkeyed = self.add(Instruction::IfContainer(unkeyed))?;
        }
        match (pending.test, self.schema.edge(element).label) {
            (Test::Any, _) | (_, Label::None) => {
                let each = self.add(Instruction::Each(unkeyed))?;
                if self.is_one_result(unkeyed) { self.add(Instruction::Reserve(each)) } else { Some(each) }
            }
            (Test::Name(key), _) => {
                let keyed = self.candidate(pending, element, true)?;
                self.add(if unkeyed == NOTHING {
                    Instruction::Entry(key.clone(), keyed)
                } else {
                    Instruction::EachByKey(key.clone(), keyed, unkeyed)
                })
            }
            _ => None,
        }
    }

    fn is_one_result(&self, lane: InstructionId) -> bool {
        let next =
            |lane: &InstructionId| if let Instruction::Field(_, next) = self.lanes[*lane] { Some(next) } else { None };
        // Fields can lead round in a circle.
        std::iter::successors(Some(lane), next).take(16).any(|lane| lane == EMIT)
    }

    /// Whether a lane is sure to do nothing with a leaf.
    fn needs_children(&self, lane: InstructionId) -> bool {
        stack::grow(|| match &self.lanes[lane] {
            Instruction::Nothing
            | Instruction::Element(..)
            | Instruction::Entry(..)
            | Instruction::Each(_)
            | Instruction::Reserve(_)
            | Instruction::EachByKey(..) => true,
            Instruction::InTurn(each) => each.iter().all(|lane| self.needs_children(*lane)),
            Instruction::If(asks, _, otherwise) => self.needs_children(*asks) && self.needs_children(*otherwise),
            _ => false,
        })
    }

    /// The lane for a value that the step tries. `has_key` is for a map's entry with the key tested for.
    fn candidate(&mut self, pending: PendingStep<'p>, at: EdgeId, has_key: bool) -> Option<InstructionId> {
        let row = self.plan.row(pending.step);
        if !row.has(at, if pending.searches { Row::MATCH | Row::BELOW } else { Row::MATCH }) {
            return Some(NOTHING);
        }
        let edge = self.edge(at)?;
        let below = if pending.searches { self.children(pending, at)? } else { NOTHING };
        let is_sure = has_key || row.has(at, Row::SURE);
        if !row.has(at, Row::MATCH) || !is_sure && !edge.body.may_be_tagged(|tag| pending.test.admits_tag(tag)) {
            return Some(below);
        }
        if !is_sure && edge.label != Label::None && pending.step.key_rule.covers(edge.body.is_serialized()) {
            return None;
        }
        let onward = self.steps(pending.rest, at, false, pending.end)?;
        let passed = if pending.step.outermost {
            self.when_all(&pending.step.filters.before, at, onward, below)?
        } else {
            let onward = self.when_all(&pending.step.filters.before, at, onward, NOTHING)?;
            self.in_turn(vec![onward, below])?
        };
        let Body::Record { layouts, .. } = edge.body else { return Some(passed) };
        let by_tags = |layout: &Layout| {
            let passes = layout.static_tags().any(|tag| pending.test.admits_tag(tag));
            (layout.tags == Tags::Static).then_some(if passes { passed } else { below })
        };
        if is_sure {
            Some(passed)
        } else {
            self.add(Instruction::ByLayout(layouts.iter().map(by_tags).collect::<Option<_>>()?, NOTHING))
        }
    }

    fn when_all(
        &mut self,
        conditions: &'p [Expr],
        at: EdgeId,
        then: InstructionId,
        otherwise: InstructionId,
    ) -> Option<InstructionId> {
        conditions.iter().rev().try_fold(then, |then, condition| {
            let asks = stack::grow(|| self.condition(condition, at))?;
            self.add(Instruction::If(asks, then, otherwise))
        })
    }

    /// A lane that hits if the condition holds.
    fn condition(&mut self, condition: &'p Expr, at: EdgeId) -> Option<InstructionId> {
        match condition {
            _ if self.program.options.classic => None,
            Expr::Path { steps, anchored } => self.steps(steps, at, *anchored, End::Holds),
            Expr::Compare { comparison, operands, regex, .. } => match &**operands {
                [Expr::Path { steps, anchored }, Expr::Literal(literal, _)]
                    if regex.is_some() || !comparison.takes_regex() =>
                {
                    self.steps(steps, at, *anchored, End::Compares(*comparison, literal, regex.as_ref()))
                }
                _ => None,
            },
            Expr::Not(operand) => self.when_all(std::slice::from_ref(operand), at, NOTHING, HIT),
            Expr::Logic(Logic::All, operands) => self.when_all(operands, at, HIT, NOTHING),
            Expr::Logic(Logic::Any, operands) => {
                let lanes = operands
                    .iter()
                    .map(|operand| stack::grow(|| self.condition(operand, at)))
                    .collect::<Option<_>>()?;
                self.in_turn(lanes)
            }
            _ => None,
        }
    }

    fn end(&mut self, end: End<'p>, at: EdgeId) -> Option<InstructionId> {
        let own = match end {
            End::Emit => return Some(EMIT),
            End::Holds => self.add(Instruction::Holds)?,
            End::Compares(comparison, literal, regex) if comparison.is_about_text() => {
                self.add(Instruction::ComparesText(comparison, literal.clone(), regex.cloned()))?
            }
            End::Compares(comparison, literal, _) => {
                self.add(Instruction::Compares(Criterion::new(comparison, literal)))?
            }
        };
        let Body::Record { layouts, .. } = self.schema.edge(at).body else { return Some(own) };
        // A newtype has the value of a leaf that it holds.
        let mut by_layout = Vec::new();
        for layout in layouts {
            let ValueFrom::Field(position) = layout.value else {
                by_layout.push(own);
                continue;
            };
            let field = self.edge(self.schema.first_child(at, layout).0 + position as EdgeId)?;
            let has_own_value = |inner: &Layout| inner.kind.is_container() && inner.computes_value;
            let lends_too_much =
                matches!(field.body, Body::Record { layouts, .. } if layouts.iter().any(has_own_value));
            by_layout.push(self.add(
                (layout.access == Access::Fields && !lends_too_much).then_some(Instruction::Field(position, own))?,
            )?);
        }
        self.add(Instruction::ByLayout(by_layout, own))
    }
}
