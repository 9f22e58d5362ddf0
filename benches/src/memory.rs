//! Measures the most memory that a piece of work holds at once.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    /// The bytes held now and at most, while something is being measured.
    static HELD: Cell<Option<(isize, isize)>> = const { Cell::new(None) };
}

fn note(change: isize) {
    if let Some((now, most)) = HELD.get() {
        HELD.set(Some((now + change, most.max(now + change))));
    }
}

struct Metered;

// SAFETY: it only passes the calls on.
unsafe impl GlobalAlloc for Metered {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        note(layout.size().cast_signed());
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        note(-layout.size().cast_signed());
        unsafe { System.dealloc(pointer, layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        note(size.cast_signed() - layout.size().cast_signed());
        unsafe { System.realloc(pointer, layout, size) }
    }
}

#[global_allocator]
static ALLOCATOR: Metered = Metered;

/// In bytes.
pub fn peak<R>(work: impl FnOnce() -> R) -> f64 {
    HELD.set(Some((0, 0)));
    std::hint::black_box(work());
    HELD.take().map_or(0.0, |(_, most)| most as f64)
}
