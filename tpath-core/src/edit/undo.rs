//! The undo log of a patch or of `try_update`.
//!
//! A log has the shape of the descent that wrote it. So an undo goes only where a change was made,
//! and finds each value by its address.

use super::descent::Reached;
use crate::base::error::Error;
use crate::base::stack;
use crate::model::{Address, EditMode, Journal, Opening, Undo, View, refuse};

/// What undoes the changes to one value, in the order in which they were made.
#[derive(Default)]
pub(super) struct Log(Vec<Entry>);

enum Entry {
    Undo(Undo),
    InPart(Address, Log),
    /// By rising position, in a container that has no access by position.
    InListed(Vec<(usize, Log)>),
    InCell(Log),
}

impl Log {
    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn clear(&mut self) {
        if !self.0.is_empty() {
            stack::grow(|| self.0.clear());
        }
    }

    pub(super) fn push(&mut self, undo: Undo) {
        self.0.push(Entry::Undo(undo));
    }

    /// What undoes the latest change, if that was made to the value itself.
    pub(super) fn latest(&self) -> Option<&Undo> {
        match self.0.last()? {
            Entry::Undo(undo) => Some(undo),
            _ => None,
        }
    }

    /// Runs a change, and logs what it writes into the journal, even if it then fails or panics.
    pub(super) fn journaled<R>(&mut self, change: impl FnOnce(&Journal) -> R) -> R {
        struct LogOnDrop<'a>(Journal, &'a mut Log);

        impl Drop for LogOnDrop<'_> {
            fn drop(&mut self) {
                let Self(journal, log) = self;
                log.0.extend(journal.take().into_iter().map(Entry::Undo));
            }
        }

        change(&LogOnDrop(Journal::default(), self).0)
    }

    /// A new log for the content of the value's cell.
    pub(super) fn for_cell(&mut self) -> &mut Self {
        self.nest(Entry::InCell(Self::default()))
    }

    /// A new log for one part of the value.
    pub(super) fn for_part(&mut self, address: Address) -> &mut Self {
        self.nest(Entry::InPart(address, Self::default()))
    }

    fn nest(&mut self, entry: Entry) -> &mut Self {
        self.0.push(entry);
        match self.0.last_mut() {
            Some(Entry::InCell(log) | Entry::InPart(_, log)) => log,
            _ => unreachable!("it was just pushed"),
        }
    }

    /// New logs for the parts at some rising positions of a listing.
    pub(super) fn for_listed(
        &mut self,
        positions: impl Iterator<Item = usize>,
    ) -> &mut [(usize, Self)] {
        let logs = positions.map(|position| (position, Self::default()));
        self.0.push(Entry::InListed(logs.collect()));
        match self.0.last_mut() {
            Some(Entry::InListed(logs)) => logs,
            _ => unreachable!("it was just pushed"),
        }
    }

    /// Undoes the changes since the log had this length, the latest first. It waits for a lock that
    /// another thread holds.
    pub(super) fn undo_from(&mut self, len: usize, reached: &mut Reached<'_>) {
        let mut latest = Self(self.0.split_off(len));
        latest.forget_unchanged();
        latest.undo(&mut reached.for_undo());
    }

    /// Drops the descents that changed nothing, so that an undo waits for no lock in vain.
    fn forget_unchanged(&mut self) {
        let has_change = |log: &mut Self| {
            stack::grow(|| log.forget_unchanged());
            !log.0.is_empty()
        };
        self.0.retain_mut(|entry| match entry {
            Entry::Undo(_) => true,
            Entry::InPart(_, log) | Entry::InCell(log) => has_change(log),
            Entry::InListed(logs) => {
                logs.retain_mut(|(_, log)| has_change(log));
                !logs.is_empty()
            }
        });
    }

    fn undo(mut self, reached: &mut Reached<'_>) {
        for entry in self.0.drain(..).rev() {
            // Nothing can wait for a `RefCell`, and going on in silence would leave the change in the
            // tree. Any other error means that another owner of a cell has since taken the value away.
            if let Err(error) = stack::grow(|| entry.undo(reached))
                && reached.value.node().node_view().has(View::CELL)
                && reached.value.node().node_open(Opening::Undo).is_err()
                && !std::thread::panicking()
            {
                panic!("cannot undo a change: {error}");
            }
        }
    }
}

/// A path can lead to any depth.
impl Drop for Log {
    fn drop(&mut self) {
        self.clear();
    }
}

impl Entry {
    fn undo(self, reached: &mut Reached<'_>) -> Result<(), Error> {
        match self {
            Self::Undo(undo) => {
                // An old value goes back as it was, whether or not its `Deserialize` would take it.
                let mode = EditMode {
                    checks_newtypes: false,
                    ..reached.mode(None)
                };
                undo.apply(&mut reached.value, mode)
            }
            Self::InCell(log) => reached.in_cell(|mut content| log.undo(&mut content)),
            Self::InPart(address, log) => reached
                .as_container()
                .part(address.slot())
                .map(|mut part| log.undo(&mut part))
                .ok_or_else(refuse::changed_meanwhile),
            Self::InListed(logs) => reached
                .as_container()
                .listed(logs, |log, mut part| {
                    log.undo(&mut part);
                    Ok(())
                })
                .map(drop),
        }
    }
}
