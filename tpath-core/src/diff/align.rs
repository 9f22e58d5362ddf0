//! Pairs the items of an old list with those of a new one. It knows items only by their positions.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::FxHashMap;
use similar::DiffOp;
use similar::algorithms::{Capture, myers};

/// The two lists. A `side` is 0 for the old one and 1 for the new.
pub(super) trait Items {
    fn lens(&self) -> [usize; 2];
    fn has_id(&self, side: usize, position: usize) -> bool;
    fn is_leaf(&self, side: usize, position: usize) -> bool;
    /// A hash that items have in common if they are the same.
    fn hash(&mut self, side: usize, position: usize) -> u64;
    /// A hash for each child of an item.
    fn hashes_of_parts(&mut self, side: usize, position: usize) -> Vec<u64>;
    /// Whether two items have one id, or else are equal.
    fn are_same(&mut self, old: usize, new: usize) -> bool;
}

/// The partner of each item. An item with none was removed or added.
pub(super) struct Alignment {
    pub(super) new_of_old: Vec<Option<usize>>,
    pub(super) old_of_new: Vec<Option<usize>>,
    /// For each new item, whether it is paired and has not moved. Those pairs are in order.
    pub(super) stays: Vec<bool>,
}

/// The old and the new items between two pairs that stay.
type Gap = [Range<usize>; 2];

/// Each search may compare this many pairs for each item. Then it settles for a longer diff.
const TRIES_PER_ITEM: usize = 64;

pub(super) fn in_any_order(items: &mut dyn Items) -> Alignment {
    let [old_len, new_len] = items.lens();
    let mut alignment = Alignment::new(old_len, new_len);
    let middle = alignment.pair_ends(items);
    let hashes = hashes_in(items, &middle);
    alignment.pair_anywhere(&hashes, &mut |old, new| items.are_same(old, new));
    alignment
}

pub(super) fn in_order(items: &mut dyn Items) -> Alignment {
    let [old_len, new_len] = items.lens();
    let mut alignment = Alignment::new(old_len, new_len);
    let middle = alignment.pair_ends(items);
    if middle.iter().any(Range::is_empty) || middle.iter().all(|range| range.len() == 1) {
        alignment.pair_changed(items, &middle);
        return alignment;
    }
    let hashes = hashes_in(items, &middle);
    for (old, new) in common_subsequence(items, &hashes, &middle) {
        alignment.pair(old, new, true);
    }
    alignment.join_gaps(items, &hashes);
    // An item that turns up elsewhere has moved. For a leaf that the lists repeat that is often chance,
    // so such leaves are paired as changed ones first.
    let mut counts: FxHashMap<u64, usize> = FxHashMap::default();
    for hash in hashes.iter().flatten() {
        *counts.entry(*hash).or_default() += 1;
    }
    alignment.pair_anywhere(&hashes, &mut |old, new| {
        (counts[&hashes[0][old]] == 2 || !items.is_leaf(0, old)) && items.are_same(old, new)
    });
    for gap in alignment.gaps() {
        alignment.pair_changed(items, &gap);
    }
    alignment.pair_anywhere(&hashes, &mut |old, new| items.are_same(old, new));
    alignment
}

/// A hash for each item. Those outside `middle` are paired already, and get 0.
fn hashes_in(items: &mut dyn Items, middle: &Gap) -> [Vec<u64>; 2] {
    [0, 1].map(|side| {
        let positions = 0..items.lens()[side];
        positions
            .map(|at| {
                if middle[side].contains(&at) {
                    items.hash(side, at)
                } else {
                    0
                }
            })
            .collect()
    })
}

