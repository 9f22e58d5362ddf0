//! Identity and order of nodes that may come from different sessions.

use rustc_hash::FxHashMap;

use super::places::PlaceId;
use super::session::{Node, Session};
use crate::model::{Identity, Key};

#[derive(PartialEq, Eq, Hash)]
enum NodeKey {
    Root(Identity),
    /// A child that its parent finds by key, and which may not know its position.
    Entry(usize, String),
    Child(usize, usize),
}

/// Gives nodes at the same place in the same tree the same number.
#[derive(Default)]
pub(crate) struct Numbering {
    by_place: FxHashMap<NodeKey, usize>,
    by_id: FxHashMap<(*const Session, PlaceId), usize>,
    /// For each number, that of its parent.
    parents: Vec<Option<usize>>,
    positions: Vec<usize>,
    wants_order: bool,
}

impl Numbering {
    /// One that can tell [`ranks`](Self::ranks) too.
    pub(crate) fn with_order() -> Self {
        Self {
            wants_order: true,
            ..Self::default()
        }
    }

    /// The sessions of all nodes must outlive the numbering.
    pub(crate) fn of(&mut self, node: &Node<'_>) -> usize {
        let key = |node: &Node<'_>| (std::ptr::from_ref(node.session), node.keep());
        let mut unnumbered = Vec::new();
        let mut number = None;
        for node in node.upwards() {
            number = self.by_id.get(&key(node)).copied();
            if number.is_some() {
                break;
            }
            unnumbered.push(node);
        }
        for node in unnumbered.into_iter().rev() {
            // Addresses would not do: each session has its own copy of a snapshot field.
            let place = match (number, node.raw_key()) {
                (None, _) => NodeKey::Root(node.identity()),
                (Some(parent), Key::Name(key)) if node.parent().is_some_and(Node::finds_by_key) => {
                    NodeKey::Entry(parent, key.to_owned())
                }
                (Some(parent), _) => NodeKey::Child(parent, node.position()),
            };
            let own = *self.by_place.entry(place).or_insert(self.parents.len());
            if own == self.parents.len() {
                self.parents.push(number);
                self.positions
                    .push(if self.wants_order { node.position() } else { 0 });
            }
            self.by_id.insert(key(node), own);
            number = Some(own);
        }
        number.unwrap_or_default()
    }

    /// For each number, its rank in document order. Trees rank as they were first seen.
    pub(crate) fn ranks(&self) -> Vec<usize> {
        // A parent is numbered before its children, so sizes add up backwards and ranks follow
        // forwards.
        let mut sizes = vec![1; self.parents.len()];
        for (number, parent) in self.parents.iter().enumerate().rev() {
            parent.inspect(|parent| sizes[*parent] += sizes[number]);
        }
        let mut numbers: Vec<usize> = (0..sizes.len()).collect();
        numbers.sort_by_key(|&number| (self.parents[number], self.positions[number]));
        let mut ranks = vec![0; sizes.len()];
        for siblings in numbers.chunk_by(|a, b| self.parents[*a] == self.parents[*b]) {
            let mut next = self.parents[siblings[0]].map_or(0, |parent| ranks[parent] + 1);
            for number in siblings {
                ranks[*number] = next;
                next += sizes[*number];
            }
        }
        ranks
    }
}
