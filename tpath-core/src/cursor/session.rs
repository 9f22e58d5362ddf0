//! A *session* is one traversal of a tree, with what it remembers: kept nodes and open cells.
//!
//! A [`Node`] on the stack borrows its parent, so its lifetime says less than is true. This file
//! has the few casts that say the rest.
//!
//! # Soundness
//!
//! 1. Each value and key in a `Node` or [`Child`] was reached by `&self` methods from the session's
//!    root, from the node's `guard` or one that that guard keeps alive, or from a pinned guard.
//!    Only `enter.rs`, `children.rs`, `listing.rs`, `lazy.rs` and `lazy_children.rs` make them, and
//!    this file copies them.
//! 2. A guard lives as long as any share in it, and is dropped before the guard that its cell lies
//!    behind: see `guards.rs`. Nothing depends on the order in which calls end, so a callback may
//!    suspend a coroutine or unwind.
//! 3. Shares are held only by sessions on the tree, by other guards, and by frames that borrow a
//!    session. The tree is borrowed for longer than a session lives: [`Session::scope`] ends inside
//!    the borrow, and [`Owner`] has the lifetime and a destructor. If one of them is forgotten, its
//!    guards leak: their cells stay locked, and nothing reads or drops them again.
//! 4. A node without the flag [`GUARDED`] points into the tree itself, and so do the lazy nodes
//!    below it. `find` reports that flag.
//!
//! Two calls on one value may give different answers: a `OnceCell` gets filled, and a wrapper from
//! outside can do as it likes. So nothing here takes a second look at a node for a fact about the
//! first.
//!
//! `Node` is not `Clone` and lends for `&self` only, so the lifetime in its type never escapes.
#![allow(unsafe_code)]

use std::cell::{Cell, OnceCell, RefCell};
use std::marker::PhantomData;

use std::num::NonZero;
use std::ops::Deref;
use std::ptr::NonNull;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use typed_arena::Arena;

use super::catalog::Catalog;
use super::guards::{Guard, Guards};

use super::places::{NOT_KEPT, PlaceId, Places, SiblingId};
use super::schema::{EdgeId, Schema};
use crate::base::error::Error;
use crate::base::stack;
use crate::model::form::Lent;
use crate::model::{
    Identity, InStatic, Key, Layout, Opening, ReadNode, Shape, TreeForm, View, shape_of,
};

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
    /// The value as its container holds it.
    pub(super) outer: &'a dyn ReadNode,
    /// The value past any cells.
    pub(super) core: &'a dyn ReadNode,
    /// That of the innermost cell that it is in, or is.
    pub(super) guard: Option<&'a Guard>,
    pub(super) layout: &'static Layout,
    pub(super) key: Key<'a>,
    pub(super) position: usize,
    pub(super) depth: u32,
    /// Where it stands in the schema.
    pub(super) edge: EdgeId,
    /// The same, past any aliases: where its children are described.
    pub(super) content_edge: EdgeId,
    pub(super) id: Cell<PlaceId>,
    /// What its ancestors prove, and what they and its own layers do.
    pub(super) in_static: InStatic,
    pub(super) parts_in_static: InStatic,
    /// Those of `View`, from all its layers, and the ones below.
    pub(super) flags: u16,
}

/// `core` is behind a guard.
pub(super) const GUARDED: u16 = 1 << 13;
/// So is `outer`.
pub(super) const OUTER_GUARDED: u16 = 1 << 14;
/// It is its own ancestor, and so has no children here.
pub(super) const CLOSES_CYCLE: u16 = 1 << 15;

/// The position of a child that was found by its key, without counting its siblings.
pub(super) const UNKNOWN: usize = usize::MAX;

/// What a lazy node is made from.
pub(crate) enum LazySource<'a> {
    Node(&'a Node<'a>),
    /// The lazy node that holds it.
    Child(&'a dyn DynLazyNode, Child<'a>),
}

/// A lazy node without its lifetime, which its cells keep from being shortened.
///
/// Only `LazyNode` may implement it, since [`MatchArena`] relies on `base` and `origin` for soundness.
pub(crate) trait DynLazyNode {
    fn node(&self) -> &Node<'_>;

    /// The nearest node at or above it that was not made lazily.
    fn base(&self) -> &Node<'_>;

