//! The lifetime of nodes: open cells, kept nodes, and the handles that own both.
//!
//! # Soundness
//!
//! A [`Node`] on the stack borrows its parent, so its lifetime says less than is true. What is true:
//!
//! 1. Every `dyn Forester` and key in a `Node` or [`Child`] was reached from the session's root by
//!    `&self` methods, or from a guard that the session holds. Only this file and `children.rs`
//!    make them. So it is valid for as long as the tree is borrowed and that guard is held.
//! 2. The tree is borrowed for longer than the session lives: [`Session::scope`] ends inside the
//!    borrow, and [`Owner`] has the lifetime and a destructor.
//! 3. A guard is released early only by the [`Node::enter`] that opened it, whose closure cannot let
//!    the node out, and only if nothing was *pinned* meanwhile. Everything that stores a node, or
//!    opens a cell for a longer borrow, pins.
//! 4. A node with no guard above it is not `guarded`, and points into the tree itself.
//!
//! Two calls on one value may give different answers: a `OnceCell` gets filled, and a wrapper from
//! outside can do as it likes. So nothing here takes a second look at a node for a fact about the first.
//!
//! `Node` is not `Clone` and lends for `&self` only, so the lifetime in its type never escapes.
#![allow(unsafe_code)]

use std::cell::{Cell, OnceCell, RefCell};
use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr::NonNull;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use typed_arena::Arena;

use super::places::{PlaceId, Places};
use super::{Catalog, EdgeId, Schema};
use crate::error::Error;
use crate::form::Lent;
use crate::node::{Forester, Identity, Key, Layout, Shape, TreeForm, View, refuse, shape_of};

/// One node at its place in a tree.
///
/// Selections, walks and custom attributes all hand out `&Node`.
///
/// ```
/// use tpath::{Kind, Tree};
///
/// #[derive(Tree)]
/// struct Item { sku: String, qty: u32 }
///
/// let items = vec![Item { sku: "A-1".into(), qty: 3 }];
/// let selection = items.query("*/qty")?;
/// let node = &selection[0];
/// assert_eq!(node.key().as_deref(), Some("qty"));
/// assert_eq!((node.kind(), node.get::<u32>()), (Kind::Scalar, Some(&3)));
/// assert_eq!(node.parent().unwrap().tags(), ["Item"]);
/// assert_eq!(node.pointer().to_json_pointer(), "/0/qty");
/// # Ok::<(), tpath::Error>(())
/// ```
pub struct Node<'a> {
    pub(super) session: &'a Session,
    pub(super) parent: Option<&'a Node<'a>>,
    /// As its container holds it.
    pub(super) outer: &'a dyn Forester,
    /// Past any cells.
    pub(super) core: &'a dyn Forester,
    pub(super) layout: &'static Layout,
    pub(super) key: Key<'a>,
    pub(super) position: usize,
    pub(super) depth: u32,
    pub(super) edge: EdgeId,
    pub(super) id: Cell<PlaceId>,
    /// Those of [`View`], from all its layers, and the ones below.
    pub(super) flags: u8,
}

/// An ancestor is proven `'static`.
pub(super) const IN_STATIC: u8 = 32;
/// It is behind a guard.
pub(super) const GUARDED: u8 = 64;
/// It is its own ancestor, and so has no children here.
pub(super) const CUT: u8 = 128;

/// The position of a map entry that was looked up by its key.
pub(super) const UNKNOWN: usize = usize::MAX;
pub(super) const NOT_KEPT: PlaceId = PlaceId::MAX;

/// A child that has been found but not looked at.
#[derive(Clone, Copy)]
pub(super) struct Child<'a> {
    pub(super) node: &'a dyn Forester,
    pub(super) key: Key<'a>,
    pub(super) position: usize,
    pub(super) edge: EdgeId,
    /// Picked up from the spliced fields that it was reached through.
    pub(super) flags: u8,
}

/// What one traversal, and the selections that come from it, remember about a tree.
pub(crate) struct Session {
    pub(crate) schema: &'static Schema,
    /// Most downward queries never need it.
    store: OnceCell<Box<Store>>,
}

type Guard = NonNull<dyn Forester>;