/// The pairs of a longest common subsequence, or of a long one if the lists differ in many places.
fn common_subsequence(
    items: &mut dyn Items,
    hashes: &[Vec<u64>; 2],
    middle: &Gap,
) -> Vec<(usize, usize)> {
    /// A position, which is equal to one of the other list if a function says so.
    struct Position<'f>(usize, &'f dyn Fn(usize, usize) -> bool);

    // `similar` asks `new == old`, as the bounds of its functions say.
    impl PartialEq for Position<'_> {
        fn eq(&self, old: &Self) -> bool {
            self.1(old.0, self.0)
        }
    }

    let [old, new] = middle.clone();
    let mut found = Capture::new();
    let tries = Cell::new(TRIES_PER_ITEM * (old.len() + new.len() + 256));
    {
        // Items that a rule compares all have one hash, so this search compares the items themselves.
        let items = RefCell::new(&mut *items);
        let are_same = |old: usize, new: usize| {
            tries.set(tries.get().saturating_sub(1));
            // Once all is equal, the search ends at once.
            tries.get() == 0
                || hashes[0][old] == hashes[1][new] && items.borrow_mut().are_same(old, new)
        };
        let positions = Vec::from_iter((0..old.end.max(new.end)).map(|at| Position(at, &are_same)));
        let Ok(()) = myers::diff_deadline_raw(
            &mut found,
            &positions,
            old.clone(),
            &positions,
            new.clone(),
            None,
        );
    }
    let is_complete = tries.get() > 0;
    if !is_complete {
        // This variant bounds its own work, but takes only hashes.
        found = Capture::new();
        let Ok(()) = myers::diff(&mut found, &hashes[0], old, &hashes[1], new);
    }
    let equal_runs = found
        .ops()
        .iter()
        .filter(|op| matches!(op, DiffOp::Equal { .. }));
    let pairs = equal_runs.flat_map(|run| run.old_range().zip(run.new_range()));
    pairs
        .filter(|(old, new)| is_complete || items.are_same(*old, *new))
        .collect()
}

impl Alignment {
    pub(super) fn new(old_len: usize, new_len: usize) -> Self {
        Self {
            new_of_old: vec![None; old_len],
            old_of_new: vec![None; new_len],
            stays: vec![false; new_len],
        }
    }

    fn pair(&mut self, old: usize, new: usize, stays: bool) {
        self.new_of_old[old] = Some(new);
        self.old_of_new[new] = Some(old);
        self.stays[new] = stays;
    }

    /// Pairs the items at both ends that are the same. Returns what is left between them.
    fn pair_ends(&mut self, items: &mut dyn Items) -> Gap {
        let [mut old, mut new] = items.lens().map(|len| 0..len);
        while !old.is_empty() && !new.is_empty() && items.are_same(old.start, new.start) {
            self.pair(old.start, new.start, true);
            old.start += 1;
            new.start += 1;
        }
        while !old.is_empty() && !new.is_empty() && items.are_same(old.end - 1, new.end - 1) {
            old.end -= 1;
            new.end -= 1;
            self.pair(old.end, new.end, true);
        }
        [old, new]
    }

    /// Pairs each free new item with the first free old one that is the same, as a move.
    pub(super) fn pair_anywhere(
        &mut self,
        hashes: &[Vec<u64>; 2],
        are_same: &mut dyn FnMut(usize, usize) -> bool,
    ) {
        let mut free: FxHashMap<u64, VecDeque<usize>> = FxHashMap::default();
        for (old, hash) in hashes[0].iter().enumerate() {
            if self.new_of_old[old].is_none() {
                free.entry(*hash).or_default().push_back(old);
            }
        }
        // Without order, a pair that is missed makes equal lists differ. So this bound is generous.
        let mut tries = TRIES_PER_ITEM * (hashes[1].len() + (1 << 16));
        for (new, hash) in hashes[1].iter().enumerate() {
            if let (None, Some(candidates)) = (self.old_of_new[new], free.get_mut(hash)) {
                let index = candidates
                    .iter()
                    .take(tries.max(1))
                    .position(|old| are_same(*old, new));
                tries = tries.saturating_sub(index.unwrap_or(candidates.len()));
                if let Some(old) = index.and_then(|index| candidates.remove(index)) {
                    self.pair(old, new, false);
                }
            }
        }
    }

