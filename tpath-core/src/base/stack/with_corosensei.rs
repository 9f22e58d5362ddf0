//! Stack segments from `corosensei`, which also work inside a caller's own coroutines.

use std::cell::Cell;

use corosensei::stack::DefaultStack;

thread_local! {
    /// Kept, or each of many siblings at the end of a stack would allocate a segment of its own.
    static SPARE: Cell<Option<DefaultStack>> = const { Cell::new(None) };
}

/// The size of that stack is not known, so this has to fit a small one.
pub(super) fn usable_on_callers_stack() -> usize {
    32 * 1024
}

pub(super) fn run(f: &mut dyn FnMut()) {
    // The spare is gone while the thread's locals are being dropped.
    let mut segment = match SPARE.try_with(Cell::take) {
        Ok(Some(spare)) => spare,
        _ => DefaultStack::new(super::SEGMENT_SIZE).expect("memory for more stack"),
    };
    corosensei::on_stack(&mut segment, f);
    let _ = SPARE.try_with(|spare| spare.set(Some(segment)));
}
