//! Taking children out of a container and putting them back, as lists, sets and maps all do.

use crate::base::error::Error;
use crate::model::{Detached, EditMode, Removed, refuse};

/// Answers for one position after another whether it is missing from the rising `positions`.
pub(super) fn keep_all_but(positions: &[usize]) -> impl FnMut() -> bool {
    let (mut positions, mut counter) = (positions.iter().peekable(), 0_usize..);
    move || {
        let position = counter.next();
        positions
            .next_if(|dropped| Some(**dropped) == position)
            .is_none()
    }
}

/// Checks that removed children can be set aside, if the edit has a journal.
pub(super) fn check_reversible(mode: EditMode<'_>) -> Result<(), Error> {
    if mode.journal.is_none() || mode.in_static.holds() {
        Ok(())
    } else {
        Err(refuse::irreversible())
    }
}

/// Splits `children`, the first of which was at position `first`, into those that stay and those at
/// the rising `positions`.
pub(super) fn split<C>(
    children: Vec<C>,
    first: usize,
    positions: &[usize],
    mode: EditMode<'_>,
) -> (Vec<C>, Removed) {
    let (mut kept, mut removed) = (Vec::with_capacity(children.len()), Removed::default());
    for (position, child) in (first..).zip(children) {
        if positions.binary_search(&position).is_err() {
            kept.push(child);
        } else if mode.journal.is_some() {
            removed
                .children
                .extend(Detached::proven(child, mode.in_static).map(|child| (position, child)));
        }
    }
    (kept, removed)
}

/// The reverse of [`split`].
pub(super) fn merge<C>(kept: Vec<C>, first: usize, removed: Removed, mode: EditMode<'_>) -> Vec<C> {
    let (mut all, mut kept) = (Vec::new(), kept.into_iter());
    for (position, child) in removed.children {
        all.extend(
            kept.by_ref()
                .take(position.saturating_sub(first + all.len())),
        );
        all.extend(child.take(mode.in_static).ok().map(|child| *child));
    }
    all.extend(kept);
    all
}
