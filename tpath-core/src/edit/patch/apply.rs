//! Runs the operations of a patch. JSON operations that follow each other share one draft, and
//! `paths` has the others.

use std::rc::Rc;

use super::commit::Commit;
use super::editable::Editable;
use super::read::Reader;
use super::step::PatchStep;
use super::transaction::Transaction;
use super::types::Types;
#[cfg(feature = "serde_json")]
use super::{operations::Drafting, read::Origin, step::Action, step::Failure};
use super::{paths, probe};
use crate::base::error::Error;
#[cfg(feature = "serde_json")]
use crate::cursor::Session;
use crate::diff::history::{History, Original, Recorder};
use crate::edit::undo::Log;
use crate::model::form::LentMut;
use crate::model::{Shape, TreeForm, shape_of};

pub(super) fn apply<'t, T: TreeForm + ?Sized>(
    steps: &[PatchStep],
    tree: &'t mut T,
    keeps_history: bool,
) -> Result<Transaction<'t, T>, Error> {
    let types = Types::of::<T>(probe::add_own_types);
    let mut transaction = Transaction {
        tree,
        log: Log::default(),
        history: Rc::new(History::new(&types.registry)),
        original: Original::default(),
        changed: 0,
    };
    let mut commit = Commit::new(Reader::new(types));
    commit.history = keeps_history.then(|| Rc::clone(&transaction.history));
    let mut root = LentMut(&mut *transaction.tree);
    let mut root = Editable::new(&mut root, &mut transaction.log);
    root.recorder = keeps_history.then_some(Recorder {
        history: &transaction.history,
        original: &mut transaction.original,
    });
    transaction.changed = commit.run(&mut root, shape_of::<T>(), steps)?;
    Ok(transaction)
}

impl Commit {
    /// Returns the number of nodes changed.
    fn run(
        &mut self,
        root: &mut Editable<'_>,
        shape: &'static Shape,
        steps: &[PatchStep],
    ) -> Result<usize, Error> {
        let mut first = 0;
        let mut changed = 0;
        // JSON operations and those with a path are drafted separately.
        for group in steps.chunk_by(|a, b| a.action.is_json() == b.action.is_json()) {
            let outcome = match &group[0].action {
                #[cfg(feature = "serde_json")]
                Action::Json(_) => self.run_json(root, shape, group),
                _ => paths::run(self, root, shape, group),
            };
            changed += outcome.map_err(|(index, error)| {
                let step = &group[index];
                error
                    .spelled_by(|place| step.spell(place))
                    .prefixed(&match steps.len() {
                        1 => format!("{step}: "),
                        _ => format!("operation {}, {step}: ", first + index + 1),
                    })
            })?;
            first += group.len();
        }
        Ok(changed)
    }

    #[cfg(feature = "serde_json")]
    fn run_json(
        &mut self,
        root: &mut Editable<'_>,
        shape: &'static Shape,
        steps: &[PatchStep],
    ) -> Result<usize, Failure> {
        let mut first = 0;
        let mut changed = 0;
        while first < steps.len() {
            let (taken, count) = self
                .run_one_draft(root, shape, &steps[first..], true)
                .map_err(|(index, error)| (first + index, error))?;
            (first, changed) = (first + taken, changed + count);
        }
        Ok(changed)
    }

    /// Runs the JSON operations up to one that reaches a shared cell by a second path. Returns how
    /// many those are, and the number of nodes changed.
    #[cfg(feature = "serde_json")]
    fn run_one_draft(
        &mut self,
        root: &mut Editable<'_>,
        shape: &'static Shape,
        steps: &[PatchStep],
        may_skip_copies: bool,
    ) -> Result<(usize, usize), Failure> {
        self.reader.origin = Origin::Json;
        let shared = Rc::clone(&self.reader.shared);
        let bytes_left = shared.budget.bytes.get();
        let mut latest = 0;
        let drafted = Session::scope_revealing(root.value(), shape, |node| {
            let mut drafting = Drafting::new(self.reader.types, node, &shared.budget);
            // A merge asks whether a moved value is an object, which takes its copy.
            drafting.may_skip_copies = may_skip_copies && !steps.iter().any(PatchStep::is_merge);
            for (index, step) in steps.iter().enumerate() {
                latest = index;
                let outcome = drafting.apply(step);
                if index > 0 && drafting.reaches_cell_twice() {
                    return Ok(None);
                }
                outcome?;
            }
            drafting.finish().map(Some)
        });
        // A draft cannot show along one path what was changed along another. If an operation reached a shared cell
        // twice, the operations before it are drafted again and committed alone.
        let Some((draft, moved, changed)) = drafted.map_err(|error| (latest, error))? else {
            shared.budget.bytes.set(bytes_left);
            return self.run_one_draft(root, shape, &steps[..latest], may_skip_copies);
        };
        // Moved values leave their old places first. `attempt` undoes that and the rest if the draft fails.
        let outcome = self.attempt(root, |commit, root| {
            moved.iter().for_each(|moved| commit.take_out(root, moved));
            commit.apply(root, None, &draft)
        });
        match outcome {
            Ok(()) => Ok((steps.len(), changed)),
            // A moved value needs its copy after all if it has to change its type or pass a check.
            Err(_) if moved.iter().any(|moved| moved.lacks_copy) => {
                shared.budget.bytes.set(bytes_left);
                self.run_one_draft(root, shape, steps, false)
            }
            Err(error) => {
                let place = error.place_so_far();
                let nearest =
                    (0..steps.len()).max_by_key(|index| steps[*index].nearness_to(&place));
                Err((nearest.unwrap_or(0), error))
            }
        }
    }
}
