//! Sequences, sets and maps.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, LinkedList, VecDeque};
use std::hash::{BuildHasher, Hash};

use crate::model::TreeForm;
use crate::model::form::layer::MaybeUnsized;
use crate::model::form::{AsList, AsMap, AsSet, List, Map, Set, take_by_parsed_key};

/// The items of a `List` impl, for a type with `iter`, `iter_mut` and, to be resizable, a way to
/// push and to retain.
macro_rules! list_items {
    ($item:ty, indexed: $indexed:literal $(, $push:ident, |$list:ident, $keep:ident| $retain:expr, |$position:ident| $tail:expr)?) => {
        type Item = $item;
        const INDEXED: bool = $indexed;

        #[inline]
        fn items(&self) -> impl Iterator<Item = &$item> {
            self.iter()
        }

        #[inline]
        fn items_mut(&mut self) -> impl Iterator<Item = &mut $item> {
            self.iter_mut()
        }

        $(
            const RESIZABLE: bool = true;

            fn empty() -> Option<Box<Self>> {
                Some(Box::default())
            }

            fn push(&mut self, item: $item) {
                Self::$push(self, item);
            }

            fn retain(&mut self, $keep: &mut dyn FnMut() -> bool) {
                let $list = self;
                $retain;
            }

            fn split_off(&mut self, $position: usize) -> Option<Vec<$item>> {
                let $list = self;
                Some($tail.into_iter().collect())
            }
        )?
    };
}

/// The items of a `Map` impl, for a type with the methods of the standard maps.
macro_rules! map_items {
    (ordered: $ordered:literal, $take_entries:expr, distinct by $set:ty) => {
        type Key = K;
        type Value = V;
        const ORDERED: bool = $ordered;
        const RESIZABLE: bool = true;

        #[inline]
        fn entries(&self) -> impl Iterator<Item = (&K, &V)> {
            self.iter()
        }

        #[inline]
        fn entries_mut(&mut self) -> impl Iterator<Item = (&K, &mut V)> {
            self.iter_mut()
        }

        fn entry_named(&self, text: &str) -> Option<(&K, &V)> {
            $crate::form::entry_by_parsed_key(self, text, |key| self.get_key_value(key))
        }

        fn entry_named_mut(&mut self, text: &str) -> Option<&mut V> {
            $crate::form::entry_by_parsed_key_mut(self, text, |map, key| map.get_mut(key))
        }

        fn take_entries(&mut self, text: Option<&str>) -> Option<Vec<(K, V)>> {
            let take_entries: fn(&mut Self, Option<&str>) -> Vec<(K, V)> = $take_entries;
            Some(take_entries(self, text))
        }

        fn empty() -> Option<Self> {
            Some(Self::default())
        }

        fn has_equal_key(&self, key: &K) -> bool {
            self.contains_key(key)
        }

        fn repeated_key(keys: &[&K]) -> Option<usize> {
            let mut seen = <$set>::default();
            keys.iter().position(|key| !seen.insert(*key))
        }

        fn insert(&mut self, key: K, value: V) {
            self.extend([(key, value)]);
        }

        fn retain(&mut self, keep: &mut dyn FnMut(&K) -> bool) {
            Self::retain(self, |key, _| keep(key));
        }
    };
}

/// Names a map's form, and proves it `'static` when its keys and values are.
macro_rules! map_form {
    ([$($generics:tt)*] $ty:ty) => {
        impl<$($generics)*> $crate::model::TreeForm for $ty {
            type Form = AsMap;
            const IS_STATIC: bool = K::IS_STATIC && V::IS_STATIC;

            fn static_proof() -> Option<$crate::model::Proof<Self>> {
                Some(K::static_proof()?.and(V::static_proof()?).lift())
            }
        }

        impl<$($generics)*> $crate::model::BuiltFrom<(std::marker::PhantomData<K>, std::marker::PhantomData<V>)> for $ty {
            fn outlives<'x>() -> $crate::model::Outlives<'x, Self>
            where
                (std::marker::PhantomData<K>, std::marker::PhantomData<V>): 'x,
            {
                $crate::model::Outlives::new()
            }
        }
    };
}

