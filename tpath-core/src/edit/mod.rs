//! Changing a tree by path.
//!
//! 1. The path runs as a query, on a shared borrow of the tree.
//! 2. `route` merges the matches into a [`Route`](route::Route): the part of the tree that leads to them. A route
//!    borrows nothing, so the tree can then be borrowed mutably.
//! 3. `pass` follows the route, and applies an `operation` at each match. If a change could fail, a first pass tries
//!    them all without making any.
//!
//! `create` also makes the nodes that a path lacks, which `gaps` finds. `patch/` builds on routes and gaps, and adds
//! transactions. Passes and patches both go down the tree through `descent`, and log their changes in `undo`.

mod create;
mod descent;
mod gaps;
#[cfg(feature = "jsonpath")]
mod jsonpath;
mod operation;
mod pass;
mod patch;
mod route;
mod undo;

use std::collections::VecDeque;

pub use self::patch::{Patch, Transaction, probe};

use self::operation::{Operation, Remove, Update};
use self::route::{EditTarget, Route, RouteBuilder};
use crate::base::error::{Error, ErrorKind};
use crate::base::pointer::Pointer;
use crate::cursor::{Budget, LazyNode, Node, Session, Stop};
use crate::model::assign::{Assign, Typed, with_value};
use crate::model::{
    Barrier, CastOptions, Detached, EditMode, Found, Kind, ReadNode, TreeForm, Undo, WriteNode,
    downcast_mut,
};
use crate::path::TPath;
use crate::path::syntax::ast::{self, Predicate, Selector, TestKind};
use crate::path::syntax::hints;

/// A match and the way to it take about the memory of a kept node.
const PRICE_OF_A_MATCH: u64 = 2 * Budget::KEEP;

