//! Types of other crates, each behind the feature named after its crate.

#[cfg(any(feature = "serde_json", feature = "toml"))]
#[macro_use]
mod data;
#[cfg(feature = "chrono")]
mod chrono;
#[cfg(feature = "serde_json")]
mod json;
#[cfg(feature = "toml")]
mod toml;

#[cfg(feature = "uuid")]
printed_leaf!(Text: uuid::Uuid);

#[cfg(feature = "url")]
printed_leaf!(Text: url::Url);

#[cfg(feature = "rust_decimal")]
mod decimal {
    use rust_decimal::Decimal;

    use crate::form::{AsLeaf, Leaf};
    use crate::node::{Sort, TreeForm};
    use crate::scalar::{Number, Scalar};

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

    use crate::form::layer::Static;
    use crate::form::{AsList, AsWrapper, List, Wrapper};
    use crate::node::TreeForm;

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
        list_items!(u8, indexed: true, put_u8, |bytes, keep| *bytes = bytes.iter().filter(|_| keep()).collect());
    }
}

#[cfg(feature = "smallvec")]
mod smallvec {
    use smallvec::{Array, SmallVec};

    use crate::form::{AsList, List};
    use crate::node::TreeForm;

    generic_form!([A: Array<Item: TreeForm> + TreeForm] SmallVec<A> => AsList, from A);

    impl<A: Array> List for SmallVec<A> {
        list_items!(A::Item, indexed: true, push, |list, keep| SmallVec::retain(list, |_| keep()));
    }
}

#[cfg(feature = "indexmap")]
mod indexmap {
    use std::hash::{BuildHasher, Hash};

    use indexmap::{IndexMap, IndexSet};

    use crate::form::{AsMap, AsSet, Map, Set};
    use crate::node::TreeForm;

    set!([T: TreeForm + Eq + Hash, S: BuildHasher + Default + 'static] IndexSet<T, S>, ordered: true);
    map_form!([K: TreeForm + Eq + Hash, V: TreeForm, S: BuildHasher + Default + 'static] IndexMap<K, V, S>);

    impl<K: TreeForm + Eq + Hash, V, S: BuildHasher + Default> Map for IndexMap<K, V, S> {
        map_items!(ordered: true);
    }
}
