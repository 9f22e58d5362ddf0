//! Visiting and rewriting whole trees.
//!
//! There are two walks. The *typed* walk (`typed_walk`) is compiled for one root type and one callback, and is
//! as fast as a hand-written visitor. The *dynamic* walk (`rewrite`, `node_mut`) goes through vtables, and takes any value.
//!
//! A call such as `each` or `rmap` runs in this order:
//!
//! 1. `by_type`, `mapper` or `handlers` wraps the user's closures. `borrowed` does so for types with a lifetime.
//! 2. `reach` works out which types cannot hold a target, so that the walk can prune them.
//! 3. `typed_walk` starts at the root. The recursion itself is each form's `walk` or `walk_mut`, in `model/form`.
//! 4. A value that needs more, such as a trait object or a set that is being changed, goes to the dynamic walk.
//!    `traversal` holds the state that both walks share.
//!
//! `walker` is `Walker`, which visits every node with its place, and `nodes` is that walk as an iterator.
//! `find_all`, `nearest_mut` and `text` are the searches
//! by type and `rmap_text`. `sharing` is the option `keep_sharing`.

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