impl TPath {
    /// Calls `change` on each selected node, inner ones first, and returns how many there were.
    ///
    /// Nulls are left out, unless they are a `T`. A shared allocation is changed once.
    ///
    /// # Errors
    ///
    /// As for [`select`](Self::select), and if a node is no `T` or cannot be changed. The tree is
    /// then untouched, provided that no other thread has changed it meanwhile.
    pub fn update<T: ?Sized + 'static>(
        &self,
        tree: &mut (impl TreeForm + ?Sized),
        mut change: impl FnMut(&mut T),
    ) -> Result<usize, Error> {
        let mut apply = |value: &mut T, mode: EditMode<'_>| {
            if mode.commit {
                change(value);
            }
            Ok(())
        };
        self.edit(tree, &Pointer::root(), &mut Update(&mut apply))
    }

    /// Replaces each selected node with what `change` makes of it, and returns how many there were.
    /// If one call fails, no node is changed.
    ///
    /// ```
    /// use tpath::TPath;
    ///
    /// let mut ports = vec![80_u16, 65_000];
    /// let raised = TPath::parse("*")?.try_update(&mut ports, |port: &u16| u16::try_from(u32::from(*port) + 1000));
    /// assert_eq!(raised.unwrap_err().pointer().unwrap().to_string(), "*[1]");
    /// assert_eq!(ports, [80, 65_000]);
    /// # Ok::<(), tpath::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`update`](Self::update), and if `change` fails. Its error is then the source.
    ///
    /// # Panics
    ///
    /// Where one match is inside another, changes are made at once, and undone on failure. That undo is
    /// never skipped: it waits for a changed lock, and panics if a changed `RefCell` is borrowed. So
    /// `change` should keep no guard of a cell in the tree after it returns.
    pub fn try_update<T: 'static, E: Into<Box<dyn std::error::Error + Send + Sync>>>(
        &self,
        tree: &mut (impl TreeForm + ?Sized),
        mut change: impl FnMut(&T) -> Result<T, E>,
    ) -> Result<usize, Error> {
        // Trying the nodes works out their new values. The commit comes to them in the same order.
        let mut new_values: VecDeque<T> = VecDeque::new();
        let mut apply = |value: &mut T, mode: EditMode<'_>| {
            let new = match mode.commit.then(|| new_values.pop_front()).flatten() {
                Some(tried) => tried,
                None => change(value).map_err(Error::custom)?,
            };
            if mode.commit {
                let old = std::mem::replace(value, new);
                if mode.journal.is_some() {
                    mode.record(Undo::swap(Detached::new(old)));
                }
            } else {
                new_values.push_back(new);
            }
            Ok(())
        };
        let mut update = Update(&mut apply);
        let route = self.route(&*tree, &Pointer::root(), &update)?;
        if !route.has_nested_targets() {
            return route.edit(tree, &mut update);
        }
        // An outer node has to see the changes inside it, so they are made at once, and undone on
        // failure.
        route.edit_or_undo(tree, &mut update)
    }

    /// Gives each selected node a copy of `value`, and returns how many there were.
    ///
    /// The value can be of the node's own type or of one that it wraps, which fills a `None`. A
    /// number converts to another number type if nothing is lost, and a string to any other kind of
    /// string. For a `&str` that is not `'static`, use [`set_text`](Self::set_text).
    ///
    /// # Errors
    ///
    /// As for [`update`](Self::update), and if a node cannot hold the value.
    pub fn set<V: Clone + 'static>(
        &self,
        tree: &mut (impl TreeForm + ?Sized),
        value: V,
    ) -> Result<usize, Error> {
        with_value(&Typed(value), |assign| {
            self.edit(tree, &Pointer::root(), assign)
        })
    }

    /// Like [`set`](Self::set), with text that each node's type parses: `8080`, `true`, or the name
    /// of a unit variant.
    ///
    /// # Errors
    ///
    /// As for [`update`](Self::update), and if the text does not parse.
    pub fn set_text(
        &self,
        tree: &mut (impl TreeForm + ?Sized),
        text: &str,
    ) -> Result<usize, Error> {
        self.set_text_from(tree, &Pointer::root(), text)
    }

    pub(crate) fn set_text_from(
        &self,
        tree: &mut (impl TreeForm + ?Sized),
        start: &Pointer,
        text: &str,
    ) -> Result<usize, Error> {
        self.edit(tree, start, &mut Assign::text(text))
    }

    /// Takes the selected nodes out of their lists, sets and maps, keeping the order of the rest,
    /// and turns a selected `Option` field into `None`. Returns how many nodes that changed.
    ///
    /// # Errors
    ///
    /// As for [`update`](Self::update), and if a node is any other field.
    pub fn remove(&self, tree: &mut (impl TreeForm + ?Sized)) -> Result<usize, Error> {
        self.edit(tree, &Pointer::root(), &mut Remove)
    }

    fn edit<T: TreeForm + ?Sized>(
        &self,
        tree: &mut T,
        start: &Pointer,
        operation: &mut dyn Operation,
    ) -> Result<usize, Error> {
        let route = self.route(&*tree, start, operation)?;
        if route.is_sure {
            route.commit(tree, operation)
        } else {
            route.edit(tree, operation)
        }
    }

    /// Refuses a list that `tags[0]` has selected. The index counts the nodes named `tags`, but an
    /// element was meant.
    fn check_index_on(&self, list: &Node<'_>) -> Result<(), Error> {
        let names_list = |test: &ast::Test| matches!(&test.kind, TestKind::Name(name) if list.raw_key().is(name));
        let mut branches: Vec<&Vec<ast::Step>> = self.syntax().branches.iter().collect();
        while let Some(branch) = branches.pop() {
            let Some(last) = branch.last() else { continue };
            let has_index = last
                .predicates
                .iter()
                .any(|predicate| !matches!(predicate, Predicate::Condition(_)));
            match &last.selector {
                Selector::Group(group) => branches.extend(&group.branches),
                Selector::Test(None, test) if has_index && names_list(test) => {
                    let error = Error::new(
                        ErrorKind::Type,
                        "this index selects the whole list, not one of its elements",
                    );
                    let mended = hints::replaced(self.as_str(), test.span.end..test.span.end, "/*");
                    return Err(error.at(|| list.pointer()).offering(&mended));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The route to the nodes that the path selects from `start`.
    fn route<T: TreeForm + ?Sized>(
        &self,
        tree: &T,
        start: &Pointer,
        operation: &dyn EditTarget,
    ) -> Result<Route, Error> {
        Session::scope(tree, |root, _| {
            let mut builder = RouteBuilder::new();
            self.add_matches(start.follow(root)?, operation, &mut builder)
                .map(|()| builder.finish())
        })
    }

    fn add_matches(
        &self,
        start: &Node<'_>,
        operation: &dyn EditTarget,
        builder: &mut RouteBuilder,
    ) -> Result<(), Error> {
        let mut add = |node: &LazyNode<'_>| {
            if node.kind() == Kind::List
                && !node
                    .node()
                    .cell_chain()
                    .any(|list| operation.takes_whole(list))
            {
                self.check_index_on(node.node())?;
            }
            Ok(builder.add(node, operation).map(drop)?)
        };
        Stop::ended_early(self.run(start, PRICE_OF_A_MATCH, &mut add)).map(drop)
    }
}

impl Pointer {
    /// The `T` that it points to, mutably.
    ///
    /// # Errors
    ///
    /// If there is no such node, it is no `T`, or it is in a cell, in a set or behind a shared
    /// pointer. [`TPath::update`] reaches into cells and sets.
    pub fn get_mut<'t, T: ?Sized + 'static>(
        &self,
        tree: &'t mut (impl TreeForm + ?Sized),
    ) -> Result<&'t mut T, Error> {
        let (addresses, barrier) = Session::scope(&*tree, |root, tree_borrow| {
            let node = self.follow(root)?;
            tree_borrow
                .lend::<T>(&node.lazy())?
                .ok_or_else(|| node.wrong_type::<T>())?;
            let barriers = node.upwards().flat_map(Node::cell_chain).map(Barrier::of);
            let outermost = barriers
                .filter(|barrier| *barrier != Barrier::Holder)
                .last();
            node.addresses()
                .map(|addresses| (addresses, outermost.unwrap_or(Barrier::Holder)))
        })?;
        let refusal = || barrier.error().at(|| self.clone());
        let mut options = CastOptions {
            as_selected: true,
            ..CastOptions::default()
        };
        let found = match addresses.split_first() {
            None => downcast_mut(tree, options),
            Some((first, others)) => {
                options.in_static = tree.node_view().in_static;
                let mut node = tree.node_child_mut(first.slot()).ok_or_else(refusal)?;
                for address in others {
                    options.in_static |= node.node_view().in_static;
                    node = node.node_child_mut(address.slot()).ok_or_else(refusal)?;
                }
                downcast_mut(node, options)
            }
        };
        match found {
            Found::Yes(value) => Ok(value),
            _ => Err(refusal()),
        }
    }
}