#[derive(Default)]
pub(super) struct Store {
    pub(super) places: RefCell<Places>,
    pub(super) catalog: OnceCell<Catalog>,
    /// The least depth at which each shared container was seen.
    pub(super) depths: RefCell<FxHashMap<Identity, usize>>,
    kept: RefCell<Vec<NonNull<Node<'static>>>>,
    arena: Arena<Node<'static>>,
    tables: RefCell<FxHashMap<PlaceId, Rc<[Child<'static>]>>>,
    /// Leaked boxes, freed last to first. The root of an owned session comes first, with no cell.
    guards: RefCell<Vec<(Option<Identity>, Guard)>>,
    open_cells: RefCell<FxHashMap<Identity, Guard>>,
    pins: Cell<u64>,
}

impl Store {
    fn hold<'s>(&'s self, cell: Option<Identity>, guard: Box<dyn Forester + '_>) -> &'s dyn Forester {
        // SAFETY: only the lifetime changes, and the guard is dropped while its cell lives (2, 3).
        let guard = unsafe { std::mem::transmute::<Box<dyn Forester + '_>, Box<dyn Forester>>(guard) };
        let guard = NonNull::from(Box::leak(guard));
        self.guards.borrow_mut().push((cell, guard));
        if let Some(cell) = cell {
            self.open_cells.borrow_mut().insert(cell, guard);
        }
        // SAFETY: it is freed only by `release`, by when no reference is left (3).
        unsafe { guard.as_ref() }
    }

    fn release(&self, down_to: usize) {
        let mut guards = self.guards.borrow_mut();
        while let Some((cell, guard)) = if guards.len() > down_to { guards.pop() } else { None } {
            cell.map(|cell| self.open_cells.borrow_mut().remove(&cell));
            // SAFETY: it came from `Box::leak`, and later guards, which may borrow from it, are gone.
            drop(unsafe { Box::from_raw(guard.as_ptr()) });
        }
    }

    fn pin(&self) {
        self.pins.set(self.pins.get() + 1);
    }

    /// Opens the cells of a node. One that this session has open already is not opened again.
    fn open<'s>(&'s self, mut node: &'s dyn Forester) -> Result<(&'s dyn Forester, View), Error> {
        let mut view = node.node_view();
        let mut flags = view.flags;
        // Only a transparent type that holds itself can have cells without end.
        for _ in 0..64 {
            if !view.has(View::CELL) {
                return Ok((node, view.with(flags)));
            }
            let known = self.open_cells.borrow().get(&node.node_identity()).copied();
            node = match known {
                // SAFETY: guards in the map are alive, and this one outlasts the caller's use (3).
                Some(guard) => unsafe { guard.as_ref() },
                None => {
                    // Cells of no size share addresses, and are never busy.
                    let (cell, guard) = node.node_open(false)?;
                    self.hold(Some(cell).filter(|cell| cell.is_unique()), guard)
                }
            };
            view = node.node_view();
            flags |= view.flags | GUARDED;
        }
        Err(refuse::endless_cells())
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        self.release(0);
    }
}

impl Session {
    #[inline]
    fn new(root: &'static Shape) -> Self {
        Self { schema: Schema::of(root), store: OnceCell::new() }
    }

    /// Runs `f` on the root of a tree.
    #[inline]
    pub(crate) fn scope<'t, T: TreeForm + ?Sized, R, E: From<Error>>(
        tree: &'t T,
        f: impl FnOnce(&Node<'_>, TreeBorrow<'t>) -> Result<R, E>,
    ) -> Result<R, E> {
        let root = Lent::new(tree);
        let session = Self::new(shape_of::<T>());
        f(&session.root(&root)?, TreeBorrow { session: &raw const session, tree: PhantomData })
    }

    #[inline]
    fn root<'s>(&'s self, node: &'s dyn Forester) -> Result<Node<'s>, Error> {
        let root = Child { node, key: Key::None, position: 0, edge: Schema::ROOT, flags: 0 };
        self.node(None, root, node.node_view()).opened()
    }

    /// The node for a child, with its cells still shut.
    #[inline(always)]
    fn node<'s>(&'s self, parent: Option<&'s Node<'s>>, child: Child<'s>, view: View) -> Node<'s> {
        let inherited = parent.map_or(0, |parent| {
            parent.flags & (IN_STATIC | GUARDED) | if parent.flags & View::STATIC == 0 { 0 } else { IN_STATIC }
        });
        Node {
            session: self,
            parent,
            outer: child.node,
            core: child.node,
            layout: view.layout,
            key: child.key,
            position: child.position,
            depth: parent.map_or(0, |parent| parent.depth.saturating_add(1)),
            edge: child.edge,
            id: Cell::new(NOT_KEPT),
            flags: inherited | child.flags | view.flags,
        }
    }

