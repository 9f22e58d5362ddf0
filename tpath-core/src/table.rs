//! A map that is quick to compile. Each instance of the standard hash map is some forty functions, so
//! whatever is not in a hot loop shares the one in here.

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};

use rustc_hash::{FxBuildHasher, FxHashMap};

/// Entries in the order in which they were added. With no type of value, it is a set.
#[derive(Clone)]
pub(crate) struct Table<K, V = ()> {
    chains: Chains,
    keys: Vec<K>,
    values: Vec<V>,
}

/// The positions that have each hash.
#[derive(Clone)]
struct Chains {
    latest: FxHashMap<u64, usize>,
    earlier: Vec<Option<usize>>,
}

impl Chains {
    fn find(&self, hash: u64, is_it: &dyn Fn(usize) -> bool) -> Option<usize> {
        let mut position = *self.latest.get(&hash)?;
        while !is_it(position) {
            position = self.earlier[position]?;
        }
        Some(position)
    }

    fn push(&mut self, hash: u64) -> usize {
        let position = self.earlier.len();
        self.earlier.push(self.latest.insert(hash, position));
        position
    }
}

impl<K, V> Table<K, V> {
    pub(crate) const fn new() -> Self {
        let chains = Chains { latest: FxHashMap::with_hasher(FxBuildHasher), earlier: Vec::new() };
        Self { chains, keys: Vec::new(), values: Vec::new() }
    }

    pub(crate) fn keys(&self) -> &[K] {
        &self.keys
    }

    pub(crate) fn values(&self) -> &[V] {
        &self.values
    }

    pub(crate) fn values_mut(&mut self) -> &mut [V] {
        &mut self.values
    }
}

impl<K: Hash + Eq, V> Table<K, V> {
    pub(crate) fn position<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<usize>
    where
        K: Borrow<Q>,
    {
        self.chains.find(FxBuildHasher.hash_one(key), &|position| self.keys[position].borrow() == key)
    }

    pub(crate) fn get<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        Some(&self.values[self.position(key)?])
    }

    /// The value of a key, which is `fresh` if it had none.
    pub(crate) fn or_insert(&mut self, key: K, fresh: V) -> &mut V {
        let position = match self.position(&key) {
            Some(known) => known,
            None => self.push(key, fresh),
        };
        &mut self.values[position]
    }

    fn push(&mut self, key: K, value: V) -> usize {
        let position = self.chains.push(FxBuildHasher.hash_one(&key));
        self.keys.push(key);
        self.values.push(value);
        position
    }
}

impl<K: Hash + Eq> Table<K> {
    /// Tells whether the key is new.
    pub(crate) fn add(&mut self, key: K) -> bool {
        let is_new = !self.contains(&key);
        if is_new {
            self.push(key, ());
        }
        is_new
    }

    pub(crate) fn contains(&self, key: &K) -> bool {
        self.position(key).is_some()
    }
}

impl<K, V> Default for Table<K, V> {
    fn default() -> Self {
        Self::new()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, PartialEq, Eq)]
    struct Clashing(u32);

    impl Hash for Clashing {
        fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
            (self.0 % 3).hash(state);
        }
    }

    #[test]
    fn keys_with_one_hash_keep_their_own_first_values() {
        let mut table = Table::new();
        for n in (0..20).chain(0..20) {
            let count = table.keys().len();
            assert_eq!(*table.or_insert(Clashing(n), count), n as usize);
        }
        assert!((0..20).all(|n| table.get(&Clashing(n)) == Some(&(n as usize))));
        assert_eq!((table.get(&Clashing(20)), table.keys().len()), (None, 20));
    }
}
