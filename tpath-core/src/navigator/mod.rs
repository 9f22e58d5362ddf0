//! Trees that are handles and not nested values.

#[cfg(feature = "pest")]
pub mod pest;
#[cfg(feature = "roxmltree")]
pub mod xml;

use std::borrow::Cow;
use std::cell::OnceCell;
use std::fmt;
use std::rc::Rc;

use crate::base::error::{Error, ErrorKind};
use crate::base::scalar::Scalar;
use crate::cursor::{Match, Node, Source};
use crate::model::form::layer::Hidden;
use crate::model::{
    Access, Body, EachChild, Edit, EditMode, Element, Forester, Form, InStatic, Input, Key, Kind,
    Layout, Parts, ReadNode, Request, Tags, TreeForm, View, refuse, shape_of,
};

/// Finds the way around a tree of handles: an arena, a document, a directory.
///
/// Children and a tag are enough for every axis. Put the navigator in a [`Forest`] to query it.
///
/// ```
/// use std::borrow::Cow;
/// use tpath::{Forest, Navigator, Tree};
///
/// /// Each entry is a name and the indexes of its children.
/// struct Arena(Vec<(&'static str, Vec<usize>)>);
///
/// impl Navigator for Arena {
///     type Node = usize;
///     fn children(&self, node: &usize) -> impl IntoIterator<Item = usize> { self.0[*node].1.clone() }
///     fn tag(&self, node: &usize) -> Cow<'_, str> { self.0[*node].0.into() }
/// }
///
/// let forest = Forest::new(Arena(vec![("a", vec![1, 2]), ("b", vec![]), ("c", vec![])]), 0);
/// let found = forest.query("b/following-sibling::*")?;
/// assert_eq!(forest.handle(&found[0]), Some(&2));
/// # Ok::<(), tpath::Error>(())
/// ```
#[allow(unused_variables, reason = "the names are for the docs")]
pub trait Navigator {
    /// A handle to one node.
    type Node;

    /// The children, in order. They are asked for once, and only when a path needs them. They must
    /// not lead back to an ancestor.
    fn children(&self, node: &Self::Node) -> impl IntoIterator<Item = Self::Node>;

    /// The main tag, or the empty string for none.
    fn tag<'a>(&'a self, node: &'a Self::Node) -> Cow<'a, str>;

    /// Further tags that a name test matches.
    fn other_tags<'a>(&'a self, node: &'a Self::Node) -> impl IntoIterator<Item = Cow<'a, str>> {
        None
    }

    /// The parent. Only [`Forest::around`] needs it, and it speeds up [`Forest::locate`].
    fn parent(&self, node: &Self::Node) -> Option<Self::Node> {
        None
    }

    /// The value that comparisons read.
    fn value<'a>(&'a self, node: &'a Self::Node) -> Option<Scalar<'a>> {
        None
    }

    /// `@:name`.
    fn attribute<'a>(&'a self, node: &'a Self::Node, name: &str) -> Option<Scalar<'a>> {
        None
    }

    /// The attributes to show in a dump or to serialize.
    fn attribute_names<'a>(
        &'a self,
        node: &'a Self::Node,
    ) -> impl IntoIterator<Item = Cow<'a, str>> {
        None
    }

    /// `@id`, and what `:id(…)` looks for. By default it is the attribute `id`.
    fn id<'a>(&'a self, node: &'a Self::Node) -> Option<Scalar<'a>> {
        self.attribute(node, "id")
    }

    /// Why no node can have a tag or attribute of this name, which has a prefix.
    #[doc(hidden)]
    fn name_fault(&self, name: &str) -> Option<String> {
        None
    }

    /// The text between a node and its sibling before or after it, where text is no node of its
    /// own.
    #[doc(hidden)]
    fn text_beside(&self, node: &Self::Node, is_after: bool) -> Option<String> {
        None
    }

    /// A value for [`Node::get`], `select_as` and `each` to find at this node.
    fn data<'a>(&'a self, node: &'a Self::Node) -> Option<&'a dyn Forester> {
        None
    }
}

/// A [`Navigator`] and a root, as a [`Tree`](crate::Tree) that can be read but not changed.
///
/// It keeps the handles that queries have asked for, so later ones do not ask again, and do not see
/// changes to the structure.
pub struct Forest<N: Navigator> {
    navigator: Rc<N>,
    handle: N::Node,
    children: OnceCell<Box<[Forest<N>]>>,
}

impl<N: Navigator> Forest<N> {
    /// The tree below `root`.
    pub fn new(navigator: N, root: N::Node) -> Self {
        Self {
            navigator: Rc::new(navigator),
            handle: root,
            children: OnceCell::new(),
        }
    }

    /// The whole tree that `node` is in, as [`Navigator::parent`] finds it.
    pub fn around(navigator: N, mut node: N::Node) -> Self {
        while let Some(parent) = navigator.parent(&node) {
            node = parent;
        }
        Self::new(navigator, node)
    }

    /// The navigator.
    pub fn navigator(&self) -> &N {
        &self.navigator
    }

    fn children(&self) -> &[Self] {
        let child = |handle| Self {
            navigator: Rc::clone(&self.navigator),
            handle,
            children: OnceCell::new(),
        };
        self.children.get_or_init(|| {
            self.navigator
                .children(&self.handle)
                .into_iter()
                .map(child)
                .collect()
        })
    }

