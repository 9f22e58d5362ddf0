//! Types of other crates, each behind the feature named after its crate.

#[cfg(any(feature = "serde_json", feature = "toml"))]
#[macro_use]
mod data;
#[cfg(feature = "chrono")]
mod chrono;
#[cfg(feature = "jiff")]
mod jiff;
#[cfg(feature = "serde_json")]
pub(super) mod json;
#[cfg(feature = "time")]
mod time;
#[cfg(feature = "toml")]
mod toml;

#[cfg(feature = "uuid")]
printed_leaf!(Text: uuid::Uuid);

#[cfg(feature = "url")]
printed_leaf!(Text: url::Url);

#[cfg(feature = "rust_decimal")]
mod decimal {
    use rust_decimal::Decimal;

    use crate::base::scalar::{Number, Scalar};
    use crate::model::form::{AsLeaf, Leaf};
    use crate::model::{Sort, TreeForm};

    impl TreeForm for Decimal {
        type Form = AsLeaf;
    }

    impl Leaf for Decimal {
        const SORT: Sort = Sort::Number;

        fn value(decimal: &Self) -> Scalar<'_> {
            // The scale is at most 28.
            Number::decimal(decimal.mantissa(), decimal.scale() as u8).into()
        }

        fn parse(text: &str) -> Result<Self, String> {
            // `from_str` would round away digits that do not fit.
            Self::from_str_exact(text).map_err(|reason| reason.to_string())
        }

        fn convert(value: &Scalar<'_>) -> Option<Self> {
            Self::from_str_exact(&value.as_number()?.to_string()).ok()
        }

        fn default_leaf() -> Option<Self> {
            Some(Self::ZERO)
        }
    }
}

#[cfg(feature = "bytes")]
mod bytes {
    use bytes::{BufMut, Bytes, BytesMut};

    use crate::model::TreeForm;
    use crate::model::form::layer::Static;
    use crate::model::form::{AsList, AsWrapper, List, Wrapper};

    impl TreeForm for Bytes {
        type Form = AsWrapper<Static>;
    }

    /// `Bytes` is immutable, so it is replaced as a whole or not at all.
    impl Wrapper for Bytes {
        type Inner = [u8];
        const NULLABLE: bool = false;

        fn inner(&self) -> Option<&[u8]> {
            Some(self)
        }

        fn inner_mut(&mut self) -> Option<&mut [u8]> {
            None
        }
    }

    impl TreeForm for BytesMut {
        type Form = AsList<Static>;
    }

    impl List for BytesMut {
        list_items!(u8, indexed: true, put_u8, |bytes, keep| *bytes = bytes.iter().filter(|_| keep()).collect(), |at| BytesMut::split_off(bytes, at));
    }
}

#[cfg(feature = "smallvec")]
mod smallvec {
    use smallvec::{Array, SmallVec};

    use crate::model::TreeForm;
    use crate::model::form::{AsList, List};

    generic_form!([A: Array<Item: TreeForm> + TreeForm] SmallVec<A> => AsList, from A);

    impl<A: Array> List for SmallVec<A> {
        list_items!(A::Item, indexed: true, push, |list, keep| SmallVec::retain(list, |_| keep()), |at| list.drain(at..));
    }
}

#[cfg(feature = "indexmap")]
mod indexmap {
    use std::hash::{BuildHasher, Hash};

    use indexmap::{IndexMap, IndexSet};

    use crate::model::TreeForm;
    use crate::model::form::{AsMap, AsSet, Map, Set};

    set!([T: TreeForm + Eq + Hash, S: BuildHasher + Default + 'static] IndexSet<T, S>, ordered: true,
        fn remove_item(&mut self, item: &T) -> bool {
            self.shift_remove(item)
        }
    );
    map_form!([K: TreeForm + Eq + Hash, V: TreeForm, S: BuildHasher + Default + 'static] IndexMap<K, V, S>);

    impl<K: TreeForm + Eq + Hash, V, S: BuildHasher + Default> Map for IndexMap<K, V, S> {
        map_items!(
            ordered: true,
            |map, text| {
                let first = text.map_or(Some(0), |text| map.get_index_of(map.entry_named(text)?.0));
                map.drain(first.unwrap_or(map.len())..).collect()
            },
            distinct by std::collections::HashSet<&K>
        );
    }
}

#[cfg(feature = "hashbrown")]
mod hashbrown {
    use std::hash::{BuildHasher, Hash};

    use hashbrown::{HashMap, HashSet};

    use crate::model::TreeForm;
    use crate::model::form::{AsMap, AsSet, Map, Set, take_by_parsed_key};

    set!([T: TreeForm + Eq + Hash, S: BuildHasher + Default + 'static] HashSet<T, S>, hashed);
    map_form!([K: TreeForm + Eq + Hash, V: TreeForm, S: BuildHasher + Default + 'static] HashMap<K, V, S>);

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
}

#[cfg(feature = "parking_lot")]
mod parking_lot {
    use parking_lot::{FairMutex, Mutex, RwLock};

    use crate::model::refuse::busy;

    guarded! {
        Mutex[?Sized]: |lock| lock.try_lock().ok_or_else(|| busy("Mutex")), lock.try_lock().ok_or_else(|| busy("Mutex"))
            => lock.lock();
        FairMutex[?Sized]: |lock| lock.try_lock().ok_or_else(|| busy("FairMutex")),
            lock.try_lock().ok_or_else(|| busy("FairMutex")) => lock.lock();
        RwLock[?Sized]: |lock| lock.try_read().ok_or_else(|| busy("RwLock")), lock.try_write().ok_or_else(|| busy("RwLock"))
            => lock.write();
    }
}