    pub(super) fn store(&self) -> &Store {
        self.store.get_or_init(Box::default)
    }

    #[inline]
    pub(crate) fn catalog(&self) -> Option<&Catalog> {
        self.store.get()?.catalog.get()
    }

    /// The node that [`Node::keep`] gave this id.
    pub(crate) fn place(&self, id: PlaceId) -> &Node<'_> {
        // SAFETY: the arena never moves or frees a node, and what it points to is pinned (1, 3).
        unsafe { self.store().kept.borrow()[id as usize].as_ref() }
    }
}

impl<'a> Node<'a> {
    const NEEDS_CARE: u8 = View::CELL | View::SHARED | View::BORROWED;

    /// Opens its cells, and cuts it if it closes a cycle.
    #[inline]
    fn opened(mut self) -> Result<Self, Error> {
        if self.flags & View::CELL != 0 {
            let (core, view) = self.session.store().open(self.outer).map_err(|error| error.at(|| self.pointer()))?;
            (self.core, self.layout, self.flags) = (core, view.layout, self.flags | view.flags);
        }
        if self.flags & (View::SHARED | View::BORROWED) != 0 && self.closes_cycle() {
            self.flags |= CUT;
        }
        Ok(self)
    }

    /// Runs `f` on a child, and shuts the cells that were opened for it unless they are still needed.
    #[inline(always)]
    pub(super) fn enter<R, E: From<Error>>(
        &self,
        child: Child<'_>,
        f: &mut impl FnMut(&Node<'_>) -> Result<R, E>,
    ) -> Result<R, E> {
        let node = self.session.node(Some(self), child, child.node.node_view());
        if node.flags & Self::NEEDS_CARE == 0 { f(&node) } else { node.enter_with_care(f) }
    }

    #[inline(never)]
    fn enter_with_care<R, E: From<Error>>(self, f: &mut dyn FnMut(&Node<'_>) -> Result<R, E>) -> Result<R, E> {
        if self.flags & View::CELL == 0 {
            return f(&self.opened()?);
        }
        let store = self.session.store();
        let (guards, pins) = (store.guards.borrow().len(), store.pins.get());
        let result = self.opened().map_err(E::from).and_then(|node| f(&node));
        if store.pins.get() == pins {
            store.release(guards);
        }
        result
    }

    /// The node for a child, whose cells stay open.
    pub(super) fn adopt<'n>(&'n self, child: Child<'n>) -> Result<Node<'n>, Error> {
        let node = self.shut(child);
        if node.flags & View::CELL != 0 {
            self.session.store().pin();
        }
        node.opened()
    }

    /// The node for a child, which looks opaque if it is a cell.
    pub(super) fn shut<'n>(&'n self, child: Child<'n>) -> Node<'n> {
        self.session.node(Some(self), child, child.node.node_view())
    }

    /// The same node with its children, even if it closes a cycle.
    pub(crate) fn unrolled(&self) -> Node<'_> {
        Node { flags: self.flags & !CUT, id: self.id.clone(), ..*self }
    }

    /// Sees through the cells of a part of this node, which stay open.
    #[inline]
    pub(super) fn open_part<'n>(&'n self, part: &'n dyn Forester) -> Result<(&'n dyn Forester, View), Error> {
        let view = part.node_view();
        if !view.has(View::CELL) {
            return Ok((part, view));
        }
        self.session.store().pin();
        self.session.store().open(part).map_err(|error| error.at(|| self.pointer()))
    }

    /// Its layers from the outside in, one piece for each stretch between cells.
    pub(crate) fn stretches(&self) -> impl Iterator<Item = &dyn Forester> {
        self.stretches_from(self.outer)
    }

    /// The same for `outer`, or for a part that [`open_part`](Self::open_part) was called on.
    pub(super) fn stretches_from<'n>(&'n self, part: &'n dyn Forester) -> impl Iterator<Item = &'n dyn Forester> {
        let stretches = std::iter::successors(Some(part), |stretch| {
            let cell = stretch.node_view().has(View::CELL).then(|| stretch.node_identity())?;
            let store = self.session.store();
            let guard = *store.open_cells.borrow().get(&cell)?;
            if !std::ptr::addr_eq(guard.as_ptr(), self.core) {
                store.pin();
            }
            // SAFETY: it is the guard that this node holds, or else it is pinned now (3).
            Some(unsafe { guard.as_ref() })
        });
        stretches.take(64)
    }

