//! The standard library's types as trees, and those of other crates behind their features.

/// Names a generic type's form, and proves it `'static` when its one parameter is.
macro_rules! generic_form {
    ([$($generics:tt)*] $ty:ty => $form:ty, from $parameter:ty) => {
        impl<$($generics)*> $crate::model::TreeForm for $ty {
            type Form = $form;
            const IS_STATIC: bool = <$parameter as $crate::model::TreeForm>::IS_STATIC;

            #[inline]
            fn static_proof() -> Option<$crate::model::Proof<Self>> {
                Some(<$parameter as $crate::model::TreeForm>::static_proof()?.lift())
            }
        }

        impl<$($generics)*> $crate::model::BuiltFrom<$parameter> for $ty {
            #[inline]
            fn outlives<'x>() -> $crate::model::Outlives<'x, Self>
            where
                $parameter: 'x,
            {
                $crate::model::Outlives::new()
            }
        }
    };
}

/// Makes leaves of types that print and parse.
macro_rules! printed_leaf {
    ($variant:ident: $($ty:ty),+) => {$(
        impl $crate::model::TreeForm for $ty {
            type Form = $crate::form::AsLeaf;
        }

        impl $crate::form::Leaf for $ty {
            const SORT: $crate::model::Sort = $crate::model::Sort::$variant;

            #[inline]
            fn value(leaf: &Self) -> $crate::Scalar<'_> {
                $crate::Scalar::$variant(leaf.to_string().into())
            }

            #[inline]
            fn parse(text: &str) -> Result<Self, String> {
                $crate::model::impls::parse(text)
            }
        }
    )+};
}

#[macro_use]
mod cells;
#[macro_use]
mod collections;
mod foreign;
mod leaves;
mod pointers;
mod records;

#[cfg(feature = "serde_json")]
pub(crate) use foreign::json::check_integers;
pub(crate) use leaves::scalar_of_primitive;

pub(crate) fn parse<T: std::str::FromStr<Err: ToString>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|reason: T::Err| reason.to_string())
}
