//! The address ranges of the stacks that recursion on this thread may use.
//!
//! A callback can switch stacks, and suspend a coroutine in the middle of a walk. So ranges are
//! found by address and may end in any order, and a stack that is in none of them counts as full.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;

use super::segment::usable_on_callers_stack;

/// An address in the present stack frame.
#[inline(always)]
fn here() -> usize {
    let marker = std::mem::MaybeUninit::<u8>::uninit();
    marker.as_ptr().addr()
}

// None has a destructor, so they work while the thread's other locals are being dropped.
thread_local! {
    /// What the outermost call has taken of its caller's stack.
    static OUTERMOST: Cell<Bounds> = const { Cell::new(Bounds::NONE) };
    /// Freed by [`forget_ended`].
    static SEGMENTS: RefCell<ManuallyDrop<Vec<Bounds>>> = const { RefCell::new(ManuallyDrop::new(Vec::new())) };
    /// One of those, to try first.
    static LATEST: Cell<Bounds> = const { Cell::new(Bounds::NONE) };
}

#[derive(Clone, Copy, PartialEq)]
struct Bounds {
    limit: StackLimit,
    top: usize,
}

impl Bounds {
    const NONE: Self = Self {
        limit: StackLimit(usize::MAX),
        top: 0,
    };

    /// It reaches up a little, for the rest of the present frame. Any stack above starts with a
    /// guard page.
    fn below(address: usize, bytes: usize) -> Self {
        Self {
            limit: StackLimit(address.saturating_sub(bytes)),
            top: address.saturating_add(1024),
        }
    }

    #[inline]
    fn holds(self, address: usize) -> bool {
        self.limit.0 <= address && address <= self.top
    }
}

/// The lowest address that recursion may reach before it needs a new segment.
///
/// Comparing against it is cheaper than the thread-local look-up for a [`StackGuard`].
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct StackLimit(usize);

impl StackLimit {
    #[inline(always)]
    pub(crate) fn is_reached(self) -> bool {
        here() < self.0
    }
}

/// The right to recurse down to a limit.
pub(crate) struct StackGuard {
    pub(crate) limit: StackLimit,
    is_outermost: bool,
}

impl StackGuard {
    /// Shares the bounds of the calls further out, or else sets new ones.
    #[inline]
    pub(crate) fn enter() -> Self {
        let latest = LATEST.get();
        let here = here();
        if latest.holds(here) {
            Self {
                limit: latest.limit,
                is_outermost: false,
            }
        } else {
            Self::at(here)
        }
    }

    #[inline(never)]
    fn at(address: usize) -> Self {
        let segment = SEGMENTS.with_borrow(|all| {
            all.iter()
                .rev()
                .copied()
                .find(|bounds| bounds.holds(address))
        });
        let is_outermost = segment.is_none() && OUTERMOST.get() == Bounds::NONE;
        if is_outermost {
            OUTERMOST.set(Bounds::below(address, usable_on_callers_stack()));
        }
        let bounds = segment.unwrap_or(if OUTERMOST.get().holds(address) {
            OUTERMOST.get()
        } else {
            Bounds::NONE
        });
        LATEST.set(bounds);
        Self {
            limit: bounds.limit,
            is_outermost,
        }
    }
}

impl Drop for StackGuard {
    #[inline]
    fn drop(&mut self) {
        if self.is_outermost {
            OUTERMOST.set(Bounds::NONE);
            forget_ended();
        }
    }
}

/// Keeps the bounds of a new segment known for as long as the segment is in use.
pub(super) struct SegmentGuard(Bounds);

impl SegmentGuard {
    pub(super) fn enter(bytes: usize) -> Self {
        let bounds = Bounds::below(here(), bytes);
        SEGMENTS.with_borrow_mut(|all| all.push(bounds));
        Self(bounds)
    }

    pub(super) fn limit(&self) -> StackLimit {
        self.0.limit
    }
}

impl Drop for SegmentGuard {
    fn drop(&mut self) {
        SEGMENTS.with_borrow_mut(|all| all.retain(|bounds| *bounds != self.0));
        forget_ended();
    }
}

/// The list lasts until the outermost call ends, or each of many siblings at the end of a stack
/// would allocate one.
#[inline(never)]
fn forget_ended() {
    LATEST.set(Bounds::NONE);
    SEGMENTS.with_borrow_mut(|all| {
        if all.capacity() > 0 && all.is_empty() && OUTERMOST.get() == Bounds::NONE {
            **all = Vec::new();
        }
    });
}
