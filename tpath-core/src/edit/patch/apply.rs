//! Runs the operations of a patch in one transaction.

use super::target::{Checked, find, split_creatable};
use super::value::Readers;
use super::{Action, Step};
use crate::assign::Assign;
use crate::cursor::{LazyNode, Stop};
use crate::edit::PRICE_OF_A_MATCH;
use crate::edit::create::Create;
use crate::edit::operation::{Add, InsertBefore, Operation, Remove, Rename};
use crate::edit::transaction::Transaction;
use crate::error::{Error, ErrorKind};
use crate::limits::Limits;
use crate::node::{Slot, TreeForm};

pub(super) fn apply<T: TreeForm + ?Sized>(steps: &[Step], tree: &mut T) -> Result<usize, Error> {
    let (mut transaction, readers, mut changed) = (Transaction::new(tree), Readers::of::<T>(), 0);
    #[cfg(feature = "serde_json")]
    let mut json = super::json::State::new(readers);
    for (index, step) in steps.iter().enumerate() {
        let outcome = match (&step.action, &step.target) {
            #[cfg(feature = "serde_json")]
            (Action::Json(action), super::Target::Pointer(pointer)) => {
                let is_last = !matches!(
                    steps.get(index + 1),
                    Some(Step {
                        action: Action::Json(_),
                        ..
                    })
                );
                json.apply(&mut transaction, action, pointer, is_last)
            }
            _ => apply_step(&mut transaction, step, readers),
        };
        changed += outcome.map_err(|error| match steps.len() {
            1 => error.prefixed(&format!("{step}: ")),
            _ => error.prefixed(&format!("operation {}, {step}: ", index + 1)),
        })?;
    }
    transaction.commit();
    Ok(changed)
}

fn apply_step<T: TreeForm + ?Sized>(
    transaction: &mut Transaction<'_, T>,
    step: &Step,
    readers: Readers,
) -> Result<usize, Error> {
    let target = step.target.checked::<T>()?;
    let changed = match &step.action {
        Action::Set(value) => value.with(readers, &mut |assign| set(transaction, &target, assign)),
        Action::Append(value) => value.with(readers, &mut |assign| {
            edit(transaction, &target, Add(Slot::End, assign.input))
        }),
        Action::Insert(value) => value.with(readers, &mut |assign| {
            edit(transaction, &target, InsertBefore(assign.input))
        }),
        Action::Rename(key) => edit(transaction, &target, Rename(key)),
        Action::Remove => edit(transaction, &target, Remove),
        #[cfg(feature = "serde_json")]
        Action::Json(_) => Ok(None),
    };
    changed?.or(step.is_optional.then_some(0)).ok_or_else(|| {
        let help =
            "`TPath::explain` shows where the path ends; `Patch::optional` lets it match nothing";
        Error::new(ErrorKind::Count, "the path reaches no node").with_help(help.to_owned())
    })
}

pub(super) fn edit<T: TreeForm + ?Sized>(
    transaction: &mut Transaction<'_, T>,
    target: &Checked<'_>,
    mut operation: impl Operation,
) -> Result<Option<usize>, Error> {
    transaction.edit(&mut operation, |root, operation, builder| match target {
        Checked::Path(path) => path.add_matches(root, operation, builder),
        Checked::Pointer(pointer) => find(root, pointer)?.map_or(Ok(()), |node| {
            builder.add(&node.lazy(), operation).map(drop)
        }),
    })
}

pub(super) fn set<T: TreeForm + ?Sized>(
    transaction: &mut Transaction<'_, T>,
    target: &Checked<'_>,
    assign: Assign<'_>,
) -> Result<Option<usize>, Error> {
    let path = match target {
        Checked::Path(path) => path,
        Checked::Pointer(pointer) => {
            let limits = Limits::default();
            let mut create = Create::new(pointer.segments(), assign, &limits);
            return transaction.edit(&mut create, |root, create, builder| {
                create.add_below(root, 0, builder)
            });
        }
    };
    let mut total = None;
    for branch in &path.syntax().branches {
        let (head, segments) = split_creatable(path, branch)?;
        let mut create = Create::new(&segments, assign, &path.program().options.limits);
        create.follows_steps = true;
        let changed = transaction.edit(&mut create, |root, create, builder| match head {
            None => create.add_below(root, 0, builder),
            Some(head) if segments.is_empty() => head.add_matches(root, create, builder),
            Some(head) => {
                let mut add = |node: &LazyNode<'_>| Ok(create.add_below(node, 0, builder)?);
                Stop::ended_early(head.run(root, PRICE_OF_A_MATCH, &mut add)).map(drop)
            }
        })?;
        total = changed
            .map(|changed| changed + total.unwrap_or(0))
            .or(total);
    }
    Ok(total)
}
