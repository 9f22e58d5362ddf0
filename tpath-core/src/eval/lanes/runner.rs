//! Moves a value along its lane.

use super::forms::{is_collection, is_data, is_map, is_record, is_seen_through, may_be_shared};
use crate::compile::{Bytecode, Criterion, EMIT, Instruction, InstructionId, NOTHING};
use crate::cursor::{Budget, Source};
use crate::eval::compare::compare_texts;
use crate::node::{Access, ErasedVec, Follow, Form, Found, Key, Kind, Layer, LayerOf, Step, TreeForm};
use crate::regexp::Regexp;
use crate::scalar::Scalar;
use crate::stack::{self, StackLimit};
use crate::syntax::ast::Comparison;

/// A lane breaks off when it hits, when enough are counted, and when the run is abandoned.
struct Runner<'r, 'a> {
    lanes: &'r [Instruction],
    budget: Budget<'r>,
    limit: StackLimit,
    results: ErasedVec<'r, 'a>,
    /// How many results are about to come.
    expected: usize,
    /// If results are only counted, how many more are of interest.
    uncounted: Option<usize>,
    /// Something is unusual or wrong, and the full evaluation will say what and where.
    is_abandoned: bool,
}

const THROUGH: Step = Step::Continue(());

/// Gives what is left uncounted, unless the run is abandoned.
#[inline]
pub(super) fn run<'r, 'a, S: Source + ?Sized>(
    lanes: &'r Bytecode,
    budget: Budget<'r>,
    tree: &'a S,
    results: ErasedVec<'r, 'a>,
    uncounted: Option<usize>,
) -> Option<usize> {
    let stack_guard = stack::StackGuard::enter();
    let mut runner = Runner {
        lanes: &lanes.all,
        budget,
        limit: stack_guard.limit,
        results,
        expected: 0,
        uncounted,
        is_abandoned: false,
    };
    let _ = tree.lend_root(&mut runner.along(lanes.start));
    if runner.is_abandoned { None } else { Some(runner.uncounted.unwrap_or(0)) }
}

