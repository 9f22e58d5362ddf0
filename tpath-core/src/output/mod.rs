//! Writing a tree out: as events, as text and through serde.

mod dump;
mod outline;
pub(crate) mod serde_form;
#[cfg(feature = "serde")]
mod serialize;
mod visitor;

pub use dump::Dump;
pub use outline::outline;
pub use visitor::Visitor;
