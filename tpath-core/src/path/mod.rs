//! The path language, from its syntax to its evaluation, and its public types.

pub(crate) mod attribute;
mod cache;
mod compile;
mod compiler;
pub(crate) mod eval;
mod explain;
mod expression;
#[cfg(feature = "jsonpath")]
mod jsonpath;
mod pattern;
pub(crate) mod rules;
#[cfg(feature = "serde")]
mod stored;
pub(crate) mod syntax;
pub(crate) mod target;
mod tpath;

pub(crate) use cache::checked_path;
pub use compiler::Compiler;
pub use expression::Expression;
#[cfg(feature = "jsonpath")]
pub use jsonpath::JsonPath;
pub use pattern::Pattern;
pub use tpath::TPath;
