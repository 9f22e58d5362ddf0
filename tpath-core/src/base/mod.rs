//! Plain values and helpers that know nothing of trees.

pub(crate) mod error;
pub(crate) mod limits;
pub(crate) mod masking;
pub(crate) mod pointer;
mod pointer_text;
pub(crate) mod regexp;
pub(crate) mod scalar;
pub(crate) mod stack;
pub(crate) mod text;
