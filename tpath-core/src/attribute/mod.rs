//! Attributes: how they are defined, called and collected. The built-in ones are a library like any
//! other.

mod builtin;
mod call;
mod library;
mod options;
mod value;

pub use call::Call;
pub(crate) use call::{Host, Measure};
pub use library::{Attribute, Library};
pub(crate) use library::{Outcome, Reads};
pub(crate) use options::Options;
pub use value::Value;