    fn depth(&self) -> usize;

    fn origin(&self) -> LazySource<'_>;

    fn layout(&self) -> &'static Layout;

    /// A number that the consumer of the nodes can keep with it while it is on the stack. A node
    /// that was not made lazily has none.
    fn note(&self) -> Option<&Cell<Option<NonZero<u32>>>>;

    /// The value that has it as a field or an item, and its position there. It is `None` unless
    /// it is owned by that value, and was reached as a bare value.
    fn owner(&self) -> Option<(&dyn DynLazyNode, usize)>;
}

/// A child that has been found but not looked at.
#[derive(Clone, Copy)]
pub(crate) struct Child<'a> {
    pub(super) value: &'a dyn ReadNode,
    pub(super) key: Key<'a>,
    pub(super) position: usize,
    pub(super) edge: EdgeId,
    /// Picked up from the spliced fields that it was reached through.
    pub(super) flags: u16,
}

/// The children of a container that has no access by position, listed once for the session.
pub(super) struct ChildList<'a> {
    pub(super) children: Vec<Child<'a>>,
    /// The position of each, once a child that was found by key has asked for its own.
    pub(super) positions: OnceCell<FxHashMap<SiblingId, usize>>,
}

pub(crate) struct Session {
    pub(crate) schema: &'static Schema,
    opening: Opening,
    /// Most downward queries never need it.
    store: OnceCell<Box<Store>>,
}

#[derive(Default)]
pub(super) struct Store {
    pub(super) places: RefCell<Places>,
    pub(super) catalog: OnceCell<Catalog>,
    /// The least depth at which each shared container was seen.
    pub(super) depths: RefCell<FxHashMap<Identity, usize>>,
    pub(super) guards: Guards,
    /// Pointers into the arena, by id.
    kept: RefCell<Vec<NonNull<Node<'static>>>>,
    arena: Arena<Node<'static>>,
    child_lists: RefCell<FxHashMap<(PlaceId, u16, InStatic), Rc<ChildList<'static>>>>,
}

impl Session {
    #[inline]
    fn new(root: &'static Shape) -> Self {
        Self {
            schema: Schema::of(root),
            opening: Opening::Read,
            store: OnceCell::new(),
        }
    }

    /// Runs `f` on the root of a tree.
    #[inline]
    pub(crate) fn scope<'t, T: TreeForm + ?Sized, R, E: From<Error>>(
        tree: &'t T,
        f: impl FnOnce(&Node<'_>, TreeBorrow<'t>) -> Result<R, E>,
    ) -> Result<R, E> {
        let root = Lent::new(tree);
        let session = Self::new(shape_of::<T>());
        f(
            &session.root(&root)?,
            TreeBorrow {
                session: &raw const session,
                tree: PhantomData,
            },
        )
    }

    /// The same for a tree whose type is known only by its shape.
    pub(crate) fn scope_as<R>(
        tree: &dyn ReadNode,
        shape: &'static Shape,
        f: impl FnOnce(&Node<'_>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        f(&Self::new(shape).root(tree)?)
    }

    /// The same for a patch, which sees into withheld snapshots and must show nothing of them.
    pub(crate) fn scope_revealing<R>(
        tree: &dyn ReadNode,
        shape: &'static Shape,
        f: impl FnOnce(&Node<'_>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let session = Self {
            opening: Opening::Reveal,
            ..Self::new(shape)
        };
        f(&session.root(tree)?)
    }

    #[inline]
    pub(super) fn store(&self) -> &Store {
        self.store.get_or_init(Box::default)
    }

    #[inline]
    pub(crate) fn catalog(&self) -> Option<&Catalog> {
        self.store.get()?.catalog.get()
    }

    /// The node that [`Node::keep`] gave this id.
    #[inline]
    pub(crate) fn place(&self, id: PlaceId) -> &Node<'_> {
        // SAFETY: the arena never moves or frees a node, and its guard is pinned (1).
        unsafe { self.store().kept.borrow()[id as usize].as_ref() }
    }

    /// Keeps a guard for the rest of the session.
    pub(super) fn pin(&self, guard: &Guard) -> &Guard {
        self.store().guards.pin(guard);
        // SAFETY: the session now has a share in it, and an `Rc` does not move its value.
        unsafe { &*std::ptr::from_ref(guard) }
    }

    /// Opens a cell that lies behind the guard `behind`, a pinned guard or none.
    pub(super) fn open_cell(
        &self,
        cell: &dyn ReadNode,
        behind: Option<&Guard>,
    ) -> Result<Rc<Guard>, Error> {
        let guards = &self.store().guards;
        if let Some(open) = guards.share(cell.node_identity(), behind) {
            return Ok(open);
        }
        let (identity, content) = cell.node_open(self.opening)?;
        let content: Box<dyn ReadNode + '_> = content;
        // SAFETY: only the lifetime changes, and the guard is dropped while its cell lives (2, 3).
        let content =
            unsafe { std::mem::transmute::<Box<dyn ReadNode + '_>, Box<dyn ReadNode>>(content) };
        let is_copy = cell.node_view().has(View::VOLATILE);
        Ok(guards.add(Some(identity), is_copy, content, behind))
    }
}

