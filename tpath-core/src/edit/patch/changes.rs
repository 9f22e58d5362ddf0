//! What a patch has changed.

use std::collections::{HashMap, HashSet};
use std::fmt;

use indexmap::{IndexMap, IndexSet};

use super::copied::{Content, Copied, Entries};
use super::document::are_equal;
use super::draft::Document;
use crate::base::pointer::{Pointer, Segment};
use crate::base::stack;
use crate::base::text::printable;
use crate::cursor::{Match, Node};

/// One difference that a patch has made, at its deepest place.
///
/// It displays as `port: 80 -> 8080`. A secret, or any other opaque leaf, shows no value.
#[derive(Clone)]
pub struct Change {
    pointer: Pointer,
    before: Option<Copied>,
    after: Option<Copied>,
}

impl Change {
    /// Its place.
    pub fn pointer(&self) -> &Pointer {
        &self.pointer
    }

    /// A copy of what was there, unless it has been added. The copy has keys and values, but no types.
    pub fn before(&self) -> Option<Match<'_>> {
        self.before.as_ref()?.node()
    }

    /// A copy of what is there now, unless it has been removed.
    pub fn after(&self) -> Option<Match<'_>> {
        self.after.as_ref()?.node()
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", printable(&self.pointer.to_string()))?;
        match (&self.before, &self.after) {
            (Some(before), Some(after)) => write!(f, "{before} -> {after}"),
            (None, Some(after)) => write!(f, "added {after}"),
            (Some(before), None) => write!(f, "removed {before}"),
            (None, None) => Ok(()),
        }
    }
}

impl fmt::Debug for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Change").field(&self.to_string()).finish()
    }
}

/// What has been overwritten, in order.
#[derive(Default)]
pub(super) struct History {
    /// What was at each place just before its first change, if anything.
    before: IndexMap<Vec<Segment>, Option<Copied>>,
    /// The leaves that were set, where a copy need not show it.
    unseen: IndexSet<Vec<Segment>>,
}

impl History {
    pub(super) fn len(&self) -> [usize; 2] {
        [self.before.len(), self.unseen.len()]
    }

    pub(super) fn truncate(&mut self, [before, unseen]: [usize; 2]) {
        self.before.truncate(before);
        self.unseen.truncate(unseen);
    }

    pub(super) fn note(&mut self, place: Vec<Segment>, before: impl FnOnce() -> Option<Copied>) {
        self.before.entry(place).or_insert_with(before);
    }

    pub(super) fn note_unseen(&mut self, place: &[Segment]) {
        self.unseen.insert(place.to_vec());
    }

    /// Notes the opaque leaves of a new value, but for those that its `input` only keeps.
    pub(super) fn note_opaque(
        &mut self,
        path: &mut Vec<Segment>,
        new: &Copied,
        input: Option<&Document>,
    ) {
        if input.is_some_and(Document::is_kept) {
            return;
        }
        if matches!(new.content, Content::Opaque) {
            self.note_unseen(path);
        }
        for (segment, child) in new.children() {
            let input = input.and_then(|input| input.child(&segment));
            path.push(segment);
            stack::grow(|| self.note_opaque(path, child, input));
            path.pop();
        }
    }

    /// For each note, the depth of the outermost one on the way to it.
    fn outermost_depths(&self) -> Vec<usize> {
        // A trie of the places, in which 0 is the root.
        let mut children: HashMap<(usize, &Segment), usize> = HashMap::new();
        let mut add = |parent: usize, segment| {
            let new = children.len() + 1;
            *children.entry((parent, segment)).or_insert(new)
        };
        let noted: HashSet<usize> = self
            .before
            .keys()
            .map(|place| place.iter().fold(0, &mut add))
            .collect();
        let outermost = |place: &Vec<Segment>| {
            let mut at = 0;
            let is_below_note = |segment| {
                let is_noted = noted.contains(&at);
                at = children[&(at, segment)];
                is_noted
            };
            place.iter().position(is_below_note).unwrap_or(place.len())
        };
        self.before.keys().map(outermost).collect()
    }

    /// Compares each part of the tree that has a note with what the notes say it was.
    pub(super) fn changes(&self, root: &Node<'_>) -> Vec<Change> {
        // A note inside another, or inside a field that serde now leaves out, counts towards that.
        let mut scopes: IndexMap<&[Segment], Vec<_>> = IndexMap::new();
        for ((place, before), outermost) in self.before.iter().zip(self.outermost_depths()) {
            let shown = root
                .follow(place, false)
                .map_or(place.len(), |(_, left)| place.len() - left.len());
            let (scope, rest) = place.split_at(outermost.min(shown + 1));
            scopes.entry(scope).or_default().push((rest, before));
        }
        let mut diff = Diff {
            unseen: &self.unseen,
            changes: Vec::new(),
        };
        for (scope, notes) in scopes {
            let copy = |or_omitted: bool| match root.follow(scope, or_omitted) {
                Ok((node, [])) => Some(Copied::of(node)),
                _ => None,
            };
            let mut before = copy(true);
            for (place, old) in notes.into_iter().rev() {
                put(&mut before, place, old.clone());
            }
            diff.compare(&mut scope.to_vec(), before.as_ref(), copy(false).as_ref());
        }
        diff.changes
    }
}

/// Sets, adds or removes the part of a copy at a place.
fn put(copy: &mut Option<Copied>, place: &[Segment], new: Option<Copied>) {
    let Some((last, leading)) = place.split_last() else {
        return *copy = new;
    };
    let parent = copy
        .as_mut()
        .and_then(|copy| leading.iter().try_fold(copy, Copied::child_mut));
    match (parent, new) {
        (
            Some(Copied {
                content: Content::Map(Entries(entries)),
                ..
            }),
            Some(new),
        ) => drop(entries.insert(last.spelling().into_owned(), new)),
        (
            Some(Copied {
                content: Content::Map(Entries(entries)),
                ..
            }),
            None,
        ) => drop(entries.shift_remove(&*last.spelling())),
        (Some(list), Some(new)) => list
            .child_mut(last)
            .into_iter()
            .for_each(|item| *item = new.clone()),
        _ => {}
    }
}

struct Diff<'a> {
    unseen: &'a IndexSet<Vec<Segment>>,
    changes: Vec<Change>,
}

impl Diff<'_> {
    fn compare(
        &mut self,
        path: &mut Vec<Segment>,
        before: Option<&Copied>,
        after: Option<&Copied>,
    ) {
        let is_same = match (before, after) {
            (Some(old), Some(new)) if old.label == new.label => {
                match (&old.content, &new.content) {
                    (Content::List(_), Content::List(_)) | (Content::Map(_), Content::Map(_)) => {
                        let added = new
                            .children()
                            .filter(|(segment, _)| old.child(segment).is_none());
                        for (segment, _) in old.children().chain(added) {
                            let (old, new) = (old.child(&segment), new.child(&segment));
                            path.push(segment);
                            stack::grow(|| self.compare(path, old, new));
                            path.pop();
                        }
                        true
                    }
                    _ if self.unseen.contains(path) => false,
                    (Content::Value(old), Content::Value(new)) => are_equal(&old.0, &new.0),
                    (old, new) => matches!((old, new), (Content::Opaque, Content::Opaque)),
                }
            }
            _ => before.is_none() && after.is_none(),
        };
        if !is_same {
            let pointer = path.iter().cloned().collect();
            self.changes.push(Change {
                pointer,
                before: before.cloned(),
                after: after.cloned(),
            });
        }
    }
}
