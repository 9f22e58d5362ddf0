//! The entries of a snapshot's maps: in the order in which they were written, and found by key.

use std::borrow::Cow;

use super::{Data, Snapshot};

pub(super) type Entry = (Cow<'static, str>, Snapshot);

/// Up to here, trying each key is as fast as a binary search.
const FEW: usize = 16;

/// The entries of a large map.
#[derive(Clone)]
pub(super) struct Indexed {
    entries: Box<[Entry]>,
    /// The positions of the entries, sorted by key.
    by_key: Box<[usize]>,
}

#[derive(Clone, Copy)]
pub(super) enum Entries<'a> {
    Few(&'a [Entry]),
    Many(&'a Indexed),
}

impl<'a> Entries<'a> {
    pub(super) fn in_order(self) -> &'a [Entry] {
        match self {
            Self::Few(entries) => entries,
            Self::Many(indexed) => &indexed.entries,
        }
    }

    pub(super) fn get(self, key: &str) -> Option<&'a Entry> {
        match self {
            Self::Few(entries) => entries.iter().find(|(own, _)| own == key),
            Self::Many(Indexed { entries, by_key }) => {
                let rank = by_key
                    .binary_search_by_key(&key, |position| &entries[*position].0)
                    .ok()?;
                Some(&entries[by_key[rank]])
            }
        }
    }
}

/// Makes a map. Of entries with one key the last counts, as it does in `serde_json::to_value`.
pub(super) fn into_map(mut entries: Vec<Entry>) -> Data {
    if entries.len() <= FEW {
        for position in (1..entries.len()).rev() {
            if entries[position..]
                .iter()
                .any(|(key, _)| *key == entries[position - 1].0)
            {
                entries.remove(position - 1);
            }
        }
        return Data::Map(entries.into());
    }
    let mut by_key: Vec<usize> = (0..entries.len()).collect();
    by_key.sort_by_key(|position| &entries[*position].0);
    let repeats = by_key
        .windows(2)
        .filter(|pair| entries[pair[0]].0 == entries[pair[1]].0);
    let mut overwritten: Vec<usize> = repeats.map(|pair| pair[0]).collect();
    if overwritten.is_empty() {
        return Data::LargeMap(Box::new(Indexed {
            entries: entries.into(),
            by_key: by_key.into(),
        }));
    }
    overwritten.sort_unstable();
    let kept = entries
        .into_iter()
        .enumerate()
        .filter(|(position, _)| overwritten.binary_search(position).is_err());
    into_map(kept.map(|(_, entry)| entry).collect())
}
