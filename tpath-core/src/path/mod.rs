//! The path language, from its syntax to its evaluation, and its public types.
//!
//! 1. `syntax/` parses a TPath text, and `jsonpath/` a JSONPath.
//! 2. `compile/` turns either into a `Program`, and plans it for each root type that it meets.
//! 3. `eval/` runs the program on a tree.
//!
//! `tpath`, `expression`, `pattern` and `rules` are the public types that hold a program, and `compiler` sets their
//! options. `attribute/` has the `@name`s. `cache` remembers the paths that were given as text.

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
