//! The memory of one unit of code.
//!
//! A unit reaches its own code and data by 32-bit offsets, so all of it lies in one mapping. Its
//! size is not known in advance: much address space is reserved, and the rest is given back at the
//! end. It fills from the top, where the system will put the next unit right below it.

use std::{io, ptr};

use cranelift_jit::{BranchProtection, JITMemoryKind, JITMemoryProvider};
use cranelift_module::{ModuleError, ModuleResult};
use libc::{PROT_EXEC, PROT_NONE, PROT_READ, PROT_WRITE};

const PAGE: usize = 4 << 10;
/// No multiple of a huge page, which the system would align, leaving gaps between the units.
const LARGEST_RESERVATION: usize = (1 << 30) - PAGE;
const SMALLEST_RESERVATION: usize = 1 << 20;
const WRITABLE_STEP: usize = 64 << 10;

/// Addresses, in rising order. The pages are unmapped when it is dropped.
pub(super) struct Pages {
    start: usize,
    writable: usize,
    used: usize,
    end: usize,
}

impl Pages {
    pub(super) fn reserve() -> io::Result<Pages> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        let mut size = LARGEST_RESERVATION;
        loop {
            // SAFETY: a new anonymous mapping disturbs nothing.
            let start = unsafe { libc::mmap(ptr::null_mut(), size, PROT_NONE, flags, -1, 0) };
            if start != libc::MAP_FAILED {
                let end = start as usize + size;
                return Ok(Pages { start: start as usize, writable: end, used: end, end });
            }
            if size <= SMALLEST_RESERVATION {
                return Err(io::Error::last_os_error());
            }
            // An eighth, so that a limited address space is left with room for the compiler.
            size = round_down(size / 8, PAGE);
        }
    }

    /// Sets the protection of all the pages from `start` on.
    fn protect(&self, start: usize, protection: i32) -> io::Result<()> {
        // SAFETY: the pages are part of this mapping.
        match unsafe { libc::mprotect(start as _, self.end - start, protection) } {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        }
    }

    /// # Safety
    /// Nothing below `address` may be used again.
    unsafe fn unmap_below(&mut self, address: usize) {
        if address > self.start {
            // SAFETY: the pages are part of this mapping, and the caller is done with them.
            unsafe { libc::munmap(self.start as _, address - self.start) };
            self.start = address;
        }
    }
}

fn round_down(number: usize, unit: usize) -> usize {
    number / unit * unit
}

impl JITMemoryProvider for Pages {
    fn allocate(&mut self, size: usize, align: u64, kind: JITMemoryKind) -> io::Result<*mut u8> {
        if matches!(kind, JITMemoryKind::Writable) {
            return Err(io::Error::other("a unit has no writable data"));
        }
        let start = round_down(self.used.saturating_sub(size), align as usize);
        if start < self.start {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        if start < self.writable {
            let writable = round_down(start, WRITABLE_STEP).max(self.start);
            self.protect(writable, PROT_READ | PROT_WRITE)?;
            self.writable = writable;
        }
        self.used = start;
        Ok(start as *mut u8)
    }

    /// x86-64 keeps its instruction cache coherent, so there is nothing to flush.
    fn finalize(&mut self, _: BranchProtection) -> ModuleResult<()> {
        // SAFETY: nothing below `used` has been handed out.
        unsafe { self.unmap_below(round_down(self.used, PAGE)) };
        self.protect(self.start, PROT_READ | PROT_EXEC)
            .map_err(|err| ModuleError::Allocation { err })
    }

    unsafe fn free_memory(&mut self) {
        // SAFETY: the caller is done with the unit.
        unsafe { self.unmap_below(self.end) }
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        // SAFETY: `Code` owns the pages, and whoever runs it has promised that it outlives the use.
        unsafe { self.free_memory() }
    }
}
