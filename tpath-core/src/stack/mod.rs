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

mod room;

use self::room::Occupied;
pub(crate) use self::room::{Floor, Lease};

/// Room that must be left at a check: enough for the frames up to the next one, and for a callback.
const RED_ZONE: usize = 256 * 1024;
const SEGMENT: usize = 8 * 1024 * 1024;

/// Runs `f`, on a new stack segment if this one is nearly full.
#[inline]
pub(crate) fn grow<R>(f: impl FnOnce() -> R) -> R {
    let lease = Lease::here();
    if lease.floor.is_reached() { on_new_segment(|_| f()) } else { f() }
}

/// Moves a recursion that keeps its own floor to a new segment, for the time of `f`.
#[inline]
pub(crate) fn continue_on_new_segment<S, R>(
    state: &mut S,
    floor_of: fn(&mut S) -> &mut Floor,
    f: impl FnOnce(&mut S) -> R,
) -> R {
    let outer = *floor_of(state);
    let result = on_new_segment(|floor| {
        *floor_of(state) = floor;
        f(state)
    });
    *floor_of(state) = outer;
    result
}

/// Runs `f` on a new stack segment, and gives it the floor there.
#[cold]
#[inline(never)]
fn on_new_segment<R>(f: impl FnOnce(Floor) -> R) -> R {
    let mut call = Call { f: Some(f), result: None };
    run_on_new_segment(&mut call);
    let Some(result) = call.result else { unreachable!("a segment runs what it is given") };
    result
}

fn run_on_new_segment(job: &mut dyn Job) {
    segment::run(&mut || {
        let room = Occupied::below_here(SEGMENT - RED_ZONE);
        job.run(room.floor());
    });
}

/// Less code for each of the many callers than a `dyn FnMut`.
trait Job {
    fn run(&mut self, floor: Floor);
}

struct Call<F, R> {
    f: Option<F>,
    result: Option<R>,
}

impl<F: FnOnce(Floor) -> R, R> Job for Call<F, R> {
    fn run(&mut self, floor: Floor) {
        if let Some(f) = self.f.take() {
            self.result = Some(f(floor));
        }
    }
}
