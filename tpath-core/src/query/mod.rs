//! The public face of queries: compilers, paths, expressions and patterns.

mod compiler;
mod explain;
mod expression;
mod path;
mod pattern;
#[cfg(feature = "serde")]
mod stored;

pub use compiler::Compiler;
pub use expression::Expression;
pub use path::TPath;
pub use pattern::Pattern;
