//! The storage of long vectors, outside the moving heap.
//!
//! A dead buffer is kept for the next vector of about its size, since fresh pages cost more than
//! the arithmetic that fills them. Spare buffers are given back before more memory is asked for.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::NonNull;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::platform;

const CACHE_LINE: usize = 64;
const MAX_SPARE_BYTES: usize = 256 << 20;
const MAX_SPARE_COUNT: usize = 256;

/// Initialised bytes that start on a cache line.
pub struct Buffer(Option<Allocation>);

struct Allocation {
    start: NonNull<u8>,
    layout: Layout,
}

// SAFETY: an `Allocation` only owns memory, and reads and writes none of it.
unsafe impl Send for Allocation {}
// SAFETY: as above.
unsafe impl Sync for Allocation {}

struct Spares {
    /// Oldest first.
    allocations: Vec<Allocation>,
    bytes: usize,
}

fn spares() -> MutexGuard<'static, Spares> {
    static SPARES: Mutex<Spares> = Mutex::new(Spares { allocations: Vec::new(), bytes: 0 });
    SPARES.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Spares {
    fn take(&mut self, index: usize) -> Allocation {
        self.bytes -= self.allocations[index].layout.size();
        self.allocations.remove(index)
    }

    fn shrink_to(&mut self, bytes: usize) {
        while self.bytes > bytes || self.allocations.len() > MAX_SPARE_COUNT {
            self.take(0);
        }
    }
}

impl Buffer {
    /// Its contents are arbitrary. Nothing if the system refuses.
    pub fn new(bytes: usize) -> Option<Buffer> {
        let needed = bytes.checked_add(CACHE_LINE)?;
        let mut pool = spares();
        let fits =
            |spare: &Allocation| (needed..needed + needed / 4).contains(&spare.layout.size());
        if let Some(index) = pool.allocations.iter().rposition(fits) {
            return Some(Buffer(Some(pool.take(index))));
        }
        let kept = pool.bytes.saturating_sub(needed);
        pool.shrink_to(kept);
        drop(pool);
        // Rounding up lets the next vector be a little longer and still fit.
        let size = needed.checked_next_multiple_of(1 << (needed.ilog2() - 5))?;
        let allocation = Allocation::new(size).or_else(|| {
            spares().shrink_to(0);
            Allocation::new(needed)
        });
        allocation.map(Some).map(Buffer)
    }

    pub fn start(&self) -> *mut u8 {
        let start = self.0.as_ref().expect("only dropping takes it").start.as_ptr();
        start.map_addr(|address| address.next_multiple_of(CACHE_LINE))
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        let most = MAX_SPARE_BYTES.min(platform::memory_limit() / 8);
        if let Some(allocation) = self.0.take_if(|own| own.layout.size() <= most) {
            let mut pool = spares();
            pool.bytes += allocation.layout.size();
            pool.allocations.push(allocation);
            pool.shrink_to(most);
        }
    }
}

impl Allocation {
    /// It asks the system itself, since the program's allocator exits when that refuses.
    fn new(size: usize) -> Option<Allocation> {
        // With no more than the usual alignment, a large zeroed block is fresh pages, left untouched.
        let layout = Layout::from_size_align(size, align_of::<u64>()).ok()?;
        // SAFETY: every caller asks for at least `CACHE_LINE` bytes, so the size is not zero.
        let start = NonNull::new(unsafe { System.alloc_zeroed(layout) })?;
        let allocation = Allocation { start, layout };
        #[cfg(target_os = "linux")]
        allocation.prefer_huge_pages();
        Some(allocation)
    }

    #[cfg(target_os = "linux")]
    fn prefer_huge_pages(&self) {
        const HUGE_PAGE: usize = 2 << 20;
        let start = self.start.as_ptr();
        let skipped = start.addr().next_multiple_of(HUGE_PAGE) - start.addr();
        let length = self.layout.size().saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if length > 0 {
            // SAFETY: the range lies inside this allocation, and the advice changes no contents.
            unsafe { libc::madvise(start.add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
        }
    }
}

impl Drop for Allocation {
    fn drop(&mut self) {
        // SAFETY: `new` allocated `start` with this layout, and nothing else frees it.
        unsafe { System.dealloc(self.start.as_ptr(), self.layout) };
    }
}
