//! Segments that `corosensei` switches to. Declaring three calls here spares every user the build of `libc`.
//!
//! # Soundness
//!
//! A [`Mapping`] owns its pages from `mmap` to `munmap`, and lends no reference to them. The
//! signatures and numbers are those of 64-bit Linux and macOS, the only systems that get here.
#![allow(unsafe_code)]

use std::arch::asm;
use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::{io, ptr};

use corosensei::stack::{Stack, StackPointer};

unsafe extern "C" {
    fn mmap(at: *mut c_void, bytes: usize, protection: c_int, flags: c_int, file: c_int, offset: i64) -> *mut c_void;
    fn mprotect(at: *mut c_void, bytes: usize, protection: c_int) -> c_int;
    fn munmap(at: *mut c_void, bytes: usize) -> c_int;
}

const NO_ACCESS: c_int = 0;
const READ_AND_WRITE: c_int = 1 | 2;
const PRIVATE_AND_ANONYMOUS: c_int = 2 | if cfg!(target_os = "linux") { 0x20 } else { 0x1000 };

/// A whole number of pages of any size in use, at the low end, where an overflow faults.
const GUARD: usize = 64 * 1024;
const BYTES: usize = GUARD + super::SEGMENT;

thread_local! {
    /// Kept, or each of many siblings at the end of a stack would map a segment of its own.
    static SPARE: Cell<Option<Mapping>> = const { Cell::new(None) };
}

/// The stack pointer. Taking a local's address instead would keep a walk's last call from becoming a jump.
#[inline(always)]
pub(super) fn here() -> usize {
    let pointer: usize;
    // SAFETY: this only copies a register.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!("mov {}, rsp", out(reg) pointer, options(nomem, nostack, preserves_flags));
        #[cfg(target_arch = "aarch64")]
        asm!("mov {}, sp", out(reg) pointer, options(nomem, nostack, preserves_flags));
    }
    pointer
}

/// The size of that stack is not known, so this has to fit a small one.
#[inline]
pub(super) fn room_on_callers_stack() -> usize {
    32 * 1024
}

pub(super) fn run(f: &mut dyn FnMut()) {
    // The spare is gone while the thread's locals are being dropped.
    let mut segment = match SPARE.try_with(Cell::take) {
        Ok(Some(spare)) => spare,
        _ => Mapping::new().unwrap_or_else(|error| panic!("no memory for more stack: {error}")),
    };
    corosensei::on_stack(&mut segment, f);
    let _ = SPARE.try_with(|spare| spare.set(Some(segment)));
}

struct Mapping(*mut c_void);

impl Mapping {
    fn new() -> io::Result<Self> {
        // SAFETY: the system picks the address, so no memory in use is touched.
        let start = unsafe { mmap(ptr::null_mut(), BYTES, READ_AND_WRITE, PRIVATE_AND_ANONYMOUS, -1, 0) };
        if start.addr() == usize::MAX {
            return Err(io::Error::last_os_error());
        }
        let mapping = Self(start);
        // SAFETY: these are the first pages of the new mapping.
        if unsafe { mprotect(start, GUARD, NO_ACCESS) } == 0 { Ok(mapping) } else { Err(io::Error::last_os_error()) }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: this is the whole mapping, and whatever runs on it borrows it.
        unsafe { munmap(self.0, BYTES) };
    }
}

// SAFETY: both ends are aligned to a page, and a guard lies below megabytes of usable memory.
unsafe impl Stack for Mapping {
    fn base(&self) -> StackPointer {
        self.limit().saturating_add(BYTES)
    }

    fn limit(&self) -> StackPointer {
        StackPointer::new(self.0.expose_provenance()).unwrap_or_else(|| unreachable!("nothing is mapped at zero"))
    }
}
