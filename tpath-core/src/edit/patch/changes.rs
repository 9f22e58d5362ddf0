//! What a patch has changed.

use std::collections::HashSet;
use std::fmt;

use indexmap::IndexMap;

use super::copied::{Content, Copied, Entries, Value};
use super::document::are_equal;
use super::draft::Document;
use crate::cursor::{Match, Node};
use crate::pointer::{Pointer, Segment};
use crate::scalar::Scalar;
use crate::stack;
use crate::text::printable;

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
pub(super) struct History(Vec<Note>);

enum Note {
    /// What was at a place just before a change, if anything.
    Before(Pointer, Option<Copied>),
    /// A leaf was set whose copy need not show it.
    Unseen(Pointer),
}

impl History {
    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn truncate(&mut self, len: usize) {
        self.0.truncate(len);
    }

    pub(super) fn note(&mut self, pointer: Pointer, before: Option<Copied>) {
        self.0.push(Note::Before(pointer, before));
    }

    /// Notes the opaque leaves of a new value, or the value itself if it `may_be_masked` and does
    /// not show the `input` that it was made from.
    pub(super) fn note_unseen(
        &mut self,
        path: &mut Vec<Segment>,
        new: &Copied,
        input: Option<&Document>,
        may_be_masked: bool,
    ) {
        let shows_input = |value: &Scalar<'static>| {
            input.is_some_and(|input| input.equals(&Document::Scalar(value.clone())))
        };
        match &new.content {
            _ if matches!(input, Some(Document::Moved(_))) => {}
            Content::Opaque => self.0.push(Note::Unseen(path.iter().cloned().collect())),
            Content::Value(Value(value)) if may_be_masked && !shows_input(value) => {
                self.0.push(Note::Unseen(path.iter().cloned().collect()))
            }
            _ => {
                for (segment, child) in new.children() {
                    let input = input.and_then(|input| input.child(&segment));
                    path.push(segment);
                    self.note_unseen(path, child, input, false);
                    path.pop();
                }
            }
        }
    }

    /// Compares each part of the tree that has a note with what the notes say it was.
    pub(super) fn changes(&self, root: &Node<'_>) -> Vec<Change> {
        let befores = || {
            self.0.iter().filter_map(|note| match note {
                Note::Before(pointer, before) => Some((pointer.segments(), before)),
                Note::Unseen(_) => None,
            })
        };
        let noted: HashSet<&[Segment]> = befores().map(|(place, _)| place).collect();
        // A note inside another, or inside a field that serde now leaves out, counts towards that.
        let mut scopes: IndexMap<&[Segment], Vec<_>> = IndexMap::new();
        for (place, before) in befores() {
            let outermost = (0..place.len())
                .find(|depth| noted.contains(&place[..*depth]))
                .unwrap_or(place.len());
            let shown = root
                .follow(place, false)
                .map_or(place.len(), |(_, left)| place.len() - left.len());
            let (scope, rest) = place.split_at(outermost.min(shown + 1));
            scopes.entry(scope).or_default().push((rest, before));
        }
        let unseen = self
            .0
            .iter()
            .filter_map(|note| {
                if let Note::Unseen(pointer) = note {
                    Some(pointer.segments())
                } else {
                    None
                }
            })
            .collect();
        let mut diff = Diff {
            unseen,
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
    unseen: HashSet<&'a [Segment]>,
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
            (Some(old), Some(new)) if old.variant == new.variant => {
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
                    _ if self.unseen.contains(&path[..]) => false,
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
