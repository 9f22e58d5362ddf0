//! Keeps recursion over deep data from overflowing the stack.
//!
//! The outermost call may use a little of the stack that it is given. Recursion that goes past that
//! moves to *segments*: further stacks, which `corosensei` or `stacker` allocates and switches to.

// The condition is that of the manifest.
#[cfg_attr(
    all(
        any(target_os = "linux", target_os = "macos"),
        any(target_arch = "x86_64", target_arch = "aarch64"),
        target_pointer_width = "64",
        not(miri)
    ),
    path = "with_corosensei.rs"
)]
#[cfg_attr(
    not(all(
        any(target_os = "linux", target_os = "macos"),
        any(target_arch = "x86_64", target_arch = "aarch64"),
        target_pointer_width = "64",
        not(miri)
    )),
    path = "with_stacker.rs"
)]
mod segment;

mod bounds;

use self::bounds::SegmentGuard;
pub(crate) use self::bounds::{StackGuard, StackLimit};

/// Bytes that must be left at a check: enough for the frames up to the next one, and for a
/// callback.
const RED_ZONE: usize = 256 * 1024;
const SEGMENT_SIZE: usize = 8 * 1024 * 1024;

/// Runs `f`, on a new segment if this stack is nearly full.
#[inline]
pub(crate) fn grow<R>(f: impl FnOnce() -> R) -> R {
    let guard = StackGuard::enter();
    if guard.limit.is_reached() {
        on_new_segment(|_| f())
    } else {
        f()
    }
}

/// Runs `f` on a new segment, for code of another crate that recurses with no checks.
#[cfg(feature = "serde")]
pub(crate) fn with_ample_room<R>(f: impl FnOnce() -> R) -> R {
    on_new_segment(|_| f())
}

/// Runs one level of a recursion with small frames, checking the stack at every few.
#[inline(always)]
pub(crate) fn descend<R>(depth: usize, level: impl FnOnce() -> R) -> R {
    #[inline(never)]
    fn with_check<R>(level: impl FnOnce() -> R) -> R {
        grow(level)
    }
    if depth % 8 == 7 {
        with_check(level)
    } else {
        level()
    }
}

/// Moves a recursion that keeps its own limit in `state` to a new segment, for the time of `f`.
#[inline]
pub(crate) fn continue_on_new_segment<S, R>(
    state: &mut S,
    limit_of: fn(&mut S) -> &mut StackLimit,
    f: impl FnOnce(&mut S) -> R,
) -> R {
    let outer = *limit_of(state);
    let result = on_new_segment(|limit| {
        *limit_of(state) = limit;
        f(state)
    });
    *limit_of(state) = outer;
    result
}

/// Runs `f` on a new segment, and gives it the limit there.
#[cold]
#[inline(never)]
fn on_new_segment<R>(f: impl FnOnce(StackLimit) -> R) -> R {
    // Behind `dyn`, the switch is compiled once and not for each caller.
    let mut f = Some(f);
    let mut result = None;
    segment::run(&mut || {
        let guard = SegmentGuard::enter(SEGMENT_SIZE - RED_ZONE);
        result = f.take().map(|f| f(guard.limit()));
    });
    result.expect("a segment runs what it is given")
}
