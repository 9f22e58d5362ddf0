//! Runs a path along its lanes, on values alone. What it cannot answer, the full evaluation does.
//!
//! The runner is compiled for each type in the tree, so that a move is a direct call or none at all.
//! It is not compiled again for each path or type of result.

mod forms;
mod runner;

use self::runner::run;
use crate::compile::Bytecode;
use crate::cursor::{Budget, Source};
use crate::node::ErasedVec;

/// The number of results, up to `most`.
#[inline]
pub(crate) fn count<S: Source + ?Sized>(lanes: &Bytecode, budget: Budget<'_>, tree: &S, most: usize) -> Option<usize> {
    enum NoNode {}
    Some(most - run(lanes, budget, tree, ErasedVec::new::<NoNode>(&mut Vec::new()), Some(most))?)
}

/// The results that are not null, if all of them are a `T`.
#[inline]
pub(crate) fn collect<'a, T: ?Sized + 'static>(
    lanes: &Bytecode,
    budget: Budget<'_>,
    tree: &'a (impl Source + ?Sized),
) -> Option<Vec<&'a T>> {
    let mut values = Vec::new();
    run(lanes, budget, tree, ErasedVec::new(&mut values), None)?;
    Some(values)
}
