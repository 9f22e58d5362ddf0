//! Visiting and rewriting whole trees.

mod by_type;
mod dump;
mod flow;
mod handlers;
mod mapper;
mod nodes;
mod reach;
mod rewrite;
#[cfg(feature = "serde")]
mod serialize;
mod traversal;
mod visitor;
mod walker;

pub(crate) use by_type::each;
pub use dump::Dump;
pub use flow::{Flow, Outcome, WalkError};
pub use handlers::Handlers;
pub use mapper::{Kinds, Mapper};
pub use nodes::WalkIter;
pub(crate) use nodes::find_all;
pub use rewrite::{NodeMut, Rewrite};
pub use visitor::Visitor;
pub use walker::{Entry, Walker};
