//! The heap: a copying nursery in front of a copying old generation. `docs/runtime.md` has the
//! design and its invariants. This module allocates; [`collect`] frees.

mod collect;
mod copy;
mod external;
mod policy;
mod spaces;
mod statistics;
mod stress;

use external::Externals;
pub use external::Owner;
use gobba_abi::context::ContextHead;
use policy::Policy;
pub(crate) use policy::Size;
use spaces::{Old, Young};
use statistics::Statistics;
use stress::Stress;

use crate::platform::{self, Frames};
use crate::{Context, Error, Result, Settings, Value};

const KEPT_EDEN: usize = 8 << 20;
const SMALLEST_REMEMBERED_LIMIT: usize = 1 << 16;

pub(crate) struct Heap {
    young: Young,
    old: Old,
    /// Where allocation in the eden started after the last collection, and where it should stop.
    nursery: std::ops::Range<usize>,
    /// The bytes that primitives have put straight into the old generation since then.
    overflow: usize,
    /// The old words that may refer to young objects, with repeats.
    remembered: Vec<usize>,
    remembered_limit: usize,
    /// By how many collections their objects have survived: none, one, or more.
    fresh_externals: Externals,
    surviving_externals: Externals,
    old_externals: Externals,
    requested: bool,
    /// Whether its objects may refer to those of another heap, which stands still meanwhile.
    pub(crate) borrows: bool,
    policy: Policy,
    stress: Option<Stress>,
    statistics: Statistics,
}

impl Heap {
    pub(crate) fn new(settings: &Settings, head: &mut ContextHead) -> Heap {
        let policy = Policy::new(settings.heap_cap);
        let young = Young::new(2 * policy.nursery);
        let mut heap = Heap {
            young: young.unwrap_or_else(|| platform::exit_out_of_memory()),
            old: Old::default(),
            nursery: 0..0,
            overflow: 0,
            remembered: Vec::new(),
            remembered_limit: SMALLEST_REMEMBERED_LIMIT,
            fresh_externals: Externals::default(),
            surviving_externals: Externals::default(),
            old_externals: Externals::default(),
            requested: false,
            borrows: false,
            policy,
            stress: settings.gc_stress.map(Stress::new),
            statistics: Statistics::default(),
        };
        heap.open_nursery(head, 0);
        heap
    }

    /// Starts allocation in the empty eden, with room for `bytes` at least.
    fn open_nursery(&mut self, head: &mut ContextHead, bytes: usize) {
        let eden = self.young.eden();
        let size = self.policy.nursery.max(bytes).min(eden.len());
        // Under stress, allocation moves on through the eden, so that a stale pointer meets poison.
        let moves_on =
            self.stress.is_some() && (eden.start..eden.end - size).contains(&head.heap_next);
        let start = if moves_on { head.heap_next } else { eden.start };
        self.nursery = start..start + size;
        self.requested = false;
        head.heap_next = start;
        head.heap_limit = if self.stress.is_some() { 0 } else { self.nursery.end };
        head.young_start = self.young.addresses().start;
        head.young_size = self.young.addresses().len();
    }

    #[inline]
    pub(crate) fn wants_collection(&self) -> bool {
        self.requested
    }

    pub(crate) fn owns(&self, address: usize) -> bool {
        self.young.addresses().contains(&address)
            || self.old.chunks.iter().any(|chunk| chunk.used().contains(&address))
    }

    /// For one heap among very many: the nursery grows only if much survives.
    pub(crate) fn stay_small(&mut self) {
        self.policy.stay_small();
    }

    /// Drops every object. A nursery of ordinary size is kept, since its pages are paid for.
    pub(crate) fn clear(&mut self, settings: &Settings, head: &mut ContextHead) {
        if self.young.eden().len() > KEPT_EDEN {
            *self = Heap { borrows: self.borrows, ..Heap::new(settings, head) };
            return;
        }
        self.old = Old::default();
        self.young.survivors.end = self.young.survivors.start;
        self.overflow = 0;
        self.remembered.clear();
        self.fresh_externals = Externals::default();
        self.surviving_externals = Externals::default();
        self.old_externals = Externals::default();
        self.policy.note_major(Size::default());
        self.open_nursery(head, 0);
    }

