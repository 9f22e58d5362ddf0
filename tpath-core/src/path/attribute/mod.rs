//! Attributes: how they are defined, called and collected. The built-in ones are a library like any
//! other.

mod answer;
mod builtin;
mod call;
mod library;
mod options;
mod value;

pub(crate) use answer::{Answer, Fold, Outcome, ScalarCall, ScalarOutcome};
pub use call::Call;
pub(crate) use call::{Host, Measure};
pub use library::{Attribute, Library};
pub(crate) use options::Options;
pub use value::Value;
