//! Stack segments from `stacker`, which serves more targets but knows only the thread's own stack.

pub(super) fn usable_on_callers_stack() -> usize {
    stacker::remaining_stack().map_or(0, |left| left.saturating_sub(super::RED_ZONE))
}

pub(super) fn run(f: &mut dyn FnMut()) {
    stacker::grow(super::SEGMENT_SIZE, f);
}
