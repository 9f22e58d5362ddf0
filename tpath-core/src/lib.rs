//! The traits, parser, evaluator and walkers behind [tpath](https://docs.rs/tpath). Depend on that
//! crate, which re-exports all of this and adds the derive.
#![cfg_attr(docsrs, feature(doc_cfg))]

// The layers, from the bottom up: a module imports only from those above it in this list.
mod base;

#[macro_use]
mod model;

mod cursor;

mod navigator;
mod walk;

mod path;

mod output;

mod diff;

mod edit;

#[cfg(feature = "shell")]
mod shell;
mod tree;

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;

pub use base::error::{Error, ErrorKind};
pub use base::limits::Limits;
pub use base::pointer::{Pointer, Segment};
pub use base::scalar::{Number, Scalar};
pub use cursor::{Index, Match, Node, Selection, Source};
pub use diff::{Change, Diff, Differ, diff};
pub use edit::{Patch, Transaction};
#[cfg(feature = "serde")]
pub use model::snapshot::Snapshot;
pub use model::{Forester, Kind, Walk};
pub use model::{form, schema};
#[cfg(feature = "pest")]
pub use navigator::pest::Pest;
#[cfg(feature = "roxmltree")]
pub use navigator::xml::Xml;
pub use navigator::{Forest, Navigator};
pub use output::{Dump, Visitor, outline};
#[cfg(feature = "jsonpath")]
pub use path::JsonPath;
pub use path::attribute::{Attribute, Call, Library, Value};
pub use path::eval::Variables;
pub use path::rules::Rules;
pub use path::syntax::ast;
pub use path::target::IntoTarget;
pub use path::{Compiler, Expression, Pattern, TPath};
#[cfg(feature = "shell")]
pub use shell::Shell;
pub use tree::Tree;
pub use walk::{
    Entry, Flow, Handlers, Kinds, Mapper, NodeMut, Outcome, Rewrite, WalkError, WalkIter, Walker,
};
