//! What a downcast finds in a value.

use crate::base::error::Error;
use crate::model::{
    Adapted, Detached, Edit, InStatic, Layer, Lender, NewCell, Proof, TreeForm, WriteNode,
};

/// The value itself.
#[derive(Debug)]
pub struct Itself;
/// The value itself, which is `'static`.
#[derive(Debug)]
pub struct Static;
/// The value itself, which may be unsized.
#[derive(Debug)]
pub struct MaybeUnsized;
/// The value itself, which is `'static` and unsized.
#[derive(Debug)]
pub struct StaticUnsized;
/// Nothing: the value is plumbing.
#[derive(Debug)]
pub struct Hidden;
/// The field inside an [`Adapted`].
#[derive(Debug)]
pub struct Unadapted;

macro_rules! seen_as_itself {
    (sized) => {
        seen_as_itself!();

        fn as_node(value: &mut T) -> Option<&mut dyn WriteNode>
        where
            T: TreeForm,
        {
            Some(value)
        }

        fn swap(value: &mut T, other: &mut Detached, in_static: InStatic) -> bool {
            other.swap(value, in_static)
        }

        fn replace(value: &mut T, new: Box<T>, edit: Edit<'_>) -> Option<Result<(), Error>>
        where
            T: TreeForm,
        {
            Some(edit.replace(value, *new))
        }

        fn move_into<H: NewCell<T> + ?Sized>(value: Box<T>) -> Option<Box<H>> {
            Some(H::around(*value))
        }
    };
    (proven) => {
        const IS_STATIC: bool = true;

        #[inline(always)]
        fn proof() -> Option<Proof<T>> {
            Some(Proof::new())
        }
    };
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

impl<T> Layer<T> for Itself {
    seen_as_itself!(sized);

    #[inline(always)]
    fn lender() -> Option<Lender<T>>
    where
        T: TreeForm,
    {
        T::lender()
    }
}

impl<T: 'static> Layer<T> for Static {
    seen_as_itself!(sized);
    seen_as_itself!(proven);
}

impl<T: ?Sized> Layer<T> for MaybeUnsized {
    seen_as_itself!();
}

impl<T: ?Sized + 'static> Layer<T> for StaticUnsized {
    seen_as_itself!();
    seen_as_itself!(proven);
}

impl<T: ?Sized> Layer<T> for Hidden {
    const VISIBLE: bool = false;
    seen_as_itself!();
}

impl<T, How> Layer<Adapted<T, How>> for Unadapted {
    type Seen = T;
    const IS_ADAPTED: bool = true;

    fn seen(value: &Adapted<T, How>) -> &T {
        &value.0
    }

    fn seen_mut(value: &mut Adapted<T, How>) -> &mut T {
        &mut value.0
    }

    fn as_node(value: &mut Adapted<T, How>) -> Option<&mut dyn WriteNode>
    where
        Adapted<T, How>: TreeForm,
    {
        Some(value)
    }

    fn swap(value: &mut Adapted<T, How>, other: &mut Detached, in_static: InStatic) -> bool {
        other.swap(value, in_static) || other.swap(&mut value.0, in_static)
    }

    fn replace(
        value: &mut Adapted<T, How>,
        new: Box<Adapted<T, How>>,
        edit: Edit<'_>,
    ) -> Option<Result<(), Error>>
    where
        Adapted<T, How>: TreeForm,
    {
        Some(
            edit.prepare_to_replace(value)
                .map(|()| edit.store(&mut value.0, new.0)),
        )
    }

    fn adopt(seen: Box<T>) -> Box<Adapted<T, How>> {
        Box::new(Adapted::new(*seen))
    }
}
