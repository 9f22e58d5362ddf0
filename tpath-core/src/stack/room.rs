//! The stretches of stack that recursion on this thread may use.
//!
//! A callback can switch stacks, and suspend a coroutine in the middle of a walk. So rooms are found
//! by address and may end in any order, and a stack that is in none of them counts as full.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;

use super::segment::{here, room_on_callers_stack};

// None has a destructor, so they work while the thread's other locals are being dropped.
thread_local! {
    /// What the outermost call has taken of its caller's stack.
    static OUTERMOST: Cell<Room> = const { Cell::new(Room::NONE) };
    /// Freed by [`forget_ended`].
    static SEGMENTS: RefCell<ManuallyDrop<Vec<Room>>> = const { RefCell::new(ManuallyDrop::new(Vec::new())) };
    /// One of those, to try first.
    static LATEST: Cell<Room> = const { Cell::new(Room::NONE) };
}

#[derive(Clone, Copy, PartialEq)]
struct Room {
    floor: Floor,
    top: usize,
}

impl Room {
    const NONE: Self = Self { floor: Floor(usize::MAX), top: 0 };

    /// It reaches up a little, for the rest of the present frame. Any stack above starts with a guard page.
    fn below(address: usize, bytes: usize) -> Self {
        Self { floor: Floor(address.saturating_sub(bytes)), top: address.saturating_add(1024) }
    }

    #[inline]
    fn holds(self, address: usize) -> bool {
        self.floor.0 <= address && address <= self.top
    }
}

/// The lowest address that recursion may reach before it needs a new segment.
///
/// Comparing against it is cheaper than the thread-local look-up for a [`Lease`].
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Floor(usize);

impl Floor {
    #[inline(always)]
    pub(crate) fn is_reached(self) -> bool {
        here() < self.0
    }
}

/// The right to recurse down to a floor.
pub(crate) struct Lease {
    pub(crate) floor: Floor,
    is_outermost: bool,
}

impl Lease {
    /// Shares the room of the calls further out, or else takes some.
    #[inline]
    pub(crate) fn here() -> Self {
        let (latest, here) = (LATEST.get(), here());
        if latest.holds(here) { Self { floor: latest.floor, is_outermost: false } } else { Self::at(here) }
    }

    #[inline(never)]
    fn at(address: usize) -> Self {
        let segment = SEGMENTS.with_borrow(|all| all.iter().rev().copied().find(|room| room.holds(address)));
        let is_outermost = segment.is_none() && OUTERMOST.get() == Room::NONE;
        if is_outermost {
            OUTERMOST.set(Room::below(address, room_on_callers_stack()));
        }
        let room = segment.unwrap_or(if OUTERMOST.get().holds(address) { OUTERMOST.get() } else { Room::NONE });
        LATEST.set(room);
        Self { floor: room.floor, is_outermost }
    }
}

impl Drop for Lease {
    #[inline]
    fn drop(&mut self) {
        if self.is_outermost {
            OUTERMOST.set(Room::NONE);
            forget_ended();
        }
    }
}

/// Keeps the room of a new segment known for as long as it is in use.
pub(super) struct Occupied(Room);

impl Occupied {
    pub(super) fn below_here(bytes: usize) -> Self {
        let room = Room::below(here(), bytes);
        SEGMENTS.with_borrow_mut(|all| all.push(room));
        Self(room)
    }

    pub(super) fn floor(&self) -> Floor {
        self.0.floor
    }
}

impl Drop for Occupied {
    fn drop(&mut self) {
        SEGMENTS.with_borrow_mut(|all| all.retain(|room| *room != self.0));
        forget_ended();
    }
}

/// The list lasts until the last room ends, or each of many siblings at the end of a stack would allocate one.
#[inline(never)]
fn forget_ended() {
    LATEST.set(Room::NONE);
    SEGMENTS.with_borrow_mut(|all| {
        if all.capacity() > 0 && all.is_empty() && OUTERMOST.get() == Room::NONE {
            **all = Vec::new();
        }
    });
}
