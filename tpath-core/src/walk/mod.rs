//! Visiting and rewriting whole trees.

mod by_type;
mod dump;
mod find_all;
mod flow;
mod handlers;
mod mapper;
mod node_mut;
mod nodes;
mod outline;
mod reach;
mod rewrite;
#[cfg(feature = "serde")]
mod serialize;
mod traversal;
mod typed_walk;
mod visitor;
mod walker;

pub(crate) use by_type::each;
pub use dump::Dump;
pub(crate) use find_all::find_all;
pub use flow::{Flow, Outcome, WalkError};
pub use handlers::Handlers;
pub use mapper::{Kinds, Mapper};
pub use nodes::WalkIter;
pub use outline::outline;
pub use rewrite::{NodeMut, Rewrite};
pub use visitor::Visitor;
pub use walker::{Entry, Walker};
