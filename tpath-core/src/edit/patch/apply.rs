//! Runs the operations of a patch. Each becomes a draft, which is then committed. JSON operations
//! that follow each other share one.

use std::rc::Rc;

use super::commit::Commit;
use super::draft::Draft;
use super::editable::{Editable, Log};
use super::read::{Origin, Reader};
use super::step::{Action, Step};
use super::transaction::Transaction;
use super::types::Types;
use super::{by_path, probe};
use crate::base::error::{Error, ErrorKind};
use crate::cursor::{Node, Session};
use crate::diff::history::{History, Original, Recorder};
use crate::model::form::LentMut;
use crate::model::{Shape, TreeForm, shape_of};

pub(super) fn apply<'t, T: TreeForm + ?Sized>(
    steps: &[Step],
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
    let mut commit = Commit {
        reader: Reader::new(types, Origin::Program),
        path: Vec::new(),
        history: keeps_history.then(|| Rc::clone(&transaction.history)),
        owner: None,
    };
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
        steps: &[Step],
    ) -> Result<usize, Error> {
        let (mut first, mut changed) = (0, 0);
        for group in steps.chunk_by(|a, b| a.action.is_json() && b.action.is_json()) {
            let outcome = match &group[0].action {
                #[cfg(feature = "serde_json")]
                Action::Json(_) => self.run_json(root, shape, group),
                action => self
                    .run_by_path(root, shape, &group[0], action)
                    .map_err(|error| (0, error)),
            };
            changed += outcome.map_err(|(index, error)| match steps.len() {
                1 => error.prefixed(&format!("{}: ", group[index])),
                _ => error.prefixed(&format!(
                    "operation {}, {}: ",
                    first + index + 1,
                    group[index]
                )),
            })?;
            first += group.len();
        }
        Ok(changed)
    }

    fn commit(&mut self, root: &mut Editable<'_>, draft: &Draft) -> Result<(), Error> {
        self.apply(root, None, draft)
            .map_err(|error| error.at(|| self.pointer()))
    }

    fn run_by_path(
        &mut self,
        root: &mut Editable<'_>,
        shape: &'static Shape,
        step: &Step,
        action: &Action,
    ) -> Result<usize, Error> {
        let (origin, document) = action.input()?;
        self.reader.origin = origin;
        let mut changed = None;
        for target in step
            .target
            .checked(shape)?
            .apart(matches!(action, Action::Set(_)))?
        {
            if let Some((draft, count)) = read(root, shape, |node| {
                by_path::draft(node, &target, action, &document)
            })? {
                self.commit(root, &draft)?;
                changed = Some(changed.unwrap_or(0) + count);
            }
        }
        changed.or(step.is_optional.then_some(0)).ok_or_else(|| {
            let help = "`TPath::explain` shows where the path ends; `Patch::optional` lets it match nothing";
            Error::new(ErrorKind::Count, "the path reaches no node").with_help(step.target.hint().unwrap_or(help).to_owned())
        })
    }

    /// An error comes with the index of the operation at fault.
    #[cfg(feature = "serde_json")]
    fn run_json(
        &mut self,
        root: &mut Editable<'_>,
        shape: &'static Shape,
        steps: &[Step],
    ) -> Result<usize, (usize, Error)> {
        let (mut first, mut changed) = (0, 0);
        while first < steps.len() {
            let (taken, count) = self
                .run_one_draft(root, shape, &steps[first..])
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
        steps: &[Step],
    ) -> Result<(usize, usize), (usize, Error)> {
        self.reader.origin = Origin::Json;
        let mut latest = 0;
        let drafted = read(root, shape, |node| {
            let mut drafting = super::operations::Drafting::new(self.reader.types, node);
            for (index, step) in steps.iter().enumerate() {
                latest = index;
                let outcome = drafting.apply(step);
                if index > 0 && drafting.has_aliases() {
                    return Ok(None);
                }
                outcome?;
            }
            drafting.finish().map(Some)
        });
        let Some((draft, moved, changed)) = drafted.map_err(|error| (latest, error))? else {
            return self.run_one_draft(root, shape, &steps[..latest]);
        };
        moved.iter().for_each(|moved| self.take_out(root, moved));
        self.commit(root, &draft).map_err(|error| {
            let place = error.place_so_far();
            let nearest = (0..steps.len()).max_by_key(|index| steps[*index].nearness_to(&place));
            (nearest.unwrap_or(0), error)
        })?;
        Ok((steps.len(), changed))
    }
}

fn read<R>(
    root: &Editable<'_>,
    shape: &'static Shape,
    read: impl FnOnce(&Node<'_>) -> Result<R, Error>,
) -> Result<R, Error> {
    Session::scope_as(root.value(), shape, read)
}
