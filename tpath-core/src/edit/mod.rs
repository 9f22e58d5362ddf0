//! Changing a tree by path.
//!
//! An edit finds its matches, turns them into a [`Route`](route::Route), follows that once to try
//! every change, and only then again to make them.

mod create;
mod operation;
mod pass;
mod route;

use self::operation::{Operation, Remove, Update};
use self::route::{Route, RouteBuilder};
use crate::assign::{Assign, with_value};
use crate::cursor::{Budget, Node, Session, Stop};
use crate::error::Error;
use crate::node::{CastOptions, Forester, Found, TreeForm, View, downcast_mut, refuse};
use crate::pointer::Pointer;
use crate::query::TPath;

/// A match and the way to it take about the memory of a kept node.
const PRICE_OF_A_MATCH: u64 = 2 * Budget::KEEP;

impl TPath {
    /// Calls `change` on each selected node, inner ones first, and returns how many there were.
    ///
    /// Nulls are left out, unless they are a `T`. A shared allocation is changed once.
    ///
    /// # Errors
    ///
    /// As for [`select`](Self::select), and if a node is no `T` or cannot be changed. The tree is then
    /// untouched, provided that no other thread has changed it meanwhile.
    pub fn update<T: ?Sized + 'static>(
        &self,
        tree: &mut (impl TreeForm + ?Sized),
        mut change: impl FnMut(&mut T),
    ) -> Result<usize, Error> {
        self.edit(
            tree,
            &Pointer::root(),
            &mut Update(&mut |value, mode| {
                if mode.commit {
                    change(value);
                }
                Ok(())
            }),
        )
    }

    /// Gives each selected node a copy of `value`, and returns how many there were.
    ///
    /// The value can be of the node's own type or of one that it wraps, which fills a `None`. A number
    /// converts to another number type if nothing is lost, and a string to any other kind of string.
    /// For a `&str` that is not `'static`, use [`set_text`](Self::set_text).
    ///
    /// # Errors
    ///
    /// As for [`update`](Self::update), and if a node cannot hold the value.
    pub fn set<V: Clone + 'static>(&self, tree: &mut (impl TreeForm + ?Sized), value: V) -> Result<usize, Error> {
        with_value(&value, |assign| self.edit(tree, &Pointer::root(), assign))
    }

    /// Like [`set`](Self::set), with text that each node's type parses: `8080`, `true`, or the name of
    /// a unit variant.
    ///
    /// # Errors
    ///
    /// As for [`update`](Self::update), and if the text does not parse.
    pub fn set_text(&self, tree: &mut (impl TreeForm + ?Sized), text: &str) -> Result<usize, Error> {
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

    /// Takes the selected nodes out of their lists, sets and maps, keeping the order of the rest, and
    /// turns a selected `Option` field into `None`. Returns how many nodes that changed.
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
        self.route(&*tree, start, operation)?.edit(tree, operation)
    }

    /// The route to the nodes that the path selects from `start`.
    fn route<T: TreeForm + ?Sized>(
        &self,
        tree: &T,
        start: &Pointer,
        operation: &dyn Operation,
    ) -> Result<Route, Error> {
        Session::scope(tree, |root, _| {
            let mut builder = RouteBuilder::new();
            let mut add = |node: &Node<'_>| Ok(builder.add(node, operation).map(drop)?);
            Stop::settle(self.run(start.follow(root)?, PRICE_OF_A_MATCH, &mut add))?;
            Ok(builder.finish())
        })
    }
}

impl Pointer {
    /// The `T` that it points to, mutably.
    ///
    /// # Errors
    ///
    /// If there is no such node, it is no `T`, or it is in a cell, in a set or behind a shared pointer.
    /// [`TPath::update`] reaches into cells and sets.
    pub fn get_mut<'t, T: ?Sized + 'static>(&self, tree: &'t mut (impl TreeForm + ?Sized)) -> Result<&'t mut T, Error> {
        let addresses = Session::scope(&*tree, |root, tree_borrow| {
            let node = self.follow(root)?;
            tree_borrow.lend::<T>(node)?.ok_or_else(|| node.wrong_type::<T>())?;
            route::addresses_to(node)
        })?;
        let refusal = || refuse::read_only().at(|| self.clone());
        let mut options = CastOptions { as_selected: true, ..CastOptions::default() };
        let found = match addresses.split_first() {
            None => downcast_mut(tree, options),
            Some((first, others)) => {
                options.in_static = tree.node_view().has(View::STATIC);
                let mut node = tree.node_child_mut(first.slot()).ok_or_else(refusal)?;
                for address in others {
                    options.in_static |= node.node_view().has(View::STATIC);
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
