//! The steps that have no axis: groups, repetitions and jumps.

use super::marks::{Mark, Marks};
use super::{Eval, Pass, Sink, Trail};
use crate::base::error::Error;
use crate::cursor::{LazyNode, Node, PlaceId, StreamResult};
use crate::path::compile::{Op, Step};

impl Eval<'_> {
    /// A step that has no axis.
    pub(super) fn without_axis(
        &self,
        step: &Step,
        from: &LazyNode<'_>,
        trail: Trail,
        marks: &Marks,
        chosen: Sink<'_>,
    ) -> StreamResult {
        if step.filters.is_empty() {
            return self.candidates(step, from, trail, marks, chosen);
        }
        let mut candidates = |_, each: Sink<'_>| {
            self.candidates(step, from, trail, marks, &mut |node, trail| {
                self.filter(&step.filters.before_pick, node, trail, each)
            })
        };
        self.pick(step, false, &mut candidates, chosen)
    }

    fn candidates(
        &self,
        step: &Step,
        from: &LazyNode<'_>,
        trail: Trail,
        marks: &Marks,
        each: Sink<'_>,
    ) -> StreamResult {
        self.budget.spend(1)?;
        let own_marks = Marks::default();
        let mut jump = |to: Option<&Node<'_>>| {
            to.map_or(Ok(()), |to| each(&to.lazy(), self.extend(trail, from, to)?))
        };
        let is_distinct = matches!(&step.op, Op::Union(branches) if branches.len() == 1 && !self.program.has_history);
        match &step.op {
            Op::Root => jump(Some(from.node().ancestor_at(0))),
            Op::Start => jump(Some(self.start)),
            Op::Items(stride) => self.pick_items(*stride, from.node(), each),
            Op::Id(id) => jump(self.with_id(id, from.node())?),
            Op::Back => self
                .back(trail)
                .map_or(Ok(()), |(node, earlier)| each(&node.lazy(), earlier)),
            _ if !step.isolated => self.compound(step, from, trail, marks, each),
            _ if is_distinct => self.compound(step, from, trail, &own_marks, each),
            _ => self.compound(step, from, trail, &own_marks, &mut |node, trail| {
                if self.mark(&own_marks, step, node.node(), Mark::Yielded)? {
                    each(node, trail)
                } else {
                    Ok(())
                }
            }),
        }
    }

    fn compound(
        &self,
        step: &Step,
        from: &LazyNode<'_>,
        trail: Trail,
        marks: &Marks,
        sink: Sink<'_>,
    ) -> StreamResult {
        match &step.op {
            Op::Union(branches) => branches
                .iter()
                .try_for_each(|branch| self.run(branch, from, trail, &mut Pass { marks, sink })),
            Op::Repeat { body, min, max } => {
                let own_marks = Marks::default();
                let rounds = self.rounds(
                    step,
                    body,
                    (*min, *max),
                    from,
                    trail,
                    if step.skips_searched {
                        marks
                    } else {
                        &own_marks
                    },
                )?;
                rounds
                    .iter()
                    .rev()
                    .flatten()
                    .try_for_each(|(place, trail)| {
                        sink(&self.session.place(*place).lazy(), trail.anchored(false))
                    })
            }
            _ => Ok(()),
        }
    }

    /// The allowed rounds of a repetition, first to last.
    fn rounds(
        &self,
        step: &Step,
        body: &[Step],
        (min, max): (usize, Option<usize>),
        from: &LazyNode<'_>,
        trail: Trail,
        closing_marks: &Marks,
    ) -> Result<Vec<Vec<(PlaceId, Trail)>>, Error> {
        let mut rounds = Vec::new();
        let mut round = self.collect(|each| each(from, trail))?;
        for number in 0..=max.unwrap_or(usize::MAX) {
            let round_marks = Marks::default();
            let marks = if max.is_none() && number + 1 >= min {
                closing_marks
            } else {
                &round_marks
            };
            let sources = if Some(number) == max {
                &[]
            } else {
                round.as_slice()
            };
            let next = self.collect(|each| {
                let sink: Sink<'_> = &mut |node, trail| {
                    if self.mark(marks, step, node.node(), Mark::Found)? {
                        each(node, trail)
                    } else {
                        Ok(())
                    }
                };
                sources.iter().try_for_each(|(place, trail)| {
                    self.run(
                        body,
                        &self.session.place(*place).lazy(),
                        *trail,
                        &mut Pass { marks, sink },
                    )
                })
            })?;
            let done = std::mem::replace(&mut round, next);
            rounds.extend((number >= min).then_some(done));
            if round.is_empty() {
                break;
            }
        }
        Ok(rounds)
    }
}
