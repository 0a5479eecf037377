//! How large the nursery is, and when a collection is a major one.

const FIRST_NURSERY: usize = 32 << 10;
/// Half of a common L2 cache.
const CACHED_NURSERY: usize = 512 << 10;
/// Survival alone takes the nursery this far. Live data or a deep stack may take it further.
const LARGE_NURSERY: usize = 16 << 20;
const LARGEST_NURSERY: usize = 256 << 20;

/// The least growth, of the old generation or of what it holds outside the heap, that is worth a
/// major collection.
const SMALLEST_GROWTH: usize = 1 << 20;

/// What a collection had to do, in bytes.
#[derive(Clone, Copy, Default)]
pub(super) struct Work {
    /// Allocated since the collection before, in the heap proper.
    pub(super) allocated: usize,
    /// Of those, the ones that survived.
    pub(super) survived: usize,
    /// The stack and the other roots.
    pub(super) roots: usize,
}

pub(super) struct Policy {
    pub(super) nursery: usize,
    /// `GOBBA_HEAP`.
    pub(super) cap: usize,
    /// The nursery grows to this size even if nothing survives.
    cached: usize,
    /// How many collections in a row had little to do.
    idle: u32,
    /// The old generation, and all that is held outside the heap, after the last major collection.
    live: usize,
    live_external: usize,
}

impl Policy {
    pub(super) fn new(cap: Option<usize>) -> Policy {
        let cap = cap.unwrap_or(usize::MAX);
        Policy {
            nursery: FIRST_NURSERY,
            cap,
            cached: CACHED_NURSERY,
            idle: 0,
            live: 0,
            live_external: 0,
        }
    }

    pub(super) fn stay_small(&mut self) {
        self.cached = FIRST_NURSERY;
    }

    /// How many bytes may be made outside the heap between two collections.
    pub(super) fn external_allowance(&self) -> usize {
        self.nursery.max(SMALLEST_GROWTH)
    }

    /// `old` and `old_external` count the survivors that are about to be promoted, and `total`
    /// counts everything but the eden.
    pub(super) fn wants_major(&self, old: usize, old_external: usize, total: usize) -> bool {
        let growth = old.saturating_sub(self.live);
        let external_growth = old_external.saturating_sub(self.live_external);
        // Just below the cap, some growth is still awaited, or every collection would be major.
        let near_cap = total > self.cap
            && total.saturating_sub(self.live + self.live_external) > self.cap / 16;
        growth > self.live.max(SMALLEST_GROWTH)
            || external_growth > (2 * self.live).max(SMALLEST_GROWTH)
            || near_cap
    }

    pub(super) fn note_major(&mut self, live: usize, live_external: usize) {
        (self.live, self.live_external) = (live, live_external);
    }

    /// Sizes the nursery so that collecting takes a small share of the time.
    pub(super) fn note_collection(&mut self, work: Work) {
        let cost = work.survived + work.roots;
        let mut size = self.nursery;
        if work.allocated >= size / 2 && (size < self.cached || cost > work.allocated / 32) {
            size *= if cost > work.allocated / 8 { 4 } else { 2 };
        }
        self.idle = if cost < size / 256 { self.idle + 1 } else { 0 };
        if self.idle >= 8 && size > self.cached {
            (size, self.idle) = (size / 2, 0);
        }
        let largest = (self.live / 2).clamp(LARGE_NURSERY, LARGEST_NURSERY).min(self.cap / 4);
        // Each collection reads the whole stack, so a smaller nursery would make recursion quadratic.
        self.nursery = size.min(largest).max(work.roots).max(FIRST_NURSERY).next_multiple_of(4096);
    }
}
