//! Moves to another stack. `corosensei` builds in a moment and needs no C compiler; `stacker` serves
//! the other targets. The condition is that of the manifest.

use super::SEGMENT;

cfg_select! {
    all(unix, any(target_arch = "x86_64", target_arch = "aarch64"), not(miri)) => {
        use std::cell::Cell;

        use corosensei::stack::DefaultStack;

        thread_local! {
            /// Kept, or each of many siblings at the end of a stack would map a segment of its own.
            static SPARE: Cell<Option<DefaultStack>> = const { Cell::new(None) };
        }

        /// The size of that stack is not known, so this has to fit a small one.
        #[inline]
        pub(super) fn room_on_callers_stack() -> usize {
            32 * 1024
        }

        pub(super) fn run(f: &mut dyn FnMut()) {
            // The spare is gone while the thread's locals are being dropped.
            let mut segment = SPARE.try_with(Cell::take).ok().flatten().unwrap_or_else(|| {
                DefaultStack::new(SEGMENT).unwrap_or_else(|error| panic!("no memory for more stack: {error}"))
            });
            corosensei::on_stack(&mut segment, f);
            let _ = SPARE.try_with(|spare| spare.set(Some(segment)));
        }
    }
    _ => {
        pub(super) fn room_on_callers_stack() -> usize {
            stacker::remaining_stack().map_or(0, |left| left.saturating_sub(super::RED_ZONE))
        }

        pub(super) fn run(f: &mut dyn FnMut()) {
            stacker::grow(SEGMENT, f);
        }
    }
}
