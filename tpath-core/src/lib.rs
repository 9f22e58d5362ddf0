//! The traits, parser, evaluator and walkers behind [tpath](https://docs.rs/tpath). Depend on that
//! crate, which re-exports all of this and adds the derive.
#![cfg_attr(docsrs, feature(doc_cfg))]

// The layers, from the bottom up: a module imports only from those above it in this list.
mod stack;
mod text;

mod pointer;

mod error;

mod limits;
mod regexp;
mod scalar;

mod pointer_text;

mod node;

pub mod form;

#[macro_use]
mod impls;

#[cfg(feature = "serde")]
mod snapshot;

mod assign;
mod cursor;
mod syntax;

mod attribute;

mod compile;

mod eval;

mod query;

mod edit;

mod walk;

mod navigator;
mod rules;
#[cfg(feature = "shell")]
mod shell;
mod tree;

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;

pub use attribute::{Attribute, Call, Library, Value};
pub use cursor::{Index, Match, Node, Selection, Source};
pub use edit::{Change, Patch, Transaction};
pub use error::{Error, ErrorKind};
pub use eval::Variables;
pub use limits::Limits;
#[cfg(feature = "pest")]
pub use navigator::pest::Pest;
#[cfg(feature = "roxmltree")]
pub use navigator::xml::Xml;
pub use navigator::{Forest, Navigator};
pub use node::{Forester, Kind, Walk};
pub use pointer::{Pointer, Segment};
pub use query::{Compiler, Expression, Pattern, TPath};
pub use rules::Rules;
pub use scalar::{Number, Scalar};
#[cfg(feature = "shell")]
pub use shell::Shell;
#[cfg(feature = "serde")]
pub use snapshot::Snapshot;
pub use syntax::ast;
pub use tree::Tree;
pub use walk::{
    Dump, Entry, Flow, Handlers, Kinds, Mapper, NodeMut, Outcome, Rewrite, Visitor, WalkError,
    WalkIter, Walker, outline,
};
