//! What a downcast finds in a value.

use crate::node::{Adapted, Layer, Proof};

/// The value itself.
#[derive(Debug)]
pub struct Itself;
/// The value itself, which is `'static`.
#[derive(Debug)]
pub struct Static;
/// Nothing: the value is plumbing.
#[derive(Debug)]
pub struct Hidden;
/// The field inside an [`Adapted`].
#[derive(Debug)]
pub struct Unadapted;

macro_rules! seen_as_itself {
    () => {
        type Seen = T;

        #[inline(always)]
        fn seen(value: &T) -> &T {
            value
        }

        #[inline(always)]
        fn seen_mut(value: &mut T) -> &mut T {
            value
        }

        fn adopt(seen: Box<T>) -> Box<T> {
            seen
        }
    };
}

impl<T: ?Sized> Layer<T> for Itself {
    seen_as_itself!();
}

impl<T: ?Sized + 'static> Layer<T> for Static {
    seen_as_itself!();

    #[inline(always)]
    fn proof() -> Option<Proof<T>> {
        Some(Proof::new())
    }
}

impl<T: ?Sized> Layer<T> for Hidden {
    const VISIBLE: bool = false;
    seen_as_itself!();
}

impl<T, How> Layer<Adapted<T, How>> for Unadapted {
    type Seen = T;

    fn seen(value: &Adapted<T, How>) -> &T {
        &value.0
    }

    fn seen_mut(value: &mut Adapted<T, How>) -> &mut T {
        &mut value.0
    }

    fn adopt(seen: Box<T>) -> Box<Adapted<T, How>> {
        Box::new(Adapted::new(*seen))
    }
}
