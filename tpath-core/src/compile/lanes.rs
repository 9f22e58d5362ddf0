//! A downward path, worked out against a type until only the moves on the values are left.
//!
//! Where the types settle every test, and no cell or open type is on the way, a
//! path needs no nodes: `customers/*/address` becomes "field 1, each element, field 3". Anything
//! else has no lanes and is evaluated in full.

use std::sync::Arc;

use super::{Criterion, Expr, Move, Op, Plan, Program, Row, Step, Test};
use crate::cursor::{Edge, EdgeId, Label, Schema};
use crate::node::{Access, Body, Layout, Tags, ValueFrom};
use crate::regexp::Regexp;
use crate::scalar::Scalar;
use crate::stack;
use crate::syntax::ast::{Axis, Comparison, Logic};
use crate::table::Table;

pub(crate) type LaneId = usize;

/// What to do with a value. A lane *hits* when it ends a condition's search.
#[repr(u8)]
pub(crate) enum Lane {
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
    Field(usize, LaneId),
    /// A `Field` that leads to `Compares`, in one piece.
    FieldCompares(usize, Criterion),
    /// The element at an index, from -1 at the end.
    Element(i64, LaneId),
    Entry(String, LaneId),
    Each(LaneId),
    /// The lane, which is an `Each` that finds one result for each child.
    Reserve(LaneId),
    /// Each child, on one lane if it has the key and on the other if not.
    EachByKey(String, LaneId, LaneId),
    /// One lane for each layout, and one for null.
    ByLayout(Vec<LaneId>, LaneId),
    InTurn(Vec<LaneId>),
    /// The second lane if the first hits, else the third.
    If(LaneId, LaneId, LaneId),
    /// The lane, unless the value is a leaf. It spares most of the nodes of a `Value`.
    IfContainer(LaneId),
}

pub(crate) struct Lanes {
    pub(crate) all: Vec<Lane>,
    pub(crate) start: LaneId,
}

pub(crate) const NOTHING: LaneId = 0;
pub(crate) const EMIT: LaneId = 1;
const HIT: LaneId = 2;

/// What a chain of steps does with the values that it reaches.
#[derive(Clone, Copy)]
enum End<'p> {
    Emit,
    Holds,
    Compares(Comparison, &'p Scalar<'static>, Option<&'p Arc<Regexp>>),
}

/// A step and what follows it.
#[derive(Clone, Copy)]
struct Leg<'p> {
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
    lanes: Vec<Lane>,
    /// The lane into the children of each type, for each step. It is how lanes recurse.
    inward: Table<(u32, usize), LaneId>,
}

impl Lanes {
    pub(super) fn build(program: &Program, plan: &Plan, schema: &'static Schema) -> Option<Self> {
        let options = &program.options;
        let is_simple = !(program.has_effects || program.has_history || options.hides_nodes());
        let lanes = vec![Lane::Nothing, Lane::Emit, Lane::Hit];
        let mut builder = Builder { program, plan, schema, lanes, inward: Table::new() };
        builder.edge(Schema::ROOT).filter(|_| is_simple)?;
        let start = builder.steps(program.steps(), Schema::ROOT, true, End::Emit)?;
        Some(Self { all: builder.lanes, start })
    }
}

impl<'p> Builder<'p> {
    fn add(&mut self, lane: Lane) -> Option<LaneId> {
        /// Past this, building them would cost more than they are likely to save.
        const MOST: usize = 1 << 15;
        match &lane {
            Lane::Field(_, NOTHING) | Lane::Element(_, NOTHING) | Lane::Entry(_, NOTHING) | Lane::Each(NOTHING) => {
                Some(NOTHING)
            }
            Lane::Field(position, next) if let Lane::Compares(criterion) = &self.lanes[*next] => {
                self.add(Lane::FieldCompares(*position, criterion.clone()))
            }
            Lane::If(NOTHING, _, only) => Some(*only),
            Lane::If(only, HIT, NOTHING) => Some(*only),
            Lane::ByLayout(lanes, null) if lanes.iter().all(|lane| lane == null) => Some(*null),
            _ => {
                self.lanes.push(lane);
                (self.lanes.len() < MOST).then(|| self.lanes.len() - 1)
            }
        }
    }

    fn in_turn(&mut self, mut lanes: Vec<LaneId>) -> Option<LaneId> {
        lanes.retain(|lane| *lane != NOTHING);
        if lanes.len() > 1 { self.add(Lane::InTurn(lanes)) } else { Some(lanes.pop().unwrap_or(NOTHING)) }
    }

