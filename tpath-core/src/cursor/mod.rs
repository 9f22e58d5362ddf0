//! Nodes at their places in a tree: how they are reached, read, kept and told apart.
//!
//! 1. A traversal opens a `Session` (`session`), which gives it the root `Node`. `schema` lists the types below the
//!    root once, as numbered *edges*.
//! 2. `children` and `listing` find the children of a node. `enter` makes a node of each, and opens any cells on the
//!    way; `guards` holds those open.
//! 3. A search does not need most nodes, so it moves over bare values instead (`lazy`, `lazy_children`).
//! 4. A node lives on the stack. To outlive its call it is *kept*: copied into the session (`keep`, `places`).
//!    The results of a query are a `Selection` (`selection`).
//!
//! `read` and `describe` answer questions about one node. `pointing` converts between nodes and pointers. `index` and
//! `catalog` list a whole tree for repeated queries. `budget` bounds the work.

mod budget;
mod catalog;
mod children;
mod describe;
mod enter;
mod guards;
mod index;
mod keep;
mod lazy;
mod lazy_children;
mod listing;
mod numbering;
mod own;
mod parts;
mod places;
mod pointing;
mod read;
mod schema;
mod selection;
mod session;
mod source;

pub(crate) use budget::{Budget, size_of_tree};
pub(crate) use catalog::Catalog;
pub use index::Index;
pub(crate) use lazy::LazyNode;
pub(crate) use listing::ChildLocation;
pub(crate) use numbering::Numbering;
pub(crate) use own::OwnAttribute;
pub(crate) use session::DynLazyNode;

pub(crate) use places::{PlaceId, SiblingId};
pub(crate) use pointing::no_such_child;
pub(crate) use schema::{Edge, EdgeId, Label, Parts, Schema};
pub use selection::Selection;
pub use session::{Match, Node};
pub(crate) use session::{MatchArena, Session, TreeBorrow};
pub use source::{Source, Stop, StreamResult};
