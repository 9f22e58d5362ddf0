//! `RefCell`, `Cell` and the locks.

use std::cell::{Cell, RefCell};
use std::ops::{Deref, DerefMut};
use std::sync::{Mutex, PoisonError, RwLock, TryLockError, TryLockResult};

use crate::base::error::Error;
use crate::model::refuse;

fn locked<G>(attempt: TryLockResult<G>, lock: &str) -> Result<G, Error> {
    attempt.map_err(|failure| match failure {
        TryLockError::WouldBlock => refuse::busy(lock),
        TryLockError::Poisoned(_) => refuse::poisoned(lock),
    })
}

/// Makes trees of cells, given how each is opened for reading, for writing, and for an undo if that
/// can wait.
macro_rules! guarded {
    ($($cell:ident[$($bound:tt)+]: |$this:ident| $read:expr, $write:expr $(=> $wait:expr)? $(, $flag:ident)?;)+) => {$(
        generic_form!([T: $crate::model::TreeForm + $($bound)+] $cell<T> => $crate::form::cell::AsCell, from T);

        impl<T: $($bound)+> $crate::model::NewCell<T> for $cell<T> {
            fn around(value: T) -> Box<Self>
            where
                T: Sized,
            {
                Box::new(Self::new(value))
            }
        }

        impl<T: $crate::model::TreeForm + $($bound)+> $crate::form::cell::Guarded for $cell<T> {
            type Inner = T;
            $(const $flag: bool = true;)?

            fn read(&self) -> Result<impl std::ops::Deref<Target = T>, $crate::base::error::Error> {
                let $this = self;
                $read
            }

            fn write(&self, _opening: $crate::model::Opening) -> Result<impl std::ops::DerefMut<Target = T>, $crate::base::error::Error> {
                let $this = self;
                $(if _opening == $crate::model::Opening::Undo {
                    return Ok($wait);
                })?
                $write
            }
        }
    )+};
}

guarded! {
    RefCell[?Sized]: |cell| cell.try_borrow().map_err(|_| refuse::busy("RefCell")),
        cell.try_borrow_mut().map_err(|_| refuse::busy("RefCell"));
    Mutex[?Sized]: |lock| locked(lock.try_lock(), "Mutex"), locked(lock.try_lock(), "Mutex")
        => lock.lock().unwrap_or_else(PoisonError::into_inner);
    RwLock[?Sized]: |lock| locked(lock.try_read(), "RwLock"), locked(lock.try_write(), "RwLock")
        => lock.write().unwrap_or_else(PoisonError::into_inner);
    Cell[Copy]: |cell| Ok(Box::new(cell.get())), Ok(WriteBack { copy: cell.get(), cell }), COPIES;
}

/// A copy of a `Cell`'s value, stored again on drop.
struct WriteBack<'a, T: Copy> {
    copy: T,
    cell: &'a Cell<T>,
}

impl<T: Copy> Deref for WriteBack<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.copy
    }
}

impl<T: Copy> DerefMut for WriteBack<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.copy
    }
}

impl<T: Copy> Drop for WriteBack<'_, T> {
    fn drop(&mut self) {
        self.cell.set(self.copy);
    }
}