// The `const` conditions leave each type only the code for the moves that it has.
impl<'r, 'a> Runner<'r, 'a> {
    #[inline]
    fn along(&mut self, lane: InstructionId) -> Along<'_, 'r, 'a> {
        Along { lane: &self.lanes[lane], runner: self }
    }

    /// Takes the commonest lanes on the spot.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn follow<T: TreeForm + ?Sized>(&mut self, mut lane: &'r Instruction, value: &'a T) -> Step {
        if const { is_record::<T>() } {
            if let Instruction::If(asks, then, otherwise) = lane
                && let Instruction::FieldCompares(position, criterion) = &self.lanes[*asks]
            {
                let holds = T::Form::lend_child(value, *position, &mut Judge(criterion)).is_break();
                let next = if holds { *then } else { *otherwise };
                if next == NOTHING {
                    return THROUGH;
                }
                lane = &self.lanes[next];
            }
            match lane {
                Instruction::Field(position, next) => {
                    return T::Form::lend_child(value, *position, &mut self.along(*next));
                }
                Instruction::FieldCompares(position, criterion) => {
                    return T::Form::lend_child(value, *position, &mut Judge(criterion));
                }
                _ => {}
            }
        }
        match lane {
            Instruction::Emit => {
                if let Found::Yes(values) = self.results.of::<T>()
                    && values.len() < values.capacity()
                {
                    values.push(LayerOf::<T>::seen(value));
                    return THROUGH;
                }
                self.emit(value)
            }
            Instruction::Each(next) if const { is_collection::<T>() } => self.each(value, None, *next),
            Instruction::IfContainer(_)
                if const { is_data::<T>() } && !T::Form::view(value).layout.kind.is_container() =>
            {
                THROUGH
            }
            _ => self.branch(lane, value),
        }
    }

    /// Where a record's code may be called, not copied into that of each record around it.
    #[inline]
    fn call_to_follow<T: TreeForm + ?Sized>(&mut self, lane: &'r Instruction, value: &'a T) -> Step {
        self.follow(lane, value)
    }

    #[inline(never)]
    fn branch<T: TreeForm + ?Sized>(&mut self, mut lane: &'r Instruction, value: &'a T) -> Step {
        if self.limit.is_reached() {
            return self.on_new_segment(&mut move |runner| runner.branch(lane, value));
        }
        let lanes = self.lanes;
        loop {
            self.spend(1)?;
            let next = match lane {
                Instruction::Nothing => return THROUGH,
                Instruction::Hit => return Step::Break(()),
                Instruction::Emit => return self.emit(value),
                Instruction::Holds => return hit_if(holds(T::Form::value(value))),
                Instruction::Compares(criterion) => return Judge(criterion).part(Key::None, value),
                Instruction::ComparesText(comparison, literal, regex) => {
                    return self.compare_text(T::Form::value(value), *comparison, literal, regex.as_deref());
                }
                Instruction::If(asks, then, otherwise) => match self.call_to_follow(&lanes[*asks], value) {
                    Step::Continue(()) => *otherwise,
                    Step::Break(()) if self.is_abandoned => return Step::Break(()),
                    Step::Break(()) => *then,
                },
                Instruction::IfContainer(next) => *next,
                Instruction::Reserve(next) => {
                    if T::Form::view(value).layout.access == Access::Indexed {
                        self.expected = T::Form::len(value);
                    }
                    *next
                }
                Instruction::ByLayout(by_layout, null) => {
                    let layout = T::Form::view(value).layout;
                    if layout.kind != Kind::Null && layout.index < by_layout.len() {
                        by_layout[layout.index]
                    } else {
                        *null
                    }
                }
                Instruction::InTurn(each) => {
                    for lane in each {
                        self.call_to_follow(&lanes[*lane], value)?;
                    }
                    return THROUGH;
                }
                _ => return self.descend(lane, value),
            };
            lane = &lanes[next];
        }
    }

    /// Takes a lane that leads to children.
    #[inline]
    fn descend<T: TreeForm + ?Sized>(&mut self, lane: &'r Instruction, value: &'a T) -> Step {
        if const { is_seen_through::<T>() } {
            // Only the full evaluation knows where a cycle closes.
            if const { may_be_shared::<T>() } && may_close_cycle(T::Form::view(value)) {
                return self.abandon();
            }
            return T::Form::lend_inner(value, &mut Inward { runner: self, lane });
        }
        match lane {
            Instruction::Field(..) | Instruction::FieldCompares(..) if const { is_record::<T>() } => {
                self.call_to_follow(lane, value)
            }
            Instruction::Element(index, next) if const { is_collection::<T>() } => {
                if T::Form::view(value).layout.access != Access::Indexed {
                    return self.abandon();
                }
                let start = if *index < 0 { T::Form::len(value) } else { 0 };
                T::Form::lend_child(value, position(start, *index), &mut self.along(*next))
            }
            Instruction::Entry(key, next) if const { is_map::<T>() } => {
                T::Form::lend_entry(value, key, &mut self.along(*next))
            }
            Instruction::Each(next) if const { is_collection::<T>() } => self.each(value, None, *next),
            Instruction::EachByKey(key, keyed, others) if const { is_collection::<T>() } => {
                self.each(value, Some((key, &self.lanes[*keyed])), *others)
            }
            _ => THROUGH,
        }
    }

    #[inline(never)]
    fn each<T: TreeForm + ?Sized>(
        &mut self,
        value: &'a T,
        keyed: Option<(&'r str, &'r Instruction)>,
        others: InstructionId,
    ) -> Step {
        if self.limit.is_reached() {
            return self.on_new_segment(&mut move |runner| runner.each(value, keyed, others));
        }
        let mut each = Each { keyed, others: &self.lanes[others], runner: self, taken: 0 };
        let (step, taken) = (T::Form::lend_children(value, &mut each), each.taken);
        self.spend(taken)?;
        step
    }

    #[inline(never)]
    fn emit<T: TreeForm + ?Sized>(&mut self, value: &'a T) -> Step {
        if let Some(left) = &mut self.uncounted {
            *left -= 1;
            return hit_if(*left == 0);
        }
        match self.results.of::<T>() {
            Found::Yes(values) => {
                // They may all turn out to be null.
                values.reserve(std::mem::take(&mut self.expected).min(1024));
                values.push(LayerOf::<T>::seen(value));
                THROUGH
            }
            Found::No if const { is_seen_through::<T>() } => T::Form::lend_inner(value, &mut self.along(EMIT)),
            Found::No if T::Form::view(value).layout.kind == Kind::Null => THROUGH,
            _ => self.abandon(),
        }
    }

    fn compare_text(
        &mut self,
        own: Option<Scalar<'_>>,
        comparison: Comparison,
        literal: &Scalar<'_>,
        regex: Option<&Regexp>,
    ) -> Step {
        let Some(own) = own else { return THROUGH };
        match compare_texts(comparison, &own, literal, &self.budget, |_| Ok(regex)) {
            Ok(holds) => hit_if(holds),
            Err(_) => self.abandon(),
        }
    }

    #[inline]
    fn spend(&mut self, units: u64) -> Step {
        if self.budget.try_spend(units) { THROUGH } else { self.abandon() }
    }

    #[inline]
    fn abandon(&mut self) -> Step {
        self.is_abandoned = true;
        Step::Break(())
    }

    #[cold]
    fn on_new_segment(&mut self, inside: &mut dyn FnMut(&mut Self) -> Step) -> Step {
        stack::continue_on_new_segment(self, |runner| &mut runner.limit, inside)
    }
}

