//! `GOBBA_GC_STRESS`: frequent collections, poison in dead memory, and a check of the heap.
//!
//! Each collection checks the roots and all that it copied, so a major one checks everything. A
//! reference that the collector missed soon points at poison, which fails the check.

use std::ops::Range;

use gobba_abi::object::{self, Class, SIZE_SHIFT, vector};
use gobba_abi::word::{CELL_TAG, FORWARDED_BYTE, HEADER_BYTE, TAG_MASK, THUNK_TAG};

use super::collect::for_each_slot;
use super::copy::forwarding;
use crate::platform::Frames;
use crate::value::is_vector_class;
use crate::{Context, Value};

/// Reads as an object that has moved to an address where none can be.
const POISON: u64 = forwarding(0xdead1);

pub(super) struct Stress {
    interval: usize,
    allocations: usize,
    minors: usize,
}

impl Stress {
    pub(super) fn new(interval: usize) -> Stress {
        Stress { interval, allocations: 0, minors: 0 }
    }

    /// Counts an allocation, and says whether a collection is due.
    pub(super) fn tick(&mut self) -> bool {
        self.allocations += 1;
        self.allocations.is_multiple_of(self.interval)
    }

    /// Now and then ageing is skipped, as the policy may do in a larger program.
    pub(super) fn ages(&self) -> bool {
        self.minors % 7 != 3
    }

    /// Major collections thin out as the heap grows, so that they add a constant factor.
    pub(super) fn wants_major(&mut self, old_bytes: usize) -> bool {
        let due = self.minors > 4 + old_bytes / 256;
        self.minors = if due { 0 } else { self.minors + 1 };
        due
    }
}

/// # Safety
/// The memory must be writable and dead.
pub(super) unsafe fn poison(range: Range<usize>) {
    // SAFETY: the caller's promise.
    range.step_by(8).for_each(|address| unsafe { *(address as *mut u64) = POISON });
}

impl Context {
    /// Panics on a fault, which is the compiler's or the runtime's.
    ///
    /// # Safety
    /// A collection must just have ended, with `promoted` as its copies in the old generation.
    pub(super) unsafe fn verify(&mut self, frames: Frames, result: Value, promoted: Range<usize>) {
        let held: Vec<_> = self.held_values().map(|value| *value).chain([result]).collect();
        held.iter().for_each(|value| self.check(value.word(), "a root"));
        // SAFETY: the slots are in live frames, and both ranges are runs of fresh copies.
        unsafe {
            for_each_slot(&self.code, frames, |slot| self.check(*slot, "a frame"));
            self.check_objects(self.heap.young.survivors.clone());
            self.check_objects(promoted);
        }
    }

    unsafe fn check_objects(&self, objects: Range<usize>) {
        let mut at = objects.start as *const u64;
        while (at as usize) < objects.end {
            // SAFETY: `at` is the start of an object or a cell.
            unsafe {
                let (class, words) = (Class::of_header(*at), (*at >> SIZE_SHIFT) as usize);
                let (traced, bytes) = match object::size_in_bytes(words) {
                    _ if *at & 0xff != HEADER_BYTE => (0..2, 16),
                    bytes if class <= Class::STRING => (0..0, bytes),
                    bytes if is_vector_class(class) => {
                        (vector::STORAGE..vector::STORAGE + 1, bytes)
                    }
                    bytes => (1..words + 1, bytes),
                };
                traced.for_each(|index| self.check(*at.add(index), "an object"));
                at = at.byte_add(bytes);
            }
        }
    }

    fn check(&self, word: u64, holder: &str) {
        assert!(self.is_valid(word), "the heap is corrupt: {holder} holds {word:#x}");
    }

    fn is_valid(&self, word: u64) -> bool {
        let is_value = |word: u64| ![FORWARDED_BYTE, HEADER_BYTE].contains(&(word & 0xff));
        // SAFETY: only the tag is read.
        if !unsafe { Value::from_word(word) }.is_pointer() {
            return is_value(word);
        }
        let address = (word & !TAG_MASK) as usize;
        if !(self.heap.young.survivors.contains(&address)
            || self.heap.old.chunks.iter().any(|chunk| chunk.used().contains(&address))
            || self.code.is_static(address)
            || (self.heap.borrows && !self.heap.owns(address)))
        {
            return false;
        }
        // SAFETY: the address is in a space that is in use.
        let first_word = unsafe { *(address as *const u64) };
        if word & TAG_MASK == CELL_TAG {
            return is_value(first_word);
        }
        let thunks = Class::PENDING_THUNK..=Class::FORCED_THUNK;
        first_word & 0xff == HEADER_BYTE
            && thunks.contains(&Class::of_header(first_word)) == (word & TAG_MASK == THUNK_TAG)
    }
}
