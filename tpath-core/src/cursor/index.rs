//! A tree prepared for many queries.

use std::fmt;

use super::{Budget, Catalog, Match, Node, PlaceId};
use crate::base::error::Error;
use crate::base::limits::Limits;
use crate::base::scalar::Scalar;
use crate::base::stack;
use crate::model::{TreeForm, View};

/// A tree whose nodes, tags and ids have been listed once, so that `//name`, `:id(x)` and upward
/// axes are cheap in every query that starts from it.
///
/// It borrows the tree, and keeps all its cells open for reading, so it cannot go stale. A `Cell`,
/// an empty `OnceCell` and a snapshot field can change all the same. If the tree has one, each
/// query reads the tree anew.
///
/// ```
/// use tpath::{Index, TPath, Tree};
///
/// #[derive(Tree)]
/// struct User { id: u32, name: &'static str }
///
/// let users = vec![User { id: 7, name: "Ada" }, User { id: 9, name: "Grace" }];
/// let index = Index::new(&users)?;
/// assert_eq!(TPath::parse(":id(9)/name")?.select_as::<str>(&index)?, ["Grace"]);
/// assert_eq!(index.by_id("7").unwrap().attribute("name"), Some("Ada".into()));
/// # Ok::<(), tpath::Error>(())
/// ```
pub struct Index<'t> {
    root: Match<'t>,
    reread: Box<Reread<'t>>,
}

/// Starts a new session on the tree, with the locks of an earlier one.
type Reread<'t> = dyn Fn(&Match<'t>) -> Result<Match<'t>, Error> + 't;

impl<'t> Index<'t> {
    /// Lists the nodes of a tree.
    ///
    /// # Errors
    ///
    /// If a cell is busy or poisoned, or shared values unfold to more nodes than the default
    /// [`Limits`] allow.
    pub fn new<T: TreeForm + ?Sized>(tree: &'t T) -> Result<Self, Error> {
        Ok(Self {
            root: with_catalog(Match::root(tree, None)?)?,
            reread: Box::new(move |earlier| Match::root(tree, Some(earlier))),
        })
    }

    fn is_volatile(&self) -> bool {
        let catalog = self.root.session.catalog();
        catalog.is_some_and(|catalog| catalog.is_volatile)
    }

    /// The root as it is now.
    pub(super) fn current_root(&self) -> Result<Match<'t>, Error> {
        if self.is_volatile() {
            (self.reread)(&self.root)
        } else {
            Ok(self.root.clone())
        }
    }

    /// The root of the tree, as it was when the index was made.
    pub fn root(&self) -> &Match<'t> {
        &self.root
    }

    /// The first node with this id, as `:id(…)` finds it.
    pub fn by_id(&self, id: &str) -> Option<Match<'t>> {
        let root = self.current_root().and_then(with_catalog).ok()?;
        Some(root.relative(root.session.catalog()?.with_id(id)?))
    }
}

/// Lists the tree, unless its session has done so.
fn with_catalog(root: Match<'_>) -> Result<Match<'_>, Error> {
    if root.session.catalog().is_none() {
        let limits = Limits::default();
        let mut catalog = Catalog::default();
        catalog.add(&root, &Budget::new(&limits, &root))?;
        root.session.store().catalog.get_or_init(|| catalog);
    }
    Ok(root)
}

impl Catalog {
    fn add(&mut self, node: &Node<'_>, budget: &Budget<'_>) -> Result<(), Error> {
        budget.spend(Budget::KEEP)?;
        let place = node.keep();
        self.ends.push(place + 1);
        self.is_volatile |= node.flags & View::VOLATILE != 0;
        for tag in node.tags() {
            let places = self.by_tag.entry(tag.into()).or_default();
            if places.last() != Some(&place) {
                places.push(place);
            }
        }
        if node.may_have_children() {
            stack::grow(|| node.each_child(|_| true, |child| self.add(child, budget)))?;
            self.ends[place as usize] = self.ends.len() as PlaceId;
        }
        // Reading an id may keep a child, so it waits until they all have their numbers.
        if let Some(id) = node.id()?.and_then(Scalar::into_text) {
            let first = self.by_id.entry(id.into()).or_insert(place);
            *first = place.min(*first);
        }
        Ok(())
    }
}

impl fmt::Debug for Index<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nodes = self
            .root
            .session
            .catalog()
            .map_or(0, |catalog| catalog.ends.len());
        f.debug_struct("Index")
            .field("nodes", &nodes)
            .finish_non_exhaustive()
    }
}