/// Sends a child along a lane.
struct Along<'m, 'r, 'a> {
    runner: &'m mut Runner<'r, 'a>,
    lane: &'r Instruction,
}

impl<'a> Follow<'a> for Along<'_, '_, 'a> {
    #[inline(always)]
    fn part<T: TreeForm + ?Sized>(&mut self, _: Key<'a>, part: &'a T) -> Step {
        if const { is_record::<T>() } {
            self.runner.call_to_follow(self.lane, part)
        } else {
            self.runner.follow(self.lane, part)
        }
    }
}

/// Sends each child along a lane, and the one with a certain key along another.
struct Each<'m, 'r, 'a> {
    runner: &'m mut Runner<'r, 'a>,
    keyed: Option<(&'r str, &'r Instruction)>,
    others: &'r Instruction,
    taken: u64,
}

impl<'a> Follow<'a> for Each<'_, '_, 'a> {
    #[inline(always)]
    fn part<T: TreeForm + ?Sized>(&mut self, key: Key<'a>, part: &'a T) -> Step {
        self.taken += 1;
        let lane = match self.keyed {
            Some((wanted, lane)) if key.is(wanted) => lane,
            _ => self.others,
        };
        self.runner.follow(lane, part)
    }
}

/// Passes a move on to the value that a wrapper holds.
struct Inward<'m, 'r, 'a> {
    runner: &'m mut Runner<'r, 'a>,
    lane: &'r Instruction,
}

impl<'a> Follow<'a> for Inward<'_, '_, 'a> {
    #[inline(always)]
    fn part<T: TreeForm + ?Sized>(&mut self, _: Key<'a>, part: &'a T) -> Step {
        self.runner.descend(self.lane, part)
    }
}

/// Hits if a value passes.
struct Judge<'r>(&'r Criterion);

impl<'a> Follow<'a> for Judge<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn part<T: TreeForm + ?Sized>(&mut self, _: Key<'a>, part: &'a T) -> Step {
        hit_if(self.0.admits(T::Form::value(part)))
    }
}

#[inline]
fn may_close_cycle(view: crate::node::View) -> bool {
    view.may_repeat() && view.layout.kind.is_container()
}

#[inline]
fn holds(own: Option<Scalar<'_>>) -> bool {
    own.is_none_or(|own| own.holds())
}

#[inline]
fn hit_if(holds: bool) -> Step {
    if holds { Step::Break(()) } else { THROUGH }
}

/// Past the end if there is no such position.
#[inline]
fn position(start: usize, index: i64) -> usize {
    isize::try_from(index).ok().and_then(|index| start.checked_add_signed(index)).unwrap_or(usize::MAX)
}