macro_rules! set {
    ([$($generics:tt)*] $ty:ty, hashed) => {
        set!([$($generics)*] $ty, ordered: false,
            fn tie_break(a: &T, b: &T) -> std::cmp::Ordering {
                let fixed = std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::default();
                fixed.hash_one(a).cmp(&fixed.hash_one(b))
            },
            fn remove_item(&mut self, item: &T) -> bool {
                self.remove(item)
            },
            // Keeps the set's own hasher.
            fn take_items(&mut self) -> Vec<T> {
                self.drain().collect()
            }
        );
    };
    ([$($generics:tt)*] $ty:ty, ordered: $ordered:literal $(, $own:item)*) => {
        generic_form!([$($generics)*] $ty => AsSet, from T);

        impl<$($generics)*> Set for $ty {
            const ORDERED: bool = $ordered;

            fn items(&self) -> impl Iterator<Item = &T> {
                self.iter()
            }

            $($own)*
        }
    };
}

generic_form!([T: TreeForm] [T] => AsList<MaybeUnsized>, from T);
generic_form!([T: TreeForm, const N: usize] [T; N] => AsList, from T);
generic_form!([T: TreeForm] Vec<T> => AsList, from T);
generic_form!([T: TreeForm] VecDeque<T> => AsList, from T);
generic_form!([T: TreeForm] LinkedList<T> => AsList, from T);

impl<T> List for [T] {
    list_items!(T, indexed: true);

    fn from_items(items: Vec<T>) -> Option<Box<Self>> {
        Some(items.into())
    }
}

impl<T, const N: usize> List for [T; N] {
    list_items!(T, indexed: true);

    fn from_items(items: Vec<T>) -> Option<Box<Self>> {
        items.try_into().ok()
    }
}

impl<T> List for Vec<T> {
    list_items!(T, indexed: true, push, |list, keep| Vec::retain(list, |_| keep()), |at| list.drain(at..));
}

impl<T> List for VecDeque<T> {
    list_items!(T, indexed: true, push_back, |list, keep| VecDeque::retain(list, |_| keep()), |at| list.drain(at..));
}

impl<T> List for LinkedList<T> {
    list_items!(T, indexed: false, push_back, |list, keep| list.extract_if(|_| !keep()).for_each(drop), |at| LinkedList::split_off(list, at));
}

set!([T: TreeForm + Ord] BTreeSet<T>, ordered: true,
    fn remove_item(&mut self, item: &T) -> bool {
        self.remove(item)
    }
);
set!([T: TreeForm + Ord] BinaryHeap<T>, ordered: false,
    fn tie_break(a: &T, b: &T) -> Ordering {
        a.cmp(b)
    },
    fn remove_item(&mut self, item: &T) -> bool {
        let mut is_found = false;
        self.retain(|own| own != item || std::mem::replace(&mut is_found, true));
        is_found
    }
);
set!([T: TreeForm + Eq + Hash, S: BuildHasher + Default + 'static] HashSet<T, S>, hashed);

map_form!([K: TreeForm + Ord, V: TreeForm] BTreeMap<K, V>);
map_form!([K: TreeForm + Eq + Hash, V: TreeForm, S: BuildHasher + Default + 'static] HashMap<K, V, S>);

impl<K: TreeForm + Ord, V> Map for BTreeMap<K, V> {
    map_items!(ordered: true, |map, text| take_by_parsed_key(map, text, Self::remove_entry), distinct by BTreeSet<&K>);
}

impl<K: TreeForm + Eq + Hash, V, S: BuildHasher + Default> Map for HashMap<K, V, S> {
    map_items!(
        ordered: false,
        // Draining keeps the map's own hasher.
        |map, text| match text {
            Some(_) => take_by_parsed_key(map, text, Self::remove_entry),
            None => map.drain().collect(),
        },
        distinct by std::collections::HashSet<&K>
    );
}