    pub(crate) fn cap(&self) -> usize {
        self.policy.cap
    }

    /// The size beyond which no one result could be held.
    fn largest_result(&self) -> usize {
        let held = self.size().total() + self.fresh_externals.bytes;
        self.policy.cap.min(platform::memory_limit().saturating_sub(held))
    }
}

impl Context {
    fn request_collection(&mut self) {
        self.heap.requested = true;
        self.head.heap_limit = 0;
    }

    /// Notes an allocation that has not fitted below the limit.
    #[inline]
    fn count_allocation(&mut self, bytes: usize) {
        let due = self.heap.stress.as_mut().is_some_and(Stress::tick);
        if due || self.head.heap_next + bytes > self.heap.nursery.end {
            self.request_collection();
        }
    }

    /// For a primitive, so it never collects. `bytes` is a multiple of the alignment.
    #[inline]
    pub(crate) fn allocate_bytes(&mut self, bytes: usize) -> *mut u64 {
        let start = self.head.heap_next;
        if start + bytes > self.head.heap_limit {
            return self.allocate_past_limit(bytes);
        }
        self.head.heap_next = start + bytes;
        start as *mut u64
    }

    /// Uses the rest of the eden, and then the old generation, where the next collection scans
    /// whatever is new.
    #[inline(never)]
    fn allocate_past_limit(&mut self, bytes: usize) -> *mut u64 {
        self.count_allocation(bytes);
        let mut next = &mut self.head.heap_next;
        if *next + bytes > self.heap.young.eden().end {
            self.heap.overflow += bytes;
            next = &mut self.heap.old.with_room(bytes).next;
        }
        let start = std::mem::replace(next, *next + bytes) as *mut u64;
        // SAFETY: this is the last of the new words. If it is padding, a scan must find it blank.
        unsafe { start.byte_add(bytes).sub(1).write(0) };
        start
    }

    /// For compiled code, at a safepoint.
    ///
    /// # Safety
    /// As for [`Context::collect`].
    pub(crate) unsafe fn allocate_young(&mut self, frames: Frames, bytes: usize) -> Result<usize> {
        self.count_allocation(bytes);
        if self.heap.requested {
            // SAFETY: the caller's promise.
            unsafe { self.collect(frames, &mut Value::count(0), bytes)? };
        }
        let start = self.head.heap_next;
        self.head.heap_next += bytes;
        Ok(start)
    }

    /// Fails if a result of this size could not be held beside what is there.
    #[inline]
    pub fn check_room(&self, bytes: usize) -> Result<()> {
        /// The next collection comes soon enough for anything smaller.
        const LARGE: usize = 1 << 20;
        if bytes > self.heap.policy.cap.min(LARGE) && bytes > self.heap.largest_result() {
            return Err(Error::out_of_memory());
        }
        Ok(())
    }

    /// The write barrier.
    ///
    /// # Safety
    /// `slot` must be a word of an object in the heap, and hold a value. It must not be a vector's
    /// `STORAGE`.
    #[inline]
    pub unsafe fn remember(&mut self, slot: *mut u64) {
        let is_young =
            |address: usize| address.wrapping_sub(self.head.young_start) < self.head.young_size;
        // SAFETY: the caller's promise.
        let value = unsafe { *slot };
        let remembered = &mut self.heap.remembered;
        if is_young(value as usize)
            && !is_young(slot as usize)
            && remembered.last() != Some(&(slot as usize))
        {
            remembered.push(slot as usize);
            if remembered.len() > self.heap.remembered_limit {
                self.heap.drop_repeated_slots();
            }
        }
    }
}

impl Heap {
    /// A loop may write without allocating, and then no collection comes to empty the set.
    #[cold]
    fn drop_repeated_slots(&mut self) {
        self.remembered.sort_unstable();
        self.remembered.dedup();
        self.remembered_limit = SMALLEST_REMEMBERED_LIMIT.max(4 * self.remembered.len());
    }
}
