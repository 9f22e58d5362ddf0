//! Runs a path along its lanes, on values alone. What it cannot answer, the full evaluation does.

use super::compare::compare_texts;
use crate::compile::{Lane, Lanes, compare_scalars};
use crate::cursor::Budget;
use crate::node::{Access, Forester, Found, Key, Kind, Terms, downcast};
use crate::scalar::Scalar;
use crate::stack::{self, Floor};
use crate::syntax::ast::Comparison;

/// How a run ends.
#[derive(Clone, Copy, PartialEq)]
enum Ending {
    /// It came to the end of its lane.
    Through,
    /// A condition holds, or the receiver has what it wants.
    Hit,
    /// Something is wrong, and the full evaluation will say what and where.
    Abandoned,
}

struct Runner<'r, F> {
    lanes: &'r [Lane],
    budget: &'r Budget<'r>,
    floor: Floor,
    emit: F,
}

/// The number of results, up to `most`.
pub(crate) fn count(lanes: &Lanes, budget: &Budget<'_>, root: &dyn Forester, most: usize) -> Option<usize> {
    let mut count = 0;
    let ending = run(lanes, budget, root, |_| {
        count += 1;
        hit_if(count == most)
    });
    (ending != Ending::Abandoned).then_some(count)
}

/// The results that are not null, if all of them are a `T`. `in_static` is for the values below the root.
#[inline]
pub(crate) fn collect<'a, T: ?Sized + 'static>(
    lanes: &Lanes,
    budget: &Budget<'_>,
    root: &'a dyn Forester,
    in_static: bool,
) -> Option<Vec<&'a T>> {
    let (mut values, terms) = (Vec::new(), Terms { in_static: in_static && !lanes.may_emit_root, outer_only: false });
    let ending = run(lanes, budget, root, |value| {
        match downcast(value, terms) {
            Found::Yes(value) => values.push(value),
            Found::No if value.node_view().layout.kind == Kind::Null => {}
            _ => return Ending::Abandoned,
        }
        Ending::Through
    });
    (ending == Ending::Through).then_some(values)
}

#[inline]
fn run<'a>(
    lanes: &Lanes,
    budget: &Budget<'_>,
    root: &'a dyn Forester,
    emit: impl FnMut(&'a dyn Forester) -> Ending,
) -> Ending {
    Runner { lanes: &lanes.all, budget, floor: Floor::of_this_segment(), emit }.follow(&lanes.all[lanes.start], root)
}