    fn gaps(&self) -> Vec<Gap> {
        let staying = (0..self.stays.len()).filter(|new| self.stays[*new]);
        let pairs = staying.filter_map(|new| Some((self.old_of_new[new]?, new)));
        let mut gaps = Vec::new();
        let mut next = (0, 0);
        for (old, new) in pairs.chain([(self.new_of_old.len(), self.old_of_new.len())]) {
            if (old, new) != next {
                gaps.push([next.0..old, next.1..new]);
            }
            next = (old + 1, new + 1);
        }
        gaps
    }

    /// Among repeated items, a common subsequence can take one changed item for a removal here and an
    /// addition further on. Where it is shorter, this pairs the items across two gaps by position.
    fn join_gaps(&mut self, items: &mut dyn Items, hashes: &[Vec<u64>; 2]) {
        /// Gaps that are further apart than this many other gaps are left alone.
        const REACH: usize = 4;
        let cost = |gap: &Gap| gap[0].len().max(gap[1].len());
        let gaps = self.gaps();
        let mut first = 0;
        'gaps: while first < gaps.len() {
            for last in (first + 1..gaps.len().min(first + REACH)).rev() {
                let span = [0, 1].map(|side| gaps[first][side].start..gaps[last][side].end);
                let excess = span[0].len().abs_diff(span[1].len());
                let present: usize = gaps[first..=last].iter().map(cost).sum();
                let forwards = Vec::from_iter(span[0].clone().zip(span[1].clone()));
                let backwards = Vec::from_iter(span[0].clone().rev().zip(span[1].clone().rev()));
                for mut pairs in [forwards, backwards] {
                    let count = pairs.len();
                    pairs.retain(|(old, new)| hashes[0][*old] == hashes[1][*new]);
                    if excess + count - pairs.len() >= present {
                        continue;
                    }
                    pairs.retain(|(old, new)| items.are_same(*old, *new));
                    let is_changed_in_place =
                        |old: usize| !items.has_id(0, old) && items.is_leaf(0, old);
                    if excess + count - pairs.len() < present
                        && span[0].clone().all(is_changed_in_place)
                    {
                        self.new_of_old[span[0].clone()].fill(None);
                        self.old_of_new[span[1].clone()].fill(None);
                        self.stays[span[1].clone()].fill(false);
                        pairs
                            .into_iter()
                            .for_each(|(old, new)| self.pair(old, new, true));
                        first = last + 1;
                        continue 'gaps;
                    }
                }
            }
            first += 1;
        }
    }

    /// Pairs the free items of a gap, in order, as items that have changed. One with an id has no
    /// partner but by that id.
    fn pair_changed(&mut self, items: &mut dyn Items, gap: &Gap) {
        /// How far an item looks for the partner that is most like it.
        const REACH: usize = 16;
        let partners = [&self.new_of_old, &self.old_of_new];
        let free = [0, 1].map(|side| {
            Vec::from_iter(
                gap[side]
                    .clone()
                    .filter(|at| partners[side][*at].is_none() && !items.has_id(side, *at)),
            )
        });
        let (short, long) = if free[0].len() <= free[1].len() {
            (0, 1)
        } else {
            (1, 0)
        };
        let mut candidates = &free[long][..];
        for (index, &item) in free[short].iter().enumerate() {
            let spare = candidates.len() - (free[short].len() - index);
            let mut best = 0;
            if spare > 0 && !items.is_leaf(short, item) {
                let own = rustc_hash::FxHashSet::from_iter(items.hashes_of_parts(short, item));
                let likeness = |skipped: &usize| {
                    let parts = items.hashes_of_parts(long, candidates[*skipped]);
                    std::cmp::Reverse(parts.iter().filter(|part| own.contains(part)).count())
                };
                best = (0..=spare.min(REACH)).min_by_key(likeness).unwrap_or(0);
            }
            let mut pair = [item; 2];
            pair[long] = candidates[best];
            self.pair(pair[0], pair[1], true);
            candidates = &candidates[best + 1..];
        }
    }
}
