//! The places that the paths of a differ select, as a trie that a walk can descend along with a value.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::base::error::Error;
use crate::base::stack;
use crate::cursor::{Budget, ChildLocation, Node, PlaceId, Session, Stop};
use crate::model::{Address, ReadNode, Shape};
use crate::path::target::{Checked, Target, find};

/// What a path asks for the nodes that it selects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Treatment {
    Ignored,
    Unordered,
}

/// A vertex of the trie: a place that is selected, or is on the way to one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Mark(u32);

#[derive(Default)]
pub(super) struct Selected {
    /// In the old value and in the new. `None` stands for a value with nothing selected in it.
    pub(super) roots: [Option<Mark>; 2],
    /// By the parent, and the position of the field, item or entry in it.
    children: FxHashMap<(Mark, usize), Mark>,
    /// For each mark, whether it has each treatment.
    treatments: Vec<[bool; 2]>,
}

/// What is known of the kept nodes of one value.
#[derive(Default)]
struct Known {
    marks: FxHashMap<PlaceId, Mark>,
    child_locations: FxHashMap<PlaceId, Vec<ChildLocation>>,
}

impl Selected {
    pub(super) fn find(
        paths: &[(Target, Treatment)],
        shape: &'static Shape,
        values: [&dyn ReadNode; 2],
    ) -> Result<Self, Error> {
        let mut selected = Self::default();
        for (target, treatment) in paths {
            let target = target.checked(shape)?;
            for (side, value) in values.into_iter().enumerate() {
                Session::scope_as(value, shape, |root| {
                    let mut known = Known::default();
                    each_match(&target, root, &mut |node| {
                        let Mark(index) = selected.mark(node, side, &mut known)?;
                        selected.treatments[index as usize][*treatment as usize] = true;
                        Ok(())
                    })
                })?;
            }
        }
        Ok(selected)
    }

    #[inline]
    pub(super) fn child(&self, parent: Option<Mark>, position: usize) -> Option<Mark> {
        self.children.get(&(parent?, position)).copied()
    }

    #[inline]
    pub(super) fn has(&self, mark: Option<Mark>, treatment: Treatment) -> bool {
        mark.is_some_and(|Mark(index)| self.treatments[index as usize][treatment as usize])
    }

    /// Adds a node and its ancestors to the trie.
    fn mark(&mut self, node: &Node<'_>, side: usize, known: &mut Known) -> Result<Mark, Error> {
        let Some(parent) = node.parent() else {
            let treatments = &mut self.treatments;
            return Ok(*self.roots[side].get_or_insert_with(|| new_mark(treatments)));
        };
        let mut mark = match known.marks.get(&parent.keep()) {
            Some(mark) => *mark,
            None => stack::grow(|| self.mark(parent, side, known))?,
        };
        known.marks.insert(parent.keep(), mark);
        for position in positions_in_parent(node, parent, known)? {
            let child = self.children.entry((mark, position));
            mark = *child.or_insert_with(|| new_mark(&mut self.treatments));
        }
        Ok(mark)
    }
}

fn new_mark(treatments: &mut Vec<[bool; 2]>) -> Mark {
    treatments.push([false; 2]);
    Mark(treatments.len() as u32 - 1)
}

/// The way from the value of a parent to that of its child, through any flattened fields.
fn positions_in_parent(
    node: &Node<'_>,
    parent: &Node<'_>,
    known: &mut Known,
) -> Result<Vec<usize>, Error> {
    if !parent.has_roles() {
        return Ok(vec![node.position()]);
    }
    let child_locations = match known.child_locations.entry(parent.keep()) {
        Entry::Occupied(entry) => entry.into_mut(),
        Entry::Vacant(entry) => entry.insert(parent.child_locations()?),
    };
    let location = match child_locations.get(node.position()) {
        Some(location) => location.clone(),
        // A field that serde leaves out is in no listing.
        None => node.location_in_parent()?,
    };
    Ok(location
        .addresses()
        .filter_map(|address| Address::position(&address))
        .collect())
}

fn each_match(
    target: &Checked<'_>,
    root: &Node<'_>,
    each: &mut dyn FnMut(&Node<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    let path = match target {
        Checked::Pointer(pointer) => return find(root, pointer)?.map_or(Ok(()), each),
        Checked::Path(path) => path,
        #[cfg(feature = "jsonpath")]
        Checked::JsonPath(_, path) => path,
    };
    Stop::ended_early(path.run(root, Budget::KEEP, |node| Ok(each(node.node())?))).map(drop)
}