impl Node<'_> {
    /// A copy that borrows nothing from the stack but `parent`.
    #[inline]
    fn copy_under<'p>(&'p self, parent: Option<&'p Node<'p>>, id: PlaceId) -> Node<'p> {
        Node {
            parent,
            guard: self.guard.map(|guard| self.session.pin(guard)),
            id: Cell::new(id),

            ..*self
        }
    }

    /// Stores a copy for the rest of the session, under the kept copy of its parent.
    #[inline]
    pub(super) fn store_copy(&self, parent: Option<PlaceId>, id: PlaceId) {
        let store = self.session.store();
        let copy = self.copy_under(parent.map(|parent| self.session.place(parent)), id);
        // SAFETY: its parent is in the arena, and its guard is pinned (1).
        let copy = unsafe { std::mem::transmute::<Node<'_>, Node<'static>>(copy) };
        store
            .kept
            .borrow_mut()
            .push(NonNull::from(&*store.arena.alloc(copy)));
    }

    pub(super) fn child_list(&self) -> Result<Rc<ChildList<'_>>, Error> {
        // A second look at a place may find another value, and its children inherit the flags of
        // this look.
        let store = self.session.store();
        let id = (self.keep(), self.flags, self.parts_in_static);
        if let Some(list) = store.child_lists.borrow().get(&id) {
            return Ok(Rc::clone(list));
        }
        let list = Rc::new(ChildList {
            children: self.list_children()?,
            positions: OnceCell::new(),
        });
        self.guard
            .into_iter()
            .for_each(|guard| store.guards.pin(guard));
        // SAFETY: this node's guard has just been pinned, and listing pins those that it opens (1).
        let stored = unsafe {
            std::mem::transmute::<Rc<ChildList<'_>>, Rc<ChildList<'static>>>(Rc::clone(&list))
        };
        store.child_lists.borrow_mut().insert(id, stored);
        Ok(list)
    }

    pub(super) fn tree_borrow(&self) -> TreeBorrow<'_> {
        TreeBorrow {
            session: self.session,
            tree: PhantomData,
        }
    }
}

/// A value that is a layer of a node.
pub(crate) struct InNode<'a, T: ?Sized> {
    pub(crate) value: &'a T,
    pub(super) is_guarded: bool,
    pub(super) session: &'a Session,
}

/// Evidence that a session's tree is borrowed for `'t`.
///
/// It knows the session by its address, which a later one may reuse. So it must stay a type that
/// outside code cannot name, which also seals `Source`: no caller can hand an old one back.
#[derive(Clone, Copy, Debug)]
pub struct TreeBorrow<'t> {
    session: *const Session,
    tree: PhantomData<&'t ()>,
}

impl<'t> TreeBorrow<'t> {
    /// What was found in a node, for as long as the tree is borrowed. There is none behind a cell.
    #[inline]
    pub(super) fn lengthen<T: ?Sized + 'static>(self, found: InNode<'_, T>) -> Option<&'t T> {
        if found.is_guarded || !std::ptr::eq(self.session, found.session) {
            return None;
        }
        // SAFETY: it points into this session's tree (4): the stand-in for the root offers no
        // layer.
        Some(unsafe { &*std::ptr::from_ref(found.value) })
    }
}

