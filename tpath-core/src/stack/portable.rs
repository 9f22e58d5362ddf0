//! Segments from `stacker`, which serves most targets but is slow to build and needs a C compiler.

pub(super) fn room_on_callers_stack() -> usize {
    stacker::remaining_stack().map_or(0, |left| left.saturating_sub(super::RED_ZONE))
}

pub(super) fn run(f: &mut dyn FnMut()) {
    stacker::grow(super::SEGMENT, f);
}

#[inline(always)]
pub(super) fn here() -> usize {
    let marker = std::mem::MaybeUninit::<u8>::uninit();
    marker.as_ptr().addr()
}
