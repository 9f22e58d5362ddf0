//! Visiting and rewriting whole trees.

pub(crate) mod borrowed;
mod by_type;
mod find_all;
mod flow;
mod handlers;
mod mapper;
mod nearest_mut;
mod node_mut;
mod nodes;
mod reach;
mod rewrite;
mod sharing;
mod text;
mod traversal;
mod typed_walk;
mod walker;

pub(crate) use by_type::{each, each_borrowed, rmap, rmap_borrowed};
pub(crate) use find_all::{find_all, find_nearest};
pub use flow::{Flow, Outcome, WalkError};
pub use handlers::Handlers;
pub use mapper::{Kinds, Mapper};
pub(crate) use nearest_mut::find_nearest_mut;
pub use nodes::WalkIter;
pub use rewrite::{NodeMut, Rewrite};
pub use walker::{Entry, Walker};
