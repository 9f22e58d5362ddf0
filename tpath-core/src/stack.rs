//! Keeps recursion over deep data from overflowing the stack.

/// Room that must be left at a check: enough for the frames up to the next one, and for a callback.
const RED_ZONE: usize = 256 * 1024;
const SEGMENT: usize = 8 * 1024 * 1024;

/// Runs `f`, on a new stack segment if this one is nearly full.
#[inline]
pub(crate) fn grow<R>(f: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(RED_ZONE, SEGMENT, f)
}

/// Runs `f` on a new stack segment.
pub(crate) fn on_new_segment<R>(f: impl FnOnce() -> R) -> R {
    stacker::grow(SEGMENT, f)
}

/// The lowest address that recursion may reach before it needs a new segment.
///
/// Comparing against it is cheaper than the thread-local look-up in `grow`.
#[derive(Clone, Copy)]
pub(crate) struct Floor(usize);

impl Floor {
    pub(crate) fn of_this_segment() -> Self {
        match stacker::remaining_stack() {
            Some(left) => Self(here().saturating_sub(left).saturating_add(RED_ZONE)),
            None => Self(usize::MAX),
        }
    }

    #[inline(always)]
    pub(crate) fn is_reached(self) -> bool {
        here() < self.0
    }
}

#[inline(always)]
fn here() -> usize {
    let marker = std::mem::MaybeUninit::<u8>::uninit();
    marker.as_ptr().addr()
}
