//! How large the nursery is, and when a collection is a major one.

use crate::{Error, Kind, Result, Settings, platform};

const FIRST_NURSERY: usize = 32 << 10;
/// Half of a common L2 cache.
const CACHED_NURSERY: usize = 512 << 10;
/// Survival alone takes the nursery this far. Live data or a deep stack may take it further.
const LARGE_NURSERY: usize = 16 << 20;
const LARGEST_NURSERY: usize = 256 << 20;

/// The least growth, of the old generation or of what it holds outside the heap, that is worth a
/// major collection.
const SMALLEST_GROWTH: usize = 1 << 20;

/// A small old generation may grow to four times its live size, by up to this many extra bytes.
const EXTRA_GROWTH: usize = 16 << 20;

/// The bytes of some objects, and of the buffers that they own.
#[derive(Clone, Copy, Default)]
pub(crate) struct Size {
    pub(crate) heap: usize,
    pub(crate) external: usize,
}

impl Size {
    pub(super) fn total(self) -> usize {
        self.heap + self.external
    }

    /// Whether one heap could have this much live data.
    pub(crate) fn fits(self, settings: &Settings) -> bool {
        Policy::new(settings.heap_cap).check(self).is_ok()
    }
}

/// What a collection had to do, in bytes.
pub(super) struct Work {
    /// Allocated since the collection before, in the heap proper.
    pub(super) allocated: usize,
    /// Of those, the ones that survived.
    pub(super) survived: usize,
    /// The stack and the other roots.
    pub(super) roots: usize,
    /// From a minor collection: what had survived once before it, and how much of that did again.
    pub(super) aged: Option<(usize, usize)>,
}

/// Each collection reads the whole stack, so recursion is linear only if the nursery keeps pace.
pub(super) fn nursery_for_roots(bytes: usize) -> usize {
    (bytes / 2).max(FIRST_NURSERY)
}

pub(super) struct Policy {
    pub(super) nursery: usize,
    /// `GOBBA_HEAP`.
    pub(super) cap: usize,
    /// Whether it is one of very many heaps, so that memory counts for more than time.
    is_crowded: bool,
    /// Whether a minor collection keeps first survivors young. When nearly all go on to survive
    /// again, that only copies them twice.
    pub(super) ages: bool,
    /// How many collections in a row had little to do.
    idle: u32,
    /// The old generation after the last major collection.
    live: Size,
    /// The bytes of the stack and the other roots, at the last collection.
    roots: usize,
}

impl Policy {
    pub(super) fn new(cap: Option<usize>) -> Policy {
        let cap = cap.unwrap_or(usize::MAX);
        Policy {
            nursery: FIRST_NURSERY,
            cap,
            is_crowded: false,
            idle: 0,
            ages: true,
            live: Size::default(),
            roots: 0,
        }
    }

    pub(super) fn stay_small(&mut self) {
        self.is_crowded = true;
    }

    /// How many bytes may be made outside the heap between two collections.
    pub(super) fn external_allowance(&self) -> usize {
        self.nursery.max(SMALLEST_GROWTH)
    }

    /// `old` counts the survivors that are about to be promoted, and `fresh_external` is what has
    /// been made outside the heap since the last collection.
    pub(super) fn wants_major(&self, old: Size, fresh_external: usize) -> bool {
        let growth = old.heap.saturating_sub(self.live.heap);
        let external_growth = old.external.saturating_sub(self.live.external);
        let all = Size { external: old.external + fresh_external, ..old };
        // Just below a limit some growth is still awaited, or every collection would be major.
        let at_limit = self.check(all).is_err() && all.total() > self.live.total() / 16 * 17;
        let allowed = self.live.heap + (2 * self.live.heap).min(EXTRA_GROWTH);
        growth > allowed.max(SMALLEST_GROWTH)
            || external_growth > (2 * self.live.heap).max(SMALLEST_GROWTH)
            || at_limit
    }

    /// Fails if so much live data is over the cap, or more than the system could collect.
    pub(super) fn check(&self, size: Size) -> Result<()> {
        if size.total() > self.cap {
            let message = format!("the heap has outgrown GOBBA_HEAP ({} bytes)", self.cap);
            return Err(Error::new(Kind::OutOfMemory, message));
        }
        // A major collection needs the heap twice, and the heap grows a little before it comes.
        // The nursery comes with two survivor spaces.
        let needed = size.heap / 4 * 9 + size.external + 3 * self.nursery + self.roots;
        if needed > platform::memory_limit() {
            return Err(Error::new(Kind::OutOfMemory, "the heap has outgrown the system's memory"));
        }
        Ok(())
    }

    pub(super) fn note_major(&mut self, live: Size) {
        self.live = live;
    }

    /// Sizes the nursery so that collecting takes a small share of the time.
    pub(super) fn note_collection(&mut self, work: &Work) {
        self.roots = work.roots;
        let much_survived = work.survived > work.allocated / 4 && work.survived > SMALLEST_GROWTH;
        self.ages = !much_survived
            || work.aged.map_or(self.ages, |(once, twice)| {
                twice <= once / 8 * 7 || once < work.survived / 4
            });
        let cost = work.survived + work.roots;
        let mut size = self.nursery;
        if work.allocated >= size / 2 && (size < CACHED_NURSERY || cost > work.allocated / 32) {
            size *= if cost > work.allocated / 8 { 4 } else { 2 };
        }
        self.idle = if cost < size / 256 { self.idle + 1 } else { 0 };
        if self.idle >= 8 && size > CACHED_NURSERY {
            (size, self.idle) = (size / 2, 0);
        }
        if self.is_crowded {
            size = size.min(4 * cost);
        }
        let affordable = (self.cap / 4).min(platform::memory_limit() / 64);
        let largest = (self.live.heap / 2).clamp(LARGE_NURSERY, LARGEST_NURSERY).min(affordable);
        self.nursery = size.min(largest).max(nursery_for_roots(work.roots)).next_multiple_of(4096);
    }
}