/// What a [`Match`] points into.
enum Storage {
    Session(Session),
    /// A node that is not kept, and the storage of its parent unless that is borrowed.
    Node(Node<'static>, Option<Rc<Storage>>),
    /// The nodes of a [`MatchArena`], and the storage of the node that their query started from.
    Nodes(Arena<Node<'static>>, Option<Rc<Storage>>),
}

/// A loop, so that a long chain of nodes does not overflow the stack.
impl Drop for Storage {
    fn drop(&mut self) {
        let take_parent = |storage: &mut Self| match storage {
            Self::Session(_) => None,
            Self::Node(_, parent) | Self::Nodes(_, parent) => parent.take(),
        };
        let mut next = take_parent(self);
        while let Some(mut share) = next {
            next = Rc::get_mut(&mut share).and_then(take_parent);
        }
    }
}

/// A share in a session, or in a node that has one.
#[derive(Clone)]
struct Owner<'t> {
    storage: Rc<Storage>,
    tree: PhantomData<&'t ()>,
}

/// Makes the borrow last until the guards are dropped (3).
impl Drop for Owner<'_> {
    fn drop(&mut self) {}
}

/// A selected node. It dereferences to [`Node`], and keeps the cells on the way to it open.
#[derive(Clone)]
pub struct Match<'t> {
    node: NonNull<Node<'t>>,
    /// `None` if the node is borrowed for `'t`.
    owner: Option<Owner<'t>>,
}

impl<'t> Match<'t> {
    /// The root of a new session.
    pub(super) fn root<T: TreeForm + ?Sized>(
        tree: &'t T,
        with_locks_of: Option<&Self>,
    ) -> Result<Self, Error> {
        let storage = Rc::new(Storage::Session(Session::new(shape_of::<T>())));
        let Storage::Session(session) = &*storage else {
            unreachable!("it was just made")
        };
        let guards = &session.store().guards;
        if let Some(other) = with_locks_of {
            guards.inherit(&other.session.store().guards);
        }
        // SAFETY: only the lifetime changes, and `Owner` makes the borrow outlast the session (3).
        let root = unsafe {
            std::mem::transmute::<Box<dyn ReadNode + 't>, Box<dyn ReadNode>>(Box::new(Lent::new(
                tree,
            )))
        };
        let root = session.pin(&guards.add(None, false, root, None)).content();
        let node = NonNull::from(session.place(session.root(root)?.keep())).cast();
        Ok(Self {
            node,
            owner: Some(Owner {
                storage,
                tree: PhantomData,
            }),
        })
    }

    /// The root of a new session, for a tree whose type is not known here. The tree may lie behind a guard
    /// of another session, which `'t` then keeps open (3).
    pub(super) fn root_of_node(tree: &'t dyn ReadNode) -> Result<Self, Error> {
        let storage = Rc::new(Storage::Session(Session::new(tree.node_shape())));
        let Storage::Session(session) = &*storage else {
            unreachable!("it was just made")
        };
        let node = NonNull::from(session.place(session.root(tree)?.keep())).cast();
        Ok(Self {
            node,
            owner: Some(Owner {
                storage,
                tree: PhantomData,
            }),
        })
    }

    /// Its session's tree is borrowed for as long as its type says, however soon it is dropped (3).
    pub(super) fn whole_tree_borrow(&self) -> TreeBorrow<'t> {
        TreeBorrow {
            session: self.session,
            tree: PhantomData,
        }
    }

    #[inline]
    pub(crate) fn borrowed(node: &'t Node<'t>) -> Self {
        Self {
            node: node.into(),
            owner: None,
        }
    }

    /// Hands `each` its children. They are not kept, so each is freed with its last handle.
    pub(crate) fn each_child_match(&self, mut each: impl FnMut(Self)) -> Result<(), Error> {
        self.each_child(
            |_| true,
            |child| {
                each(self.child(child));
                Ok(())
            },
        )
    }

    /// A handle to a node of the same session, which is kept unless it is this one or its child.
    pub(crate) fn handle_to(&self, node: &Node<'_>) -> Self {
        let is_own = |node: &Node<'_>| std::ptr::addr_eq(node, self.node.as_ptr());
        if is_own(node) {
            self.clone()
        } else if node.parent.is_some_and(is_own) {
            self.child(node)
        } else {
            self.relative(node.keep())
        }
    }

    /// `child` has to be one of its children.
    #[inline]
    fn child(&self, child: &Node<'_>) -> Self {
        let copy = child.copy_under(Some(self), NOT_KEPT);
        // SAFETY: its guard is pinned (1). Its parent is borrowed for `'t`, or else the new storage
        // has a share in the parent's, which leads to the session.
        let copy = unsafe { std::mem::transmute::<Node<'_>, Node<'static>>(copy) };
        let parent = self.owner.as_ref().map(|owner| Rc::clone(&owner.storage));
        let storage = Rc::new(Storage::Node(copy, parent));
        let Storage::Node(node, _) = &*storage else {
            unreachable!("it was just made")
        };
        Self {
            node: NonNull::from(node).cast(),
            owner: Some(Owner {
                storage,
                tree: PhantomData,
            }),
        }
    }

    /// Another kept node of the same session.
    #[inline]
    pub(crate) fn relative(&self, id: PlaceId) -> Self {
        Self {
            node: NonNull::from(self.session.place(id)).cast(),
            owner: self.owner.clone(),
        }
    }
}

