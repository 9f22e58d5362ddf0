//! What an attribute is given when it is asked.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use super::{Options, Value};
use crate::base::error::Error;
use crate::base::regexp::{Extent, Regexp};
use crate::cursor::Node;

/// The node that an attribute is asked at, and its arguments.
#[derive(Clone, Copy)]
pub struct Call<'c, 'a> {
    pub(crate) node: &'a Node<'a>,
    pub(crate) arguments: &'c [Value<'a>],
    pub(crate) host: &'c dyn Host,
}

impl<'c, 'a> Call<'c, 'a> {
    /// The node. [`Node::get`] gives it as its Rust type.
    pub fn node(&self) -> &'a Node<'a> {
        self.node
    }

    /// The arguments, as many as the attribute declared.
    pub fn arguments(&self) -> &'c [Value<'a>] {
        self.arguments
    }

    /// The text of an argument.
    pub(crate) fn text(&self, argument: usize) -> Option<Cow<'c, str>> {
        self.arguments.get(argument)?.to_text()
    }
}

impl fmt::Debug for Call<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Call")
            .field("node", self.node)
            .field("arguments", &self.arguments)
            .finish_non_exhaustive()
    }
}

/// The extent of a subtree.
#[derive(Clone, Copy)]
pub(crate) struct Measure {
    pub(crate) height: u64,
    pub(crate) leaves: u64,
    pub(crate) nodes: u64,
}

/// What the built-in attributes need from the evaluation that asks them.
pub(crate) trait Host {
    fn options(&self) -> &Options;
    fn spend(&self, units: u64) -> Result<(), Error>;
    /// Pays for building a string of this many bytes, unless that is too long.
    fn reserve(&self, bytes: usize) -> Result<(), Error>;
    fn regex(&self, pattern: &str, extent: Extent) -> Result<Arc<Regexp>, Error>;
    /// Asks an attribute by name; `:name` is one of the node's own.
    fn ask<'a>(
        &self,
        name: &str,
        node: &'a Node<'a>,
        arguments: &[Value<'a>],
    ) -> Result<Value<'a>, Error>;

    // These leave hidden nodes out.
    fn is_leaf(&self, node: &Node<'_>) -> Result<bool, Error>;
    fn child_count(&self, node: &Node<'_>) -> Result<usize, Error>;
    #[cfg(feature = "jsonpath")]
    fn children<'n>(&self, node: &'n Node<'_>) -> Result<Vec<Node<'n>>, Error>;
    fn index(&self, node: &Node<'_>) -> Result<Option<usize>, Error>;
    fn measure(&self, node: &Node<'_>) -> Result<Measure, Error>;
    /// Which occurrence of its allocation a node is, and how many there are.
    fn occurrence(&self, node: &Node<'_>) -> Result<(usize, usize), Error>;

    fn variable<'a>(&self, name: &str, node: &'a Node<'a>) -> Result<Value<'a>, Error>;
    /// Storing `Undefined` removes the variable.
    fn store(&self, name: &str, value: &Value<'_>, node: &Node<'_>) -> Result<(), Error>;
}
