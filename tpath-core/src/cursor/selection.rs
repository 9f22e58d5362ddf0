//! The result of a query.

use std::collections::HashSet;
use std::ops::Deref;

use super::{Match, Node, Numbering};
use crate::base::error::{Error, ErrorKind};

/// The nodes that a path selected, in the order in which they were found. A TPath lists each once.
///
/// It dereferences to a slice of [`Match`], so it iterates and indexes. It borrows the tree until
/// it is dropped, and until then keeps the cells on the way to its nodes open for reading.
///
/// ```
/// use tpath::Tree;
///
/// let numbers = vec![5, 12, 7, 20];
/// let (large, odd) = (numbers.query("*[. > 6]")?, numbers.query("*[. % 2 = 1]")?);
/// assert_eq!(large.len(), 3);
/// assert_eq!(large.intersection(&odd).exactly_one()?.get(), Some(&7));
/// # Ok::<(), tpath::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Selection<'t> {
    nodes: Vec<Match<'t>>,
}

impl<'t> Selection<'t> {
    pub(crate) fn of(nodes: Vec<Match<'t>>) -> Self {
        Self { nodes }
    }

    /// Its only node.
    ///
    /// # Errors
    ///
    /// If it has none, or several.
    pub fn exactly_one(&self) -> Result<&Match<'t>, Error> {
        match self.nodes.as_slice() {
            [only] => Ok(only),
            _ => Err(self.miscounted("exactly")),
        }
    }

    /// Its only node, if it has one.
    ///
    /// # Errors
    ///
    /// If it has several.
    pub fn at_most_one(&self) -> Result<Option<&Match<'t>>, Error> {
        if self.len() > 1 {
            Err(self.miscounted("at most"))
        } else {
            Ok(self.first())
        }
    }

    fn miscounted(&self, bound: &str) -> Error {
        let message = format!("expected {bound} one node, found {}", self.len());
        match self.get(1) {
            Some(second) => {
                Error::new(ErrorKind::Count, message + ", the second").at(|| second.pointer())
            }
            None => Error::new(ErrorKind::Count, message),
        }
    }

    /// Whether it has the node at the same place in the same tree, from whichever query.
    pub fn contains(&self, node: &Node<'_>) -> bool {
        let mut numbering = Numbering::default();
        let number = numbering.of(node);
        self.iter()
            .any(|own| own.depth() == node.depth() && numbering.of(own) == number)
    }

    /// Its nodes, then those of `other` that it lacks.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        self.iter().chain(other).cloned().collect()
    }

    /// Those of its nodes that `other` has too.
    #[must_use]
    pub fn intersection(&self, other: &Selection<'_>) -> Self {
        self.filtered(other, true)
    }

    /// Those of its nodes that `other` lacks.
    #[must_use]
    pub fn difference(&self, other: &Selection<'_>) -> Self {
        self.filtered(other, false)
    }

    fn filtered(&self, other: &Selection<'_>, in_other: bool) -> Self {
        let mut numbering = Numbering::default();
        let others: HashSet<usize> = other.iter().map(|node| numbering.of(node)).collect();
        Self::of(
            self.iter()
                .filter(|node| others.contains(&numbering.of(node)) == in_other)
                .cloned()
                .collect(),
        )
    }

    /// Sorts it into document order: a container before its contents, and siblings by position.
    pub fn sort(&mut self) {
        let mut numbering = Numbering::with_order();
        let numbers: Vec<usize> = self.iter().map(|node| numbering.of(node)).collect();
        let ranks = numbering.ranks();
        let mut numbered: Vec<(usize, Match<'t>)> =
            numbers.into_iter().zip(self.nodes.drain(..)).collect();
        numbered.sort_by_key(|(number, _)| ranks[*number]);
        self.nodes
            .extend(numbered.into_iter().map(|(_, node)| node));
    }
}

impl<'t> Deref for Selection<'t> {
    type Target = [Match<'t>];

    fn deref(&self) -> &[Match<'t>] {
        &self.nodes
    }
}

/// Keeps the first of the nodes that are at the same place.
impl<'t> FromIterator<Match<'t>> for Selection<'t> {
    fn from_iter<I: IntoIterator<Item = Match<'t>>>(nodes: I) -> Self {
        let nodes: Vec<Match<'t>> = nodes.into_iter().collect();
        let mut numbering = Numbering::default();
        let mut seen = HashSet::new();
        Self::of(
            nodes
                .iter()
                .filter(|node| seen.insert(numbering.of(node)))
                .cloned()
                .collect(),
        )
    }
}

impl<'t> IntoIterator for Selection<'t> {
    type Item = Match<'t>;
    type IntoIter = std::vec::IntoIter<Match<'t>>;

    fn into_iter(self) -> Self::IntoIter {
        self.nodes.into_iter()
    }
}

impl<'s, 't> IntoIterator for &'s Selection<'t> {
    type Item = &'s Match<'t>;
    type IntoIter = std::slice::Iter<'s, Match<'t>>;

    fn into_iter(self) -> Self::IntoIter {
        self.nodes.iter()
    }
}
