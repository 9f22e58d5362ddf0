//! What the form of a type settles at compile time.

use crate::node::{Body, Form, TreeForm};

pub(super) const fn is_record<T: TreeForm + ?Sized>() -> bool {
    matches!(T::Form::BODY, Body::Record { .. })
}

pub(super) const fn is_collection<T: TreeForm + ?Sized>() -> bool {
    matches!(T::Form::BODY, Body::List(_) | Body::Map(_))
}

pub(super) const fn is_map<T: TreeForm + ?Sized>() -> bool {
    matches!(T::Form::BODY, Body::Map(_))
}

pub(super) const fn is_seen_through<T: TreeForm + ?Sized>() -> bool {
    matches!(T::Form::BODY, Body::Wrapper { .. } | Body::Data(_))
}

pub(super) const fn is_data<T: TreeForm + ?Sized>() -> bool {
    matches!(T::Form::BODY, Body::Data(_))
}

pub(super) const fn may_be_shared<T: TreeForm + ?Sized>() -> bool {
    matches!(T::Form::BODY, Body::Wrapper { owns: false, .. })
}