impl<'a, 'r, F: FnMut(&'a dyn Forester) -> Ending> Runner<'r, F> {
    /// Takes the moves that lead to one value. It is inlined into each loop, so that the processor
    /// predicts their calls apart.
    #[inline(always)]
    fn follow(&mut self, mut lane: &'r Lane, mut value: &'a dyn Forester) -> Ending {
        let lanes = self.lanes;
        loop {
            lane = match lane {
                Lane::Field(position, next) => {
                    let Some(field) = value.node_child(*position) else { return Ending::Through };
                    value = field;
                    &lanes[*next]
                }
                Lane::Emit => return (self.emit)(value),
                Lane::IfField(..) if !self.budget.try_spend(1) => return Ending::Abandoned,
                Lane::IfField(position, comparison, literal, [then, otherwise]) => {
                    let holds =
                        matches!(value.node_child(*position), Some(field) if compares(field, *comparison, literal));
                    &lanes[if holds { *then } else { *otherwise }]
                }
                Lane::Nothing => return Ending::Through,
                _ => return self.branch(lane, value),
            };
        }
    }

    #[inline(never)]
    fn branch(&mut self, lane: &'r Lane, value: &'a dyn Forester) -> Ending {
        if self.floor.is_reached() {
            return self.on_new_segment(lane, value);
        }
        if !self.budget.try_spend(1) {
            return Ending::Abandoned;
        }
        let lanes = self.lanes;
        let (next, value) = match lane {
            Lane::If(asks, then, otherwise) => match self.follow(&lanes[*asks], value) {
                Ending::Hit => (*then, value),
                Ending::Through => (*otherwise, value),
                Ending::Abandoned => return Ending::Abandoned,
            },
            Lane::Each(next) => {
                let next = &lanes[*next];
                return self.each(value, move |_| next);
            }
            Lane::EachByKey(wanted, keyed, others) => {
                let (wanted, keyed, others) = (wanted.as_str(), &lanes[*keyed], &lanes[*others]);
                return self.each(value, move |key| if key.is(wanted) { keyed } else { others });
            }
            Lane::Entry(key, next) => match value.node_entry(key) {
                Some((_, entry)) => (*next, entry),
                None => return Ending::Through,
            },
            Lane::Element(index, next) => match element(value, *index) {
                Some(element) => (*next, element),
                None => return Ending::Through,
            },
            Lane::ByLayout(by_layout, null) => {
                let layout = value.node_view().layout;
                (*by_layout.get(layout.index).filter(|_| layout.kind != Kind::Null).unwrap_or(null), value)
            }
            Lane::InTurn(each) => {
                let mut endings = each.iter().map(|lane| self.follow(&lanes[*lane], value));
                return endings.find(|ending| *ending != Ending::Through).unwrap_or(Ending::Through);
            }
            Lane::Holds => return hit_if(value.node_value().is_none_or(|own| own.holds())),
            Lane::Compares(comparison, literal, _) if !comparison.is_about_text() => {
                return hit_if(compares(value, *comparison, literal));
            }
            Lane::Compares(comparison, literal, regex) => {
                let Some(own) = value.node_value() else { return Ending::Through };
                let holds = compare_texts(*comparison, &own, literal, self.budget, |_| Ok(regex.as_deref()));
                return holds.map_or(Ending::Abandoned, hit_if);
            }
            Lane::Hit => return Ending::Hit,
            Lane::Field(..) | Lane::IfField(..) | Lane::Emit | Lane::Nothing => return self.follow(lane, value),
        };
        self.follow(&lanes[next], value)
    }

    #[inline(always)]
    fn each(&mut self, value: &'a dyn Forester, lane_for: impl Fn(Key<'_>) -> &'r Lane) -> Ending {
        let (mut state, budget) = ((Ending::Through, 0), self.budget);
        let tally = &mut state;
        value.node_children(&mut move |key, child| {
            let ending = self.follow(lane_for(key), child);
            *tally = (ending, tally.1 + 1);
            ending == Ending::Through
        });
        if budget.try_spend(state.1) { state.0 } else { Ending::Abandoned }
    }

    #[cold]
    fn on_new_segment(&mut self, lane: &'r Lane, value: &'a dyn Forester) -> Ending {
        stack::on_new_segment(|| {
            let outer = std::mem::replace(&mut self.floor, Floor::of_this_segment());
            let ending = self.branch(lane, value);
            self.floor = outer;
            ending
        })
    }
}

#[inline(always)]
fn compares(value: &dyn Forester, comparison: Comparison, literal: &Scalar<'_>) -> bool {
    match value.node_value() {
        Some(own) => compare_scalars(comparison, &own, literal),
        None => comparison == Comparison::Unequal,
    }
}

#[inline(always)]
fn hit_if(holds: bool) -> Ending {
    if holds { Ending::Hit } else { Ending::Through }
}

fn element(collection: &dyn Forester, index: i64) -> Option<&dyn Forester> {
    let mut ahead =
        usize::try_from(index).ok().or_else(|| collection.node_len().checked_add_signed(index.try_into().ok()?))?;
    if collection.node_view().layout.access == Access::Indexed {
        return collection.node_child(ahead);
    }
    let mut found = None;
    collection.node_children(&mut |_, child| {
        found = (ahead == 0).then_some(child);
        ahead = ahead.saturating_sub(1);
        found.is_none()
    });
    found
}
