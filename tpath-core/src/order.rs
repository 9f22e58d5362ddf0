//! Sorting behind `dyn`. Each instance of the standard sort is a great deal of code to compile, so
//! whatever is not in a hot loop shares this one.

use std::cmp::Ordering;

use crate::gather::Gather;

/// The indexes below `count` in the order that `compare` gives them. Equal ones keep their order.
pub(crate) fn ranking(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut indexes: Vec<usize> = (0..count).gather();
    indexes.sort_by(|a, b| compare(*a, *b));
    indexes
}

/// A stable sort.
pub(crate) fn sort_by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    if items.len() > 1 {
        let sources = ranking(items.len(), &|a, b| compare(&items[a], &items[b]));
        arrange(sources, &mut |a, b| items.swap(a, b));
    }
}

/// Makes the swaps that bring the item at `sources[n]` to `n`.
pub(crate) fn arrange(mut sources: Vec<usize>, swap: &mut dyn FnMut(usize, usize)) {
    for start in 0..sources.len() {
        let mut at = start;
        while sources[at] != start {
            swap(at, sources[at]);
            at = std::mem::replace(&mut sources[at], at);
        }
        sources[at] = at;
    }
}

/// Each of the names once, in order.
pub(crate) fn distinct(mut names: Vec<&str>) -> Vec<&str> {
    sort_by(&mut names, Ord::cmp);
    names.dedup();
    names
}

#[cfg(test)]
mod tests {
    #[test]
    fn sorts_as_the_standard_stable_sort_does() {
        for code in 0..4_usize.pow(6) {
            let mut ours: Vec<_> = (0..6).map(|at| (code >> (2 * at) & 3, at)).collect();
            let mut standard = ours.clone();
            super::sort_by(&mut ours, |a, b| a.0.cmp(&b.0));
            standard.sort_by_key(|item| item.0);
            assert_eq!(ours, standard);
        }
    }
}