impl<'t> Deref for Match<'t> {
    type Target = Node<'t>;

    #[inline]
    fn deref(&self) -> &Node<'t> {
        // SAFETY: the node is borrowed for `'t`, is in the storage of `owner`, or is in the arena of
        // a session that `owner` or `'t` keeps alive.
        unsafe { self.node.as_ref() }
    }
}

/// Makes the handles for the results of one query. It copies each node, which is cheaper than
/// keeping it: nothing looks for an earlier copy.
pub(crate) struct MatchArena<'t> {
    owner: Owner<'t>,
    session: *const Session,
    /// The copies of the lazy nodes that have held a result. The note of each counts up to it.
    parents: Vec<NonNull<Node<'static>>>,
}

impl<'t> MatchArena<'t> {
    pub(crate) fn new(start: &Match<'t>) -> Self {
        let start_storage = start.owner.as_ref().map(|owner| Rc::clone(&owner.storage));
        let storage = Rc::new(Storage::Nodes(Arena::new(), start_storage));
        Self {
            owner: Owner {
                storage,
                tree: PhantomData,
            },
            session: start.session,
            parents: Vec::new(),
        }
    }

    /// `node` has to come from a run whose notes nothing else uses.
    #[inline]
    pub(crate) fn add(&mut self, node: &impl DynLazyNode) -> Match<'t> {
        assert!(std::ptr::eq(node.base().session, self.session));
        Match {
            node: self.copy(node.origin(), node.depth()).cast(),
            owner: Some(self.owner.clone()),
        }
    }

    #[inline(always)]
    fn copy(&mut self, origin: LazySource<'_>, depth: usize) -> NonNull<Node<'static>> {
        let copy = match origin {
            LazySource::Node(node) => {
                let parent = node.parent.map(|parent| node.session.place(parent.keep()));
                node.copy_under(parent, node.id.get())
            }
            LazySource::Child(parent, child) => {
                let parent = match parent.note().and_then(Cell::get) {
                    Some(note) => self.parents[note.get() as usize - 1],
                    None => self.copy_parent(parent, depth - 1),
                };
                // SAFETY: it is in the arena of `owner`, which never moves or frees a node.
                unsafe { parent.as_ref() }.lazy_child(child)
            }
        };
        // SAFETY: its parent is kept, or in this arena. Its guard is that of the nearest node above
        // that is not lazy, whose copy has pinned it (1). The storage leads to the session, unless
        // that is borrowed for `'t`.
        let copy = unsafe { std::mem::transmute::<Node<'_>, Node<'static>>(copy) };
        let Storage::Nodes(arena, _) = &*self.owner.storage else {
            unreachable!("`new` made it")
        };
        NonNull::from(&*arena.alloc(copy))
    }

    #[inline(never)]
    fn copy_parent(&mut self, parent: &dyn DynLazyNode, depth: usize) -> NonNull<Node<'static>> {
        let copy = stack::descend(depth, || self.copy(parent.origin(), depth));
        if let Some(note) = parent.note() {
            self.parents.push(copy);
            note.set(
                u32::try_from(self.parents.len())
                    .ok()
                    .and_then(NonZero::new),
            );
        }
        copy
    }
}