    /// The handle of a node, if it is of this forest.
    pub fn handle(&self, node: &Node<'_>) -> Option<&N::Node> {
        let upwards = || node.upwards();
        let depth = upwards().position(|node| node.identity() == self.node_identity())?;
        let positions: Vec<usize> = upwards().take(depth).map(Node::position).collect();
        Some(
            &positions
                .iter()
                .rev()
                .try_fold(self, |parent, position| parent.children().get(*position))?
                .handle,
        )
    }

    /// The node of a handle, to query onward from.
    ///
    /// # Errors
    ///
    /// If the handle is not in this forest.
    pub fn locate(&self, handle: &N::Node) -> Result<Match<'_>, Error>
    where
        N::Node: PartialEq,
    {
        let ancestors: Vec<N::Node> =
            std::iter::successors(self.navigator.parent(handle), |node| {
                self.navigator.parent(node)
            })
            .collect();
        let above = ancestors
            .iter()
            .position(|ancestor| *ancestor == self.handle);
        let mut pending = vec![(self, self.starts()?.exactly_one()?.clone())];
        while let Some((branch, node)) = pending.pop() {
            if branch.handle == *handle {
                return Ok(node);
            }
            // With parents known, one child at each level is on the way; without, any may be.
            let next = above
                .and_then(|above| above.checked_sub(node.depth()))
                .map(|left| left.checked_sub(1).map_or(handle, |at| &ancestors[at]));
            for (position, child) in branch.children().iter().enumerate().rev() {
                if next.is_none_or(|next| child.handle == *next) {
                    pending.extend(
                        node.child_at(position)?
                            .map(|found| (child, node.relative(found.keep()))),
                    );
                }
            }
        }
        Err(Error::new(
            ErrorKind::Count,
            "the handle is not in this forest",
        ))
    }
}

/// Flat, so that a deep tree does not overflow the stack.
impl<N: Navigator> Drop for Forest<N> {
    fn drop(&mut self) {
        let mut pending = Vec::from_iter(self.children.take());
        while let Some(mut children) = pending.pop() {
            pending.extend(
                children
                    .iter_mut()
                    .filter_map(|child| child.children.take()),
            );
        }
    }
}

impl<N: Navigator> fmt::Debug for Forest<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Forest")
            .field("root", &self.navigator.tag(&self.handle))
            .finish_non_exhaustive()
    }
}

impl<N: Navigator> TreeForm for Forest<N> {
    type Form = AsElement;
}

impl<N: Navigator> Element for Forest<N> {
    fn tags<'a>(&'a self, each: &mut dyn FnMut(Cow<'a, str>) -> bool) {
        let main = self.navigator.tag(&self.handle);
        if main.is_empty() || each(main) {
            self.navigator
                .other_tags(&self.handle)
                .into_iter()
                .all(each);
        }
    }

    fn attribute_names(&self) -> Vec<Cow<'_, str>> {
        self.navigator
            .attribute_names(&self.handle)
            .into_iter()
            .collect()
    }

    fn id(&self) -> Option<Scalar<'_>> {
        self.navigator.id(&self.handle)
    }

    fn name_fault(&self, name: &str) -> Option<String> {
        self.navigator.name_fault(name)
    }

    fn text_beside(&self, is_after: bool) -> Option<String> {
        self.navigator.text_beside(&self.handle, is_after)
    }
}

/// The form of a [`Forest`].
#[derive(Debug)]
pub struct AsElement;

impl<N: Navigator> Form<Forest<N>> for AsElement {
    type Layer = Hidden;
    const BODY: Body = Body::Open;
    crate::form::dynamic_walks!(Forest<N>);

    fn view(_: &Forest<N>) -> View {
        View::of(
            const {
                &Layout {
                    tags: Tags::Own,
                    ..Layout::plain(Kind::Element, Access::Indexed, false).with_own_value()
                }
            },
        )
    }

    fn value(node: &Forest<N>) -> Option<Scalar<'_>> {
        node.navigator.value(&node.handle)
    }

    fn len(node: &Forest<N>) -> usize {
        node.children().len()
    }

    fn child(node: &Forest<N>, position: usize) -> Option<&dyn ReadNode> {
        Some(node.children().get(position)?)
    }

    fn children<'a>(node: &'a Forest<N>, _: Parts<'_>, each: EachChild<'_, 'a>) {
        node.children().iter().all(|child| each(Key::None, child));
    }

    fn computed<'a>(node: &'a Forest<N>, name: &str) -> Option<Scalar<'a>> {
        node.navigator.attribute(&node.handle, name)
    }

    fn element(node: &Forest<N>) -> Option<&dyn Element> {
        Some(node)
    }

    fn provide<'a>(node: &'a Forest<N>, request: &mut Request<'a>) {
        if let Some(data) = node.navigator.data(&node.handle) {
            // The navigator may have made it from a borrow, whatever its own type is.
            request.options.in_static = InStatic::UNKNOWN;
            data.node_provide(request);
        }
    }

    fn make_mut(_: &mut Forest<N>) -> bool {
        false
    }

    fn edit(_: &mut Forest<N>, _: Edit<'_>) -> Result<(), Error> {
        Err(Error::new(
            ErrorKind::ReadOnly,
            "a navigator's tree cannot be changed",
        ))
    }

    fn build(input: Input<'_>, _: EditMode<'_>) -> Result<Box<Forest<N>>, Error> {
        Err(refuse::input(shape_of::<Forest<N>>(), input))
    }
}