    /// Stores a copy for the rest of the session, under the kept copy of its parent.
    pub(super) fn store_copy(&self, parent: Option<PlaceId>, id: PlaceId) {
        let store = self.session.store();
        let copy = Node { parent: parent.map(|parent| self.session.place(parent)), id: Cell::new(id), ..*self };
        store.pin();
        // SAFETY: its parent is in the arena, and the rest is valid for the session once pinned (1, 3).
        let copy = unsafe { std::mem::transmute::<Node<'_>, Node<'static>>(copy) };
        store.kept.borrow_mut().push(NonNull::from(&*store.arena.alloc(copy)));
    }

    /// Its children, listed once for the session, for a container with no access by position.
    pub(super) fn table(&self) -> Result<Rc<[Child<'_>]>, Error> {
        let (store, id) = (self.session.store(), self.keep());
        if let Some(table) = store.tables.borrow().get(&id) {
            return Ok(Rc::clone(table));
        }
        let table: Rc<[Child<'_>]> = self.list_children()?.into();
        store.pin();
        // SAFETY: the guards above this node have just been pinned, and listing pins those that it opens (1, 3).
        let stored = unsafe { std::mem::transmute::<Rc<[Child<'_>]>, Rc<[Child<'static>]>>(Rc::clone(&table)) };
        store.tables.borrow_mut().insert(id, stored);
        Ok(table)
    }

    pub(super) fn tree_borrow(&self) -> TreeBorrow<'_> {
        TreeBorrow { session: self.session, tree: PhantomData }
    }
}

/// Evidence that a session's tree is borrowed for `'t`.
#[derive(Clone, Copy, Debug)]
pub struct TreeBorrow<'t> {
    session: *const Session,
    tree: PhantomData<&'t ()>,
}

impl<'t> TreeBorrow<'t> {
    /// The node as a `T`, for as long as the tree is borrowed.
    #[inline]
    pub(crate) fn lend<T: ?Sized + 'static>(self, node: &Node<'_>) -> Result<Option<&'t T>, Error> {
        let Some((value, guarded)) = node.find::<T>()? else { return Ok(None) };
        if guarded || !std::ptr::eq(self.session, node.session) {
            return Err(refuse::behind_cell().at(|| node.pointer()));
        }
        // SAFETY: it points into this session's tree (4): the stand-in for the root offers no layer.
        Ok(Some(unsafe { &*std::ptr::from_ref(value) }))
    }
}

/// A share in a session.
#[derive(Clone)]
struct Owner<'t> {
    _session: Rc<Session>,
    tree: PhantomData<&'t ()>,
}

/// Makes the borrow last until the guards are dropped (2).
impl Drop for Owner<'_> {
    fn drop(&mut self) {}
}

/// A selected node. It dereferences to [`Node`], and keeps the cells on the way to it open.
#[derive(Clone)]
pub struct Match<'t> {
    node: NonNull<Node<'t>>,
    /// `None` if the session is borrowed for `'t`.
    owner: Option<Owner<'t>>,
}

impl<'t> Match<'t> {
    /// The root of a new session.
    pub(super) fn root<T: TreeForm + ?Sized>(tree: &'t T) -> Result<Self, Error> {
        let session = Rc::new(Session::new(shape_of::<T>()));
        let root = session.store().hold(None, Box::new(Lent::new(tree)));
        let node = NonNull::from(session.place(session.root(root)?.keep())).cast();
        Ok(Self { node, owner: Some(Owner { _session: session, tree: PhantomData }) })
    }

    /// The kept node of a session that is borrowed for `'t`.
    pub(crate) fn kept(session: &'t Session, id: PlaceId) -> Self {
        Self { node: session.place(id).into(), owner: None }
    }

    /// Another kept node of the same session.
    pub(crate) fn relative(&self, id: PlaceId) -> Self {
        Self { node: NonNull::from(self.session.place(id)).cast(), owner: self.owner.clone() }
    }
}

impl<'t> Deref for Match<'t> {
    type Target = Node<'t>;

    fn deref(&self) -> &Node<'t> {
        // SAFETY: the node is in the arena of a session that `owner` or `'t` keeps alive.
        unsafe { self.node.as_ref() }
    }
}
