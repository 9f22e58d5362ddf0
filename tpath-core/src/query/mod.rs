//! The public face of queries: compilers, paths, expressions and patterns.

mod cache;
mod compiler;
mod explain;
mod expression;
mod path;
mod pattern;
#[cfg(feature = "serde")]
mod stored;

pub(crate) use cache::checked_path;
pub use compiler::Compiler;
pub use expression::Expression;
pub use path::TPath;
pub use pattern::Pattern;