    /// An edge whose nodes are what their types say, and nothing more.
    fn edge(&self, id: EdgeId) -> Option<&'static Edge> {
        Some(self.schema.edge(id)).filter(|edge| edge.is_plain)
    }

    fn steps(&mut self, steps: &'p [Step], at: EdgeId, anchored: bool, end: End<'p>) -> Option<LaneId> {
        let Some((step, rest)) = steps.split_first() else { return self.end(end, at) };
        let Op::Move { along, test } = &step.op else { return None };
        let searches = matches!(along, Move::Below | Move::Axis(Axis::Descendant));
        let leg = Leg { step, test, rest, end, searches };
        let is_usable = !step.dedupe && matches!(test, Test::Any | Test::Name(_) | Test::Folded(_));
        stack::grow(|| match (along, step.filters.pick) {
            _ if !is_usable => None,
            (Move::Axis(Axis::Itself), None) => self.itself(leg, at),
            (Move::Slash | Move::Below, None) if anchored => self.itself(leg, at),
            (Move::Slash | Move::Below | Move::Axis(Axis::Child | Axis::Descendant), None) => self.children(leg, at),
            (Move::Slash, Some((index, _))) if !anchored => self.picked(leg, index, at),
            (Move::Axis(Axis::Child), Some((index, _))) => self.picked(leg, index, at),
            _ => None,
        })
    }

    /// The lane for a step that tests the value that it starts from, whose key a lane no longer has.
    fn itself(&mut self, leg: Leg<'p>, at: EdgeId) -> Option<LaneId> {
        let needs_key = self.schema.edge(at).label == Label::Any && !matches!(leg.test, Test::Any);
        if needs_key { None } else { self.candidate(leg, at, false) }
    }

    fn picked(&mut self, leg: Leg<'p>, index: i64, at: EdgeId) -> Option<LaneId> {
        let is_collection = matches!(self.schema.edge(at).body, Body::List(_) | Body::Map(_) | Body::Data(_));
        let element =
            self.schema.children(at).next().filter(|_| is_collection && leg.step.filters.before.is_empty())?;
        self.edge(element).filter(|_| self.plan.row(leg.step).has(element, Row::SURE))?;
        let onward = self.steps(leg.rest, element, false, leg.end)?;
        let onward = self.when_all(&leg.step.filters.after, element, onward, NOTHING)?;
        self.add(Lane::Element(index, onward))
    }

    /// The lane from a value to its children as candidates.
    fn children(&mut self, leg: Leg<'p>, at: EdgeId) -> Option<LaneId> {
        let edge = self.schema.edge(at);
        if !self.plan.row(leg.step).has(at, Row::BELOW) {
            return Some(NOTHING);
        }
        if let Some(known) = self.inward.get(&(leg.step.id, edge.type_index)) {
            return Some(*known);
        }
        let own = self.add(Lane::InTurn(Vec::new()))?;
        self.inward.or_insert((leg.step.id, edge.type_index), own);
        let lane = stack::grow(|| match edge.body {
            Body::Record { layouts, .. } => self.fields(leg, at, layouts),
            _ => self.elements(leg, at),
        })?;
        // A lane that was made just now takes the reserved place, which spares a hop.
        self.lanes[own] = if lane > own && lane == self.lanes.len() - 1 && !self.inward.values().contains(&lane) {
            self.lanes.pop()?
        } else {
            Lane::InTurn(vec![lane])
        };
        Some(own)
    }

    fn fields(&mut self, leg: Leg<'p>, at: EdgeId, layouts: &[Layout]) -> Option<LaneId> {
        let mut by_layout = Vec::new();
        for layout in layouts {
            let first = (layout.access != Access::Roles).then(|| self.schema.first_child(at, layout).0)?;
            let mut fields = Vec::new();
            for (position, field) in (first..).take(layout.fields.len()).enumerate() {
                let lane = self.candidate(leg, field, false)?;
                fields.push(self.add(Lane::Field(position, lane))?);
            }
            by_layout.push(self.in_turn(fields)?);
        }
        if let [only] = by_layout[..] { Some(only) } else { self.add(Lane::ByLayout(by_layout, NOTHING)) }
    }

    fn elements(&mut self, leg: Leg<'p>, at: EdgeId) -> Option<LaneId> {
        let Some(element) = self.schema.children(at).next() else { return Some(NOTHING) };
        let mut unkeyed = self.candidate(leg, element, false)?;
        if matches!(self.schema.edge(element).body, Body::Data(_)) && unkeyed != NOTHING && self.needs_children(unkeyed)
        {
            unkeyed = self.add(Lane::IfContainer(unkeyed))?;
        }
        match (leg.test, self.schema.edge(element).label) {
            (Test::Any, _) | (_, Label::None) => {
                let each = self.add(Lane::Each(unkeyed))?;
                if self.is_one_result(unkeyed) { self.add(Lane::Reserve(each)) } else { Some(each) }
            }
            (Test::Name(key), _) => {
                let keyed = self.candidate(leg, element, true)?;
                self.add(if unkeyed == NOTHING {
                    Lane::Entry(key.clone(), keyed)
                } else {
                    Lane::EachByKey(key.clone(), keyed, unkeyed)
                })
            }
            _ => None,
        }
    }

    fn is_one_result(&self, lane: LaneId) -> bool {
        let next = |lane: &LaneId| if let Lane::Field(_, next) = self.lanes[*lane] { Some(next) } else { None };
        // Fields can lead round in a circle.
        std::iter::successors(Some(lane), next).take(16).any(|lane| lane == EMIT)
    }

    /// Whether a lane is sure to do nothing with a leaf.
    fn needs_children(&self, lane: LaneId) -> bool {
        stack::grow(|| match &self.lanes[lane] {
            Lane::Nothing
            | Lane::Element(..)
            | Lane::Entry(..)
            | Lane::Each(_)
            | Lane::Reserve(_)
            | Lane::EachByKey(..) => true,
            Lane::InTurn(each) => each.iter().all(|lane| self.needs_children(*lane)),
            Lane::If(asks, _, otherwise) => self.needs_children(*asks) && self.needs_children(*otherwise),
            _ => false,
        })
    }

    /// The lane for a value that the step tries. `has_key` is for a map's entry with the key tested for.
    fn candidate(&mut self, leg: Leg<'p>, at: EdgeId, has_key: bool) -> Option<LaneId> {
        let row = self.plan.row(leg.step);
        if !row.has(at, if leg.searches { Row::MATCH | Row::BELOW } else { Row::MATCH }) {
            return Some(NOTHING);
        }
        let edge = self.edge(at)?;
        let below = if leg.searches { self.children(leg, at)? } else { NOTHING };
        let is_sure = has_key || row.has(at, Row::SURE);
        if !row.has(at, Row::MATCH) || !is_sure && !edge.body.may_be_tagged(|tag| leg.test.admits_tag(tag)) {
            return Some(below);
        }
        let onward = self.steps(leg.rest, at, false, leg.end)?;
        let passed = if leg.step.outermost {
            self.when_all(&leg.step.filters.before, at, onward, below)?
        } else {
            let onward = self.when_all(&leg.step.filters.before, at, onward, NOTHING)?;
            self.in_turn(vec![onward, below])?
        };
        let Body::Record { layouts, .. } = edge.body else { return Some(passed) };
        let by_tags = |layout: &Layout| {
            let passes = layout.static_tags().any(|tag| leg.test.admits_tag(tag));
            (layout.tags == Tags::Static).then_some(if passes { passed } else { below })
        };
        if is_sure {
            Some(passed)
        } else {
            self.add(Lane::ByLayout(layouts.iter().map(by_tags).collect::<Option<_>>()?, NOTHING))
        }
    }

    fn when_all(&mut self, conditions: &'p [Expr], at: EdgeId, then: LaneId, otherwise: LaneId) -> Option<LaneId> {
        conditions.iter().rev().try_fold(then, |then, condition| {
            let asks = stack::grow(|| self.condition(condition, at))?;
            self.add(Lane::If(asks, then, otherwise))
        })
    }

    /// A lane that hits if the condition holds.
    fn condition(&mut self, condition: &'p Expr, at: EdgeId) -> Option<LaneId> {
        match condition {
            _ if self.program.options.classic => None,
            Expr::Path { steps, anchored } => self.steps(steps, at, *anchored, End::Holds),
            Expr::Compare { comparison, operands, regex } => match &**operands {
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

    fn end(&mut self, end: End<'p>, at: EdgeId) -> Option<LaneId> {
        let own = match end {
            End::Emit => return Some(EMIT),
            End::Holds => self.add(Lane::Holds)?,
            End::Compares(comparison, literal, regex) if comparison.is_about_text() => {
                self.add(Lane::ComparesText(comparison, literal.clone(), regex.cloned()))?
            }
            End::Compares(comparison, literal, _) => self.add(Lane::Compares(Criterion::new(comparison, literal)))?,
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
            by_layout.push(
                self.add((layout.access == Access::Fields && !lends_too_much).then_some(Lane::Field(position, own))?)?,
            );
        }
        self.add(Lane::ByLayout(by_layout, own))
    }
}
