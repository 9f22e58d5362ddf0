//! Keeps recursion over deep data from overflowing the stack.
//!
//! The outermost call may use a little of the stack that it is given. Recursion that goes past that
//! moves to segments on the heap.

// The condition is that of the manifest.
cfg_select! {
    all(
        any(target_os = "linux", target_os = "macos"),
        any(target_arch = "x86_64", target_arch = "aarch64"),
        target_pointer_width = "64",
        not(miri)
    ) => {
        mod mapped;
        use mapped as segment;
    }
    _ => {
        mod portable;
        use portable as segment;
    }
}

use std::cell::Cell;

use self::segment::here;

/// Room that must be left at a check: enough for the frames up to the next one, and for a callback.
const RED_ZONE: usize = 256 * 1024;
const SEGMENT: usize = 8 * 1024 * 1024;

thread_local! {
    static ROOM: Cell<Room> = const { Cell::new(Room { floor: Floor(0), top: 0 }) };
}

/// The stretch of stack that recursion on this thread may use.
#[derive(Clone, Copy)]
struct Room {
    floor: Floor,
    top: usize,
}

/// The lowest address that recursion may reach before it needs a new segment.
///
/// Comparing against it is cheaper than the thread-local look-up in [`grow`].
#[derive(Clone, Copy)]
pub(crate) struct Floor(usize);

impl Floor {
    /// The floor under the latest [`Lease`], or of the latest segment.
    #[inline]
    pub(crate) fn current() -> Self {
        ROOM.get().floor
    }

    #[inline(always)]
    pub(crate) fn is_reached(self) -> bool {
        here() < self.0
    }
}

/// The right to recurse down to [`Floor::current`]. It puts the previous room back, also after a panic.
pub(crate) struct Lease(Room);

impl Lease {
    /// Shares the room of the calls further out, or else takes some.
    #[inline]
    pub(crate) fn here() -> Self {
        let (room, here) = (ROOM.get(), here());
        // Above the room is either the outermost call, or a stack that a callback has moved to.
        if here > room.top { Self::of(here, segment::room_on_callers_stack()) } else { Self(room) }
    }

    #[inline]
    fn of(top: usize, bytes: usize) -> Self {
        Self(ROOM.replace(Room { floor: Floor(top.saturating_sub(bytes)), top }))
    }
}

impl Drop for Lease {
    #[inline]
    fn drop(&mut self) {
        ROOM.set(self.0);
    }
}

/// Runs `f`, on a new stack segment if this one is nearly full.
#[inline]
pub(crate) fn grow<R>(f: impl FnOnce() -> R) -> R {
    let _lease = Lease::here();
    if Floor::current().is_reached() { on_new_segment(f) } else { f() }
}

/// Runs `f` on a new stack segment.
#[cold]
#[inline(never)]
pub(crate) fn on_new_segment<R>(f: impl FnOnce() -> R) -> R {
    let mut call = Call { f: Some(f), result: None };
    run_on_new_segment(&mut call);
    let Some(result) = call.result else { unreachable!("a segment runs what it is given") };
    result
}

fn run_on_new_segment(job: &mut dyn Job) {
    segment::run(&mut || {
        let _lease = Lease::of(here(), SEGMENT - RED_ZONE);
        job.run();
    });
}

/// Less code for each of the many callers than a `dyn FnMut`.
trait Job {
    fn run(&mut self);
}

struct Call<F, R> {
    f: Option<F>,
    result: Option<R>,
}

impl<F: FnOnce() -> R, R> Job for Call<F, R> {
    fn run(&mut self) {
        if let Some(f) = self.f.take() {
            self.result = Some(f());
        }
    }
}
