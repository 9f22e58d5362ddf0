//! Nodes at their places in a tree: how they are reached, read, kept and told apart.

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
pub(crate) use lazy::{DynLazyNode, LazyNode};
pub(crate) use listing::Holding;
pub(crate) use numbering::Numbering;
pub(crate) use own::OwnAttribute;

pub(crate) use places::{PlaceId, SiblingId};
pub(crate) use pointing::no_such_child;
pub(crate) use schema::{Edge, EdgeId, Label, Parts, Schema};
pub use selection::Selection;
pub(crate) use session::{Copies, Session, TreeBorrow};
pub use session::{Match, Node};
pub use source::{Source, Stop, StreamResult};
