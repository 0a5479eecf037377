//! Memory straight from the system. A page costs nothing until it is touched.

use std::ops::Range;

const PAGE: usize = 4 << 10;
const HUGE_PAGE: usize = 2 << 20;

/// Readable and writable pages, unmapped when it is dropped.
pub(crate) struct Region {
    start: usize,
    size: usize,
}

/// The kernel aligns a mapping to huge pages when its size is a multiple of theirs.
fn rounded(size: usize) -> usize {
    size.next_multiple_of(if size >= 2 * HUGE_PAGE { HUGE_PAGE } else { PAGE })
}

impl Region {
    /// Gives nothing if the system refuses.
    pub(crate) fn new(size: usize) -> Option<Region> {
        let size = rounded(size);
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        let protection = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: a new anonymous mapping disturbs nothing.
        let start = unsafe { libc::mmap(std::ptr::null_mut(), size, protection, flags, -1, 0) };
        let region = (start != libc::MAP_FAILED).then(|| Region { start: start as usize, size })?;
        // Many systems give huge pages unasked, and then an idle process would take 2 MiB.
        region.advise(region.addresses(), libc::MADV_NOHUGEPAGE);
        Some(region)
    }

    /// Keeps the pages that have been touched, but may move them.
    pub(crate) fn grown(self, size: usize) -> Option<Region> {
        if size <= self.size {
            return Some(self);
        }
        let size = rounded(size);
        // SAFETY: the mapping is this region's own, and the region is given up.
        let start = unsafe { libc::mremap(self.start as _, self.size, size, libc::MREMAP_MAYMOVE) };
        (start != libc::MAP_FAILED).then(|| {
            std::mem::forget(self);
            Region { start: start as usize, size }
        })
    }

    pub(crate) fn addresses(&self) -> Range<usize> {
        self.start..self.start + self.size
    }

    /// The whole pages among these addresses that are also in the region.
    fn pages(&self, range: Range<usize>) -> (*mut libc::c_void, usize) {
        let start = range.start.max(self.start).next_multiple_of(PAGE);
        let end = range.end.min(self.start + self.size) / PAGE * PAGE;
        (start as _, end.saturating_sub(start))
    }

    fn advise(&self, range: Range<usize>, advice: i32) {
        if let (start, size @ 1..) = self.pages(range) {
            // SAFETY: the pages are this region's own. Nothing holds a reference into a region.
            unsafe { libc::madvise(start, size, advice) };
        }
    }

    /// One fault then maps 512 pages. It is a hint that the system may ignore.
    pub(crate) fn prefer_huge_pages(&self, range: Range<usize>) {
        self.advise(range, libc::MADV_HUGEPAGE);
    }

    /// Gives the pages back to the system. They read as zeros afterwards.
    pub(crate) fn discard(&self, range: Range<usize>) {
        self.advise(range, libc::MADV_DONTNEED);
    }

    /// As [`Region::forbid`], but where the kernel can, without using up one of the 65,000 or so
    /// mappings that a program may have.
    pub(super) fn guard(&self, range: Range<usize>) -> bool {
        const MADV_GUARD_INSTALL: i32 = 102;
        let (start, size) = self.pages(range.clone());
        // SAFETY: the pages are this region's own.
        unsafe { libc::madvise(start, size, MADV_GUARD_INSTALL) == 0 || self.forbid(range) }
    }

    /// Makes any use of the pages a fault.
    pub(super) fn forbid(&self, range: Range<usize>) -> bool {
        let (start, size) = self.pages(range);
        // SAFETY: the pages are this region's own.
        unsafe { libc::mprotect(start, size, libc::PROT_NONE) == 0 }
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        // SAFETY: the mapping is this region's own.
        unsafe { libc::munmap(self.start as _, self.size) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The kernel's flags for the mapping that holds `address`.
    fn flags_at(address: usize) -> String {
        let mappings = std::fs::read_to_string("/proc/self/smaps").unwrap();
        let holds_address = |line: &str| {
            let (start, end) = line.split(' ').next()?.split_once('-')?;
            let [start, end] = [start, end].map(|digits| usize::from_str_radix(digits, 16).ok());
            Some((start?..end?).contains(&address))
        };
        let mut lines = mappings.lines().skip_while(|line| holds_address(line) != Some(true));
        lines.find_map(|line| line.strip_prefix("VmFlags:")).unwrap().to_owned()
    }

    #[test]
    fn a_region_has_huge_pages_only_where_it_asks_for_them() {
        if !std::path::Path::new("/sys/kernel/mm/transparent_hugepage").exists() {
            return eprintln!("skipped: this kernel has no huge pages");
        }
        let region = Region::new(4 * HUGE_PAGE).unwrap();
        let Range { start, end } = region.addresses();
        region.prefer_huge_pages(start + HUGE_PAGE..end);
        assert!(flags_at(start).contains(" nh"));
        assert!(flags_at(end - 1).contains(" hg"));
    }
}
