//! The settings that paths are compiled with.

use std::fmt;
use std::sync::Arc;

#[cfg(feature = "jsonpath")]
use super::JsonPath;
use super::{Expression, Pattern, TPath};
use crate::base::error::Error;
use crate::base::limits::Limits;
use crate::cursor::Node;
use crate::path::attribute::{Attribute, Library, Options};

/// Compiles paths, expressions and patterns with a dialect, attributes and limits of your choice.
///
/// ```
/// use tpath::Compiler;
///
/// let compiler = Compiler::new().one_based(true).hide(|node| node.value() == Some(0.into()));
/// assert_eq!(compiler.compile("*[1]")?.select_as::<i32>(&[0, 5, 7])?, [&5]);
/// # Ok::<(), tpath::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Compiler {
    options: Options,
}

impl Compiler {
    /// The default dialect, with the built-in attributes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads paths as the Perl and Java TPath do: against a number, a path is its count.
    pub fn classic(mut self, yes: bool) -> Self {
        self.options.classic = yes;
        self
    }

    /// Counts from 1 in index predicates, `@index` and `@pick`. Pointers still count from 0.
    pub fn one_based(mut self, yes: bool) -> Self {
        self.options.one_based = yes;
        self
    }

    /// Folds case in name and regex tests, but not in comparisons.
    pub fn case_insensitive(mut self, yes: bool) -> Self {
        self.options.case_insensitive = yes;
        self
    }

    /// Lists a shared value only at its first place in the tree. By default it is seen under each
    /// owner.
    pub fn shared_once(mut self, yes: bool) -> Self {
        self.options.shared_once = yes;
        self
    }

    /// Hides the nodes that pass `test`, and all below them, from every axis. Tests add up.
    ///
    /// The root is never hidden. `@:name` still reads a hidden child, so to keep a field from a
    /// path that you do not trust, mark it `#[tree(skip)]`.
    pub fn hide(mut self, test: impl Fn(&Node<'_>) -> bool + Send + Sync + 'static) -> Self {
        self.options.hide.push(Arc::new(test));
        self
    }

    /// Where `@log` writes its lines, in place of standard error. `|_| {}` switches it off.
    pub fn log(mut self, sink: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.options.log = Some(Arc::new(sink));
        self
    }

    /// Replaces the default limits.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.options.limits = limits;
        self
    }

    /// Switches pruning and every other short cut off, so that tests can compare the answers.
    #[doc(hidden)]
    pub fn __plain(mut self) -> Self {
        self.options.plain = true;
        self
    }

    /// Adds one attribute.
    ///
    /// # Errors
    ///
    /// If its name is taken, or is no name that a path could hold.
    pub fn attribute(self, attribute: Attribute) -> Result<Self, Error> {
        self.library(&Library::new().with(attribute)?)
    }

    /// Mixes in all attributes of a library.
    ///
    /// # Errors
    ///
    /// If one of their names is taken, unless the library is [`overriding`](Library::overriding).
    pub fn library(mut self, library: &Library) -> Result<Self, Error> {
        let mut mixed = self.options.library().clone();
        mixed.mix_in(library)?;
        self.options.library = Some(Arc::new(mixed));
        Ok(self)
    }

    /// The attributes that it knows, by name.
    pub fn attributes(&self) -> impl Iterator<Item = &Attribute> {
        self.options.library().iter()
    }

    /// Compiles a path.
    ///
    /// # Errors
    ///
    /// If the text is malformed, names an unknown attribute or gives one the wrong number of
    /// arguments, holds an invalid regex, or passes a limit.
    pub fn compile(&self, path: &str) -> Result<TPath, Error> {
        TPath::compile(path, &self.options)
    }

    /// Compiles a JSONPath query with its limits, [`hide`](Self::hide) and
    /// [`shared_once`](Self::shared_once). The other settings are about TPath's syntax.
    ///
    /// # Errors
    ///
    /// If the text is malformed, gives a function the wrong arguments, or passes a limit.
    #[cfg(feature = "jsonpath")]
    pub fn compile_jsonpath(&self, query: &str) -> Result<JsonPath, Error> {
        JsonPath::compile(query, &self.options)
    }

    /// Compiles an expression.
    ///
    /// # Errors
    ///
    /// As for [`compile`](Self::compile).
    pub fn compile_expression(&self, expression: &str) -> Result<Expression, Error> {
        Expression::compile(expression, &self.options)
    }

    /// Compiles a pattern.
    ///
    /// # Errors
    ///
    /// As for [`compile`](Self::compile).
    pub fn compile_pattern(&self, pattern: &str) -> Result<Pattern, Error> {
        Pattern::compile(pattern, &self.options)
    }
}

impl fmt::Debug for Compiler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Options {
            classic,
            one_based,
            case_insensitive,
            shared_once,
            limits,
            ..
        } = &self.options;
        f.debug_struct("Compiler")
            .field("classic", classic)
            .field("one_based", one_based)
            .field("case_insensitive", case_insensitive)
            .field("shared_once", shared_once)
            .field("limits", limits)
            .finish_non_exhaustive()
    }
}

/// `FromStr`, `Display` and `Debug` for a type with `parse` and `as_str`.
macro_rules! written_as_text {
    ($($ty:ident),+) => {$(
        impl std::str::FromStr for $ty {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                Self::parse(text)
            }
        }

        /// The text that it was compiled from.
        impl fmt::Display for $ty {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.as_str())
            }
        }

        impl fmt::Debug for $ty {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple(stringify!($ty)).field(&self.as_str()).finish()
            }
        }
    )+};
}

written_as_text!(TPath, Expression, Pattern);
#[cfg(feature = "jsonpath")]
written_as_text!(JsonPath);
// So that a config that holds one can be a tree itself.
printed_leaf!(Text: TPath, Expression, Pattern, crate::base::pointer::Pointer);
#[cfg(feature = "jsonpath")]
printed_leaf!(Text: JsonPath);
