//! The allocator of every process whose purpose is to run gobba code.

use std::alloc::{GlobalAlloc, Layout, System};

/// The system's allocator, but it exits with a gobba error where Rust would abort.
pub struct Allocator;

#[cfg(feature = "executable")]
#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

impl Allocator {
    /// For the start of the process, before it has threads. Under `ulimit -v` they will share their
    /// memory, since glibc would reserve 64 MiB of addresses for each. In a container the process
    /// will exit with an error just before it would be killed.
    pub fn suit_limits() {
        /// Enough for those of a few dozen threads, beside everything else.
        const AMPLE: usize = 8 << 30;
        #[cfg(target_env = "gnu")]
        if super::address_space_limit() < AMPLE {
            // SAFETY: the call only changes a setting.
            unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
        }
        super::watch::watch_container();
    }
}

fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { super::exit_out_of_memory() } else { block }
}

// SAFETY: each call goes to `System` unchanged.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}
